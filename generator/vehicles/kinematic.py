"""The kinematic bicycle with a friction cone (Fork et al., section 2.6 and appendix B)."""

import casadi as ca
from casadi import SX

from generator.vehicles import chassis
from generator.vehicles.file_wheels import limit_tyre_load
from generator.vehicles.loads import bicycle_loads, lever_rule, longitudinal_forces
from generator.vehicles.model import Model
from generator.vehicles.steering import squared_jerk
from generator.vehicles.tables import GRIP_MAP

_JERK_WEIGHT = 1e-4  # It costs a lap about 0.01 %.


def define(model: Model) -> None:
    """The kinematic bicycle with a friction cone."""
    model.declare(tracks=1, slips=False)
    car = model.car
    speed = model.speed()
    accel = chassis.accel_input(model)
    steer = chassis.steering_input(model)

    tan_sideslip = car.lr * ca.tan(steer) / car.wheelbase
    cos_sideslip = 1 / ca.sqrt(1 + tan_sideslip**2)
    sin_sideslip = tan_sideslip * cos_sideslip
    forward = speed * cos_sideslip
    yaw_rate = forward * ca.tan(steer) / car.wheelbase
    body = model.move(forward, speed * sin_sideslip, yaw_rate)
    model.set_rate(speed, accel + ca.dot(body.free_accel, ca.vertcat(cos_sideslip, sin_sideslip)))

    if model.has("driveline"):
        # Even on a given mesh, as at a race car's speeds free steering saws between the points.
        model.cost(_JERK_WEIGHT * squared_jerk(model, speed))

    against_gravity = car.gravity * (body.up[1] * cos_sideslip - body.up[0] * sin_sideslip)
    lateral = speed**2 * steer / car.wheelbase + against_gravity
    if model.has("race") or model.has(GRIP_MAP.name):
        _limit_each_axle(model, accel, lateral)
    else:
        grip = model.mu * body.load / car.mass
        model.output("friction_cone", _limit_cone(model, "friction", accel, lateral, grip))
    model.limit_load("load", body.load, car.load_max)
    chassis.limit_power(model, car.mass * accel * speed)


def _limit_each_axle(model: Model, accel: SX, lateral: SX) -> None:
    """The lever rule shares out the lateral force, and so gives each axle a mass of its own."""
    car, cones = model.car, []
    tyres, masses = chassis.bicycle_tyres(model), lever_rule(car, car.mass)
    loads, forces = bicycle_loads(model, accel), longitudinal_forces(model, accel)
    for tyre, mass, load, force in zip(tyres, masses, loads, forces, strict=True):
        along, grip = force / (mass * tyre.long_share(load / 2)), tyre.axle_peak(load) / mass
        cones.append(_limit_cone(model, f"friction_{tyre.axle}", along, lateral, grip))
        if model.has("driveline"):
            # The cone has its square, which grows twice as fast.
            driving = ca.fmax(along, 0) / (car.mu * car.gravity)
            model.drive_demands[f"friction_{tyre.axle}"] = 2 * driving**2
        limit_tyre_load(model, tyre.axle, tyre, load, 2)
        if not model.may_stop:
            # The cone implies these, but on a straight its tangent says nothing of the steering.
            # They save a fast car up to four fifths of its iterations.
            for side, toward in [("left", lateral), ("right", -lateral)]:
                spare = (grip - toward) / (car.mu * car.gravity)
                model.limit(f"friction_{tyre.axle}_{side}", spare, lower=0)
    model.output("friction_cone", ca.fmax(*cones))


def _limit_cone(model: Model, name: str, along: SX, across: SX, grip: SX) -> SX:
    """Returns the square of the share of the grip that is used."""
    car, demand = model.car, along**2 + across**2
    # The paper divides by the grip, which is singular where the car goes light over a crest.
    model.limit(name, (demand - grip**2) / (car.mu * car.gravity) ** 2, upper=0, curved=True)
    return demand / grip**2
