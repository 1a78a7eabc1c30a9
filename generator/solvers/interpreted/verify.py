"""What a trajectory does between its collocation points: the twin of `runtime/lap/verify.c`."""

from collections.abc import Iterator

import numpy as np

from bindings.solution import Check
from generator.common.arrays import Array, Indices, runs
from generator.roads.road import EDGES
from generator.solvers.interpreted.integrator import Rates, integrate
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.tuning import TUNING


def verify(trajectory: Trajectory) -> Check:
    mesh, setup = trajectory.nlp.mesh, trajectory.nlp.setup
    nodes = mesh.nodes
    density = max(setup.functions.check_density, mesh.radau * TUNING.LEAST_DENSITY)
    wanted = np.ceil(density * (np.diff(nodes) / setup.scales[0]))
    each = TUNING.SAMPLES_PER_RADAU_POINT if mesh.radau else TUNING.SAMPLES_PER_POINT
    gaps = np.maximum(each * mesh.degree, wanted.clip(max=TUNING.MOST_GAPS))
    intervals, ranks = runs(gaps.astype(np.intp) + 1)
    s, firsts = _stations(nodes, intervals, ranks / gaps[intervals]), np.flatnonzero(ranks == 0)
    variables, profiles = trajectory.at(s), setup.road.profiles_at(s)
    bounds = setup.bounds(s, profiles)
    values = setup.values(variables, setup.samples(profiles))
    own = slice(setup.own_constraints)
    lower, upper = (bound[own] for bound in setup.constraint_bounds)
    of_constraints = _excess(values[:, setup.constraint_values[own]], lower, upper)
    of_equations = _undefined(values[:, : 1 + setup.states])
    excess = np.hstack([_excess(variables, *bounds)[:, 1:], of_constraints, of_equations])
    names = setup.names[1 : setup.width + own.stop] + setup.names[: setup.states] + ["the cost"]
    if setup.walls:
        beyond = setup.clearance(s, profiles).excess(*pose(trajectory, s), follows=ranks > 0)
    else:
        beyond = _beyond(variables, *bounds) * setup.scales[0]
    errors = excess.max(axis=1), beyond
    by_interval = (np.maximum.reduceat(values, firsts).clip(0) for values in errors)
    table = np.column_stack([nodes[:-1], nodes[1:], _defects(trajectory), *by_interval])
    for side in range(0 if setup.fences else 2):
        np.maximum.at(table[:, -1], *_at_corners(trajectory, side))
    for intervals, excess_m in _at_footprints(trajectory):
        np.maximum.at(table[:, -1], intervals, excess_m)
    table[~np.isfinite(table)] = TUNING.UNDEFINED_EXCESS
    holds = bool((table[:, 2:] / setup.tolerances <= 1).all())
    if not excess.any():
        return Check.of(table, None, None, holds=holds)
    sample, worst = np.unravel_index(excess.argmax(), excess.shape)
    return Check.of(table, names[worst], float(s[sample]), holds=holds)


def time_lost(trajectory: Trajectory) -> Array:
    """To each interval's stiff controls, as a share of the objective."""
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    values = setup.values(nlp.at_points(trajectory.variables), nlp.samples)
    shape = nlp.mesh.intervals, nlp.mesh.degree, len(setup.constraints)
    constraints = values[:, setup.constraint_values].reshape(shape)
    multipliers = nlp.point_rows(trajectory.row_multipliers)[:, setup.states :].reshape(shape)
    lost = np.zeros(nlp.mesh.intervals)
    for side, bounds in zip((-1, 1), setup.constraint_bounds, strict=True):
        own = (side * multipliers).clip(0)
        slacks = np.where(np.isfinite(bounds), side * (bounds - constraints), 0)
        spread = own.sum(axis=1) * (nlp.scheme.weights @ slacks) - (own * slacks).sum(axis=1)
        lost += spread[:, : setup.own_constraints].clip(0).sum(axis=1)
    return np.asarray(lost / abs(values[:, 0] @ nlp.point_lengths))


def _stations(nodes: Array, intervals: Indices, shares: Array) -> Array:
    """Just short of the far node, as the road may jump there."""
    s = nodes[intervals] + np.diff(nodes)[intervals] * shares
    return np.asarray(np.minimum(s, np.nextafter(nodes[intervals + 1], -np.inf)))


