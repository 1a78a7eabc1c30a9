"""`ggv.csv` with the files beside it, and folders of 3D g-g tables."""

import numpy as np
import pytest

from generator import InputError, InputWarning
from generator.scenarios.reader import read_scenario

GGV = "# v_mps,ax_max_mps2,ay_max_mps2\n0.0,11.0,13.0\n30.0,12.0,14.0\n60.0,13.0,15.0\n"
ROWS = [[0, 11, 13], [30, 12, 14], [60, 13, 15]]
INI = """[GENERAL_OPTIONS]
veh_params = {"v_max": 55.0, "width": 2.0,
              "mass": 900.0, "dragcoeff": 0.5}  # Its own figures.
vel_calc_opts = {"dyn_model_exp": 1.5, "vel_profile_conv_filt_window": null}
"""
GRID = np.arange(1.0, 7).reshape(3, 2)
TABLES = {
    "v_list": [10.0, 20, 40],
    "g_list": [5.0, 15],
    "ax_max": GRID,
    "ax_min": -2 * GRID,
    "ay_max": 3 * GRID,
    "gg_exponent": 1 + GRID / 6,
}


def read(path, said="assumed", model="point_mass"):
    with pytest.warns(InputWarning, match=said):
        return read_scenario("crest", path, {"model": model})


def written(folder, **files):
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text)
    return folder / "ggv.csv"


def saved(folder, **changes):
    folder.mkdir(exist_ok=True)
    for name, values in (TABLES | changes).items():
        np.save(folder / name, values)
    return folder


@pytest.mark.parametrize(
    "text",
    [
        GGV,
        GGV.partition("\n")[2],
        "sep=;\n" + GGV.replace(",", ";").replace(".", ","),
        "ay_max;speed (km/h);ax_max\n13;0;11\n14;108;12\n15;216;13\n",
    ],
)
def test_a_ggv_alone_is_a_diamond_up_to_its_last_speed(tmp_path, text):
    scenario = read(written(tmp_path, ggv_csv=text), "motors.*diamond.*no drag.*speed_max = 60")
    assert scenario.tables["vehicle.ggv"].rows == pytest.approx(np.array(ROWS))
    assert scenario.settings["vehicle.speed_max"] == pytest.approx(60)
    assert scenario.equations.features == ("ggv",)


def test_the_files_beside_a_ggv_are_read(tmp_path):
    motors = "# v_mps,ax_max_machines_mps2\n0,5\n70,1\n"
    written(tmp_path, ggv_csv=GGV, ax_max_machines_csv=motors, racecar_ini=INI)
    scenario = read(tmp_path, "racecar.ini gave")
    names = "speed_max", "mass", "drag", "gg_exponent", "width"
    assert [scenario.settings[f"vehicle.{name}"] for name in names] == [55, 900, 0.5, 1.5, 0]
    assert scenario.tables["vehicle.ax_max_machines"].rows.tolist() == [[0, 5], [70, 1]]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"ggv_csv": GGV.replace("30.0", "90.0")}, "ggv.csv, line 4: speed falls"),
        ({"ggv_csv": GGV.replace(",14.0", "")}, "ggv.csv, line 3: ay_max is empty"),
        ({"ggv_csv": GGV.replace("12.0", "nan")}, "ggv.csv, line 3: ax_max is 'nan'"),
        ({"ggv_csv": GGV.replace("12.0", "-12")}, "ggv.csv, line 3: ax_max is -12"),
        ({"ggv_csv": "# v_mps,ax_max_machines_mps2\n0,5\n"}, "only the motors"),
        ({"ax_max_machines_csv": "0,5\n9,inf\n"}, "machines.csv, line 2"),
        ({"racecar_ini": INI.replace("1.5", "3")}, "racecar.ini, line 4: dyn_model_exp is '3'"),
        ({"racecar_ini": INI.replace('"mass"', '"m"')}, "line 3: dragcoeff needs the mass"),
    ],
)
def test_a_fault_of_a_ggv_has_its_line(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_scenario("crest", written(tmp_path, **({"ggv_csv": GGV} | files)))


def test_another_model_is_refused_by_a_message_that_names_the_point_mass(tmp_path):
    for car in (written(tmp_path, ggv_csv=GGV), saved(tmp_path / "tables")):
        with pytest.raises(InputError, match=r"kinematic model\. Give --model point_mass"):
            read(car, model="kinematic")


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, lambda a: np.array(a, ">f4")])
def test_a_folder_gets_a_column_with_no_grip_at_no_gravity(tmp_path, form):
    folder = saved(tmp_path / "velocity_frame", **{k: form(v) for k, v in TABLES.items()})
    np.save(folder / "rho", np.array([{}], dtype=object))
    for given in (folder, tmp_path, folder / "ax_max.npy"):
        scenario = read(given, "gg_smoothing = 0.01.*speed_max = 40")
        rows = [[0, 1e-3, -1e-3, 1e-3, 1.5], [0.05, 0.03099, -0.06099, 0.09099, 1.5]]
        rows += [[5, 3, -6, 9, 1.5], [15, 4, -8, 12, 5 / 3]]
        assert scenario.tables["vehicle.gg"].rows[4:8, 1:] == pytest.approx(np.array(rows))


class Unpickled:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"v_list": [10.0, 50, 40]}, r"v_list.npy, cell \[2\]: 40 follows 50"),
        ({"g_list": [5, np.inf]}, r"g_list.npy, cell \[1\]"),
        ({"ay_max": np.where(GRID == 4, np.nan, GRID)}, r"ay_max.npy, cell \[1, 1\]: .* nan"),
        ({"ax_min": GRID}, r"ax_min.npy, cell \[0, 0\]: ax_min is 1"),
        ({"gg_exponent": GRID}, r"cell \[1, 0\]: gg_exponent is 3"),
        ({"ax_max": GRID.T}, r"its shape is \(2, 3\). Give \(3, 2\)"),
        ({"ax_max": np.array([Unpickled()])}, "no plain numbers"),
        ({"v_list": []}, "no whole list"),
    ],
)
def test_a_fault_of_a_folder_has_its_cell(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_scenario("crest", saved(tmp_path, **changes))


def test_a_missing_or_damaged_table_is_named(tmp_path):
    path = saved(tmp_path) / "ay_max.npy"
    whole, random = path.read_bytes(), np.random.default_rng(0)
    for length in range(0, len(whole), 7):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"ay_max\.npy"):
            read_scenario("crest", tmp_path)
    for place in range(70):
        path.write_bytes(whole[:place] + random.bytes(1) + whole[place + 1 :])
        with pytest.raises((InputError, InputWarning)):
            read_scenario("crest", tmp_path)
    path.unlink()
    with pytest.raises(InputError, match=r"lacks ay_max\.npy"):
        read_scenario("crest", tmp_path)
