"""Built-in cars and car files. The two TUM samples are made up, in the layout of the real ones."""

import math
import re
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, racegen, run

from generator import InputError, InputWarning
from generator.formats.cars import MAX_CAR_BYTES
from generator.scenarios.reader import builtin_cars, read_scenario
from generator.vehicles import MODELS

TOML = "# Ein Rennwagen für uns\n[vehicle]\nmass = 900\ndrive_front = 0.25\nBy_rear = 11\n"
INI, YAML = (
    (ROOT / "tests/fuzz/files/car" / name).read_text("utf-8")
    for name in ("racecar.ini", "params.yml")
)
SAMPLES = {"toml": TOML, "ini": INI, "yaml": YAML}
quietly = pytest.mark.filterwarnings("ignore::generator.InputWarning")


@pytest.fixture
def read(tmp_path):
    """The file's name says nothing of its format."""

    def car_of(content, **changes):
        (tmp_path / "car").write_bytes(content.encode() if isinstance(content, str) else content)
        found = read_scenario("l_track", tmp_path / "car", changes).settings
        return {k.removeprefix("vehicle."): v for k, v in found.items() if k.startswith("vehicle.")}

    return car_of


def friction(car, load, rear=False):
    sensitivity = car["load_sensitivity_rear" if rear else "load_sensitivity"]
    mu = car["mu"] * (car["grip_rear"] if rear else 1)
    return mu * (1 - sensitivity * (load / car["load_nominal"] - 1))


@pytest.mark.parametrize("model", MODELS)
def test_built_in_cars_give_no_warning_and_share_their_equations(model):
    cars = builtin_cars()
    assert list(cars) == ["f1tenth", "formula", "formula_student", "gt", "paper"]
    found = {car: str(read_scenario("l_track", car, {"model": model}).equations) for car in cars}
    assert found.pop("paper") == model and len(set(found.values())) == 2  # With an outline or not.
    assert all("round figures of our own" in cars[car] for car in found)


def test_a_racecar_ini_is_converted_and_says_what_it_left(read):
    told = r"assumed .*inertia_roll = .*Not used: ggv_file, width, optim_opts_mincurv, energy_limit"
    with pytest.warns(InputWarning, match=told):
        car = read(INI)
    expected = {"mass": 1000, "gravity": 9.8, "speed_max": 60, "drag": 0.7, "width": 2.5}
    expected |= {"lf": 1.5, "lr": 1.3, "tf": 0.85, "tr": 0.75, "cg_height": 0.35}
    expected |= {"downforce": 1, "downforce_front": 0.4, "rolling_resistance": 0.02}
    expected |= {"brake_front": 0.65, "drive_front": 0.1, "roll_front": 0.45, "inertia_yaw": 1100}
    expected |= {"power_max": 2e5, "drive_force_max": 6e3, "accel_max": 18, "accel_rate_max": 60}
    expected |= {"steer_max": 0.4, "steer_rate_max": 1.6, "energy_max": math.inf}
    expected |= {"By": 9, "Cy": 2, "Ey": 0.9, "By_rear": 11, "Cy_rear": 1.8, "Ey_rear": 0.5}
    assert {key: car[key] for key in expected} == pytest.approx(expected)
    for load in (1000, 6000):
        assert friction(car, load) == pytest.approx(1.2 * (1 - 0.05 * load / 2500))
        assert friction(car, load, rear=True) == pytest.approx(1.2 * (1 - 0.15 * load / 2500))
    assert friction(car, 2500) * car["grip_long"] == pytest.approx(1.2)


@quietly
def test_a_racecar_ini_gives_its_energy_limit_in_kilowatt_hours(read):
    assert read(INI.replace("false", "true"))["energy_max"] == 5.4e6


