"""The controller among obstacles.

`parked` drives the outside cars past five cars that stand on the raceline. `scenes` drives seeded
scenes in our own simulator, and `sudden` shows it a car or a wall when it may be too late. `cost`
times a step with eight obstacles and with none.
"""

import warnings
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Callable, Mapping
from math import cos, inf, nan, sin
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import print_table
from benchmarks.outside_cars import figures_of
from benchmarks.outside_laps import CASES, Rig, plants_for
from bindings import Controller
from generator.control.compiled import open_controller, open_simulator
from generator.control.reference import raceline
from generator.control.traffic import Clearance, Traffic
from generator.scenarios.reader import ScenarioSource
from generator.solvers import solving

# At full size. A smaller car has them in proportion to its wheelbase.
WHEELBASE_M, SIGHT_M, LENGTH_M, WIDTH_M = 2.58, 80.0, 4.5, 1.8
_OUTSIDE_BODY_M = 4.5
_SURE_BRAKING = 0.6  # Of the grip. A scene counts if that is enough to stop for all that appears.


def in_sight(traffic: Traffic, controller: Controller, s: float, sight: float) -> np.ndarray:
    ahead = np.array([place[0] for place in traffic.places]) - s
    if controller.extent()[2]:
        ahead = (ahead + sight / 2) % controller.lap_length() - sight / 2
    return np.asarray((ahead <= sight) & (ahead > -sight / 2))


