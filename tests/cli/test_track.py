import json
import sys

import drawn_tracks
import numpy as np
import pytest
from support import racegen, run

from generator.cli.main import main
from generator.results.track_figure import draw_track
from generator.scenarios.reader import read_track_alone


@pytest.fixture
def oval(tmp_path):
    return drawn_tracks.write_table(
        tmp_path / "{0}.csv", drawn_tracks.BANKED, drawn_tracks.ring(80, 360), 5, 5, -0.2
    )


def test_track_reports_what_was_read(oval, capsys):
    facts = json.loads(racegen("track", oval, "--json", env={"CC": "no-such-compiler"}).stdout)
    assert facts["closed"] is True and facts["points"] == 360 and facts["max_fit_error_m"] < 0.01
    expected = {"length_m": 160 * np.pi, "max_bank_rad": 0.2, "max_width_m": 10 / np.cos(0.2)}
    assert {name: facts[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert main(["track", str(oval), "--plot", str(oval.with_suffix(".png"))]) == 0
    assert "closed, 502." in capsys.readouterr().out
    assert oval.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_picture_charts_what_the_track_has(oval):
    def charts(source, **changes):
        return [axes.get_ylabel() for axes in draw_track(*read_track_alone(source, changes)).axes]

    always = ["y, m", "offset, m", "curvature, 1/m"]
    assert charts(oval) == [*always, "height, m", "bank, rad", "fit error, m"]
    assert charts("l_track", **{"track.grip": 0.8}) == [*always, "grip"]


def test_reading_a_track_loads_no_heavy_library(oval):
    heavy = {"casadi", "matplotlib", "scipy", "numpy.ma", "pyexpat"}
    code = (
        "import sys; from generator.cli import laps; laps.solving.prepare(sys.argv[1]); "
        f"print(*{heavy} & set(sys.modules))"
    )
    assert run([sys.executable, "-c", code, oval]).stdout.split() == []
