"""A road's middle and its two edges, as each kind of file comes to them, and their limits."""

from typing import NamedTuple

from generator.surveys.backdrop import Backdrop
from generator.surveys.polyline import Polyline

MAX_WIDTHS_LONG = 20_000
NARROWEST_M, WIDEST_M = 0.01, 500
MOST_WIDTHS = 10  # The road's width at any point, in its usual widths.
LONGEST_RAY = 32  # In those widths. A longer spike in an edge is no measurement, and is refused.


class Layout(NamedTuple):
    """The lines are in metres from `origin`, and all go by the stations of the middle."""

    origin: complex
    width: float
    middle: Polyline
    right: Polyline
    left: Polyline
    backdrop: Backdrop
