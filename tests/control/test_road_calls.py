"""What a controller and a simulator tell of their road."""

import numpy as np
import pytest
from support import circle, straight

import generator
from generator.control.compiled import open_controller, open_simulator
from generator.solvers import solving


@pytest.fixture(params=[lambda problem: open_controller(problem, "rti"), open_simulator])
def vehicle(request):
    return request.param(solving.prepare("crest", model="kinematic"))


def test_an_open_road_keeps_the_edges_of_its_ends(vehicle):
    road = straight(0, s=[0, 100], offset_min=[-3, -1], offset_max=4, interpolation="linear")
    vehicle.set_road(generator.road_table({"track": road}))
    assert vehicle.lap_length() == 100 and vehicle.extent() == (0, 100, False)
    for s, right in {-5: -3, 25: -2.5, 1e9: -1}.items():
        assert vehicle.edges(s) == pytest.approx((right, 4))
    with pytest.raises(ValueError, match="finite station"):
        vehicle.edges(np.nan)


def test_a_closed_road_repeats(vehicle):
    lap = 2 * np.pi * 30
    road = circle(30, 2, s=[0, lap / 2, lap], heading=[0, np.pi, 2 * np.pi], offset_max=[2, 5, 2])
    vehicle.set_road(generator.road_table({"track": road}))
    assert vehicle.lap_length() == pytest.approx(lap) and vehicle.extent()[2]
    for laps in (-1.5, 0.5, 7.5):
        assert vehicle.edges(laps * lap) == pytest.approx((-2, 5))
