"""Which trajectory a controller follows, where the next plan starts, and how it takes over."""

from dataclasses import replace
from math import asin, pi

import numpy as np
from numpy.typing import NDArray

from bindings.controller import PATH_COLUMNS, Controller
from bindings.solution import Solution

ROWS_PER_WHEELBASE = 4
_WHEELBASES_BEHIND = 2
_USED_UP = 2 / 3  # Of a plan's length. With no newer one by then, the lap takes its place.
# A car that is this near to its reference is left to the controller, which brings it back with the
# grip that a plan would leave unused.
_NEAR_WHEELBASES, _NEAR_RAD, _NEAR_SPEEDS = 0.5, 0.15, (0.8, 1.1)
# A plan is a setback if it has less than this share of the reference's speed within so far.
_SETBACK, _SETBACK_WHEELBASES = 0.98, 20
_SPEED = 3  # Its place in every model's state.

State = dict[str, float]


class Handover:
    """`plan` is what the controller follows, or None for the lap. Each has its `mu`."""

    def __init__(self, controller: Controller, lap: Solution, wheelbase: float) -> None:
        self._controller, self._lap, self._wheelbase = controller, lap, wheelbase
        self._start, self._end, self._closed = controller.extent()
        self.plan: Solution | None = None

    def offer(self, plan: Solution, s_m: float) -> None:
        """A plan may come so late that the car is past it."""
        if plan.solved and self._along(plan, s_m) is not None and not self._is_setback(plan):
            self._controller.set_reference(self._as_reference(plan))
            self.plan = plan

    def drop_if_used_up(self, s_m: float) -> None:
        if self.plan and self._along(self.plan, s_m) is None:
            self.follow_lap()

    def follow_lap(self) -> None:
        if self.plan:
            self._controller.set_reference(self._lap)
        self.plan = None

    def start_for(self, car: State, names: tuple[str, ...]) -> State:
        """Plans that each began at the car would never correct it, and would take more work."""
        controller, followed = self._controller, self.plan or self._lap
        s_m, stations = self._along(followed, car["s_m"]), followed["s_m"]
        assert s_m is not None and followed.mu
        own = {n: float(np.interp(s_m, stations, followed[n])) for n in (*names, "speed_mps")}
        if followed.mu > controller.get("mpc.grip_share") * controller.get("vehicle.mu"):
            own |= {name: float(slowed[0]) for name, slowed in self._present([s_m]).items()}
        slowest, fastest = (share * own["speed_mps"] for share in _NEAR_SPEEDS)
        if (
            abs(car["offset_m"] - own["offset_m"]) <= _NEAR_WHEELBASES * self._wheelbase
            and abs(car["heading_rad"] - own["heading_rad"]) <= _NEAR_RAD
            and slowest <= car["speed_mps"] <= fastest
        ):
            return own | {"s_m": car["s_m"]}
        # The controller may be using more grip than the planner has, and pedals move quickly.
        pedals = controller.inputs.keys() - {"steer_rad"}
        return {name: value for name, value in car.items() if name not in pedals}

    def _along(self, trajectory: Solution, s_m: float) -> float | None:
        """A plan's or the lap's own station for the car's, unless the plan is used up."""
        first, last = trajectory["s_m"][[0, -1]].tolist()
        if self._closed:
            s_m = first + (s_m - first + self._wheelbase) % (self._end - self._start)
            s_m -= self._wheelbase
        is_final = trajectory is self._lap or (not self._closed and last >= self._end)
        return s_m if is_final or s_m < first + _USED_UP * (last - first) else None

    def _present(self, stations: list[float]) -> dict[str, NDArray[np.float64]]:
        """The controller's reference, which it may have slowed."""
        columns = np.array([self._controller.reference(s) for s in stations]).T
        return dict(zip(self._controller.states, columns, strict=True), speed_mps=columns[_SPEED])

    def _is_setback(self, plan: Solution) -> bool:
        """The controller leads in to a lower share with the grip that the car still has, whereas a
        plan must do with the lower one from its start."""
        before = (self.plan or self._lap).mu
        assert plan.mu and before
        if not plan.mu < before <= self._controller.get("vehicle.mu"):
            return False
        stations = plan["s_m"][0] + self._wheelbase * np.arange(0, _SETBACK_WHEELBASES + 1, 2)
        speeds = np.interp(stations, plan["s_m"], plan["speed_mps"])
        return bool((speeds < _SETBACK * self._present(stations.tolist())["speed_mps"]).any())

    def _as_reference(self, plan: Solution) -> Solution:
        """The controller reads a little way behind the car, and would swerve from the plan's start
        as from a kink. So the shape of the present reference leads up to it."""
        states = list(self._controller.states)
        names = states if all(name in plan for name in states) else list(PATH_COLUMNS)
        steps = np.linspace(-_WHEELBASES_BEHIND, 0, _WHEELBASES_BEHIND * ROWS_PER_WHEELBASE + 1)
        behind = self._present((plan["s_m"][0] + self._wheelbase * steps).tolist())
        columns = {}
        for name in names:
            own = plan[name] * self._easing(plan) if name.startswith("slip_") else plan[name]
            lead = behind[name][:-1] + own[0] - behind[name][-1]
            is_speed = name in (states[_SPEED], "speed_mps")
            columns[name] = np.append(lead.clip(0) if is_speed else lead, own)
        return replace(plan, columns=columns)

    def _easing(self, plan: Solution) -> float:
        """A plan's slip ratios put the tyres at their peak. There the car, which has more grip,
        would brake too hard, and the controller could not trim that. Up to its peak a tyre's curve
        is about a quarter of a sine, and this share of the slip gives the plan's force."""
        assert plan.mu
        return asin(min(plan.mu / self._controller.get("vehicle.mu"), 1)) / (pi / 2)
