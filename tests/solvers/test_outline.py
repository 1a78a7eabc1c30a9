"""The whole car keeps off the file's own walls, and the check measures that."""

import numpy as np
import pytest
from bodies import STUDENT, TENTH, clearance, deepest
from support import circle, solver_of, write_scenario

import bindings
import generator
from generator.results.warnings import lap_warnings
from generator.solvers import solving

KINEMATIC = {"model": "kinematic", "vehicle": "formula_student"}


def bean(count, size, phase=0.0):
    """Points of a loop that bends both ways, and its left normals."""
    angle = 2 * np.pi * (np.arange(count) + phase) / count
    centre = size * np.exp(1j * angle) * (1 + 0.35 * np.cos(2 * angle) + 0.1 * np.sin(3 * angle))
    tangent = np.roll(centre, -1) - np.roll(centre, 1)
    return centre, 1j * tangent / np.abs(tangent)


def write_edges(folder, left, right):
    for name, edge in {"left": left, "right": right}.items():
        rows = np.column_stack([edge.real, edge.imag])
        np.savetxt(folder / f"{name}.csv", rows, delimiter=",", header="x_m,y_m")
    return write_scenario(folder / "lap.toml", track={"left": "left.csv", "right": "right.csv"})


@pytest.fixture
def cones(tmp_path):
    """A scenario, and its left and right cones, about 4 m apart."""
    left, right = (np.add(*np.multiply(bean(28, 16, n / 5), [[1], [1.8 * n]])) for n in (1, -1))
    return write_edges(tmp_path, left, right), (left, right)


@pytest.fixture
def pixels(tmp_path):
    """A scenario of a 1:10 road, and its edges, each of whose widths is in whole cells of 5 cm."""
    centre, normal = bean(220, 5)
    cells = np.random.default_rng(3).choice([12, 13, 14], (2, 220), p=[0.1, 0.7, 0.2])
    left, right = centre + 0.05 * cells * normal * [[1], [-1]]
    return write_edges(tmp_path, left, right), (left, right)


def test_no_cone_comes_inside_a_student_car_and_little_road_is_given_away(cones):
    scenario, edges = cones
    lap = generator.solve(scenario, step=0.02, **KINEMATIC)
    assert lap.check.holds and lap.intervals < 200
    assert -0.01 < deepest(lap, edges[0], **STUDENT) < 0.005
    found = max(-clearance(lap, edges, **STUDENT), 0)
    assert lap.check.max_track_excess_m == pytest.approx(found, abs=1e-3)


def test_a_replan_keeps_off_the_cones_across_the_seam(cones):
    scenario, edges = cones
    solver = solver_of(scenario, **KINEMATIC)
    s = 2 * solver.solve()["s_m"][-1] - 20
    plan = solver.replan({"s_m": s, "offset_m": 0, "heading_rad": 0, "speed_mps": 3}, 90, step=0.02)
    assert plan.check.holds and not plan.recovery
    assert -0.02 < deepest(plan, edges[0], **STUDENT) < 0.005


def test_no_ragged_wall_comes_inside_a_model_car(pixels):
    scenario, edges = pixels
    lap = generator.solve(scenario, model="kinematic", vehicle="f1tenth", step=0.01)
    assert lap.check.holds and lap.intervals < 200
    assert -0.001 < clearance(lap, edges, **TENTH) < 0.02


def test_the_check_gives_the_true_depth_of_a_lap_on_too_coarse_a_mesh(cones):
    scenario, edges = cones
    with pytest.warns(generator.InputWarning):
        lap = generator.solve(scenario, step=0.01, intervals=12, degree=3, **KINEMATIC)
    depth = -clearance(lap, edges, **STUDENT)
    assert depth > 0.05 and not lap.check.holds
    assert lap.check.max_track_excess_m == pytest.approx(depth, rel=0.15)


@pytest.mark.parametrize("width", [0, 1.2])
def test_a_car_without_overhangs_is_a_disc_that_is_measured_against_the_file(cones, width):
    scenario, edges = cones
    options = {"model": "kinematic", "settings": {"vehicle.width": width}, "step": 0.01}
    lap = generator.solve(scenario, **options)
    assert lap.check.holds and -0.01 < clearance(lap, edges, 0, 0, 0) - width / 2 < 0.02
    with pytest.warns(generator.InputWarning):
        coarse = generator.solve(scenario, intervals=16, degree=3, **options)
    depth = width / 2 - clearance(coarse, edges, 0, 0, 0)
    assert depth > 0.02 and coarse.check.max_track_excess_m == pytest.approx(depth, rel=0.1)


