"""Tries each choice of sides that may be the quickest: the twin of `runtime/lap/detour.c`."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bindings.solution import BlockingConstraint
from generator.common.arrays import Flags
from generator.solvers.interpreted.footprint import Footprints
from generator.solvers.interpreted.level import Checked, Solve
from generator.solvers.interpreted.passing import Passing, footprint_knots, with_nodes
from generator.solvers.interpreted.schedule import Failure, attempt
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.tuning import TUNING
from generator.transcription.level import Origin
from generator.transcription.schedule import Schedule


def solve_among(
    solve: Solve, footprints: Footprints, saved: Trajectory | None
) -> Checked | Failure:
    passing = Passing(footprints, solve.setup)
    if (closed_s := passing.closed_s) is not None:
        return Failure("infeasible", BlockingConstraint("obstacles", closed_s))
    way = saved
    if not way:
        if isinstance(free := attempt(solve, None), Failure):
            return free
        way = free.trajectory
    solve.setup.footprints = footprints
    _add_knots(solve, footprints)
    return _Search(solve, footprints, passing, passing.nearest_sides(way), saved).run()


def _add_knots(solve: Solve, footprints: Footprints) -> None:
    """Gives every mesh a node wherever an obstacle begins or ends."""
    knots = footprint_knots(footprints, solve.knots)
    *levels, pattern = (
        replace(level, mesh=with_nodes(level.mesh, knots, footprints.slack))
        for level in (*solve.schedule.levels, solve.schedule.round)
    )
    solve.knots = np.sort(np.append(solve.knots, knots))
    solve.schedule = Schedule(tuple(levels), pattern)


def _first_attempt(schedule: Schedule) -> Schedule:
    """The levels up to the first that can give an answer from the guess, and its rival."""
    levels = schedule.levels
    for count, (level, following) in enumerate(pairwise(levels), 1):
        if level.final and level.origin is not Origin.SAVED and not following.rival:
            return replace(schedule, levels=levels[:count])
    return schedule


class _Search:
    def __init__(
        self,
        solve: Solve,
        footprints: Footprints,
        passing: Passing,
        on_left: Flags,
        saved: Trajectory | None,
    ) -> None:
        self._solve, self._footprints, self._passing = solve, footprints, passing
        self._tried: set[bytes] = set()
        self._sides, self._best = on_left, self._solved(on_left, saved)

    def run(self) -> Checked | Failure:
        """Takes each footprint that costs time to the other side: alone, then with those near."""
        settled = np.zeros(len(self._sides), bool)
        while not settled.all():
            i = int(settled.argmin())
            other, near = int(not self._sides[i]), self._near(self._footprints.all[i].s)
            alone = np.arange(len(near)) == i
            if self._costs_time(i) and (self._move(alone, other) or self._move(near, other)):
                settled &= ~near
            settled[i] = True
        return self._best

    def _solved(self, on_left: Flags, saved: Trajectory | None) -> Checked | Failure:
        self._tried.add(on_left.tobytes())
        self._footprints.on_left = on_left.tolist()
        self._solve.iterations_before = self._solve.iterations
        return attempt(self._solve, saved)

    def _move(self, which: Flags, side: int) -> bool:
        """True if that gives a new choice, and the best lap so far."""
        passing, best = self._passing, self._best
        moved = passing.implied[side, which & ~passing.forced[1 - side]].any(axis=0)
        on_left = np.where(moved, bool(side), self._sides)
        if on_left.tobytes() in self._tried:
            return False
        if isinstance(best, Checked):
            self._solve.schedule = _first_attempt(self._solve.schedule)
        found = self._solved(on_left, None)
        if isinstance(found, Failure) or (
            isinstance(best, Checked) and _rank(found) >= _rank(best)
        ):
            return False
        self._sides, self._best = on_left, found
        return True

    def _near(self, s: float) -> Flags:
        apart, period = np.array([of.s for of in self._footprints.all]) - s, self._footprints.period
        if period:
            apart -= period * np.round(apart / period)
        return np.asarray(abs(apart) < TUNING.NEIGHBOURS * self._footprints.wheelbase)

    def _costs_time(self, i: int) -> bool:
        """Whether the best lap touches a footprint, or else the first choice failed near it."""
        if isinstance(best := self._best, Failure):
            return not best.blocking or bool(self._near(best.blocking.s_m)[i])
        push = self._passing.push(i, int(self._sides[i]), best.trajectory)
        return bool(push > -TUNING.COSTLY_GAP * self._footprints.wheelbase)


def _rank(lap: Checked) -> tuple[bool, float]:
    return not lap.check.holds, lap.objective
