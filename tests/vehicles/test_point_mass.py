"""The point mass against closed forms. Few of these laps are compiled, which spares builds."""

import warnings

import numpy as np
import pytest
from support import circle, racegen, straight

import generator
from generator.modelling import point_mass
from generator.results.table import check_csv, write_csv
from generator.solvers import solving
from generator.tracing.tracer import examine
from generator.transcription.point import point_functions
from generator.vehicles import EVERY_MODEL

G = 9.81
GGV = [[0, 11, 13], [60, 11, 13]]
# Each limit grows in proportion to the apparent gravity. Driving has a stray cell.
GG = [
    [v, g, 0.2 if (v, g) == (30, 10) else 0.5 * g, -1.4 * g, 1.2 * g, exponent]
    for v, exponent in [(0, 1), (20, 1.2), (30, 1.9), (40, 1), (90, 2)]
    for g in (0, 5, 10, 15, 60)
]


def lap_of(track, backend="interpreted", start=(), **car):
    scenario = {"track": track, "vehicle": {"cg_height": 0, **car}, "start": dict(start)}
    lap = generator.solve(scenario, model="point_mass", backend=backend)
    assert lap.check.holds
    return lap


def banked_lap(radius, bank, mu):
    speed = np.sqrt(G * radius * np.tan(bank + np.arctan(mu)))
    return 2 * np.pi * radius / speed


@pytest.mark.parametrize(
    ("car", "mu", "backend"),
    [
        ({"mu": 0.9}, 0.9, "interpreted"),
        ({"ggv": GGV, "gg_margin": 0.1}, 0.9 * 13 / G, "interpreted"),
        ({"gg": GG, "gg_margin": 0.25}, 0.9, "compiled"),
    ],
)
def test_a_banked_circle_takes_the_time_of_its_friction(car, mu, backend):
    lap = lap_of(circle(20, 1e-3, bank=-0.1), backend, **car)
    assert lap.lap_time_s == pytest.approx(banked_lap(20, 0.1, mu), rel=1e-3)
    assert lap["friction_cone"] == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("exponent", [1, 1.5, 2])
def test_drag_takes_its_share_of_the_tyres_by_the_exponent(exponent):
    lap = lap_of(circle(50, 1e-3), ggv=GGV, gg_exponent=exponent, drag=6, mass=1000)
    squared = ((6 / 1000 / 11) ** exponent + (1 / 50 / 13) ** exponent) ** (-1 / exponent)
    assert lap["speed_mps"] == pytest.approx(np.sqrt(squared), rel=1e-3)


def test_the_motors_limit_a_standing_start_and_shrink_by_the_margin():
    car = {"ggv": GGV, "ax_max_machines": [[0, 5]], "gg_margin": 0.2}
    lap = lap_of(straight(100), start={"speed": 1, "heading": 0}, **car)
    assert lap.lap_time_s == pytest.approx((np.sqrt(1 + 2 * 4 * 100) - 1) / 4, rel=1e-3)


def test_an_ordinary_car_meets_its_power_and_its_air():
    lap = lap_of(circle(400, 1e-3), power_max=54e3, drag=2, downforce=3, mass=1000)
    assert lap["speed_mps"] == pytest.approx(30, rel=1e-3)
    assert lap["load_n"] == pytest.approx(1000 * G + 3 * 30**2, rel=1e-3)


def test_a_patch_gives_a_table_its_friction_as_a_factor():
    road = circle(20, 1e-2, patches=[{"offset": [-5, 5], "mu": 0.5}])
    lap = lap_of(road, ggv=GGV)
    assert lap.lap_time_s == pytest.approx(banked_lap(20, 0, 0.5 * 13 / G), rel=2e-3)


@pytest.fixture(scope="module")
def crest():
    problem = solving.prepare("crest", model="point_mass", settings={"vehicle.gg": GG})
    return problem, solving.solve(problem)


def test_a_lap_holds_where_the_car_goes_light_and_keeps_to_the_true_outline(crest):
    _, lap = crest
    assert lap.check.holds
    gravity = lap["apparent_gravity_mps2"]
    assert -0.1 < gravity.min() < 0.1
    heavy = gravity > 2
    along, across = lap["accel_mps2"][heavy] / 1.4, lap["lateral_accel_mps2"][heavy] / 1.2
    assert (np.hypot(along, across) / gravity[heavy]).max() < 1.01


def test_both_back_ends_and_a_saved_solution_give_one_lap(crest):
    problem, lap = crest
    twin = solving.solve(problem, backend="interpreted", warm_start=lap.saved)
    assert twin.lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-4)
    assert generator.load(lap.saved)["accel_mps2"] == pytest.approx(lap["accel_mps2"])


def test_its_result_may_be_written_over(crest, tmp_path):
    write_csv(tmp_path / "lap.csv", crest[1].columns)
    check_csv(tmp_path / "lap.csv", crest[0])


def test_a_users_model_can_build_on_it_and_keep_its_name():
    def wrapped(model):
        point_mass(model)

    wrapped.__name__ = wrapped.__qualname__ = "point_mass"
    assert examine(wrapped).traits == EVERY_MODEL["point_mass"].traits
    problem = solving.prepare("crest", model=wrapped, settings={"vehicle.ggv": GGV})
    assert problem.model == "point_mass"
    assert point_functions(problem.equations).model.has("ggv")


@pytest.mark.parametrize(
    "command",
    [
        ["mpc", "crest", "--model", "point_mass"],
        ["mpc", "crest", "--model", "kinematic", "--plant", "point_mass"],
        ["simulate", "crest", "--model", "point_mass", "--inputs", "none.csv"],
        ["build", "crest", "--model", "point_mass", "--mpc"],
    ],
)
def test_it_cannot_be_driven(command, tmp_path):
    done = racegen(*command, check=False, cwd=tmp_path)
    assert done.returncode == 2
    assert "no steering" in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("model", "car", "idle"),
    [
        ("kinematic", {"gg_margin": 0.1}, "gg_margin"),
        ("point_mass", {"gg_margin": 0.1}, "gg_margin"),
        ("point_mass", {"gg": GG, "drag": 1}, "drag"),
        ("point_mass", {"ggv": GGV, "mu": 2}, "mu"),
    ],
)
def test_a_key_that_does_nothing_is_named(model, car, idle):
    with pytest.warns(generator.InputWarning, match=f"vehicle.{idle} is not used"):
        solving.prepare({"track": circle(50, 3), "vehicle": car}, model=model)


def test_mount_panorama_takes_the_published_time(circuit):
    with warnings.catch_warnings(action="ignore", category=generator.InputWarning):
        lap = generator.solve(
            circuit("mpcb_3d_smoothed.csv"),
            model="point_mass",
            vehicle=circuit("gg_exponent.npy").parent,
            settings={"vehicle.gg_margin": 0.1, "track.margin": 1.465},
        )
    assert lap.check.holds
    assert lap.lap_time_s == pytest.approx(125.652, rel=0.005)
