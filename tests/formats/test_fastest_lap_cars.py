"""fastest-lap's Formula 1 car: its file, and its laps against that program's own equations."""

import math
import os
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, circle, racegen

import generator
from generator.scenarios.reader import read_scenario

SAMPLE = ROOT / "tests" / "fuzz" / "files" / "car" / "formula.xml"
TEXT = SAMPLE.read_text()
CORNERS = ("fl", "fr", "rl", "rr")
pytestmark = pytest.mark.filterwarnings("ignore::generator.InputWarning")


def changed(tmp_path, *pairs):
    text = TEXT
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "car.xml").write_text(text)
    return tmp_path / "car.xml"


def car_of(path):
    settings = read_scenario("crest", path).settings
    return {key: value for key, value in settings.items() if key.startswith("vehicle.")}


def value(name):
    return float(ElementTree.fromstring(TEXT).findtext(name))


def tyre_forces(tyre, load, kappa, tangent):
    def at_load(name):
        first, second = (value(f"{tyre}/reference-load-{i}") for i in (1, 2))
        low, high = (value(f"{tyre}/{name}-{i}") for i in (1, 2))
        return low + (high - low) * (load - first) / (second - first)

    slips = kappa / at_load("kappa-max"), tangent / np.radians(at_load("lambda-max"))
    rho, forces = np.hypot(*slips), []
    for axis, slip in zip("xy", slips, strict=True):
        q, mu = value(f"{tyre}/Q{axis}"), np.maximum(at_load(f"mu-{axis}-max"), 1)
        used = np.sin(q * np.arctan(math.pi / (2 * math.atan(q)) * rho))
        forces.append(mu * load * used * slip / rho)
    return forces


def test_a_lap_meets_the_equations_of_fastest_laps_car():
    """In its own terms, but with y to the left. The car speeds up through a bend, and brakes."""
    track = {"s": [0, 90, 150], "heading": [0, 0.4, 2.6], "offset_min": -2, "offset_max": 2}
    scenario = {"track": track, "start": {"speed": 25}}
    lap = generator.solve(scenario, vehicle=SAMPLE, backend="interpreted", intervals=10, degree=3)
    at_points = {
        name: column[np.arange(len(column)) % 4 > 0] for name, column in lap.columns.items()
    }
    u, v, r, steer = map(at_points.get, ("v_long_mps", "v_lat_mps", "yaw_rate_radps", "steer_rad"))
    assert at_points["accel_mps2"].min() < -5 < 5 < at_points["accel_mps2"].max()

    load, along, spin, sums, sliding = {}, {}, {}, np.zeros((5, len(u))), {}
    for corner in CORNERS:
        axle = "front" if corner[0] == "f" else "rear"
        x = value(f"chassis/{axle}_axle/x")
        y = value(f"{axle}-axle/track") / 2 * (1 if corner[1] == "l" else -1)
        turn = np.exp(1j * steer * (axle == "front"))
        hub = (u - r * y + 1j * (v + r * x)) / turn
        load[corner], kappa = at_points[f"load_{corner}_n"], at_points[f"slip_{corner}"]
        fx, fy = tyre_forces(f"{axle}-tire", load[corner], kappa, -hub.imag / hub.real)
        along[corner], spin[corner] = fx, hub.real * (1 + kappa) / value(f"{axle}-tire/radius")
        sliding[corner] = (fx * kappa * hub.real - fy * hub.imag) * np.gradient(at_points["t_s"])
        force = (fx + 1j * fy) * turn
        sums += [force.real, force.imag, load[corner], x * load[corner], y * load[corner]]

    mass, height, lever = 780, 0.28, 2 * 0.28 - 0.45
    pressure = 1.15 * 1.4 / 2
    drag, lift = -pressure * np.hypot(u, v) * np.array([u, v]), 3.4 * pressure * u**2
    assert sums[2] == pytest.approx(mass * 9.81 + lift)
    assert sums[3] == pytest.approx(-0.2 * lift - height * sums[0] - lever * drag[0], abs=5)
    assert sums[4] == pytest.approx(-height * sums[1] - lever * drag[1], abs=5)
    assert 0.4 * (load["fr"] - load["fl"]) == pytest.approx(0.6 * (load["rr"] - load["rl"]))

    accel = (sums[0] + drag[0]) / mass + r * v
    front = {c: 0.32 * along[c] + 0.9 * accel / 0.32 for c in ("fl", "fr")}
    rear = {c: 0.35 * along[c] + 1.2 * accel / 0.35 for c in ("rl", "rr")}
    assert front["fl"] == pytest.approx(front["fr"], abs=1)
    assert rear["rl"] - rear["rr"] == pytest.approx(-2 * 40 * (spin["rl"] - spin["rr"]), abs=1)
    torque, pedal = (rear["rl"] + rear["rr"]) / 2, at_points["accel_mps2"]
    assert front["fl"][pedal < -5] / torque[pedal < -5] == pytest.approx(
        0.57 * 4500 / (0.43 * 4000), rel=0.01
    )
    power = torque * (spin["rl"] + spin["rr"])
    assert power[pedal > 5] == pytest.approx(at_points["power_w"][pedal > 5], rel=0.01)
    for corner in CORNERS:
        assert lap[f"tyre_energy_{corner}_j"][-1] == pytest.approx(sliding[corner].sum(), rel=0.1)


