"""Cars whose tyres come from Magic Formula files: their keys, their equations and their laps."""

import shutil
import warnings
from functools import cache

import casadi as ca
import numpy as np
import pytest
from support import ROOT, circle

import bindings
import generator
from generator import InputError, InputWarning
from generator.modelling import dynamic, pacejka, two_track
from generator.results.warnings import lap_warnings
from generator.scenarios.reader import read_scenario
from generator.solvers import saved
from generator.studies.sweep.study import open_study
from generator.tracing.tracer import trace

SLICK = ROOT / "examples" / "slick.tir"
CORNERS = ("fr", "fl", "rr", "rl")
MASS, LF, LR, HALF_TRACK = 1200, 1.3, 1.4, 0.8
CAR = {"mass": MASS, "lf": LF, "lr": LR, "tf": HALF_TRACK, "tr": HALF_TRACK, "cg_height": 0.35}
CAR |= {"inertia_yaw": 1800, "accel_max": 30, "tyre": SLICK}
PEDAL = {"drive_front": 0, "brake_front": 0.6}
ROAD = {"s": [0, 100], "offset_min": -5, "offset_max": 5}
RADIUS = 40


def scenario(model="two_track", grip=1.0, **car):
    changes = {"model": model, **{f"vehicle.{key}": value for key, value in (CAR | car).items()}}
    return read_scenario({"track": ROAD | {"grip": grip}}, changes=changes)


@cache
def everything(equations):
    model = trace(equations, False)
    named = {f"rate_{name}": rate for name, rate in model.rates.items()} | model.outputs
    named |= {f"limit_{each.name}": each.value for each in model.constraints}
    geometry, variables = model.geometry, model.states + model.controls
    values = ca.vertcat(*named.values())
    values = ca.substitute(values, geometry.sample, geometry.sample_of_profiles)
    given = [ca.vertcat(*(v.symbol for v in variables)), geometry.station.profiles]
    function = ca.Function("everything", [*given, model.car.vector], [values])
    return function, [variable.name for variable in variables], list(named)


def at(case, **state):
    """The rates, columns and constraints on a level straight. Variables not named are 0."""
    function, variables, names = everything(case.equations)
    car = [case.settings[key] for key in case.keys.car]
    road = case.road.profiles_at(np.array([0.0]))[0]
    values = function([state.get(name, 0) for name in variables], road, car)
    return dict(zip(names, values.elements(), strict=True))


def from_file(found, corner, slip_ratio, camber=0.0, path=SLICK, **options):
    """A wheel's forces. The file is of a left tyre, whose positive camber leans inwards."""
    side = 1 if corner[1] == "l" else -1
    return generator.tyre(
        path,
        load=found[f"load_{corner}_n"],
        slip_ratio=slip_ratio,
        slip_angle=-found[f"slip_angle_{corner}_rad"],
        camber=-side * camber,
        mirrored=side < 0,
        **options,
    )


def steady(case, **state):
    """At the yaw rate at which the lateral speed stays as it is."""
    state |= {"v_long_mps": 30, "v_lat_mps": -1.5, "yaw_rate_radps": 0.3}
    for _ in range(30):
        state["yaw_rate_radps"] += (found := at(case, **state))["rate_v_lat_mps"] / 30
    return found, state["yaw_rate_radps"]


@pytest.mark.parametrize(("pedal", "error"), [({}, 0.005), (PEDAL, 1e-4)])
def test_the_wheels_of_a_steady_car_have_the_files_forces(pedal, error):
    cambers, pressures = {"f": -0.05, "r": -0.02}, {"f": 2e5, "r": 1.6e5}
    slips = dict(zip(CORNERS, [0] * 4 if pedal else [-0.02, -0.01, 0.05, 0.03], strict=True))
    set_up = {f"camber_{axle}": cambers[axle[0]] for axle in ("front", "rear")}
    set_up |= {f"pressure_{axle}": pressures[axle[0]] for axle in ("front", "rear")}
    found, yaw_rate = steady(
        scenario(**pedal, **set_up), **{f"slip_{corner}": k for corner, k in slips.items()}
    )
    fx, fy = np.transpose(
        [from_file(found, c, slips[c], cambers[c[0]], pressure=pressures[c[0]]) for c in CORNERS]
    )
    assert fy.sum() == pytest.approx(MASS * 30 * yaw_rate, rel=error)
    assert pedal or fx.sum() == pytest.approx(MASS * found["tyre_accel_mps2"], rel=0.01)
    moment = fy @ [LF, LF, -LR, -LR] + (not pedal) * HALF_TRACK * fx @ [1, -1, 1, -1]
    assert moment == pytest.approx(1800 * found["rate_yaw_rate_radps"], abs=error * fy.sum())


