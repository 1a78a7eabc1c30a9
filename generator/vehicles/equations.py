"""What decides the code of a solver, told without CasADi."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from generator.roads.road import OwnSurface
from generator.vehicles.parameters import Parameter


@dataclass(eq=False)
class OwnModel:
    """A user's function of a `Model`, and the parameters that it adds to the car.

    No two are equal, as a function may read names that have changed since it last ran.
    """

    name: str
    define: Callable[[Any], object]
    parameters: tuple[Parameter, ...] = ()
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
