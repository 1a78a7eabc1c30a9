"""The nodes' logic with no middleware, where many drives are cheap."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import straight

import bindings
import generator
from bindings.ros.car import Car
from bindings.ros.estimator import Estimator
from bindings.ros.exchange import Measurement
from bindings.ros.options import ControllerOptions, SimulatorOptions
from bindings.ros.pilot import Pilot

pytestmark = pytest.mark.xdist_group("ros")

PERIOD_S = 0.05


class Loop:
    def __init__(self, folder, road=None, replans=False, **options):
        controller, simulator = bindings.load_controller(folder), bindings.load_simulator(folder)
        if road is not None:
            for each in (controller, simulator):
                each.set_road(road)
            controller.set_reference({"s_m": [0, 1], "offset_m": 0, "speed_mps": 8})
        self.options, self.time_s = ControllerOptions(**options), 0.0
        planner = replans and bindings.Planner(bindings.load(folder), controller, simulated=True)
        self.pilot = Pilot(controller, self.options, planner or None)
        self.car = Car(simulator, SimulatorOptions())

    def drive(self, seconds, sensor=lambda measured: measured):
        for _ in range(round(seconds / PERIOD_S)):
            if measured := sensor(self.car.measure(self.time_s)):
                self.pilot.measure(measured, self.time_s)
            self.car.obey(self.pilot.step(self.time_s), PERIOD_S)
            self.pilot.prepare()
            self.car.advance(PERIOD_S, PERIOD_S)
            self.time_s += PERIOD_S
        return self.car.status().figures


def test_a_pilot_that_replans_drives_off_and_stops_on_the_road(package):
    loop = Loop(package, replans=True)
    assert loop.drive(4)["s_m"] > 20 and loop.pilot.status.figures["replan"] == "solved"
    loop.options.enabled = False
    figures = loop.drive(5)
    assert figures["speed_mps"] < 0.1 and figures["max_track_excess_m"] < 0.1


@pytest.mark.parametrize("after_s", [4, 7, 10, 13])
@pytest.mark.parametrize("cause", ["disabled", "shutdown"])
def test_a_stop_keeps_the_car_on_the_road(package, after_s, cause):
    loop = Loop(package)
    assert loop.drive(after_s)["speed_mps"] > 5 and loop.pilot.is_moving
    if cause == "shutdown":
        assert loop.pilot.end().speed_mps == 0
    else:
        loop.options.enabled = False
    end = loop.drive(8)
    assert end["speed_mps"] == 0 and end["max_track_excess_m"] < 0.15
    assert loop.pilot.status.state == cause and not loop.pilot.is_moving


def test_the_car_stops_straight_past_the_end_of_an_open_road(package):
    road = straight(40, heading=[0, 0.5], offset_min=-5, offset_max=5)
    loop = Loop(package, generator.road_table({"track": road}))
    while loop.drive(PERIOD_S)["s_m"] < 42:
        assert loop.time_s < 15
    assert loop.pilot.command.steer_rad == 0 < loop.pilot.command.speed_mps
    end = loop.drive(15)
    assert loop.pilot.status.state == "finished" and (end["laps"], end["speed_mps"]) == (1, 0)
    assert 40 < end["s_m"] < 60


def test_the_lateral_speed_can_be_estimated_without_its_measurement(package):
    loop, true, estimated = Loop(package), [], []
    options = ControllerOptions(lateral_speed="estimated")
    estimator = Estimator(bindings.load_controller(package), options)
    for _ in range(200):
        measured = loop.car.measure(loop.time_s)
        true.append(measured.lateral_mps)
        estimated.append(estimator.state(replace(measured, lateral_mps=5.0))["v_lat_mps"])
        loop.drive(PERIOD_S)
        estimator.expect(loop.pilot.plan, measured.time_s)
    assert max(true) > 1 and estimated == pytest.approx(true, abs=0.1)


def test_overtaken_odometry_is_dropped_but_a_clock_may_start_again(package):
    loop = Loop(package)
    loop.drive(2)
    loop.pilot.measure(loop.car.measure(0.0), loop.time_s)
    assert loop.pilot.step(loop.time_s).speed_mps > 0
    loop.time_s = 0.0
    loop.drive(PERIOD_S)
    assert loop.pilot.status.state in ("driving", "off_model")


def test_a_point_ahead_on_a_turned_and_pitched_car():
    yaw, pitch = 2.0, 0.3
    (cy, cp), (sy, sp) = np.cos([yaw / 2, pitch / 2]), np.sin([yaw / 2, pitch / 2])
    unscaled = tuple(3 * np.array([cy * cp, -sy * sp, cy * sp, sy * cp]))
    ahead = Measurement(0, (1, 2, 3), unscaled, 10, 0.1, 0.5).moved_ahead(2)
    way = [math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), -math.sin(pitch)]
    assert ahead.position == pytest.approx([1, 2, 3] + 2 * np.array(way))
    assert (ahead.forward_mps, ahead.lateral_mps) == pytest.approx((10, 1.1))


@pytest.mark.parametrize("seed", range(4))
def test_no_odometry_makes_a_command_that_a_car_cannot_take(package, seed):
    loop, random = Loop(package, stop_when_sliding=False), np.random.default_rng(seed)
    steer_max = bindings.load_controller(package).get("vehicle.steer_max")

    def spoilt(measured):
        time, position, orientation, *twist = vars(measured).values()
        numbers = np.array([time, *position, *orientation, *twist])
        numbers[random.integers(11)] += random.normal() * 10.0 ** random.choice([-1, 0, 2, 9, 300])
        return Measurement(numbers[0], tuple(numbers[1:4]), tuple(numbers[4:8]), *numbers[8:])

    for _ in range(60):
        loop.drive(PERIOD_S, spoilt)
        command = loop.pilot.command
        assert 0 <= command.speed_mps < 2e3 and 0 <= command.accel_mps2 < 1e6
        assert abs(command.steer_rad) <= steer_max


def test_skipped_periods_are_counted_and_driven_through(package):
    loop = Loop(package)
    for _ in range(10):
        loop.drive(1)
        loop.car.advance(2 * PERIOD_S, PERIOD_S)
        loop.time_s += 2 * PERIOD_S
    assert loop.drive(1)["max_track_excess_m"] < 0.15
    assert (loop.pilot.status.state, loop.pilot.status.figures["missed_steps"]) == ("driving", 20)


def test_a_car_that_is_carried_over_a_thin_wall_is_found_there(package):
    s = np.cumsum([0, 40, 4.5 * math.pi, 40, 4.5 * math.pi]).tolist()
    track = {"s": s, "heading": [0, 0, math.pi, math.pi, 2 * math.pi], "interpolation": "linear"}
    track |= {"offset_min": -4, "offset_max": 4, "closed": True}
    loop = Loop(package, generator.road_table({"track": track}))
    for y, orientation in [(2, (1, 0, 0, 0)), (7, (0, 0, 0, 1))]:
        loop.drive(0.5, lambda m, y=y, q=orientation: Measurement(m.time_s, (20, y, 0), q, 0, 0, 0))
    assert loop.pilot.command.speed_mps > 0
    assert loop.pilot.status.figures["s_m"] == pytest.approx(s[2] + 20)
