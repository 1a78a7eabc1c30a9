"""Engines, gears, batteries and maps of the air, against closed forms and plain integration."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support import circle, straight

import generator
from generator.control.horizon import stage_functions
from generator.modelling import kinematic
from generator.results.report.forces import friction_use
from generator.results.summary import summary
from generator.results.trace import Trace
from generator.solvers import solving
from generator.solvers.saved import load
from generator.transcription.point import point_functions
from generator.vehicles.engine import best_gear, most_pull

G, MASS, RADIUS, DRAG, RPM = 9.81, 1000, 0.3, 0.4, np.pi / 30
SPEEDS, TORQUES = np.array([1500, 3000, 5000, 6500]) * RPM, np.array([140, 200, 220, 190])
RATIOS, FINAL, EFFICIENCY = np.array([3.2, 1.9, 1.3, 1.1]), 4.0, 0.9
TOP = SPEEDS[-1] * RADIUS / (RATIOS[-1] * FINAL)
CAR = {"mass": MASS, "drag": DRAG, "mu": 2, "accel_max": 30, "accel_rate_max": 1e3}
CAR |= {"input_weight": 1e-7, "rate_weight": 1e-7}
ENGINE = {"torque_curve": np.column_stack([SPEEDS, TORQUES]), "gear_ratios": RATIOS}
ENGINE |= {"final_drive": FINAL, "driveline_efficiency": EFFICIENCY}
MOTOR = {"torque_curve": [[0, 200], [1000, 200]], "final_drive": 6}


def wrapped(model):
    kinematic(model)


def problem_of(track, car, model="kinematic", **tables):
    if "start" in tables and model in ("dynamic", "two_track"):
        tables["start"] |= {"lateral_speed": 0, "yaw_rate": 0}
    return solving.prepare({"track": track, "vehicle": CAR | car, **tables}, model=model)


def solve(*given, **tables):
    return solving.solve(problem_of(*given, **tables), backend="interpreted")


def from_speed(speed):
    return {"speed": speed, "offset": 0, "heading": 0}


def forces_by_gear(speed):
    gearing = RATIOS * FINAL / RADIUS
    revs = gearing * speed
    return EFFICIENCY * gearing * np.interp(revs, SPEEDS, TORQUES) * (revs <= SPEEDS[-1])


def sprint(length, start):
    """Its time, with sharp shifts. The car ends at its rev limit."""
    speeds = np.linspace(start, 0.99999 * TOP, 5000)
    pace = MASS / (np.array([forces_by_gear(v).max() for v in speeds]) - DRAG * speeds**2)
    way, time = np.trapezoid([speeds * pace, pace], speeds)
    assert way < length
    return time + (length - way) / TOP


def by_speed(car, speeds):
    """The blended force, the gear and the engine's speed."""
    problem = problem_of(straight(100), car)
    symbols, speed = stage_functions(problem.equations).model.car, ca.SX.sym("speed")
    values = ca.vertcat(most_pull(symbols, speed).force, *best_gear(symbols, speed))
    function = ca.Function("f", [speed, symbols.vector], [values])
    return function(speeds[None], [problem.settings[key] for key in problem.keys.car]).full()


def test_the_force_is_the_best_gears_and_its_blends_even_out():
    speeds = np.linspace(0, 46, 2000)
    force, gear, revs = by_speed(ENGINE, speeds)
    sharp = np.array([forces_by_gear(speed) for speed in speeds])
    assert np.median(np.abs(force / sharp.max(axis=1) - 1)) < 1e-9
    assert force.mean() == pytest.approx(sharp.max(axis=1).mean(), 2e-3)
    assert (gear != sharp.argmax(axis=1) + 1).sum() <= 2
    geared = speeds * RATIOS[gear.astype(int) - 1] * FINAL / RADIUS
    assert revs == pytest.approx(np.maximum(geared, SPEEDS[0]))
    assert np.abs(np.diff(force)).max() < 0.005 * force.max()


def test_gears_of_equal_power_give_that_power_and_a_motor_pulls_from_rest():
    curve = [["rpm", "kW"], [0, 0], [2000, 100], [2100, 100], [9000, 100]]
    car = {"power_curve": curve, "gear_ratios": [2, 1.5, 1.2, 1], "final_drive": 5}
    speeds = np.array([0, 1, 20, 28, 37, 50])
    force, _, _ = by_speed(car, speeds)
    assert force[:2] == pytest.approx(100e3 / (2000 * RPM) * 2 * 5 / RADIUS, 1e-3)
    assert force[2:] * speeds[2:] == pytest.approx(100e3, 1e-3)


def test_a_sprint_through_the_gears_takes_the_integrated_time():
    lap = solve(straight(500), ENGINE, start=from_speed(10), mesh={"intervals": 20, "degree": 3})
    assert lap.lap_time_s == pytest.approx(sprint(500, 10), 2e-3)
    assert list(dict.fromkeys(lap["gear"])) == [1, 2, 3, 4]
    assert lap["engine_speed_radps"].max() == pytest.approx(SPEEDS[-1], 1e-5)
    scenario, again = load(lap, None)
    assert scenario.settings["vehicle.gear_3"] == RATIOS[2]
    assert again["gear"].tolist() == lap["gear"].tolist()


