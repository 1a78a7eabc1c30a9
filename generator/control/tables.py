"""Declares to a controller's C the tables that its kernels read."""

from types import SimpleNamespace

from generator.codegen.rendering import Sources, render
from generator.tracing.tracer import trace
from generator.vehicles.car import lookups_of
from generator.vehicles.equations import Equations


def table_sources(equations: Equations) -> Sources:
    """The simulator's free wheels may read others than the controller does."""
    own = lookups_of(trace(equations, True).car)
    free = lookups_of(trace(equations, True, frees_wheels=True).car)
    both = SimpleNamespace(keyed=own.keyed | free.keyed, fixed=own.fixed | free.fixed)
    return {"src/control/tables.inc": render("tables", lookups=both)}
