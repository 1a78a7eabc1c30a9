"""The Formula 1 car of fastest-lap, in whose frame x is forward, y right and z down."""

from math import atan, pi, radians
from pathlib import Path

from generator.formats.cars import TINY, CarKeys, Conversion, Field, Ranges
from generator.formats.xml_file import XmlReader

_TYPE, _TYRE = "f1-3dof", "tire-pacejka-simple"
_GRAVITY = 9.81

# Each quantity's units, with their sizes in SI. The first is the one that fastest-lap takes.
_NONE = {"": 1.0, "-": 1.0, "1": 1.0}
_LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_MASS = {"kg": 1.0, "lb": 0.45359237}
_INERTIA = {"kgm2": 1.0}
_FORCE = {"n": 1.0, "kn": 1e3}
_TORQUE = {"nm": 1.0, "knm": 1e3}
_POWER = {"kw": 1e3, "w": 1.0, "hp": 745.69987, "bhp": 745.69987, "ps": 735.49875, "cv": 735.49875}
_ANGLE = {"deg": pi / 180, "degree": pi / 180, "degrees": pi / 180, "°": pi / 180, "rad": 1.0}
_VISCOSITY = {"nms/rad": 1.0, "nms": 1.0}
_DENSITY, _AREA = {"kg/m3": 1.0}, {"m2": 1.0}
_SPELLING = str.maketrans("²³", "23", " .·*^")


