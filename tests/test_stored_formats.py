"""What an earlier release stored still opens. Never write these samples again: add new ones.

The saved lines' and the sweeps' own tests open the others in that folder.
"""

import shutil

import numpy as np
import pytest
from support import ROOT

import generator
from bindings.library import read_manifest
from generator.control.compiled import open_controller
from generator.roads.road_table import read_road_table
from generator.solvers import solving

SAMPLES = ROOT / "tests" / "formats"
SCENARIO = SAMPLES / "scenario-1.toml"
RESULT = np.genfromtxt(SAMPLES / "result-1.csv", delimiter=",", names=True)


def test_a_scenario_gives_the_columns_and_the_line_that_it_gave():
    lap = generator.solve(SCENARIO, step=5)
    assert list(lap.columns)[: len(RESULT.dtype.names)] == list(RESULT.dtype.names)
    for name in ("t_s", "x_m", "y_m", "z_m", "speed_mps"):
        assert lap[name] == pytest.approx(RESULT[name], rel=1e-3, abs=0.01)


def test_a_car_gives_the_lap_that_it_gave():
    lap = generator.solve(SCENARIO, vehicle=SAMPLES / "car-1.toml")
    assert lap.lap_time_s == pytest.approx(4.938, rel=1e-3)


def test_a_result_serves_as_a_reference():
    lap = generator.mpc(SCENARIO, reference=SAMPLES / "result-1.csv", settings={"vehicle.mu": 1.1})
    assert lap.lap_time_s == pytest.approx(RESULT["t_s"][-1], rel=0.01)


def test_a_road_table_holds_its_road():
    controller = open_controller(solving.prepare("crest", model="kinematic"), "rti")
    controller.set_road(np.fromfile(SAMPLES / "road-table-1.f64", "<f8"))
    for row in RESULT:
        position, _ = controller.to_world(row["s_m"], row["offset_m"], 0)
        assert position == pytest.approx([row["x_m"], row["y_m"], row["z_m"]], abs=1e-6)


def test_a_road_table_of_format_2_holds_its_patch():
    table = np.fromfile(SAMPLES / "road-table-2.f64", "<f8")
    road = read_road_table(table, np.array([0.0, 40.0]))
    s, offsets = np.array([[5.0, 20, 20], [2, 2, -2]])
    assert road.grip_at(s, offsets) == pytest.approx([1, 0.5, 1])


def test_a_solution_of_ones_own_model_opens_with_its_parameter_and_sensitivities():
    code = f"{ROOT}/examples/gaussian_hill.py:round_obstacle"
    lap = generator.load(SAMPLES / "own-model-1.line", model=code)
    assert lap.lap_time_s == pytest.approx(4.697087782519423, rel=1e-9)
    assert lap.sensitivities["vehicle.mu"].per_unit == -0.09850661508455262
    assert lap["clearance_m"][0] == pytest.approx(np.hypot(60, 0.5) - 2)


def test_a_built_folders_manifest_is_read(tmp_path):
    shutil.copy(SAMPLES / "manifest-1.json", tmp_path / "racegen.json")
    assert read_manifest(tmp_path)["name"] == "crest_kinematic"
