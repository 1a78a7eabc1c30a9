"""The keys of an engine, a battery and a map of the air. Told without CasADi."""

from collections.abc import Collection

from generator.vehicles.parameters import GEARS

_CURVES = ("torque_curve", "power_curve")
_ENGINE = ("final_drive", "rev_limit", "clutch_speed", "driveline_efficiency", "shift_smoothing")
_REGENERATION = ("regen_power_max", "regen_front", "regen_rear")
_AERO_FACTORS = ("drag_factor", "downforce_factor")

POWERTRAIN_FEATURES = {
    "engine": (*_CURVES, *_ENGINE),
    **{gear: (gear,) for gear in GEARS},
    "electric": ("motor_efficiency", "efficiency_map", "regen_efficiency"),
    "regeneration": ("regen_efficiency", *_REGENERATION),
    "aero_map": ("aero_map", *_AERO_FACTORS),
}
# Keys that do nothing without one of some others.
_NEEDS = {
    **dict.fromkeys((*_ENGINE, *GEARS, "gear_ratios", "efficiency_map"), _CURVES),
    **dict.fromkeys(_REGENERATION, ("regen_efficiency",)),
    **dict.fromkeys(_AERO_FACTORS, ("aero_map",)),
}


def lacking_keys(changed: Collection[str]) -> dict[str, str]:
    """Why a key does nothing while only these are set."""
    return {
        key: f"without {' or '.join(f'vehicle.{name}' for name in needed)}"
        for key, needed in _NEEDS.items()
        if not any(name in changed for name in needed)
    }
