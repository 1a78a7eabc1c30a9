"""What a track file holds, as plain data. Each point keeps its place in the file, for messages."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from generator.common.arrays import Array, Flags, Indices, Points
from generator.common.errors import InputError, place_of

FEWEST_POINTS = 8
STEEPEST_BANK_RAD = 1.3
LEFT, RIGHT = 1, -1

_ARRAYS = ("lines", "numbers", "ranks", "points", "heights")


class Altitudes(NamedTuple):
    """Whether a line's altitudes count unless the user says, and any reason to doubt them."""

    used: bool = True
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Waypoints:
    """`lines` holds each point's line in the file, or 0, and `numbers` its count there, from 1.
    `ranks` are the points' rows in whatever goes with them, such as widths.

    Points are x + iy in metres, or longitude + i·latitude in degrees if they are `geographic`.
    `choices` are sentences on what the file left open.
    """

    path: Path
    lines: Indices
    numbers: Indices
    ranks: Indices
    points: Points
    heights: Array
    geographic: bool
    name: str
    altitudes: Altitudes = Altitudes()  # noqa: RUF009
    choices: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, path: Path, lines: list[int], xyz: ArrayLike, geographic: bool = False, name: str = ""
    ) -> Self:
        """`xyz` has a row for each point."""
        if not lines:
            raise InputError(f"{path}: no points. Give at least {FEWEST_POINTS}.")
        x, y, z = by_point(path, "points", xyz, len(lines), (3,)).T
        ranks = np.arange(len(x))
        return cls(path, np.array(lines), ranks + 1, ranks, x + 1j * y, z, geographic, name)

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in _ARRAYS
        }
        arrays["ranks"] = np.arange(len(arrays["points"]))
        return replace(pieces[0], **arrays)

    def noting(self, choice: str) -> Self:
        return replace(self, choices=(*self.choices, choice))

    def __getitem__(self, which: Indices | slice) -> Self:
        return replace(self, **{name: getattr(self, name)[which] for name in _ARRAYS})

    def place(self, index: int) -> str:
        line = self.lines[index]
        shared = np.ptp(self.numbers[self.lines == line]) > 0
        point = f", point {self.numbers[index]}" * bool(shared or not line)
        return f"{self.path}, line {line}{point}" if line else f"{self.path}{point}"

    def error(self, index: int, complaint: str) -> InputError:
        return InputError(f"{self.place(index)}: {complaint}")

    def refuse(self, faulty: Flags, complaint: str) -> None:
        """Raises an error at the first faulty point, if there is one."""
        if faulty.any():
            raise self.error(int(faulty.argmax()), complaint)


def by_point(path: Path, name: str, values: ArrayLike, count: int, sizes: tuple[int, ...]) -> Array:
    """A row of one of these `sizes` for each of `count` points. One number serves them all."""
    with suppress(ValueError, TypeError):
        table = np.asarray(values, float)
        table = table.reshape(len(table), -1) if table.ndim else np.full((count, 1), table)
        if len(table) == count and table.shape[1] in sizes:
            return table
    raise InputError(
        f"{path}: the {name} are not {count} rows of {' or '.join(map(str, sizes))} numbers. "
        "Give one row for each point."
    )


class NoWidths(NamedTuple):
    """For a message: what the file lacks, with the place, and a way out other than track.width."""

    lack: str
    otherwise: str


class Centreline(NamedTuple):
    """`widths` has a row for each point: the full width, or the right and the left one.

    They are horizontal. A positive `bank`, in radians, lifts the left edge.
    """

    waypoints: Waypoints
    widths: ArrayLike | NoWidths
    bank: Array | float = 0.0


class Edges(NamedTuple):
    """The points of `paired` edges face each other one by one."""

    left: Waypoints
    right: Waypoints
    paired: bool = False


class Kerb(NamedTuple):
    """It widens the road between two stations. On a lap it may run through the start."""

    start: float
    end: float
    width: float


class Ribbon(NamedTuple):
    """A road that is fitted already. Its stations and angles define it, and `centre` places it.

    The angles are those of a `Road`, and the widths lie in its surface. An open road has no
    `lap_length`.
    """

    centre: Waypoints
    s: Array
    heading: Array
    curvature: Array
    slope: Array
    bank: Array
    right: Array
    left: Array
    lap_length: float | None
    right_kerbs: tuple[Kerb, ...] = ()
    left_kerbs: tuple[Kerb, ...] = ()


class OccupancyMap(NamedTuple):
    """The lowest row is first. `corner` is its outer left corner, and `step` leads one pixel on.

    A place on the map is column + i·row, which is whole at a pixel's centre.
    """

    path: Path
    walls: Flags
    unknown: Flags
    corner: complex
    step: complex

    def in_metres(self, places: Points) -> Points:
        return self.corner + self.step * (places + (0.5 + 0.5j))

    def pixel_at(self, point: complex) -> complex:
        return (point - self.corner) / self.step - (0.5 + 0.5j)

    def near(self, place: complex) -> str:
        (point,) = self.in_metres(np.array([place]))
        return f"near {place_of(point)}"


class Kind(Enum):
    """An invisible cone is a point of an edge at which no cone stands."""

    BLUE = "blue"
    YELLOW = "yellow"
    ORANGE = "orange"
    BIG_ORANGE = "big orange"
    UNKNOWN = "unknown"
    INVISIBLE = "invisible"

    @property
    def side(self) -> int:
        return LEFT if self is Kind.BLUE else RIGHT if self is Kind.YELLOW else 0


class Cones(NamedTuple):
    """`start` is the car's place and yaw, and `gates` has the middle of each timing gate."""

    waypoints: Waypoints
    kinds: list[Kind]
    sides: Indices
    start: tuple[complex, float] | None
    gates: Points
    closed: bool | None

    @property
    def visible(self) -> Flags:
        return np.array([kind is not Kind.INVISIBLE for kind in self.kinds])


WholeTrack = Centreline | Edges | Ribbon | OccupancyMap | Cones
# A list holds lines, or pieces of them, of which only the names tell what each is.
TrackData = WholeTrack | list[Waypoints]
