"""What an engine's curve, a battery and a map of the air add to any model, once it is defined."""

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.vehicles import engine
from generator.vehicles.air import air_at
from generator.vehicles.car import has_table, look_up
from generator.vehicles.loads import longitudinal_forces
from generator.vehicles.model import Model
from generator.vehicles.tables import AERO_MAP, EFFICIENCY_MAP

_PEDAL_COLUMNS = ("accel_mps2", "tyre_accel_mps2")
_ENERGY_COLUMN = "energy_used_j"
_BEYOND_BRAKES = 10  # Of the weight: a force that stands for no limit.
_DRIVE_KEYS = {"engine": "an engine's curve", "regeneration": "vehicle.regen_efficiency"}
_ENERGY_KEYS = {"energy": "vehicle.energy_max", "electric": "a motor's efficiency"}


def check_columns(model: Model) -> None:
    """Those that a user's model may lack."""
    for key in (key for feature, key in _ENERGY_KEYS.items() if model.has(feature)):
        if "power_w" not in model.outputs:
            raise InputError(f"{key} needs the output power_w. Add it, or unset the key.")
    for key in (key for feature, key in _DRIVE_KEYS.items() if model.has(feature)):
        if _pedal(model).is_empty():
            raise InputError(
                f"{key} needs the tyres' force along the wheels over the mass, as the input "
                "accel_mps2 or the output tyre_accel_mps2. Add one, or unset the key."
            )


def add_powertrain(model: Model) -> None:
    car, forward = model.car, model["v_long_mps"]
    if model.has("engine"):
        speed = _speed(model)
        excess = car.mass * _pedal(model) - engine.most_pull(car, speed).force
        model.limit("engine", excess / engine.typical_force(car, speed), upper=0)
        gear, revs = engine.best_gear(car, speed)
        model.output("gear", gear)
        model.output("engine_speed_radps", revs)
    if model.has("electric"):
        model.output("battery_power_w", _battery_power(model))
    counts = (model.has("electric") or model.has("energy")) and not model.may_stop
    if counts and _ENERGY_COLUMN not in _declared(model):  # A user's model may keep its own count.
        model.totals[_ENERGY_COLUMN] = _battery_power(model)
    if has_table(car, AERO_MAP):
        air = air_at(car, forward)
        model.output("drag_n", air.drag * forward * ca.fabs(forward))
        model.output("downforce_n", air.downforce * forward**2)


def _pedal(model: Model) -> SX:
    """The tyres' force along the wheels over the mass. Empty if the model lacks it."""
    if "tyre_accel_mps2" in model.outputs and "power_w" in model.outputs and not model.may_stop:
        # A lap would gain by braking the slower wheels to drive the faster ones.
        return model["power_w"] / (model.car.mass * _speed(model))
    known = _declared(model)
    return next((known[name] for name in _PEDAL_COLUMNS if name in known), SX())


def _declared(model: Model) -> dict[str, SX]:
    return model.outputs | {state.name: state.symbol for state in model.states}


def _battery_power(model: Model) -> SX:
    floors = list(power_floors(model).values())
    return ca.mmax(ca.vertcat(*floors, *([] if model.has("regeneration") else [0])))


def power_floors(model: Model) -> dict[str, SX]:
    """The battery's power is the largest of these, and with no regeneration also 0 or more."""
    car, floors = model.car, {"energy": model["power_w"] / _efficiency(model)}
    if not model.has("regeneration"):
        return floors
    speed, driven = _speed(model), car.either("drive_front", SX(0.5))
    front, rear = longitudinal_forces(model, _pedal(model))
    braking = car.either("regen_front", ca.sign(driven)) * front
    braking += car.either("regen_rear", ca.sign(1 - driven)) * rear
    floors["regeneration"] = car.regen_efficiency * braking * speed
    most = car.either("regen_power_max", _BEYOND_BRAKES * car.weight * speed)
    floors["regeneration_power"] = -car.regen_efficiency * most
    if model.has("engine"):
        force = engine.most_pull(car, speed).force / car.driveline_efficiency
        floors["regeneration_torque"] = -car.regen_efficiency * force * speed
    return floors


def _efficiency(model: Model) -> SX:
    """From the battery to the wheels."""
    car, motor = model.car, model.car.motor_efficiency
    if has_table(car, EFFICIENCY_MAP):
        gearing = engine.most_pull(car, _speed(model)).gearing
        torque = car.mass * _pedal(model) / (car.driveline_efficiency * gearing)
        motor = motor * look_up(car, EFFICIENCY_MAP, gearing * _speed(model), torque)[0]
    return motor * car.driveline_efficiency


def _speed(model: Model) -> SX:
    """That at which the wheels roll."""
    return next(state.symbol for state in model.states if state.start == "speed")
