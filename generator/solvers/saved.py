"""A saved solution: the trajectory's own bytes, followed by the scenario that it solves.

Only numbers and JSON are read. The lap time, the columns and the check are worked out again.
"""

import json
import math
import os
import struct
import zlib
from dataclasses import asdict, astuple, replace
from typing import Any

import numpy as np

from bindings.solution import (
    DAMAGED,
    SAVED_MAGIC,
    Refusal,
    Residuals,
    Sensitivity,
    Solution,
    Timings,
    WarmStart,
    check_step,
    saved_bytes,
)
from generator.common.arrays import Array
from generator.common.errors import InputError, refusals_at
from generator.common.lookup import LookupTable
from generator.common.usercode import Code, name_of
from generator.common.version import VERSION
from generator.roads.road import OwnSurface
from generator.roads.road_table import read_road_table, road_table
from generator.roads.wall import Wall
from generator.scenarios.obstacles import COLUMNS, MOST_OBSTACLES
from generator.scenarios.options import examined, loaded_model, loaded_surface
from generator.scenarios.scenario import Scenario
from generator.scenarios.settings import keys_with
from generator.surveys.geodesy import with_degrees
from generator.vehicles import EVERY_MODEL
from generator.vehicles.equations import OwnModel, table_keys
from generator.vehicles.features import added_parameters
from generator.vehicles.own_keys import inner_key, public_key

_FORMAT = 1
_MAGIC = b"rgscene\n"
# The bytes of the JSON and of the road's table, the format, and a checksum of all that precedes.
_FOOTER = struct.Struct("<QQII8s")
_FIELDS = {
    "backend": str,
    "linear_solver": str,
    "objective": float,
    "iterations": int,
    "lanes": int,
    "takeovers": int,
}
_WORDS = ("refinement", "convergence")
_SAME_DEFECT = 1e-4  # Older files hold what another integrator found.
_BROKEN_DEFECT = 1  # What older files hold where the integration broke down.


def read_saved(source: WarmStart, otherwise: str) -> tuple[bytes, str]:
    """Its bytes, and what a message calls it: its path if it has one."""
    place = os.fspath(source) if isinstance(source, str | os.PathLike) else otherwise
    try:
        with refusals_at(place):
            return saved_bytes(source), place
    except OSError as error:
        raise InputError(f"{place}: cannot be read ({error.strerror}). Check the path.") from None


def is_saved(content: bytes) -> bool:
    return content.startswith(SAVED_MAGIC)


def with_scenario(lap: Solution, scenario: Scenario) -> bytes:
    """The bytes to save, from a lap that a back end has just found."""
    facts = {
        "racegen": VERSION,
        "name": scenario.name,
        "model": scenario.model,
        "own_model": scenario.own_model is not None,
        "surface": scenario.road.surface and scenario.road.surface.name,
        "lap_time_s": lap.lap_time_s,
        "max_defect": lap.check and lap.check.max_defect,
        "settings": {k: v for k, v in scenario.settings.items() if math.isfinite(v)},
        "wall_points": [len(wall.stations) for wall in scenario.road.walls],
        "knots": scenario.road.knots.tolist(),
        "obstacles": scenario.obstacles.tolist(),
        "tables": {key: table.rows.tolist() for key, table in scenario.tables.items()},
        "anchor": None if (at := scenario.anchor) is None else [at.real, at.imag],
        **{field: getattr(lap, field) for field in (*_FIELDS, *_WORDS)},
        "residuals": lap.residuals and astuple(lap.residuals),
        "time_s": asdict(lap.time_s),
        "sensitivities": {k: astuple(v) for k, v in (lap.sensitivities or {}).items()},
    }
    walls = (np.column_stack(wall).ravel() for wall in scenario.road.walls)
    numbers = np.concatenate([road_table(scenario.road), *walls])
    text, road = json.dumps(facts).encode(), np.asarray(numbers, "<f8").data
    checksum = zlib.crc32(road, zlib.crc32(text, zlib.crc32(lap.saved)))
    footer = _FOOTER.pack(len(text), road.nbytes, _FORMAT, checksum, _MAGIC)
    return b"".join([lap.saved, text, road, footer])