class _Vehicle(XmlReader):
    """Its values go by their paths below the root, such as chassis/com/z."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.fields: list[Field] = []
        self.units: dict[str, str] = {}
        self._open: list[tuple[int, str, list[str]]] = []  # Each element's line, unit and text.

    def on_start(self, tag: str, attributes: dict[str, str]) -> None:
        given = {key.lower(): value.strip() for key, value in attributes.items()}
        if not self._open:
            self._check_root(tag, given.get("type"))
        if tag.endswith("-tire") and (law := given.get("model", _TYRE)).lower() != _TYRE:
            self.refuse(f"<{tag}> is of the model {law!r:.40}, which is not read. Give {_TYRE}.")
        inherited = self._open[-1][1] if self._open else ""
        self._open.append((self.line, given.get("units", given.get("unit", inherited)), []))

    def on_text(self, part: str) -> None:
        self._open[-1][2].append(part)

    def on_end(self, tag: str) -> None:
        line, unit, parts = self._open.pop()
        name, text = "/".join([*self.tags[2:], tag]), "".join(parts).strip()
        # Its earlier files give a point as three numbers.
        is_point = name.removeprefix("chassis/") in _POINTS and len(text.split()) == 3
        values = zip(("/x", "/y", "/z"), text.split(), strict=True) if is_point else [("", text)]
        for suffix, value in values if text and self._open else ():
            self.fields.append(Field(name + suffix, value, line))
            self.units[name + suffix] = unit

    def _check_root(self, tag: str, kind: str | None) -> None:
        if tag == "circuit":
            self.refuse("a circuit of fastest-lap, and no car. Give it as the track.")
        if tag != "vehicle":
            self.refuse(f'<{tag:.40}> is no car. Give fastest-lap\'s <vehicle type="{_TYPE}">.')
        if (kind or "").lower() != _TYPE:
            found = f"a vehicle of the type {kind!r:.40}" if kind else "a vehicle with no type"
            self.refuse(f"{found}, which is not read. Give one of fastest-lap's type {_TYPE!r}.")


_POINTS = ("com", "front_axle", "rear_axle", "pressure_center")


class _Car(Conversion):
    def __init__(self, origin: str, vehicle: _Vehicle) -> None:
        super().__init__(origin, vehicle.fields, source="fastest-lap")
        self._units = vehicle.units

    def si(
        self, name: str, units: dict[str, float], lowest: float = -1e9, highest: float = 1e9
    ) -> float:
        value, unit = self.number(name, lowest, highest), self._units[name.lower()]
        spelled = unit.lower().translate(_SPELLING) or next(iter(units))
        if spelled not in units:
            known = f"Give it in {', '.join(units)}" if units is not _NONE else "It has no unit"
            self.refuse(name, f"is in {unit!r:.40}, which is not read. {known}")
        return value * units[spelled]


def read_car(text: str, origin: str, ranges: Ranges) -> CarKeys:
    vehicle = _Vehicle(Path(origin))
    vehicle.read(text)
    car = _Car(origin, vehicle)
    _read_body(car)
    _read_air(car)
    _read_driveline(car)
    _read_tyres(car)
    # The limits are those of fastest-lap's optimiser, which has none on the inputs' rates, and
    # lets the pedal move more quickly than our default cost does.
    return car.finish(
        gravity=_GRAVITY,
        drive_front=0,
        ackermann=0,
        speed_max=380 / 3.6,
        steer_max=radians(20),
        load_max=6 * car["mass"] * _GRAVITY,
        accel_max=max(100, car["brake_force_max"] / car["mass"]),
        accel_rate_max=2000,
        steer_rate_max=20,
        rate_weight=1e-4,
    )


def _read_body(car: _Car) -> None:
    car.put("mass", car.si("chassis/mass", _MASS, TINY), "chassis/mass")
    for key, name in (("roll", "Ixx"), ("pitch", "Iyy"), ("yaw", "Izz")):
        name = f"chassis/inertia/{name}"
        car.put(f"inertia_{key}", car.si(name, _INERTIA, 0), name)
    for pair in ("xy", "xz", "yx", "yz", "zx", "zy"):
        car.skip_zero(f"chassis/inertia/I{pair}")
    for point in _POINTS:
        if car.has(name := f"chassis/{point}/y") and car.si(name, _LENGTH):
            car.refuse(name, "is not 0, but racegen's cars are alike on both sides. Give 0")
    if car.has("chassis/com/x") and car.si("chassis/com/x", _LENGTH):
        car.refuse("chassis/com/x", "is not 0. Give 0, and measure the other points from there")
    for key, name, sign in (
        ("cg_height", "chassis/com/z", -1),
        ("lf", "chassis/front_axle/x", 1),
        ("lr", "chassis/rear_axle/x", -1),
    ):
        length = car.si(name, _LENGTH, *sorted((sign * TINY, sign * 1e9)))
        car.put(key, sign * length, name)
    front, rear = (car.si(f"{axle}-axle/track", _LENGTH, TINY) for axle in ("front", "rear"))
    car.put("tf", front / 2, "front-axle/track")
    car.put("tr", rear / 2, "rear-axle/track")
    car.put("width", front, "front-axle/track")
    # Its balance shares out the change of load, and ours the moment.
    share = car.si(name := "chassis/roll_balance_coefficient", _NONE, 0, 1)
    car.put("roll_front", share * front / (share * front + (1 - share) * rear), name)


def _read_air(car: _Car) -> None:
    air, centre = "chassis/aerodynamics", "chassis/pressure_center"
    pressure = car.si(f"{air}/rho", _DENSITY, 0) * car.si(f"{air}/area", _AREA, 0) / 2
    for key in ("drag", "cross_drag"):
        car.put(key, pressure * car.si(f"{air}/cd", _NONE, 0), f"{air}/cd")
    car.put("downforce", pressure * car.si(f"{air}/cl", _NONE), f"{air}/cl")
    if ahead := car.si(f"{centre}/x", _LENGTH) if car["downforce"] else 0:
        car.put("downforce_front", (car["lr"] + ahead) / (car["lf"] + car["lr"]), f"{centre}/x")
    # In fastest-lap's balance of moments, drag acts lower than this point by the centre of mass's
    # height.
    car.put("drag_height", -car.si(f"{centre}/z", _LENGTH) - car["cg_height"], f"{centre}/z")


def _read_driveline(car: _Car) -> None:
    """Torques become forces by each axle's own radius, and the keys then take the rear one."""
    radii = [car.si(f"{axle}-tire/radius", _LENGTH, TINY) for axle in ("front", "rear")]
    for key in ("radius", "effective_radius"):
        car.put(key, radii[1], "rear-tire/radius")
    bias = car.si("chassis/brake_bias", _NONE, 0, 1)
    front, rear = (
        2 * share * car.si(f"{axle}-axle/brakes/max_torque", _TORQUE, 0) / radius
        for axle, share, radius in zip(("front", "rear"), (bias, 1 - bias), radii, strict=True)
    )
    if not front + rear:
        car.refuse("chassis/brake_bias", "and the brakes' max_torque leave no brakes. Give some")
    car.put("brake_front", front / (front + rear), "chassis/brake_bias")
    car.put("brake_force_max", front + rear, "front-axle/brakes/max_torque")
    name = "rear-axle/engine/maximum-power"
    car.put("power_max", car.si(name, _POWER, TINY), name)
    name = "rear-axle/differential_stiffness"
    car.put("differential_viscosity", car.si(name, _VISCOSITY, 0), name)
    front, rear = (car.si(f"{axle}-axle/inertia", _INERTIA, 0) for axle in ("front", "rear"))
    front *= (radii[1] / radii[0]) ** 2
    car.put("wheel_inertia", front, "front-axle/inertia")
    if rear != front:
        car.put("wheel_inertia_rear", rear, "rear-axle/inertia")