@pytest.mark.parametrize(
    ("model", "more"),
    [
        *((model, {}) for model in ("planar", "dynamic", "two_track", wrapped)),
        ("two_track", {"drive_front": 0}),
        ("point_mass", {"accel_rate_max": 50}),
    ],
)
def test_a_single_speed_drive_gives_its_torque_in_every_model(model, more):
    car = MOTOR | {"drag": 0} | more
    lap = solve(straight(100), car, model, start=from_speed(10), mesh={"intervals": 4})
    accel = 200 * 6 / RADIUS / MASS
    assert (lap["v_long_mps"][-1] ** 2 - 10**2) / 200 == pytest.approx(accel, 2e-3)
    assert lap["engine_speed_radps"] == pytest.approx(lap["v_long_mps"] * 6 / RADIUS, 1e-3)


def test_a_motor_drives_a_point_mass_whose_grip_is_a_table():
    car = MOTOR | {"mass": MASS, "ggv": [[0, 12, 12], [80, 12, 12]]}
    scenario = {"track": straight(100), "vehicle": car, "start": from_speed(10)}
    lap = generator.solve(scenario, model="point_mass", intervals=4, backend="interpreted")
    assert np.median(lap["accel_mps2"]) == pytest.approx(200 * 6 / RADIUS / MASS, 2e-3)


def test_the_rev_limit_sets_the_top_speed():
    lap = solve(circle(500, 0.01), MOTOR | {"rev_limit": 800}, mesh={"intervals": 4})
    assert lap["speed_mps"] == pytest.approx(800 * RADIUS / 6, 1e-5)


@pytest.mark.parametrize("mapped", [False, True])
def test_a_budget_buys_the_speed_whose_drag_it_pays_for(mapped):
    def efficiency(speed):
        return 0.9 * 0.8 * (0.5 + 20 * speed / 4000 - DRAG * speed**2 / 18 / 1000) ** mapped

    car = MOTOR | {"motor_efficiency": 0.8, "driveline_efficiency": 0.9, "energy_max": 2e6}
    if mapped:
        rows = [
            [w, t, 0.5 + w / 4000 - t / 1000] for w in (0, 400, 800, 1000) for t in (0, 10, 60, 70)
        ]
        car["efficiency_map"] = rows
    lap = solve(circle(500, 0.01), car, mesh={"intervals": 4})
    speed = brentq(lambda v: DRAG * v**2 * 1000 * np.pi / efficiency(v) - 2e6, 1, 50)
    assert 1000 * np.pi / lap.lap_time_s == pytest.approx(speed, 1e-3)
    assert summary(lap)["energy_used_j"] == pytest.approx(2e6, 1e-3)


@pytest.mark.parametrize(
    ("more", "taken"),
    [
        ({}, lambda force, speed: 0.4 * force),
        ({"regen_front": 1}, lambda force, speed: force),
        ({"regen_power_max": 10e3}, lambda force, speed: 10e3 / speed),
        ({"torque_curve": [[0, 20], [1000, 20]], "final_drive": 6}, lambda *_: 20 * 6 / RADIUS),
    ],
    ids=["driven_axle", "both_axles", "power", "torque"],
)
def test_a_descent_stores_what_the_motor_may_take(more, taken):
    slope, speed = 0.2, 20
    car = {"speed_max": speed, "drive_front": 0, "brake_front": 0.6, "regen_efficiency": 0.7}
    road = straight(100, slope=-slope)
    lap = solve(road, car | more, start=from_speed(speed), mesh={"intervals": 2})
    braking = MASS * G * np.sin(slope) - DRAG * speed**2
    stored = 0.7 * taken(braking, speed)
    # Near the pedal's rest, the brake bias blends into the drive's share.
    assert np.median(lap["battery_power_w"]) == pytest.approx(-stored * speed, 0.04)
    assert lap["energy_used_j"][-1] == pytest.approx(-stored * 100, 0.04)


def test_what_is_stored_counts_towards_the_budget():
    road = {"s": [0, 100, 140, 200], "heading": [0, 0, 2, 2], "offset_min": -1, "offset_max": 1}
    car = {"mu": 1, "motor_efficiency": 0.9, "energy_max": 1.5e5, "power_max": 1e5}
    given = {"start": from_speed(10), "mesh": {"intervals": 12, "degree": 3}}
    plain, storing = (solve(road, car | {"regen_efficiency": e}, **given) for e in (0, 0.8))
    assert storing.lap_time_s < 0.99 * plain.lap_time_s
    power = storing["power_w"]
    assert storing["battery_power_w"] == pytest.approx(
        np.where(power > 0, power / 0.9, 0.8 * power), abs=1
    )
    assert storing["energy_used_j"][-1] == pytest.approx(1.5e5, 0.02)


