"""fastest-lap's circuits, written here from a road whose edges are known."""

import re

import numpy as np
import pytest
from drawn_tracks import EDGES, edges_of, road_of, track_of, write_table
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from generator import InputError

LENGTH = 600.0


def drawn(count, *, raised=False, share=1.0):
    """A clockwise lap in the file's own frame, which is forward, right and down."""
    fine = np.linspace(0, LENGTH, 24_001)
    turn = 2 * np.pi * fine / LENGTH
    arrays = {
        "arclength": fine,
        "yaw": 0.4 + turn + 0.7 * np.sin(2 * turn),
        "yaw_dot": (1 + 1.4 * np.cos(2 * turn)) * 2 * np.pi / LENGTH,
        "pitch": raised * 0.08 * np.sin(2 * turn),
        "roll": raised * (0.1 + 0.15 * np.cos(turn)),
        "nl": 4 + np.sin(turn),
        "nr": 6 + 0 * turn,
    }
    angles = np.column_stack([arrays[name] for name in ("yaw", "pitch", "roll")])
    axes = Rotation.from_euler("ZYX", angles).as_matrix()
    steps = (axes[1:, :, 0] + axes[:-1, :, 0]) / 2 * fine[1]
    centre = np.array([30, 70, -5 * raised]) + np.vstack([[0, 0, 0], np.cumsum(steps, axis=0)])
    arrays["centerline"] = centre
    arrays["left_boundary"] = centre - arrays["nl"][:, None] * axes[..., 1]
    arrays["right_boundary"] = centre + arrays["nr"][:, None] * axes[..., 1]
    rows = slice(0, int(share * 24_000), 24_000 // count)
    return {name: values[rows] for name, values in arrays.items()}


def circuit_text(arrays, kind="closed", kerbs=""):
    raised = arrays["roll"].any()

    def element(name, values):
        if values.ndim == 2:
            parts = map(element, "xyz" if raised else "xy", values.T)
            return f"<{name}>\n{''.join(parts)}</{name}>\n"
        units = "m" if name in ("arclength", *"xyz") else "rad"
        return f'<{name} units="{units}">{", ".join(f"{v:.6f}" for v in values)}</{name}>\n'

    given = (element(k, v) for k, v in arrays.items() if raised or k not in ("pitch", "roll"))
    return (
        f'<circuit format="discrete" type="{kind}" dimensions="{2 + raised}">\n'
        f'<header><track_length units="m">{LENGTH}</track_length></header>\n'
        f'<data number_of_points="{len(arrays["yaw"])}">\n{"".join(given)}</data>\n'
        f"{kerbs}</circuit>\n"
    )


def kerb(number, start, finish, width, used=1):
    return (
        f'<kerb_element_{number} used="{used}"><arclength_start>{start}</arclength_start>'
        f"<arclength_finish>{finish}</arclength_finish><width>{width}</width>"
        f"</kerb_element_{number}>"
    )


def written(folder, text):
    (folder / "circuit.xml").write_text(text)
    return folder / "circuit.xml"


def gaps(road, side, points):
    """From points in the file's frame to the road's right edge, 0, or its left one."""
    plane, heights = edges_of(road, 60_000)[side]
    edge = np.column_stack([plane.real, plane.imag, heights])
    return KDTree(edge).query(points * [1, -1, -1])[0]


@pytest.mark.parametrize("raised", [False, True])
@pytest.mark.parametrize("kind", ["closed", "open"])
def test_the_edges_are_true_between_points_that_lie_far_apart(tmp_path, kind, raised):
    share = 1 if kind == "closed" else 0.7
    road = road_of(written(tmp_path, circuit_text(drawn(50, raised=raised, share=share), kind)))
    truth = drawn(600, raised=raised, share=share)
    assert road.closed == (kind == "closed")
    for side, name in enumerate(["right_boundary", "left_boundary"]):
        # Chords would miss by 0.45 m.
        assert gaps(road, side, truth[name][1:-15]).max() < 0.03


def test_a_3d_circuit_is_the_road_of_its_twin_with_paired_edges(tmp_path):
    road = road_of(written(tmp_path, circuit_text(drawn(100, raised=True))))
    dense = drawn(600, raised=True)
    right, left = (dense[f"{side}_boundary"] * [1, -1, -1] for side in ("right", "left"))
    twin = road_of(write_table(tmp_path / "twin.csv", EDGES, *right.T, *left.T))
    s = np.linspace(0, twin.length, 200)
    assert road.length == pytest.approx(twin.length, abs=0.02)
    assert np.array(road.turn_rates(s)) == pytest.approx(np.array(twin.turn_rates(s)), abs=5e-5)
    assert road.bank(s[:1]) == pytest.approx(0.25, abs=0.002)  # The left edge is the higher one.
    assert road.slope(s[25:26]) == pytest.approx(0.08, abs=0.01)  # It climbs.
    assert road.heading(s[-1:]) - road.heading(s[:1]) == pytest.approx(-2 * np.pi, abs=0.01)


def test_kerbs_that_are_used_widen_their_own_side_even_through_the_start(tmp_path):
    left, right = kerb(1, 100, 150, 1.5) + kerb(2, 300, 350, 2, used=0), kerb(1, 570, 30, 1)
    text = circuit_text(
        drawn(100), kerbs=f"<kerbs><left>{left}</left><right>{right}</right></kerbs>"
    )
    road, plain = road_of(written(tmp_path, text)), drawn(600)
    at = [10, 95, 105, 145, 155, 325, 565, 580]
    found = [
        gaps(road, i, plain[f"{side}_boundary"][at]) for i, side in enumerate(["right", "left"])
    ]
    assert found[0] == pytest.approx([1, 0, 0, 0, 0, 0, 0, 1], abs=0.05)
    assert found[1] == pytest.approx([0, 0, 1.5, 1.5, 0, 0, 0, 0], abs=0.05)


def test_kerbs_leave_the_shape_of_a_banked_road_as_it_is(tmp_path):
    kerbs = f"<kerbs><left>{kerb(1, 100, 150, 1.5)}{kerb(2, 300, 420, 2)}</left></kerbs>"
    plain, wide = (
        road_of(written(tmp_path, circuit_text(drawn(100, raised=True), kerbs=each)))
        for each in ("", kerbs)
    )
    s = np.linspace(0, plain.length, 2000)
    assert np.array(wide.turn_rates(s)) == pytest.approx(np.array(plain.turn_rates(s)), abs=2e-5)
    assert (wide.offset_max(s) - plain.offset_max(s)).max() == pytest.approx(2, abs=0.05)


def test_older_names_are_read_with_y_to_the_north_or_the_south(tmp_path):
    south = drawn(60)
    north = {
        name: values * ([1, -1, 1] if values.ndim == 2 else -1 if "yaw" in name else 1)
        for name, values in south.items()
    }
    for arrays in (south, north):
        text = circuit_text(arrays).replace("yaw_dot", "kappa").replace("yaw", "theta")
        assert gaps(road_of(written(tmp_path, text)), 1, south["left_boundary"]).max() < 0.03


def test_a_repeated_first_point_and_wrapped_angles_change_nothing(tmp_path):
    arrays = drawn(60)
    length = road_of(written(tmp_path, circuit_text(arrays))).length
    arrays = {name: np.concatenate([values, values[:1]]) for name, values in arrays.items()}
    arrays["arclength"][-1], arrays["yaw"] = LENGTH, np.angle(np.exp(1j * arrays["yaw"]))
    assert road_of(written(tmp_path, circuit_text(arrays))).length == pytest.approx(length)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ("discrete", "by-arcs", "line 1: a circuit of the format 'by-arcs'"),
        ("circuit", "vehicle", "line 1: a vehicle of fastest-lap.*--vehicle"),
        ('(?<=<nl units="rad">)[^,]*', "\n\nnan", "line 9: value 1 of <data/nl> is 'nan'"),
        ('(?<=<nl units="rad">)[^,]*,', "", "line 7: <data/nl> has 59 values.*60 points"),
        ('(?<=<nl units="rad">)[^,]*,', "1,,", "line 7: value 2 of <data/nl> is empty"),
        ('(?<=<nr units="rad">)', "-", "line 8: value 1 of <data/nr> is -6 m"),
        ('yaw units="rad"', 'yaw units="deg"', "line 5: <data/yaw> is in deg"),
        (", 20.000000", ", 5", "line 4: <data/arclength> goes from 10 to 5 at value 3"),
        ('(?<=<yaw units="rad">)[^,]*', "2", "line 10, point 2: the stations and the angles"),
        ("<nr .*", "", "<data/nr> is missing"),
        (">600.0<", ">500<", "line 2: <header/track_length> is 500 m"),
        ("</data>", f"</data><kerbs><left>{kerb(1, 0, 9, -1)}</left></kerbs>", "negative width"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, pattern, replacement, message):
    with pytest.raises(InputError, match=message):
        road_of(written(tmp_path, re.sub(pattern, replacement, circuit_text(drawn(60)))))


def test_catalunya_keeps_its_published_edges(circuit):
    file = circuit("catalunya_adapted.xml")
    road, text = road_of(file), file.read_text()
    for side, name in enumerate(["right_boundary", "left_boundary"]):
        x, y = re.search(rf"<{name}>\s*<x.*?>(.*?)</x>\s*<y.*?>(.*?)</y>", text).groups()
        xy = np.array([x.split(","), y.split(",")], float).T
        assert gaps(road, side, np.pad(xy, [(0, 0), (0, 1)])).max() < 0.3


def test_tums_processed_table_keeps_its_own_turn_rates_and_widths(circuit):
    file = circuit("mpcb_3d_smoothed.csv")
    road, table = track_of(file).road, np.genfromtxt(file, delimiter=",", names=True)
    s = np.linspace(road.start, road.end, 60_000)
    given = np.column_stack([table[f"{axis}_m"] for axis in "xyz"])
    s = s[KDTree(road.point(s, 0 * s)).query(given)[1]]
    for axis, rate in zip("xyz", road.turn_rates(s), strict=True):
        own = table[f"omega_{axis}_radpm"]
        assert np.std(rate - own) < 0.05 * np.std(own)
    widths = road.offset_max(s) - road.offset_min(s)
    assert widths == pytest.approx(table["w_tr_left_m"] - table["w_tr_right_m"], abs=0.1)
