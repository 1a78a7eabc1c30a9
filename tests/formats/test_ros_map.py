"""A ROS map gives the same pixels however it was saved, or a message that names the fault."""

import struct
import zlib

import numpy as np
import pytest
from drawn_tracks import FLAT, ring, write_table
from PIL import Image

from generator import InputError, InputWarning
from generator.formats.tracks import read_track_file

SHADES = np.array([[0, 205, 254], [254, 254, 0]], np.uint8)
KEYS = "image: map.pgm\nresolution: 0.5\norigin: [10, 20, 0]\nnegate: 0\n"
THRESHOLDS = "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
SEEN = ["..#", "#?."]  # The lowest row is first.


def read(folder, text=KEYS + THRESHOLDS, image=SHADES, name="map.pgm", encoding="utf-8"):
    if isinstance(image, bytes):
        (folder / name).write_bytes(image)
    else:
        (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(folder / name)
    (folder / "map.yaml").write_text(text, encoding)
    return read_track_file(folder / "map.yaml")


def drawn(grid):
    return ["".join(row) for row in np.where(grid.walls, "#", np.where(grid.unknown, "?", "."))]


def test_a_pixels_centre_is_half_a_pixel_from_the_origin_which_turns_the_map(tmp_path):
    grid = read(tmp_path)
    assert drawn(grid) == SEEN
    assert grid.in_metres(np.array([0, 2 + 1j])) == pytest.approx([10.25 + 20.25j, 11.25 + 20.75j])
    turned = read(tmp_path, KEYS.replace("0]", "1.5707963268]"))
    assert turned.in_metres(np.array([2])) == pytest.approx([9.75 + 21.25j])


@pytest.mark.parametrize("text", [KEYS.replace("0]", "-nan]"), "%YAML:1.0\n---\n" + KEYS])
def test_a_yaw_that_was_never_set_and_opencvs_first_line_do_no_harm(text, tmp_path):
    grid = read(tmp_path, text)
    assert (grid.corner, grid.step) == (10 + 20j, 0.5)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [(mode, "png") for mode in ("L", "LA", "P", "RGB", "RGBA")]
    + [("RGB", "ppm"), ("L", "bmp"), ("P", "gif"), ("L", "tif")],
)
def test_every_kind_of_image_gives_the_same_pixels(mode, suffix, tmp_path):
    image = Image.fromarray(SHADES).convert(mode)
    assert drawn(read(tmp_path, KEYS.replace("pgm", suffix), image, f"map.{suffix}")) == SEEN


@pytest.mark.parametrize(
    "image",
    [
        SHADES.astype(np.uint16) * 257,
        b"P2\n# CREATOR: GIMP\n3 2\n255\n0 205 254 # top\r\n254\n254 0\n",
        b"P5 3 2 100 " + bytes([0, 80, 100, 100, 100, 0]),
        b"P5 3 2 1000 " + struct.pack(">6H", 0, 800, 1000, 1000, 1000, 0),
    ],
)
def test_a_pgm_may_be_text_and_have_any_white(image, tmp_path):
    assert drawn(read(tmp_path, image=image)) == SEEN


@pytest.mark.parametrize(
    ("keys", "image", "seen"),
    [
        ("negate: 0\nfree_thresh: 0.25", [0, 205, 254], "#?."),
        ("negate: 0\nfree_thresh: 0.25", [0, 205, 205], "#.."),
        ("negate: 1", [255, 50, 1], "#?."),
        ("negate: True", [255, 50, 1], "#?."),
        ("occupied_thresh: 0.45", [140, 141, 240], "#?."),
        ("mode: raw\nnegate: 1", [100, 255, 0, 50, 101], "#?.??"),
        ("mode: trinary", [[0, 0, 0, 255], [255, 255, 255, 0], [60, 60, 60, 255]], "#??"),
        ("mode: Scale", [[60, 60, 60, 255], [0, 0, 0, 254], [255, 255, 255, 255]], "#?."),
        ("mode: trinary", [[255, 0, 0], [255, 255, 0], [255, 255, 200]], "#?."),
    ],
)
def test_the_keys_decide_what_a_shade_means(keys, image, seen, tmp_path):
    text = KEYS.replace("pgm", "png").replace("negate: 0", keys)
    assert drawn(read(tmp_path, text, np.array([image], np.uint8), "map.png")) == [seen]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (KEYS.replace("\n", "\r\n\r\n"), "utf-16"),
        ("# Halle Süd\n---\n" + KEYS.replace(": ", ":\t"), "cp1252"),
        (KEYS.title().replace("Map.Pgm", "'./map.pgm'"), "utf-8-sig"),
        (KEYS.replace("[10, 20, 0]", "\n- 1.0e+1\n- 20.\n- 0").replace("0.5", "0,5"), "ascii"),
        (KEYS.replace("[10, 20, 0]", "(10, 20)") + "start:\n  - [1, 2]\n", "ascii"),
        ('{"origin": [10, 20, 0], "image": "map.pgm", "resolution": "5e-1"}', "ascii"),
    ],
)
def test_the_yaml_is_read_as_people_save_it(text, encoding, tmp_path):
    grid = read(tmp_path, text, encoding=encoding)
    assert (drawn(grid), grid.corner, grid.step) == (SEEN, 10 + 20j, 0.5)


