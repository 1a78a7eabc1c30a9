"""Users' equations get all that the built-in ones do."""

import json

import casadi as ca
import numpy as np
import pytest
from support import ROOT, racegen, write_scenario

import bindings
import generator
from benchmarks.own_equations import bicycle
from generator.modelling import kinematic
from generator.tracing.tracer import examine, fingerprint, trace
from generator.vehicles.equations import Equations

POINT_MASS = f"{ROOT}/examples/point_mass.py:point_mass"
HILL = {
    kind: f"{ROOT}/examples/gaussian_hill.py:{name}"
    for kind, name in [("model", "round_obstacle"), ("surface", "hill")]
}
HILL_OPTIONS = [word for kind, code in HILL.items() for word in (f"--{kind}", code)]
FIELD = {
    "track": {"s": [0, 120], "offset_min": -8, "offset_max": 8},
    "start": {"offset": 0, "heading": 0, "speed": 10},
}


def test_both_back_ends_and_both_linear_solvers_agree():
    laps = [
        generator.solve(FIELD, **HILL, **options)
        for options in ({}, {"linear_solver": "mumps"}, {"backend": "interpreted"})
    ]
    assert [lap.lap_time_s for lap in laps] == pytest.approx(3 * [laps[0].lap_time_s], rel=1e-7)
    assert laps[2].check.max_defect == pytest.approx(laps[0].check.max_defect, abs=1e-5)
    assert laps[0].takeovers == 0


def test_a_parameter_is_a_key_that_needs_no_new_build_and_has_a_sensitivity():
    lap, key = generator.solve(FIELD, **HILL, sensitivities=True), "vehicle.obstacle_radius"
    less, more = (generator.solve(FIELD, **HILL, settings={key: r}) for r in (3.98, 4.02))
    derivative = (more.lap_time_s - less.lap_time_s) / 0.04
    assert lap.sensitivities[key].per_unit == pytest.approx(derivative, rel=0.02)
    assert more.time_s.build == 0
    with pytest.raises(
        generator.InputError, match=r"obstacle_radius is 0\. Give a value from 0\.1"
    ):
        generator.solve(FIELD, **HILL, settings={key: 0})


def test_the_commands_write_files_that_open_again_with_the_code(tmp_path):
    write_scenario(tmp_path / "field.toml", **FIELD, vehicle={"obstacle_radius": 3})
    files = ["--out", "a.csv", "--plot", "a.png", "--report", "a.html", "--save", "lap"]
    solved = racegen("solve", "field.toml", *HILL_OPTIONS, *files, "--json", cwd=tmp_path)
    assert "clearance_m" in (tmp_path / "a.html").read_text()
    shown = racegen("show", "lap", *HILL_OPTIONS, "--out", "b.csv", "--json", cwd=tmp_path)
    assert (
        json.loads(shown.stdout)["model"] == json.loads(solved.stdout)["model"] == "round_obstacle"
    )
    first, second = (np.genfromtxt(tmp_path / f"{n}.csv", delimiter=",", names=True) for n in "ab")
    assert second["clearance_m"] == pytest.approx(first["clearance_m"], abs=1e-8)
    assert first["clearance_m"] == pytest.approx(
        np.hypot(first["x_m"] - 60, first["y_m"] + 0.5) - 3, abs=1e-8
    )

    refused = racegen("show", "lap", cwd=tmp_path, check=False)
    assert refused.returncode == 2 and "holds no code. Give --model" in refused.stderr
    with pytest.raises(generator.InputError, match="solved with other code"):
        generator.load(tmp_path / "lap", model=HILL["model"], surface=lambda s, y: [s, y, s / 9])


def test_a_result_of_ones_own_columns_is_replaced_until_it_is_edited(tmp_path):
    solve, table = ["solve", "crest", "--model", POINT_MASS, "--out", "a.csv"], tmp_path / "a.csv"
    racegen(*solve, cwd=tmp_path)
    racegen(*solve, cwd=tmp_path)
    table.write_text(table.read_text().replace("\n", ",mine\n", 1))
    assert racegen(*solve, cwd=tmp_path, check=False).returncode == 2


def test_compare_takes_a_users_model_beside_a_built_in_one():
    models = ["--model", "kinematic", "--model", POINT_MASS]
    printed = racegen("compare", "crest", *models, "--set", "vehicle.bend_rate_max=4", "--json")
    laps = {name: lap["lap_time_s"] for name, lap in json.loads(printed.stdout).items()}
    assert laps["point_mass"] == pytest.approx(laps["kinematic"], rel=0.02)


@pytest.mark.xdist_group("point_mass_controller")
def test_a_library_holds_the_solver_the_controller_and_the_parameter(tmp_path):
    racegen("build", "crest", "--model", POINT_MASS, "--mpc", cwd=tmp_path)
    folder = tmp_path / "generated" / "crest_point_mass"
    assert "CREST_POINT_MASS_COLUMN_BEND_PM" in (folder / "include/crest_point_mass.h").read_text()
    solver, settings = bindings.load(folder), {"vehicle.bend_rate_max": 0.005}
    free = solver.solve().lap_time_s
    solver.set("vehicle.bend_rate_max", 0.005)
    expected = generator.solve("crest", model=POINT_MASS, settings=settings).lap_time_s
    assert free < solver.solve().lap_time_s == expected
    assert list(bindings.load_controller(folder).inputs) == ["accel_mps2", "bend_pm"]


