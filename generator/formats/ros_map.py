"""A ROS occupancy map: a YAML file, and the image that it names. Either may be given."""

import cmath
import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import numpy as np

from generator.common.arrays import Array, Flags
from generator.common.errors import InputError, suggestion, warn
from generator.common.textfile import NUMBER, error_at, opening, read_bytes
from generator.formats import IMAGE_PATTERN
from generator.formats.image import SUFFIXES, Picture, read_picture
from generator.formats.table import plain_number
from generator.formats.waypoints import OccupancyMap
from generator.formats.yaml_tree import read_tree

_MOST_BYTES = 100_000
_MOST_NEIGHBOURS = 200  # YAML files that are searched for an image's name.
_MODES = ("trinary", "scale", "raw")
_FLAGS = {"0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}
_FARTHEST_M = 1e8
# Maps are saved with an occupancy of 0.196 for unknown, which a free_thresh of 0.25 calls free.
_GREY, _WHITE = 0.14, 0.05


def read_track(path: Path) -> OccupancyMap:
    if re.match(IMAGE_PATTERN, opening(read_bytes(path))):
        picture = read_picture(path)
        keys = _keys_for(path)
    else:
        keys = _Keys(path)
        picture = read_picture(_image_for(keys))
    resolution = keys.number("resolution", 1e-4, 100)
    x, y, yaw = keys.origin()
    walls, unknown = _classified(picture, keys)
    return OccupancyMap(path, walls[::-1], unknown[::-1], x + 1j * y, cmath.rect(resolution, yaw))


class _Keys:
    """A map's YAML file."""

    def __init__(self, path: Path) -> None:
        if len(read_bytes(path)) > _MOST_BYTES:
            raise InputError(f"{path}: too long for a map's YAML file. Give only the map's keys.")
        top = read_tree(path).value
        self.path, self._nodes = path, top if isinstance(top, dict) else {}

    def error(self, key: str, complaint: str) -> InputError:
        if key not in self._nodes:
            return InputError(
                f"{self.path}: {key} is missing. A map's YAML file needs image, resolution "
                "and origin."
            )
        return error_at(self.path, self._nodes[key].line, f"{key} {complaint}")

    def text(self, key: str, default: str = "") -> str:
        value = self._nodes[key].value if key in self._nodes else ""
        if not isinstance(value, str):
            raise self.error(key, "is a list or a table. Give one value.")
        return value.strip() or default

    def number(self, key: str, lowest: float, highest: float, default: str = "") -> float:
        text = self.text(key, default)
        if not lowest <= (value := _number(text)) <= highest:
            raise self.error(key, f"is {text!r:.40}. Give a number from {lowest:g} to {highest:g}.")
        return value

    def choice(self, key: str, options: tuple[str, ...]) -> str:
        if (text := self.text(key, options[0]).lower()) not in options:
            raise self.error(key, f"is {text!r:.40}. {suggestion(text, options)}")
        return text

    def origin(self) -> list[float]:
        given = self._nodes["origin"].value if "origin" in self._nodes else ""
        if isinstance(given, str):
            words = re.findall(r"[^\s,;()\[\]]+", given)
        else:
            items = given if isinstance(given, list) else []
            words = [item.value if isinstance(item.value, str) else "" for item in items]
        # ROS 1 saves a yaw of NaN for a map whose orientation was never set.
        if len(words) == 3 and words[2].lower().lstrip("+-.") == "nan":
            words.pop()
        values = [_number(word) for word in words]
        if len(values) not in (2, 3) or not all(abs(value) < _FARTHEST_M for value in values):
            raise self.error("origin", "is not three numbers. Give [x, y, yaw].")
        return [*values, 0.0][:3]

    def image_name(self) -> str:
        """Without its folders, which may be those of Windows."""
        return PureWindowsPath(self.text("image")).name


def _number(text: str) -> float:
    return float(plain) if NUMBER.fullmatch(plain := plain_number(text)) else np.nan


def _beside(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    with suppress(OSError):
        files = (file for file in path.parent.iterdir() if file.suffix.lower() in suffixes)
        return sorted(filter(Path.is_file, files), key=lambda f: suffixes.index(f.suffix.lower()))
    return []


def _image_for(keys: _Keys) -> Path:
    """The one that is named, or else the one that it has most likely become."""
    path, named, name = keys.path, keys.text("image"), keys.image_name()
    with suppress(OSError, ValueError):
        if (path.parent / named).is_file():
            return path.parent / named
    images = _beside(path, SUFFIXES)
    stems = path.stem.lower(), Path(name).stem.lower()
    likely = [image for image in images if image.name.lower() == name.lower()]
    likely += [image for stem in stems for image in images if image.stem.lower() == stem]
    if not likely and len(images) == 1 and _beside(path, (".yaml", ".yml")) == [path]:
        likely = images
    if not likely:
        way_out = f"Put it beside this file, or name it like this file, as {path.stem}.pgm."
        raise keys.error("image", f"names {named!r:.200}, which is not there. {way_out}")
    warn(f"{path}: the image {named!r:.200} is not there, so {likely[0].name} is read instead.")
    return likely[0]


def _keys_for(image: Path) -> _Keys:
    """Of the maps beside an image, the one that names it, or else the one named like it."""
    files = sorted(_beside(image, (".yaml", ".yml")), key=lambda file: file.stem != image.stem)
    for file in files[:_MOST_NEIGHBOURS]:
        if file.stem == image.stem:
            return _Keys(file)
        with suppress(InputError):
            if (keys := _Keys(file)).image_name().lower() == image.name.lower():
                return keys
    raise InputError(
        f"{image}: an image has no scale, and no map's YAML file beside it names it. Write "
        f"{image.stem}.yaml there, with image, resolution and origin."
    )


def _classified(picture: Picture, keys: _Keys) -> tuple[Flags, Flags]:
    """Which pixels are walls, and which are unknown."""
    mode, negate = keys.choice("mode", _MODES), _FLAGS[keys.choice("negate", tuple(_FLAGS))]
    occupied = keys.number("occupied_thresh", 0, 1, "0.65")
    free = keys.number("free_thresh", 0, 1, "0.196")
    light, white, alpha = picture
    if mode == "raw":
        per_cent = np.rint(np.arange(65_536) * 255 / white)
        walls = (per_cent > 100 * occupied) & (per_cent <= 100)
        return walls[light], (~walls & (per_cent >= max(100 * free, 1)))[light]

    def occupancy(white: int) -> Array:
        """Of each level, as a table takes less memory than a number for each pixel."""
        share = np.minimum(np.arange(65_536) / white, 1)
        return share if negate else 1 - share

    shade = occupancy(white)
    levels, table = light, shade
    if alpha is not None and mode == "trinary":
        levels, table = light + alpha // 3, occupancy(4 * white // 3)
    walls, unknown = (table > occupied)[levels], (table >= free)[levels]
    if alpha is not None and mode == "scale":
        walls &= alpha == white
        unknown |= alpha < white
    if shade[[light.min(), light.max()]].min() < _WHITE:
        unknown |= (shade > _GREY)[light]
    return walls, unknown & ~walls
