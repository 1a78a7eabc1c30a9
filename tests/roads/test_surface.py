from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import quad_vec

from generator.roads import surface
from generator.roads.profile import Profile
from generator.roads.road import Road


def random_road(seed):
    """Steep enough to go upside down."""
    random = np.random.default_rng(seed)
    s = np.array([0.0, 40, 90, 150])
    shape = [Profile.pchip(s, random.uniform(-size, size, 4)) for size in (2, 2, 1, 0.1)]
    return Road(*shape, Profile.constant(0, 150, -4), Profile.constant(0, 150, 4), s, closed=False)


@pytest.mark.parametrize("seed", range(6))
def test_the_patch_is_the_finite_difference_of_the_surface(seed):
    road, s, y, h = random_road(seed), 20.0 + 19 * seed, seed - 3.0, 0.02
    patch = surface.patch(
        surface.Station(ca.SX(road.profiles_at(np.array([s]))[0])).sample(), ca.SX(y)
    )

    def x(i, j):
        return road.point(np.array(s + i * h), np.array(y + j * h))

    differences = {
        "x_s": (x(1, 0) - x(-1, 0)) / (2 * h),
        "x_y": (x(0, 1) - x(0, -1)) / (2 * h),
        "x_ss": (x(1, 0) - 2 * x(0, 0) + x(-1, 0)) / h**2,
        "x_yy": (x(0, 1) - 2 * x(0, 0) + x(0, -1)) / h**2,
        "x_sy": (x(1, 1) - x(1, -1) - x(-1, 1) + x(-1, -1)) / (4 * h**2),
        "up": [0, 0, 1],
    }
    for name, expected in differences.items():
        in_world = road.frame(np.array(s)) @ ca.evalf(getattr(patch, name)).full().ravel()
        np.testing.assert_allclose(in_world, expected, atol=2e-6, err_msg=name)


@pytest.mark.parametrize("seed", range(4))
def test_the_centreline_is_the_integral_of_its_tangent(seed):
    road = random_road(seed)
    end, _ = quad_vec(lambda s: road.frame(np.array(s))[:, 0], 0, 133, points=[40, 90])
    np.testing.assert_allclose(road.point(np.array(133.0), np.array(0.0)), end, atol=1e-6)


@pytest.mark.parametrize("flat", [False, True])
def test_a_road_sample_carries_the_grip(flat):
    road = random_road(0)
    wet = replace(road, grip=Profile.linear(np.array([0.0, 150]), np.array([1.0, 0.4])))
    for on, expected in [(road, 1.0), (wet, 0.8)]:
        sample = surface.Station(ca.SX(on.profiles_at(np.array([50.0]))[0])).sample(flat=flat)
        grip = (surface.flatten(sample) if flat else sample)[surface.GRIP]
        assert float(grip) == pytest.approx(expected)
