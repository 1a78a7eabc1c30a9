"""Tables of values on a grid, as CSV files and as lists."""

from math import pi

import numpy as np
import pytest

from generator.common.errors import InputError
from generator.formats.lookup_table import Column, read_lookup_csv, read_lookup_rows
from generator.scenarios.reader import open_scenario, scenario_of
from generator.scenarios.track import read_track

CURVE = Column("engine_speed", "rad/s", 0, 3000, ("speed",)), Column("power", "W", 0, 1e7)
GRID = Column("x"), Column("y"), Column("value"), Column("other", default=7.0)


def read(tmp_path, text, columns=CURVE, axes=1, warn=pytest.fail):
    (tmp_path / "table.csv").write_text(text)
    return read_lookup_csv(tmp_path / "table.csv", columns, axes, warn)


@pytest.mark.parametrize(
    "text",
    [
        f"{100 * pi},50000\n{200 * pi},90500\n",
        "rpm,power_kw\n3000,50\n6000,90.5\n",
        "Dyno run\nPower (kW);Engine speed [1/min]\n50;3000\n90,5;6000\n",
        "Speed,Power\n1/min,kW\n3000,50\n6000,90.5\n",
        "rpm;power\n[rpm];[kW]\n3000;50\n6000;90,5\n",
        "1/min,kW\n3000,50\n6000,90.5\n",
        "# speed_rpm\tpower\n3000\t5e4\n\n6000\t90500\n",
    ],
)
def test_a_header_gives_the_order_and_the_units(tmp_path, text):
    assert read(tmp_path, text) == pytest.approx(np.array([[100 * pi, 5e4], [200 * pi, 90500]]))


def test_a_column_that_is_not_used_is_named(tmp_path):
    said = []
    assert read(tmp_path, "speed,boost,power\n1,2,3\n", warn=said.append).tolist() == [[1, 3]]
    assert "not used: 'boost'" in said[0]


def test_either_axis_may_change_fastest(tmp_path):
    rows = read(tmp_path, "0,0,1\n1,0,2\n0,5,3\n1,5,4\n", GRID, 2)
    assert rows.tolist() == [[0, 0, 1, 7], [0, 5, 3, 7], [1, 0, 2, 7], [1, 5, 4, 7]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rpm,power\n1,1\n3,1\n2,1\n", "line 4: engine_speed falls"),
        ("rpm,power\n1,1\n1,2\n", "line 3: it repeats"),
        ("rpm,power\n1,1\n2\n3,1\n", "line 3: power is empty"),
        ("rpm,power\n1,1\n2,1,1\n3,1\n", "line 3: 3 values"),
        ("rpm,power\n1,1\n2,nan\n", "line 3: power is 'nan'"),
        ("rpm,power_cv\n1,1\n", "line 1: the unit of 'power_cv' is not known"),
        ("rpm,power\n-,cv\n1,1\n", "line 1: the unit of 'power cv' is not known"),
        ("rpm,power_w\n-,kW\n1,1\n", "line 1: the unit of 'power_w kW' is not known"),
        ("rpm,torque\n1,1\n", "line 1: no column is named power"),
        ("1000,1\n6000,1\n", "line 2: engine_speed is 6000 rad/s.*name its unit"),
    ],
)
def test_a_fault_is_told_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, warn=lambda _: None)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 0, 1], [0, 1, 1], [1, 1, 1]], "2: the grid lacks x = 1, y = 0"),
        ([[0, 0, 1], [0, 1, 1], [1, 0, 1]], "2: the grid lacks x = 1, y = 1"),
        ([["x", "y", "value"], [0, 0, 1], [0, 1]], "2: 2 values, where 3"),
        ([[0, 0, float("inf")]], "0: it holds inf"),
        ([[0, 0, True]], "0: it holds True"),
        ([0, 0, 1], "0: it is no list"),
        ([], "0: there are no rows"),
    ],
)
def test_a_fault_in_a_list_is_told_with_its_row(rows, message):
    with pytest.raises(InputError, match=message):
        read_lookup_rows(rows, GRID, 2, lambda row, text: InputError(f"{row}: {text}"))


def test_a_tables_file_is_read_once_so_that_a_sweeps_workers_need_none(tmp_path):
    (file := tmp_path / "air.csv").write_text("speed,drag,downforce\n0,1,2\n50,1,3\n")
    document = open_scenario("crest", None, {"vehicle.aero_map": str(file)})
    file.unlink()
    scenario = scenario_of(document.layered({"vehicle.mu": 1}, "option"), read_track(document).road)
    assert scenario.tables["vehicle.aero_map"].rows[:, :3].tolist() == [[0, 1, 2], [50, 1, 3]]
