"""Reading an engine's curve, its gears and a map of the air."""

import numpy as np
import pytest

from generator import InputError, InputWarning
from generator.common.lookup import LookupTable
from generator.common.thinning import MOST_INTERVALS, thinned
from generator.scenarios.reader import read_scenario

RPM = np.pi / 30
CURVE = [["rpm", "Nm"], [1000, 200], [4000, 300], [7000, 250]]
ENGINE = {"torque_curve": CURVE, "gear_ratios": [3, 2, 1], "final_drive": 4}


def read(car, base=None, **others):
    return read_scenario("crest", base, {f"vehicle.{key}": v for key, v in car.items()} | others)


def test_the_curves_ends_and_the_list_fill_in_the_keys_that_are_not_given():
    scenario = read(ENGINE | {"gear_2": 1.8, "gear_4": 0.8})
    names = "gear_1", "gear_2", "gear_3", "gear_4", "gear_5", "clutch_speed", "rev_limit"
    values = [scenario.settings[f"vehicle.{name}"] for name in names]
    assert values == pytest.approx([3, 1.8, 1, 0.8, np.inf, 1000 * RPM, 7000 * RPM])
    assert str(scenario.equations) == "two_track+engine+4_speed+torque_curve"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gear_ratios": [1, 2, 3]}, "gear_ratios leaves gear 2, at 2, shorter than gear 1"),
        ({"gear_3": 2.5}, "gear_3 leaves gear 3"),
        ({"gear_5": 0.7}, "there is no gear 4"),
        ({"gear_ratios": [-3, 3, 2]}, "holds -3. Give forward gears"),
        ({"gear_ratios": [1] * 11}, "has 11 gears"),
        ({"gear_ratios": 3}, "Give a list"),
        ({"rev_limit": 7000}, r"rev_limit is 7000 rad/s .* to 733 rad/s \(7000 rpm\)"),
        ({"rev_limit": 300, "clutch_speed": 400}, "leaves the engine no speeds"),
        ({"power_curve": [[100, 1e5], [700, 2e5]]}, "Give one of the two"),
        ({"torque_curve": [[100, 200]]}, "has one row"),
        ({"torque_curve": [[100, 0], [700, 0]]}, "none above 0"),
        ({"torque_curve": [[100, 200], [700, -5]]}, "row 2: torque is -5"),
        ({"torque_curve": [CURVE[0], [1.5, 200], [7.2, 250]]}, "no separator of thousands"),
        ({"final_drive": 900}, "below vehicle.speed_min"),
        ({"aero_map": [[10, 0.5, 1, 45]]}, "downforce_front is 45"),
        ({"aero_map": [["speed", "drag_n", "downforce_n"], [0, 0, 0]]}, "a force at rest"),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        read(ENGINE | changes)


def test_a_start_past_the_rev_limit_is_refused():
    with pytest.raises(InputError, match=r"start\.speed is 60, but .* 54\.98 m/s in top gear"):
        read(ENGINE, **{"start.speed": 60})


@pytest.mark.parametrize(
    ("car", "message"),
    [
        (ENGINE | {"torque_curve": [[1000, 20], [7000, 25]]}, "If the curve's speeds are in rpm"),
        ({"power_curve": [[100, 50], [700, 200]], "final_drive": 4}, "under 1 W for each kg"),
        ({"torque_curve": [[100, 900], [700, 900]], "final_drive": 4}, "holds it to 400 kW"),
        ({"aero_map": [[10, 0.5, 1]], "drag": 1}, "drag is not used beside vehicle.aero_map"),
    ],
)
def test_a_likely_slip_gets_a_warning(car, message):
    with pytest.warns(InputWarning, match=message):
        read(car, "gt")


@pytest.mark.parametrize(
    "car",
    [
        *({"gear_ratios": [2, 1]}, {"final_drive": 3}, {"efficiency_map": [[0, 0, 1]]}),
        *({"regen_power_max": 1e4}, {"drag_factor": 2}),
    ],
)
def test_a_key_that_lacks_its_table_changes_no_equations(car):
    with pytest.warns(InputWarning, match="is not used without"):
        assert read(car).equations.features == ()


def test_rows_of_a_stall_or_the_limiter_are_dropped_but_not_a_steady_fall_to_nothing():
    with pytest.warns(InputWarning, match=r"drops away past 733 rad/s \(7000 rpm\)"):
        cut = read(ENGINE | {"torque_curve": [CURVE[0], [0, 0], *CURVE[1:], [7050, 0], [8000, 0]]})
    assert cut.tables == read(ENGINE).tables
    falling = read({"torque_curve": [[0, 300], [900, 0]], "final_drive": 8})
    assert falling.settings["vehicle.rev_limit"] == 900


@pytest.mark.parametrize(
    ("text", "key", "row"),
    [
        ("Engine RPM;Torque (lb-ft)\n0;100\n3000;100\n", "torque_curve", [100 * np.pi, 135.58179]),
        ("n [1/min],HP\n0,100\n3000,100\n", "power_curve", [100 * np.pi, 74569.987]),
        ("speed_kph,CdA,ClA,balance %\n36,1,2,40\n", "aero_map", [10, 0.6125, 1.225, 0.4]),
        (
            "v,Drag [N],Downforce [kN],balance\n0,0,0,.4\n20,200,1,.4\n",
            "aero_map",
            [20, 0.5, 2.5, 0.4],
        ),
    ],
)
def test_a_header_gives_the_units(text, key, row, tmp_path):
    (tmp_path / "table.csv").write_text(text)
    (tmp_path / "car.toml").write_text(f'{key} = "table.csv"\n')
    rows = read_scenario("crest", tmp_path / "car.toml").tables[f"vehicle.{key}"].rows
    assert rows[-1] == pytest.approx(row)
    assert rows[0, 1:] == pytest.approx(row[1:])


@pytest.mark.parametrize("seed", range(20))
def test_thinning_spaces_the_points_and_keeps_the_ends_and_the_area(seed):
    random = np.random.default_rng(seed)
    points = np.cumsum(random.lognormal(0, seed % 3, random.integers(3, 400)))
    values = 300 + 100 * np.sin(3 * points / points[-1]) + random.normal(0, 5, len(points))
    smooth = thinned(LookupTable((points,), values[:, None]))
    (kept,), fitted = smooth.axes, smooth.values[:, 0]
    assert kept[[0, -1]].tolist() == points[[0, -1]].tolist()
    assert np.diff(kept).min() > 0.999 * np.ptp(points) / MOST_INTERVALS
    assert np.trapezoid(fitted, kept) == pytest.approx(np.trapezoid(values, points), 1e-3)
    assert np.abs(np.interp(points, kept, fitted) - values).max() < 25


def test_thinning_leaves_a_coarse_curve_alone_and_keeps_a_step_in_its_place():
    coarse = LookupTable((np.arange(25.0),), np.random.default_rng(0).random((25, 1)))
    assert thinned(coarse) is coarse
    step = thinned(LookupTable((np.array([0, 40, 40.1, 100]),), np.array([[3.0], [3], [2], [2]])))
    assert np.interp([20, 50], *step.rows.T) == pytest.approx([3, 2], abs=0.03)
