"""The `params_*.yml` of TUM's 3D planner, whose car has rear-wheel drive."""

from collections.abc import Iterator
from math import atan, sin

import yaml

from generator.common.textfile import error_at
from generator.formats.cars import MAX_NESTING, TINY, CarKeys, Conversion, Field, Ranges
from generator.formats.yaml_tree import events

_TABLES = ("vehicle_params", "tire_params")
_KEYS = {
    "m": "mass",
    "h": "cg_height",
    "a": "lf",
    "b": "lr",
    "epsilon": "roll_front",
    "P_max": "power_max",
    "delta_max": "steer_max",
    "v_max": "speed_max",
    "total_width": "width",
    "N_0": "load_nominal",
    **{f"p_{name}_1": name for name in ("Cx", "Ex", "Cy", "Ey")},
}


def read_car(text: str, origin: str, ranges: Ranges) -> CarKeys:
    car = Conversion(origin, list(_fields(text.replace("\t", "  "), origin)))
    car.copy(_KEYS, ranges)
    number = car.number
    for key in ("tf", "tr"):
        car.put(key, number("T", TINY) / 2, "T")
    air = number("rho", 0) / 2
    car.put("drag", air * number("C_D_A", 0), "C_D_A")
    car.put_downforce(air * number("C_Lf_A"), air * number("C_Lr_A"), "C_Lf_A")
    car.put("brake_front", number("gamma", 0) / (1 + number("gamma")), "gamma")
    car.put("load_max", 2 * number("N_max", TINY), "N_max")

    # Pacejka's peaks D and stiffnesses K = B · C · D, over the load and at the nominal load.
    along, across = (number(f"p_D{a}_1", TINY) * number(f"lambda_mu_{a}", TINY) for a in "xy")
    cornering = abs(number("p_Ky_1")) * sin(2 * atan(1 / number("p_Ky_2", TINY)))
    car.put("mu", across, "p_Dy_1")
    car.put("grip_long", along / across, "p_Dx_1")
    car.put("load_sensitivity", -number("p_Dy_2", highest=0) / number("p_Dy_1"), "p_Dy_2")
    car.put("Bx", number("p_Kx_1", TINY) / (car["Cx"] * along), "p_Kx_1")
    car.put("By", cornering / (car["Cy"] * across), "p_Ky_1")
    inertia_yaw = car["mass"] * car["lf"] * car["lr"]
    return car.finish(drive_front=0, inertia_yaw=inertia_yaw, accel_max=60, accel_rate_max=300)


def _fields(text: str, origin: str) -> Iterator[Field]:
    """Follows the parser's events, so no object is built and no alias is expanded."""
    keys: list[str | None] = []  # For each open collection, the key whose value comes next.
    anchored: dict[str | None, str] = {}
    for event in events(text, origin):
        line = event.start_mark.line + 1 if event.start_mark else 1
        tag = getattr(event, "tag", None)
        if tag not in (None, "tag:yaml.org,2002:float", "tag:yaml.org,2002:int"):
            raise error_at(origin, line, f"the tag {tag!r:.60} is not read. Give plain numbers.")
        if len(keys) > MAX_NESTING:
            raise error_at(origin, line, f"it nests deeper than {MAX_NESTING}. Give plain numbers.")
        if isinstance(event, yaml.CollectionEndEvent):
            keys.pop()
            keys[-1:] = [None] * bool(keys)
        if not isinstance(event, yaml.NodeEvent):
            continue
        if isinstance(event, yaml.ScalarEvent):
            value = anchored[event.anchor] = event.value
        else:
            value = anchored.get(event.anchor, "…") if event.anchor else "…"
        name, in_table = keys[-1] if keys else None, keys and str(keys[0]).lower() in _TABLES
        if name is not None and len(keys) == (2 if in_table else 1):
            yield Field(name, value, line)
        if isinstance(event, yaml.CollectionStartEvent):
            keys.append(None)
        elif keys:
            keys[-1] = value if name is None else None
