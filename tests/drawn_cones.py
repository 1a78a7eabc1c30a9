"""Courses whose centre is known, and their cones as each simulator's files have them."""

from typing import NamedTuple

import numpy as np
import shapely

EUFS_HEADER = "tag,x,y,direction,x_variance,y_variance,xy_covariance\n"
STEP = 0.05


class Drawn(NamedTuple):
    """`cones` holds tags and points. `centre` is dense, and starts where the car stands."""

    centre: np.ndarray
    cones: list
    closed: bool

    @property
    def length(self):
        return np.abs(np.diff(self.centre)).sum()

    @property
    def car(self):
        return self.centre[0], float(np.angle(self.centre[1] - self.centre[0]))


def arcs(*pieces):
    """A line of pieces, each with a length and an angle to turn by."""
    points, heading = [np.zeros(1, complex)], 0.0
    for length, turn in pieces:
        count = int(length / STEP) + 1
        headings = heading + turn * (np.arange(count) + 0.5) / count
        points.append(points[-1][-1] + np.cumsum(length / count * np.exp(1j * headings)))
        heading += turn
    return np.concatenate(points)


def bend(radius, turn):
    return radius * abs(turn), turn


def blob(rng, radius=35.0, waves=6):
    """A lap of random bends, none tighter than the rules' 3 m."""
    angles = np.linspace(0, 2 * np.pi, int(8 * radius / STEP))
    orders = np.arange(2, waves + 1)[:, None]
    sizes, phases = rng.normal(0, 0.3, orders.shape) / orders, rng.uniform(0, 7, orders.shape)
    swing = (sizes * np.cos(orders * angles + phases)).sum(axis=0)
    while True:
        points = radius * np.exp(swing + 1j * angles)
        steps = np.diff(points)
        if (np.abs(np.angle(steps[1:] / steps[:-1])) / np.abs(steps[1:])).max() < 1 / 3:
            return points if rng.random() < 0.5 else points.conj()
        swing *= 0.9


def dog_bone(apart, radius=6.0, straight=40.0):
    """A lap whose two straights' centres are `apart`, with a bulb at each end."""
    flare = np.arccos((apart + 2 * radius) / (4 * radius))
    bulb = [bend(radius, -flare), bend(radius, np.pi + 2 * flare), bend(radius, -flare)]
    return arcs((straight / 2, 0), *bulb, (straight, 0), *bulb, (straight / 2, 0))


def hairpins(radius, count=5, straight=20.0):
    legs = [[(straight, 0), bend(radius, np.pi * (-1) ** leg)] for leg in range(count)]
    return arcs(*(piece for leg in legs for piece in leg), (straight, 0))


def spiral(apart, turns=2.5):
    angles = np.linspace(0, 2 * np.pi * turns, int(120 * turns / STEP))
    return (8 + apart * angles / (2 * np.pi)) * np.exp(1j * angles)


def crossing(radius=12.0):
    """A figure of eight whose straights cross at right angles."""
    half = [bend(radius, 1.5 * np.pi), (2 * radius, 0)]
    return arcs(*half, bend(radius, -1.5 * np.pi), (2 * radius, 0))


def slalom(count):
    """A lap with about `count` cones, 3.5 m apart."""
    radius = count * 3.5 / 2 / 1.12 / (2 * np.pi)
    angles = np.linspace(0, 2 * np.pi, 8 * count)
    return (radius + 4 * np.sin(round(radius / 5.5) * angles)) * np.exp(1j * angles)


def coned(centre, rng, width=3.5, spacing=4.0, scatter=0.05):
    """Cones stand closer in tight bends, as they really do, and none stands where legs cross."""
    closed = abs(centre[0] - centre[-1]) < 0.1
    ways = np.gradient(centre) / np.abs(np.gradient(centre))
    turns = np.append(0, np.abs(np.angle(ways[1:] / ways[:-1])))
    line, cones = shapely.linestrings(centre.real, centre.imag).simplify(0.01), []
    for tag, side in [("blue", 1), ("yellow", -1)]:
        edge = centre + side * 0.5j * width * ways
        along = np.cumsum(np.maximum(np.abs(np.diff(edge, prepend=edge[0])) / spacing, turns / 0.6))
        at = np.linspace(0, along[-1], int(along[-1]) + 2)
        at[1:-1] += rng.uniform(-0.15, 0.15, len(at) - 2)
        points = np.interp((at[:-1] + rng.random()) % along[-1] if closed else at, along, edge)
        points = points[
            ~shapely.dwithin(line, shapely.points(points.real, points.imag), 0.48 * width)
        ]
        points += rng.normal(0, scatter, (len(points), 2)) @ [1, 1j]
        cones += [(tag, point) for point in points]
    return Drawn(centre, cones, closed)


