"""A sweep's file: what it keeps, what it mends and what it refuses."""

import csv
import io
import re
import shutil
from contextlib import closing

import numpy as np
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import generator
from generator import InputError, InputWarning
from generator.common.textfile import one_line
from generator.studies.sweep.axes import axis_of
from generator.studies.sweep.csv_file import CsvFile
from generator.studies.sweep.design import Design
from generator.studies.sweep.parquet_file import ParquetFile
from generator.studies.sweep.rows import Layout, Row

DESIGN = Design.of([axis_of("vehicle.By", "1:2:4"), axis_of("model", ["=a,b", 'é"\n'])], None, 0)
LAYOUT = Layout(DESIGN, {1: "fedcba9876543210", 2: "0123456789abcdef"})
ROWS = [
    Row("solved", 12.345678901234, "", "", 40, 0.25, None, 2, True),
    Row("infeasible", None, '-1, "m/s²"', "", 300, 1.5, 2, 5),
    Row("solved", 11.5, "", "@ a warning", 3, 0.04, 2, 4, False),
]
FORMATS = ROOT / "tests" / "formats"
KINDS = {"csv": CsvFile, "parquet": ParquetFile}


def visit(path, rows=(), layout=LAYOUT):
    """The rows that were there, before these are added."""
    with closing(KINDS[path.suffix[1:]](path, layout)) as file:
        found = list(file.rows())
        for row in rows:
            file.add([row])
    return found


@pytest.fixture(params=KINDS)
def path(request, tmp_path):
    return tmp_path / f"sweep.{request.param}"


def test_rows_come_back_as_they_went_in_and_leave_no_other_file(path):
    assert visit(path) == [] and not path.exists()
    assert visit(path, ROWS[:2]) == []
    assert visit(path, ROWS[2:]) == ROWS[:2]
    assert visit(path) == ROWS
    assert list(path.parent.iterdir()) == [path]


@given(st.text())
def test_any_text_stays_text_in_one_cell(tmp_path, text):
    path = tmp_path / "text.csv"
    path.unlink(missing_ok=True)
    row = Row.unsolved(0, "invalid", one_line(text).strip())
    visit(path, [row])
    (cells,) = csv.DictReader(path.read_text().splitlines())
    assert cells["model"] == "'=a,b" and not cells["reason"].startswith(tuple("=+-@\t\r"))
    assert visit(path) == [row]


def test_a_file_cut_at_any_byte_keeps_its_whole_rows(tmp_path):
    path = tmp_path / "cut.csv"
    visit(path, ROWS)
    whole = path.read_bytes()
    for size in range(whole.index(b"\n"), len(whole)):
        path.write_bytes(whole[:size] + b"\0" * (size % 2))
        kept = whole[:size].count(LAYOUT.tag.encode())
        assert visit(path) == ROWS[:kept]
        visit(path, [*ROWS[kept:], Row.unsolved(0, "invalid", "")])
        assert path.read_bytes().startswith(whole)


@pytest.mark.parametrize(
    ("encoding", "delimiter"), [("utf-8-sig", ","), ("cp1252", ";"), ("utf-16", "\t")]
)
def test_a_file_that_a_spreadsheet_sorted_and_saved_is_resumed(tmp_path, encoding, delimiter):
    path = tmp_path / "saved.csv"
    visit(path, ROWS[:2])
    header, *rows = csv.reader(path.read_text().splitlines())
    for row in rows:
        row[0] = f"{float(row[0]):.2f}"
        row[:] = row if delimiter == "," else [cell.replace(".", ",") for cell in row]
    text = io.StringIO()
    table = [header, *rows[::-1], [""] * len(header)]
    csv.writer(text, delimiter=delimiter).writerows(row[::-1] for row in table)
    path.write_bytes(text.getvalue().encode(encoding))
    with pytest.warns(InputWarning, match="plain CSV again"):
        visit(path, ROWS[2:])
    assert visit(path) == [ROWS[1], ROWS[0], ROWS[2]]
    assert next(csv.reader(path.read_text().splitlines())) == header


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "my,notes\n1,2\n", "not a sweep's"),
        (lambda text: "vehicle.By", "not a sweep's"),
        (lambda text: text.replace("vehicle.By", "vehicle.mu"), "different study.*vehicle.mu"),
        (lambda text: text.replace("study\n", "study,mine\n"), "has 'mine'"),
        (lambda text: f"My title\n{text}", "line 1: stands above the header"),
        (lambda text: f"{text}Total,3\n", "line 5: not a whole row"),
        (lambda text: f"{text}My last words", "line 5: not a whole row"),
        (lambda text: f"{text[:-1]},note\n", "line 4: a cell stands in no column"),
        (lambda text: text + text.splitlines()[1], "line 5: case 2 has a row already"),
        (lambda text: text.replace("racegen2", "racegen3"), "newer racegen"),
        (lambda text: text.replace(",11.5,", ",#N/A,"), "line 4: lap_time_s is '#N/A'"),
        (lambda text: text.replace(",true,", ",maybe,"), "line 2: check.holds is 'maybe'"),
        (lambda text: text.replace("infeasible,", "infeasible,9"), "does not fit the lap time"),
        (lambda text: text.replace("\n1.3333333333", "\n1.4"), "case 2 has 1.33333"),
    ],
)
def test_a_file_that_is_not_as_it_was_written_is_refused_and_stays(tmp_path, edit, message):
    path = tmp_path / "edited.csv"
    visit(path, ROWS)
    path.write_text(text := edit(path.read_text()))
    with pytest.raises(InputError, match=message):
        visit(path, [Row.unsolved(0, "invalid", "")])
    assert path.read_text() == text


