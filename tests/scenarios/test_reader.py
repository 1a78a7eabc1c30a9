import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import QUARRY, straight, write_scenario

from generator import InputError
from generator.scenarios.reader import SCENARIO_KEYS, read_scenario
from generator.solvers import solving

BAD = [
    ("crest", {"vehicle.masss": 1}, "vehicle.masss is not a known key. Did you mean vehicle.mass"),
    ("crest", {"mu": 1}, "Did you mean vehicle.mu"),
    ("crest", {"vehicel": {}}, "Did you mean vehicle"),
    ("crest", {"vehicle": 3}, "vehicle is a table"),
    ("crest", {"model": "twotrack"}, "Did you mean two_track"),
    ("crest", {"vehicle.mass": -1}, "vehicle.mass is -1. Give a value from"),
    ("crest", {"vehicle.mass": 10**400}, "vehicle.mass is 1000"),
    ("crest", {"vehicle.mass": "heavy"}, "vehicle.mass is 'heavy'. Give a number"),
    ("crest", {"vehicle.mass": True}, "Give a number"),
    ("crest", {"vehicle.mu": math.nan}, "vehicle.mu is nan. Give a finite"),
    ("crest", {"vehicle.power_max": math.inf}, "is inf. Give a finite"),
    ("crest", {"vehicle.width": 8}, "the road is 8 m wide"),
    ("crest", {"vehicle.speed_max": 0.2}, "more than vehicle.speed_min"),
    ("crest", {"track.bank": [0, 0, math.inf, 0, 0, 0, 0]}, "track.bank holds inf"),
    ("crest", {"track.bank": [0, 0]}, "2 values. Give one for each of the 7"),
    ("crest", {"track.s": [0, 40, 30, 100, 130, 170, 220]}, "goes from 40 to 30"),
    ("crest", {"track.s": 5}, "Give a list"),
    ("crest", {"track.closed": "yes"}, "Give true or false"),
    ("crest", {"track.interpolation": "cubic"}, "pchip"),
    ("crest", {"track.offset_min": 5}, "offset_min is not below offset_max"),
    ("crest", {"track.cross_curvature": 0.25}, "cross_curvature\\| reaches 1"),
    ("crest", {"track.closed": True}, "ends do not meet: they lie"),
    ("crest", {"track.file": "a.csv"}, "cannot go with a track file"),
    ("crest", {"start.offset": 4.1}, "start.offset is 4.1, which is off the road"),
    ("crest", {"start.offset": 3.5, "vehicle.width": 2}, "from -3 to 3"),
    ("crest", {"start.speed": 0}, "outside vehicle.speed_min"),
    ("crest", {"mesh.intervals": 20_001}, "from 1 to 20000"),
    ("crest", {"mesh.intervals": 2.5}, "whole number"),
    ("crest", {"mesh.degree": 10}, "from 1 to 9"),
    ("l_track", {"track.offset_max": 10.5}, "folds over itself"),
    ("l_track", {"track.bank": [0] * 8 + [0.1]}, "directions differ"),
    ("l_track", {"track.offset_max": [4] * 8 + [3]}, "cross-sections differ"),
    ("l_track", {"start.speed": 10}, "a closed lap has no start"),
    ("tube_turn", {"vehicle.cg_height": 11}, "cg_height"),
    ("tube_trun", {}, "Did you mean tube_turn"),
    ("missing.toml", {}, "missing.toml: cannot be read"),
    (".", {}, "cannot be read"),
]


@pytest.mark.parametrize(
    ("scenario", "changes", "complaint"), BAD, ids=lambda value: str(value)[:30]
)
def test_bad_input_names_its_cause(scenario, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        read_scenario(scenario, changes=changes)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[track]\ns = [0, 1\noffset_min = 2", "s.toml: .*line 3"),
        ("", "track.s is missing"),
        ("[track]\ns = [0, 1e6]\noffset_min = -1\noffset_max = 1", "more than 20,000 intervals"),
        ("[track]\ns = [0, 9]\noffset_min = -1", "track.offset_max is missing"),
        ("[track]\nfile = 'gone.csv'", "gone.csv: cannot be read"),
        ("a = " + "[" * 5000, "nest too deeply"),
        ("\0\1\2 binary", "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_file_is_named(text, complaint, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        solving.prepare(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_is_known_by_its_content_in_any_encoding(encoding, tmp_path):
    text = "# Nürburg\r\n[track]\r\ns = [0, 80]\r\noffset_min = -2\r\noffset_max = 2\r\n"
    (tmp_path / "road.txt").write_bytes(text.encode(encoding))
    assert read_scenario(tmp_path / "road.txt").road.length == 80


def test_a_track_file_lies_relative_to_its_scenario(tmp_path):
    (tmp_path / "my track.csv").write_bytes(QUARRY.read_bytes())
    scenario = read_scenario(write_scenario(tmp_path / "s.toml", track={"file": "my track.csv"}))
    assert scenario.road.length == read_scenario("quarry").road.length


@pytest.mark.parametrize("car", ["mass = 900\nmu = 1.1", "[vehicle]\nmass = 900\nmu = 1.1"])
def test_a_car_file_replaces_the_scenarios_car_and_changes_come_last(car, tmp_path):
    file = write_scenario(tmp_path / "s.toml", track=straight(50), vehicle={"drag": 2, "mass": 5})
    (tmp_path / "car.toml").write_text(car)
    settings = read_scenario(file, tmp_path / "car.toml", {"vehicle.mu": 1.3}).settings
    assert [settings[f"vehicle.{key}"] for key in ("mass", "mu", "drag")] == [900, 1.3, 0]
    assert read_scenario(file, "paper").settings["vehicle.mass"] == 2303


def test_an_empty_car_file_is_not_taken_for_the_default_car(tmp_path):
    (tmp_path / "car.toml").touch()
    with pytest.raises(InputError, match="sets nothing"):
        read_scenario("crest", tmp_path / "car.toml")


NUMBERS = st.floats() | st.integers(-5, 300) | st.floats(-2, 2)
VALUES = NUMBERS | st.booleans() | st.text(max_size=4) | st.lists(NUMBERS, min_size=7, max_size=7)


@pytest.mark.filterwarnings("ignore::generator.InputWarning")
@given(
    st.dictionaries(
        st.sampled_from(SCENARIO_KEYS[:11]) | st.sampled_from(SCENARIO_KEYS), VALUES, max_size=2
    )
)
def test_any_change_gives_a_problem_or_our_own_error(changes):
    try:
        problem = solving.prepare("crest", settings=changes)
    except InputError as error:
        assert str(error).startswith(("option: ", "crest: "))
    else:
        assert all((mesh.nodes[1:] > mesh.nodes[:-1]).all() for mesh in problem.meshes)