def load(
    source: WarmStart, step: float | None, model: Code | None = None, surface: Code | None = None
) -> tuple[Scenario, Solution]:
    """A solution of a user's model or surface needs that code again."""
    define, position = loaded_model(model), loaded_surface(surface)
    own_model = examined(define) if callable(define) else None
    own_surface = OwnSurface(name_of(position), position) if position else None
    if step is not None:
        with refusals_at("step"):
            check_step(step)
    saved, place = read_saved(source, "saved solution")
    with refusals_at(place):
        return _unpack(saved, step, own_model, own_surface)


def _unpack(
    saved: bytes, step: float | None, own_model: OwnModel | None, surface: OwnSurface | None
) -> tuple[Scenario, Solution]:
    # Imported here, so that saving does not load CasADi.
    from generator.solvers.interpreted.nlp import Setup
    from generator.solvers.interpreted.serialise import from_bytes
    from generator.solvers.interpreted.verify import verify

    trajectory_bytes, text, road = _parts(saved)
    try:
        facts = json.loads(text)
        scenario = _scenario(facts, road, own_model, surface)
        own = scenario.equations.is_own
        found = [_finite(facts[fact]) for fact in ("lap_time_s", "max_defect")] if own else None
        fields = _fields(facts)
    except (Refusal, InputError):
        raise
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise Refusal(DAMAGED) from None
    # Only the results tell whether the numbers fit together.
    with np.errstate(all="ignore"):
        setup = Setup(scenario)
        setup.footprints = setup.place(scenario)
        trajectory = from_bytes(setup, trajectory_bytes)
        check, columns = verify(trajectory), trajectory.columns(step)
    if found and not (
        math.isclose(trajectory.lap_time, found[0], rel_tol=1e-9)
        and min(check.max_defect, _BROKEN_DEFECT) < 1.1 * found[1] + _SAME_DEFECT
    ):
        raise Refusal(f"It was solved with other code than this {scenario.equations}. Give that.")
    ours = [columns[name] for name in (("t_s", "s_m") if own else columns)]
    if not (trajectory.lap_time > 0 and np.isfinite(ours).all()):
        raise Refusal(DAMAGED)
    mesh = trajectory.nlp.mesh
    solution = Solution(
        status="solved",
        model=scenario.model,
        lap_time_s=trajectory.lap_time,
        intervals=mesh.intervals,
        degree=mesh.degree,
        check=check,
        columns=with_degrees(columns, scenario.anchor),
        saved=saved,
        **fields,
    )
    if not mesh.radau:
        scenario = replace(scenario, intervals=mesh.intervals, degree=mesh.degree)
    return scenario, solution


def _walls(numbers: Array, counts: list[int]) -> tuple[Wall, ...]:
    """Their rows of s, x, y and z follow the road's table."""
    if not counts:
        return ()
    right, left = counts
    rows = numbers[-4 * (right + left) :].reshape(right + left, 4)
    walls = tuple(Wall(each[:, 0], each[:, 1:]) for each in (rows[:right], rows[right:]))
    if min(counts) < 2 or any((np.diff(wall.stations) < 0).any() for wall in walls):
        raise Refusal(DAMAGED)
    return walls


def _obstacles(rows: list[list[float]]) -> Array:
    table = np.array(rows, dtype=float).reshape(len(rows), len(COLUMNS))
    if len(rows) > MOST_OBSTACLES or not np.isfinite(table).all() or (table[:, 4:6] < 0).any():
        raise Refusal(DAMAGED)
    return table


def _tables(given: dict[str, Any], own_model: OwnModel | None) -> dict[str, LookupTable]:
    known = {each.key: each for each in table_keys(own_model)}
    if given.keys() - known.keys():
        raise Refusal("It has a table that its model lacks. Give that model, or upgrade racegen.")
    tables = {key: each.default for key, each in known.items() if each.default}
    for key, rows in given.items():
        tables[key] = known[key].table(rows, lambda *_: Refusal(DAMAGED))
    return tables


