"""Made-up roads whose truth is known, the files that hold them, and checks against those files."""

import io
import json
import zipfile

import numpy as np
from matplotlib.path import Path
from scipy.spatial import KDTree
from support import write_scenario

from generator.scenarios.reader import read_track_alone
from generator.scenarios.settings import KEYS

FLAT = "x_m,y_m,w_tr_right_m,w_tr_left_m"
RAISED = "x_m,y_m,z_m,w_tr_right_m,w_tr_left_m"
BANKED = f"{FLAT},banking_rad"
EDGES = ",".join(f"{side}_bound_{axis}" for side in ("right", "left") for axis in "xyz")


def write_table(path, header, *columns):
    """Complex columns are written as x and y."""
    parts = [[c.real, c.imag] if np.iscomplexobj(c) else [c] for c in np.broadcast_arrays(*columns)]
    table = np.column_stack([part for pair in parts for part in pair])
    np.savetxt(path, table, "%.9f", ",", header=header, comments="")
    return path


def kml(**paths):
    marks = "".join(
        f"<Placemark><name>{name}</name><LineString><coordinates>\n{text}\n"
        "</coordinates></LineString></Placemark>\n"
        for name, text in paths.items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{marks}</Document></kml>\n'
    )


def kmz(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), text, zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


def coordinates(points, heights=0.0):
    """Metres from 45° N, 9° E, by the published lengths of a degree there."""
    rows = zip(*np.broadcast_arrays(points, heights), strict=True)
    return " ".join(
        f"{9 + p.real / 78_847:.10f},{45 + p.imag / 111_132:.10f},{z:g}" for p, z in rows
    )


def angles(count):
    return np.linspace(0, 2 * np.pi, count, endpoint=False)


def ring(radius, count=90):
    return radius * np.exp(1j * angles(count))


def kidney(angle, offset=0.0):
    """A lap of about 1 km with bends both ways, or a line `offset` to the left of it."""
    radius, change = 140 + 45 * np.cos(2 * angle), -90 * np.sin(2 * angle)
    forward = (change + 1j * radius) * np.exp(1j * angle)
    return radius * np.exp(1j * angle) + offset * 1j * forward / np.abs(forward)


def hairpin(radius, turn, leg, step):
    """A straight along x, an arc to the left, and another straight."""
    s = np.arange(0, 2 * leg + radius * turn, step)
    heading = np.clip((s - leg) / radius, 0, turn)
    arc = radius * 1j * (1 - np.exp(1j * heading))
    return np.minimum(s, leg) + arc + np.maximum(s - leg - radius * turn, 0) * np.exp(1j * turn)


def edge_files(folder, right, left):
    for side, points in [("right", right), ("left", left)]:
        write_table(folder / f"{side}.csv", "x,y", points)
    return write_scenario(folder / "s.toml", track={"left": "left.csv", "right": "right.csv"})


def track_of(source, **keys):
    return read_track_alone(source, {f"track.{key}": value for key, value in keys.items()})[1]


def road_of(source, **keys):
    return track_of(source, **keys).road


def fit_of(source, **keys):
    return track_of(source, **keys).fit


def edges_of(road, count=2000):
    """The right and the left edge, each as points of the plane and their heights."""
    s = np.linspace(road.start, road.end, count)
    edges = (road.point(s, offset(s)).T for offset in (road.offset_min, road.offset_max))
    return [(x + 1j * y, z) for x, y, z in edges]


def raceline_of(lap):
    return lap["x_m"] + 1j * lap["y_m"]


def distance_to(line, points, parts=40):
    """From each point to a polyline."""
    index = np.arange(len(line))
    fine = np.interp(np.linspace(0, index[-1], parts * len(line)), index, line)
    return KDTree(fine.view(float).reshape(-1, 2)).query(points.view(float).reshape(-1, 2))[0]


def excess(line, right, left):
    """How far a line leaves the area between two closed polygons; negative if it stays inside."""
    points = line.view(float).reshape(-1, 2)
    first, second = (
        Path(np.column_stack([edge.real, edge.imag])).contains_points(points)
        for edge in (right, left)
    )
    distance = np.minimum(*(distance_to(np.append(e, e[0]), line, 200) for e in (right, left)))
    return np.where(first ^ second, -distance, distance).max()


def edges_of_centreline(file):
    x, y, right, left = np.loadtxt(file, delimiter=",", skiprows=1)[:, :4].T
    centre = x + 1j * y
    forward = np.roll(centre, -1) - np.roll(centre, 1)
    normal = 1j * forward / np.abs(forward)
    return centre - right * normal, centre + left * normal


def model_car(scale):
    """The default car so many times smaller. By Froude's law its lap is √scale times shorter."""
    powers = dict.fromkeys(["lf", "lr", "tf", "tr", "cg_height", "radius", "effective_radius"], 1)
    powers |= dict.fromkeys(["inertia_roll", "inertia_pitch", "inertia_yaw"], 5)
    powers |= {"mass": 3, "load_max": 3, "speed_min": 0.5, "rate_weight": 1}
    powers |= dict.fromkeys(["steer_rate_max", "accel_rate_max", "slip_rate_max"], -0.5)
    return {f"vehicle.{k}": KEYS[f"vehicle.{k}"].default / scale**p for k, p in powers.items()}


def places(points, heights=0.0):
    """Rows of longitude, latitude and altitude."""
    return [[*map(float, point.split(","))] for point in coordinates(points, heights).split()]


def gpx(*segments, name="lap"):
    """One track. Each segment is a list of places."""
    points = (
        "".join(f'<trkpt lat="{y}" lon="{x}"><ele>{z}</ele></trkpt>\n' for x, y, z in segment)
        for segment in segments
    )
    return (
        '<?xml version="1.0"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"<trk><name>{name}</name><trkseg>\n{'</trkseg><trkseg>'.join(points)}</trkseg></trk></gpx>"
    )


def geojson(kind="LineString", **coordinates):
    """A feature for each name."""
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
        for name, given in coordinates.items()
        for geometry in [{"type": kind, "coordinates": given}]
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