@pytest.mark.parametrize("model", ["two_track", "dynamic"])
@pytest.mark.parametrize("pedal", [{}, PEDAL])
def test_a_car_turns_alike_both_ways_whichever_side_the_file_is_of(model, pedal):
    state = {"v_lat_mps": -0.8, "yaw_rate_radps": 0.3, "steer_rad": 0.06}
    for side in (1, -1):
        case = scenario(model, camber_front=-0.04, front_TYRESIDE=side, **pedal)
        left, right, straight = (
            at(case, v_long_mps=30, **{name: way * value for name, value in state.items()})
            for way in (1, -1, 0)
        )
        for rate in ("rate_v_lat_mps", "rate_yaw_rate_radps"):
            assert left[rate] == pytest.approx(-right[rate]) and abs(left[rate]) > 0.1
            assert straight[rate] == pytest.approx(0, abs=1e-9)


def test_negative_camber_helps_in_a_bend_on_either_side():
    for side in (1, -1):
        sides = {"front_TYRESIDE": side, "rear_TYRESIDE": side}
        rates = [
            steady(scenario(**PEDAL, **sides, camber_front=camber, camber_rear=camber))[1]
            for camber in (-0.02, 0.02)
        ]
        assert rates[0] > 1.01 * rates[1]


def test_grip_scales_as_the_files_own_factors_do():
    state = {"v_long_mps": 30, "v_lat_mps": -2, "yaw_rate_radps": 0.2, "slip_rl": 0.05}
    factors = {f"{axle}_LMU{way}": 0.7 for axle in ("front", "rear") for way in "XY"}
    plain = scenario()
    shared = plain.with_settings({"vehicle.mu": 0.7 * plain.settings["vehicle.mu"]})
    expected = at(scenario(**factors), **state)
    for case in (scenario(tyre_grip=0.7), scenario(grip=0.7), shared):
        assert at(case, **state) == pytest.approx(expected, rel=0.01, abs=1e-3)
    assert at(plain, **state) != pytest.approx(expected, rel=0.01, abs=1e-3)


def test_a_cornering_stiffness_that_is_set_holds():
    case = scenario("dynamic", cornering_stiffness_front=1e5, cornering_stiffness_rear=1.5e5)
    rate = at(case, v_long_mps=30, v_lat_mps=-0.003)["rate_v_lat_mps"]
    assert MASS * rate == pytest.approx(2.5e5 * 1e-4, rel=0.01)


@pytest.mark.parametrize("factor", [0.8, 1.0, 1.5])
def test_a_drivelines_envelope_is_as_full_as_the_files_combined_slip(factor, tmp_path):
    """The most of the two forces' sum, each over its peak, for a bicycle's rear tyres."""
    (path := tmp_path / "tyre.tir").write_text(
        f"{SLICK.read_text()}LXAL = {factor}\nLYKA = {factor}"
    )
    load = MASS * 9.81 * LF / (LF + LR) / 2
    slips = {"slip_ratio": np.linspace(0, 0.2, 81)[:, None], "slip_angle": np.linspace(0, 0.2, 81)}
    sides = (generator.tyre(path, load=load, mirrored=other, **slips) for other in (False, True))
    fx, fy = np.abs(np.mean(list(sides), axis=0))
    ratio, angle = fx[:, 0].argmax(), fy[0].argmax()
    expected = (fx / fx[ratio, 0] + fy / fy[0, angle])[: ratio + 1, : angle + 1].max()

    case = scenario("dynamic", tyre=path, **PEDAL)
    rows = [at(case, v_long_mps=30, v_lat_mps=-30 * t) for t in np.linspace(0, 0.12, 41)]
    along = np.array([row["limit_traction_rear"] for row in rows])
    across = np.array(
        [LF * MASS * r["rate_v_lat_mps"] - 1800 * r["rate_yaw_rate_radps"] for r in rows]
    )
    unit = case.settings["vehicle.mu"] * MASS * 9.81 / 2
    assert along[0] * unit == pytest.approx(2 * fx[ratio, 0], rel=0.005)
    assert (along / along[0] + across / across.max()).max() == pytest.approx(expected, rel=0.015)