def test_a_warning_lists_what_was_assumed_and_what_was_not_used():
    with pytest.warns(
        generator.InputWarning,
        match=r"assumed .*speed_max = 105\.6.* Not used: rear-axle/boost/maximum-power\.$",
    ):
        car = car_of(SAMPLE)
    assert car["vehicle.power_max"] == 600e3 and car["vehicle.width"] == 1.6
    assert car["vehicle.brake_force_max"] == pytest.approx(2 * (2565 / 0.32 + 1720 / 0.35))


@pytest.mark.parametrize(
    "pair",
    [
        ('<track units="m">1.6', '<track units="mm">1600'),
        ('"kW">600', '"W">6e5'),
        ('"deg">8<', f'"rad">{math.radians(8)}<'),
        (' units="deg">8<', ">8<"),
        ('"kg.m2"', '"kg m^2"'),
        ('<com units="m"><x>0</x><y>0</y><z>-0.28</z>', '<com units="cm"><z>-28</z>'),
        ("<x>0</x><y>0</y><z>-0.28</z>", "0 0 -0.28"),
        ("<vehicle", '\n<?xml version="1.0"?><!-- FNOMIN = 1 -->\n<vehicle'),
    ],
)
def test_other_units_and_spellings_give_the_same_car(pair, tmp_path):
    assert car_of(changed(tmp_path, *pair)) == pytest.approx(car_of(SAMPLE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("f1-3dof", "kart-6dof", "line 1: a vehicle of the type 'kart-6dof'.*'f1-3dof'"),
        ("pacejka-simple", "pacejka", "line 26: <front-tire> is of the model 'tire-pacejka'"),
        ('"kg">', '"stone">', "line 16: chassis/mass is in 'stone'.*Give it in kg"),
        ("<cd>", '<cd units="m2">', "line 18: chassis/aerodynamics/cd is in 'm2'.*no unit"),
        (">780<", ">nan<", "line 16: chassis/mass is 'nan'"),
        (">780<", ">780,5<", "with a point and no comma"),
        ("<brake_bias>0.57</brake_bias>", "", "chassis/brake_bias is missing"),
        ("<y>0", "<y>0.1", "line 19: chassis/com/y is not 0"),
        ("-0.28", "0.28", "line 19: chassis/com/z is '0.28'"),
        (">5500<", ">2500<", "line 28: front-tire/reference-load-2 equals the first"),
        ("</chassis>", "", "not valid XML"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(old, new, message, tmp_path):
    with pytest.raises(generator.InputError, match=message):
        car_of(changed(tmp_path, old, new))


def test_the_command_refuses_another_type_of_vehicle(tmp_path):
    done = racegen("solve", "crest", "--vehicle", changed(tmp_path, "f1-3dof", "bus"), check=False)
    assert done.returncode == 2 and "'bus'" in done.stderr


@pytest.mark.slow
def test_a_steady_circle_keeps_to_the_structured_solver():
    lap = generator.solve({"track": circle(60, 3)}, vehicle=SAMPLE)
    assert lap.check.holds and lap.takeovers == 0


@pytest.mark.slow
def test_catalunya_takes_the_published_time():
    folder = Path(os.environ.get("RACEGEN_CIRCUITS", "/nowhere"))
    files = [next(folder.rglob(name), None) for name in ("catalunya_adapted.xml", "limebeer*.xml")]
    if not all(files):
        pytest.skip("RACEGEN_CIRCUITS does not hold fastest-lap's files")
    lap = generator.solve(files[0], vehicle=files[1])
    assert lap.check.holds and lap.takeovers == 0
    assert lap.lap_time_s == pytest.approx(78.019, rel=0.005)


@pytest.mark.slow
def test_the_controller_drives_it():
    drive = generator.mpc("l_track", vehicle=SAMPLE)
    assert drive.completed and not drive.failed_steps and drive.max_track_excess_m < 0.05