@pytest.mark.xdist_group("point_mass_controller")
@pytest.mark.parametrize("method", ["rti", "ipopt"])
def test_a_point_mass_drives_a_closed_loop_lap(method):
    lap = generator.mpc("crest", model=POINT_MASS, method=method, settings={"mpc.deadline": 10})
    assert lap.completed and lap.failed_steps == 0 and lap.max_track_excess_m < 0.1
    assert lap.lap_time_s == pytest.approx(lap.reference_lap_time_s, rel=0.03)


@pytest.mark.xdist_group("point_mass_controller")
def test_a_plant_with_other_inputs_is_refused():
    with pytest.raises(generator.InputError, match="cannot drive the kinematic plant"):
        generator.mpc("crest", model=POINT_MASS, plant="kinematic")


@pytest.mark.slow
def test_a_controller_keeps_clear_of_the_obstacle_on_the_hill_though_its_path_does_not(tmp_path):
    (tmp_path / "path.csv").write_text("s_m,offset_m,speed_mps\n0,2.5,12\n120,2.5,12\n")
    lap = generator.mpc(FIELD, **HILL, reference=tmp_path / "path.csv")
    assert lap.completed and lap["clearance_m"].min() > -0.15
    height = 2 * np.exp(-((lap["x_m"] - 60) ** 2 + lap["y_m"] ** 2) / 800)
    assert lap["z_m"] == pytest.approx(height, abs=1e-3)


@pytest.mark.slow
def test_a_state_of_ones_own_starts_a_drive_at_its_initial_value_and_may_be_the_plants_alone(
    tmp_path,
):
    def timed(model):
        kinematic(model)
        model.set_rate(model.state("clock_s", scale=10, initial=60), 1)

    (tmp_path / "in.csv").write_text("t_s,accel_mps2,steer_rad\n0,1,0\n2,1,0\n")
    drive = generator.simulate("crest", tmp_path / "in.csv", model=timed)
    assert drive["clock_s"] == pytest.approx(60 + drive["t_s"])
    for controller in ("kinematic", timed):
        lap = generator.mpc("crest", model=controller, plant=timed)
        assert lap.completed and lap["clock_s"] == pytest.approx(60 + lap["t_s"], abs=1e-3)


def test_a_saved_solution_refuses_equations_that_have_been_edited():
    def heated(model):
        kinematic(model)
        model.set_rate(model.state("heat", scale=1, initial=0), gain)

    gain = 0.1
    lap = generator.solve("crest", model=heated, backend="interpreted", intervals=60, degree=3)
    assert generator.load(lap.saved, model=heated)["heat"][-1] == pytest.approx(0.785, abs=1e-3)
    gain = 0.3
    with pytest.raises(generator.InputError, match="solved with other code"):
        generator.load(lap.saved, model=heated)


def test_every_vector_operation_agrees_with_casadi():
    def ornate(model):
        bicycle(model)
        x, y = 0.5 + 0.1 * ca.sin(model["speed_mps"]), 1.5 + model.offset / 100
        smooth = (ca.exp, ca.expm1, ca.log, ca.log1p, ca.tanh, ca.sinh, ca.cosh, ca.asinh, ca.atanh)
        total = sum(f(x) for f in (*smooth, ca.asin, ca.acos, ca.erf)) + ca.acosh(y)
        total += sum(f(x, y) for f in (ca.atan2, ca.hypot, ca.power, ca.fmin, ca.fmax))
        late, left = model.s >= 100, model.position[1] > -1e3
        total += ca.if_else(ca.logic_and(late, left), x, y) + ca.logic_or(late, x == y) * x
        model.cost(1e-3 * total)

    compiled, interpreted = (
        generator.solve("crest", model=ornate, intervals=20, degree=3, backend=backend)
        for backend in ("compiled", "interpreted")
    )
    assert compiled.objective == pytest.approx(interpreted.objective, rel=1e-10)
    assert compiled.lanes == generator.solve("crest", model="kinematic").lanes


def test_an_operation_with_no_vector_form_runs_on_the_scalar_path_and_says_so():
    def stepped(model):
        model.move(speed := model.speed(), 0, speed * model.input("bend_pm", 0.02, scale=0.02))
        model.set_rate(speed, 1 + 0 * model.offset + ca.floor(speed / 1000))

    for _ in range(2):  # The second time from the cache.
        with pytest.warns(generator.InputWarning, match="no vector form of floor"):
            lap = generator.solve(FIELD, model=stepped)
    assert lap.lanes == 1 and lap.lap_time_s == pytest.approx(np.sqrt(340) - 10, rel=1e-4)


@pytest.mark.slow
def test_a_controller_with_such_an_operation_runs_on_the_scalar_path(tmp_path):
    def stepped(model):
        model.move(speed := model.speed(), 0, speed * model.input("bend_pm", 0.02, scale=0.02))
        model.set_rate(speed, 1 + ca.floor(speed / 1000))

    (tmp_path / "path.csv").write_text("s_m,offset_m,speed_mps\n0,0,10\n")
    lap = generator.mpc(FIELD, model=stepped, reference=tmp_path / "path.csv")
    assert lap.lap_time_s == pytest.approx(np.sqrt(340) - 10, rel=1e-3)


def test_the_cache_tells_equations_apart_by_what_they_say():
    def print_of(cap, name="cap"):
        def capped(model):
            kinematic(model)
            model.limit(name, model["speed_mps"] / cap, upper=1)

        return fingerprint(trace(Equations("capped", own_model=examine(capped)), False))

    assert print_of(20) == print_of(20)
    assert len({print_of(20), print_of(20 + 1e-13), print_of(20, "other")}) == 3
