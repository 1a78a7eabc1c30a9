"""Each model's colour and mark, the same in every picture."""

_COLOURS = {
    "reference": "#d55e00",
    "planar": "#7f7f7f",
    "kinematic": "#0072b2",
    "dynamic": "#009e73",
    "two_track": "#111111",
}
_MARKS = {"reference": "X", "planar": "s", "kinematic": "^", "dynamic": "D", "two_track": "o"}


# Users' models take these in turn.
_OWN = (("#a23b8f", "P"), ("#b8860b", "v"), ("#00a3b4", "*"), ("#8c564b", "h"), ("#e377c2", "<"))


def colour_of(style: str, rank: int = 0) -> str:
    return _COLOURS.get(style, _OWN[rank % len(_OWN)][0])


def mark_of(style: str, rank: int = 0) -> str:
    return _MARKS.get(style, _OWN[rank % len(_OWN)][1])
