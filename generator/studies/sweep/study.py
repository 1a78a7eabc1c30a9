"""Reads and checks all that a sweep is to solve, before anything is solved."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from generator.common.errors import InputError, warn
from generator.roads.road import Road
from generator.scenarios.reader import ScenarioSource, Source, open_scenario
from generator.scenarios.track import FIT_KEYS, fit_files
from generator.studies.sweep.axes import SCENARIO, VEHICLE, Axis, Span, axis_of, listed_axis
from generator.studies.sweep.design import Design
from generator.studies.sweep.family import Family
from generator.studies.sweep.identity import identity
from generator.studies.sweep.rows import FORMATS
from generator.transcription.problem import Problem

MAX_FAMILIES = 10_000
_MOST_PROBES = 200


@dataclass(frozen=True, eq=False)
class Study:
    """`families` go by their first case, and `example` is a case that is valid. It has an identity
    in each format."""

    design: Design
    families: Mapping[int, Family]
    example: Problem
    refine: bool
    identities: Mapping[int, str]


def open_study(
    scenarios: Sequence[ScenarioSource],
    vary: Iterable[tuple[str, object]],
    vehicle: Source | None,
    changes: Mapping[str, object],
    *,
    samples: int | None,
    seed: int,
    refine: bool,
) -> Study:
    design = Design.of(_axes(scenarios, vary, vehicle, changes), samples, seed)
    families = _families(design, scenarios[0], vehicle, changes)
    spelled = families[0].document.spelled
    design = replace(design, axes=tuple(replace(a, key=spelled(a.key)) for a in design.axes))
    while True:
        found = _first_valid(design, families, list(families))
        # Only reading a case tells which keys count something.
        wholes = set().union(*(family.document.wholes for family in families.values()))
        ranged = {axis.key for axis in design.axes if axis.key in wholes and not axis.listed}
        if not ranged:
            break
        design = design.rounded(ranged)
        families = dict(zip(design.families().tolist(), families.values(), strict=True))
    if isinstance(found, InputError):
        raise found
    _check_names(design, families)
    example, messages = found
    for warning in messages:
        warn(warning)
    documents = [family.document for family in families.values()]
    identities = {v: identity(design, documents, refine=refine, version=v) for v in FORMATS}
    return Study(design, families, example, refine, identities)


def _axes(
    scenarios: Sequence[ScenarioSource],
    vary: Iterable[tuple[str, object]],
    vehicle: Source | None,
    changes: Mapping[str, object],
) -> list[Axis | Span]:
    if len(scenarios) > 1 and any(isinstance(each, Mapping) for each in scenarios):
        raise InputError("Several scenarios need names for their rows. Give them as files.")
    axes: list[Axis | Span] = [listed_axis(SCENARIO, scenarios)] if len(scenarios) != 1 else []
    fixed = {key.lower() for key in changes} | ({VEHICLE} if vehicle is not None else set())
    for name, given in vary:
        key = str(name).lower()
        if key == SCENARIO:
            raise InputError(f"{name} is not a key. Name several scenarios in place of the one.")
        if key in fixed:
            raise InputError(f"{name} is both set and varied. Leave out one of the two.")
        if key in (axis.key for axis in axes):
            raise InputError(f"{name} is varied twice. Give all its values in one list.")
        axes.append(axis := axis_of(key, given))
        names = isinstance(axis, Axis) and all(
            isinstance(value, str | os.PathLike) for value in axis.values
        )
        if key == VEHICLE and not names:
            raise InputError("vehicle takes cars' names or files, as in vehicle=gt,formula.")
    if not axes:
        raise InputError("Nothing is varied. Give a key, as in --vary vehicle.mu=0.6:1:5.")
    return axes


def _families(
    design: Design, scenario: ScenarioSource, vehicle: Source | None, changes: Mapping[str, object]
) -> dict[int, Family]:
    firsts = design.families().tolist()
    if len(firsts) > MAX_FAMILIES:
        raise InputError(
            f"The keys that are not numbers make {len(firsts):,} combinations, and a sweep takes "
            f"{MAX_FAMILIES:,}. Split the study."
        )
    families: dict[int, Family] = {}
    roads: dict[str, Road | None] = {}
    for first in firsts:
        own = design.values(first, gradual=False) | design.values(first, gradual=True)
        source, car = own.pop(SCENARIO, scenario), own.pop(VEHICLE, vehicle)
        document = open_scenario(source, car, {**changes, **own})
        survey = repr([source, *(own.get(key) for key in FIT_KEYS)])
        if survey not in roads:
            fit = fit_files(document)
            roads[survey] = fit.road if fit else None
        families[first] = Family(document, roads[survey])
    return families


def _first_valid(
    design: Design, families: Mapping[int, Family], among: Sequence[int]
) -> tuple[Problem, list[str]] | InputError:
    """Tries cases from all over these families. If none is valid, the first one's fault."""
    members, faults = design.members(), []
    count = min(len(members), max(2, _MOST_PROBES // len(among)))
    for member in members[np.linspace(0, len(members) - 1, count).astype(int)].tolist():
        for first in among:
            try:
                return families[first].scenario(design.values(first + member, gradual=True))
            except InputError as error:
                faults.append(error)
    return faults[0]


def _check_names(design: Design, families: Mapping[int, Family]) -> None:
    """A name with no valid case at all is a slip. A number may well lie past a limit."""
    firsts = design.families()
    for axis, places in zip(design.axes, design.places(firsts), strict=True):
        for index in () if axis.gradual else range(len(axis.values)):
            found = _first_valid(design, families, firsts[places == index].tolist())
            if isinstance(found, InputError):
                raise found
