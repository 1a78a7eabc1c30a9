"""Tables under other headers than TUM's centreline has."""

import numpy as np
import pytest
from drawn_tracks import FLAT, angles, distance_to, edges_of, ring, road_of, write_table
from scipy.spatial.transform import Rotation

from generator import InputError, InputWarning

CENTRE, LEFT, RIGHT = ring(40, 200), ring(35, 200), ring(43, 200)
HEADERS = {
    "pos_x,pos_y,width_right,width_left": (CENTRE, 3, 5),
    "center_x,center_y,track_width_right,track_width_left": (CENTRE, 3, 5),
    "# x_ref_m,y_ref_m,width_right_m,width_left_m": (CENTRE, 3, 5),
    "Easting (metres),Northing (metres),w_left,w_right": (CENTRE, 5, 3),
    "x_m,y_m,d_right,d_left": (CENTRE, 3, 5),
    "posX,posY,distToRightWall,distToLeftWall": (CENTRE, 3, 5),
    "cx,cy,wr,wl,r": (CENTRE, 3, 5, 40),
    "x,y,pos_x,pos_y,distance,right,left": (CENTRE, RIGHT, 9, 3, 5),
    "x,y,offset_right,offset_left": (CENTRE, -3, 5),
    "x,y,inner_width,outer_width": (CENTRE, 5, 3),
    "x,y,d_left,width": (ring(39, 200), 1, 8),
    "x,y,half_width": (ring(39, 200), 4),
    "left_border_x,left_border_y,right_border_x,right_border_y": (LEFT, RIGHT),
    "x_left,y_left,x_right,y_right": (LEFT, RIGHT),
    "x,y,xr,yr,xl,yl": (CENTRE, RIGHT, LEFT),
    "inner_x,inner_y,outer_x,outer_y": (LEFT, RIGHT),
}


def radii(road):
    return [np.abs(points).mean() for points, _ in edges_of(road, 100)]


@pytest.mark.parametrize("header", HEADERS)
def test_a_header_is_read_by_its_words(header, tmp_path):
    road = road_of(write_table(tmp_path / "t.csv", header, *HEADERS[header]))
    assert road.closed and radii(road) == pytest.approx([43, 35], abs=0.02)


@pytest.mark.parametrize("header", [header for header in HEADERS if "inner" in header])
def test_the_inner_edge_of_a_clockwise_lap_is_the_right_one(header, tmp_path):
    road = road_of(write_table(tmp_path / "t.csv", header, *map(np.conj, HEADERS[header])))
    assert radii(road) == pytest.approx([35, 43], abs=0.02)


TUM_3D = "x_m,y_m,z_m,theta_rad,mu_rad,phi_rad,w_tr_right_m,w_tr_left_m"


@pytest.mark.parametrize("right", [-4, 4], ids=["signed", "made positive"])
def test_tums_3d_table_puts_the_edges_where_its_frame_does(right, tmp_path):
    turn = angles(400)
    centre, height = ring(100, 400), 20 * np.sin(turn)
    frame = [turn + np.pi / 2, -np.arctan(0.2 * np.cos(turn)), -0.3 + 0.1 * np.sin(turn)]
    road = road_of(write_table(tmp_path / "t.csv", TUM_3D, centre, height, *frame, right, 6))
    x, y, z = Rotation.from_euler("ZYX", np.transpose(frame)).apply([0, 1, 0]).T
    for (points, heights), offset in zip(edges_of(road), (-4, 6), strict=True):
        edge = centre + offset * (x + 1j * y)
        assert distance_to(np.append(edge, edge[0]), points, 200).max() < 0.02
        level = np.interp(np.angle(points), np.angle(edge), height + offset * z, period=2 * np.pi)
        np.testing.assert_allclose(heights, level, atol=0.01)


def test_an_angle_that_may_be_the_banking_is_not_dropped_silently(tmp_path):
    with pytest.warns(InputWarning, match="'phi_rad' is ignored. If it is the banking"):
        road_of(write_table(tmp_path / "t.csv", f"{FLAT},phi_rad", CENTRE, 3, 5, 0.1))
    with pytest.raises(InputError, match="slopes in mu, but no heights"):
        road_of(write_table(tmp_path / "t.csv", f"{FLAT},phi,mu", CENTRE, 3, 5, 0.1, 0.1))
