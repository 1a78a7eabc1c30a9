"""Reads and checks all that a sweep is to solve, before anything is solved."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from generator.common.errors import InputError, InputWarning, warn
from generator.formats.friction_map import FrictionCells
from generator.roads.road import Road
from generator.scenarios.options import changes_of
from generator.scenarios.reader import (
    ScenarioDocument,
    ScenarioSource,
    Source,
    open_scenario,
    scenario_of,
)
from generator.scenarios.track import FIT_KEYS, MAP_KEY, fit_files, friction_cells, road_of
from generator.solvers.solving import check_backend
from generator.studies.sweep.axes import SCENARIO, VEHICLE, Axis, axis_of, listed_axis
from generator.studies.sweep.design import Design
from generator.studies.sweep.identity import identity
from generator.studies.sweep.rows import FORMATS
from generator.transcription.problem import Problem, transcribe

ORIGIN = "option"
MAX_VARIANTS = 10_000
_MOST_PROBES = 200


@dataclass(frozen=True, eq=False)
class Variant:
    """One combination of the keys that are not numbers. It needs no file, so it can travel.

    `fitted` is the road of the document's track files, and `cells` its friction map, if any.
    """

    document: ScenarioDocument
    fitted: Road | None
    cells: FrictionCells | None = None

    def problem(self, values: Mapping[str, object]) -> tuple[Problem, list[str]]:
        """A case, and its warnings. Only one thread may be in here at a time."""
        document = self.document.layered(values, ORIGIN)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            reshaped = any(key.startswith("track.") for key in values)
            road = road_of(document, self.fitted, self.cells) if reshaped else self._road
            problem = transcribe(scenario_of(document, road))
        return problem, [str(each.message) for each in caught if each.category is InputWarning]

    @cached_property
    def _road(self) -> Road:
        return road_of(self.document, self.fitted, self.cells)


@dataclass(frozen=True, eq=False)
class Study:
    """`example` is a case that is valid. `identities` has one for each format."""

    design: Design
    variants: Sequence[Variant]
    example: Problem
    backend: str
    refine: bool
    identities: Mapping[int, str]


def open_study(
    scenarios: Sequence[ScenarioSource],
    vary: Iterable[tuple[str, object]],
    *,
    samples: int | None = None,
    seed: int = 0,
    vehicle: Source | None = None,
    backend: str = "compiled",
    refine: bool = False,
    **options: Any,
) -> Study:
    """`options` are those of `changes_of`."""
    check_backend(backend, options.get("linear_solver"))
    changes = changes_of(**options)
    fixed = {key.lower() for key in changes} | ({VEHICLE} if vehicle is not None else set())
    design = Design.of(_axes(scenarios, vary, fixed), samples, seed)
    variants = _variants(design, scenarios[0], vehicle, changes)
    documents, everyone = [variant.document for variant in variants], range(len(variants))
    design = Design([replace(axis, key=documents[0].spelled(axis.key)) for axis in design.axes])
    while True:
        found = _first_valid(design, variants, everyone)
        # Only reading a case tells which keys count something.
        wholes = set().union(*(document.wholes for document in documents))
        if not (ranged := wholes & {axis.key for axis in design.axes if not axis.listed}):
            break
        design = design.rounded(ranged)
    if isinstance(found, InputError):
        raise found
    # A name with no valid case at all is a slip. A number may well lie past a limit.
    for axis, indices in design.indices(design.paths[:, 0]):
        for index in () if axis.continuous else range(len(axis.values)):
            named = _first_valid(design, variants, np.flatnonzero(indices == index).tolist())
            if isinstance(named, InputError):
                raise named
    example, messages = found
    for message in messages:
        warn(message)
    identities = {v: identity(design, documents, refine=refine, version=v) for v in FORMATS}
    return Study(design, variants, example, backend, refine, identities)


def _axes(
    scenarios: Sequence[ScenarioSource], vary: Iterable[tuple[str, object]], fixed: set[str]
) -> list[Axis]:
    if len(scenarios) > 1 and any(isinstance(each, Mapping) for each in scenarios):
        raise InputError("Several scenarios need names for their rows. Give them as files.")
    axes = [listed_axis(SCENARIO, scenarios)] if len(scenarios) != 1 else []
    for name, given in vary:
        key = str(name).lower()
        if key == SCENARIO:
            raise InputError(f"{name} is not a key. Name several scenarios in place of the one.")
        if key in fixed:
            raise InputError(f"{name} is both set and varied. Leave out one of the two.")
        if key in (axis.key for axis in axes):
            raise InputError(f"{name} is varied twice. Give all its values in one list.")
        axes.append(axis_of(key, given))
        if key == VEHICLE and not all(isinstance(v, str | os.PathLike) for v in axes[-1].values):
            raise InputError("vehicle takes cars' names or files, as in vehicle=gt,formula.")
    if not axes:
        raise InputError("Nothing is varied. Give a key, as in --vary vehicle.mu=0.6:1:5.")
    return axes


def _variants(
    design: Design, scenario: ScenarioSource, vehicle: Source | None, changes: Mapping[str, object]
) -> list[Variant]:
    if len(design.paths) > MAX_VARIANTS:
        raise InputError(
            f"The keys that are not numbers make {len(design.paths):,} combinations, and a sweep "
            f"takes {MAX_VARIANTS:,}. Split the study."
        )
    variants = []
    roads: dict[str, Road | None] = {}
    maps: dict[Path | None, FrictionCells | None] = {}
    for first in design.paths.min(axis=1).tolist():
        own = design.values(first, continuous=False) | design.values(first, continuous=True)
        source, car = own.pop(SCENARIO, scenario), own.pop(VEHICLE, vehicle)
        document = open_scenario(source, car, {**changes, **own})
        survey = repr([source, *(own.get(key) for key in FIT_KEYS)])
        if survey not in roads:
            track = fit_files(document)
            roads[survey] = track.road if track else None
        if (file := document.path(MAP_KEY) if MAP_KEY in document else None) not in maps:
            maps[file] = friction_cells(document)
        variants.append(Variant(document, roads[survey], maps[file]))
    return variants


def _first_valid(
    design: Design, variants: Sequence[Variant], among: Sequence[int]
) -> tuple[Problem, list[str]] | InputError:
    """Tries cases from all over these variants. If none is valid, the first one's error."""
    length, errors = design.paths.shape[1], []
    count = min(length, max(2, _MOST_PROBES // len(among)))
    for cases in design.paths.T[np.linspace(0, length - 1, count).astype(int)]:
        for index in among:
            try:
                return variants[index].problem(design.values(cases[index], continuous=True))
            except InputError as error:
                errors.append(error)
    return errors[0]
