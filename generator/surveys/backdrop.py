"""What a track file holds besides its edges, to draw under the road. All is in the file's frame."""

from typing import NamedTuple

from generator.common.arrays import Flags, Points


class Pixels(NamedTuple):
    """A map, with its lowest row first.

    The centre of a pixel is at corner + step · (column + ½ + i·(row + ½)).
    """

    walls: Flags
    unknown: Flags
    corner: complex
    step: complex


class Marks(NamedTuple):
    """Points of one kind, such as the blue cones. `colour` is a name that CSS knows."""

    label: str
    points: Points
    colour: str


class Backdrop(NamedTuple):
    """`left_out` is what the road ignores. `choices` are sentences on what the file left open."""

    pixels: Pixels | None = None
    cones: tuple[Marks, ...] = ()
    left_out: tuple[Marks, ...] = ()
    choices: tuple[str, ...] = ()

    def leaving_out(self, label: str, points: Points) -> "Backdrop":
        marks = (Marks(label, points, "crimson"),) * bool(len(points))
        return self._replace(left_out=self.left_out + marks)


NO_BACKDROP = Backdrop()
