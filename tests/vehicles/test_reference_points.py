import json

import numpy as np
import pytest
from probe import compiled_point
from scipy.spatial.transform import Rotation
from support import REFERENCE, write_scenario

from generator.solvers import solving
from generator.vehicles.parameters import VEHICLE

DATA = json.loads((REFERENCE / "points.json").read_text())


def test_the_default_car_is_the_papers():
    assert DATA["paper_car"].items() <= {item.name: item.default for item in VEHICLE}.items()


@pytest.mark.parametrize("point", DATA["points"], ids=lambda point: point["model"])
def test_the_compiled_model_matches_an_independent_implementation(point, tmp_path):
    file = write_scenario(tmp_path / "s.toml", track=DATA["track"], vehicle=point["vehicle"])
    problem = solving.prepare(file, model=point["model"])
    rates, columns = compiled_point(problem, point["state"]["s_m"], point["state"] | point["input"])

    np.testing.assert_allclose([rates[name] for name in point["state"]], point["state_rate"], 1e-9)
    tyres = [f"load_{corner}_n" for corner in ("fr", "fl", "rr", "rl")]
    loads = [columns[name] for name in (tyres if point["model"] == "two_track" else ["load_n"])]
    np.testing.assert_allclose(loads, point["loads_n"], 1e-9)
    if "friction_cone" in point:
        assert columns["friction_cone"] == pytest.approx(point["friction_cone"], rel=1e-9)
    if "position_m" in point:
        position = [columns[f"{axis}_m"] for axis in "xyz"]
        np.testing.assert_allclose(position, point["position_m"], rtol=0, atol=1e-6)
        rotation = Rotation.from_quat([columns[f"q{axis}"] for axis in "xyzw"])
        np.testing.assert_allclose(rotation.as_matrix(), point["body_to_world"], atol=1e-9)
