"""The coarse-to-fine plan, as data that both back ends and the C library run alike.

Stages before the last stop at a barrier parameter well above 0, where the line is still smooth
and keeps off its limits. The next stage takes up that line and its multipliers at the same
barrier. A stage that fails hands over to the next that does not start from its predecessor.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from math import ceil, log

from generator.transcription.collocation import LEAST_RADAU_DEGREE
from generator.transcription.mesh import DEFAULT_DEGREE, MAX_INTERVALS, Mesh, Spacing


class Origin(IntEnum):
    """What a stage starts from. The values are those of `runtime/problem.h`."""

    GUESS = 0
    PREVIOUS = 1
    SAVED = 2


@dataclass(frozen=True, eq=False)
class Stage:
    """One run of the interior-point method. `runtime/problem.h` says what the fields mean."""

    mesh: Mesh
    origin: Origin
    max_iterations: int
    objective_scale: float
    first_barrier: float
    last_barrier: float = 0.0
    push: float = 1e-3
    cautious: bool = False
    final: bool = False
    rival: bool = False
    extra_options: str = ""

    @property
    def numbers(self) -> dict[str, float]:
        """The fields of the C structure that are numbers."""
        whole = ("origin", "cautious", "final", "rival", "max_iterations")
        real = ("objective_scale", "first_barrier", "last_barrier", "push")
        return {name: int(getattr(self, name)) for name in whole} | {
            name: float(getattr(self, name)) for name in real
        }


@dataclass(frozen=True, eq=False)
class Plan:
    """`round` is the pattern of the stages that follow while the mesh adapts."""

    stages: tuple[Stage, ...]
    round: Stage


_COARSE_INTERVALS = 40
_COARSE_DEGREE = 3
_MOST_GROWTH = 4  # Of the interval count, from one stage to the next.
_COST_PER_POINT = 3.0
_SHORT_ROAD_INTERVALS = 120  # A second search of such a road takes a tenth of a second.
_NO_LIMIT = 1_000_000

_FIRST_BARRIER = 1e-2
_LATER_BARRIER = 1e-3  # Low enough for the line to find its local optimum on a cheap mesh.
_ADAPTING_BARRIER = 1e-3  # Low enough to show roughly where the errors will be.
_WARM_BARRIER = 5e-5


def given_plan(spacing: Spacing, mesh: Mesh, typical_lap_s: float) -> Plan:
    """Ends on a user's mesh, in the paper's transcription."""

    def stage(on: Mesh, origin: Origin, limit: int, first: float, last: float = 0.0) -> Stage:
        return Stage(on, origin, limit, _scale(on, typical_lap_s), first, last, final=not last)

    def ladder(start: Mesh, barrier: float, limit: int, later: int, cautious: bool) -> list[Stage]:
        first = stage(start, Origin.GUESS, limit, barrier, _FIRST_BARRIER)
        stages = [replace(first, cautious=cautious)]
        for step in _steps(spacing, start, mesh):
            barrier = stages[-1].last_barrier
            stages.append(stage(step, Origin.PREVIOUS, later, barrier, _LATER_BARRIER))
        return [*stages, stage(mesh, Origin.PREVIOUS, 2 * later, stages[-1].last_barrier)]

    degree = min(mesh.degree, _COARSE_DEGREE)
    coarse, medium = (
        spacing.mesh(min(mesh.intervals, max(_COARSE_INTERVALS, ceil(count))), degree)
        for count in (spacing.intervals / 2, spacing.intervals * 2)
    )
    stages = (
        # A saved line that is close needs only a few Newton steps; one that is not needs a barrier.
        replace(stage(mesh, Origin.SAVED, 40, 1e-9), push=1e-7),
        stage(mesh, Origin.SAVED, 200, _LATER_BARRIER),
        *ladder(coarse, 0.1, 250, 400, cautious=True),
        # The fallbacks: a finer start that keeps further from the limits, then a bold one.
        *ladder(medium, 3.0, 300, 400, cautious=True),
        *ladder(medium, 0.02, _NO_LIMIT, _NO_LIMIT, cautious=False),
    )
    return Plan(stages, _round(spacing, max(mesh.degree, LEAST_RADAU_DEGREE), typical_lap_s))


def adapting_plan(spacing: Spacing, typical_lap_s: float) -> Plan:
    """Each stage is a start, from which the mesh adapts. They are those of `given_plan`."""
    pattern = _round(spacing, DEFAULT_DEGREE, typical_lap_s)
    saved = replace(pattern, origin=Origin.SAVED, final=True)

    def start(mesh: Mesh, limit: int, barrier: float, cautious: bool) -> Stage:
        scale = _scale(mesh, typical_lap_s)
        first = Stage(mesh, Origin.GUESS, limit, scale, barrier, _ADAPTING_BARRIER, final=True)
        return replace(first, cautious=cautious)

    medium = _radau_mesh(spacing, 1.5, DEFAULT_DEGREE)
    # It leaves its cautious bounds while the barrier is high, and so ends in other local optima.
    rival = replace(start(pattern.mesh, 250, 1.0, cautious=True), last_barrier=0.1, rival=True)
    stages = (
        replace(saved, max_iterations=40, first_barrier=1e-9, last_barrier=0.0, push=1e-7),
        replace(saved, max_iterations=200),
        start(pattern.mesh, 250, 0.1, cautious=True),
        *([rival] if spacing.intervals <= _SHORT_ROAD_INTERVALS else []),
        start(medium, 300, 3.0, cautious=True),
        start(medium, _NO_LIMIT, 0.02, cautious=False),
    )
    return Plan(stages, pattern)


def _round(spacing: Spacing, degree: int, typical_lap_s: float) -> Stage:
    """Its scale stays as the mesh grows, so that intervals which stay keep their solution."""
    scale = _COST_PER_POINT * spacing.intervals * degree / typical_lap_s
    mesh = _radau_mesh(spacing, 0.5, degree)
    return Stage(mesh, Origin.PREVIOUS, 400, scale, _LATER_BARRIER, _WARM_BARRIER)


def _radau_mesh(spacing: Spacing, share: float, degree: int) -> Mesh:
    """With so much of the intervals that the road deserves, and an edge on every knot."""
    intervals = max(_COARSE_INTERVALS, ceil(share * spacing.intervals), len(spacing.knots) - 1)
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