def test_a_params_yml_is_converted_and_says_what_it_left(read):
    told = r"assumed drive_front = 0, inertia_yaw = 1456, .*Not used: total_length, p_Dx_2\.$"
    with pytest.warns(InputWarning, match=told):
        car = read(YAML)
    expected = {"mass": 700, "drag": 0.48, "downforce": 1.2, "downforce_front": 0.25}
    expected |= {"lf": 1.6, "lr": 1.3, "tf": 0.8, "tr": 0.8, "cg_height": 0.3, "width": 1.9}
    expected |= {"roll_front": 0.6, "brake_front": 0.6, "drive_front": 0, "load_max": 30e3}
    expected |= {"power_max": 3e5, "steer_max": 0.4, "speed_max": 85, "Ex": 0.6, "Ey": -1.2}
    assert {key: car[key] for key in expected} == pytest.approx(expected)
    assert friction(car, 6000) == pytest.approx((1.6 - 0.2) * 0.8)
    assert car["mu"] * car["grip_long"] == pytest.approx(1.7 * 0.9)
    assert car["Bx"] * car["Cx"] * 1.7 * 0.9 == pytest.approx(60)
    assert car["By"] * car["Cy"] * car["mu"] == pytest.approx(50 * 8 / 17)


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code_page": lambda text: text.encode("cp1252"),
    "mixed_ends": lambda text: text.replace("\n", "\r", 3).replace("0\n", "0\r\n"),
    "tabs": lambda text: text.replace("  ", "\t").replace(" = ", "\t=\t"),
    "blank_rows": lambda text: text.replace("\n", "\n \n"),
    "no_break_spaces": lambda text: text.replace(" ", "\xa0"),
    "upper_case": lambda text: re.sub(
        r"false|null|.", lambda m: (m[0][1:] and m[0]) or m[0].upper(), text
    ),
}


@quietly
@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_car_reads_the_same_however_it_was_saved(kind, saved, read):
    assert read(SAVED[saved](SAMPLES[kind])) == read(SAMPLES[kind])


@quietly
def test_yaml_may_have_a_title_aliases_and_tables_of_its_own(read):
    text = YAML.replace("total_width: 1.9", "total_width: *wide\n  notes: {m: 1, more: [2, 3]}")
    text = text.replace("---\n", "My car\n---\nother: {m: &wide 1.9}\n")
    assert read(text) == read(YAML)


LAUGHS = "".join(f"l{i + 1}: &l{i + 1} [{f'*l{i},' * 9}]\n" for i in range(40))
BAD = [
    (TOML.replace("900", "-9"), "car, line 3: vehicle.mass is -9. Give a value from"),
    (TOML.replace("0.25", "25"), "line 4: vehicle.drive_front is 25. Give a value from 0 to 1"),
    (TOML.replace("0.25", "0,25"), "at line 4.*a point and no comma"),
    (TOML.replace("By_rear", "By_reer"), "line 5: .* Did you mean By_rear"),
    (TOML + "MASS = 800", "line 6: MASS is given twice"),
    ("[vehicle]\n", "sets nothing"),
    ("vehicle = 3", "sets nothing"),
    ("x_m,y_m\n1,2\n", "sets nothing. Give TOML .* or TUM's"),
    ("a" + ".a" * 50_000 + " = 1", "line 1: its keys nest too deeply"),
    (TOML + "#" * MAX_CAR_BYTES, "larger than 250 kB"),
    (INI.replace("1000.0", "-1000.0"), "car, line 6: mass is '-1000.0'. Give a value from"),
    (INI.replace("1000.0", "NaN"), "line 6: mass is 'NaN'. Give a number"),
    (INI.replace("1000.0", "1e999"), "line 6: mass is '1e999'"),
    (INI.replace("1000.0", "[1]"), "line 6: mass is .*Give a number"),
    (INI.replace("0.7,", "0,7,"), "line 7: veh_params is not JSON"),
    (INI.replace('"g": 9.8', '"g": 9.8, "mass": 5'), "line 8: mass .* another value on line 6"),
    (INI.replace('"cog_z"', '"cog"'), "cog_z is missing"),
    (INI.replace("0.25", "0"), "line 18: t_delta is '0'"),
    (INI.replace("2.5,", "9,"), "line 12: vehicle.width is 9 m, but the road"),
    (INI.replace("false", "0"), "line 12: limit_energy is '0'. Give true or false"),
    (INI[:-40], "line 22: tire_params_mintime is not JSON"),
    ("veh_params = 3", "line 1: veh_params is no table"),
    ("veh_params = " + "[" * 100_000, "line 1: veh_params nests too deeply"),
    (YAML.replace("700.0", "700,0"), "line 3: m is '700,0'. .*a point and no comma"),
    (YAML.replace("700.0", ""), "line 3: m is ''. Give a number"),
    (YAML.replace("  rho", " rho"), "line 4: .*Mend the YAML"),
    (YAML.replace("1.2\n", "1.2\x01\n", 1), "line 4: a control character"),
    (YAML.replace("700.0", '"\\UFFFFFFFF"'), "out of range"),
    (YAML.replace("-0.2", "0.2"), "line 29: p_Dy_2 is '0.2'"),
    (YAML.partition("tire")[0], "N_0 is missing"),
    (YAML + "x: " + "[" * 100_000, "line 36: it nests deeper than 32"),
    ("l0: &l0 1\n" + LAUGHS + "vehicle_params: {m: *l40}", "line 42: m is .*Give a number"),
]