def test_a_drivelines_slip_columns_give_its_forces():
    for accel, corner, share in [(5, "rl", 0.5), (-12, "fl", 0.3)]:
        found = at(scenario(**PEDAL), v_long_mps=30, accel_mps2=accel)
        force = from_file(found, corner, found[f"slip_{corner}"]).fx_n
        assert force == pytest.approx(share * MASS * accel, rel=0.005)


def test_a_kinematic_car_has_the_files_peaks():
    load, slips = MASS * 9.81 * LR / (LF + LR) / 2, np.linspace(-0.25, 0.25, 1001)
    peak = np.ptp(generator.tyre(SLICK, load=load, slip_angle=slips, pressure=2.3e5).fy_n) / 2
    found = at(scenario("kinematic", pressure_front=2.3e5), speed_mps=20, steer_rad=0.05)
    lateral = 20**2 * 0.05 / (LF + LR)
    assert found["friction_cone"] == pytest.approx((lateral / (9.81 * peak / load)) ** 2, rel=1e-3)


def test_a_users_tyre_can_build_on_the_files():
    def halved(contact):
        return [force / 2 for force in pacejka(contact)]

    case = scenario(lambda model: two_track(model, tyre=halved), accel_max=10)
    state = {"v_long_mps": 30} | {f"slip_{corner}": 0.02 for corner in CORNERS}
    found = at(case, **state)
    pull = sum(from_file(found, corner, 0.02).fx_n for corner in CORNERS) / 2
    assert MASS * found["tyre_accel_mps2"] == pytest.approx(pull, rel=1e-3)


def test_a_model_with_other_tyres_says_that_it_leaves_the_file():
    def linear(contact):
        return 1e5 * contact.slip_ratio, 1e5 * contact.slip_angle

    with pytest.warns(InputWarning, match="takes no side force from the tyre files"):
        scenario(lambda model: dynamic(model, tyre=linear), tf=0.625, tr=0.625)


def test_paths_are_relative_to_the_file_that_names_them_and_each_axle_may_have_its_own(tmp_path):
    (cars := tmp_path / "cars").mkdir()
    shutil.copy(SLICK, cars / "a.tir")
    (tmp_path / "b.tir").write_text(SLICK.read_text().replace("PDY1 = 1.5", "PDY1 = 1.4"))
    (cars / "car.toml").write_text("mass = 900\ntyre = 'a.tir'\ntyre_rear = '../b.tir'")
    (tmp_path / "lap.toml").write_text(
        "[track]\ns = [0, 50]\noffset_min = -3\noffset_max = 3\n[vehicle]\ntyre = 'b.tir'"
    )
    by_car = read_scenario("crest", cars / "car.toml")
    assert [by_car.settings[f"vehicle.{axle}_PDY1"] for axle in ("front", "rear")] == [1.5, 1.4]
    by_scenario = read_scenario(tmp_path / "lap.toml")
    assert by_scenario.settings["vehicle.front_PDY1"] == 1.4
    assert by_scenario.equations == by_car.equations


def test_a_built_in_car_leaves_its_own_tyres_behind():
    gt = read_scenario("crest", "gt", {"vehicle.tyre": SLICK}).settings
    front = generator.tyre(
        SLICK, load=1300 * 9.81 * 1.45 / 2.7 / 2, slip_angle=np.linspace(-0.2, 0.2, 801)
    )
    assert gt["vehicle.grip_rear"] == 1
    assert gt["vehicle.mu"] == pytest.approx(
        np.ptp(front.fy_n) / (1300 * 9.81 * 1.45 / 2.7), rel=1e-4
    )


@pytest.mark.parametrize(
    ("car", "words"),
    [
        ({"mu": 1.2}, "vehicle.mu is not used, as the tyres' files give a friction of 1.54"),
        ({"By": 9}, "vehicle.By is not used by the two_track model, as its tyres come from a file"),
        ({"front_PKY1": 40}, "slip angles are taken as reversed"),
        ({"tyre_front": SLICK, "tyre_rear": SLICK}, "each axle has its own file"),
    ],
)
def test_what_a_file_supersedes_is_warned_of(car, words):
    with pytest.warns(InputWarning, match=words):
        scenario(**car)


def test_keys_of_a_file_are_warned_of_without_one():
    with pytest.warns(InputWarning, match="vehicle.camber_front is not used without a file"):
        read_scenario("crest", changes={"vehicle.camber_front": -0.02})
    with pytest.raises(InputError, match="leaves the rear axle with no file"):
        read_scenario("crest", changes={"vehicle.tyre_front": SLICK})


