"""Every number that can change between solves without a new build, by its scenario key."""

from functools import partial
from math import nan
from typing import NamedTuple

from generator.vehicles.parameters import MARGIN, MARGIN_KEY, START, VEHICLE, Parameter
from generator.vehicles.tables import TABLES_SLOT

MOST_DELAY_STEPS = 100  # As in runtime/control/actuators.h.

_whole = partial(Parameter, whole=True)
_SLOT = Parameter("tables", nan, "", "", 0, 0)

SOLVER = (
    _whole("max_iterations", 3000, "", "Most iterations, over all mesh levels", 1, 1e6),
    _whole("vector", 1, "", "1 for the vector kernels, 0 for the scalar ones", 0, 1),
    _whole("structured", 1, "", "1 for the structured linear solver, 0 for MUMPS", 0, 1),
    _whole(
        "threads", 1, "", "Threads of a solve; a command chooses them if this is not given", 1, 256
    ),
    Parameter("tolerance", 1e-6, "", "IPOPT's tolerance", 1e-14, 1e-2),
    Parameter("defect_tolerance", 1e-3, "", "Most `max_defect` of a lap that holds", 1e-12, 10),
    Parameter("limit_tolerance", 0.01, "", "Its most `max_limit_excess`", 1e-12, 1e6),
    Parameter(
        "track_tolerance",
        nan,
        "m",
        "Its most `max_track_excess_m`; by the car if not set",
        1e-12,
        1e6,
    ),
    _whole("refine", 0, "", "1 to refine the mesh further, as `--refine` does", 0, 1),
)

# The lap solver shares this key, so that a controller can follow its way round an obstacle.
CLEARANCE = Parameter(
    "clearance", nan, "m", "Distance to keep from an obstacle; 0.1 wheelbases if not set", 0, 100
)

MPC = (
    _whole("steps", 30, "", "Steps of the horizon", 2, 2000),
    Parameter("step", 0.05, "s", "Length of a step, and the controller's period", 1e-4, 1),
    _whole("max_iterations", 40, "", "Most iterations of one QP or IPOPT run", 1, 1e4),
    Parameter("deadline", nan, "s", "Time that `ipopt` may take; one step if not set", 0, 1e6),
    Parameter("offset_weight", 200, "", "Cost of the offset's error", 0, 1e9),
    Parameter("heading_weight", 100, "", "Cost of the heading's error", 0, 1e9),
    Parameter("speed_weight", 2000, "", "Cost of the speed's error", 0, 1e9),
    Parameter("slide_weight", 1, "", "Cost of the errors of lateral speed and yaw rate", 0, 1e9),
    Parameter("input_weight", 10, "", "Cost of the inputs' errors", 0, 1e9),
    Parameter("rate_weight", 8, "", "Cost of the errors of their rates", 1e-6, 1e9),
    Parameter("edge_weight", 1e5, "", "Cost of passing the road's edges", 1e-6, 1e9),
    Parameter("limit_weight", 3e4, "", "Cost of passing the other soft limits", 1e-6, 1e9),
    Parameter("edge_margin", 0.02, "", "Wheelbases to keep from each edge", 0, 100),
    Parameter("load_margin", 0.01, "", "Share of the car's weight to keep on each tyre", 0, 0.2),
    Parameter("damping", 0.1, "", "Cost to `rti` of changing its plan", 0, 1e9),
    Parameter("delay", nan, "s", "Time from a measurement to the effect of its answer", 0, 100),
    Parameter("steer_lag", 0.0, "s", "Time constant of the steering's actuator", 0, 2),
    Parameter("accel_lag", 0.0, "s", "Time constant of the drive and the brakes", 0, 2),
    Parameter("grip_share", 0.9, "", "Share of the grip that the reference uses", 0.01, 1),
    CLEARANCE,
    _whole("learning", 1, "", "1 to learn how the car differs from its model, 0 not to", 0, 1),
)
PLANT = (
    Parameter("delay", 0.0, "s", "Time that a command takes to reach the actuators", 0, 10),
    Parameter("steer_lag", 0.0, "s", "Time constant of the steering's actuator", 0, 10),
    Parameter("accel_lag", 0.0, "s", "Time constant of all other inputs", 0, 10),
    _whole("wheel_spin", 0, "", "1 for wheels that spin and lock", 0, 1),
    Parameter(
        "wheel_inertia", nan, "kg·m²", "Of each such wheel; by the car if not set", 1e-12, 1e6
    ),
)


def _keys(table: str, items: tuple[Parameter, ...]) -> dict[str, Parameter]:
    return {f"{table}.{item.name}": item for item in items}


class Keys(NamedTuple):
    """In each table the car comes first: the kernels read it from the head of the array."""

    car: dict[str, Parameter]
    lap: dict[str, Parameter]
    control: dict[str, Parameter]
    plant: dict[str, Parameter]
    every: dict[str, Parameter]


def keys_with(own: tuple[Parameter, ...]) -> Keys:
    """`own` are the parameters that a user's model adds to the car."""
    car = {TABLES_SLOT: _SLOT} | _keys("vehicle", VEHICLE) | {MARGIN_KEY: MARGIN}
    car |= _keys("vehicle", own)
    lap = car | _keys("start", START) | _keys("solver", SOLVER) | _keys("mpc", (CLEARANCE,))
    control = car | _keys("mpc", MPC)
    plant = _keys("plant", PLANT)
    return Keys(car, lap, control, plant, lap | control | plant)


KEYS = {key: item for key, item in keys_with(()).every.items() if key != TABLES_SLOT}
