import math
import pickle
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from support import run

import bindings
import generator


def test_a_setting_changes_the_lap_as_it_does_in_the_scenario(crest_library):
    solver = bindings.load(crest_library)
    changes = {"vehicle.mu": 0.9, "start.speed": 25, "start.steer": 0.01, "vehicle.power_max": 2e5}
    assert math.isnan(solver.get("start.steer")) and solver.keys()["vehicle.gravity"] == "m/s²"
    for key, value in changes.items():
        solver.set(key, value)
    expected = generator.solve("crest", model="kinematic", settings=changes)
    assert solver.solve().lap_time_s == pytest.approx(expected.lap_time_s, rel=1e-4)
    assert bindings.load(crest_library).get("vehicle.mu") == 0.75


def test_bad_settings_are_refused_with_a_way_out(crest_library):
    solver = bindings.load(crest_library)
    with pytest.raises(KeyError, match=r"Did you mean vehicle\.mu"):
        solver.set("vehicle.mue", 1)
    for key, value in [("vehicle.mass", -1), ("vehicle.mu", math.nan), ("solver.threads", 1.5)]:
        with pytest.raises(ValueError, match=f"{key} is .* Give"):
            solver.set(key, value)
    solver.set("start.offset", 9)
    with pytest.raises(ValueError, match="from -4 to 4"):
        solver.solve()
    solver.set("vehicle.width", 9)
    with pytest.raises(ValueError, match="offset_m no room"):
        solver.solve()


def test_a_solution_is_frozen_plain_data(crest_library):
    lap = bindings.load(crest_library).solve(step=50)
    assert lap["s_m"].tolist() == [0, 50, 100, 150, 200, 220]
    assert pickle.loads(pickle.dumps(lap)).lap_time_s == lap.lap_time_s
    with pytest.raises(ValueError, match="read-only"):
        lap["s_m"][0] = 1
    with pytest.raises(AttributeError):
        lap.status = "other"


def test_an_exception_in_the_progress_callback_stops_the_solve_and_leaves_the_solver_sound(
    crest_library,
):
    solver, counts = bindings.load(crest_library), []

    def give_up(iteration):
        counts.append(iteration.count)
        if iteration.count == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        solver.solve(progress=give_up)
    assert counts == [0, 1, 2, 3]
    assert solver.solve().solved


def test_an_older_librarys_result_has_no_residuals(crest_library, monkeypatch):
    solver = bindings.load(crest_library)
    result = solver._interruptible_solve(None, None)
    names = [name for name, _ in solver._ffi.typeof(result[0]).fields]
    older = {name: getattr(result, name) for name in names[: names.index("convergence")]}
    monkeypatch.setattr(solver, "_interruptible_solve", lambda *_: SimpleNamespace(**older))
    lap = solver.solve()
    assert lap.solved and (lap.convergence, lap.residuals) == (None, None)


def test_solvers_run_side_by_side(crest_library):
    def lap(mu):
        solver = bindings.load(crest_library)
        solver.set("vehicle.mu", mu)
        return solver.solve().saved

    grips = [0.7, 0.8, 0.9, 1.0]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lap, grips)) == [lap(mu) for mu in grips]


def test_a_rebuilt_solver_is_the_new_one(tmp_path):
    def rebuilt(mu):
        generator.build("crest", model="kinematic", out=tmp_path, settings={"vehicle.mu": mu})
        return bindings.load(tmp_path)

    old, new = rebuilt(0.7), rebuilt(0.9)
    assert (old.get("vehicle.mu"), new.get("vehicle.mu")) == (0.7, 0.9)
    assert new.solve().lap_time_s < old.solve().lap_time_s
    assert len(list(tmp_path.glob("lib/libcrest_kinematic.so.*"))) == 1


def test_bindings_need_neither_casadi_nor_the_generator(crest_library):
    script = f"""
import sys
sys.modules.update(casadi=None, generator=None)
import bindings
print(bindings.load({str(crest_library)!r}).solve().lap_time_s)
"""
    assert float(run([sys.executable, "-c", script]).stdout) == pytest.approx(7.849, rel=1e-3)


def test_a_folder_with_no_sound_solver_is_named(crest_library, tmp_path):
    with pytest.raises(bindings.LoadError, match="racegen build"):
        bindings.load(tmp_path)
    shutil.copy(crest_library / "racegen.json", tmp_path)
    with pytest.raises(bindings.LoadError, match="does not load"):
        bindings.load(tmp_path)
    for text, complaint in [("[1", "damaged"), ('{"format": 99}', "newer racegen")]:
        (tmp_path / "racegen.json").write_text(text)
        with pytest.raises(bindings.LoadError, match=complaint):
            bindings.load(tmp_path)