def _fields(facts: dict[str, Any]) -> dict[str, Any]:
    """Those of a Solution that cannot be worked out again. Older files lack the later ones."""
    times: dict[str, Any] = {
        part: None if part == "linear" and value is None else _finite(value)
        for part, value in facts["time_s"].items()
    }
    residuals = facts.get("residuals")
    sensitivities = {
        key: Sensitivity(_finite(per_unit), _finite(per_percent), str(limit) if limit else None)
        for key, (per_unit, per_percent, limit) in facts.get("sensitivities", {}).items()
    }
    return {
        **{field: kind(facts[field]) for field, kind in _FIELDS.items()},
        **{field: str(facts[field]) if facts.get(field) else None for field in _WORDS},
        "objective": _finite(facts["objective"]),
        "time_s": Timings(**times),
        "residuals": Residuals(*map(_finite, residuals)) if residuals else None,
        "sensitivities": sensitivities or None,
    }


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise Refusal(DAMAGED)
    return float(value)


def _parts(saved: bytes) -> tuple[bytes, bytes, bytes]:
    if not is_saved(saved):
        raise Refusal("This is no saved solution. Give a file that --save wrote.")
    if not saved.endswith(_MAGIC) or len(saved) < _FOOTER.size:
        raise Refusal(
            "It holds no scenario: it is cut short, or a built library saved it. "
            "Such a file serves only as a warm start."
        )
    body = saved[: -_FOOTER.size]
    text, road, version, checksum, _ = _FOOTER.unpack(saved[-_FOOTER.size :])
    if version > _FORMAT:
        raise Refusal("A newer racegen saved this solution. Upgrade racegen.")
    if checksum != zlib.crc32(body) or text + road > len(body):
        raise Refusal(DAMAGED)
    first, second = len(body) - road - text, len(body) - road
    return body[:first], body[first:second], body[second:]


def _scenario(
    facts: dict[str, Any], table: bytes, own_model: OwnModel | None, surface: OwnSurface | None
) -> Scenario:
    """Keys that came after the file keep their defaults."""
    for kind, name, given in [
        ("model", facts.get("own_model") and facts["model"], own_model),
        ("surface", facts.get("surface"), surface),
    ]:
        if name and not given:
            raise Refusal(
                f"It is of your own {kind} {name!s:.40}, and a saved solution holds no code. "
                f"Give --{kind} FILE.py:NAME, or {kind}= in Python."
            )
        if given and not name:
            raise Refusal(f"It is of a built-in {kind}. Leave out the {kind}.")
    keys = keys_with(added_parameters(facts["settings"], own_model)).every
    unknown = facts["settings"].keys() - keys.keys() - set(map(public_key, keys))
    if own_model and unknown:
        raise Refusal(f"It has keys that {own_model.name} lacks. Give the model that solved it.")
    if unknown or not (own_model or facts["model"] in EVERY_MODEL):
        raise Refusal("It needs a model or a key that this racegen lacks. Upgrade racegen.")
    settings = {key: float(item.default) for key, item in keys.items()}
    stored = facts["settings"]
    for name, value in stored.items():
        # A file may be older than our key of a parameter's name.
        key = inner_key(name) if inner_key(name) in keys.keys() - stored.keys() else name
        if value != settings[key] and not keys[key].lowest <= value <= keys[key].highest:
            raise Refusal(DAMAGED)
        settings[key] = float(value)
    numbers, knots = np.frombuffer(table, "<f8"), np.array(facts["knots"], dtype=float)
    road = read_road_table(numbers, knots, _walls(numbers, facts.get("wall_points", [])))
    if surface:
        from generator.roads.surface_road import on_surface  # It needs CasADi.

        road = on_surface(road, surface)
    model = own_model.name if own_model else facts["model"]
    name = str(facts["name"])
    anchor = complex(*map(_finite, facts["anchor"])) if facts.get("anchor") else None
    return Scenario(
        anchor=anchor,
        obstacles=_obstacles(facts.get("obstacles", [])),
        tables=_tables(facts.get("tables", {}), own_model),
        name=name,
        origin=name,
        road=road,
        settings=settings,
        model=model,
        own_model=own_model,
    )
