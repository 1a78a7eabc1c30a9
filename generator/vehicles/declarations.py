"""The records that a `Model` keeps of what is declared on it."""

from dataclasses import dataclass
from math import inf, isinf

from casadi import SX, is_equal

from generator.vehicles.car import Scalar

_DEPTH = 8  # To which two bounds' expressions are compared.


@dataclass(frozen=True, eq=False)
class Variable:
    """A state, an algebraic variable or a control. Its name is its column in the results.

    `cautious` is a tighter bound on its size, for a first solve that stays clear of saturated
    tyres. `start` is the key of the scenario's [start] table that fixes it. A state with an
    `initial` value starts there on any road.
    """

    name: str
    symbol: SX
    lower: Scalar
    upper: Scalar
    scale: Scalar
    guess: Scalar = 0.0
    cautious: Scalar = inf
    start: str | None = None
    initial: Scalar | None = None

    @property
    def is_bounded(self) -> bool:
        return not all(isinstance(b, float) and isinf(b) for b in (self.lower, self.upper))


@dataclass(frozen=True, eq=False)
class PathConstraint:
    """Its value is about 1 in size, and its bounds may depend on the car alone.

    A `curved` one bends so sharply in the inputs that a controller cannot do with its tangent.
    """

    name: str
    value: SX
    lower: Scalar
    upper: Scalar
    curved: bool = False

    @property
    def is_equality(self) -> bool:
        return bool(is_equal(SX(self.lower), SX(self.upper), _DEPTH))


@dataclass(frozen=True, eq=False)
class FreeWheel:
    """`slip_speed` is a symbol. The pedal asks the tyre for `demand`, and gets `force`."""

    slip_speed: SX
    slip_ratio: SX
    rolling_speed: SX
    demand: SX
    force: SX


@dataclass(frozen=True, eq=False)
class Cruise:
    """Symbols for the steady motion that a first guess is made of."""

    offset: SX
    speed: SX
    accel: SX
    curvature: SX


@dataclass(frozen=True, eq=False)
class Place:
    """Symbols for the metres of road on either side of a node. Only bounds may use them."""

    behind: SX
    ahead: SX

    @property
    def length(self) -> SX:
        return self.behind + self.ahead

    @property
    def at_start(self) -> SX:
        return self.behind <= 1e-9 * self.length

    @property
    def at_end(self) -> SX:
        return self.ahead <= 1e-9 * self.length
