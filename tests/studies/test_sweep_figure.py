import numpy as np
import pytest
from matplotlib.contour import ContourSet

from generator import InputError
from generator.studies.sweep.figure import check_sweep_figure, draw_sweep, write_sweep_figure


def names(*texts):
    return np.array(texts, dtype=object)


def test_one_number_gives_a_curve_for_each_car_on_each_track():
    varied = {
        "scenario": names("a", "b").repeat(6),
        "vehicle": np.tile(names("_gt", "kart").repeat(3), 2),
        "vehicle.mass": np.tile([3.0, 1.0, 2.0], 4),
    }
    laps = np.arange(12.0)
    laps[11] = np.nan
    figure = draw_sweep("", varied, laps)
    first, second = figure.axes
    assert (first.get_title(), first.get_xlabel()) == ("a", "vehicle.mass, kg")
    assert first.lines[1].get_xydata().tolist() == [[1, 4], [2, 5], [3, 3]]
    assert second.lines[-1].get_xdata().tolist() == [2]
    legend = [text.get_text().strip() for text in figure.legends[0].texts]
    assert legend == ["_gt", "kart", "no line"]


@pytest.mark.parametrize("jitter", [0, 0.01])
def test_two_numbers_give_contours_that_leave_out_failed_cases(jitter):
    x, y = np.mgrid[0:1:6j, 0:500:5j].reshape(2, -1)
    x = x + jitter * np.random.default_rng(0).random(30)
    laps = np.where(x > 0.9, np.nan, 10 + x)
    axes = draw_sweep("", {"x": x, "y": y}, laps).axes[0]
    (contours,) = (item for item in axes.collections if isinstance(item, ContourSet))
    bands = zip(contours.get_paths(), contours.levels, contours.levels[1:], strict=False)
    for path, low, high in bands:
        assert (abs(10 + path.vertices[:, 0] - (low + high) / 2) < 0.501 * (high - low)).all()
    assert 0.79 < max(path.vertices[:, 0].max(initial=0) for path in contours.get_paths()) < 0.9


@pytest.mark.parametrize(
    "numbers",
    [[], [[1, 1]], [[1, 2]], [[1, 2], [3, 4]], [[1, 2], [3, 4], [5, 6]]],
    ids=["names", "one value", "curve", "too few for a map", "scatter"],
)
def test_names_are_drawn_as_text_whatever_is_varied(tmp_path, numbers):
    varied = {f"k{i}": np.array(values, float) for i, values in enumerate(numbers)}
    varied["vehicle"] = names(r"$\oops$", "<b>")
    write_sweep_figure(tmp_path / "a.svg", r"$\title$", varied, np.array([10, np.nan]))
    picture = (tmp_path / "a.svg").read_text()
    assert r"$\oops$" in picture and "no line" in picture and "<b>" not in picture


def test_more_names_than_a_picture_holds_are_refused(tmp_path):
    with pytest.raises(InputError, match="Leave out --plot"):
        check_sweep_figure(tmp_path / "a.png", 61)
