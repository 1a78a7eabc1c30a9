"""The NLP on one mesh, in NumPy: its layout, which `runtime/lap/layout.h` explains, and bounds."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from generator.common.arrays import Array
from generator.scenarios.scenario import Scenario
from generator.solvers.interpreted.collocation import Scheme, scheme
from generator.transcription.mesh import Mesh
from generator.transcription.point import PointFunctions, point_functions

Indices = np.typing.NDArray[np.int64]


def evaluate(function: ca.Function, *arguments: Array | float) -> list[Array]:
    """Calls a point function once for each row of the arguments that have two axes."""
    results = function.call([ca.DM(np.transpose(argument)) for argument in arguments])
    return [np.asarray(result.full()).T for result in results]


class Setup:
    """What all the levels of one solve share."""

    def __init__(self, scenario: Scenario) -> None:
        self.road = scenario.road
        self.tolerances = scenario.tolerances
        self.functions: PointFunctions = point_functions(scenario.equations)
        self.car = np.array([scenario.settings[key] for key in scenario.keys.car])
        self.start_speed = scenario.settings["start.speed"]
        self.states = len(self.functions.model.states)
        self.width = len(self.functions.variables)

        self.scales, lower, upper = (row[0] for row in evaluate(self.functions.constants, self.car))
        self.limits = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        self.limit_bounds = lower[self.limits], upper[self.limits]
        start = np.array(
            [scenario.settings.get(f"start.{s.start}", np.nan) for s in self.functions.model.states]
        )
        self.fixed = np.flatnonzero(~np.isnan(start))
        self.fixed_values = start[self.fixed] / self.scales[self.fixed]


@dataclass(frozen=True, eq=False)
class Nlp:
    setup: Setup
    mesh: Mesh

    @property
    def scheme(self) -> Scheme:
        return scheme(self.mesh.degree, self.mesh.radau)

    @cached_property
    def stations(self) -> Array:
        """Of all supports in order, and last the far edge."""
        return np.append(self.scheme.stations(self.mesh.nodes), self.mesh.nodes[-1])

    @cached_property
    def repeats_node(self) -> np.typing.NDArray[np.bool_]:
        """For each support, whether it is a last Radau point, whose bounds the next edge bears."""
        return np.append(np.tile(self.scheme.supports == 1, self.mesh.intervals), False)

    @cached_property
    def point_stations(self) -> Array:
        return self.scheme.stations(self.mesh.nodes)[:, 1:].ravel()

    @cached_property
    def point_lengths(self) -> Array:
        """The quadrature's weights, in metres."""
        return np.outer(np.diff(self.mesh.nodes), self.scheme.weights).ravel()

    @cached_property
    def _stored(self) -> np.typing.NDArray[np.bool_]:
        """Which of each support's variables the NLP holds. The first points hold the controls."""
        stored = np.ones((len(self.stations), self.setup.width), dtype=bool)
        support = np.arange(len(stored)) % (self.mesh.degree + 1)
        stored[
            (support == 0) | (support > len(self.scheme.control_supports)), self.setup.states :
        ] = False
        stored[-1] &= not self.setup.road.closed
        return stored

    @cached_property
    def support_index(self) -> Indices:
        """The place of each support's variables. Those of controls that it lacks mean nothing."""
        index = np.cumsum(self._stored).reshape(self._stored.shape) - 1
        if self.setup.road.closed:
            index[-1] = index[0]
        return index

    @cached_property
    def interval_index(self) -> Indices:
        """By interval, support and variable."""
        return self.support_index[:-1].reshape(self.mesh.intervals, self.mesh.degree + 1, -1)

    @cached_property
    def state_index(self) -> Indices:
        """By interval, support and state."""
        return self.interval_index[:, :, : self.setup.states]

    @cached_property
    def control_index(self) -> Indices:
        """By interval, control support and control."""
        return self.interval_index[
            :, 1 : 1 + len(self.scheme.control_supports), self.setup.states :
        ]

    @cached_property
    def bounded_index(self) -> Indices:
        """By interval, point and state: the variable that bears its bounds."""
        supports = np.arange(len(self.stations)) + self.repeats_node
        points = supports[:-1].reshape(self.mesh.intervals, -1)[:, 1:]
        return np.asarray(self.support_index[points, : self.setup.states])

    def at_points(self, variables: Array) -> Array:
        """A row of states and controls for each point."""
        controls = self.scheme.control_at @ variables[self.control_index]
        by_point = np.concatenate([variables[self.state_index[:, 1:]], controls], axis=2)
        return by_point.reshape(-1, self.setup.width)

    @property
    def variable_count(self) -> int:
        return int(self._stored.sum())

    @property
    def row_count(self) -> int:
        setup = self.setup
        per_interval = self.mesh.degree * (setup.states + len(setup.limits)) + setup.states
        return len(setup.fixed) + self.mesh.intervals * per_interval

    def pack(self, by_support: Array) -> Array:
        return by_support[self._stored]

    def unpack(self, packed: Array) -> Array:
        by_support = np.zeros(self._stored.shape)
        by_support[self._stored] = packed
        if self.setup.road.closed:
            by_support[-1] = by_support[0]
        return by_support

    def pack_rows(self, start: Array, by_point: Array, by_link: Array) -> Array:
        """`by_point` holds each point's defects and then its limits."""
        defects, limits = np.hsplit(by_point, [self.setup.states])
        equalities = np.hstack([defects.reshape(self.mesh.intervals, -1), by_link])
        return np.concatenate([start, equalities.ravel(), limits.ravel()])

    @cached_property
    def interval_rows(self) -> Indices:
        """The places of each interval's defects, link and limits."""
        setup, intervals = self.setup, self.mesh.intervals
        rows = np.arange(len(setup.fixed), self.row_count)
        parts = np.split(rows, [intervals * (self.mesh.degree + 1) * setup.states])
        return np.hstack([part.reshape(intervals, -1) for part in parts])

    def point_rows(self, rows: Array) -> Array:
        """The defects and limits of each point."""
        ends = self.setup.states * (self.mesh.degree + np.array([0, 1]))
        defects, _, limits = np.hsplit(rows[self.interval_rows], ends)
        return np.hstack([part.reshape(len(self.point_stations), -1) for part in (defects, limits)])

    def bounds(self, *, cautious: bool) -> dict[str, Array]:
        setup = self.setup
        samples = setup.road.profiles_at(self.stations)
        places = np.column_stack([self.stations - setup.road.start, setup.road.end - self.stations])
        lower, upper = evaluate(setup.functions.bounds, samples, setup.car, float(cautious), places)
        lower[self.repeats_node, : setup.states] = -np.inf
        upper[self.repeats_node, : setup.states] = np.inf
        lower[0, setup.fixed], upper[0, setup.fixed] = -np.inf, np.inf
        start, links = np.zeros(len(setup.fixed)), np.zeros((self.mesh.intervals, setup.states))
        points = len(self.point_stations)
        row_lower, row_upper = (
            self.pack_rows(start, np.tile(np.append(links[0], limits), (points, 1)), links)
            for limits in setup.limit_bounds
        )
        return {
            "lbx": self.pack(lower),
            "ubx": self.pack(upper),
            "lbg": row_lower,
            "ubg": row_upper,
        }
