import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import QUARRY

from generator import InputError, InputWarning
from generator.roads.files import read_track_file
from generator.scenarios.reader import read_scenario

CLEAN = QUARRY.read_text()
HEADER, *ROWS = CLEAN.splitlines()


def each_row(change):
    return "\n".join(change(line.removeprefix("# ").split(",")) for line in [HEADER, *ROWS])


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "a title in a code page": f"Nürburg, 2024\n\n{CLEAN}".encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "comma and space": CLEAN.replace(",", ", "),
    "capitals": CLEAN.upper(),
    "quotes": each_row(lambda cells: ",".join(f'"{cell}"' for cell in cells)),
    "reordered": each_row(lambda cells: ",".join(cells[::-1])),
    "an extra column": each_row(lambda cells: ",".join(["note", *cells])),
    "no header": "\n".join(ROWS),
    "a comment for a header": "\n".join(["# my track, by me, in metres", *ROWS]),
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "repeated points": "\n".join([HEADER, ROWS[0], *ROWS, ROWS[0]]),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(form, tmp_path):
    content = SAVED_AS[form]
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read_scenario(tmp_path / "t.csv").problem.road.closed
    survey, clean = read_track_file(tmp_path / "t.csv"), read_track_file(QUARRY)
    for side in ("left", "right"):
        np.testing.assert_allclose(getattr(survey, side).points, getattr(clean, side).points)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("1,2,3,", "line 12: w_tr_left_m is empty"),
        ("1,two,3,4", "line 12: y_m is 'two'"),
        ("#DIV/0!,2,3,4", "line 12: x_m is '#DIV/0!'"),
        ("#N/A,2,3,4", "line 12: x_m is '#N/A'"),
        ("50,40,3,4", "line 12: the centreline doubles back"),
        ("nan,2,3,4", "line 12: x_m is 'nan'"),
        ("1,2,3,1e999", "line 12: w_tr_left_m is '1e999'"),
        ("1e30,2,3,4", "line 12: x_m is 1e\\+30"),
        ("1,2,-3,4", "line 12: the widths are -3 and 4"),
        ("1,5,2,5,3,4", "line 12: 6 values, where 4"),
    ],
)
def test_a_damaged_row_is_named(row, complaint, tmp_path):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *ROWS[:10], row, *ROWS[10:]]))
    with pytest.raises(InputError, match=complaint):
        read_scenario(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ([], "no rows of numbers"),
        ([HEADER, *ROWS[:3]], "3 distinct points"),
        ([HEADER, "1,x,y,z", *ROWS], "line 2: y_m is 'x'"),
    ],
)
def test_a_file_that_is_no_flat_circuit_is_refused(lines, complaint, tmp_path):
    (tmp_path / "t.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=complaint):
        read_scenario(tmp_path / "t.csv")


@pytest.mark.parametrize("factors", [1000, [1e-5, 1e-5, 1, 1]], ids=["millimetres", "degrees"])
def test_other_units_than_metres_are_refused(factors, tmp_path):
    np.savetxt(tmp_path / "t.csv", np.loadtxt(QUARRY, delimiter=",") * factors, delimiter=",")
    with pytest.raises(InputError, match="Give all columns in metres"):
        read_scenario(tmp_path / "t.csv")


def test_rows_missing_from_a_bend_give_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *ROWS[:60], *ROWS[75:]]))
    with pytest.warns(InputWarning, match="line 61: .* missing rows"):
        read_track_file(tmp_path / "t.csv")


@pytest.mark.filterwarnings("ignore::generator.InputWarning")
@given(
    st.integers(0, 1200),
    st.integers(0, 40),
    st.binary(max_size=6) | st.text(',;."e-9\n', max_size=6).map(str.encode),
)
def test_a_mangled_file_gives_a_road_or_our_own_error(tmp_path, at, cut, insert):
    data = "\n".join([HEADER, *ROWS[::6]]).encode()
    (tmp_path / "t.csv").write_bytes(data[:at] + insert + data[at + cut :])
    try:
        road = read_scenario(tmp_path / "t.csv").problem.road
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert np.isfinite(road.sample(road.stations(2))).all()
