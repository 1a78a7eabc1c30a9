"""Makes quick steering cost more at speed, in any model that has the input `steer_rad`.

The paper's weight on the steering's rate is the same at every speed. At a racing speed it leaves
steering all but free, so a kinematic car's jumps, and one whose tyres slip weaves to brake harder.
"""

from casadi import SX

from generator.vehicles.model import Model

# Each costs a lap about 0.01 %. Tyres that slip soften a jerk by themselves.
_WEIGHTS = {False: 2e-4, True: 1e-5, None: 0.0}  # By whether they do.
_SLIPS = {"speed_mps": False, "v_long_mps": True}  # For a model that does not declare it.


def smooth_steering(model: Model) -> None:
    if any(each.name == "steer_rad" for each in model.inputs):
        speed = next(state for state in model.states if state.start == "speed")
        slips = _SLIPS.get(speed.name) if model.traits.slips is None else model.traits.slips
        model.cost(model.car.steer_smoothing * _WEIGHTS[slips] * squared_jerk(model, speed.symbol))


def squared_jerk(model: Model, speed: SX) -> SX:
    """Of a car that follows its steering at once, in units of the wheelbase and gravity."""
    car = model.car
    jerk = speed**2 * model.rates["steer_rad"] / (car.wheelbase * car.gravity)
    return car.wheelbase * jerk**2 / car.gravity
