"""Python's readers, each through to the first use of what it has read."""

import json
import struct
import warnings
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzz import mutations, seeds
from generator import InputError, InputWarning, tyre
from generator.cli.solve import lap_lines
from generator.results.summary import summary
from generator.results.track import describe
from generator.results.warnings import lap_warnings
from generator.roads.road_table import road_table
from generator.scenarios.reader import read_scenario, read_track_alone
from generator.solvers import saved, solving

_STRAIGHT = {"track": {"s": [0, 100], "offset_min": -9, "offset_max": 9}}


class Reader(NamedTuple):
    use: Callable[[Path], None]
    seeds: Callable[[], list[bytes]]
    mutations: Sequence[Callable] = mutations.OF_TEXT

    def survives(self, data: bytes, folder: Path) -> None:
        """Raises whatever is not a value or an error of ours, warnings included."""
        (file := folder / "input").write_bytes(data)
        with warnings.catch_warnings(action="error"), suppress(InputError):
            warnings.simplefilter("ignore", InputWarning)
            self.use(file)


def _road(**keys):
    track = read_track_alone({"track": keys}, {})[1]
    json.dumps(describe(track), allow_nan=False)
    assert np.isfinite(road_table(track.road)).all()


def _map_image(file):
    file.with_suffix(".yaml").write_bytes(seeds.MAP_KEYS)
    _road(file=file)


def _track(file):
    if not (image := file.with_name("map.pgm")).exists():
        image.write_bytes(seeds.map_images()[0])
    _road(file=file)


def _line(file):
    _road(file=file, width=6)


def _edge(file):
    if not (right := file.with_name("right.csv")).exists():
        right.write_bytes(seeds.right_edge())
    _road(left=file, right=right)


def _friction_map(file):
    centres, _, values = file.read_bytes().partition(seeds.SEAM)
    file.with_name("a_tpadata.json").write_bytes(values)
    (named := file.with_name("a_tpamap.csv")).write_bytes(centres)
    _road(**_STRAIGHT["track"], friction_map=named)


def _car(file):
    scenario = read_scenario(_STRAIGHT, file, {"model": "point_mass"})  # It takes any car.
    for key, item in scenario.keys.car.items():
        value = scenario.settings[key]
        assert item.lowest <= value <= item.highest or str(value) == str(item.default), key


def _tyre(file):
    tyre(file, slip_ratio=0.05, slip_angle=0.05)
    scenario = read_scenario(_STRAIGHT, "gt", {"vehicle.tyre": file})
    assert 0 < scenario.settings["vehicle.mu"] < 100


def _scenario(file):
    # With no slash and no escape, it can name no file outside its folder.
    scenario = file.with_suffix(".toml")
    scenario.write_bytes(file.read_bytes().translate(None, b"/\\"))
    assert np.isfinite(road_table(solving.prepare(scenario).road)).all()


def sealed(trajectory: bytes, text: bytes, road: bytes) -> bytes:
    """With the footer of docs/warm-starts.md, so that no checksum hides the readers."""
    body = trajectory + text + road
    return body + struct.pack("<QQII8s", len(text), len(road), 1, zlib.crc32(body), b"rgscene\n")


def _solution(file):
    parts = file.read_bytes().split(seeds.SEAM)
    scenario, lap = saved.load(sealed(*parts) if len(parts) == 3 else file, None)
    json.dumps(summary(lap), allow_nan=False)
    list(lap_lines(scenario, lap, "It was solved"))
    lap_warnings(scenario, lap)


READERS = {
    "track": Reader(_track, seeds.tracks),
    "map_image": Reader(_map_image, seeds.map_images),
    "cones": Reader(lambda file: _road(file=file), seeds.cones),
    "line": Reader(_line, seeds.lines),
    "edge": Reader(_edge, seeds.edges),
    "friction_map": Reader(_friction_map, seeds.friction_maps),
    "car": Reader(_car, seeds.cars),
    "tyre": Reader(_tyre, seeds.tyres),
    "scenario": Reader(_scenario, seeds.scenarios),
    "solution": Reader(_solution, seeds.solutions, mutations.OF_TABLES),
}
