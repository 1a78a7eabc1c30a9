"""A user's tyre on a car with a driveline."""

import casadi as ca
import numpy as np
import pytest
from support import circle, straight

import generator
from generator.modelling import dynamic, pacejka, two_track
from generator.solvers import solving
from generator.tracing.tracer import fingerprint, trace

VEHICLES = pytest.mark.parametrize("vehicle", [dynamic, two_track], ids=["dynamic", "two_track"])
STEADY = {"intervals": 1, "degree": 1, "backend": "interpreted"}


def name_of(vehicle):
    return vehicle.__module__.split(".")[-1]


def scaled(along, across):
    return lambda contact: [k * f for k, f in zip((along, across), pacejka(contact), strict=True)]


def fiala(contact):
    """It levels off, at a slip that grows with the load."""
    most = contact.mu * contact.load

    def force(slip):
        share = ca.fmin(ca.fmax(2 * contact.car.weight * slip / most, -1), 1)
        return most * (3 * share - 3 * share * ca.fabs(share) + share**3)

    return force(contact.slip_ratio), force(ca.tan(contact.slip_angle))


@VEHICLES
@pytest.mark.parametrize("car", ["paper", "gt"])
def test_a_tyre_that_only_calls_pacejka_gives_the_built_in_equations(vehicle, car):
    def wrapped(model):
        vehicle(model, lambda contact: pacejka(contact))

    ours, theirs = (
        solving.prepare("l_track", vehicle=car, model=model).equations
        for model in (name_of(vehicle), wrapped)
    )
    for in_time in (False, True):
        assert fingerprint(trace(theirs, in_time)) == fingerprint(trace(ours, in_time))


@pytest.mark.slow
def test_a_tyre_of_less_force_gives_the_lap_of_less_grip_with_the_same_pedal():
    own = generator.solve("l_track", vehicle="gt", model=lambda m: two_track(m, scaled(0.9, 0.9)))
    mu = solving.prepare("l_track", vehicle="gt").settings["vehicle.mu"]
    built_in = generator.solve("l_track", vehicle="gt", settings={"vehicle.mu": 0.9 * mu})
    assert own.check.holds and own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=3e-4)
    assert own["slip_fl"].max() < 1e-3 < own["slip_rl"].max()
    at_its_rows = np.interp(built_in["s_m"], own["s_m"], own["slip_rl"])
    assert np.median(np.abs(at_its_rows - built_in["slip_rl"])) < 1e-3


@VEHICLES
def test_the_peaks_that_are_searched_for_are_those_of_the_closed_form(vehicle):
    ring = {"track": circle(40, 1), "vehicle": {"drive_front": 0, "input_weight": 0}}
    own = generator.solve(ring, model=lambda m: vehicle(m, scaled(0.5, 0.5)), **STEADY)
    slippery = {"vehicle.mu": 0.375}
    built_in = generator.solve(ring, model=name_of(vehicle), settings=slippery, **STEADY)
    assert own.lap_time_s == pytest.approx(built_in.lap_time_s, rel=5e-4)


@pytest.mark.parametrize(
    ("law", "mu"),
    [(fiala, 0.75), (scaled(0.5, 1), 0.375), (scaled(0, 0.8), 0.6)],
    ids=["levels off", "weak along the wheel", "lateral only"],
)
def test_a_driven_axle_pulls_with_its_tyres_own_peak(law, mu):
    car = {"drive_front": 0, "cg_height": 0, "input_weight": 0, "lf": 1.5, "lr": 1.5}
    road = {"track": straight(50), "vehicle": car, "start": {"speed": 10, "lateral_speed": 0}}
    options = {"intervals": 5, "degree": 2, "backend": "interpreted"}
    lap = generator.solve(road, model=lambda model: dynamic(model, law), **options)
    assert np.median(lap["accel_mps2"]) == pytest.approx(mu * 9.81 / 2, rel=5e-3)
