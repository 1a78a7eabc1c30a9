"""Opens the cache's controllers and simulators, with a problem's road and car."""

from typing import TypeVar

from bindings.controller import Controller
from bindings.library import Library
from bindings.planner import Planner
from bindings.simulator import Simulator
from bindings.vehicle import Vehicle
from generator.codegen.blueprint import Blueprint
from generator.control.reference import reference_problem
from generator.roads.road_table import road_table
from generator.solvers.compiled import CompiledSolver, compiled_model, open_library
from generator.solvers.interface import Listener
from generator.transcription.problem import Problem
from generator.vehicles.own_keys import library_keys

_V = TypeVar("_V", bound=Vehicle)


def controller_sources(blueprint: Blueprint) -> dict[str, str]:
    # Imported here, so that a cached controller does not load CasADi.
    from generator.control.sources import control_sources

    return control_sources(blueprint)


def open_controller(problem: Problem, method: str, listener: Listener | None = None) -> Controller:
    return _set_up(Controller(_library(problem, method, listener), method), problem)


def open_simulator(problem: Problem, listener: Listener | None = None) -> Simulator:
    return _set_up(Simulator(_library(problem, "rti", listener)), problem)


def open_planner(
    problem: Problem, controller: Controller, listener: Listener | None = None
) -> Planner:
    """For a simulated drive. It has the model and the grip of the controller's raceline."""
    eased = reference_problem(problem)
    solver = CompiledSolver(eased, listener or Listener()).handle(eased)
    return Planner(solver, controller, simulated=True)


def _library(problem: Problem, method: str, listener: Listener | None) -> Library:
    if problem.equations.is_own:
        from generator.solvers.validation import check_constants  # It needs CasADi.

        check_constants(problem)
    announce = (listener or Listener()).activity
    return open_library(compiled_model(problem, announce, controller_sources), method)


def _set_up(vehicle: _V, problem: Problem) -> _V:
    ours = {name: key for key, name in library_keys(problem.settings).items()}
    for name in vehicle.keys():  # noqa: SIM118 (it is no dictionary)
        vehicle.set(name, problem.settings[ours[name]])
    for key, table in problem.car_tables.items():
        vehicle.set_table(key, table.rows)
    vehicle.set_road(road_table(problem.road))
    return vehicle
