"""The coarse-to-fine plan, as data that both back ends and the C library run alike.

Stages before the last stop at a barrier parameter well above 0, where the line is still smooth
and keeps off its limits. The next stage takes up that line and its multipliers at the same
barrier. A stage that fails hands over to the next that does not start from its predecessor.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from math import ceil, log

from generator.transcription.mesh import Mesh, Spacing

Options = Mapping[str, float | int | str]


class Origin(IntEnum):
    """What a stage starts from. The values are those of `runtime/problem.h`."""

    GUESS = 0
    PREVIOUS = 1
    SAVED = 2


@dataclass(frozen=True, eq=False)
class Stage:
    """One run of IPOPT. `runtime/problem.h` says what the flags mean."""

    mesh: Mesh
    origin: Origin
    options: Options
    max_iterations: int
    cautious: bool = False
    final: bool = False

    @property
    def numbers(self) -> dict[str, int]:
        """The integer fields of the C structure."""
        flags = {name: int(getattr(self, name)) for name in ("origin", "cautious", "final")}
        sizes = {"intervals": self.mesh.intervals, "degree": self.mesh.degree}
        return sizes | flags | {"max_iterations": self.max_iterations}

    @property
    def options_text(self) -> str:
        return options_text(self.options)


_COARSE_INTERVALS = 40
_COARSE_DEGREE = 3
_MOST_GROWTH = 4  # Of the interval count, from one stage to the next.
_COST_PER_POINT = 3.0
_FIRST_BARRIER = 1e-2
_LATER_BARRIER = 1e-3  # Low enough for the line to find its local optimum on a cheap mesh.
_NO_LIMIT = 1_000_000

_ALWAYS: Options = {
    "nlp_scaling_method": "none",  # The model scales itself, by the car.
    "min_refinement_steps": 0,
    "kappa_d": 0,  # No limit can run off to its open side, so none needs damping.
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}


def plan(spacing: Spacing, mesh: Mesh, typical_lap_s: float) -> tuple[Stage, ...]:
    def stage(on: Mesh, origin: Origin, options: Options, limit: int, **flags: bool) -> Stage:
        # Each point's share of the cost is then of one size against the barrier, on any road.
        scale = _COST_PER_POINT * on.intervals * on.degree / typical_lap_s
        return Stage(
            on, origin, {**_ALWAYS, "obj_scaling_factor": scale, **options}, limit, **flags
        )

    def refine(start: Mesh, limit: int) -> list[Stage]:
        stages, barrier = [], _FIRST_BARRIER
        for step in _steps(spacing, start, mesh):
            options = {**with_multipliers(barrier), **_down_to(_LATER_BARRIER)}
            stages.append(stage(step, Origin.PREVIOUS, options, limit))
            barrier = _LATER_BARRIER
        last = stage(mesh, Origin.PREVIOUS, with_multipliers(barrier), 2 * limit, final=True)
        return [*stages, last]

    rough = _down_to(_FIRST_BARRIER)
    degree = min(mesh.degree, _COARSE_DEGREE)
    coarse, medium = (
        spacing.mesh(min(mesh.intervals, max(_COARSE_INTERVALS, ceil(count))), degree)
        for count in (spacing.intervals / 2, spacing.intervals * 2)
    )
    return (
        # A saved line that is close needs only a few Newton steps; one that is not needs a barrier.
        stage(mesh, Origin.SAVED, with_multipliers(1e-9, push=1e-7), 40, final=True),
        stage(mesh, Origin.SAVED, with_multipliers(_LATER_BARRIER), 200, final=True),
        stage(coarse, Origin.GUESS, rough, 250, cautious=True),
        *refine(coarse, 400),
        # The fallbacks: a finer start that keeps further from the limits, then a bold one.
        stage(medium, Origin.GUESS, {**rough, "mu_init": 3.0}, 300, cautious=True),
        *refine(medium, 400),
        stage(medium, Origin.GUESS, {**rough, "mu_init": 0.02}, _NO_LIMIT),
        *refine(medium, _NO_LIMIT),
    )


def _steps(spacing: Spacing, start: Mesh, mesh: Mesh) -> list[Mesh]:
    """The meshes strictly between: more intervals first, and the degree last."""
    growth = mesh.intervals / start.intervals
    count = ceil(log(growth, _MOST_GROWTH) - 1e-9)
    counts = [round(start.intervals * growth ** (i / count)) for i in range(1, count + 1)]
    if mesh.degree == start.degree:
        counts = counts[:-1]
    return [spacing.mesh(intervals, start.degree) for intervals in counts]


def _down_to(barrier: float) -> Options:
    return {
        "mu_target": barrier,
        "tol": 10 * barrier,
        "constr_viol_tol": 1e-2,
        "compl_inf_tol": 1e3,
        "dual_inf_tol": 1e3,
    }


def with_multipliers(barrier: float, push: float = 1e-3) -> Options:
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
    return {
        "warm_start_init_point": "yes",
        "mu_init": barrier,
        **{f"warm_start_{name}": push for name in pushes},
    }


def horizon_options(*, warm: bool) -> Options:
    """For a controller's horizon, whose cost is that of a second or two."""
    start = with_multipliers(1e-5, push=1e-5) if warm else {"mu_init": _FIRST_BARRIER}
    return {**_ALWAYS, "tol": 1e-6, **start}


def options_text(options: Options) -> str:
    return "".join(f"{name} {value}\n" for name, value in options.items())