@pytest.mark.parametrize(
    ("named", "there"),
    [
        ("/home/car/maps/hall.pgm", "hall.pgm"),
        (r"C:\maps\Hall.PGM", "hall.pgm"),
        ("old.pgm", "map.png"),
        ("hall.pgm", "hall.png"),
    ],
)
def test_a_renamed_image_is_found_among_others(named, there, tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "another.pgm")
    with pytest.warns(InputWarning, match=f"so {there} is read"):
        assert drawn(read(tmp_path, KEYS.replace("map.pgm", named), name=there)) == SEEN


def test_the_only_image_serves_only_the_only_map(tmp_path):
    with pytest.warns(InputWarning, match=r"final\.png is read"):
        read(tmp_path, name="final.png")
    (tmp_path / "final.yaml").write_text(KEYS)
    with pytest.raises(InputError, match=r"line 1: image names 'map\.pgm', which is not there"):
        read(tmp_path, name="final.png")


@pytest.mark.parametrize("name", ["map.pgm", "hall.png", "hall.bmp", "hall.gif", "hall.tif"])
def test_an_image_stands_for_its_yaml(name, tmp_path):
    (tmp_path / "a.yaml").write_text("not: [a map")
    read(tmp_path, KEYS.replace("map.pgm", name), name=name)
    assert drawn(read_track_file(tmp_path / name)) == SEEN
    (tmp_path / "map.yaml").unlink()
    with pytest.raises(InputError, match="an image has no scale"):
        read_track_file(tmp_path / name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resolution: 0.5\n", "", "resolution is missing"),
        ("origin: [10, 20, 0]\n", "", "origin is missing"),
        ("0.5", "-1", "line 2: resolution is '-1'"),
        ("0.5", "[1]", "line 2: resolution is a list"),
        ("20, 0]", ".nan, 0]", "line 3: origin is not three numbers"),
        ("0]", "0", "line 4: .* Mend the YAML"),
        ("negate: 0", "mode: ternary", "line 4: mode is 'ternary'. Did you mean trinary"),
        ("negate: 0", "occupied_thresh: 65", "line 4: .* from 0 to 1"),
    ],
)
def test_a_faulty_key_is_named(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, KEYS.replace(old, new))


def png_of(width, height):
    """Its data ends early, so only a refusal before decoding names its size."""

    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(9999))[:-9])


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (png_of(7100, 7100), "7,100 by 7,100 pixels, and the limit is 50,000,000"),
        (png_of(12_000, 12_000), "the limit is"),
        (png_of(100_000, 100_000), "the limit is"),
        (b"P5 40000 2 255 ", "30,000 on a side"),
        (png_of(500, 500), "cannot be read"),
        (b"P2 3 2 255 0 0", "ends early"),
        (b"version https://git-lfs", "not an image"),
    ],
)
def test_a_huge_or_damaged_image_is_refused(image, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, image=image)


def test_a_table_with_a_title_like_a_maps_key_is_still_a_table(tmp_path):
    file = write_table(tmp_path / "lap.csv", f"Resolution: 1 m\n{FLAT}", ring(20), 3, 3)
    assert len(read_track_file(file).waypoints.points) == 90
