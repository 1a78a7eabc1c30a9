"""A fence against the rectangle itself, which is placed by brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from generator.roads.fence import Outline, fences
from generator.roads.wall import Wall

CAR = Outline(front=0.26, rear=0.27, half_width=0.15, radius=0)


def given_away(wall, heading):
    """How much further out the car could be than its fence allows."""
    forward = np.exp(1j * heading)
    corners = (np.array([-CAR.rear, CAR.front]) + 1j * CAR.half_width) * forward
    along = np.append(corners.real, wall.real.clip(*corners.real))
    true = np.interp(along, wall.real, wall.imag) - np.interp(along, corners.real, corners.imag)

    (fence,) = fences(wall[None], np.interp([0], wall.real, wall.imag), CAR)
    lines, posts = fence.reshape(2, 2, 3).transpose(0, 2, 1)
    by_lines = (lines[2] - lines[0] * corners.real) / lines[1] - corners.imag
    by_posts = posts[1] - (posts[0] * forward.imag + posts[2] + CAR.half_width) / forward.real
    return true.min() - min(*by_lines, *by_posts)


@given(st.integers(0, 10_000), st.floats(-0.46, 0.46))
def test_a_car_inside_its_fence_is_inside_any_wall(seed, heading):
    random = np.random.default_rng(seed)
    along = np.sort(np.append([-0.5, 0.5], random.uniform(-0.5, 0.5, random.integers(0, 25))))
    out = random.normal(0, 0.6) * along**2 + random.normal(0, 0.3) * along
    out += random.choice([0, 0.01, 0.05]) * random.normal(size=len(along))
    assert given_away(along + 1j * out, heading) > -2e-5


@pytest.mark.parametrize("radius", [0.4, 0.63, 1, 2, 5, 1e3, -5, -1, -0.6])
def test_a_fence_gives_away_little_of_a_bend(radius):
    along = np.linspace(-0.36, 0.36, 41)
    wall = along + 1j * (radius - np.sign(radius) * np.sqrt(radius**2 - along**2))
    losses = [given_away(wall, heading) for heading in np.linspace(-0.3, 0.3, 13)]
    assert max(losses) < 0.01 * (CAR.front + CAR.rear)


@pytest.mark.parametrize("cone", [-0.1, 0, 0.1])
def test_a_fence_gives_away_nothing_beside_a_cone(cone):
    along = np.array([-1, cone, 1])
    assert given_away(along + 0.25j * np.abs(along - cone), 0.1) < 3e-4


def test_a_wall_follows_the_edits_of_its_road():
    square = Wall(np.arange(4) + 0.5, np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 0.0]]))
    across_the_seam = square.between(3, 5, lap=4)
    assert across_the_seam.stations.tolist() == [0, 0.5, 1.5, 2]
    assert across_the_seam.points[:, :2].tolist() == [[0, 0.5], [0, 0], [1, 0], [1, 0.5]]
    later = square.restarted(2.25, lap=4)
    assert later.stations[0] == 0.25 and later.points[0].tolist() == [0, 1, 0]
    finer = square.subdivided(0.3, lap=4)
    assert finer.stations.tolist() == (np.arange(1, 17) / 4).tolist()
    assert finer.points[[0, -1], 0].tolist() == [0.75, 0.5]
    assert square.reversed(4).points[0].tolist() == [0, 0, 0]
