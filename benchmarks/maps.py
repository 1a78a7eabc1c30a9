"""The time and memory that reading an occupancy map takes, with the imports and the fit.

Each map is a winding road of 5 cm pixels that fills its image. It has ragged walls, specks, and
free floor outside. Every reading is in a fresh process.
"""

import tempfile
from argparse import ArgumentParser
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from benchmarks import print_table
from benchmarks.reading import HEADINGS, timed_reading


def draw(folder: Path, side: int) -> Path:
    turn = np.linspace(0, 2 * np.pi, 4 * side)
    lap = side * (0.35 + 0.1 * np.sin(side // 300 * turn)) * np.exp(1j * turn) + side * (0.5 + 0.5j)
    image = Image.new("L", (side, side), 205)
    pen = ImageDraw.Draw(image)
    for radius, shade in ((60, 254), (22, 0), (19, 254)):
        for x, y in zip(lap.real, lap.imag, strict=True):
            pen.ellipse((x - radius, y - radius, x + radius, y + radius), shade)
    pixels = np.array(image)
    chance = np.random.default_rng(0).random(pixels.shape, np.float32)
    pixels[(pixels == 0) & (chance < 0.2)] = 254
    pixels[chance > 0.9995] = 0
    Image.fromarray(pixels).save(folder / "map.png")
    (file := folder / "map.yaml").write_text(
        "image: map.png\nresolution: 0.05\norigin: [0, 0, 0]\n"
    )
    return file


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("sides", nargs="*", type=int, default=[2000, 6400], help="in pixels")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    rows = [["pixels a side", *HEADINGS]]
    for side in options.sides:
        with tempfile.TemporaryDirectory() as folder:
            rows.append([str(side), *timed_reading(draw(Path(folder), side), options.repeats)])
    print_table(rows)


if __name__ == "__main__":
    main()
