"""Turns the car files of TUM's two raceline programs into our keys."""

from math import atan, sin

from generator.common.errors import warn
from generator.formats.figures import Figures, read_ini, read_yaml
from generator.scenarios.document import Entry
from generator.scenarios.settings import KEYS

_INI_TABLES = ("veh_params", "optim_opts_mintime", "vehicle_params_mintime", "tire_params_mintime")
_YAML_TABLES = ("vehicle_params", "tire_params")

# Our key for each figure that needs no conversion.
_INI_KEYS = {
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
_YAML_KEYS = {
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
_TINY = 1e-6
_JOULES_PER_KWH = 3.6e6
_MOST_NAMED = 40


class _Conversion:
    """The keys so far. Each is placed at the figure that it was made from."""

    def __init__(self, figures: Figures, plain: dict[str, str]) -> None:
        self._figures = figures
        self._values: dict[str, float] = {}
        self._entries: dict[str, Entry] = {}
        for name, key in plain.items():
            known = KEYS[f"vehicle.{key}"]
            self.put(key, figures.number(name, known.lowest, known.highest), name)

    def __getitem__(self, key: str) -> float:
        return self._values[key]

    def put(self, key: str, value: float, source: str) -> None:
        self._values[key] = value
        self._entries[key] = Entry(value, self._figures.place(source))

    def put_downforce(self, front: float, rear: float, source: str) -> None:
        self.put("downforce", front + rear, source)
        if front + rear:
            self.put("downforce_front", front / (front + rear), source)

    def finish(self, tables: tuple[str, ...], **assumed: float) -> dict[str, Entry]:
        """Adds what no file gives, and tells the user."""
        origin, mass = self._figures.origin, self["mass"]
        assumed |= {
            "inertia_roll": mass * self["tf"] * self["tr"] / 2,
            "inertia_pitch": assumed.get("inertia_yaw") or self["inertia_yaw"],
        }
        unused = [name for name in self._figures.unused if name.lower() not in tables]
        named = ", ".join(unused[:_MOST_NAMED] + ["…"] * (len(unused) > _MOST_NAMED))
        warn(
            f"{origin}: assumed {', '.join(f'{key} = {v:.4g}' for key, v in assumed.items())}, and "
            f"the defaults of other keys that the file lacks. Not used: {named or 'nothing'}."
        )
        return self._entries | {key: Entry(value, origin) for key, value in assumed.items()}


def from_ini(text: str, origin: str) -> dict[str, Entry]:
    """The `racecar.ini` of the minimum-time program."""
    figures = read_ini(text, origin, _INI_TABLES)
    car, number = _Conversion(figures, _INI_KEYS), figures.number
    for key, name in [("tf", "track_width_front"), ("tr", "track_width_rear")]:
        car.put(key, number(name, _TINY) / 2, name)
    car.put_downforce(number("liftcoeff_front"), number("liftcoeff_rear"), "liftcoeff_front")

    # Its lateral friction is mue · (1 + eps · N / f_z0), and its longitudinal friction mue.
    front, rear = (1 + number(f"eps_{axle}", -0.5, 0) for axle in ("front", "rear"))
    car.put("mu", number("mue", _TINY) * front, "mue")
    car.put("grip_long", 1 / front, "eps_front")
    car.put("grip_rear", rear / front, "eps_rear")
    car.put("load_sensitivity", 1 / front - 1, "eps_front")
    car.put("load_sensitivity_rear", 1 / rear - 1, "eps_rear")

    drive, brake = car["drive_force_max"], number("f_brake_max", _TINY)
    force_rate = min(drive / number("t_drive", _TINY), brake / number("t_brake", _TINY))
    car.put("accel_max", max(drive, brake) / car["mass"], "f_brake_max")
    car.put("accel_rate_max", force_rate / car["mass"], "t_drive")
    car.put("steer_rate_max", car["steer_max"] / number("t_delta", _TINY), "t_delta")
    if "limit_energy" in figures and figures.flag("limit_energy"):
        car.put("energy_max", number("energy_limit", _TINY) * _JOULES_PER_KWH, "energy_limit")
    return car.finish(_INI_TABLES, load_max=10 * car["mass"] * car["gravity"])


def from_yaml(text: str, origin: str) -> dict[str, Entry]:
    """The `params_*.yml` of the 3D planner, whose car has rear-wheel drive."""
    figures = read_yaml(text, origin, _YAML_TABLES)
    car, number = _Conversion(figures, _YAML_KEYS), figures.number
    for key in ("tf", "tr"):
        car.put(key, number("T", _TINY) / 2, "T")
    air = number("rho", 0) / 2
    car.put("drag", air * number("C_D_A", 0), "C_D_A")
    car.put_downforce(air * number("C_Lf_A"), air * number("C_Lr_A"), "C_Lf_A")
    car.put("brake_front", number("gamma", 0) / (1 + number("gamma")), "gamma")
    car.put("load_max", 2 * number("N_max", _TINY), "N_max")

    # Pacejka's peaks D and stiffnesses K = B · C · D, over the load and at the nominal load.
    along, across = (number(f"p_D{a}_1", _TINY) * number(f"lambda_mu_{a}", _TINY) for a in "xy")
    cornering = abs(number("p_Ky_1")) * sin(2 * atan(1 / number("p_Ky_2", _TINY)))
    car.put("mu", across, "p_Dy_1")
    car.put("grip_long", along / across, "p_Dx_1")
    car.put("load_sensitivity", -number("p_Dy_2", highest=0) / number("p_Dy_1"), "p_Dy_2")
    car.put("Bx", number("p_Kx_1", _TINY) / (car["Cx"] * along), "p_Kx_1")
    car.put("By", cornering / (car["Cy"] * across), "p_Ky_1")
    return car.finish(
        _YAML_TABLES,
        drive_front=0,
        inertia_yaw=car["mass"] * car["lf"] * car["lr"],
        accel_max=60,
        accel_rate_max=300,
    )
