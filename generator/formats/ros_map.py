"""A ROS occupancy map: a YAML file, and the image that it names. Either may be given."""

import cmath
import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import numpy as np
import yaml

from generator.common.arrays import Flags
from generator.common.errors import InputError, suggestion, warn
from generator.common.textfile import (
    NO_BREAK_SPACE,
    NUMBER,
    error_at,
    opening,
    read_bytes,
    read_text,
)
from generator.formats import IMAGE_PATTERN
from generator.formats.image import SUFFIXES, Picture, read_picture
from generator.formats.waypoints import OccupancyMap

_MOST_CHARACTERS = 20_000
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
    """A map's YAML file. Its nodes are read as they are, so no alias is expanded."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path).replace("\t", " ").replace(NO_BREAK_SPACE, " ")
        if len(text) > _MOST_CHARACTERS:
            raise InputError(f"{path}: too long for a map's YAML file. Give only the map's keys.")
        # OpenCV's first line, and a key with no space after it, are no YAML.
        text = re.sub(r"(?m)^( *\w+ *:)(?=\S)", r"\1 ", text.removeprefix("%YAML:1.0"))
        try:
            root = next(yaml.compose_all(text, yaml.BaseLoader), None)
        except (yaml.YAMLError, ValueError, OverflowError, RecursionError) as error:
            mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", "no YAML")
            place = f"{path}, line {mark.line + 1}" if mark else path
            raise InputError(f"{place}: {cause}. Mend the YAML there.") from None
        pairs = root.value if isinstance(root, yaml.MappingNode) else []
        self._nodes: dict[str, yaml.Node] = {
            key.value.lower(): node for key, node in pairs if isinstance(key, yaml.ScalarNode)
        }

    def error(self, key: str, complaint: str) -> InputError:
        if key not in self._nodes:
            return InputError(
                f"{self.path}: {key} is missing. A map's YAML file needs image, resolution "
                "and origin."
            )
        return error_at(self.path, self._nodes[key].start_mark.line + 1, f"{key} {complaint}")

    def text(self, key: str, default: str = "") -> str:
        node = self._nodes.get(key)
        if node and not isinstance(node, yaml.ScalarNode):
            raise self.error(key, "is a list or a table. Give one value.")
        return (node.value.strip() if node else "") or default

    def number(self, key: str, lowest: float, highest: float, default: str = "") -> float:
        text = self.text(key, default)
        if not lowest <= (value := _number(text.replace(",", "."))) <= highest:
            raise self.error(key, f"is {text!r:.40}. Give a number from {lowest:g} to {highest:g}.")
        return value

    def choice(self, key: str, options: tuple[str, ...]) -> str:
        if (text := self.text(key, options[0]).lower()) not in options:
            raise self.error(key, f"is {text!r:.40}. {suggestion(text, options)}")
        return text

    def origin(self) -> list[float]:
        node = self._nodes.get("origin")
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        text = " ".join(item.value if isinstance(item, yaml.ScalarNode) else "?" for item in items)
        values = [_number(word) for word in re.findall(r"[^\s,;()\[\]]+", text)]
        if len(values) not in (2, 3) or not all(abs(value) < _FARTHEST_M for value in values):
            raise self.error("origin", "is not three numbers. Give [x, y, yaw].")
        return [*values, 0.0][:3]

    def image_name(self) -> str:
        """Without its folders, which may be those of Windows."""
        return PureWindowsPath(self.text("image")).name


def _number(text: str) -> float:
    return float(text) if NUMBER.fullmatch(text) else np.nan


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

    def occupancy(white: int) -> np.ndarray:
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
