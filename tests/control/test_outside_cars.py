"""The controller at its default settings, on the cars of `commonroad-vehicle-models`."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from support import QUARRY

pytest.importorskip("vehiclemodels", reason="install commonroad-vehicle-models")

from benchmarks.alarms import PROBES, places, probe
from benchmarks.outside_laps import CASES, Case, Rig

PAST_THE_EDGE_M = {"std": 0.15, "mb": 0.15, "st": 0.03}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """On the quarry, which for the small car shrinks to a fifth."""
    small = tmp_path_factory.mktemp("small") / "quarry.csv"
    header = QUARRY.read_text().partition("\n")[0].lstrip("# ")
    np.savetxt(small, np.loadtxt(QUARRY, delimiter=",") / 5, delimiter=",", header=header)
    return cache(lambda plant, model: Rig(small if plant == "st" else QUARRY, plant, model))


@pytest.mark.parametrize(
    ("model", "plant", "case"),
    [
        ("two_track", "std", "late, worse"),
        ("two_track", "mb", "from rest, worse"),
        ("two_track", "st", "late"),
        ("kinematic", "std", "late"),
        ("kinematic", "st", "ideal"),
    ],
)
def test_a_lap_stays_on_the_road_and_raises_no_alarm(rig, model, plant, case):
    lap = rig(plant, model).lap(CASES[case])
    assert lap.time_s < 1.2 * rig(plant, model).reference_s
    assert lap.excess_m < PAST_THE_EDGE_M[plant] and lap.alarms == 0


@pytest.mark.parametrize("plant", ["std", "st"])
def test_a_delay_and_a_lag_that_are_told_cost_no_time(rig, plant):
    driver = rig(plant, "two_track")
    ideal, told = (driver.lap(CASES[case]) for case in ("ideal", "told"))
    assert ideal.time_s == pytest.approx(driver.reference_s, rel=0.03)
    assert told.time_s == pytest.approx(ideal.time_s, rel=0.01)
    assert max(ideal.excess_m, told.excess_m) < PAST_THE_EDGE_M[plant]


def test_an_untold_delay_and_softer_tyres_are_learnt(rig):
    late = CASES["late"]
    case = replace(late, faults=replace(late.faults, stiffness=0.75))
    *_, last = islice(rig("std", "two_track").drive(case), 400)
    assert last.result.learnt_delay_s == pytest.approx(0.05, abs=0.015)
    stiffnesses = last.result.front_stiffness, last.result.rear_stiffness
    assert stiffnesses == pytest.approx((0.75, 0.75), abs=0.1)


def in_a_bend(driver):
    """The steps that follow, from where the car corners at 0.7 g."""
    steps = driver.drive(CASES["ideal"])
    for step in steps:
        if step.t_s > 2 and abs(driver.car.velocity[0] * driver.car.velocity[2]) > 7:
            assert step.result.health == "ok"
            return steps
    raise AssertionError("there is no such bend")


@pytest.mark.parametrize(
    ("plant", "noise", "name"),
    [
        *(("std", 0, name) for name in ("50% grip, cornering", "no brakes", "shove", "spin")),
        ("std", 0.01, "50% grip, braking"),
        ("mb", 0.01, "50% grip, cornering"),
        ("st", 0.01, "50% grip, throttle"),
        ("st", 0, "no drive"),
    ],
)
def test_a_fault_is_told_within_three_tenths_of_a_second_of_its_effect(rig, plant, noise, name):
    driver, (fault, situation) = rig(plant, "two_track"), PROBES[name]
    delays = probe(driver, Case(noise=noise), places(driver, situation, 1)[0], fault)
    assert delays.early_alarms == 0 and delays.departure_s < 1
    assert delays.after_departure_s < 0.301


@pytest.mark.parametrize("plant", ["mb", "st"])
def test_a_stop_in_a_bend_ends_at_rest_on_the_road(rig, plant):
    driver = rig(plant, "two_track")
    steps = in_a_bend(driver)
    driver.controller.stop()
    for step in islice(steps, 300):
        assert step.excess_m < PAST_THE_EDGE_M[plant] and step.result.health == "ok"
        if step.speed_mps < 0.3:
            return
    raise AssertionError("the car drives on")
