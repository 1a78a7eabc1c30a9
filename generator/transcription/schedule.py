"""The continuation schedule: mesh levels from coarse to fine, as data that both back ends follow.

Levels before the last stop at a barrier parameter well above 0, where the trajectory is still
smooth and keeps off its constraints. The next level takes up that trajectory and its multipliers at
the same barrier. After a level that fails comes the next that does not start from its predecessor.
"""

from dataclasses import dataclass, replace
from math import ceil, log

from generator.scenarios.scenario import MAX_INTERVALS
from generator.transcription.level import Level, Origin
from generator.transcription.mesh import DEFAULT_DEGREE, LEAST_RADAU_DEGREE, Mesh, Spacing
from generator.transcription.warm_start import warm_levels

_COARSE_INTERVALS = 40
_COARSE_DEGREE = 3
_MOST_GROWTH = 4  # Of the interval count, from one level to the next.
_COST_PER_POINT = 3.0
_SHORT_ROAD_INTERVALS = 120  # A second search of such a road takes a tenth of a second.
_NO_LIMIT = 1_000_000

_FIRST_BARRIER = 1e-2
_LATER_BARRIER = 1e-3  # Low enough for the trajectory to find its local optimum on a cheap mesh.
_ADAPTING_BARRIER = 1e-3  # Low enough to show roughly where the errors will be.
_WARM_BARRIER = 1e-5


@dataclass(frozen=True, eq=False)
class Schedule:
    """`round` is the pattern of the levels that follow while the mesh adapts."""

    levels: tuple[Level, ...]
    round: Level


def given_schedule(spacing: Spacing, mesh: Mesh, typical_lap_s: float) -> Schedule:
    """Ends on a user's mesh, in the paper's transcription."""

    def level(on: Mesh, origin: Origin, most: int, first: float, last: float = 0.0) -> Level:
        return Level(on, origin, most, _scale(on, typical_lap_s), first, last, final=not last)

    def ladder(start: Mesh, barrier: float, most: int, later: int, cautious: bool) -> list[Level]:
        first = level(start, Origin.GUESS, most, barrier, _FIRST_BARRIER)
        levels = [replace(first, cautious=cautious)]
        for step in _steps(spacing, start, mesh):
            barrier = levels[-1].last_barrier
            levels.append(level(step, Origin.PREVIOUS, later, barrier, _LATER_BARRIER))
        return [*levels, level(mesh, Origin.PREVIOUS, 2 * later, levels[-1].last_barrier)]

    degree = min(mesh.degree, _COARSE_DEGREE)
    coarse, medium = (
        spacing.mesh(min(mesh.intervals, max(_COARSE_INTERVALS, ceil(count))), degree)
        for count in (spacing.intervals / 2, spacing.intervals * 2)
    )
    levels = (
        *warm_levels(level(mesh, Origin.PREVIOUS, 0, _LATER_BARRIER)),
        *ladder(coarse, 0.1, 250, 400, cautious=True),
        # If that fails: a finer start that keeps further from the constraints, then a bold one.
        *ladder(medium, 3.0, 300, 400, cautious=True),
        *ladder(medium, 0.02, _NO_LIMIT, _NO_LIMIT, cautious=False),
    )
    return Schedule(levels, _round(spacing, max(mesh.degree, LEAST_RADAU_DEGREE), typical_lap_s))


def adapting_schedule(spacing: Spacing, typical_lap_s: float, fineness: float = 1.0) -> Schedule:
    """Each level is a start from which the mesh adapts. `given_schedule` explains their order.

    `fineness` is a factor on the first one's intervals.
    """
    pattern = _round(spacing, DEFAULT_DEGREE, typical_lap_s, fineness)

    def start(mesh: Mesh, most: int, barrier: float, cautious: bool) -> Level:
        scale = _scale(mesh, typical_lap_s)
        first = Level(mesh, Origin.GUESS, most, scale, barrier, _ADAPTING_BARRIER, final=True)
        return replace(first, cautious=cautious)

    medium = _radau_mesh(spacing, 1.5, DEFAULT_DEGREE)
    # It leaves its cautious bounds while the barrier is high, and so ends in other local optima.
    rival = replace(start(pattern.mesh, 250, 1.0, cautious=True), last_barrier=0.1, rival=True)
    levels = (
        *warm_levels(pattern),
        start(pattern.mesh, 250, 0.1, cautious=True),
        *([rival] if spacing.intervals <= _SHORT_ROAD_INTERVALS else []),
        start(medium, 300, 3.0, cautious=True),
        start(medium, _NO_LIMIT, 0.02, cautious=False),
    )
    return Schedule(levels, pattern)


def _round(spacing: Spacing, degree: int, typical_lap_s: float, fineness: float = 1.0) -> Level:
    """Its scale stays as the mesh grows, so that intervals which stay keep their solution."""
    scale = _COST_PER_POINT * spacing.intervals * degree / typical_lap_s
    mesh = _radau_mesh(spacing, 0.5, degree, fineness)
    return Level(mesh, Origin.PREVIOUS, 400, scale, _LATER_BARRIER, _WARM_BARRIER, final=True)


def _radau_mesh(spacing: Spacing, share: float, degree: int, fineness: float = 1.0) -> Mesh:
    """With so much of the intervals that the road deserves, and a node on every knot."""
    wanted = ceil(fineness * max(_COARSE_INTERVALS, share * spacing.intervals))
    intervals = max(wanted, len(spacing.knots) - 1)
    return replace(spacing.mesh(min(intervals, MAX_INTERVALS), degree), radau=True)


def _scale(mesh: Mesh, typical_lap_s: float) -> float:
    """Each point's share of the cost is then of one size against the barrier, on any road."""
    return _COST_PER_POINT * mesh.intervals * mesh.degree / typical_lap_s


def _steps(spacing: Spacing, start: Mesh, mesh: Mesh) -> list[Mesh]:
    """The meshes strictly between: more intervals first, and the degree last."""
    growth = mesh.intervals / start.intervals
    count = ceil(log(growth, _MOST_GROWTH) - 1e-9)
    counts = [round(start.intervals * growth ** (i / count)) for i in range(1, count + 1)]
    if mesh.degree == start.degree:
        counts = counts[:-1]
    return [spacing.mesh(intervals, start.degree) for intervals in counts]
