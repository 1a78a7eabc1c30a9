import drawn_tracks
import numpy as np
import pytest
from drawn_tracks import edges_of, ring, road_of, write_table
from hypothesis import given
from hypothesis import strategies as st
from support import QUARRY

from generator import InputError, InputWarning
from generator.formats.tracks import read_track_file
from generator.results.track import describe
from generator.scenarios.reader import read_scenario, read_track_alone
from generator.surveys.survey import survey_of

CLEAN = QUARRY.read_text()
HEADER, *ROWS = CLEAN.splitlines()
SCRAPS = st.binary(max_size=6) | st.text(',;."e-90\n <>&', max_size=6).map(str.encode)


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
    "a header with its own delimiter": "# y_m,x_m,w_tr_right_m,w_tr_left_m\n"
    + each_row(lambda cells: ";".join([cells[1], cells[0], *cells[2:]])).partition("\n")[2],
    "other names": "\n".join(["X [m],Y (m),Right,Width left", *ROWS]),
    "no header": "\n".join(ROWS),
    "a comment for a header": "\n".join(["# my track, by me, in metres", *ROWS]),
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "repeated points": "\n".join([HEADER, ROWS[0], *ROWS, ROWS[0]]),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(form, tmp_path):
    content = SAVED_AS[form]
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read_scenario(tmp_path / "t.csv").road.closed
    survey, clean = (survey_of(read_track_file(file)) for file in (tmp_path / "t.csv", QUARRY))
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
        ("48,0,3,400", "line 12: the road is more than 10 times as wide"),
        ("9e6,0,3,4", "line 1[23]: .* more than 20,000 widths long"),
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
        ([], "the file is empty"),
        ([HEADER], "no rows of numbers"),
        ([HEADER, *ROWS[:3]], "3 distinct points"),
        (["x_m,y_m,z_m", "1,2,3"], "line 1: the header lacks w_tr_right"),
        (["x,y,x_m,width", "1,2,3,4"], "line 1: the header repeats x"),
        ([f"{HEADER},bank_left", *(f"{row},0.1" for row in ROWS)], "'bank_left' would be lost"),
        ([f"{HEADER},bank_deg", *(f"{row},1" for row in ROWS)], "bank_deg is in deg"),
        ([f"{HEADER},banking_rad", *(f"{row},9" for row in ROWS)], "line 2: .* in radians"),
        ([f"{HEADER},z", *(f"{r},{90 * (r == ROWS[7])}" for r in ROWS)], "line 9: the height"),
        (["1,2,1,1,1"] * 9, "line 1: with no header, five columns may hold heights or banking"),
        (["1,2"] * 9, "line 1: 2 columns and no header"),
        (["1,2,3,4"] * 500_001, "more than 500,000 rows"),
        (["1," * 60_000], "line 1: over 100,000 characters"),
        ([HEADER, "1,x,y,z", *ROWS], "line 2: y_m is 'x'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_track_is_refused(lines, complaint, tmp_path):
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
        road_of(tmp_path / "t.csv")


def test_a_point_off_the_line_gives_a_warning(tmp_path):
    points = ring(80)
    points[30] *= 1.06
    with pytest.warns(InputWarning, match="line 32: this point lies far off"):
        road_of(write_table(tmp_path / "t.csv", drawn_tracks.FLAT, points, 5, 5))


RING = ring(40, 180)
FORMS = {
    "full width": ("x,y,width", [RING, 8], [0, 0]),
    "heights": (drawn_tracks.RAISED, [RING, 7, 4, 4], [7, 7]),
    "heights below 0": (drawn_tracks.RAISED, [RING, -3, 4, 4], [-3, -3]),
    "banking": (drawn_tracks.BANKED, [RING, 4, 4, np.arctan(0.25)], [-1, 1]),
    "edges": (drawn_tracks.EDGES, [ring(44, 180), 2, ring(36, 180), 3], [2, 3]),
}


@pytest.mark.parametrize("with_header", [True, False])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_told_by_its_header_or_its_content(form, with_header, tmp_path):
    header, columns, levels = FORMS[form]
    road = road_of(write_table(tmp_path / "t.txt", header if with_header else "", *columns))
    for (points, heights), radius, level in zip(edges_of(road), (44, 36), levels, strict=True):
        np.testing.assert_allclose(np.abs(points), radius, atol=0.01)
        np.testing.assert_allclose(heights, level, atol=0.01)


@pytest.mark.parametrize(
    ("rows", "complaint"), [(slice(None), "line 2: .* swapped"), (20, "line 22: the edges cross")]
)
def test_swapped_edges_are_named(rows, complaint, tmp_path):
    right, left = ring(44), ring(36)
    right[rows], left[rows] = ring(36)[rows], ring(44)[rows]
    with pytest.raises(InputError, match=complaint):
        road_of(write_table(tmp_path / "t.csv", drawn_tracks.EDGES, right, 0, left, 0))


def arc(turns, step=0.05):
    return 60 * np.exp(1j * np.arange(0, 2 * np.pi * turns, step))


TURN = drawn_tracks.angles(200)
SQUARE = np.concatenate([(np.arange(-50, 50, 10) - 50j) * 1j**side for side in range(4)])
ENDS = {
    "a lap": (arc(1), 0, 1),
    "a lap that runs on past its start": (arc(1.1), 0, 1),
    "a lap that starts at a corner": (SQUARE, 0, 1),
    "a shallow eight from its crossing": (150 * np.sin(TURN) + 20j * np.sin(2 * TURN), 0, 1),
    "most of a lap": (arc(0.9), 0, 0),
    "a spiral ramp": (arc(1), np.linspace(0, 9, len(arc(1))), 0),
    "a straight": (np.arange(10) * (10 + 0j), 0, 0),
    "there and back": (drawn_tracks.hairpin(6, np.pi, leg=100, step=5), 0, 0),
}


@pytest.mark.parametrize("shape", ENDS)
def test_a_lap_is_told_from_an_open_road(shape, tmp_path):
    points, heights, closed = ENDS[shape]
    road = road_of(write_table(tmp_path / "t.csv", drawn_tracks.RAISED, points, heights, 4, 4))
    assert road.closed == closed
    x, y, _ = road.point(road.knots, np.zeros(2)).T
    if closed:
        lap = arc(1) if "runs on" in shape else points
        assert road.length == pytest.approx(np.abs(lap - np.roll(lap, 1)).sum(), rel=0.04)
    else:
        np.testing.assert_allclose(x + 1j * y, points[[0, -1]], atol=1e-3)


def test_the_user_can_overrule_whether_a_road_is_closed(tmp_path):
    lap, most, straight = (
        write_table(tmp_path / f"{i}.csv", drawn_tracks.FLAT, points, 4, 4)
        for i, points in enumerate([arc(1), arc(0.97), ENDS["a straight"][0]])
    )
    assert not road_of(lap, closed=False).closed
    assert road_of(most, closed=True).length == pytest.approx(120 * np.pi, rel=1e-3)
    with pytest.raises(InputError, match="line 11: the lap's ends do not meet"):
        road_of(straight, closed=True)


def test_a_lap_that_lacks_its_last_rows_gives_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *ROWS[:-3]]))
    with pytest.warns(InputWarning, match="taken to be open"):
        assert not road_of(tmp_path / "t.csv").closed


@pytest.mark.filterwarnings("ignore::generator.InputWarning")
@pytest.mark.parametrize("form", [*FORMS, "kml", "kmz"])
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), SCRAPS), min_size=1, max_size=2))
def test_a_mangled_file_gives_a_road_or_our_own_error(tmp_path, form, damages):
    file = tmp_path / "t.dat"
    if form in FORMS:
        data = write_table(file, FORMS[form][0], *FORMS[form][1]).read_bytes()
    else:
        left, right = (
            drawn_tracks.coordinates(ring(36, 20), 9),
            drawn_tracks.coordinates(ring(44, 25), 9),
        )
        text = drawn_tracks.kml(left=left, right=right)
        data = text.encode() if form == "kml" else drawn_tracks.kmz(text)
    for share, cut, insert in damages:
        at = int(share * len(data))
        data = data[:at] + insert + data[at + cut :]
    file.write_bytes(data)
    try:
        track = read_track_alone(file, {})[1]
    except InputError as error:
        assert "t.dat" in str(error)
    else:
        assert np.isfinite(track.road.profiles_at(track.road.stations(2))).all()
        assert np.isfinite(describe(track)["max_fit_error_m"])
