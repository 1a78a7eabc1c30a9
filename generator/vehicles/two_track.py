"""The two-track model with weight distribution (Fork et al., sections 2.4 and 2.5)."""

import casadi as ca
from casadi import SX

from generator.vehicles import chassis
from generator.vehicles.model import Car, Model
from generator.vehicles.motion import inverse
from generator.vehicles.tyre import Wheel, combined_grip

CORNERS = ("fr", "fl", "rr", "rl")


def define(model: Model) -> None:
    car = model.car
    velocity = chassis.sliding_velocity(model)
    slips = [_slip_input(model, corner) for corner in CORNERS]
    steer = chassis.steering_input(model)
    body = chassis.place_on_road(model, velocity)

    wheels = [
        _ackermann(car, steer, -car.tf),
        _ackermann(car, steer, car.tf),
        Wheel(-car.lr, -car.tr),
        Wheel(-car.lr, car.tr),
    ]
    grips = [
        [model.mu * share for share in combined_grip(car, slip, wheel.slip_angle(car, body.motion))]
        for wheel, slip in zip(wheels, slips, strict=True)
    ]
    force_per_load = ca.horzcat(*(w.to_body(*grip) for w, grip in zip(wheels, grips, strict=True)))
    loads = _tyre_loads(car, body, force_per_load)

    yaw_moment, power = SX(0), SX(0)
    for i, (corner, wheel) in enumerate(zip(CORNERS, wheels, strict=True)):
        yaw_moment += loads[i] * wheel.yaw_moment(force_per_load[:, i])
        model.drive += loads[i] * grips[i][0] / car.mass
        power += loads[i] * grips[i][0] * wheel.rolling_speed(car, body.motion)
        model.outputs[f"load_{corner}_n"] = loads[i]
        chassis.limit_load(model, f"load_{corner}", loads[i], car.load_max / 2)
    model.outputs["tyre_accel_mps2"] = model.drive
    chassis.newton_euler(model, body, force_per_load @ loads, yaw_moment)
    chassis.limit_power(model, power)


def _slip_input(model: Model, corner: str) -> SX:
    car = model.car
    stiffness = car.Bx * car.Cx
    return model.input(
        f"slip_{corner}",
        car.slip_max,
        f"slip_rate_{corner}_ps",
        car.slip_rate_max,
        scale=2 / stiffness,
        guess=model.cruise.accel / (car.mu * car.gravity * stiffness),
        cautious=3 / stiffness,
    )


def _ackermann(car: Car, steer: SX, left: SX) -> Wheel:
    """Both front wheels turn about the point where the mean one meets the rear axle's line."""
    across = car.wheelbase * ca.sin(steer)
    along = car.wheelbase * ca.cos(steer) - left * ca.sin(steer)
    length = ca.sqrt(along**2 + across**2)
    return Wheel(car.lf, left, along / length, across / length)


def _tyre_loads(car: Car, body: chassis.Chassis, force_per_load: SX) -> SX:
    """Solves the paper's balance g_c = 0, which is affine in the roll and pitch moments."""
    track_squares = 2 * (car.tf**2 + car.tr**2)
    static = body.load * ca.vertcat(car.lr, car.lr, car.lf, car.lf) / (2 * car.wheelbase)
    per_moment = ca.horzcat(
        ca.vertcat(-car.tf, car.tf, -car.tr, car.tr) / track_squares,
        ca.vertcat(-1, -1, 1, 1) / (2 * car.wheelbase),
    )

    def moments(accel: SX, force: SX) -> SX:
        """What the loads must supply to tilt the body with the road, against the tyres' force."""
        roll, pitch = body.motion.tilt(accel + force / car.mass)
        return ca.vertcat(
            car.inertia_roll * roll - car.cg_height * force[1],
            car.inertia_pitch * pitch + car.cg_height * force[0],
        )

    velocity = body.motion.velocity
    roll_rate, pitch_rate = body.motion.tilt(velocity.in_plane)
    gyroscopic = velocity.yaw_rate * ca.vertcat(
        (car.inertia_yaw - car.inertia_pitch) * pitch_rate,
        (car.inertia_roll - car.inertia_yaw) * roll_rate,
    )
    needed = gyroscopic + moments(chassis.coasting_accel(body), force_per_load @ static)
    feedback = ca.horzcat(*(moments(SX(2, 1), force_per_load @ per_moment[:, i]) for i in (0, 1)))
    return static + per_moment @ (inverse(SX.eye(2) - feedback) @ needed)
