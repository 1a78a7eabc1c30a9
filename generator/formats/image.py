"""The pixels of a map's image, in any format that Pillow reads without another program."""

import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from generator.common.errors import InputError

MAX_PIXELS = 50_000_000
MAX_SIDE = 30_000
SUFFIXES = (".pgm", ".png", ".ppm", ".pbm", ".bmp", ".jpg", ".jpeg", ".gif", ".tif", ".tiff")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF")
_MOST_DIGITS = 8  # Of a sample in a PGM of text, with the spaces after it.

Levels = NDArray[np.unsignedinteger]


class Picture(NamedTuple):
    """The top row is first. `light` runs up to `white`, and so does `alpha` if there is one."""

    light: Levels
    white: int
    alpha: Levels | None = None


def read_picture(path: Path) -> Picture:
    Image.preinit()  # Or a format that is not loaded yet would load all of them.
    try:
        # Pillow's own limit is above ours, and its other warnings are about metadata.
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            width, height = image.size
            if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
                raise _too_large(path, f"{width:,} by {height:,} pixels")
            return _slow_pgm(path, image) or _decoded(image)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise _too_large(path, "too many pixels") from None
    except UnidentifiedImageError:
        cause = "not an image that can be read"
    except Exception as error:  # Pillow's decoders raise errors of many kinds.
        cause = f"the image cannot be read ({getattr(error, 'strerror', None) or error})"
    raise InputError(f"{path}: {cause}. Save the map again, as PGM or PNG.")


def _too_large(path: Path, size: str) -> InputError:
    return InputError(
        f"{path}: the image has {size}, and the limit is {MAX_PIXELS:,} pixels, or {MAX_SIDE:,} "
        "on a side. Crop the map, or save it with larger pixels."
    )


def _decoded(image: Image.Image) -> Picture:
    if image.mode.startswith("I"):
        return Picture(np.asarray(image).clip(0, 65_535).astype(np.uint16), 65_535)
    if image.mode in ("1", "L") and not image.has_transparency_data:
        return Picture(np.asarray(image.convert("L")), 255)
    mode = "RGBA" if image.has_transparency_data else "RGB"
    colours = image if image.mode == mode else image.convert(mode)
    light = np.zeros(image.size[::-1], np.uint16)
    for band in "RGB":
        light += np.asarray(colours.getchannel(band))
    alpha = np.asarray(colours.getchannel("A")) * np.uint16(3) if mode == "RGBA" else None
    return Picture(light, 3 * 255, alpha)


def _slow_pgm(path: Path, image: Image.Image) -> Picture | None:
    """A PGM of text, or with an unusual white, for which Pillow takes a second a megapixel."""
    if image.format != "PPM" or image.mode not in ("L", "I"):
        return None
    decoder, _, offset, arguments = image.tile[0]  # type: ignore[attr-defined]
    if decoder == "raw":
        return None
    count, white = image.width * image.height, int(arguments[-1])
    with path.open("rb") as file:
        file.seek(offset)
        if decoder == "ppm_plain":
            text = re.sub(rb"#.*", b"", file.read(_MOST_DIGITS * count + 65_536))
            samples = np.fromstring(text, np.uint16, sep=" ")
        else:
            samples = np.fromfile(file, ">u2" if white > 255 else "u1", count)
    if len(samples) < count:
        raise ValueError("it ends early")
    return Picture(samples[:count].astype(np.uint16).reshape(image.size[::-1]), white)
