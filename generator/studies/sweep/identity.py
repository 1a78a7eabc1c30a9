"""Tells one study from another by what was given, so that a file is never mixed.

It takes in no default, path or version. Stored files hold it: whatever changes it for an existing
study needs a new format.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Real
from pathlib import Path

import numpy as np

from generator.common.lookup import LookupTable
from generator.common.textfile import read_bytes
from generator.formats.friction_map import files_of
from generator.scenarios.reader import ScenarioDocument
from generator.scenarios.track import FILE_KEYS, MAP_KEY
from generator.scenarios.tyres import TYRE_FILE_KEYS
from generator.studies.sweep.design import Design
from generator.studies.sweep.own_code import described
from generator.vehicles import DEFAULT_MODEL
from generator.vehicles.equations import table_keys
from generator.vehicles.own_keys import public_key

# They say how a case is solved, and not what.
_SOLVER_OPTIONS = ("solver.threads", "solver.vector", "solver.structured")


def identity(
    design: Design, documents: Sequence[ScenarioDocument], *, refine: bool, version: int
) -> str:
    """`documents` holds one for each variant. `version` is that of the file's format."""
    content = cache(_content)
    left_out = {*_SOLVER_OPTIONS, *(axis.key for axis in design.axes if axis.continuous)}
    variants = []
    for document in documents:
        # When format 1 was written, the built-in scenarios had the paper's mesh among their keys.
        keys = {**(document.mesh_defaults if version == 1 else {}), **document.given()}
        given = {k: _plain(v) for k, v in keys.items() if public_key(k) not in left_out}
        tables = (each.key for each in table_keys(document.own_model))
        for key in given.keys() & {*FILE_KEYS, *TYRE_FILE_KEYS, *filter(document.is_path, tables)}:
            given[key] = content(document.path(key))
        if MAP_KEY in given:
            given[MAP_KEY] = [*map(content, files_of(document.path(MAP_KEY)))]
        variants.append({public_key(k): v for k, v in given.items()} | _equations(document))
    values = [
        _digest(np.asarray(axis.values, "<f8").tobytes()) if axis.numeric else _plain(axis.values)
        for axis in design.axes
        if axis.continuous
    ]
    facts = [design.keys, design.factors, design.shape, values, variants, bool(refine)]
    return _digest(json.dumps(facts, sort_keys=True).encode())[:16]


def _equations(document: ScenarioDocument) -> dict[str, object]:
    model = document.given().get("model") or (document.own_model and document.own_model.define)
    surface = {"track.surface": described(document.surface.position)} if document.surface else {}
    return {"model": described(model or DEFAULT_MODEL), **surface}


def _plain(value: object) -> object:
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key).lower(): _plain(item) for key, item in value.items()}
    if isinstance(value, LookupTable):
        return _digest(np.asarray(value.rows, "<f8").tobytes())
    if isinstance(value, bool):
        return value
    return float(value) + 0.0 if isinstance(value, Real) else str(value)


def _content(path: Path) -> str:
    return _digest(read_bytes(path).replace(b"\r\n", b"\n"))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