@quietly
@pytest.mark.parametrize(("text", "complaint"), BAD, ids=[complaint for _, complaint in BAD])
def test_a_bad_car_file_names_its_line_and_cause(text, complaint, read):
    with pytest.raises(InputError, match=complaint):
        read(text)


def test_yaml_builds_no_objects(tmp_path):
    call = f"!!python/object/apply:os.mkdir ['{tmp_path / 'made'}']"
    (tmp_path / "car.yml").write_text(YAML.replace("700.0", call))
    done = racegen("solve", "l_track", "--vehicle", tmp_path / "car.yml", check=False)
    assert done.returncode == 2 and "car.yml, line 3: the tag" in done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "made").exists()


PIECES = st.sampled_from([*"\n\t \"'{}[]:,#&*!-.?|%\\e0", "1e400", "---\n", "null", "\x85"])
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES | st.text(max_size=3))


@quietly
@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=200)
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_a_mangled_car_file_gives_a_car_or_our_own_error(kind, edits, read, tmp_path):
    text = SAMPLES[kind]
    for place, cut, piece in edits:
        at = round(place * len(text))
        text = text[:at] + piece + text[at + cut :]
    try:
        assert not any(map(math.isnan, read(text).values()))
    except InputError as error:
        assert str(error).startswith((str(tmp_path), "l_track: "))


@quietly
@pytest.mark.parametrize("kind", ["ini", "yaml"])
@pytest.mark.parametrize("extreme", ["0", "-1", "1e-320", "1e12"])
def test_any_figure_may_be_extreme(kind, extreme, read, tmp_path):
    text = SAMPLES[kind]
    for figure in re.finditer(r"(?<=: )-?\d[\d.e]*", text):
        try:
            read(text[: figure.start()] + extreme + text[figure.end() :])
        except InputError as error:
            assert str(error).startswith((str(tmp_path), "l_track: "))


@pytest.mark.parametrize(
    ("car", "changes", "warning"),
    [
        ("gt", {"model": "dynamic", "vehicle.roll_front": 0.6}, "roll_front is not used by the dy"),
        (
            None,
            {"model": "planar", "vehicle": {"By_rear": 9, "Cy_rear": 2}},
            "Cy_rear are not used",
        ),
        ("gt", {"vehicle.slip_max": 0.2}, "slip_max is not used .* with a driveline"),
        (None, {"vehicle.cornering_stiffness_rear": 2500}, "very soft .* per degree by 57.3"),
        (None, {"model": "planar", "vehicle.cornering_stiffness_rear": 1e5}, "do not slip"),
        (None, {"vehicle": {"cornering_stiffness_rear": 1e5, "By_rear": 9}}, "By_rear is not used"),
        (None, {"vehicle.downforce_front": 0.4}, "not used without vehicle.downforce"),
        (None, {"vehicle.load_nominal": 3e3}, "not used without vehicle.load_sensitivity"),
        (None, {"vehicle": {"drive_front": 0, "mu": 1.5}}, "accel_max is the paper's 10"),
    ],
)
def test_a_key_without_effect_is_named(car, changes, warning):
    with pytest.warns(InputWarning, match=f"^option: .*{warning}") as caught:
        read_scenario("l_track", car, changes)
    assert len(caught) == 1


def test_a_budget_in_kilowatt_hours_is_refused_at_once():
    with pytest.raises(InputError, match=r"rolling alone takes about 4.1e\+04 J"):
        read_scenario("l_track", "gt", {"vehicle.energy_max": 2})


def test_only_a_yaml_car_loads_the_yaml_library(tmp_path):
    (tmp_path / "car.ini").write_text(INI)
    script = """
import sys
from generator.solvers import solving
for car in ("gt", "car.ini"):
    solving.prepare("l_track", vehicle=car).equations
assert not {"yaml", "casadi", "matplotlib"} & set(sys.modules)
"""
    run([sys.executable, "-c", script], cwd=tmp_path)


@pytest.mark.parametrize("number", ["0x" + "f" * 4000, "[0o" + "7" * 5000 + "]"], ids=["16", "8"])
def test_a_number_too_long_to_print_is_named_by_its_line(number, read):
    with pytest.raises(InputError, match="line 2: a number has 1,000 digits or more"):
        read(f"mu = 1\nmass = {number}\n")
