"""Puts the data, the scripts and the style into one file."""

import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from generator.common.errors import InputError
from generator.common.output import check_writable, replacing
from generator.common.version import VERSION
from generator.results.report.charts import charts
from generator.results.report.rows import advancing
from generator.results.report.scene import scene
from generator.results.trace import Trace
from generator.scenarios.scenario import Scenario

_SUFFIXES = (".html", ".htm")
_MARK = b'<meta name="generator" content="racegen report">'
_SCRIPTS = (
    "painter.js",
    "cars.js",
    "scenery.js",
    "obstacles.js",
    "overview.js",
    "closeup.js",
    "charts.js",
    "player.js",
)


def check_report(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a report is a web page. End it in .html.")
    check_writable(path, _is_report)


def write_report(
    path: Path,
    title: str,
    scenario: Scenario,
    traces: Sequence[Trace],
    tables: Mapping[str, Sequence[Sequence[str]]],
    notes: Sequence[str],
) -> None:
    """`tables` maps a heading to rows, of which the first is the header. `notes` are warnings."""
    check_report(path)
    laps = [advancing(trace) for trace in traces]
    data = {"scene": scene(scenario, laps), "charts": charts(scenario, laps)}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = environment.from_string(_text("page.html.j2")).render(
        title=title,
        version=VERSION,
        road=scenario.road,
        laps=laps,
        charts=data["charts"],
        tables=tables,
        notes=notes,
        # With no "<" in it, no text can end the element that holds it.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        style=_text("style.css"),
        plotly=get_plotlyjs(),
        script="\n".join(map(_text, _SCRIPTS)),
    )
    with replacing(path, _is_report) as draft:
        # A file's name, and so the title, may hold bytes that are no text.
        draft.write_text(page, encoding="utf-8", errors="replace")


def _text(name: str) -> str:
    return (files("generator.results.report") / name).read_text(encoding="utf-8")


def _is_report(content: bytes) -> bool:
    return content.startswith(b"<!doctype html>") and _MARK in content
