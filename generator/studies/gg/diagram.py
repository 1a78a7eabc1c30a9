"""A car's g-g diagram, and its files."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite, tan
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.formats.gg_body import check_folder, write_folder
from generator.formats.gg_folder import NO_GRIP, TABLE_FILES, table_files
from generator.formats.ggv import GGV_FILE, INI_FILE, MACHINES_FILE, ggv_files
from generator.scenarios.reader import Source
from generator.studies.gg.outline import exponent_of_equal_area
from generator.vehicles.gg_keys import BODY_KEYS

_LENGTH_WHEELBASES = 1.5  # Of a car that has no overhangs.


@dataclass(frozen=True, eq=False, kw_only=True)
class GGDiagram:
    """The limits of a car's accelerations in m/s², along its velocity and across it.

    `ax_max`, `ax_min`, `ay_max` and `gg_exponent` have a row for each of `speeds_mps`, and a column
    for each of `gravities_mps2`. They are fitted to `outlines`, which has two more axes: a slice,
    and its lateral acceleration with the most and the least along. An outline is NaN where the car
    can hold no motion. `level_outlines` are those of a level road. The air is in kg/m.
    """

    name: str
    model: str
    settings: Mapping[str, float]
    speeds_mps: Array
    gravities_mps2: Array
    outlines: Array
    level_outlines: Array
    drag: float
    downforce: float

    @property
    def ax_max(self) -> Array:
        return _limits(self.outlines)[0]

    @property
    def ax_min(self) -> Array:
        return -_limits(self.outlines)[1]

    @property
    def ay_max(self) -> Array:
        return _limits(self.outlines)[2]

    @property
    def gg_exponent(self) -> Array:
        return exponent_of_equal_area(np.nan_to_num(self.outlines), *_limits(self.outlines)[:2])

    @property
    def level_limits(self) -> tuple[Array, Array, Array]:
        """Of driving, braking and turning on a level road, by speed."""
        return _limits(self.level_outlines)

    @property
    def ggv(self) -> Array:
        """Rows of the speed, ax_max, ay_max and ax_max_machines on a level road, without drag."""
        driving, braking, across = _limits(self._without_drag)
        return np.column_stack([self.speeds_mps, braking, across, driving])

    @property
    def ggv_exponent(self) -> float:
        outlines = self._without_drag
        limits = _limits(outlines)[:2]
        return float(exponent_of_equal_area(np.nan_to_num(outlines), *limits, shared=True))

    def write(self, folder: Source) -> list[Path]:
        """Writes both formats into a folder, and returns the files."""
        car = {key.removeprefix("vehicle."): value for key, value in self.settings.items()}
        rows, wheelbase = self.ggv, car["lf"] + car["lr"]
        overhangs = car["front_overhang"] + car["rear_overhang"]
        vehicle = {
            "v_max": float(self.speeds_mps[-1]),
            "length": wheelbase + overhangs
            if isfinite(overhangs)
            else _LENGTH_WHEELBASES * wheelbase,
            "width": car["width"],
            "mass": car["mass"],
            "dragcoeff": self.drag,
            "curvlim": tan(car["steer_max"]) / wheelbase,
            "g": car["gravity"],
        }
        limits = self.ax_max, self.ax_min, self.ay_max, self.gg_exponent
        files = table_files([self.speeds_mps, self.gravities_mps2, *limits])
        from_rest = np.vstack([[0, *rows[0, 1:]], rows])
        files |= ggv_files(from_rest, self.ggv_exponent, vehicle)
        body = {key: car[key] for key in BODY_KEYS if isfinite(car[key])}
        return write_folder(Path(folder), files, body | {"downforce": self.downforce})

    @property
    def _without_drag(self) -> Array:
        lost = self.drag / self.settings["vehicle.mass"] * self.speeds_mps**2
        return self.level_outlines + lost[:, None, None] * [0, 1, 1]


def check_destination(folder: Path) -> None:
    check_folder(folder, [*TABLE_FILES, GGV_FILE, MACHINES_FILE, INI_FILE])


def _limits(outlines: Array) -> tuple[Array, Array, Array]:
    """Driving and braking on a straight, and turning. The formats want them positive."""
    driving, braking, across = outlines[..., 0, 1], -outlines[..., 0, 2], outlines[..., -1, 0]
    return np.fmax(driving, NO_GRIP), np.fmax(braking, NO_GRIP), np.fmax(across, NO_GRIP)
