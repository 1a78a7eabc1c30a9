"""Loads the cache's controllers and simulators, and gives them a problem's road and car."""

from collections.abc import Callable

from bindings.controller import Controller
from bindings.library import Library
from bindings.simulator import Simulator
from bindings.vehicle import Vehicle
from generator.backends.compiled import engine, open_library
from generator.transcription.problem import Problem
from generator.transcription.road_table import road_table

Announce = Callable[[str], None]


def controller(problem: Problem, method: str, announce: Announce) -> Controller:
    made = Controller(_library(problem, method, announce), method)
    _set_up(made, problem)
    return made


def simulator(problem: Problem, announce: Announce) -> Simulator:
    made = Simulator(_library(problem, "rti", announce))
    _set_up(made, problem)
    return made


def _library(problem: Problem, method: str, announce: Announce) -> Library:
    return open_library(engine(problem, announce, controlled=True), method)


def _set_up(vehicle: Vehicle, problem: Problem) -> None:
    for key in vehicle.keys():  # noqa: SIM118 (it is no dictionary)
        vehicle.set(key, problem.settings[key])
    vehicle.set_road(road_table(problem.road))
