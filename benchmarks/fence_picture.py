"""The manual's picture of three fences."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from generator.common.arrays import Points
from generator.results.figure import save_figure
from generator.roads.fence import Outline, fences

CAR = Outline(front=1.6, rear=1.25, half_width=0.7, radius=0)
WALL, FENCE, BODY = "#333333", "#d55e00", "#0072b2"


def draw_fences(file: Path) -> None:
    along = np.linspace(-2.4, 2.4, 17)
    ragged = 0.1 * np.random.default_rng(4).integers(0, 3, len(along))
    walls = {
        "The inside of a bend": (along + 0.13j * along**2, -0.15),
        "A cone": (along + 0.3j * np.abs(along + 0.3), -0.05),
        "A ragged outer wall": (along + 1j * (ragged - 0.05 * along**2), 0.12),
    }
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    for axes, (title, (wall, heading)) in zip(figure.subplots(1, 3), walls.items(), strict=True):
        _draw(axes, wall, heading)
        axes.set(title=title, aspect=1, xlim=(-2.4, 2.4), ylim=(-2, 1), xticks=[], yticks=[])
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    save_figure(file, figure)


def _draw(axes: Axes, wall: Points, heading: float) -> None:
    lines, posts = fences(wall[None], np.interp([0], wall.real, wall.imag), CAR).reshape(2, 2, 3)
    axes.plot(wall.real, wall.imag, color=WALL, label="Wall", zorder=3, linewidth=1)
    for end, (line, (along, out, radius)) in enumerate(zip(lines, posts, strict=True)):
        span = np.array([[-CAR.behind, -0.8], [1.1, CAR.ahead]][end])
        outs = (line[2] - line[0] * span) / line[1]
        axes.plot(span, outs, color=FENCE, linewidth=2.5, label="Corner's line" * end)
        post = Circle((along, out), max(radius, 0.05), color=FENCE, alpha=0.25, label="Post" * end)
        axes.add_patch(post)
    forward, ends = np.exp(1j * heading), np.array([-CAR.rear, CAR.front, CAR.front, -CAR.rear])
    corners = (ends + 1j * CAR.half_width * np.array([1, 1, -1, -1])) * forward
    by_lines = (lines[:, 2] - lines[:, 0] * corners[:2].real) / lines[:, 1] - corners[:2].imag
    by_posts = (
        posts[:, 1] - (posts[:, 0] * forward.imag + posts[:, 2] + CAR.half_width) / forward.real
    )
    corners += 1j * min(*by_lines, *by_posts)
    body = np.column_stack([corners.real, corners.imag])
    axes.add_patch(Polygon(body, color=BODY, alpha=0.5, linewidth=0, label="Car"))
