"""A saved solution: the line's own bytes, followed by the scenario that it solves.

Only numbers and JSON are read. The lap time, the columns and the check are worked out again.
"""

import json
import math
import struct
import zlib
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

import numpy as np

from bindings.solution import SAVED_MAGIC, Refusal, Sensitivity, Solution, Timings
from generator.errors import InputError
from generator.roads.road import OwnSurface
from generator.settings import keys_with
from generator.transcription.mesh import Mesh
from generator.transcription.plan import Origin, Plan, Stage
from generator.transcription.problem import Problem
from generator.transcription.road_table import read_road_table, road_table
from generator.vehicles import MODELS
from generator.vehicles.equations import OwnModel
from generator.version import VERSION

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
_SAME_DEFECT = 1e-4  # Older files hold what another integrator found.
_DAMAGED = "The saved solution is damaged or cut short. Save it again."


@dataclass(frozen=True, eq=False)
class Archive:
    name: str
    problem: Problem
    solution: Solution


def with_scenario(lap: Solution, name: str, problem: Problem) -> bytes:
    """A solution that has its scenario already gets this one in its place."""
    facts = {
        "racegen": VERSION,
        "name": name,
        "model": problem.model,
        "own_model": problem.own_model is not None,
        "surface": problem.road.surface and problem.road.surface.name,
        "lap_time_s": lap.lap_time_s,
        "max_defect": lap.check and lap.check.max_defect,
        "settings": {key: value for key, value in problem.settings.items() if math.isfinite(value)},
        "knots": problem.road.knots.tolist(),
        **{field: getattr(lap, field) for field in (*_FIELDS, "refinement")},
        "time_s": asdict(lap.time_s),
        "sensitivities": {k: astuple(v) for k, v in (lap.sensitivities or {}).items()},
    }
    line = _parts(lap.saved)[0] if lap.saved.endswith(_MAGIC) else lap.saved
    text, road = json.dumps(facts).encode(), road_table(problem.road).astype("<f8").tobytes()
    body = line + text + road
    return body + _FOOTER.pack(len(text), len(road), _FORMAT, zlib.crc32(body), _MAGIC)


def unpack(
    saved: bytes,
    step: float | None,
    own_model: OwnModel | None = None,
    surface: OwnSurface | None = None,
) -> Archive:
    """Raises Refusal for what is no whole saved solution."""
    # Imported here, so that saving does not load CasADi.
    from generator.transcription.nlp import Setup
    from generator.transcription.saved import from_bytes
    from generator.transcription.verify import verify

    line_bytes, text, road = _parts(saved)
    try:
        facts = json.loads(text)
        problem = _problem(facts, road, own_model, surface)
        own = problem.equations.is_own
        found = [float(facts[fact]) for fact in ("lap_time_s", "max_defect")] if own else None
        fields: dict[str, Any] = {field: kind(facts[field]) for field, kind in _FIELDS.items()}
        times = {part: value and float(value) for part, value in facts["time_s"].items()}
        fields |= {
            "time_s": Timings(**times),
            "refinement": facts["refinement"] and str(facts["refinement"]),
            "sensitivities": {
                key: Sensitivity(float(per_unit), float(per_percent), limit and str(limit))
                for key, (per_unit, per_percent, limit) in facts.get("sensitivities", {}).items()
            }
            or None,
        }
        name = str(facts["name"])
    except (Refusal, InputError):
        raise
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise Refusal(_DAMAGED) from None
    line = from_bytes(Setup(problem), line_bytes)
    check = verify(line)
    if found and not (
        math.isclose(line.lap_time, found[0], rel_tol=1e-9)
        and check.max_defect < 1.1 * found[1] + _SAME_DEFECT
    ):
        raise Refusal(f"It was solved with other code than this {problem.equations}. Give that.")
    mesh = line.nlp.mesh
    solution = Solution(
        status="solved",
        model=problem.model,
        lap_time_s=line.lap_time,
        intervals=mesh.intervals,
        degree=mesh.degree,
        check=check,
        columns=line.columns(step),
        saved=saved,
        **fields,
    )
    return Archive(name, replace(problem, plan=_plan_on(mesh)), solution)


def _parts(saved: bytes) -> tuple[bytes, bytes, bytes]:
    if not saved.startswith(SAVED_MAGIC):
        raise Refusal("This is no saved solution. Give a file that --save wrote.")
    if not saved.endswith(_MAGIC) or len(saved) < _FOOTER.size:
        raise Refusal(
            "It holds no scenario: it is cut short, or a built library saved it. "
            "Such a line serves only as a warm start."
        )
    body = saved[: -_FOOTER.size]
    text, road, version, checksum, _ = _FOOTER.unpack(saved[-_FOOTER.size :])
    if version > _FORMAT:
        raise Refusal("A newer racegen saved this solution. Upgrade racegen.")
    if checksum != zlib.crc32(body) or text + road > len(body):
        raise Refusal(_DAMAGED)
    first, second = len(body) - road - text, len(body) - road
    return body[:first], body[first:second], body[second:]


def _problem(
    facts: dict[str, Any], table: bytes, own_model: OwnModel | None, surface: OwnSurface | None
) -> Problem:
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
    keys = keys_with(own_model.parameters if own_model else ()).every
    if own_model and not facts["settings"].keys() <= keys.keys():
        raise Refusal(f"It has keys that {own_model.name} lacks. Give the model that solved it.")
    if not (own_model or facts["model"] in MODELS) or not facts["settings"].keys() <= keys.keys():
        raise Refusal("It needs a model or a key that this racegen lacks. Upgrade racegen.")
    settings = {key: float(item.default) for key, item in keys.items()}
    for key, value in facts["settings"].items():
        if value != settings[key] and not keys[key].lowest <= value <= keys[key].highest:
            raise Refusal(_DAMAGED)
        settings[key] = float(value)
    road = read_road_table(np.frombuffer(table, "<f8"), np.array(facts["knots"], dtype=float))
    if surface:
        from generator.roads.surface_road import on_surface

        road = on_surface(road, surface)
    model = own_model.name if own_model else facts["model"]
    return Problem(model, road, settings, _plan_on(Mesh(road.knots, 1)), own_model)


def _plan_on(mesh: Mesh) -> Plan:
    """It only names the mesh: a problem that was opened is never solved."""
    stage = Stage(mesh, Origin.SAVED, 0, 1.0, 0.0, final=True)
    return Plan((stage,), stage)
