"""The NLP on one mesh, in NumPy: its layout, which `runtime/lap/layout.h` explains, and bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from generator.common.arrays import Array, Flags, Indices
from generator.common.evaluation import evaluate
from generator.roads.clearance import Clearance
from generator.roads.fence import EdgeFrames, Outline
from generator.scenarios.scenario import Scenario
from generator.solvers.interpreted.collocation import Scheme, scheme
from generator.solvers.interpreted.footprint import Footprints
from generator.transcription.mesh import Mesh
from generator.transcription.point import point_functions
from generator.vehicles.outline import FENCE_CONSTRAINTS


class Setup:
    """What all the levels of one solve share."""

    def __init__(self, scenario: Scenario) -> None:
        self.road = scenario.road
        self.tolerances = scenario.tolerances
        self.functions = point_functions(scenario.equations)
        self.car = np.array([scenario.settings[key] for key in scenario.keys.car])
        self.start_speed = scenario.settings["start.speed"]
        states = self.functions.model.states
        self.states, self.width = len(states), len(self.functions.variables)
        self.first_control = self.states + len(self.functions.model.algebraics)

        self.scales, lower, upper = (row[0] for row in evaluate(self.functions.constants, self.car))
        self.constraints = np.flatnonzero((lower != -np.inf) | (upper != np.inf))
        self.constraint_bounds = lower[self.constraints], upper[self.constraints]
        self.constraint_values = 1 + self.states + self.constraints  # Among a point's values.
        names = self.functions.names
        self.names = names[: self.width] + [names[self.width + i] for i in self.constraints]
        start = np.array([scenario.settings.get(f"start.{s.start}", np.nan) for s in states])
        self.fixed = np.flatnonzero(~np.isnan(start))
        self.fixed_values = start[self.fixed] / self.scales[self.fixed]
        self.fences = self.functions.model.geometry.fences_at
        self.own_constraints = len(self.constraints) - FENCE_CONSTRAINTS * bool(self.fences)
        self.walls = scenario.walls
        self.outline = Outline(*evaluate(self.functions.outline, self.car)[0][0].tolist())
        self.footprints: Footprints | None = None

    def place(self, scenario: Scenario) -> Footprints | None:
        """Its obstacles' footprints, if there are any. They count once they are set."""
        if not len(scenario.obstacles):
            return None
        footprints = Footprints(scenario, self.functions.edge_frames, self.outline)
        return footprints if footprints.all else None

    def drawn_bounds(self, s: Array, cautious: bool = False) -> list[Array]:
        """With the offset's drawn in, to where a disc would touch a wall or an obstacle."""
        profiles = self.road.profiles_at(s)
        lower, upper = self.bounds(s, profiles, cautious)
        if self.walls and self.outline.radius and not self.fences:
            right, left = self.clearance(s, profiles).room_for_disc() / self.scales[0]
            lower[:, 0] = np.maximum(lower[:, 0], -right)
            upper[:, 0] = np.minimum(upper[:, 0], left)
        if self.footprints and not self.fences:
            self.footprints.fit(s, lower[:, 0], upper[:, 0])
        return [lower, upper]

    def clearance(self, s: Array, profiles: Array) -> Clearance:
        sides = np.hsplit(evaluate(self.functions.edge_frames, profiles)[0], 2)
        frames = [EdgeFrames.of(own) for own in sides]
        return Clearance(self.outline, self.walls, self.road.lap_length, s, frames)

    def samples(self, profiles: Array) -> Array:
        """Without the fences, which only the NLP's own points need."""
        return evaluate(self.functions.road_sample, profiles)[0]

    def values(self, variables: Array, samples: Array) -> Array:
        return evaluate(self.functions.values, variables, samples, self.car)[0]

    def bounds(self, s: Array, profiles: Array, cautious: bool = False) -> list[Array]:
        places = np.column_stack([s - self.road.start, self.road.end - s])
        return evaluate(self.functions.bounds, profiles, self.car, float(cautious), places)


