"""Race cars under the controller and in the simulator."""

import numpy as np
import pytest
from support import circle, straight, write_scenario

import generator


@pytest.mark.parametrize("car", ["gt", "formula", "f1tenth"])
def test_the_controller_laps_with_each_built_in_car(car, tmp_path):
    angle = np.linspace(0, 2 * np.pi, 25)
    small = circle(6, 1.1) | {"s": 6 * angle, "heading": angle + 0.7 * np.sin(2 * angle)}
    scenario = write_scenario(tmp_path / "s.toml", track=small) if car == "f1tenth" else "quarry"
    quick = {"mpc.step": 0.02, "mpc.steps": 50}
    lap = generator.mpc(scenario, vehicle=car, settings=quick if car == "f1tenth" else {})
    assert lap.completed and lap.failed_steps == 0 and lap.max_track_excess_m < 0.03
    assert lap.lap_time_s == pytest.approx(lap.reference_lap_time_s, rel=0.01)


def drive(tmp_path, car, speed, accel):
    car = {"drive_front": 0} | car
    file = write_scenario(
        tmp_path / "s.toml", track=straight(500), vehicle=car, start={"speed": speed}
    )
    (tmp_path / "in.csv").write_text(f"t_s,accel_mps2,steer_rad\n0,{accel},0\n4,{accel},0\n")
    return generator.simulate(file, tmp_path / "in.csv")["v_long_mps"]


def test_a_simulated_tyre_gives_no_more_than_its_grip(tmp_path):
    speeds = drive(tmp_path, {"cg_height": 0}, 5, 9)
    assert speeds[-1] == pytest.approx(5 + 4 * 0.75 * 9.81 * 1.52 / 3.02, 1e-3)


def test_rolling_resistance_stops_a_car_and_does_not_roll_it_back(tmp_path):
    speeds = drive(tmp_path, {"rolling_resistance": 0.1}, 1.5, 0)
    assert speeds[len(speeds) // 4] == pytest.approx(1.5 - 0.981, 1e-2)
    assert 0 < speeds[-1] < 0.01
