"""Cone lists as simulators write them, and as people then save them."""

import re

import drawn_cones as drawn
import pytest

from generator import InputError, InputWarning
from generator.formats.cones import MAX_CONES
from generator.formats.tracks import read_track_file
from generator.formats.waypoints import Centreline

CONES = [("blue", 1 + 1.5j), ("blue", 5.25 + 2j), ("yellow", 1 - 1.5j), ("big_orange", -3 - 2j)]
CAR = (0.5 - 0.25j, 0.125)
EUFS, FSSIM, PACSIM = (write(CONES, CAR) for write in (drawn.eufs, drawn.fssim, drawn.pacsim))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (file := tmp_path / "cones").write_bytes(text.encode(encoding))
        return read_track_file(file)

    return read


def listed(cones):
    tags = (kind.value.replace(" ", "_") for kind in cones.kinds)
    return list(zip(tags, cones.waypoints.points.tolist(), strict=True))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        EUFS,
        EUFS.upper().replace("\n", "\r\n\r\n"),
        "Our track, 2024\n" + EUFS.replace(",", ";").replace(".", ",") + ";;;;;;\n",
        EUFS.replace(",", "\t"),
        EUFS.replace(",", " "),
        re.sub(r"[^,\n]+", r'"\g<0>"', EUFS),
        EUFS.replace("big_orange", "Big Orange").replace("tag,x,y", "Colour,X [m],Y [m]"),
        "side,x,y,yaw\nstart,0.5,-0.25,0.125\nleft,1,1.5\nleft,5.25,2\nright,1,-1.5\nbig,-3,-2\n",
        EUFS + "midpoint,3,0,0,0,0,0\n",
        EUFS.removeprefix(drawn.EUFS_HEADER),
        FSSIM,
        FSSIM.upper().replace("\n", "\r\n"),
        "# Ours\n---\n" + re.sub(r"- - (.*)\n  - (.*)", r"- [\1, \2]", FSSIM).replace("[]", ""),
        PACSIM,
        PACSIM.replace("  ", "\t"),
    ],
)
def test_every_form_gives_the_same_cones_and_car(read, text, encoding):
    cones = read(text, encoding)
    assert listed(cones) == CONES and cones.start == CAR
    assert cones.sides.tolist() == [1, 1, -1, 0]


def test_the_colour_may_come_last(read):
    rows = "".join(f"{at.real},{at.imag},{tag}\n" for tag, at in CONES)
    assert listed(read(rows)) == listed(read("x,y,color\n" + rows)) == CONES


def test_pacsims_lists_give_the_side_and_its_gates_are_no_cones(read):
    text = drawn.pacsim(CONES, closed=False, posts=[2 + 3j, 4 - 3j])
    cones = read(text.replace("class: yellow", "class: small-orange"))
    assert listed(cones)[2] == ("orange", 1 - 1.5j) and cones.sides.tolist() == [1, 1, -1, 0]
    assert cones.gates.tolist() == [3] and cones.closed is False


def test_an_alias_repeats_its_cone(read):
    cones = read("cones_left:\n- &first [1, 2]\n- [3, 4]\n- *first\ncones_right: []\n")
    assert cones.waypoints.points.tolist() == [1 + 2j, 3 + 4j, 1 + 2j]


def test_a_strange_tag_is_named(read):
    with pytest.warns(InputWarning, match="line 4: the tag 'yelow' is taken for"):
        assert listed(read(EUFS.replace("yellow", "yelow")))[2][0] == "unknown"


def test_a_centreline_with_a_column_of_flags_is_no_cone_list(read):
    rows = "".join(f"{x},0,2,2,yellow\n" for x in range(9))
    assert isinstance(read("x_m,y_m,w_tr_right_m,w_tr_left_m,flag\n" + rows), Centreline)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (EUFS.replace("5.2500", "far"), "line 3: x is 'far'"),
        (EUFS.replace("tag,x,y", "tag,x,why"), "line 1: the header lacks y"),
        (EUFS.replace("tag,x,y", "tag,x_mm,y_mm"), "line 1: the header lacks x.*metres"),
        (re.sub(r"(?m)^[a-z_]+,", "", EUFS), "line 1: no column says blue or yellow"),
        (FSSIM.replace("5.2500", ".nan"), "line 4: '.nan' is not a usable number"),
        (FSSIM.replace("  - 2.0000\n", "", 1), r"line 4: this is not a position \[x, y\]"),
        (FSSIM + "cones_left: []\n", "'cones_left' stands twice"),
        (PACSIM.replace("2.0000, 0.0]", "2.0000, 0.0", 1), r"line 1\d: .*Mend the YAML"),
        ("cones_left: " + "[" * 99, "nested too deep"),
        ("cones_left: []\ncones_right: []\n", "no cones"),
        (EUFS + "blue,1,2\n" * MAX_CONES, "more than 20,000 cones"),
        (FSSIM + "#" * 5_000_000, "more than 5 MB"),
    ],
    ids=range(12),
)
def test_a_damaged_list_is_refused_with_its_place(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
