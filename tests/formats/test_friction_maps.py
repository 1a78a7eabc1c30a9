import json

import numpy as np
import pytest
from drawn_friction import lattice, write_map

from generator import InputError
from generator.formats.friction_map import read_friction_map

POINTS = lattice(-1 - 1j, 1 + 0j, 0.5)
MU = 0.5 + np.arange(len(POINTS)) / 100


@pytest.fixture
def pair(tmp_path):
    return write_map(tmp_path, POINTS, MU)


def assert_read(file):
    cells = read_friction_map(file)
    assert cells.points == pytest.approx(POINTS) and cells.mu == pytest.approx(MU)


def test_either_file_names_the_map_and_values_may_share_centres(pair):
    for file in pair:
        assert_read(file)
    assert_read(pair[1].rename(pair[1].with_name("road_wet_day_tpadata.json")))
    with pytest.raises(InputError, match=r"road_tpadata\.json is missing"):
        read_friction_map(pair[0])


def test_a_map_is_read_as_a_spreadsheet_or_an_editor_saves_it(pair):
    centres, values = pair
    rows = (f"{p.imag};{p.real}".replace(".", ",") for p in POINTS)
    centres.write_text("\r\n".join(["Friction", "Y [m];X [m]", *rows, ""]), "utf-16")
    values.write_text(json.dumps(dict(enumerate(MU)), indent=2), "utf-8-sig")
    assert_read(centres)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.5000;-1.0000", "-0.5000", "line 5: y_m is empty"),
        ("-0.5000;-1.0000", "-0.5000;1;2", "line 5: 3 values"),
        ("-0.5000;-1.0000", "nan;1", "line 5: x_m is 'nan'"),
        ("x_m;y_m", "x_ft;y_ft", "line 1: the centres are in ft"),
        ('"3": [0.53]', '"3": [NaN]', r'line 5: .*"3": \[NaN\]'),
        ('"3": [0.53]', '"3": [0.5, 0.6]', "line 5: .* is not a cell's friction"),
        ('"3": [0.53]', '"3": [0]', "line 5: cell 3 has a friction of 0"),
        ('"3": [0.53]', '"3": [1e999]', "line 5: cell 3 has a friction of inf"),
        ('"3": [0.53]', '"2": [0.5]', "line 5: cell 2 is given twice"),
        ('"3": [0.53]', '"15": [0.5]', "line 5: cell 15 has no place"),
        ('"3": [0.53],', "", "cell 3 of the 15 in road_tpamap.csv has no friction"),
        ("}", "", "line 1[56]: .*Give one finite number"),
    ],
)
def test_a_fault_is_named_with_its_line(pair, old, new, message):
    entries = (f'\n"{cell}": [{mu:.2f}]' for cell, mu in enumerate(MU))
    pair[1].write_text("{" + ",".join(entries) + "}")
    for file in pair:
        file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_friction_map(pair[0])


def test_tums_own_map_is_read(circuit):
    cells = read_friction_map(circuit("rounded_rectangle_tpadata.json"))
    assert len(cells.mu) == 13_252 and (cells.mu == 1).all() and cells.points[0] == -49 - 2j
