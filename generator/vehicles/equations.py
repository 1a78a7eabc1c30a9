"""What decides the code of a solver, told without CasADi."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from generator.roads.road import OwnSurface
from generator.vehicles import MODELS
from generator.vehicles.parameters import Parameter
from generator.vehicles.traits import Traits


@dataclass(eq=False)
class OwnModel:
    """A user's function of a `Model`, and what one run of it showed.

    `parameters` are those that it adds to the car, and `keys_asked` all that it asks the car for.
    No two are equal, as a function may read names that have changed since it last ran.
    """

    name: str
    define: Callable[[Any], object]
    parameters: tuple[Parameter, ...] = ()
    traits: Traits = field(default_factory=Traits)
    keys_asked: frozenset[str] = frozenset()
    examined: bool = False


@dataclass(frozen=True)
class Equations:
    """`model` is a built-in one's name, or else that of `own_model`."""

    model: str
    features: tuple[str, ...] = ()
    own_model: OwnModel | None = None
    surface: OwnSurface | None = None

    def __str__(self) -> str:
        on = [f"on_{self.surface.name}"] if self.surface else []
        return "+".join([self.model, *self.features, *on])

    @property
    def is_own(self) -> bool:
        return bool(self.own_model or self.surface)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.own_model.parameters if self.own_model else ()

    @property
    def traits(self) -> Traits:
        return (self.own_model or MODELS[self.model]).traits
