"""Tables in a user's model: CasADi's interpolants, and those that a key can set."""

import casadi as ca
import numpy as np
import pytest

import bindings
import generator
from generator.common.lookup import LookupTable
from generator.modelling import kinematic
from generator.solvers.saved import load
from generator.tracing.interpolants import as_tables
from generator.vehicles.lookups import Lookups
from generator.vehicles.newton import newton

GRIDS = [[0, 8, 19, 24, 33, 45], [-5, -2, -1, 0, 0.5, 5], [-1, -0.4, -0.2, 0, 0.3, 1]]


def interpolant(kind, axes, outputs=1, **options):
    values = np.random.default_rng(axes).random(outputs * 6**axes)
    return ca.interpolant("table", kind, GRIDS[:axes], values, options)


def with_derivatives(call, axes):
    x = ca.SX.sym("x", axes)
    value = call(x)[-1]
    return ca.Function("f", [x], [ca.vertcat(value, *map(ca.vec, ca.hessian(value, x)))])


def traced(table, axes):
    lookups = Lookups((), {})
    with as_tables(lookups):
        x = ca.SX.sym("x", axes)
        value = table(x)
    assert lookups.fixed
    return lambda at: ca.substitute(ca.substitute(value, lookups.slot, 0), x, at)


def points(axes, count=30):
    ends = np.array(GRIDS)[:axes, [0, -1]].T
    return np.random.default_rng(0).uniform(*ends, (count, axes)).T


@pytest.mark.parametrize("degrees", [[3], [2], [5], [3, 3], [3, 1], [3, 3, 3]])
def test_a_spline_keeps_its_values_and_two_derivatives(degrees):
    axes, knots = len(degrees), {"degree": degrees}
    if 2 in degrees:  # CasADi fits only odd degrees by itself.
        knots["algorithm"] = "smooth_linear"
        del knots["degree"]
    table, x = interpolant("bspline", axes, outputs=2, **knots), ca.MX.sym("x", axes)
    value = table(x)[-1]
    own = ca.Function("own", [x], [ca.vertcat(value, *map(ca.vec, ca.hessian(value, x)))])
    ours = with_derivatives(traced(table, axes), axes)
    assert ours(points(axes)).full() == pytest.approx(own(points(axes)).full(), abs=1e-7)


def test_a_spline_goes_straight_on_past_its_grid():
    ours = with_derivatives(traced(interpolant("bspline", 1), 1), 1)
    value, _, slope = ours(45 - 1e-9).elements()
    assert ours(55).elements() == pytest.approx([value + 10 * slope, 0, slope], abs=1e-6)


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_lines_are_kept_away_from_their_corners_and_past_the_grid(axes):
    table, grids = interpolant("linear", axes, outputs=2), np.array(GRIDS[:axes])
    middles = np.column_stack([grids[:, 0] - 3, (grids[:, 1:] + grids[:, :-1]) / 2])
    ours = with_derivatives(traced(table, axes), axes)
    assert ours(middles).full()[0] == pytest.approx(table(middles).full()[-1], abs=1e-9)


def test_a_corner_moves_by_a_thirtieth_of_the_shorter_interval_times_the_change_of_slope():
    table = ca.interpolant("table", "linear", [[0, 3, 9]], [0, 6, 0])
    assert float(ca.evalf(traced(table, 1)(3))) == pytest.approx(6 - 3 * 3 / 30)


@pytest.mark.parametrize("symbol", [ca.SX, ca.MX])
def test_a_table_inside_a_function_is_found(symbol):
    table, x = interpolant("bspline", 1), symbol.sym("x")
    wrapped = ca.Function("wrapped", [x], [1 + ca.sin(table(2 * x))], ["x"], ["y"])
    ours = traced(lambda at: wrapped(x=at)["y"], 1)
    assert float(ca.evalf(ours(7))) == pytest.approx(float(wrapped(7)))
    assert wrapped(ca.SX.sym("later")).dep(1).dep(0).is_output()  # CasADi is as it was.


def test_newtons_method_does_not_take_a_table_for_a_quadratic():
    x = np.linspace(0, 3, 13)
    cube, unknown = ca.interpolant("cube", "bspline", [x], x**3), ca.SX.sym("z")
    root, _ = newton(unknown, traced(cube, 1)(unknown) - 8, ca.SX(1.5), 6)
    assert float(ca.evalf(root)) == pytest.approx(2)