def test_another_studys_file_and_a_strangers_are_refused_and_stay(path):
    visit(path, ROWS)
    for content, message in [(path.read_bytes(), "different study"), (b"\0\1\2" * 9, "")]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{path.name}.*{message}"):
            visit(path, ROWS, Layout(DESIGN, dict.fromkeys((1, 2), "f" * 16)))
        assert path.read_bytes() == content and list(path.parent.iterdir()) == [path]


def test_a_second_sweep_on_one_file_is_refused(path):
    with closing(KINDS[path.suffix[1:]](path, LAYOUT)) as first:
        with pytest.raises(InputError, match="another sweep is writing it"):
            visit(path)
        first.add(ROWS)
    assert visit(path) == ROWS


def test_rows_are_not_written_into_a_file_that_has_gone(path):
    with pytest.raises(InputError, match="changed or moved it"):  # noqa: SIM117
        with closing(KINDS[path.suffix[1:]](path, LAYOUT)) as file:
            file.add(ROWS[:1])
            path.unlink()
            file.add(ROWS[1:])


def test_a_killed_sweeps_journal_joins_its_parquet_file_without_repeats(tmp_path):
    path = tmp_path / "sweep.parquet"
    visit(path, ROWS[:2])
    visit(tmp_path / "journal.csv", ROWS[1:])
    (tmp_path / "journal.csv").rename(f"{path}.journal")
    assert visit(path) == ROWS
    table = pq.read_table(path).to_pydict()
    assert table["lap_time_s"] == [12.345678901234, None, 11.5] and table["model"][0] == "=a,b"
    assert list(tmp_path.iterdir()) == [path]


def in_format_1(path, rows):
    """Those rows as a file of format 1 holds them."""
    visit(path, rows)
    if path.suffix == ".parquet":
        table = pq.read_table(path).drop_columns("check.holds").drop_columns("study")
        pq.write_table(table.append_column("study", [[LAYOUT.tags[0]] * len(rows)]), path)
    else:
        text = re.sub(r"(check.holds|true|false|),(study|racegen2)", r"\2", path.read_text())
        path.write_text(text.replace(LAYOUT.tag, LAYOUT.tags[0]))
    return [row._replace(holds=None) for row in rows]


def test_a_file_of_format_1_stays_as_it_is_until_a_row_is_added(path):
    old = in_format_1(path, ROWS[:2])
    before = path.read_bytes()
    assert visit(path) == old and path.read_bytes() == before
    visit(path, ROWS[2:])
    assert visit(path) == [*old, ROWS[2]] and list(path.parent.iterdir()) == [path]
    table = pq.read_table(path) if path.suffix == ".parquet" else pyarrow.csv.read_csv(path)
    assert table["check.holds"].to_pylist() == [None, None, False]
    assert table["study"].to_pylist() == [LAYOUT.tag] * 3


def test_a_torn_line_of_format_1_is_dropped(tmp_path):
    path = tmp_path / "torn.csv"
    old = in_format_1(path, ROWS[:2])
    path.write_bytes(path.read_bytes()[:-5] + b"\0")
    visit(path, ROWS[2:])
    assert visit(path) == [old[0], ROWS[2]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_file_is_still_the_same_study(tmp_path, kind, version):
    """Were a case missing, the scheduler would be asked, and there is none."""
    out = shutil.copy(FORMATS / f"sweep-{version}.{kind}", tmp_path)
    vary = {"vehicle.mu": "0.6:1", "start.speed": [10, 500], "model": ["planar", "kinematic"]}
    table = generator.sweep(
        FORMATS / "sweep-1.toml", vary, samples=2, seed=7, out=out, scheduler="none://"
    )
    assert table["status"].tolist() == ["solved", "solved", "invalid", "invalid"] * 2
    assert np.isnan(table["lap_time_s"]).tolist() == [False, False, True, True] * 2
    assert table["check.holds"].tolist() == [version > 1, version > 1, False, False] * 2


def test_so_is_one_of_a_built_in_scenario_that_then_had_a_mesh(tmp_path):
    out = shutil.copy(FORMATS / "sweep-crest-1.csv", tmp_path)
    vary = {"vehicle.mu": [0.75, 0.8]}
    table = generator.sweep("crest", vary, model="kinematic", out=out, scheduler="none://")
    assert table["lap_time_s"][0] == pytest.approx(7.849, abs=1e-3)
