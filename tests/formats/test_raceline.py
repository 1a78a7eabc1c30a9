import re

import numpy as np
import pytest
from support import QUARRY, circle, write_scenario

from generator.cli.main import main

STYLES = {"tum": ("; ", np.pi / 2, -np.pi), "f1tenth": (";", 0, 0)}


def raceline(scenario, style, path, *options):
    arguments = ["solve", scenario, "--format", style, "--out", path, *options]
    assert main([str(argument) for argument in arguments]) == 0
    return np.loadtxt(path, delimiter=";").T


@pytest.mark.parametrize("style", STYLES)
def test_a_raceline_has_its_formats_form_and_agrees_with_its_own_points(style, tmp_path, capsys):
    separator, zero, lowest = STYLES[style]
    s, x, y, psi, kappa, speed, accel = raceline(QUARRY, style, tmp_path / "r.csv", "--step", 1)
    lines = (tmp_path / "r.csv").read_text().splitlines()
    assert [line.startswith("# ") for line in lines[:4]] == [True, True, True, False]
    assert lines[2] == "# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2"
    assert all(re.fullmatch(separator.join([r"-?\d+\.\d{7}"] * 7), line) for line in lines[3:])
    assert lines[-1].split(";")[1:] == lines[3].split(";")[1:]
    assert lowest <= psi.min() and psi.max() < lowest + 2 * np.pi

    chords = np.diff(x + 1j * y)
    np.testing.assert_allclose(np.abs(chords), np.diff(s), rtol=1e-3)
    assert s[0] == 0 and 0.999 < s[1] <= 1
    across = np.angle((chords + np.roll(chords, 1)) * np.exp(-1j * (psi[:-1] + zero)))
    np.testing.assert_allclose(across, 0, atol=0.005)
    np.testing.assert_allclose(np.angle(chords / np.roll(chords, 1)) / s[1], kappa[:-1], atol=0.005)
    np.testing.assert_allclose(speed[:-1] ** 2 + 2 * accel[:-1] * s[1], speed[1:] ** 2, rtol=1e-5)
    lap_time = float(re.search(r"two_track: ([\d.]+) s", capsys.readouterr().out)[1])
    assert np.sum(2 * s[1] / (speed[1:] + speed[:-1])) == pytest.approx(lap_time, rel=1e-3)


def test_a_raceline_round_a_circle_follows_its_inner_edge(tmp_path):
    file = write_scenario(tmp_path / "s.toml", track=circle(50, 3))
    s, _, _, _, kappa, _, accel = raceline(file, "tum", tmp_path / "r.csv", "--model", "kinematic")
    assert s[-1] == pytest.approx(2 * np.pi * 47, rel=1e-4) and s[1] == pytest.approx(2, abs=0.03)
    np.testing.assert_allclose(kappa, 1 / 47, rtol=1e-3)
    np.testing.assert_allclose(accel, 0, atol=1e-3)


def test_a_raceline_replaces_only_its_own_kind(tmp_path):
    path = tmp_path / "r.csv"
    for style in STYLES:
        s, x, *_ = raceline("crest", style, path, "--model", "kinematic")
    assert x[0] == 0 and x[-1] > 100 and s[-1] < 220
    theirs = path.read_text().replace("racegen", "my")
    path.write_text(theirs)
    assert main(["solve", "crest", "--format", "tum", "--out", str(path)]) == 2
    assert path.read_text() == theirs


@pytest.mark.parametrize("options", [[], ["--out", "r.csv", "--step", "inf"]], ids=str)
def test_a_raceline_needs_a_file_and_a_step(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["solve", "crest", "--format", "tum", *options]) == 2