@dataclass(frozen=True, eq=False)
class Nlp:
    setup: Setup
    mesh: Mesh

    @property
    def scheme(self) -> Scheme:
        return scheme(self.mesh.degree, self.mesh.radau)

    @cached_property
    def stations(self) -> Array:
        """Of all support points in order, and last the far node."""
        return np.append(self.scheme.stations(self.mesh.nodes), self.mesh.nodes[-1])

    @cached_property
    def repeats_node(self) -> Flags:
        """For each support, whether it is a last Radau point, whose bounds the next node bears."""
        return np.append(np.tile(self.scheme.supports == 1, self.mesh.intervals), False)

    @cached_property
    def point_stations(self) -> Array:
        return self.scheme.stations(self.mesh.nodes)[:, 1:].ravel()

    @cached_property
    def samples(self) -> Array:
        setup, s = self.setup, self.point_stations
        profiles = setup.road.profiles_at(s)
        samples = setup.samples(profiles)
        if setup.fences:
            joined = setup.footprints.joined if setup.footprints else None
            samples[:, setup.fences :] = setup.clearance(s, profiles).fences(joined)
        return samples

    @cached_property
    def point_lengths(self) -> Array:
        """The quadrature's weights, in metres."""
        return np.outer(np.diff(self.mesh.nodes), self.scheme.weights).ravel()

    @cached_property
    def _stored(self) -> Flags:
        """Which of each support's variables the NLP holds. The first points hold the controls."""
        stored = np.ones((len(self.stations), self.setup.width), dtype=bool)
        support = np.arange(len(stored)) % (self.mesh.degree + 1)
        stored[support == 0, self.setup.states :] = False
        stored[support > len(self.scheme.control_supports), self.setup.first_control :] = False
        stored[-1] &= not self.setup.road.closed
        return stored

    @cached_property
    def support_index(self) -> Indices:
        """The place of each support's variables. Those that it lacks mean nothing."""
        index = np.cumsum(self._stored).reshape(self._stored.shape) - 1
        if self.setup.road.closed:
            index[-1] = index[0]
        return index

    @property
    def node_index(self) -> Indices:
        """By node and state."""
        return self.support_index[:: self.mesh.degree + 1, : self.setup.states]

    @cached_property
    def interval_index(self) -> Indices:
        """By interval, support and variable."""
        return self.support_index[:-1].reshape(self.mesh.intervals, self.mesh.degree + 1, -1)

    @cached_property
    def state_index(self) -> Indices:
        """By interval, support and state."""
        return self.interval_index[:, :, : self.setup.states]

    @cached_property
    def algebraic_index(self) -> Indices:
        """By interval, point and algebraic variable."""
        return self.interval_index[:, 1:, self.setup.states : self.setup.first_control]

    @cached_property
    def control_index(self) -> Indices:
        """By interval, control support and control."""
        values = len(self.scheme.control_supports)
        return self.interval_index[:, 1 : 1 + values, self.setup.first_control :]

    @cached_property
    def bounded_index(self) -> Indices:
        """By interval, point, and state or algebraic variable: what bears its bounds."""
        supports = np.arange(len(self.stations)) + self.repeats_node
        points = supports[:-1].reshape(self.mesh.intervals, -1)[:, 1:]
        states = self.support_index[points, : self.setup.states]
        return np.concatenate([states, self.algebraic_index], axis=2)

    def at_points(self, variables: Array) -> Array:
        """A row of variables for each point."""
        controls = self.scheme.control_at @ variables[self.control_index]
        own = variables[self.interval_index[:, 1:, : self.setup.first_control]]
        return np.concatenate([own, controls], axis=2).reshape(-1, self.setup.width)

    @property
    def variable_count(self) -> int:
        return int(self._stored.sum())

    @property
    def equality_count(self) -> int:
        return len(self.setup.fixed) + (len(self.stations) - 1) * self.setup.states

    @property
    def row_count(self) -> int:
        return self.equality_count + len(self.point_stations) * len(self.setup.constraints)

    def pack(self, by_support: Array) -> Array:
        return by_support[self._stored]

    def unpack(self, packed: Array) -> Array:
        by_support = np.zeros(self._stored.shape)
        by_support[self._stored] = packed
        if self.setup.road.closed:
            by_support[-1] = by_support[0]
        return by_support

    @cached_property
    def interval_rows(self) -> Indices:
        """The places of each interval's defects, continuity and constraints."""
        parts = np.split(np.arange(self.row_count), [len(self.setup.fixed), self.equality_count])
        return np.hstack([part.reshape(self.mesh.intervals, -1) for part in parts[1:]])

    @cached_property
    def support_rows(self) -> Indices:
        """Those of each support point, or -1: a point's defects and constraints, and a node's
        continuity with the interval before, or its fixed start."""
        setup, first = self.setup, len(self.setup.fixed)
        places = np.full((len(self.stations), setup.states + len(setup.constraints)), -1)
        places[0, setup.fixed] = np.arange(first)
        places[1:, : setup.states] = np.arange(first, self.equality_count).reshape(-1, setup.states)
        inequalities = np.arange(self.equality_count, self.row_count)
        places[self.is_point, setup.states :] = inequalities.reshape(len(self.point_stations), -1)
        return places

    @property
    def is_point(self) -> Flags:
        """For each support point, whether it is a collocation point."""
        return np.arange(len(self.stations)) % (self.mesh.degree + 1) > 0

    def point_rows(self, rows: Array) -> Array:
        """The defects and constraints of each point."""
        return rows[self.support_rows[self.is_point]]

    def bounds(self, *, cautious: bool, band: float = 0.0) -> dict[str, Array]:
        """An equality may be off by `band`."""
        setup = self.setup
        lower, upper = setup.drawn_bounds(self.stations, cautious)
        lower[self.repeats_node, : setup.states] = -np.inf
        upper[self.repeats_node, : setup.states] = np.inf
        lower[0, setup.fixed], upper[0, setup.fixed] = -np.inf, np.inf
        equalities, points = self.equality_count, len(self.point_stations)
        room = band * np.equal(*setup.constraint_bounds)
        lbg, ubg = (
            np.append(np.zeros(equalities), np.tile(each + side * room, points))
            for side, each in zip((-1, 1), setup.constraint_bounds, strict=True)
        )
        return {"lbx": self.pack(lower), "ubx": self.pack(upper), "lbg": lbg, "ubg": ubg}
