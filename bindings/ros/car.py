"""The simulator as a car that is told a speed and a steering angle. It knows nothing of ROS."""

import math
from collections import deque

from bindings.ros.exchange import Command, Figures, Level, Measurement, Status
from bindings.ros.options import SimulatorOptions
from bindings.ros.road import POSE_COLUMNS, excess_m
from bindings.simulator import Simulator

_MOTION = ("speed_mps", "v_long_mps", "v_lat_mps", "yaw_rate_radps")
_LOOPS_PER_PERIOD = 4  # Of the speed loop.
_PARKED_MPS = 0.05
_LOST = {
    "off_surface": "The car has left the road's surface. Start the simulator again.",
    "undefined": "The car's equations are not finite here. Start the simulator again.",
}


class Car:
    """It stands at the start of the reference."""

    def __init__(self, simulator: Simulator, options: SimulatorOptions) -> None:
        self._simulator, self._options = simulator, options
        self._command = Command()
        self._steer_rad = self._steering_s = 0.0
        self._time_s = 0.0  # Since the car first moved.
        self._gains: deque[tuple[float, float]] = deque()  # Of speed, each with its time.
        self._park()
        self._contact, self._excess_m = "held", 0.0
        self._laps, self._lap_start_s, self._lap_time_s = 0, 0.0, math.nan

    def obey(self, command: Command, period_s: float) -> None:
        """The steering gets there at an even rate within a period, as the controller expects."""
        if all(map(math.isfinite, vars(command).values())):
            self._command, self._steering_s = command, period_s

    def advance(self, duration_s: float, period_s: float) -> None:
        loops = math.ceil(duration_s / period_s * _LOOPS_PER_PERIOD - 1e-6)
        for _ in range(loops):
            rests = self._command.speed_mps == 0 and abs(self._row["speed_mps"]) < _PARKED_MPS
            if self._contact in _LOST:
                self._row |= dict.fromkeys(_MOTION, 0.0)
            elif not rests:
                self._drive(duration_s / loops)
            elif self._time_s:
                self._time_s += duration_s / loops
                self._park()

    def measure(self, time_s: float) -> Measurement:
        pose = tuple(self._row[name] for name in POSE_COLUMNS)
        centre = Measurement(time_s, pose[:3], pose[3:], *(self._row[name] for name in _MOTION[1:]))
        return centre.moved_ahead(-self._options.centre_ahead)

    def status(self) -> Status:
        figures: Figures = {"laps": self._laps, "lap_time_s": self._lap_time_s}
        figures |= {"max_track_excess_m": self._excess_m, "contact": self._contact}
        figures |= {name: self._row[name] for name in ("s_m", "offset_m", "speed_mps")}
        if self._contact in _LOST:
            return Status(Level.ERROR, self._contact, _LOST[self._contact], figures)
        text = f"Lap {self._laps} took {self._lap_time_s:.3f} s." if self._laps else "Simulating."
        return Status(Level.OK, "simulating", text, figures)

    def _park(self) -> None:
        """The equations have no brake that holds a car at rest."""
        simulator = self._simulator
        state = dict(zip(simulator.states, simulator.state(), strict=True))
        state |= dict.fromkeys((*_MOTION, *simulator.inputs), 0.0)
        simulator.set_state(state | {"steer_rad": self._steer_rad})
        self._row = simulator.row()

    def _drive(self, duration_s: float) -> None:
        command, before, simulator = self._command, self._row, self._simulator
        share = duration_s / max(self._steering_s, duration_s)
        self._steer_rad += share * (command.steer_rad - self._steer_rad)
        self._steering_s -= duration_s
        self._contact = simulator.drive(self._accel(duration_s), self._steer_rad, duration_s)
        self._time_s += duration_s
        if self._contact not in _LOST:
            self._row = simulator.row()
            self._score(before, self._row, duration_s)

    def _accel(self, duration_s: float) -> float:
        """Like an F1TENTH car it goes by the speed alone, but a stop may be paced."""
        command, most = self._command, self._simulator.get("vehicle.accel_max")
        if command.speed_mps == 0 and command.accel_mps2 > 0:
            most = min(command.accel_mps2, most)
        # A car's speed loop comes after the delay, so this one counts what is still on its way.
        arrived_s = self._time_s - self._simulator.get("plant.delay")
        while self._gains and self._gains[0][0] < arrived_s:
            self._gains.popleft()
        error = command.speed_mps - self._row["v_long_mps"] - sum(gain for _, gain in self._gains)
        accel = max(-most, min(error / max(self._options.speed_lag, duration_s), most))
        self._gains.append((self._time_s, accel * duration_s))
        return accel

    def _score(self, before: dict[str, float], row: dict[str, float], duration_s: float) -> None:
        simulator, (_, end_m, closed) = self._simulator, self._simulator.extent()
        excess = (
            excess_m(simulator, row["s_m"], row["offset_m"]) + simulator.get("vehicle.width") / 2
        )
        self._excess_m = max(self._excess_m, excess)
        finish = end_m + self._laps * simulator.lap_length()
        if before["s_m"] < finish <= row["s_m"] and (closed or not self._laps):
            share = (row["s_m"] - finish) / (row["s_m"] - before["s_m"])
            crossed_s = self._time_s - share * duration_s
            self._lap_time_s, self._lap_start_s = crossed_s - self._lap_start_s, crossed_s
            self._laps += 1
