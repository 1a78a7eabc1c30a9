"""The picture of a benchmark: each solve's time with both back ends, and where it goes."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

Cases = Mapping[str, Mapping[str, Any]]

_PARTS = {"setup": "setup", "solver": "IPOPT", "evals": "evaluations"}
_SHADES = {
    "compiled": ("#a6cee8", "#4a9fd1", "#005a8f"),
    "interpreted": ("#f5cda6", "#e8934a", "#a84a00"),
}
_BAR = 0.36  # Of the distance between two models.
_ROOM_FOR_LABELS = 1.15


def draw_bench(scenarios: Mapping[str, Cases]) -> Figure:
    """`scenarios` is as in the benchmark's JSON: the figures by scenario, and then by model."""
    columns = min(2, len(scenarios))
    rows = -(-len(scenarios) // columns)
    models = max(map(len, scenarios.values()))
    figure = Figure(figsize=(10, 0.8 + rows * (0.8 + 0.62 * models)), layout="constrained")
    for place, (name, cases) in enumerate(scenarios.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(name, parse_math=False, loc="left", fontweight="bold")
        _draw_cases(axes, cases)
    keys = [
        Patch(color=shades[i], label=f"{backend}: {label}")
        for i, label in enumerate(_PARTS.values())
        for backend, shades in _SHADES.items()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(_PARTS), frameon=False)
    return figure


def _draw_cases(axes: Any, cases: Cases) -> None:
    for row, case in enumerate(cases.values()):
        for side, (backend, shades) in zip((-1, 1), _SHADES.items(), strict=True):
            y, end = row + side * _BAR / 2, 0.0
            for part, shade in zip(_PARTS, shades, strict=True):
                seconds = case[backend]["time_s"][part]
                axes.barh(y, seconds, 0.92 * _BAR, left=end, color=shade)
                end += seconds
            label = _label(case, backend)
            axes.annotate(label, (end, y), (4, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(cases)), list(cases))
    axes.set(xlim=(0, _ROOM_FOR_LABELS * axes.dataLim.xmax), ylim=(len(cases) - 0.5, -0.5))
    axes.set_xlabel("time to solve, s (the build aside)")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)


def _label(case: Mapping[str, Any], backend: str) -> str:
    run = case[backend]
    seconds = run["time_s"]["total"]
    text = f"{seconds:.{3 if seconds < 1 else 2 if seconds < 10 else 1}f} s"
    if run["status"] != "solved":
        return f"{text}, {run['status']}"
    if backend == "compiled" and case["ratios"]:
        return f"{text}, {case['ratios']['total']:.1f}× as fast"
    return text
