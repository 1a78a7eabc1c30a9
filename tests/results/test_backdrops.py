"""A map's pixels and a course's cones, in the figures and in the report's data."""

import json

import drawn_cones
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from generator.cli.main import main
from generator.results.backdrop_figure import draw_backdrop
from generator.results.figure import draw
from generator.results.report.scene import scene
from generator.results.report.scenery import scenery
from generator.results.trace import Trace
from generator.results.track_figure import draw_track
from generator.scenarios.reader import read_scenario, read_track_alone
from generator.surveys.backdrop import Backdrop, Pixels

SHIFT = 500_000 + 4_000_000j


@pytest.fixture
def run(tmp_path):
    cones = [(tag, at + SHIFT) for tag, at in drawn_cones.acceleration()]
    (file := tmp_path / "run.csv").write_text(drawn_cones.eufs(cones))
    return file


def turned_map(size):
    """Its one wall runs along row 30 from column 10 to 29."""
    walls = np.zeros((size, size), bool)
    walls[30, 10:30] = True
    return Pixels(walls, np.zeros_like(walls), 5 - 2j, 0.1 * np.exp(0.5j))


def centre(pixels, column, row):
    return pixels.corner + pixels.step * complex(column + 0.5, row + 0.5)


def test_the_tracks_picture_has_the_cones_and_rings_those_left_out(run):
    lines = draw_track(*read_track_alone(run, {})).axes[0].lines
    counts = {line.get_label(): len(line.get_xdata()) for line in lines}
    assert (counts["blue cones"], counts["big orange cones"]) == (14, 8)
    assert counts["left out: cones"] == 22 and "start" in counts


def test_a_laps_picture_has_the_cones(run):
    scenario, steps = read_scenario(run), np.arange(3.0)
    lap = {"x_m": SHIFT.real + steps, "y_m": SHIFT.imag + steps, "t_s": steps, "speed_mps": steps}
    figure = draw("", scenario.road, [Trace("lap", "kinematic", lap)], scenario.backdrop)
    (blue,) = (line for line in figure.axes[0].lines if line.get_color() == "royalblue")
    assert set(blue.get_ydata()) == {SHIFT.imag + 1.5}


@pytest.mark.parametrize("size", [50, 1300])
def test_a_turned_maps_wall_is_drawn_in_its_place_however_large_the_map(size):
    pixels, figure = turned_map(size), Figure()
    road = np.array([centre(pixels, 0, 0), centre(pixels, size, size)])
    draw_backdrop(axes := figure.add_subplot(), Backdrop(pixels), road, whole=True)
    axes.set(xlim=(2, 8), ylim=(-2, 4))
    (canvas := FigureCanvasAgg(figure)).draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, 0]

    def is_dark(column, row):
        point = centre(pixels, column, row)
        x, y = axes.transData.transform((point.real, point.imag)).astype(int)
        return image[y, x] < 100

    assert is_dark(11, 30) and is_dark(28, 30) and not is_dark(20, 26) and not is_dark(34, 30)


def test_walls_far_from_the_road_do_not_shrink_it_in_the_picture():
    pixels, axes = turned_map(900), Figure().add_subplot()
    pixels.walls[880, 880] = True
    road = np.array([centre(pixels, 5, 25), centre(pixels, 35, 35)])
    draw_backdrop(axes, Backdrop(pixels), road, whole=True)
    assert max(axes.dataLim.size) < 10


def test_the_report_has_each_wall_pixel_in_its_place():
    pixels = turned_map(50)
    surface = np.array([[[4, 0, 0], [5, 2, 0]], [[4.5, 0, 0], [5.5, 2, 0]]])
    walls = scenery(Backdrop(pixels), surface)["walls"]
    sent = pixels._replace(corner=complex(*walls["corner"]), step=complex(*walls["step"]))
    runs = np.reshape(walls["runs"], (-1, 3))
    found = [centre(sent, first + i, row) for row, first, count in runs for i in range(count)]
    assert found == pytest.approx([centre(pixels, column, 30) for column in range(10, 30)])


def test_the_report_has_the_cones_and_the_cars_rectangle(run):
    car = {"lf": 1, "lr": 0.5, "width": 1.2, "front_overhang": 0.75}
    data = scene(read_scenario({"track": {"file": run}, "vehicle": car}), [])
    assert data["car"]["outline"] == {"front": 1.75, "rear": 0.5, "half": 0.6}
    assert data["origin"][:2] == [SHIFT.real, SHIFT.imag]
    blue = data["scenery"]["cones"][0]
    assert blue["points"] == [[x, 1.5] for x in range(5, 75, 5)]
    plain = scene(read_scenario("crest"), [])
    assert plain["scenery"] is None and "outline" not in plain["car"]


def test_what_was_chosen_is_told_once_and_is_in_the_result(run, capsys):
    assert main(["track", str(run), "--json"]) == 0
    out, err = capsys.readouterr()
    (choice,) = json.loads(out)["choices"]
    assert choice.startswith("The course is open") and err == f"{run}: {choice}\n"
    assert main(["track", str(run)]) == 0 and choice in capsys.readouterr().out
