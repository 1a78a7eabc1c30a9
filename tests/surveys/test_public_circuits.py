import drawn_tracks
import numpy as np
import pytest

import generator


@pytest.mark.parametrize(
    ("name", "model", "length", "lap_time"),
    [
        ("Norisring.csv", "kinematic", 2293, 61.48),
        ("Norisring.csv", "two_track", 2293, 60.06),
        ("Spa.csv", "kinematic", 6992, 178.84),
        ("mount_panorama_bounds_3d.csv", "kinematic", 6242, 147.59),
        ("LVMS_2d_centerline_banking.csv", "kinematic", 2471, 36.27),
    ],
)
def test_laps_match_an_independent_implementation(circuit, name, model, length, lap_time):
    file = circuit(name)
    assert drawn_tracks.road_of(file).length == pytest.approx(length, rel=0.005)
    assert generator.solve(file, model=model).lap_time_s == pytest.approx(lap_time, rel=0.005)


@pytest.mark.parametrize(
    ("name", "scale"), [("berlin_2018.csv", 1), ("Shanghai.csv", 1), ("Austin_centerline.csv", 10)]
)
def test_a_raceline_keeps_to_the_files_edges(circuit, name, scale):
    file, car = circuit(name), drawn_tracks.model_car(scale)
    lap = generator.solve(file, model="kinematic", settings=car, step=0.3 / scale)
    right, left = drawn_tracks.edges_of_centreline(file)
    assert (
        drawn_tracks.excess(drawn_tracks.raceline_of(lap), right, left)
        < 0.02 * np.abs(left - right).min()
    )


@pytest.mark.parametrize("model", ["kinematic", "two_track"])
@pytest.mark.parametrize(
    ("name", "car", "half_width"),
    [("Shanghai.csv", "gt", 1), ("Norisring.csv", "formula", 0.95), ("IMS.csv", "gt", 1)],
)
def test_a_race_cars_whole_width_keeps_to_the_files_edges(circuit, name, car, half_width, model):
    lap = generator.solve(circuit(name), model=model, vehicle=car, step=1)
    right, left = drawn_tracks.edges_of_centreline(circuit(name))
    excess = drawn_tracks.excess(drawn_tracks.raceline_of(lap), right, left) + half_width
    assert abs(excess) < 0.02 * np.abs(left - right).min()


@pytest.mark.parametrize("model", ["kinematic", "two_track"])
def test_the_small_car_keeps_to_a_circuit_of_tight_hairpins(circuit, model):
    file = circuit("Spielberg_centerline.csv")
    lap = generator.solve(file, model=model, vehicle="f1tenth", step=0.1)
    right, left = drawn_tracks.edges_of_centreline(file)
    assert drawn_tracks.distance_to((right + left) / 2, drawn_tracks.raceline_of(lap)).max() < 1.1


def test_berlin_comes_near_the_lap_of_tums_own_program(circuit):
    with pytest.warns(generator.InputWarning, match="assumed"):
        lap = generator.solve(circuit("berlin_2018.csv"), vehicle=circuit("racecar.ini"))
    assert lap.lap_time_s == pytest.approx(85.86, rel=0.03)


def test_tums_3d_car_laps_its_oval_near_its_top_speed(circuit):
    with pytest.warns(generator.InputWarning, match="assumed"):
        lap = generator.solve(
            circuit("LVMS_2d_centerline_banking.csv"), vehicle=circuit("params_dallaraAV21.yml")
        )
    assert 0.9 * 90 < lap["speed_mps"].min() < lap["speed_mps"].max() < 90.1


@pytest.mark.parametrize("name", ["catalunya_left.kml", "catalunya_right.kmz"])
def test_edges_drawn_on_a_map_give_the_lap_of_another_survey(circuit, name):
    drawn, surveyed = circuit(name), circuit("Catalunya.csv")
    assert drawn_tracks.road_of(drawn).length == pytest.approx(
        drawn_tracks.road_of(surveyed).length, rel=0.005
    )
    laps = [generator.solve(file, model="kinematic").lap_time_s for file in (drawn, surveyed)]
    assert laps[0] == pytest.approx(laps[1], rel=0.03)
