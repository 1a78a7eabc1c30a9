import pytest

from generator.results.figure import draw, save_figure
from generator.results.trace import Trace
from generator.solvers import solving
from generator.vehicles import MODELS


def solved(scenario):
    problem = solving.prepare(scenario, model="kinematic", intervals=100)
    lap = solving.solve(problem)
    return problem.road, [Trace(f"{lap.model}: {lap.lap_time_s:.3f} s", lap.model, lap.columns)]


@pytest.mark.parametrize(
    ("scenario", "view", "label"), [("l_track", "rectilinear", "15.396"), ("crest", "3d", "7.849")]
)
def test_a_flat_road_is_seen_from_above_and_another_in_3d(scenario, view, label):
    road, laps = solved(scenario)
    figure = draw(scenario, road, laps)
    assert figure.axes[0].name == view
    assert [text.get_text() for text in figure.legends[0].texts] == [f"kinematic: {label} s"]
    assert (
        figure.axes[0].collections[-1].get_array().tolist()
        == laps[0].columns["speed_mps"][:-1].tolist()
    )


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_figure_replaces_its_own_kind_and_its_title_stays_text(suffix, mark, tmp_path):
    path = tmp_path / f"lap.{suffix}"
    for _ in range(2):
        save_figure(path, draw(r"$\nonsense$ <b>", *solved("l_track")))
    assert path.read_bytes().startswith(mark) and list(tmp_path.iterdir()) == [path]


def test_a_built_in_model_keeps_its_look_and_no_two_in_a_figure_share_one():
    assert all(Trace("", name, {}, 0).look == Trace("", name, {}, 3).look for name in MODELS)
    styles = [*MODELS, "reference", "mine", "yours"]
    looks = [Trace("", style, {}, rank).look for rank, style in enumerate(styles)]
    assert [len(set(part)) for part in zip(*looks, strict=True)] == 2 * [len(styles)]
