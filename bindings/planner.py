"""Replans beside a controller, in a thread of its own, and hands it each plan as its reference."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.controller import Controller
from bindings.solution import Refusal, Solution
from bindings.solver import Solver

if TYPE_CHECKING:
    from concurrent.futures import Future

_WHEELBASES_AHEAD = 100
_MOST_OF_A_LAP = 0.9  # A controller reads no more than one lap of its reference.
_ROWS_PER_WHEELBASE = 4
_DEADLINE_PERIODS = 5
_USED_UP = 2 / 3  # Of a plan's length. With no newer one by then, the lap takes its place.
# A car that is this near to its reference is left to the controller to bring back.
# One that is somewhat slower catches up with the grip that a plan would leave unused.
_NEAR_WHEELBASES, _NEAR_RAD, _NEAR_SPEEDS = 0.2, 0.1, (0.8, 1.05)

State = dict[str, float]


@dataclass(frozen=True)
class Replan:
    """One call of the planner. `work_s` is the processor time that it took."""

    s_m: float
    status: str
    recovery: bool
    work_s: float


class Planner:
    """Call `update` after each of the controller's steps, and before its `shift`.

    The planner owns the solver from now on. It plans with the controller's present car, at
    `mpc.grip_share` of its grip, at most once in `period_s`. If the times given to `update` are
    `simulated`, it waits there for a plan, and hands that over only when its work would be done.
    """

    def __init__(
        self,
        solver: Solver,
        controller: Controller,
        *,
        distance_m: float | None = None,
        period_s: float = 0.1,
        simulated: bool = False,
    ) -> None:
        from concurrent.futures import ThreadPoolExecutor  # Every solve would pay for its import.

        self._solver, self._controller = solver, controller
        self._wheelbase = controller.get("vehicle.lf") + controller.get("vehicle.lr")
        self._start, self._end, self._closed = controller.extent()
        distance_m = _WHEELBASES_AHEAD * self._wheelbase if distance_m is None else distance_m
        for name, value in {"distance_m": distance_m, "period_s": period_s}.items():
            if not 0 < value < inf:
                raise Refusal(f"{name} is {value}. Give a positive number.")
        if missing := [name for name in solver.states if name not in controller.columns]:
            raise Refusal(f"The controller has no {missing[0]}. Give a solver of its own model.")
        most = _MOST_OF_A_LAP * (self._end - self._start) if self._closed else inf
        self._distance_m, self._period_s = min(distance_m, most), period_s
        self._simulated = simulated
        shared = controller.keys()
        self._keys = [key for key in solver.keys() if key in shared and "solver." not in key]  # noqa: SIM118
        self._obstacles: NDArray[np.float64] = np.empty((0, 7))
        self._thread = ThreadPoolExecutor(1, "planner")
        self._lap = self._thread.submit(self._solve_lap, self._car())
        self._lap_share = controller.get("mpc.grip_share")
        self._pending: Future[tuple[Solution, Replan]] | None = None
        self._asked_s = -inf
        self.plan: Solution | None = None
        self.last: Replan | None = None

    def set_obstacles(self, rows: ArrayLike) -> None:
        """For the plans that follow. Give them to the controller first, which checks them."""
        self._obstacles = np.array(rows, dtype=np.float64)

    def update(self, now_s: float) -> Replan | None:
        """Hands over a plan if one is done, and asks for the next. Returns the call that ended."""
        waited_s = now_s - self._asked_s
        is_ready = not self._simulated and self._pending and self._pending.done()
        is_due = not 0 <= waited_s < self._period_s * (1 - 1e-9)
        if not is_due and not is_ready:
            return None
        state = {name: float(values[0]) for name, values in self._controller.plan().items()}
        ended = self._collect(waited_s, state["s_m"])
        if self.plan and self._along(self.plan, state["s_m"]) is None:
            self._follow_lap()
        if is_due and not self._pending and self._can_plan_from(state):
            self._asked_s = now_s
            request = self._start_for(state), self._car(), self._obstacles
            self._pending = self._thread.submit(self._replan, *request)
        return ended

    def withdraw(self) -> None:
        """Gives the controller the lap again, and drops any plan that is under way."""
        self._pending = None
        if self.plan:
            self._follow_lap()

    def close(self) -> None:
        """Waits for the thread to end."""
        self._thread.shutdown(cancel_futures=True)

    def _collect(self, waited_s: float, s_m: float) -> Replan | None:
        if not self._pending or not (self._simulated or self._pending.done()):
            return None
        pending, self._pending = self._pending, None
        plan, call = pending.result()
        if self._simulated and call.work_s > waited_s:
            self._pending = pending
            return None
        # A plan may come so late that the car is past it.
        if plan.solved and self._along(plan, s_m) is not None:
            self._controller.set_reference(plan)
            self.plan = plan
        self.last = call
        return call

    def _follow_lap(self) -> None:
        """The controller takes a table to be made for the share of the grip that is then set."""
        controller, share = self._controller, self._controller.get("mpc.grip_share")
        controller.set("mpc.grip_share", self._lap_share)
        controller.set_reference(self._lap.result())
        controller.set("mpc.grip_share", share)
        self.plan = None

    def _can_plan_from(self, state: State) -> bool:
        has_lap = (self._simulated or self._lap.done()) and self._lap.result().solved
        is_on_road = self._closed or self._start <= state["s_m"] < self._end - self._wheelbase
        return has_lap and is_on_road and all(isfinite(state[n]) for n in self._solver.states)

    def _along(self, trajectory: Solution, s_m: float) -> float | None:
        """A plan's or the lap's own station for the car's, unless the plan is used up."""
        first, last = trajectory["s_m"][[0, -1]].tolist()
        if self._closed:
            s_m = first + (s_m - first + self._wheelbase) % (self._end - self._start)
            s_m -= self._wheelbase
        is_final = trajectory is self._lap.result() or (not self._closed and last >= self._end)
        return s_m if is_final or s_m < first + _USED_UP * (last - first) else None

    def _start_for(self, car: State) -> State:
        """Plans that each began at the car would never correct it, and would take more work."""
        followed = self.plan or self._lap.result()
        s_m, stations = self._along(followed, car["s_m"]), followed["s_m"]
        assert s_m is not None
        names = (*self._solver.states, "speed_mps")
        own = {name: float(np.interp(s_m, stations, followed[name])) for name in names}
        if (
            abs(car["offset_m"] - own["offset_m"]) <= _NEAR_WHEELBASES * self._wheelbase
            and abs(car["heading_rad"] - own["heading_rad"]) <= _NEAR_RAD
            and _NEAR_SPEEDS[0] <= car["speed_mps"] / own["speed_mps"] <= _NEAR_SPEEDS[1]
        ):
            return own | {"s_m": car["s_m"]}
        # The controller may be using more grip than the planner has, and pedals move quickly.
        pedals = self._controller.inputs.keys() - {"steer_rad"}
        return {name: value for name, value in car.items() if name not in pedals}

    def _car(self) -> dict[str, float]:
        car = {key: self._controller.get(key) for key in self._keys}
        car["vehicle.mu"] *= self._controller.get("mpc.grip_share")
        return car

    # The rest runs in the planner's thread.

    def _set(self, car: Mapping[str, float]) -> None:
        for key, value in car.items():
            if repr(value) != repr(self._solver.get(key)):  # NaN is unequal to itself.
                self._solver.set(key, value)

    def _solve_lap(self, car: Mapping[str, float]) -> Solution:
        self._set(car)
        self._solver.set("solver.threads", 1)
        self._solver.set_obstacles([])  # The lap outlasts them.
        return self._solver.solve(step=self._wheelbase / _ROWS_PER_WHEELBASE)

    def _replan(
        self, state: State, car: Mapping[str, float], obstacles: NDArray[np.float64]
    ) -> tuple[Solution, Replan]:
        start = time.thread_time()
        self._set(car)
        self._solver.set_obstacles(obstacles)
        plan = self._solver.replan(
            state,
            self._distance_m,
            deadline_s=None if self._simulated else _DEADLINE_PERIODS * self._period_s,
            step=self._wheelbase / _ROWS_PER_WHEELBASE,
        )
        return plan, Replan(state["s_m"], plan.status, plan.recovery, time.thread_time() - start)