def _read_tyres(car: _Car) -> None:
    nominal = car.si("front-tire/reference-load-1", _FORCE, TINY)
    car.put("load_nominal", nominal, "front-tire/reference-load-1")
    car.put("slip_circle", 1, "front-tire/Qy")
    front, rear = (_tyre(car, f"{axle}-tire", nominal) for axle in ("front", "rear"))
    for key, (value, source) in front.items():
        car.put(key, value, source)
        own, source = rear[key]
        if own != value:
            car.put(*(("grip_rear", own / value) if key == "mu" else (f"{key}_rear", own)), source)
    for key, source in (("Ex", "front-tire/Qx"), ("Ey", "front-tire/Qy")):
        car.put(key, 0, source)
    car.put("mu_floor", 1 / car["mu"], "front-tire/mu-y-max-1")


def _tyre(car: _Car, tyre: str, nominal: float) -> dict[str, tuple[float, str]]:
    """Our keys for the front axle, each with the field that it comes from."""
    first, second = (car.si(f"{tyre}/reference-load-{i}", _FORCE, TINY) for i in (1, 2))
    if first == second:
        car.refuse(f"{tyre}/reference-load-2", "equals the first. Give two different loads")

    def line(name: str, units: dict[str, float]) -> tuple[float, tuple[float, str]]:
        """Its value at the nominal load, and the share of that lost for each such load."""
        low, high = (car.si(f"{tyre}/{name}-{i}", units, TINY) for i in (1, 2))
        fall = (low - high) / (second - first)
        if (value := low - fall * (nominal - first)) <= 0:
            car.refuse(f"{tyre}/{name}-2", f"leaves nothing at a load of {nominal:g} N. Mend it")
        return value, (fall * nominal / value, f"{tyre}/{name}-2")

    keys = {}
    mu, keys["load_sensitivity"] = line("mu-y-max", _NONE)
    along, keys["load_sensitivity_long"] = line("mu-x-max", _NONE)
    keys["mu"], keys["grip_long"] = (mu, f"{tyre}/mu-y-max-1"), (along / mu, f"{tyre}/mu-x-max-1")
    for axis, name, units, key in (
        ("x", "kappa-max", _NONE, "slip_ratio_sensitivity"),
        ("y", "lambda-max", _ANGLE, "slip_angle_sensitivity"),
    ):
        reference, keys[key] = line(name, units)
        shape = car.si(f"{tyre}/Q{axis}", _NONE, TINY)
        keys[f"C{axis}"] = shape, f"{tyre}/Q{axis}"
        keys[f"B{axis}"] = pi / (2 * atan(shape) * reference), f"{tyre}/{name}-1"
    return keys
