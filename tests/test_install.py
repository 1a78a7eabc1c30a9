import json
import shutil
import sys
import sysconfig

import pytest
from support import ROOT, run


def test_a_wheel_builds_and_solves_from_an_empty_folder(tmp_path):
    ignored = shutil.ignore_patterns(".*", "generated", "build", "__pycache__")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source)
    (wheel,) = (source / "dist").iterdir()
    site = tmp_path / "site"
    shutil.unpack_archive(wheel, site, "zip")
    shutil.rmtree(source)

    # -S leaves out the path files through which an editable install would be found.
    python = [sys.executable, "-S"]
    paths = {"PYTHONPATH": f"{site}:{sysconfig.get_path('purelib')}"}
    empty = tmp_path / "an empty földer"
    empty.mkdir()
    run([*python, "-m", "generator", "build", "quarry", "--model", "planar"], cwd=empty, env=paths)
    script = "import bindings; print(bindings.load('generated/quarry_planar').solve().lap_time_s)"
    loaded = run([*python, "-c", f"{script}; print(bindings.__file__)"], cwd=empty, env=paths)
    solve = ["-m", "generator", "solve", "quarry", "--model", "planar", "--json"]
    solved = json.loads(run([*python, *solve], cwd=empty, env=paths).stdout)

    lap_time, origin = loaded.stdout.splitlines()
    assert origin.startswith(str(site))
    assert float(lap_time) == pytest.approx(solved["lap_time_s"], rel=1e-12)
