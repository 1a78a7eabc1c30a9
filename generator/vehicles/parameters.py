"""The car's parameters and the start conditions, each declared once.

The scenario reader, the generated C tables and the docs' tables all come from here.
"""

from dataclasses import dataclass
from math import inf, nan


@dataclass(frozen=True)
class Parameter:
    """Valid values run from `lowest` to `highest`. A default of inf or NaN means "not set"."""

    name: str
    default: float
    unit: str
    meaning: str
    lowest: float
    highest: float
    whole: bool = False


_TINY = 1e-6
FAR_SPEED_MPS = 200.0  # Beyond any lap's. It only keeps the optimiser's trials within reason.
GEARS = tuple(f"gear_{number}" for number in range(1, 11))

# The defaults are the car of Fork et al., appendix A.
VEHICLE = (
    Parameter("mass", 2303.0, "kg", "Mass", _TINY, 1e6),
    Parameter("gravity", 9.81, "m/s²", "Gravity", _TINY, 1e3),
    Parameter("lf", 1.52, "m", "Centre of mass to front axle", _TINY, 100),
    Parameter("lr", 1.50, "m", "Centre of mass to rear axle", _TINY, 100),
    Parameter("tf", 0.625, "m", "Half the front track", _TINY, 100),
    Parameter("tr", 0.625, "m", "Half the rear track", _TINY, 100),
    Parameter("cg_height", 0.592, "m", "Height of the centre of mass", 0, 100),
    Parameter("width", 0.0, "m", "Width kept between the road's edges", 0, 100),
    Parameter("front_overhang", inf, "m", "Body's length ahead of the front axle", 0, 100),
    Parameter("rear_overhang", inf, "m", "Body's length behind the rear axle", 0, 100),
    Parameter("inertia_roll", 956.0, "kg·m²", "Roll inertia", 0, 1e9),
    Parameter("inertia_pitch", 5000.0, "kg·m²", "Pitch inertia", 0, 1e9),
    Parameter("inertia_yaw", 5520.0, "kg·m²", "Yaw inertia", _TINY, 1e9),
    Parameter("mu", 0.75, "", "Friction coefficient", _TINY, 100),
    Parameter("radius", 0.3, "m", "Tyre radius", _TINY, 100),
    Parameter("effective_radius", 0.3, "m", "Effective rolling radius", _TINY, 100),
    Parameter("drag", 0.0, "kg/m", "Drag over the square of forward speed", 0, 1e6),
    Parameter("side_drag", 0.0, "kg/m", "Side force over the square of lateral speed", 0, 1e6),
    Parameter("downforce", 0.0, "kg/m", "Downforce over the square of forward speed", -1e6, 1e6),
    Parameter("Bx", 16.0, "", "Longitudinal stiffness factor", _TINY, 1e3),
    Parameter("Cx", 1.58, "", "Longitudinal shape factor", _TINY, 10),
    Parameter("Ex", 0.1, "", "Longitudinal curvature factor", -100, 1),
    Parameter("Cxa", 1.0, "", "Shape of the longitudinal loss to slip angle", 0, 10),
    Parameter("Exa", -0.5, "", "Curvature of that loss", -100, 1),
    Parameter("rBx1", 13.0, "", "Stiffness of that loss", 0, 1e3),
    Parameter("rBx2", 9.7, "", "Its fall with slip ratio", -1e3, 1e3),
    Parameter("By", 13.0, "", "Lateral stiffness factor", _TINY, 1e3),
    Parameter("Cy", 1.45, "", "Lateral shape factor", _TINY, 10),
    Parameter("Ey", -0.8, "", "Lateral curvature factor", -100, 1),
    Parameter("Cys", 1.0, "", "Shape of the lateral loss to slip ratio", 0, 10),
    Parameter("Eys", 0.3, "", "Curvature of that loss", -100, 1),
    Parameter("rBy1", 10.62, "", "Stiffness of that loss", 0, 1e3),
    Parameter("rBy2", 7.82, "", "Its fall with slip angle", -1e3, 1e3),
    Parameter("load_max", 40000.0, "N", "Most load on a bicycle; half on one tyre", _TINY, 1e12),
    Parameter("power_max", inf, "W", "Most net drive power", _TINY, 1e12),
    Parameter("speed_min", 0.5, "m/s", "Least forward speed", 1e-3, 1e3),
    Parameter("speed_max", FAR_SPEED_MPS, "m/s", "Top speed", 1e-3, 1e3),
    Parameter("accel_max", 10.0, "m/s²", "Limit of the acceleration input", _TINY, 1e3),
    Parameter("accel_rate_max", 50.0, "m/s³", "Limit of its rate", _TINY, 1e6),
    Parameter("steer_max", 0.5, "rad", "Limit of the steering angle", _TINY, 1.2),
    Parameter("steer_rate_max", 2.5, "rad/s", "Limit of its rate", _TINY, 1e6),
    Parameter("slip_max", 1.0, "", "Limit of a tyre's slip ratio", _TINY, 10),
    Parameter("slip_rate_max", 2.0, "1/s", "Limit of its rate", _TINY, 1e6),
    Parameter("input_weight", 0.001, "", "Cost of squared inputs, the paper's R", 0, 1e3),
    Parameter("rate_weight", 0.001, "", "Cost of squared input rates, the paper's R_d", 0, 1e3),
    Parameter("steer_smoothing", 1.0, "", "Factor on the cost of quick steering at speed", 0, 1e3),
    # What a race car adds. `features.py` says which equations read these.
    Parameter("drive_force_max", inf, "N", "Most drive force", _TINY, 1e12),
    Parameter("drive_front", inf, "", "Front axle's share of the drive force", 0, 1),
    Parameter("brake_front", inf, "", "Front axle's share of the braking force", 0, 1),
    Parameter("downforce_front", inf, "", "Front axle's share of the downforce", -10, 10),
    Parameter("roll_front", inf, "", "Front axle's share of the roll stiffness", 0, 1),
    Parameter("rolling_resistance", 0.0, "", "Rolling resistance over the load", 0, 1),
    Parameter("grip_long", 1.0, "", "Factor on `mu` along the wheel", 0.01, 100),
    Parameter("grip_rear", 1.0, "", "Factor on `mu` at the rear", 0.01, 100),
    Parameter("load_sensitivity", 0.0, "", "Share of `mu` lost per nominal load added", -1, 1),
    Parameter("load_nominal", inf, "N", "Load at which a tyre's friction is `mu`", _TINY, 1e12),
    Parameter("load_sensitivity_rear", inf, "", "`load_sensitivity` at the rear", -1, 1),
    Parameter("By_rear", inf, "", "`By` at the rear", _TINY, 1e3),
    Parameter("Cy_rear", inf, "", "`Cy` at the rear", _TINY, 10),
    Parameter("Ey_rear", inf, "", "`Ey` at the rear", -100, 1),
    Parameter("energy_max", inf, "J", "Most energy that the drive uses in a lap", _TINY, 1e12),
    Parameter("cornering_stiffness_front", inf, "N/rad", "Of the front axle at rest", _TINY, 1e12),
    Parameter("cornering_stiffness_rear", inf, "N/rad", "Of the rear axle at rest", _TINY, 1e12),
    Parameter("brake_force_max", inf, "N", "Most braking force", _TINY, 1e12),
    Parameter("drag_height", inf, "m", "Height at which drag acts", -100, 100),
    Parameter("cross_drag", 0.0, "kg/m", "Side force over forward times lateral speed", 0, 1e6),
    Parameter("ackermann", 1.0, "", "1 for Ackermann steering, 0 for parallel wheels", -2, 2),
    Parameter("wheel_inertia", inf, "kg·m²", "Of each wheel about its axle", 0, 1e6),
    Parameter("wheel_inertia_rear", inf, "kg·m²", "`wheel_inertia` at the rear", 0, 1e6),
    Parameter("differential_viscosity", 0.0, "N·m·s/rad", "Torque over speed difference", 0, 1e9),
    Parameter("differential_lock", 0.0, "", "Most difference of the torques over their sum", 0, 1),
    Parameter("tyre_energy_max", inf, "J", "Most work of one tyre's sliding in a lap", _TINY, 1e12),
    Parameter("slip_circle", 0.0, "", "1 for tyres whose two slips add as a vector", 0, 1, True),
    Parameter("mu_floor", 0.0, "", "Share of `mu` that is left at any load", 0, 100),
    Parameter("load_sensitivity_long", inf, "", "`load_sensitivity` along the wheel", -1, 1),
    Parameter("slip_ratio_sensitivity", 0.0, "", "Likewise, of the reference slip ratio", -1, 1),
    Parameter("slip_angle_sensitivity", 0.0, "", "Likewise, of the reference slip angle", -1, 1),
    Parameter("Bx_rear", inf, "", "`Bx` at the rear", _TINY, 1e3),
    Parameter("Cx_rear", inf, "", "`Cx` at the rear", _TINY, 10),
    Parameter("grip_long_rear", inf, "", "`grip_long` at the rear", 0.01, 100),
    Parameter("load_sensitivity_long_rear", inf, "", "That key at the rear", -1, 1),
    Parameter("slip_ratio_sensitivity_rear", inf, "", "That key at the rear", -1, 1),
    Parameter("slip_angle_sensitivity_rear", inf, "", "That key at the rear", -1, 1),
    Parameter("final_drive", 1.0, "", "Ratio of the final drive", 1e-3, 1e3),
    *(Parameter(name, inf, "", f"Ratio of {name.replace('_', ' ')}", 1e-3, 1e3) for name in GEARS),
    Parameter("rev_limit", inf, "rad/s", "Most engine speed; or the curve's last", _TINY, 1e6),
    Parameter("clutch_speed", inf, "rad/s", "Least engine speed; or the curve's first", 0, 1e6),
    Parameter("driveline_efficiency", 1.0, "", "Share of the engine's power that drives", 0.01, 1),
    Parameter("shift_smoothing", 1.0, "", "Factor on the width of a shift's blend", 0.01, 4),
    Parameter("motor_efficiency", 1.0, "", "The motor's power over the battery's", 0.01, 1),
    Parameter("regen_efficiency", 0.0, "", "Share of the motor's braking that is stored", 0, 1),
    Parameter("regen_power_max", inf, "W", "Most braking power that the motor takes", _TINY, 1e12),
    Parameter("regen_front", inf, "", "Share of the front's braking that the motor may do", 0, 1),
    Parameter("regen_rear", inf, "", "The same at the rear", 0, 1),
    Parameter("drag_factor", 1.0, "", "Factor on the drag of `aero_map`", 0, 100),
    Parameter("downforce_factor", 1.0, "", "Factor on its downforce", 0, 100),
    # Those of a point mass.
    Parameter("gg_margin", 0.0, "", "Share by which a g-g table's limits shrink", 0, 0.99),
    Parameter("gg_exponent", 1.0, "", "Shape of `ggv`: 1 is a diamond, and 2 an ellipse", 1, 2),
    Parameter("gg_smoothing", 0.0, "s⁵/m", "Cost of squared change of acceleration", 0, 1e3),
)

# A key of [track], which the kernels read as they do the car's.
MARGIN = Parameter("margin", 0.0, "m", "Extra distance between the car and each edge", 0, 100)
MARGIN_KEY = f"track.{MARGIN.name}"

HEADING_LIMIT_RAD = 1.4  # Collocation in s needs the car to make way along the road.

START = (
    Parameter("offset", nan, "m", "Offset from the centreline, positive left", -1e6, 1e6),
    Parameter("heading", nan, "rad", "Angle to the road", -HEADING_LIMIT_RAD, HEADING_LIMIT_RAD),
    Parameter("speed", nan, "m/s", "Forward speed", 0, 1e3),
    Parameter("lateral_speed", nan, "m/s", "Lateral speed (dynamic, two_track)", -1e3, 1e3),
    Parameter("yaw_rate", nan, "rad/s", "Yaw rate (dynamic, two_track)", -1e3, 1e3),
    Parameter("steer", nan, "rad", "Steering angle", -1.2, 1.2),
)
