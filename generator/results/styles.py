"""Each model's colour and mark, the same in every picture."""

_COLOURS = {
    "reference": "#d55e00",
    "planar": "#7f7f7f",
    "kinematic": "#0072b2",
    "dynamic": "#009e73",
    "two_track": "#111111",
}
_MARKS = {"reference": "X", "planar": "s", "kinematic": "^", "dynamic": "D", "two_track": "o"}


def colour_of(style: str) -> str:
    """Users' models share one."""
    return _COLOURS.get(style, "#a23b8f")


def mark_of(style: str) -> str:
    return _MARKS.get(style, "P")