def test_a_disc_whose_wheels_cover_a_cone_is_warned_of(cones):
    car = {"lf": 0.8, "lr": 1.2, "tf": 0.6, "tr": 0.6, "width": 1.2, "cg_height": 0.3}
    settings = {f"vehicle.{key}": value for key, value in car.items()}
    scenario = solving.prepare(cones[0], model="kinematic", settings=settings)
    lap = generator.solve(cones[0], model="kinematic", settings=settings, step=0.02)
    depth = -clearance(lap, cones[1], 0.8, 1.2, 0.6)
    (warning,) = lap_warnings(scenario, lap)
    assert depth > 0.04 and f"wheels pass the edge by {depth:.2f} m" in warning


@pytest.mark.parametrize(
    "edit", [{"track.start": 37}, {"track.reverse": True}, {"track.sector": [80, 30]}]
)
def test_the_margin_is_kept_on_a_changed_road(cones, edit):
    scenario, edges = cones
    lap = generator.solve(scenario, step=0.02, settings={"track.margin": 0.2, **edit}, **KINEMATIC)
    beside_the_road = (lap["s_m"] > 2) & (lap["s_m"] < lap["s_m"][-1] - 2)
    rows = {name: column[beside_the_road] for name, column in lap.columns.items()}
    assert lap.check.holds and clearance(rows, edges, **STUDENT) == pytest.approx(0.2, abs=0.008)


def test_both_back_ends_and_a_saved_solution_agree(cones, tmp_path):
    compiled, interpreted = (
        generator.solve(cones[0], backend=backend, **KINEMATIC)
        for backend in ("compiled", "interpreted")
    )
    assert interpreted.lap_time_s == pytest.approx(compiled.lap_time_s, rel=1e-6)
    assert interpreted.check.by_interval == pytest.approx(compiled.check.by_interval, abs=1e-5)
    (tmp_path / "lap.line").write_bytes(compiled.saved)
    loaded = generator.load(tmp_path / "lap.line")
    assert loaded.check.by_interval[:, -1] == pytest.approx(compiled.check.by_interval[:, -1])


@pytest.mark.parametrize(
    ("model", "backend"), [("kinematic", "compiled"), ("two_track", "interpreted")]
)
def test_on_a_ring_the_inner_side_touches_the_edge(tmp_path, model, backend):
    ring = write_scenario(tmp_path / "ring.toml", track=circle(9, 1.5))
    options = {"vehicle": "formula_student", "intervals": 6, "degree": 3}
    lap = generator.solve(ring, model=model, backend=backend, **options)
    radius, heading = 9 - lap["offset_m"], lap["heading_rad"]
    assert radius * np.cos(heading) - 0.7 == pytest.approx(7.5 + 0.01, abs=0.01)


def test_a_built_library_takes_another_outline_and_margin(cones, tmp_path):
    scenario, edges = cones
    built = generator.build(scenario, out=tmp_path / "built", **KINEMATIC)
    solver = bindings.load(built)
    solver.set("vehicle.front_overhang", 1.4)
    solver.set("track.margin", 0.1)
    lap = solver.solve(step=0.02)
    found = clearance(lap, edges, **STUDENT | {"front": 2.2})
    assert lap.check.holds and found == pytest.approx(0.1, abs=0.008)


@pytest.mark.slow
def test_a_controller_keeps_the_body_off_the_cones_that_its_reference_covers(cones, tmp_path):
    scenario, edges = cones
    slim = {"vehicle.width": 0.9, "vehicle.mu": 1.0}
    line = generator.solve(scenario, settings=slim, step=0.1, **KINEMATIC)
    assert clearance(line, edges, **STUDENT) < -0.15
    table, header = np.column_stack(list(line.columns.values())), ",".join(line.columns)
    np.savetxt(tmp_path / "slim.csv", table, delimiter=",", header=header, comments="")
    options = {"vehicle": "formula_student", "settings": {"mpc.step": 0.02, "mpc.steps": 50}}
    lap = generator.mpc(scenario, reference=tmp_path / "slim.csv", **options)
    # It starts on its reference, and so on a cone.
    assert lap.max_track_excess_m == pytest.approx(-clearance(lap, edges, **STUDENT), abs=2e-3)
    later = {name: column[lap["t_s"] > 0.6] for name, column in lap.columns.items()}
    assert lap.completed and clearance(later, edges, **STUDENT) > 0


def test_a_margin_that_leaves_no_way_through_is_refused_with_the_place(tmp_path):
    centre, normal = bean(60, 1.2)
    scenario = write_edges(tmp_path, centre + 0.17 * normal, centre - 0.17 * normal)
    with pytest.raises(generator.InputError, match=r"track.margin.* near x = .* less than 0.0"):
        generator.solve(scenario, vehicle="f1tenth", settings={"track.margin": 0.05})
