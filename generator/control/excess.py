"""How far a simulated car is off the road. The margin is no part of that."""

from collections.abc import Mapping

import numpy as np

from generator.common.arrays import Array
from generator.roads.clearance import Clearance
from generator.roads.edge_lines import edge_frames
from generator.roads.fence import Outline
from generator.scenarios.scenario import Scenario


def excess_across(plant: Scenario, s: Array, offset: Array) -> Array:
    """Of the car's side, measured across the road from the fitted edges. It is quick."""
    road, s = plant.road, plant.road.within(s)
    beyond = np.maximum(road.offset_min(s) - offset, offset - road.offset_max(s))
    return np.asarray(beyond + plant.settings["vehicle.width"] / 2)


def excess_of_outline(plant: Scenario, rows: Mapping[str, Array]) -> Array:
    """Against the walls, as a lap's check has it."""
    road, s, offset = plant.road, plant.road.within(rows["s_m"]), rows["offset_m"]
    if not (walls := plant.walls):
        return excess_across(plant, s, offset)
    outline = plant.body if plant.has_outline else Outline(0, 0, 0, plant.body.half_width)
    # A car that has spun round leads with its other end.
    turned = outline._replace(front=outline.rear, rear=outline.front)
    heading, excess = rows["heading_rad"], np.full(len(s), np.nan)
    for shape, turn, own in (
        (outline, 0, np.cos(heading) >= 0),
        (turned, np.pi, np.cos(heading) < 0),
    ):
        if own.any():
            clearance = Clearance(shape, walls, road.lap_length, s[own], edge_frames(road, s[own]))
            excess[own] = clearance.excess(offset[own], heading[own] + turn)
    return excess
