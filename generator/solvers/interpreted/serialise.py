"""A trajectory as bytes: the twin of `runtime/lap/saved.c`."""

import struct

import numpy as np

from bindings.solution import SAVED_MAGIC, Refusal
from generator.scenarios.scenario import MAX_DEGREE, MAX_INTERVALS
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.solvers.interpreted.trajectory import Trajectory
from generator.transcription.mesh import LEAST_RADAU_DEGREE, Mesh

_HEADER = struct.Struct("<8s8I")
_PAPER_FORMAT, _RADAU_FORMAT = 1, 2
_DAMAGED = "The saved solution is damaged or cut short. Save it again."


def to_bytes(trajectory: Trajectory) -> bytes:
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    limits = [limit.name for limit in setup.functions.model.constraints]
    names = "".join(f"{name}\0" for name in [*(v.name for v in setup.functions.variables), *limits])
    padded = names.encode().ljust(-(-len(names) // 8) * 8, b"\0")

    places = _row_places(nlp)
    rows = np.zeros((len(places), setup.states + len(limits)))
    own = np.where(places >= 0, trajectory.row_multipliers[places], 0)
    rows[:, : setup.states] = own[:, : setup.states] / setup.scales[: setup.states]
    rows[:, setup.states + setup.limits] = own[:, setup.states :]
    variables = nlp.unpack(trajectory.variables) * setup.scales
    table = np.hstack([variables, nlp.unpack(trajectory.bound_multipliers) / setup.scales, rows])

    sizes = nlp.mesh.intervals, nlp.mesh.degree, setup.states, setup.width, len(limits), len(padded)
    version = _RADAU_FORMAT if nlp.mesh.radau else _PAPER_FORMAT
    header = _HEADER.pack(SAVED_MAGIC, version, setup.road.closed, *sizes)
    return header + padded + np.append(nlp.mesh.nodes, table).astype("<f8").tobytes()


def from_bytes(setup: Setup, saved: bytes) -> Trajectory:
    """In this setup's scales, stretched to its road. Raises ValueError if it cannot be used."""
    magic, version, closed, intervals, degree, states, width, limits, name_bytes = _HEADER.unpack(
        saved[: _HEADER.size].ljust(_HEADER.size, b"\0")
    )
    if magic != SAVED_MAGIC:
        raise Refusal("This is no saved solution. Give one that racegen saved.")
    if version > _RADAU_FORMAT:
        raise Refusal(
            "A newer racegen saved this solution. Upgrade racegen, or save the solution again."
        )
    first, columns = _HEADER.size + name_bytes, 2 * width + states + limits
    count = intervals + 1 + (intervals * (degree + 1) + 1) * columns
    names = saved[_HEADER.size : first].decode(errors="replace").split("\0")
    radau = version == _RADAU_FORMAT
    least = LEAST_RADAU_DEGREE if radau else 1
    sane = version and 1 <= intervals <= MAX_INTERVALS and least <= degree <= MAX_DEGREE
    if not sane or states > width or len(saved) < first + 8 * count or len(names) <= width + limits:
        raise Refusal(_DAMAGED)
    if closed != setup.road.closed:
        raise Refusal(
            "One of the saved solution and this road is closed, and the other open. "
            "Give a solution of this road."
        )
    numbers = np.frombuffer(saved, "<f8", count, first)
    nodes, table = numbers[: intervals + 1], numbers[intervals + 1 :].reshape(-1, columns)
    if not (np.abs(numbers) < 1e100).all() or not (np.diff(nodes) > 0).all():
        raise Refusal(_DAMAGED)

    model = setup.functions.model
    try:
        own = [names.index(state.name, 0, states) for state in model.states]
        own += [names.index(control.name, states, width) for control in model.controls]
    except ValueError:
        raise Refusal(
            "The saved solution has other states, inputs or rates: it is of another model, or of a "
            "car that differs in having a driveline or an energy budget. Give one that does not."
        ) from None
    variables, bounds, rows, by_limit = np.hsplit(table, np.cumsum([width, width, states]))
    known = dict(zip(names[width:], by_limit.T, strict=False))
    absent = np.zeros(len(table))
    by_support = np.column_stack(
        [
            rows[:, own[: setup.states]] * setup.scales[: setup.states],
            *(known.get(model.constraints[index].name, absent) for index in setup.limits),
        ]
    )

    ends = [setup.road.start, setup.road.end]
    if nodes[[0, -1]].tolist() != ends:
        nodes = np.interp(nodes, nodes[[0, -1]], ends)
    nlp = Nlp(setup, Mesh(nodes, degree, radau))
    places, multipliers = _row_places(nlp), np.zeros(nlp.row_count)
    multipliers[places[places >= 0]] = by_support[places >= 0]
    scaled = variables[:, own] / setup.scales, bounds[:, own] * setup.scales
    return Trajectory(nlp, nlp.pack(scaled[0]), nlp.pack(scaled[1]), multipliers)


def _row_places(nlp: Nlp) -> np.typing.NDArray[np.int64]:
    """Each support's rows, or -1: a point's defects and limits, an edge's link or start rows."""
    setup, supports = nlp.setup, nlp.mesh.degree + 1
    places = np.full((len(nlp.stations), setup.states + len(setup.limits)), -1)
    places[0, setup.fixed] = np.arange(len(setup.fixed))
    equalities = nlp.interval_rows[:, : supports * setup.states]
    places[1:, : setup.states] = equalities.reshape(-1, setup.states)
    limits = nlp.interval_rows[:, supports * setup.states :]
    at_point = np.arange(len(places)) % supports > 0
    places[at_point, setup.states :] = limits.reshape(len(nlp.point_stations), -1)
    return places
