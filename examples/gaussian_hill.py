"""A surface and a constraint of your own: a line over a Gaussian hill, round an obstacle."""

import casadi as ca

import generator
from generator.modelling import Model, kinematic


def hill(s: ca.SX, y: ca.SX) -> list[ca.SX]:
    return [s, y, 2 * ca.exp(-((s - 60) ** 2 + y**2) / (2 * 20**2))]


def round_obstacle(model: Model) -> None:
    kinematic(model)
    radius = model.parameter("obstacle_radius", 4.0, "m", lowest=0.1)
    away = model.position[:2] - ca.vertcat(60, -0.5)
    model.limit("obstacle", ca.sumsqr(away) / radius**2, lower=1)
    model.output("clearance_m", ca.norm_2(away) - radius)


FIELD = {
    "track": {"s": [0, 120], "offset_min": -8, "offset_max": 8},
    "start": {"offset": 0, "heading": 0, "speed": 10},
}

if __name__ == "__main__":
    lap = generator.solve(FIELD, model=round_obstacle, surface=hill, sensitivities=True)
    cost = lap.sensitivities["vehicle.obstacle_radius"].per_unit
    print(f"{lap.lap_time_s:.3f} s, at heights up to {lap['z_m'].max():.2f} m")
    print(f"Clearance {lap['clearance_m'].min():.2f} m; a metre more of radius adds {cost:+.3f} s")