def test_rows_make_the_same_table_again():
    table = LookupTable(tuple(map(np.array, GRIDS[:2])), np.arange(72.0).reshape(6, 6, 2))
    assert table.rows[1].tolist() == [0, -2, 2, 3]
    assert LookupTable.of_rows(table.rows, 2, holds=True, rounding=table.rounding) == table


TABLES = {f"{kind}_{n}": interpolant(kind, n) for kind in ("linear", "bspline") for n in (1, 2, 3)}
WEAK = [[0, 1.0], [60, 1.0]]


def tabled(model):
    kinematic(model)
    at = ca.vertcat(model["speed_mps"], model.offset, model.heading)
    for name, table in TABLES.items():
        model.output(name, table(at[: table.size1_in(0)]))
        model.cost(0.01 * model[name])
    most = model.table("most_accel", [[0, 5], [22, 4], [23, 0.5], [24, 3], [40, 2]])
    model.limit("engine", model["accel_mps2"] - most(at[0]), upper=0)


@pytest.fixture(scope="module")
def lap():
    return generator.solve("crest", model=tabled)


def test_the_vector_kernels_read_tables_as_casadi_does(lap):
    twin = generator.solve("crest", model=tabled, backend="interpreted")
    assert lap.check.holds
    assert lap.lanes == generator.solve("crest", model="kinematic").lanes
    assert lap.lap_time_s == pytest.approx(twin.lap_time_s, rel=1e-7)
    assert abs(lap.iterations - twin.iterations) <= 3
    at = np.array([lap["speed_mps"], lap["offset_m"], lap["heading_rad"]])
    for name, table in TABLES.items():
        assert lap[name] == pytest.approx(twin[name], abs=1e-4)
        if "bspline" in name:
            assert lap[name] == pytest.approx(table(at[: table.size1_in(0)]).full()[0], abs=1e-9)


def test_a_key_gives_other_rows_with_no_new_build_and_they_are_saved(lap, tmp_path):
    (tmp_path / "weak.csv").write_text("x;value\n0;1,0\n60;1,0\n")
    given = WEAK, str(tmp_path / "weak.csv")
    weak, filed = (
        generator.solve("crest", model=tabled, settings={"vehicle.most_accel": each})
        for each in given
    )
    assert weak.time_s.build == 0
    assert weak["accel_mps2"].max() == pytest.approx(1, abs=0.01)
    assert filed.lap_time_s == weak.lap_time_s > lap.lap_time_s
    scenario, _ = load(weak, None, tabled)
    assert scenario.tables["vehicle.most_accel"].rows.tolist() == WEAK


def dragged(model):
    kinematic(model)
    brakes = model.table("most_accel", [[0, 5], [40, 2]])(model["speed_mps"])
    model.limit("engine", model["accel_mps2"] - brakes, upper=0)
    model.output("most_accel_mps2", brakes)
    model.output("fixed", TABLES["bspline_1"](model["speed_mps"]))


@pytest.mark.slow
def test_a_built_solver_controller_and_simulator_take_other_rows(tmp_path):
    folder = generator.build("crest", model=dragged, mpc=True, out=tmp_path / "built")
    solver = bindings.load(folder)
    strong = solver.solve()
    solver.set_table("vehicle.most_accel", WEAK)
    with pytest.raises(ValueError, match="row 2: it is out of order"):
        solver.set_table("vehicle.most_accel", WEAK[::-1])
    with pytest.raises(ValueError, match=r"no table vehicle\.other"):
        solver.set_table("vehicle.other", WEAK)
    start = {name: strong[name][0] for name in ("s_m", "offset_m", "heading_rad", "speed_mps")}
    assert solver.replan(start, 60)["accel_mps2"].max() == pytest.approx(1, abs=0.02)
    assert strong["accel_mps2"].max() > 3
    assert solver.solve()["accel_mps2"].max() == pytest.approx(1, abs=0.01)

    controller, car = bindings.load_controller(folder), bindings.load_simulator(folder)
    for each in (controller, car):
        each.set_table("vehicle.most_accel", WEAK)
    rows = []
    for _ in range(40):
        controller.set_state(car.state())
        controller.step()
        car.step(controller.input(), 0.05)
        rows.append(car.row())
    assert max(row["accel_mps2"] for row in rows[10:]) == pytest.approx(1, abs=0.15)
    assert rows[-1]["most_accel_mps2"] == pytest.approx(1)
    assert rows[-1]["fixed"] == pytest.approx(float(TABLES["bspline_1"](rows[-1]["speed_mps"])))
