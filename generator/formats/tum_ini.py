"""The `racecar.ini` of TUM's minimum-time program."""

import json
import re
from collections.abc import Iterator

from generator.common.textfile import error_at, line_at
from generator.formats.cars import TINY, CarKeys, Conversion, Field, Ranges

_TABLES = ("veh_params", "optim_opts_mintime", "vehicle_params_mintime", "tire_params_mintime")
_KEYS = {
    "mass": "mass",
    "g": "gravity",
    "v_max": "speed_max",
    "dragcoeff": "drag",
    "width_opt": "width",
    "wheelbase_front": "lf",
    "wheelbase_rear": "lr",
    "cog_z": "cg_height",
    "I_z": "inertia_yaw",
    "k_brake_front": "brake_front",
    "k_drive_front": "drive_front",
    "k_roll": "roll_front",
    "power_max": "power_max",
    "f_drive_max": "drive_force_max",
    "delta_max": "steer_max",
    "c_roll": "rolling_resistance",
    "f_z0": "load_nominal",
    **{f"{letter}_front": f"{letter}y" for letter in "BCE"},
    **{f"{letter}_rear": f"{letter}y_rear" for letter in "BCE"},
}
_JOULES_PER_KWH = 3.6e6
_COMMENT = re.compile(r"#.*|^[ \t]*;.*", re.MULTILINE)
_OPTION = re.compile(r"^[ \t]*(\w+)[ \t]*[=:]\s*", re.MULTILINE)
_JSON_KEY = re.compile(r'"([^"\n]*)"\s*:')


def read_car(text: str, origin: str, ranges: Ranges) -> CarKeys:
    car = Conversion(origin, list(fields_of(text, origin, _TABLES)))
    car.copy(_KEYS, ranges)
    number = car.number
    for key, name in [("tf", "track_width_front"), ("tr", "track_width_rear")]:
        car.put(key, number(name, TINY) / 2, name)
    car.put_downforce(number("liftcoeff_front"), number("liftcoeff_rear"), "liftcoeff_front")

    # Its lateral friction is mue · (1 + eps · N / f_z0), and its longitudinal friction mue.
    front, rear = (1 + number(f"eps_{axle}", -0.5, 0) for axle in ("front", "rear"))
    car.put("mu", number("mue", TINY) * front, "mue")
    car.put("grip_long", 1 / front, "eps_front")
    car.put("grip_rear", rear / front, "eps_rear")
    car.put("load_sensitivity", 1 / front - 1, "eps_front")
    car.put("load_sensitivity_rear", 1 / rear - 1, "eps_rear")

    drive, brake = car["drive_force_max"], number("f_brake_max", TINY)
    force_rate = min(drive / number("t_drive", TINY), brake / number("t_brake", TINY))
    car.put("accel_max", max(drive, brake) / car["mass"], "f_brake_max")
    car.put("accel_rate_max", force_rate / car["mass"], "t_drive")
    car.put("steer_rate_max", car["steer_max"] / number("t_delta", TINY), "t_delta")
    if car.flag("limit_energy"):
        car.put("energy_max", number("energy_limit", TINY) * _JOULES_PER_KWH, "energy_limit")
    return car.finish(load_max=10 * car["mass"] * car["gravity"])


def fields_of(text: str, origin: str, tables: tuple[str, ...]) -> Iterator[Field]:
    """The options named in `tables` are JSON objects. Any other stands for itself, unread."""
    text = _COMMENT.sub("", text)
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_float=str, parse_int=str)
    start, line = 0, 1
    for option in _OPTION.finditer(text):
        start, line = option.start(), line + text.count("\n", start, option.start())
        name = option[1]
        if name.lower() not in tables:
            yield Field(name, "", line)
            continue
        try:
            pairs, end = decoder.raw_decode(text, option.end())
        except json.JSONDecodeError as error:
            way_out = "Put names in double quotes, commas between entries, and points in numbers."
            complaint = f"{name} is not JSON ({error.msg}). {way_out}"
            raise error_at(origin, error.lineno, complaint) from None
        except RecursionError:
            raise error_at(origin, line, f"{name} nests too deeply. Give plain numbers.") from None
        if not isinstance(pairs, tuple):
            raise error_at(origin, line, f"{name} is no table. Give its entries within {{ and }}.")
        lines: dict[str, list[int]] = {}
        for key in _JSON_KEY.finditer(text, start, end):
            lines.setdefault(key[1], []).append(line_at(text, key.start()))
        for name, value in pairs:
            spelled = "…" if isinstance(value, list | tuple) else value
            spelled = spelled if isinstance(spelled, str) else json.dumps(spelled)
            yield Field(name, spelled, (lines.get(name) or [line]).pop(0))