def damaged(drawn, rng, share=0.04):
    """That share of cones is missing, and as many each are doubled, unknown and miscoloured."""
    cones = []
    for tag, point in drawn.cones:
        at_end = not drawn.closed and np.abs(point - drawn.centre[[0, -1]]).min() < 6
        fault = None if at_end else int(rng.random() / share)
        other = "blue" if tag == "yellow" else "yellow"
        if fault == 1:
            cones.append((tag, point + rng.uniform(0, 0.3) * np.exp(7j * rng.random())))
        if fault != 0:
            cones.append(({2: "unknown", 3: other}.get(fault, tag), point))
    return drawn._replace(cones=shuffled(cones, rng))


def shuffled(cones, rng):
    return [cones[rank] for rank in rng.permutation(len(cones))]


def moved(drawn, turn, shift):
    spin = np.exp(1j * turn)
    cones = [(tag, point * spin + shift) for tag, point in drawn.cones]
    return drawn._replace(centre=drawn.centre * spin + shift, cones=cones)


def timing_line(middle, way=1, width=3.5):
    corners = (along + 0.5j * side * width for along in (-0.3, 0.3) for side in (1, -1))
    return [("big_orange", middle + way * corner) for corner in corners]


def acceleration():
    """75 m from line to line along x, and then a lane to stop in, which is closed off."""
    cones = timing_line(0, width=3) + timing_line(75, width=3)
    for x in range(5, 130, 5):
        tags = ("blue", "yellow") if x < 75 else ("orange", "orange")
        cones += [(tags[0], x + 1.5j), (tags[1], x - 1.5j)] * (x != 75)
    return [*cones, ("orange", 125 + 0.5j), ("orange", 125 - 0.5j)]


def skid_pad(lanes=True):
    """By the rules' figures. The car enters along y from -15 m, and the middle is at the origin."""
    cones = [("big_orange", x + 1j * y) for x in (-1.6, 1.6) for y in (-0.8, 0.8)]
    spokes = np.exp(1j * np.pi * np.arange(16) / 8)
    for hand, within, without in [(1, "yellow", "blue"), (-1, "blue", "yellow")]:
        cones += [(within, hand * (9.125 - 7.625 * spoke)) for spoke in spokes]
        cones += [(without, hand * (9.125 - 10.625 * spoke)) for spoke in spokes[2:-1]]
    if lanes:
        cones += [("orange", x + 1j * y) for x in (-1.5, 1.5) for y in (-15, -11, 11, 15, 20, 25)]
        cones += [("orange", -0.5 + 25j), ("orange", 0.5 + 25j)]
    return cones


def fsds(cones):
    return "".join(f"{tag},{at.real:.4f},{at.imag:.4f},0,0.01,0.01,0\n" for tag, at in cones)


def eufs(cones, car=None):
    start = f"car_start,{car[0].real:.4f},{car[0].imag:.4f},{car[1]:.4f},0,0,0\n" if car else ""
    return EUFS_HEADER + fsds(cones) + start


def fssim(cones, car=(0j, 0.0), posts=()):
    keys = {"blue": "left", "yellow": "right", "orange": "orange", "big_orange": "orange_big"}
    lists = {f"cones_{key}": [at for own, at in cones if own == tag] for tag, key in keys.items()}
    text = ""
    for key, points in {**lists, "tk_device": posts}.items():
        items = "".join(f"- - {at.real:.4f}\n  - {at.imag:.4f}\n" for at in points)
        text += f"{key}:\n{items}" if items else f"{key}: []\n"
    return (
        text + f"starting_pose_front_wing:\n- {car[0].real:.4f}\n- {car[0].imag:.4f}\n- {car[1]}\n"
    )


def pacsim(cones, car=(0j, 0.0), closed=True, posts=()):
    lists = {"left": [], "right": [], "time_keeping": [], "unknown": []}
    for tag, at in [*cones, *(("timekeeping", post) for post in posts)]:
        key = {"blue": "left", "yellow": "right", "timekeeping": "time_keeping"}.get(tag, "unknown")
        position = f"[{at.real:.4f}, {at.imag:.4f}, 0.0]"
        lists[key].append(f"  - position: {position}\n    class: {tag.replace('_', '-')}\n")
    text = f"track:\n  version: 1.0\n  lanesFirstWithLastConnected: {str(closed).lower()}\n"
    text += f"  start:\n    position: [{car[0].real:.4f}, {car[0].imag:.4f}, 0.0]\n"
    text += f"    orientation: [0.0, 0.0, {car[1]}]\n"
    for key, items in lists.items():
        text += f"  {key}:\n{''.join(items)}" if items else f"  {key}: []\n"
    return text
