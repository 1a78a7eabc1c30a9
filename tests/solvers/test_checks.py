"""The check, and what is said of doubtful and of failed solves."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import circle, racegen, straight, write_scenario

import generator
from generator.results.summary import failure
from generator.results.warnings import lap_warnings
from generator.solvers import solving
from generator.solvers.interpreted.nlp import Setup
from generator.solvers.interpreted.serialise import from_bytes
from generator.solvers.interpreted.verify import verify
from generator.transcription.mesh import Mesh

BACKENDS = pytest.mark.parametrize("backend", solving.BACKENDS)


def on_uniform(problem, intervals):
    road, schedule = problem.road, problem.schedule
    mesh = Mesh(np.linspace(road.start, road.end, intervals + 1), problem.mesh.degree)
    levels = tuple(replace(level, mesh=mesh) if level.final else level for level in schedule.levels)
    return replace(problem, schedule=replace(schedule, levels=levels))


def test_the_papers_uniform_mesh_is_flagged_for_its_friction_cone():
    problem = on_uniform(solving.prepare("tube_turn", model="kinematic", degree=7), 100)
    lap = solving.solve(problem, step=0.01)
    assert lap["friction_cone"].max() == pytest.approx(1.77, abs=0.1)
    assert lap.check.max_limit_excess > 0.3
    assert "Give no mesh, or add --refine" in lap_warnings(problem, lap)[0]


def test_the_excesses_are_those_of_the_sampled_columns():
    lap = generator.solve("l_track", model="kinematic", intervals=16, degree=3, step=0.005)
    assert lap.check.max_track_excess_m == pytest.approx(np.abs(lap["offset_m"]).max() - 4, rel=0.1)
    limits = {"steer_rate_radps": 2.5, "steer_rad": 0.5, "accel_mps2": 10, "friction_cone": 1}
    excess = max(np.abs(lap[name]).max() / most - 1 for name, most in limits.items())
    assert lap.check.max_limit_excess == pytest.approx(excess, rel=0.1) and excess > 0.01


def test_steady_motion_has_no_error(tmp_path):
    ring = write_scenario(tmp_path / "ring.toml", track=circle(40, 2))
    check = generator.solve(ring, model="kinematic").check
    assert max(check.max_defect, check.max_limit_excess, check.max_track_excess_m) < 1e-6


@pytest.mark.parametrize("model", ["kinematic", "two_track"])
def test_the_two_integrators_agree_and_a_corrupted_trajectory_is_flagged_in_its_place(model):
    problem = solving.prepare("crest", model=model, intervals=24, degree=2)
    lap = solving.solve(problem)
    trajectory = from_bytes(Setup(problem), lap.saved)
    check = verify(trajectory)
    assert check.by_interval == pytest.approx(lap.check.by_interval, abs=1e-9)
    assert check.worst_limit == lap.check.worst_limit and 1e-4 < lap.check.max_defect < 0.05

    variables = trajectory.variables.copy()
    variables[trajectory.nlp.interval_index[10, 0, 1]] += 0.5
    defects = verify(replace(trajectory, variables=variables)).by_interval[:, 2]
    assert np.flatnonzero(defects > 0.2).tolist() == [9, 10]


def test_the_command_warns_in_one_line_and_refining_ends_that():
    options = ["solve", "crest", "--model", "kinematic", "--intervals", 20, "--degree", 3, "--json"]
    rough, refined = racegen(*options), racegen(*options, "--refine")
    (warning,) = rough.stderr.splitlines()
    assert warning.startswith("Warning: between its points") and " near s = " in warning
    assert refined.stderr == "" and json.loads(refined.stdout)["check"]["max_defect"] < 1e-4


def test_a_tight_surface_and_a_lifting_wheel_are_named_with_their_places(tmp_path):
    def found(track, **car):
        file = write_scenario(tmp_path / "road.toml", track=track, vehicle=car, start={"speed": 5})
        problem = solving.prepare(file)
        return " ".join(lap_warnings(problem, solving.solve(problem)))

    dip = straight(0, s=[0, 20, 24, 40], slope=[-0.2, -0.2, 0.2, 0.2], interpolation="linear")
    assert "near s = 20.0 m the surface bends by 0.30 rad" in found(dip, load_max=1e6)
    bend = straight(0, s=[0, 30, 70, 90], heading=[0, 0, 2, 2])
    assert "a wheel is about to lift" in found(bend, cg_height=1.2)
    assert "wheel" not in found(bend, cg_height=0.2)


def test_a_race_cars_kinematic_steering_does_not_saw_between_the_points():
    lap = generator.solve("quarry", model="kinematic", vehicle="gt", step=0.2)
    assert lap["friction_cone"].max() < 1.01


def test_a_free_start_keeps_to_the_top_speed_and_is_named():
    problem = solving.prepare("quarry", settings={"track.sector": [0, 60]})
    lap = solving.solve(problem)
    assert lap["speed_mps"].max() < 200.01 and "Set start.speed" in lap_warnings(problem, lap)[-1]


def test_a_car_that_enters_sideways_is_named():
    def found(**start):
        problem = solving.prepare(
            {"track": straight(200), "start": {"speed": 10, **start}}, model="dynamic"
        )
        return " ".join(lap_warnings(problem, solving.solve(problem)))

    assert "Set start.lateral_speed" in found() and not found(lateral_speed=0)


@BACKENDS
@pytest.mark.parametrize(
    ("settings", "limit", "advice"),
    [
        ({"vehicle.steer_max": 0.05}, "steer_rad", "Try more vehicle.steer_max"),
        ({"vehicle.speed_min": 19, "start.speed": 20}, "speed_mps", "Check vehicle.speed_min"),
    ],
)
def test_a_failed_solve_names_the_limit_and_the_place(backend, settings, limit, advice, tmp_path):
    hairpin = straight(0, s=[0, 50, 80, 130], heading=[0, 0, 3, 3], interpolation="linear")
    file = write_scenario(tmp_path / "road.toml", track=hairpin)
    small = {"model": "kinematic", "intervals": 15, "degree": 2}
    lap = generator.solve(file, **small, settings=settings, backend=backend)
    assert lap.check is None and lap.obstacle.limit == limit and 45 < lap.obstacle.s_m < 85
    assert advice in failure(solving.prepare(file, **small), lap) and limit in lap._repr_html_()
