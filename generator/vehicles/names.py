"""The names that a model may give. They become columns, keys and C identifiers."""

import re
from collections.abc import Collection

from generator.common.errors import InputError

POSE_COLUMNS = ("x_m", "y_m", "z_m", "qw", "qx", "qy", "qz")
SPEEDS = ("speed_mps", "v_long_mps")
VELOCITY_COLUMNS = (*SPEEDS, "v_lat_mps", "yaw_rate_radps")
# The last is C's, where the header has NAME_COLUMN_COUNT.
OWN_COLUMNS = ("t_s", "s_m", *POSE_COLUMNS, "count")


def check_name(name: object, taken: Collection[str]) -> None:
    """Letter case makes no difference, as C gets names in upper case."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise InputError(
            f"{name!r:.80} is no name that C can take. Give a letter, then letters, digits or _."
        )
    if name.lower() in map(str.lower, taken):
        raise InputError(f"the name {name} is taken. Give another.")


def rate_of(name: str) -> str:
    """As the built-in models name it, so that their laps can start a solve of a user's."""
    built_in = {"steer_rad": "steer_rate_radps", "accel_mps2": "accel_rate_mps3"}
    return built_in.get(name, f"{name}_rate")
