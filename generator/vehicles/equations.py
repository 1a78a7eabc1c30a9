"""What decides the code of a solver, told without CasADi."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from generator.common.lookup import LookupTable
from generator.roads.road import OwnSurface
from generator.vehicles import EVERY_MODEL
from generator.vehicles.parameters import Parameter
from generator.vehicles.tables import TABLES, TableKey
from generator.vehicles.traits import Traits
from generator.vehicles.tyre_keys import TYRE_FILE, tyre_parameters


@dataclass(eq=False)
class OwnModel:
    """A user's function of a `Model`, and what one run of it showed.

    `parameters` and `tables` are those that it adds to the car, and `keys_asked` all that it asks
    the car for. No two are equal, as a function may read names that have changed since it last ran.
    """

    name: str
    define: Callable[[Any], object]
    parameters: tuple[Parameter, ...] = ()
    traits: Traits = field(default_factory=Traits)
    keys_asked: frozenset[str] = frozenset()
    examined: bool = False
    tables: tuple[TableKey, ...] = ()


def table_keys(own: OwnModel | None) -> tuple[TableKey, ...]:
    """All that can be set."""
    return TABLES + (own.tables if own else ())


@dataclass(frozen=True)
class Equations:
    """`model` is a built-in one's name, or else that of `own_model`.

    `tables` holds the numbers by their keys, for CasADi. No generated code depends on them.
    """

    model: str
    features: tuple[str, ...] = ()
    own_model: OwnModel | None = None
    surface: OwnSurface | None = None
    tables: tuple[tuple[str, LookupTable], ...] = ()

    def __str__(self) -> str:
        on = [f"on_{self.surface.name}"] if self.surface else []
        named = "+".join([self.model, *self.features, *on])
        return re.sub(r"(\+gear_(\d+))+", r"+\2_speed", named)

    @property
    def is_own(self) -> bool:
        return bool(self.own_model or self.surface)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those that tyre files and a user's model add to the car."""
        of_tyres = tyre_parameters() if TYRE_FILE in self.features else ()
        return of_tyres + (self.own_model.parameters if self.own_model else ())

    @property
    def table_keys(self) -> tuple[TableKey, ...]:
        """Those that these equations have."""
        known = table_keys(self.own_model)
        return tuple(each for each in known if each.default or each.name in self.features)

    @property
    def traits(self) -> Traits:
        return (self.own_model or EVERY_MODEL[self.model]).traits