def parking_places(controller: Controller, wheelbase: float) -> list[float]:
    """One in each fifth of the lap, by turns at its hardest braking and in its slowest bend."""
    s = np.arange(0, controller.lap_length(), wheelbase)
    speed = np.array([controller.reference(each)[3] for each in s])
    slowing = np.gradient(speed**2)
    fifths = np.array_split(np.arange(len(s))[40:], 5)
    inner = [part[len(part) // 8 : -len(part) // 8] for part in fifths]
    return [s[part[(speed if n % 2 else slowing)[part].argmin()]] for n, part in enumerate(inner)]


def parked(tracks: list[Path], cases: list[str], plants: list[str], clearance_m: float) -> None:
    rows = [["circuit, car, case", "least clearance, m", "past the edge, m", "lap is longer by"]]
    for track, plant in ((t, p) for t in tracks for p in plants_for(t) if p in plants):
        rig = Rig(track, plant)
        controller = rig.controller
        controller.set("mpc.clearance", clearance_m)
        wheelbase = rig.problem.wheelbase
        scale = wheelbase / WHEELBASE_M
        overhang = (scale * _OUTSIDE_BODY_M - wheelbase) / 2
        overhangs = {f"vehicle.{end}_overhang": overhang for end in ("front", "rear")}
        body = rig.problem.with_settings(overhangs)
        traffic = Traffic(controller)
        for s in parking_places(controller, wheelbase):
            traffic.add([*controller.reference(s)[:3], 0], scale * LENGTH_M, scale * WIDTH_M, 0)
        for case in cases:
            controller.set_obstacles([])
            free = rig.lap(CASES[case])
            clearance, steps = Clearance(body), []
            for step in rig.drive(CASES[case]):
                steps.append(step)
                x, y, yaw = rig.car.pose
                turn = np.array([cos(yaw / 2), 0, 0, sin(yaw / 2)])
                clearance.add(np.array([x, y, 0]), turn, traffic.rows)
                seen = in_sight(traffic, controller, step.progress_m, scale * SIGHT_M)
                controller.set_obstacles(traffic.rows[seen])
                if step.progress_m >= controller.lap_length():
                    break
            times, progress = zip(*(step[:2] for step in steps[-2:]), strict=True)
            time_s = np.interp(controller.lap_length(), progress, times, right=inf)
            figures = f"{clearance.least_m:.2f}", f"{max(step.excess_m for step in steps):.2f}"
            rows.append(
                [f"{track.stem}, {plant}, {case}", *figures, f"{time_s / free.time_s - 1:+.1%}"]
            )
    print_table(rows)


class Ending(NamedTuple):
    """A car is "rammed" from behind by a faster one. `excess_m` is of its side, past an edge.

    `alarm_s` is the time from the first sight of an obstacle to the first `collision`.
    """

    status: str
    clearance_m: float
    excess_m: float
    could_stop: bool
    alarm_s: float


class Stage:
    """A controller and our own simulator on one road."""

    def __init__(
        self,
        road: ScenarioSource,
        vehicle: str | None,
        model: str = "two_track",
        settings: Mapping[str, float] | None = None,
    ) -> None:
        period = 0.02 if vehicle == "f1tenth" else 0.05
        settings = {"mpc.grip_share": 0.8, "mpc.step": period, **(settings or {})}
        self.problem = solving.prepare(road, model=model, vehicle=vehicle, settings=settings)
        self.controller, self.car = (
            open_controller(self.problem, "rti"),
            open_simulator(self.problem),
        )
        self.controller.set_reference(raceline(self.problem))
        self.scale = self.problem.wheelbase / WHEELBASE_M

    def seeded(self, seed: int) -> tuple[float, float, Traffic]:
        """The first and the last station, and two to six cars of which some are abreast."""
        random, controller, scale = np.random.default_rng(seed), self.controller, self.scale
        first, last, closed = controller.extent()
        start = random.uniform(first, last) if closed else first
        end = start + 350 * scale if closed else last
        traffic, s = Traffic(controller), start
        for n in range(random.integers(2, 7)):
            abreast = n > 0 and random.random() < 0.3
            near = s + scale * random.uniform(-6, 6)
            s = near if abreast else random.uniform(start + 60 * scale, end - 40 * scale)
            _, line, _, speed, *_ = controller.reference(s)
            right, left = controller.edges(s)
            on_line = not abreast and random.random() < 0.6
            offset = line if on_line else random.uniform(right + scale, left - scale)
            moves = random.random() < 0.5
            heading, speed = (
                (0, random.uniform(0.1, 0.6) * speed) if moves else (random.normal(0, 0.2), 0)
            )
            traffic.add([s, offset, heading, 0], scale * LENGTH_M, scale * WIDTH_M, speed)
        return start, end, traffic

    def sudden(self, seed: int, is_wall: bool) -> tuple[float, float, Traffic, float]:
        """A wall, or a car on the line, and the distance at which it is first seen."""
        random, controller, scale = np.random.default_rng(seed), self.controller, self.scale
        first, last, _ = controller.extent()
        s = random.uniform(first + 150 * scale, last - 20 * scale)
        speed = controller.reference(s - 30 * scale)[3]
        right, left = controller.edges(s)
        traffic, settings = Traffic(controller), self.problem.settings
        stop = speed**2 / (2 * settings["vehicle.mu"] * settings["vehicle.gravity"])
        if is_wall:
            traffic.add([s, (right + left) / 2, 0, 0], scale * LENGTH_M, left - right, 0)
            sight = random.uniform(0.7, 2) * stop
        else:
            line = controller.reference(s)[1]
            traffic.add([s, line, 0, 0], scale * LENGTH_M, scale * WIDTH_M, 0)
            sight = random.uniform(0.4, 1.6) * speed * scale**0.5
        sight = min(sight + scale * LENGTH_M, 130 * scale)
        return s - sight - 20 * scale, s + 20 * scale, traffic, sight

    def drive(
        self,
        start: float,
        end: float,
        traffic: Traffic,
        sight: float | None = None,
        watch: Callable[[], None] | None = None,
    ) -> Ending:
        """Until the end, a contact, or a second at rest."""
        controller, car, settings = self.controller, self.car, self.problem.settings
        period, clearance = settings["mpc.step"], Clearance(self.problem)
        braking = _SURE_BRAKING * settings["vehicle.mu"] * settings["vehicle.gravity"]
        controller.reset()
        car.set_state(controller.reference(start))
        known = np.zeros(len(traffic.places), dtype=bool)
        seen_s, alarm_s = 0.0, inf
        excess, could_stop, resting, status = -inf, True, 0.0, "followed"
        for _ in range(800):
            row = car.row()
            s, offset, speed = row["s_m"], row["offset_m"], row["speed_mps"]
            clearance.add_row(row, traffic.rows)
            right, left = controller.edges(s)
            excess = max(excess, max(right - offset, offset - left) + settings["vehicle.width"] / 2)
            resting = resting + period if speed < 0.1 * self.scale else 0.0
            endings = {"contact": clearance.least_m <= 0, "off_road": excess > self.scale}
            endings |= {"passed": s >= end, "stopped": resting > 1}
            if any(endings.values()):
                status = max(endings, key=endings.__getitem__)
                apart = traffic.rows[:, :3] - [row["x_m"], row["y_m"], row["z_m"]]
                nearest = np.linalg.norm(apart, axis=1).argmin()
                chasing = traffic.places[nearest][0] < s and traffic.rows[nearest, 6] > speed
                status = "rammed" if status == "contact" and chasing else status
                break
            seen = in_sight(traffic, controller, s, sight or self.scale * SIGHT_M)
            for i in np.flatnonzero(seen & ~known):
                gap = traffic.places[i][0] - s - self.scale * LENGTH_M
                closing = speed - traffic.rows[i, 6]
                could_stop &= gap < 0 or closing < 0 or closing**2 < 2 * braking * gap
            known |= seen
            controller.set_obstacles(traffic.rows[seen])
            controller.set_state(car.state())
            if controller.step() == "collision":
                alarm_s = min(alarm_s, seen_s)
            seen_s += period * known.any()
            if watch:
                watch()
            car.step(controller.input(), period)
            traffic.advance(period)
            controller.shift()
            controller.prepare()
        return Ending(status, clearance.least_m, excess, bool(could_stop), alarm_s)


def hills(scale: float) -> dict[str, object]:
    """An open road with banked bends, a crest and a dip."""
    track = {
        "s": [scale * s for s in (0, 70, 130, 180, 240, 290, 350, 400)],
        "heading": [0, 0, 1.0, 1.0, -0.4, -0.4, 0.8, 0.8],
        "slope": [0, 0.05, 0.1, -0.05, -0.12, 0, 0.08, 0],
        "bank": [0, -0.1, -0.15, 0.1, 0.15, -0.05, -0.1, 0],
        "offset_min": -4.5 * scale,
        "offset_max": 4.5 * scale,
    }
    return {"track": track, "start": {"speed": 20 * scale**0.5, "heading": 0, "offset": 0}}


def stages_for(tracks: list[Path]) -> dict[str, Stage]:
    """The circuits, and hills at each of their scales."""
    stages = {}
    for track in tracks:
        small = plants_for(track) == ("st",)
        keys = {"vehicle.speed_max": 9.0} if small else figures_of("std")
        stage = stages[track.stem] = Stage(track, "f1tenth" if small else None, settings=keys)
        on_hills = Stage(hills(stage.scale), "f1tenth" if small else None, settings=keys)
        stages["hills, 1:10" if small else "hills"] = on_hills
    return stages


def scenes(tracks: list[Path], count: int, first_seed: int) -> None:
    stages = stages_for(tracks)
    seeds = range(first_seed, first_seed + count // len(stages))
    statuses = ("passed", "followed", "stopped", "off_road", "rammed", "contact")
    rows = [["road", *statuses, "with a stop possible", "least clearance, m", "past the edge, m"]]
    for name, stage in stages.items():
        endings = [stage.drive(*stage.seeded(seed)) for seed in seeds]
        counts = Counter(each.status for each in endings)
        avoidable = sum(each.status == "contact" and each.could_stop for each in endings)
        least = min(each.clearance_m for each in endings if each.clearance_m > 0)
        figures = f"{least:.3f}", f"{max(each.excess_m for each in endings):.3f}"
        rows.append([name, *(str(counts[each]) for each in statuses), str(avoidable), *figures])
    print_table(rows)


def sudden(tracks: list[Path], count: int, first_seed: int) -> None:
    """An alarm is late if it does not come in the step that first has the obstacle."""
    stages = stages_for(tracks)
    seeds = range(first_seed, first_seed + count // len(stages))
    rows = [
        ["obstacle", "avoided", "despite an alarm", "hit", "alarm late", "by at most, s", "none"]
    ]
    for name, is_wall in {"a car": False, "a wall": True}.items():
        own = [st.drive(*st.sudden(seed, is_wall)) for st in stages.values() for seed in seeds]
        hit = [each.alarm_s for each in own if each.status == "contact"]
        avoided = [each.alarm_s < inf for each in own if each.status != "contact"]
        late = [each for each in hit if 0 < each < inf]
        counts = len(avoided), sum(avoided), len(hit), len(late)
        rows.append([name, *map(str, counts), f"{max(late, default=0):.2f}", str(hit.count(inf))])
    print_table(rows)


def timed_steps(stage: Stage, count: int) -> np.ndarray:
    """Each step's milliseconds in the library, with its preparation.

    `count` cars stand or drive within 300 m, and each is given at every step. Every other one
    moves, and one that has been passed comes back ahead.
    """
    controller, car, traffic = stage.controller, stage.car, Traffic(stage.controller)
    period, spacing = stage.problem.settings["mpc.step"], 35 * stage.scale
    for n in range(count):
        s = (n + 2) * spacing
        place = [s, (-1) ** (n // 2) * 2 * stage.scale, 0, 0]
        traffic.add(place, stage.scale * LENGTH_M, stage.scale * WIDTH_M, n % 2 * 5 * stage.scale)
    controller.reset()
    car.set_state(controller.reference(0))
    times = []
    for _ in range(500):
        for i, place in enumerate(traffic.places):
            if place[0] < car.state()[0] - spacing:
                traffic.move(i, [place[0] + count * spacing, *place[1:]])
        controller.set_obstacles(traffic.rows)
        controller.set_state(car.state())
        controller.step()
        timings = controller.timings()
        times.append(1e3 * (timings.prepare_s + timings.feedback_s))
        car.step(controller.input(), period)
        traffic.advance(period)
        controller.shift()
        controller.prepare()
    return np.array(times)


def cost(track: Path | None, models: list[str]) -> None:
    oval = {"s": [0, 300, 450, 750, 900], "heading": np.pi * np.array([0, 0, 1, 1, 2])}
    road = track or {
        "track": oval
        | {"offset_min": -6, "offset_max": 6, "closed": True, "interpolation": "linear"}
    }
    rows = [["model", "median with none, ms", "with eight, ms", "ratio", "ratio of the means"]]
    for model in models:
        stage = Stage(road, None, model, {"vehicle.width": WIDTH_M})
        # The runs repeat exactly, so each step's least time leaves out other programs' turns.
        runs = [[timed_steps(stage, count) for count in (0, 8)] for _ in range(3)]
        none, eight = np.min(runs, axis=0)
        medians = np.median(none), np.median(eight)
        ratios = medians[1] / medians[0], eight.mean() / none.mean()
        rows.append([model, *(f"{each:.3f}" for each in medians), *(f"{r:.2f}" for r in ratios)])
    print_table(rows)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("parked")
    command.add_argument("tracks", nargs="+", type=Path)
    command.add_argument("--cases", nargs="+", default=["ideal", "late, worse", "told"])
    command.add_argument("--plants", nargs="+", default=["std", "mb", "st"])
    command.add_argument("--clearance", dest="clearance_m", type=float, default=nan, metavar="M")
    command.set_defaults(run=parked)
    for run in (scenes, sudden):
        command = commands.add_parser(run.__name__)
        command.add_argument("tracks", nargs="+", type=Path)
        command.add_argument("--count", type=int, default=200)
        command.add_argument("--first-seed", type=int, default=0)
        command.set_defaults(run=run)
    command = commands.add_parser("cost")
    command.add_argument("track", nargs="?", type=Path, help="a circuit; an oval if left out")
    command.add_argument("--models", nargs="+", default=["two_track", "kinematic"])
    command.set_defaults(run=cost)
    options = vars(parser.parse_args())
    warnings.simplefilter("ignore")
    options.pop("run")(**options)


if __name__ == "__main__":
    main()
