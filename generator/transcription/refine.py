"""Chooses the next mesh from where a line's errors are."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bindings.solution import Check
from generator.arrays import Array, merged
from generator.roads.road import subdivide
from generator.transcription.mesh import Mesh
from generator.transcription.plan import Stage
from generator.transcription.problem import Problem

TOLERANCES = {"max_defect": 1e-4, "max_limit_excess": 0.01, "max_track_excess_m": 0.01}

_AIM = 0.6  # Of each tolerance, as errors move when the line does.
_MOST_PARTS = 4
_MOST_GROWTH = 2.0  # Of a moved interval's length.


def is_met(check: Check) -> bool:
    return bool((_shares(check) < 1).all())


def moved(problem: Problem, check: Check) -> Mesh:
    """Spreads the edges so that each interval would have the same error. Knots keep theirs."""
    edges = problem.mesh.edges
    marks = np.append(0, np.cumsum(_needs(problem, check).clip(1 / _MOST_GROWTH, _MOST_PARTS)))
    inner = [
        np.interp(np.linspace(first, last, 1 + int(np.ceil(last - first)))[1:-1], marks, edges)
        for first, last in pairwise(np.interp(problem.road.knots, edges, marks))
    ]
    return Mesh(merged(problem.road.knots, *inner), problem.mesh.degree)


def split(problem: Problem, check: Check) -> Mesh:
    """Divides the intervals that miss a tolerance, or else the worst. The others stay."""
    worst = _shares(check).max(axis=1)
    chosen = worst >= min(0.9, worst.max() / 2)
    parts = np.where(chosen, np.ceil(_needs(problem, check)).clip(2, _MOST_PARTS), 1)
    return Mesh(subdivide(problem.mesh.edges, parts.astype(np.int64)), problem.mesh.degree)


def on_mesh(problem: Problem, mesh: Mesh) -> Problem:
    """The same plan, with this mesh in place of its last."""

    def changed(stage: Stage) -> Stage:
        if not stage.final:
            return stage
        scale = float(stage.options["obj_scaling_factor"]) * mesh.intervals / stage.mesh.intervals
        return replace(stage, mesh=mesh, options={**stage.options, "obj_scaling_factor": scale})

    return replace(problem, stages=tuple(map(changed, problem.stages)))


def _shares(check: Check) -> Array:
    return check.by_interval[:, 2:] / list(TOLERANCES.values())


def _needs(problem: Problem, check: Check) -> Array:
    """Into how many parts each interval would have to be cut."""
    # A defect falls quickly with the length. An excess comes from a kink, and falls slowly.
    orders = np.array([problem.mesh.degree + 1, 1.5, 2.0])
    return np.asarray(((_shares(check) / _AIM) ** (1 / orders)).max(axis=1))
