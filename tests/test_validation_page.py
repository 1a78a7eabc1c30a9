"""The laps that the manual sets beside published ones."""

import os
import re
import sys

import pytest
from support import ROOT, run

ROW = re.compile(r"\| (\d+\.\d{3}) \| (\d+\.\d{3}) \|")


@pytest.mark.slow
def test_the_command_repeats_the_pages_laps(circuit, tmp_path):
    for name in ("f1_optimal_laptime_catalunya_adapted.xml", "mpcb_3d_dallaraAV21_gg_0.1.csv"):
        circuit(name)
    options = [os.environ["RACEGEN_CIRCUITS"], "--plot", tmp_path / "traces.png"]
    printed = run([sys.executable, "-m", "benchmarks.validation", *options], cwd=ROOT).stdout
    shown, found = (
        [float(time) for row in ROW.findall(text) for time in row]
        for text in ((ROOT / "docs" / "validation.md").read_text(), printed)
    )
    assert len(shown) == 10
    assert found == pytest.approx(shown, abs=0.01)
    assert (tmp_path / "traces.png").stat().st_size
