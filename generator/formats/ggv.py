"""TUM's `ggv.csv`: what the tyres give at each speed. Two files beside it may say more.

`ax_max_machines.csv` has what the motors give, and `racecar.ini` the drag and the exponent.
"""

import json
import re
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.common.lookup import ROUNDING, LookupTable
from generator.formats.cars import CarKeys, Conversion, Ranges, read_car_text
from generator.formats.gg_body import NO_BODY, read_body
from generator.formats.gg_columns import MOTORS, SPEED, TYRES
from generator.formats.lookup_table import Column, read_lookup_csv
from generator.formats.tum_ini import fields_of

GGV_FILE, MACHINES_FILE, INI_FILE = "ggv.csv", "ax_max_machines.csv", "racecar.ini"

_INI_TABLES = ("veh_params", "vel_calc_opts", "vehicle_params_mintime")
_INI_KEYS = {
    "dyn_model_exp": "gg_exponent",
    "dragcoeff": "drag",
    "mass": "mass",
    "v_max": "speed_max",
    # They set the scale of the mesh and of the tolerances.
    "wheelbase_front": "lf",
    "wheelbase_rear": "lr",
}


def read_car(text: str, origin: str, ranges: Ranges) -> CarKeys:
    path = Path(origin)
    if re.search(r"(?i)ax_max_machine", text) and not re.search(r"(?i)ay.max", text):
        raise InputError(f"{origin}: this has only the motors. Give the {GGV_FILE} beside it.")
    tables = {"ggv": (_table(path, TYRES), origin)}
    if (machines := path.with_name(MACHINES_FILE)).exists():
        tables["ax_max_machines"] = _table(machines, MOTORS), str(machines)
    body, given = read_body(path.parent, ranges), _ini_keys(path.with_name(INI_FILE), ranges)
    keys: CarKeys = {"cg_height": (0.0, origin), **body, **given, **tables}

    ends = [(table.axes[0][-1], at) for table, at in tables.values() if len(table.axes[0]) > 1]
    if ends and "speed_max" not in keys:
        keys["speed_max"] = min(ends)
    assumed = {
        "ax_max_machines": f"no limit of the motors, as there is no {MACHINES_FILE}",
        "gg_exponent": "gg_exponent = 1, which is a diamond",
        "drag": "no drag",
        "width": NO_BODY,
    }
    notes = [note for key, note in assumed.items() if key not in keys]
    if ends and "speed_max" not in given:
        notes.append(f"speed_max = {keys['speed_max'][0]:g}, the table's last speed")
    if "drag" in given and "mass" not in given:
        raise InputError(f"{given['drag'][1]}: dragcoeff needs the mass. Add it to veh_params.")
    if notes:
        taken = f" {INI_FILE} gave {', '.join(given)}." if given else ""
        warn(f"{origin}: assumed {'; '.join(notes)}.{taken} Change a key with --set vehicle.KEY=.")
    return keys


def _table(path: Path, outputs: tuple[Column, ...]) -> LookupTable:
    rows = read_lookup_csv(path, (SPEED, *outputs), 1, warn)
    return LookupTable.of_rows(rows, 1, holds=True, rounding=ROUNDING)


def _ini_keys(path: Path, ranges: Ranges) -> CarKeys:
    if not path.exists():
        return {}
    every = fields_of(read_car_text(path), str(path), _INI_TABLES)
    fields = [field for field in every if field.name.lower() in _INI_KEYS]
    file, keys = Conversion(str(path), fields), {f: _INI_KEYS[f.name.lower()] for f in fields}
    return {
        key: (file.number(field.name, *ranges[key]), f"{path}, line {field.line}")
        for field, key in keys.items()
    }


def ggv_files(rows: Array, exponent: float, vehicle: dict[str, float]) -> dict[str, bytes]:
    """By their names. `rows` have the speed, ax_max, ay_max and ax_max_machines."""
    options = {
        "ggv_file": GGV_FILE,
        "ax_max_machines_file": MACHINES_FILE,
        "veh_params": {key: float(f"{value:.9g}") for key, value in vehicle.items()},
        "vel_calc_opts": {"dyn_model_exp": exponent, "vel_profile_conv_filt_window": None},
    }
    ini = ["[GENERAL_OPTIONS]", *(f"{key} = {json.dumps(v)}" for key, v in options.items())]
    files = {
        GGV_FILE: ["# v_mps,ax_max_mps2,ay_max_mps2", *map(_line, rows[:, :3])],
        MACHINES_FILE: ["# v_mps,ax_max_machines_mps2", *map(_line, rows[:, [0, 3]])],
        INI_FILE: ini,
    }
    return {name: "\n".join([*lines, ""]).encode() for name, lines in files.items()}


def _line(row: Array) -> str:
    return ",".join(np.format_float_positional(value, 6, trim="0") for value in row)
