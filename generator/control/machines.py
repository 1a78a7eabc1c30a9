"""Loads the cache's controllers and simulators, and gives them a problem's road and car."""

from bindings.controller import Controller
from bindings.library import Library
from bindings.simulator import Simulator
from bindings.vehicle import Vehicle
from generator.codegen.blueprint import Blueprint
from generator.roads.road_table import road_table
from generator.solvers.compiled import compiled_model, open_library
from generator.solvers.interface import Listener
from generator.transcription.problem import Problem


def controller_sources(blueprint: Blueprint) -> dict[str, str]:
    # Imported here, so that a cached controller does not load CasADi.
    from generator.control.sources import control_sources

    return control_sources(blueprint)


def controller(problem: Problem, method: str, listener: Listener) -> Controller:
    made = Controller(_library(problem, method, listener), method)
    _set_up(made, problem)
    return made


def simulator(problem: Problem, listener: Listener) -> Simulator:
    made = Simulator(_library(problem, "rti", listener))
    _set_up(made, problem)
    return made


def _library(problem: Problem, method: str, listener: Listener) -> Library:
    return open_library(compiled_model(problem, listener.activity, controller_sources), method)


def _set_up(vehicle: Vehicle, problem: Problem) -> None:
    for key in vehicle.keys():  # noqa: SIM118 (it is no dictionary)
        vehicle.set(key, problem.settings[key])
    vehicle.set_road(road_table(problem.road))