def test_a_users_model_keeps_its_own_count_and_is_told_what_it_lacks():
    def counting(model):
        kinematic(model)
        model.output("energy_used_j", 0)

    def coasting(model):
        speed = model.speed()
        model.set_rate(speed, 0)
        model.move(speed, 0, model.input("turning", scale=1))

    problem = problem_of(straight(100), {"energy_max": 1e6}, counting)
    assert point_functions(problem.equations).column_names.count("energy_used_j") == 1
    with pytest.raises(generator.InputError, match="curve needs the tyres' force"):
        problem_of(straight(100), MOTOR, coasting)


AIR = np.array([[0, 1.0, 0.5, 0.3], [100, 0.2, 3.5, 0.7]])


def air(speed):
    return [np.interp(speed, AIR[:, 0], column) for column in AIR.T[1:]]


def test_coasting_follows_the_maps_drag():
    car = {"aero_map": AIR, "drag": 0, "drag_factor": 2, "drive_force_max": 1e-3}
    problem = problem_of(straight(200), car, start=from_speed(60), mesh={"intervals": 4})
    lap = solving.solve(problem, backend="interpreted")
    way = quad(lambda v: MASS / (2 * air(v)[0] * v), lap["speed_mps"][-1], 60)[0]
    assert way == pytest.approx(200, 1e-4)
    assert lap["drag_n"] == pytest.approx(2 * air(lap["speed_mps"])[0] * lap["speed_mps"] ** 2)
    columns = {name: lap[name] for name in lap.columns if name != "friction_cone"}
    trace = Trace("", lap.model, columns, 0, problem.equations.traits)
    assert friction_use(problem, trace).max() < 1e-3


@pytest.mark.parametrize("columns", [3, 4])
def test_the_maps_downforce_and_balance_load_the_axles(columns):
    car = {"aero_map": AIR[:, :columns], "drag": 0, "drag_factor": 0, "speed_max": 60}
    car |= {"downforce_front": 0.2} if columns == 3 else {}
    lap = solve(straight(20), car, "two_track", start=from_speed(60), mesh={"intervals": 1})
    _, downforce, front = air(60)
    on_front = MASS * G * 1.5 / 3.02 + downforce * 60**2 * (front if columns == 4 else 0.2)
    assert lap["load_n"][0] == pytest.approx(MASS * G + downforce * 60**2)
    assert np.median(lap["load_fl_n"] + lap["load_fr_n"]) == pytest.approx(on_front, 1e-3)


def test_the_controllers_point_mass_reads_the_curve_and_the_map():
    problem = problem_of(straight(100), ENGINE | {"aero_map": AIR, "drag": 0})
    kernel = stage_functions(problem.equations).at_speed
    settings = [problem.settings[key] for key in problem.keys.control]
    settings += [0] * (kernel.numel_in(1) - len(settings))
    per_mass = np.array([*air(22)[:2], forces_by_gear(22).max()]) / MASS
    assert kernel(22, settings).elements() == pytest.approx([*per_mass, TOP])


@pytest.mark.slow
def test_a_sprint_from_rest_holds_on_a_mesh_that_adapts():
    scenario = {"track": straight(600), "vehicle": CAR | ENGINE, "start": from_speed(1)}
    lap = generator.solve(scenario, model="kinematic")
    assert lap.check.holds
    assert lap.lap_time_s == pytest.approx(sprint(600, 1), 1e-3)


@pytest.mark.slow
def test_the_ratios_have_sensitivities_and_need_no_new_build():
    def lap_with(**changes):
        scenario = {"track": straight(400), "vehicle": CAR | ENGINE | changes}
        scenario |= {"start": from_speed(2), "mesh": {"intervals": 60, "degree": 3}}
        return generator.solve(scenario, model="kinematic", sensitivities=not changes)

    lap = lap_with()
    for name, value in [("final_drive", FINAL), ("gear_1", RATIOS[0]), ("gear_2", RATIOS[1])]:
        shorter, taller = (lap_with(**{name: value * factor}) for factor in (1.002, 0.998))
        slope = (shorter.lap_time_s - taller.lap_time_s) / (0.004 * value)
        assert lap.sensitivities[f"vehicle.{name}"].per_unit == pytest.approx(slope, 0.03)
        assert shorter.time_s.build == 0


@pytest.mark.slow
def test_the_controller_drives_a_lap_within_the_curve():
    settings = {f"vehicle.{key}": value for key, value in (ENGINE | {"aero_map": AIR}).items()}
    drive = generator.mpc("quarry", vehicle="gt", model="kinematic", settings=settings)
    assert drive.completed
    assert drive.lap_time_s == pytest.approx(drive.reference_lap_time_s, 0.01)
    speeds, forces = drive.columns["speed_mps"], 1300 * drive.columns["accel_mps2"]
    most = [forces_by_gear(speed * RADIUS / 0.35).max() * RADIUS / 0.35 for speed in speeds]
    assert np.quantile(forces / most, 0.8) == pytest.approx(1, 0.03)
