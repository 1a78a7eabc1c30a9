"""Replans beside a controller, in a thread of its own, and hands it each plan as its reference."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, isfinite, isnan
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.controller import Controller
from bindings.handover import ROWS_PER_WHEELBASE, Handover, State
from bindings.obstacles import moved_on
from bindings.solution import Refusal, Solution
from bindings.solver import Solver

if TYPE_CHECKING:
    from concurrent.futures import Future

# A race car's quickest lap flicks it into bends as fast as it can steer, and a late car then spins.
CALMER_STEERING = 30

# As far as the controller looks for obstacles. It would swerve for any that a plan has not seen.
_WHEELBASES_AHEAD = 170
_MOST_OF_A_LAP = 0.9  # A controller reads no more than one lap of its reference.
# In wheelbases: the default clearance, and what the controller's own path keeps on top of it.
_CLEARANCE, _BUFFER = 0.1, 0.1
_DEADLINE_PERIODS = 5
_OLDEST_SIGHTING_S = 0.5  # Of a moving obstacle. Past that, only the controller predicts it.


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
        self._seen_s: float | None = None
        self._thread = ThreadPoolExecutor(1, "planner")
        self._lap = self._thread.submit(self._solve_lap, self._car())
        self._pending: Future[tuple[Solution, Replan]] | None = None
        self._asked_s = -inf
        self._handover: Handover | None = None  # It needs the lap.
        self.last: Replan | None = None

    @property
    def plan(self) -> Solution | None:
        """The plan that the controller follows, if it is not on the lap."""
        return self._handover.plan if self._handover else None

    def set_obstacles(self, rows: ArrayLike) -> None:
        """As they are at the next `update`. First give them to the controller, to check them."""
        self._obstacles, self._seen_s = np.array(rows, dtype=np.float64).reshape(-1, 7), None

    def update(self, now_s: float) -> Replan | None:
        """Hands over a plan if one is done, and asks for the next. Returns the call that ended."""
        self._seen_s = now_s if self._seen_s is None else self._seen_s
        waited_s = now_s - self._asked_s
        is_ready = not self._simulated and self._pending and self._pending.done()
        is_due = not 0 <= waited_s < self._period_s * (1 - 1e-9)
        if not (is_due or is_ready) or not (handover := self._take_up_lap()):
            return None
        state = {name: float(values[0]) for name, values in self._controller.plan().items()}
        ended = self._collect(waited_s)
        if ended:
            handover.offer(ended[0], state["s_m"])
            self.last = ended[1]
        handover.drop_if_used_up(state["s_m"])
        if is_due and not self._pending and self._can_plan_from(state):
            self._asked_s = now_s
            start = handover.start_for(state, self._solver.states)
            obstacles = self._obstacles_after(now_s - self._seen_s)
            self._pending = self._thread.submit(self._replan, start, self._car(), obstacles)
        return self.last if ended else None

    def withdraw(self) -> None:
        """Gives the controller the lap again, and drops any plan that is under way."""
        self._pending = None
        if self._handover:
            self._handover.follow_lap()

    def close(self) -> None:
        """Waits for the thread to end."""
        self._thread.shutdown(cancel_futures=True)

    def _take_up_lap(self) -> Handover | None:
        if not self._handover and (self._simulated or self._lap.done()):
            lap = self._lap.result()
            self._handover = (
                Handover(self._controller, lap, self._wheelbase) if lap.solved else None
            )
        return self._handover

    def _collect(self, waited_s: float) -> tuple[Solution, Replan] | None:
        if not self._pending or not (self._simulated or self._pending.done()):
            return None
        pending, self._pending = self._pending, None
        plan, call = pending.result()
        if self._simulated and call.work_s > waited_s:
            self._pending = pending
            return None
        return plan, call

    def _can_plan_from(self, state: State) -> bool:
        is_on_road = self._closed or self._start <= state["s_m"] < self._end - self._wheelbase
        return is_on_road and all(isfinite(state[name]) for name in self._solver.states)

    def _obstacles_after(self, age_s: float) -> NDArray[np.float64]:
        rows = self._obstacles
        return moved_on(rows, age_s) if abs(age_s) <= _OLDEST_SIGHTING_S else rows[rows[:, 6] == 0]

    def _car(self) -> dict[str, float]:
        car = {key: self._controller.get(key) for key in self._keys}
        car["vehicle.mu"] *= self._controller.get("mpc.grip_share")
        given = car["mpc.clearance"]
        car["mpc.clearance"] = _CLEARANCE * self._wheelbase if isnan(given) else given
        car["mpc.clearance"] += _BUFFER * self._wheelbase
        if {"v_lat_mps", "accel_mps2"} <= set(self._solver.states):  # It slides, and has one pedal.
            car["vehicle.steer_smoothing"] *= CALMER_STEERING
        return car

    # The rest runs in the planner's thread.

    def _set(self, car: Mapping[str, float]) -> None:
        for key, value in car.items():
            if repr(value) != repr(self._solver.get(key)):  # NaN is unequal to itself.
                self._solver.set(key, value)
        for key, rows in list(self._controller._tables.items()):
            if not np.array_equal(rows, self._solver._tables.get(key, ())):
                self._solver.set_table(key, rows)

    def _solve_lap(self, car: Mapping[str, float]) -> Solution:
        self._set(car)
        self._solver.set("solver.threads", 1)
        self._solver.set_obstacles([])  # The lap outlasts them.
        lap = self._solver.solve(step=self._wheelbase / ROWS_PER_WHEELBASE)
        return replace(lap, mu=car["vehicle.mu"])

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
            step=self._wheelbase / ROWS_PER_WHEELBASE,
        )
        return plan, Replan(state["s_m"], plan.status, plan.recovery, time.thread_time() - start)