@pytest.mark.parametrize(
    ("car", "words"),
    [
        ({"pressure_rear": 1.8}, "pressure_rear is 1.8. Give pascals from 140000 to 240000"),
        ({"camber_front": -0.1}, "camber_front is -0.1. Give radians from -0.08 to 0.08"),
        ({"mass": 6000}, "each front tyre carries 15260 N at rest"),
        ({"rear_PKX1": 0, "rear_PKX2": 0}, "slip stiffness 0 times the load"),
        ({"tyre": "none.tir"}, "none.tir: cannot be read"),
        ({"tyre": 3}, "vehicle.tyre is 3. Give text"),
    ],
)
def test_a_tyre_that_does_not_suit_is_refused(car, words):
    with pytest.raises(InputError, match=words):
        scenario(**car)


def test_a_sweeps_identity_follows_the_files_content_and_not_its_path(tmp_path):
    def identity(name, text):
        (tmp_path / name).write_text(text)
        vary = [("vehicle.pressure_front", "1.6e5:2e5:3")]
        return open_study(["crest"], vary, settings={"vehicle.tyre": tmp_path / name}).identities

    text = SLICK.read_text()
    assert identity("a.tir", text) == identity("b.tir", text)
    assert identity("a.tir", text) != identity("a.tir", text.replace("PDY1 = 1.5", "PDY1 = 1.4"))


def ring(**car):
    return {"track": circle(RADIUS, 0.01), "vehicle": CAR | car}


def test_a_lap_keeps_to_the_files_range_says_so_and_opens_again_without_the_file(tmp_path):
    path = shutil.copy(SLICK, tmp_path)
    case = ring(**PEDAL, tyre=path, front_ALPMAX=0.05)
    with pytest.warns(InputWarning, match="slip angle of a front tyre leans .* 0.05 rad"):
        lap = generator.solve(case, model="dynamic", backend="interpreted", intervals=6, degree=3)
    assert np.abs(lap["slip_angle_front_rad"]).max() == pytest.approx(0.05, rel=0.05)
    (tmp_path / "slick.tir").unlink()
    again, opened = saved.load(lap.saved, None)
    assert opened.lap_time_s == pytest.approx(lap.lap_time_s)
    assert any("slip angle of a front tyre leans" in w for w in lap_warnings(again, opened))


@pytest.mark.slow
def test_a_point_mass_keeps_to_the_files_loads_too():
    road = {"track": circle(400, 10)}
    car = {"vehicle.tyre": SLICK, "vehicle.front_FZMAX": 4500, "vehicle.rear_FZMAX": 4500}
    with pytest.warns(InputWarning, match="FZMAX"):
        lap = generator.solve(
            road, model="point_mass", vehicle="gt", settings=car, backend="interpreted"
        )
    assert max(lap["load_front_n"].max(), lap["load_rear_n"].max()) == pytest.approx(9000, rel=1e-3)


@pytest.mark.slow
def test_wheels_with_speeds_have_the_whole_formula_and_the_envelope_is_near_it():
    exact = generator.solve(ring(**PEDAL, wheel_inertia=0, drag=2))
    row = {name: column[0] for name, column in exact.columns.items()}
    fx, _ = np.transpose([from_file(row, corner, row[f"slip_{corner}"]) for corner in CORNERS])
    assert fx == pytest.approx(MASS * row["accel_mps2"] * np.array([0, 0, 0.5, 0.5]), abs=5)
    within = generator.solve(ring(**PEDAL, drag=2))
    assert within.lap_time_s == pytest.approx(exact.lap_time_s, rel=0.04)


@pytest.mark.slow
def test_a_built_library_takes_another_tyre_and_its_controller_drives(tmp_path):
    settings = {"vehicle.tyre": SLICK}
    other = {"vehicle.front_PDY1": 1.3, "vehicle.pressure_rear": 2.2e5, "vehicle.tyre_grip": 0.9}
    lap = generator.solve("quarry", vehicle="gt", settings=settings | other)
    assert lap.check.holds
    solver = bindings.load(generator.build("quarry", vehicle="gt", settings=settings, out=tmp_path))
    for key, value in other.items():
        solver.set(key, value)
    assert solver.solve().lap_time_s == pytest.approx(lap.lap_time_s, rel=1e-3)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        drive = generator.mpc("quarry", vehicle="gt", settings=settings | other)
    assert drive.completed and lap.lap_time_s < drive.lap_time_s < 1.1 * lap.lap_time_s
