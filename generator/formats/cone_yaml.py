"""Cones in YAML, as the simulators FSSIM and PacSim have them."""

from pathlib import Path

from generator.common.textfile import NUMBER, error_at
from generator.formats import cones
from generator.formats.cones import KINDS, Cone, plain_name
from generator.formats.table import plain_number
from generator.formats.waypoints import Cones, Kind
from generator.formats.yaml_tree import Node, read_tree

_FSSIM_LISTS = {
    "cones_left": Kind.BLUE,
    "cones_right": Kind.YELLOW,
    "cones_orange": Kind.ORANGE,
    "cones_orange_big": Kind.BIG_ORANGE,
    "cones_unknown": Kind.UNKNOWN,
}
_PACSIM_LISTS = {"left": Kind.BLUE, "right": Kind.YELLOW, "unknown": Kind.UNKNOWN}
_NOTHING = ("", "~", "null", "none")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_track(path: Path) -> Cones:
    cones.check_size(path)
    top = _table(path, read_tree(path))
    if top.keys() & _FSSIM_LISTS:
        return _fssim(path, top)
    return _pacsim(path, _table(path, top["track"]) if "track" in top else top)


def _fssim(path: Path, top: dict[str, Node]) -> Cones:
    found = [
        Cone(item.line, _point(path, item), kind, kind.side)
        for key, kind in _FSSIM_LISTS.items()
        for item in _items(path, top.get(key))
    ]
    start = None
    if _items(path, pose := top.get("starting_pose_front_wing")) and pose:
        x, y, yaw = _numbers(path, pose, 3, "[x, y, heading]")
        start = complex(x, y), yaw
    posts = [_point(path, item) for item in _items(path, top.get("tk_device"))]
    return cones.gathered(path, found, start, posts)


def _pacsim(path: Path, track: dict[str, Node]) -> Cones:
    found = []
    for key, usual in _PACSIM_LISTS.items():
        for item in _items(path, track.get(key)):
            named = item.value.get("class") if isinstance(item.value, dict) else None
            kind = KINDS.get(plain_name(_text(named)), usual)
            side = usual.side or kind.side
            found.append(Cone(item.line, _point(path, item), kind, side))
    start = None
    if (pose := track.get("start")) and isinstance(pose.value, dict):
        turned = pose.value.get("orientation")
        yaw = _numbers(path, turned, 3, "[roll, pitch, yaw]")[2] if turned else 0.0
        start = _point(path, pose), yaw
    posts = [_point(path, item) for item in _items(path, track.get("time_keeping"))]
    closed = _FLAGS.get(_text(track.get("lanesfirstwithlastconnected")))
    return cones.gathered(path, found, start, posts, closed)


def _text(node: Node | None) -> str:
    return node.value.lower() if node and isinstance(node.value, str) else ""


def _table(path: Path, node: Node) -> dict[str, Node]:
    if not isinstance(node.value, dict):
        raise error_at(path, node.line, "no lists of cones. Give the form of FSSIM or PacSim.")
    return node.value


def _items(path: Path, node: Node | None) -> list[Node]:
    if node and isinstance(node.value, list):
        cones.check_count(path, len(node.value))
        return node.value
    if node and (isinstance(node.value, dict) or _text(node) not in _NOTHING):
        raise error_at(path, node.line, "this is no list. Start each of its items with a dash.")
    return []


def _point(path: Path, node: Node) -> complex:
    if isinstance(node.value, dict):
        node = node.value.get("position", node)
    return complex(*_numbers(path, node, 2, "a position [x, y] in metres"))


def _numbers(path: Path, node: Node, count: int, wanted: str) -> list[float]:
    """The first `count` of at most three."""
    if not isinstance(node.value, list) or not count <= len(node.value) <= 3:
        raise error_at(path, node.line, f"this is not {wanted}. Mend it, or delete it.")
    numbers = []
    for item in node.value[:count]:
        text = plain_number(_text(item))
        if not NUMBER.fullmatch(text) or abs(float(text)) > cones.FARTHEST_M:
            raise error_at(path, item.line, f"{text!r:.40} is not a usable number. Give {wanted}.")
        numbers.append(float(text))
    return numbers
