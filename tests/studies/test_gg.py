"""A car's g-g diagram, and its files."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import racegen

import generator
from generator.scenarios.reader import read_scenario

G = 9.81


@pytest.fixture(scope="module")
def gt():
    return generator.gg("gt", speeds=[8, 14, 25, 40, 60, 80], gravities=[G / 2, G])


def test_a_friction_circle_comes_back_with_its_air_and_its_power():
    car = {"mu": 1.2, "mass": 1000, "drag": 1, "downforce": 2, "power_max": 2e5, "accel_max": 99}
    settings = {f"vehicle.{key}": value for key, value in car.items()}
    diagram = generator.gg(model="point_mass", settings=settings, gravities=[4, 12])
    v = diagram.speeds_mps[:, None]
    grip, drag = 1.2 * (np.array([4, 12]) + 2e-3 * v**2), 1e-3 * v**2
    assert v[-1] == pytest.approx(2e5 ** (1 / 3), rel=1e-4)
    assert diagram.ay_max == pytest.approx(grip, rel=1e-3)
    assert diagram.ax_min == pytest.approx(-grip - drag, rel=1e-3)
    assert diagram.ax_max == pytest.approx(np.minimum(grip, 200 / v) - drag, abs=0.01)
    level = 1.2 * (G + 2e-3 * v**2)
    assert diagram.ggv == pytest.approx(
        np.hstack([v, level, level, np.minimum(level, 200 / v)]), rel=1e-3
    )
    assert [diagram.ggv_exponent, diagram.drag, diagram.downforce] == pytest.approx([2, 1, 2], 1e-3)


def test_a_table_comes_back_with_its_exponent():
    settings = {"vehicle.ggv": [[0, 11, 13]], "vehicle.gg_exponent": 1.4}
    diagram = generator.gg(model="point_mass", settings=settings, speeds=[20], gravities=[G])
    assert diagram.gg_exponent == pytest.approx(1.4, abs=0.01)


def test_free_slips_stay_short_of_their_peaks_and_a_crushed_car_has_no_grip():
    with pytest.warns(generator.InputWarning, match="no steady motion was found in 2 of 6"):
        diagram = generator.gg(speeds=[15, 50], gravities=[G / 2, G, 4 * G])
    friction = np.tile([0.75 * G / 2, 0.75 * G, 0], (2, 1))
    for limit in (diagram.ax_max, -diagram.ax_min, diagram.ay_max):
        assert limit == pytest.approx(friction, rel=0.02, abs=0.002)


def test_the_point_mass_on_a_cars_diagram_laps_as_its_two_track_model(gt, tmp_path):
    gt.write(tmp_path)
    real = generator.solve("quarry", model="two_track", vehicle="gt")
    lap = generator.solve("quarry", model="point_mass", vehicle=tmp_path)
    assert lap.check.holds
    assert lap.lap_time_s == pytest.approx(real.lap_time_s, rel=0.03)


def test_both_formats_are_read_back_with_the_cars_body(gt, tmp_path):
    gt.write(tmp_path)
    tables, ggv = (
        read_scenario("quarry", path, {"model": "point_mass"})
        for path in (tmp_path, tmp_path / "ggv.csv")
    )
    limits = np.dstack([gt.ax_max, gt.ax_min, gt.ay_max, gt.gg_exponent])
    assert (tables.tables["vehicle.gg"].values[:, 2:] == limits).all()
    assert ggv.tables["vehicle.ggv"].rows[1:] == pytest.approx(gt.ggv[:, :3], abs=1e-6)
    assert ggv.tables["vehicle.ax_max_machines"].rows[1:, 1] == pytest.approx(gt.ggv[:, 3])
    assert tables.settings["vehicle.width"] == ggv.settings["vehicle.width"] == 2
    names = "drag", "downforce", "mass", "gg_exponent"
    found = [ggv.settings[f"vehicle.{name}"] for name in names]
    assert found == pytest.approx([0.6, 1.6, 1300, gt.ggv_exponent])


@pytest.mark.parametrize("name", ["ay_max.npy", "racecar.ini", "racegen_body.toml"])
def test_only_our_own_files_are_written_over(gt, tmp_path, name):
    assert gt.write(tmp_path) == gt.write(tmp_path)
    with (tmp_path / name).open("ab") as file:
        file.write(b"# Mine.\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(generator.InputError, match=f"{name}: exists"):
        gt.write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_leaves_nothing(gt, tmp_path, monkeypatch):
    def write(path, content, whole=Path.write_bytes):
        if b"GENERAL_OPTIONS" in content:
            raise OSError(28, "No space left on device")
        return whole(path, content)

    monkeypatch.setattr(Path, "write_bytes", write)
    with pytest.raises(generator.InputError, match="No space"):
        gt.write(tmp_path / "gt")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("speeds", [[], [0, 5], [9, 5], [np.nan], "fast", [[1, 2]], 5])
def test_speeds_must_rise_from_above_0(speeds):
    with pytest.raises(generator.InputError, match="values of the speed"):
        generator.gg(model="point_mass", speeds=speeds)


def test_the_command_prints_writes_and_plots(tmp_path):
    grid = "--speeds", "10:30:3", "--gravities", "5,10"
    files = "--out", "gt", "--plot", "gt/gg.svg"
    done = racegen("gg", "gt", "--model", "kinematic", *grid, *files, "--json", cwd=tmp_path)
    facts = json.loads(done.stdout)
    assert facts["speeds_mps"] == [10, 20, 30]
    assert np.load(tmp_path / "gt" / "ay_max.npy").tolist() == facts["ay_max"]
    assert len(list((tmp_path / "gt").iterdir())) == len(facts["files"]) + 1
