"""Draws docs/pass.gif: the controller passes two parked cars and a slower one."""

from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from PIL import Image

from benchmarks.obstacles import LENGTH_M, WIDTH_M, Stage
from generator.control.traffic import Traffic

_ROAD = {"s": [0, 90, 170, 260, 340], "heading": [0, 0, 0.6, -0.2, -0.2]}
_VIEW_M, _STEPS_PER_FRAME = 84, 2


def _corners(x: float, y: float, yaw: float, length: float, width: float) -> np.ndarray:
    local = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    world = x + 1j * y + np.exp(1j * yaw) * (length * local.real + 1j * width * local.imag) / 2
    return np.column_stack([world.real, world.imag])


def draw_pass(path: Path) -> None:
    track = _ROAD | {"offset_min": -5, "offset_max": 5}
    scenario = {
        "track": track,
        "vehicle": {"speed_max": 24, "width": WIDTH_M},
        "start": {"speed": 20, "heading": 0},
    }
    stage = Stage(scenario, None)
    controller, road, traffic = stage.controller, stage.problem.road, Traffic(stage.controller)
    for start, speed in ((80, 0), (150, 0), (150, 10)):
        offset = controller.reference(start + 11 * speed)[1]
        traffic.add([start + 2 * speed, offset, 0, 0], LENGTH_M, WIDTH_M, speed)

    figure = Figure(figsize=(7.2, 2.9), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1))
    s = np.linspace(road.start, road.end, 200)
    edges = [road.point(s, edge(s))[:, :2] for edge in (road.offset_min, road.offset_max)]
    axes.add_patch(Polygon(np.vstack([edges[0], edges[1][::-1]]), fc="0.92", ec="0.3"))
    line = road.point(s, np.array([controller.reference(each)[1] for each in s]))
    axes.plot(*line.T[:2], "--", color="0.5", lw=1, label="raceline")
    (trail,) = axes.plot([], [], color="C0", lw=1, label="driven")
    (plan,) = axes.plot([], [], color="C2", lw=2, label="plan")
    bodies = [Polygon([[0, 0]], fc=colour, zorder=3) for colour in ("C0", "C3", "C3", "C1")]
    for body in bodies:
        axes.add_patch(body)
    caption = axes.text(0.02, 0.92, "", transform=axes.transAxes)
    axes.legend(loc="lower right", ncols=3, frameon=False)
    axes.set_axis_off()
    frames, driven = [], []

    def add_frame() -> None:
        row, planned = stage.car.row(), controller.plan()
        x, y, yaw = row["x_m"], row["y_m"], 2 * np.arctan2(row["qz"], row["qw"])
        driven.append((x, y))
        if len(driven) % _STEPS_PER_FRAME:
            return
        car = [x, y, yaw, stage.problem.wheelbase, stage.problem.settings["vehicle.width"]]
        for body, each in zip(bodies, [car, *traffic.rows[:, [0, 1, 3, 4, 5]]], strict=True):
            body.set_xy(_corners(*each))
        trail.set_data(*np.transpose(driven))
        plan.set_data(planned["x_m"], planned["y_m"])
        caption.set_text(f"{row['speed_mps']:.0f} m/s, {controller.result().avoidance}")
        middle = road.point(np.array(min(row["s_m"] + _VIEW_M / 4, road.end)), np.array(0.0))
        reach = _VIEW_M / 2 * np.array([-1, 1])
        axes.set(xlim=middle[0] + reach, ylim=middle[1] + reach * 2.9 / 7.2)
        figure.savefig(picture := BytesIO(), format="png")
        frames.append(Image.open(picture).convert("RGB"))

    stage.drive(road.start, road.end - _VIEW_M / 3, traffic, watch=add_frame)
    sample = np.vstack([np.array(frame) for frame in frames[::10]])
    palette = Image.fromarray(sample).quantize(32, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=50 * _STEPS_PER_FRAME, loop=0)