def pose(trajectory: Trajectory, s: Array) -> tuple[Array, Array]:
    """The offsets and the headings."""
    pose = trajectory.at(s) * trajectory.nlp.setup.scales
    return pose[:, 0], pose[:, 1]


def _at_corners(trajectory: Trajectory, side: int) -> tuple[Indices, Array]:
    """The interval of each corner of a wall or an edge, and a disc's excess as it passes there."""
    nodes, setup = trajectory.nlp.mesh.nodes, trajectory.nlp.setup
    road, walls = setup.road, setup.walls
    s = walls[side].stations if walls else getattr(road, EDGES[side]).breaks[1:-1]
    s = s[(s >= nodes[0]) & (s < nodes[-1])]
    if not len(s):
        return np.zeros(0, np.intp), s
    intervals = trajectory.locate(s)[0]
    if not walls:
        beyond = _beyond(trajectory.at(s), *setup.bounds(s, road.profiles_at(s)))
        return intervals, beyond * setup.scales[0]
    s = s + (2 * side - 1) * setup.outline.radius * np.sin(pose(trajectory, s)[1])
    s = s.clip(nodes[intervals], np.nextafter(nodes[intervals + 1], -np.inf))
    return intervals, setup.clearance(s, road.profiles_at(s)).excess(*pose(trajectory, s))


def _at_footprints(trajectory: Trajectory) -> Iterator[tuple[Indices, Array]]:
    """The intervals of each footprint's own samples, and the car's excess at those."""
    footprints, road = trajectory.nlp.setup.footprints, trajectory.nlp.setup.road
    if not footprints:
        return
    for of in footprints.all:
        least = TUNING.OBSTACLE_CHECK_STEP * footprints.wheelbase
        own = np.arange(
            of.first, of.last, max(least, (of.last - of.first) / TUNING.MOST_OBSTACLE_CHECKS)
        )
        own = own if road.closed else own[(own >= road.start) & (own < road.end)]
        s = footprints.on_road(own)
        yield trajectory.locate(s)[0], footprints.excess(of, own, *pose(trajectory, s))


def _beyond(variables: Array, lower: Array, upper: Array) -> Array:
    """How far the scaled offset is past the road's edges."""
    return np.asarray(np.maximum(lower - variables, variables - upper)[:, 0])


def _excess(values: Array, lower: Array, upper: Array) -> Array:
    defined = np.isfinite(values)
    nearest = np.clip(np.where(defined, values, 0), lower, upper)
    excess = np.abs(values - nearest) / np.maximum(1, np.abs(nearest))
    return np.asarray(np.where(defined, excess, TUNING.UNDEFINED_EXCESS))


def _undefined(equations: Array) -> Array:
    """From the cost and then the rates, the excess of the rates and then of the cost."""
    undefined = ~np.isfinite(equations)
    backwards = (equations[:, 0] == np.inf) & undefined[:, 1]
    return np.asarray(np.roll(undefined & ~backwards[:, None], -1, 1) * TUNING.UNDEFINED_EXCESS)


def _defects(trajectory: Trajectory) -> Array:
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    at_nodes = trajectory.variables[nlp.node_index]

    def rates_of(intervals: Indices, shares: Array) -> Rates:
        s = _stations(nlp.mesh.nodes, intervals, shares).ravel()
        controls = trajectory.at(s)[:, setup.states :].reshape(*shares.shape, -1)
        samples = setup.samples(setup.road.profiles_at(s)).reshape(*shares.shape, -1)
        lengths = np.diff(nlp.mesh.nodes)[intervals, None]

        def rates(stage: int, states: Array) -> Array:
            values = setup.values(np.hstack([states, controls[stage]]), samples[stage])
            return np.asarray(lengths * values[:, 1 : 1 + setup.states])

        return rates

    ends, whole = integrate(rates_of, at_nodes[:-1], TUNING.STEP_TOLERANCE)
    defects = np.abs(ends - at_nodes[1:]).max(axis=1)
    return np.asarray(np.where(whole, defects, np.nan))
