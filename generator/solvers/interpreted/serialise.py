"""A trajectory as bytes: the twin of `runtime/lap/saved.c`."""

import struct

import numpy as np

from bindings.solution import DAMAGED, SAVED_MAGIC, Refusal
from generator.common.arrays import Array, Indices
from generator.common.evaluation import evaluate
from generator.scenarios.scenario import MAX_DEGREE, MAX_INTERVALS
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.tuning import TUNING
from generator.transcription.mesh import LEAST_RADAU_DEGREE, Mesh

_HEADER = struct.Struct("<8s8I")
_PAPER_FORMAT, _RADAU_FORMAT = 1, 2
_ABSENT = -1


def to_bytes(trajectory: Trajectory) -> bytes:
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    constraints = setup.functions.model.constraints
    names = "".join(f"{name}\0" for name in setup.functions.names)
    padded = names.encode().ljust(-(-len(names) // 8) * 8, b"\0")

    places = nlp.support_rows
    rows = np.zeros((len(places), setup.states + len(constraints)))
    own = np.where(places >= 0, trajectory.row_multipliers[places], 0)
    rows[:, : setup.states] = own[:, : setup.states] / setup.scales[: setup.states]
    rows[:, setup.states + setup.constraints] = own[:, setup.states :]
    variables = nlp.unpack(trajectory.variables) * setup.scales
    table = np.hstack([variables, nlp.unpack(trajectory.bound_multipliers) / setup.scales, rows])

    sizes = nlp.mesh.intervals, nlp.mesh.degree, setup.states, setup.width, len(constraints)
    version = _RADAU_FORMAT if nlp.mesh.radau else _PAPER_FORMAT
    header = _HEADER.pack(SAVED_MAGIC, version, setup.road.closed, *sizes, len(padded))
    return header + padded + np.append(nlp.mesh.nodes, table).astype("<f8").tobytes()


def from_bytes(setup: Setup, saved: bytes) -> Trajectory:
    """In this setup's scales, stretched to its road. Raises Refusal if it cannot be used."""
    header = _HEADER.unpack(saved[: _HEADER.size].ljust(_HEADER.size, b"\0"))
    magic, version, closed, intervals, degree, states, width, constraints, name_bytes = header
    if magic != SAVED_MAGIC:
        raise Refusal("This is no saved solution. Give one that racegen saved.")
    if version > _RADAU_FORMAT:
        raise Refusal(
            "A newer racegen saved this solution. Upgrade racegen, or save the solution again."
        )
    first, columns = _HEADER.size + name_bytes, 2 * width + states + constraints
    count = intervals + 1 + (intervals * (degree + 1) + 1) * columns
    names = saved[_HEADER.size : first].decode(errors="replace").split("\0")
    radau = version == _RADAU_FORMAT
    least = LEAST_RADAU_DEGREE if radau else 1
    sane = version and 1 <= intervals <= MAX_INTERVALS and least <= degree <= MAX_DEGREE
    whole = len(saved) >= first + 8 * count and len(names) > width + constraints
    if not sane or closed > 1 or not width or states > width or not whole:
        raise Refusal(DAMAGED)
    if closed != setup.road.closed:
        raise Refusal(
            "One of the saved solution and this road is closed, and the other open. "
            "Give a solution of this road."
        )
    numbers = np.frombuffer(saved, "<f8", count, first)
    nodes, table = numbers[: intervals + 1], numbers[intervals + 1 :].reshape(-1, columns)
    if not (np.abs(numbers) < 1e100).all() or not (np.diff(nodes) > 0).all():
        raise Refusal(DAMAGED)

    model = setup.functions.model
    known_algebraics = {name: i for i, name in enumerate(names[:width]) if i >= states}
    try:
        own = [names.index(state.name, 0, states) for state in model.states]
        own += [known_algebraics.get(each.name, _ABSENT) for each in model.algebraics]
        own += [names.index(control.name, states, width) for control in model.controls]
    except ValueError:
        raise Refusal(
            "The saved solution has other states, inputs or rates: it is of another model, or of a "
            "car that differs in having a driveline or an energy budget. Give one that does not."
        ) from None
    variables, bounds, rows, by_constraint = np.hsplit(table, np.cumsum([width, width, states]))
    known = dict(zip(names[width:], by_constraint.T, strict=False))
    absent = np.zeros(len(table))
    of_defects = rows[:, own[: setup.states]] * setup.scales[: setup.states]
    of_constraints = (known.get(name, absent) for name in setup.names[setup.width :])
    by_support = np.column_stack([of_defects, *of_constraints])

    ends = [setup.road.start, setup.road.end]
    if nodes[[0, -1]].tolist() != ends:
        nodes = np.interp(nodes, nodes[[0, -1]], ends)
    if not (np.diff(nodes) > TUNING.SHORTEST_SAVED * setup.road.length).all():
        raise Refusal(DAMAGED)
    nlp = Nlp(setup, Mesh(nodes, degree, radau))
    places, multipliers = nlp.support_rows, np.zeros(nlp.row_count)
    multipliers[places[places >= 0]] = by_support[places >= 0]
    present = np.not_equal(own, _ABSENT)
    scaled = present * variables[:, own] / setup.scales, present * bounds[:, own] * setup.scales
    if not present.all():
        _solve_absent(nlp, scaled[0], np.flatnonzero(~present))
    return Trajectory(nlp, nlp.pack(scaled[0]), nlp.pack(scaled[1]), multipliers)


def _solve_absent(nlp: Nlp, variables: Array, absent: Indices) -> None:
    """Takes algebraic states that the saved solution lacks from their columns."""
    setup, names = nlp.setup, list(nlp.setup.functions.columns)
    profiles = setup.road.profiles_at(nlp.stations)
    (columns,) = evaluate(setup.functions.report, variables, profiles, setup.car)
    for i in (i for i in absent if setup.names[i] in names):
        variables[:, i] = columns[:, names.index(setup.names[i])] / setup.scales[i]
