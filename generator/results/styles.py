"""Each model's colour and mark, the same in every picture."""

COLOURS = {
    "reference": "#d55e00",
    "planar": "#7f7f7f",
    "kinematic": "#0072b2",
    "dynamic": "#009e73",
    "two_track": "#111111",
}
MARKS = {"reference": "X", "planar": "s", "kinematic": "^", "dynamic": "D", "two_track": "o"}
