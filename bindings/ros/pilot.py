"""Turns measurements into commands, and decides when to stop. It knows nothing of ROS."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bindings.controller import Controller
from bindings.obstacles import moved_on
from bindings.planner import Planner
from bindings.ros.estimator import Estimator, Plan
from bindings.ros.exchange import Command, Figures, Level, Measurement, Status
from bindings.ros.options import ControllerOptions
from bindings.ros.road import excess_m, wheelbase_m
from bindings.solution import Refusal

_BRAKING_SHARE = 0.5  # Of the grip, in a stop that no plan paces.

_DRIVING = Status(Level.OK, "driving", "Driving.")
_WAITING = Status(Level.WARN, "waiting", "No odometry has arrived. Check the topic's name.")
_OFF_MODEL = Status(
    Level.WARN,
    "off_model",
    "The car is not doing what the plans predict. Check its delays, its grip and speed_lead.",
)
_DISABLED = Status(Level.WARN, "disabled", "Stopping. Set enabled to true to drive.")
_FINISHED = Status(Level.OK, "finished", "Stopping past the end of the road.")
_SHUTDOWN = Status(Level.WARN, "shutdown", "Stopping, as the node is shutting down.")
_SLIDING = Status(Level.ERROR, "sliding", "The car is sliding past recovery.")
_SLID = Status(Level.ERROR, "slid", "Stopping after a slide. Set enabled to true to drive on.")
_STALE = Status(
    Level.ERROR,
    "stale",
    "Stopping, as the odometry's stamp is further than the timeout from this node's time. "
    "Check its source, the computers' clocks, and use_sim_time.",
)
_BAD_ODOMETRY = Status(
    Level.ERROR,
    "bad_odometry",
    "Stopping, as the odometry is not finite or is absurd. Check its source.",
)
_OFF_ROAD = Status(
    Level.ERROR,
    "off_road",
    "Stopping, as the car is off the road or faces against it. "
    "Check that the odometry is in the track's frame.",
)
_NO_PLAN = Status(Level.ERROR, "no_plan", "Stopping, as no plan was found.")
_BLOCKED = Status(Level.WARN, "blocked", "Stopping, as obstacles leave no room to pass.")
_COLLISION = Status(Level.ERROR, "collision", "Braking, as an obstacle can no longer be avoided.")
_BY_AVOIDANCE = {"stopping": _BLOCKED, "collision": _COLLISION}
_FAULTS = (_BAD_ODOMETRY, _STALE, _OFF_ROAD, _NO_PLAN)  # Each may bring on those after it.
_BY_HEALTH = {"ok": _DRIVING, "off_model": _OFF_MODEL, "sliding": _SLIDING}


class Pilot:
    """Give `measure` each measurement. In each period, call `step` and then `prepare`."""

    def __init__(
        self, controller: Controller, options: ControllerOptions, planner: Planner | None = None
    ) -> None:
        if "steer_rad" not in controller.inputs:
            raise Refusal(f"The {controller.model} model cannot be steered. Give it steer_rad.")
        self._controller, self._options = controller, options
        self._planner = planner
        self._estimator = Estimator(controller, options)
        self._measured: Measurement | None = None
        self._faults: dict[Status, tuple[float, float]] = {}
        self._sighting: tuple[NDArray[np.float64], float] | None = None
        self._stepped_s, self._missed = 0.0, 0
        self._slid = self._ending = self._is_driving = self._is_past_end = False
        self.plan: Plan = {}
        self.command = Command()
        self.status = _WAITING

    def measure(self, measured: Measurement, now_s: float) -> None:
        last = self._measured
        if not measured.is_sound:
            self._note(_BAD_ODOMETRY, now_s)
        elif last is None or not measured.time_s < last.time_s <= now_s:  # Or it was overtaken.
            self._measured = measured

    def see(self, obstacles: NDArray[np.float64], now_s: float) -> None:
        """Takes rows for `set_obstacles`. If it refuses them, the last ones stay."""
        self._controller.set_obstacles(obstacles)
        self._sighting = obstacles, now_s

    def step(self, now_s: float) -> Command:
        self._catch_up(now_s)
        figures: Figures = {"missed_steps": self._missed}
        status, self.plan = _WAITING, {}
        if self._measured:
            figures["age_s"] = age = now_s - self._measured.time_s
            if abs(age) > self._options.timeout:
                self._note(_STALE, now_s)
            if state := self._locate(self._measured, now_s):
                figures |= {name: state[name] for name in ("s_m", "offset_m", "speed_mps")}
                status = self._plan_from(state, age, now_s, figures)
        halt = self._halt(now_s)
        arrived = status in (_DISABLED, _SLID, _FINISHED) and not self.is_moving
        paced = self.plan and not halt and not arrived
        self._is_driving = bool(paced) and status in (_DRIVING, _OFF_MODEL)
        self.command = self._planned_command() if paced else self._halting_command()
        figures |= {"command_mps": self.command.speed_mps, "steer_rad": self.command.steer_rad}
        self.status = replace(halt or status, figures=figures)
        return self.command

    def prepare(self) -> None:
        if self._planner and self._is_driving:
            self._replan(self._planner)
        self._controller.shift()
        self._controller.prepare()

    def end(self) -> Command:
        """Every command from here on is a stop, which the steps still steer."""
        self._ending = True
        self.command = self._halting_command()
        self.status = replace(_SHUTDOWN, figures=self.status.figures | {"command_mps": 0.0})
        return self.command

    @property
    def is_moving(self) -> bool:
        """As far as the plan knows."""
        slowest = self._controller.get("vehicle.speed_min")
        return bool(self.plan) and self.plan["speed_mps"][0] > slowest

    def _catch_up(self, now_s: float) -> None:
        """A busy computer skips periods, and the plan must move on by those too."""
        periods = (now_s - self._stepped_s) / self._controller.get("mpc.step")
        missed, self._stepped_s = max(int(periods + 0.1) - 1, 0) if self.plan else 0, now_s
        self._missed += missed
        for _ in range(min(missed, int(self._controller.get("mpc.steps")))):
            self._controller.shift()

    def _replan(self, planner: Planner) -> None:
        """A planner that cannot work leaves the car on the raceline."""
        try:
            planner.update(self._stepped_s)
        except Refusal as refusal:
            planner.withdraw()
            figures: Figures = {"replan": str(refusal)}
        else:
            last = planner.last
            word = "waiting" if not last else "recovery" if last.recovery else last.status
            figures = {"replan": word, "replan_ms": 1e3 * last.work_s if last else 0.0}
        self.status = replace(self.status, figures=self.status.figures | figures)

    def _note(self, fault: Status, now_s: float) -> None:
        """A fault counts for a timeout after it was last seen, so that a flicker is one stop."""
        lasts = max(self._options.timeout, 2 * self._controller.get("mpc.step"))
        self._faults[fault] = now_s, now_s + lasts

    def _halt(self, now_s: float) -> Status | None:
        """Why the speed must be 0."""
        if self._ending:
            return _SHUTDOWN
        spans = ((fault, *self._faults[fault]) for fault in _FAULTS if fault in self._faults)
        return next((fault for fault, start, end in spans if start <= now_s <= end), None)

    def _locate(self, measured: Measurement, now_s: float) -> dict[str, float]:
        """The car's state, or nothing if there is no use in planning from it."""
        controller = self._controller
        try:
            state = self._estimator.state(measured)
        except Refusal:
            self._note(_OFF_ROAD, now_s)
            return {}
        excess = excess_m(controller, state["s_m"], state["offset_m"])
        if excess > wheelbase_m(controller) or abs(state["heading_rad"]) > math.pi / 2:
            self._note(_OFF_ROAD, now_s)
            # It may have been carried to another stretch, which only a fresh search would find.
            if abs(state["speed_mps"]) < controller.get("vehicle.speed_min"):
                self._forget()
                return {}
        return state

    def _forget(self) -> None:
        self._controller.reset()
        self._estimator.reset()

    def _plan_from(
        self, state: dict[str, float], age_s: float, now_s: float, figures: Figures
    ) -> Status:
        """Stale odometry is only a longer delay, so a blind car is steered as it brakes."""
        controller, fixed = self._controller, self._controller.get("mpc.delay")
        figures["delay_s"] = delay = max(age_s, 0) + (0 if math.isnan(fixed) else fixed)
        try:
            controller.set("mpc.delay", delay)
        except Refusal:  # It is longer than the library remembers its commands.
            self._note(_STALE, now_s)
            self._forget()
            return _STALE
        resting = self._reason_to_rest(state["s_m"])
        (controller.stop if resting or self._halt(now_s) else controller.resume)()
        self._date_obstacles(now_s - age_s)
        controller.set_state(state)
        if controller.step() in ("failed", "bad_state"):
            self._note(_NO_PLAN, now_s)
        else:
            self.plan = controller.plan()
            self._estimator.expect(self.plan, now_s - age_s + delay)
        controller.set("mpc.delay", fixed)

        result, timings = controller.result(), controller.timings()
        figures |= vars(result) | {"step_ms": 1e3 * (timings.prepare_s + timings.feedback_s)}
        figures["offset_error_m"] = state["offset_m"] - controller.reference(state["s_m"])[1]
        if result.health == "sliding" and self._options.stop_when_sliding and not resting:
            self._slid, self._options.enabled = True, False
            return _SLID
        return resting or _BY_AVOIDANCE.get(result.avoidance) or _BY_HEALTH[result.health]

    def _date_obstacles(self, measured_s: float) -> None:
        """The controller takes them to be as old as the state."""
        if self._sighting:
            (seen, seen_s), self._sighting = self._sighting, None
            most = self._options.timeout
            self._controller.set_obstacles(
                moved_on(seen, max(-most, min(measured_s - seen_s, most)))
            )
            if self._planner:
                self._planner.set_obstacles(seen)

    def _reason_to_rest(self, s_m: float) -> Status | None:
        _, end_m, closed = self._controller.extent()
        self._is_past_end = not closed and s_m >= end_m
        if not self._options.enabled:
            return _SLID if self._slid else _DISABLED
        self._slid = False
        return _FINISHED if self._is_past_end else None

    def _planned_command(self) -> Command:
        """A car's speed loop accelerates by the difference from its command, over a time."""
        accel = self._accel()
        speed = float(self.plan["v_long_mps"][0]) + self._options.speed_lead * accel
        return Command(max(speed, 0.0), self._steering(), abs(accel))

    def _halting_command(self) -> Command:
        controller = self._controller
        braking = _BRAKING_SHARE * controller.get("vehicle.mu") * controller.get("vehicle.gravity")
        if not self.plan:
            return Command(0.0, self.command.steer_rad, braking)
        return Command(0.0, self._steering(), max(braking, -self._accel()))

    def _accel(self) -> float:
        """What the tyres are to give. The speed's planned change also holds the drag, and a
        controller that sent that would never see its own input answered."""
        if "accel_mps2" in self._controller.inputs:
            return self._input("accel_mps2")
        if "tyre_accel_mps2" in self.plan:
            return float(self.plan["tyre_accel_mps2"][1])
        times, speeds = self.plan["t_s"], self.plan["v_long_mps"]
        return float((speeds[1] - speeds[0]) / times[1])

    def _steering(self) -> float:
        if self._is_past_end:  # There the plan follows no path, and would wander.
            return 0.0
        return self._input("steer_rad")

    def _input(self, name: str) -> float:
        return float(self._controller.input()[list(self._controller.inputs).index(name)])
