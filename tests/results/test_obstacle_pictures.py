"""The figure and the report show each obstacle where it is."""

import numpy as np
from pytest import approx
from support import circle, straight

from generator.results.figure import draw
from generator.results.obstacles import ground_corners
from generator.results.report.scene import scene
from generator.results.trace import Trace
from generator.solvers import solving

SIZE = {"length": 4, "width": 2}


def ring(*obstacles, **profiles):
    track = circle(20, 4, **profiles)
    return solving.prepare({"track": track, "obstacles": list(obstacles)}, model="kinematic")


def test_one_that_moves_keeps_its_lane_past_the_seam():
    problem = ring({"s": 120, "offset": 2, "speed": 9, **SIZE})
    times = np.array([0, 1, 5])
    corners = ground_corners(problem.road, problem.obstacles[0], times) @ [1, 1j, 0]
    forward = np.exp(1j * (6 + 9 * times / 18))[:, None]
    own = np.array([2 + 1j, -2 + 1j, -2 - 1j, 2 - 1j])
    assert corners == approx(20j + forward * (own - 18j), abs=0.02)


def test_one_on_a_banked_road_lies_on_it():
    problem = ring({"s": 0, "offset": 1, "yaw": np.pi / 2, **SIZE}, bank=0.4)
    (corners,) = ground_corners(problem.road, problem.obstacles[0], np.zeros(1))
    assert corners[:, 2] == approx(np.sin(0.4) * np.array([3, -1, -1, 3]), abs=0.02)


def test_the_figure_and_the_report_have_them():
    problem = ring({"x": 1, "y": -2, "yaw": 0, **SIZE})
    traces = [Trace("lap", "kinematic", solving.solve(problem).columns)]
    expected = np.array([[3, -1], [-1, -1], [-1, -3], [3, -3]])
    axes = draw("", problem.road, traces, obstacles=problem.obstacles).axes[0]
    assert axes.collections[-1].get_paths()[0].vertices[:4] == approx(expected, abs=1e-3)
    ((corners,),) = scene(problem, traces)["obstacles"]["all"]
    assert np.array(corners)[:, :2] == approx(expected, abs=1e-3)


def test_the_figure_fills_one_that_moves_where_the_car_passes_it():
    obstacle = {"s": 30, "offset": 2, "speed": 4, **SIZE}
    problem = solving.prepare({"track": straight(100), "obstacles": [obstacle]}, model="kinematic")
    times = np.linspace(0, 10, 21)
    lap = {"t_s": times, "x_m": 10 * times, "y_m": 0 * times, "z_m": 0 * times, "speed_mps": times}
    figure = draw("", problem.road, [Trace("lap", "kinematic", lap)], obstacles=problem.obstacles)
    drawn = figure.axes[0].collections[-1]
    (filled,) = np.flatnonzero(drawn.get_facecolor()[:, 3] == 1)
    assert drawn.get_paths()[filled].vertices[:4].mean(axis=0) == approx([50, 2], abs=0.05)
