"""A host such as a Qt program sets its user's locale, which may have a decimal comma."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from support import run

import generator

HOST = """
import json, locale, generator
locale.setlocale(locale.LC_ALL, "de_DE.UTF-8")
laps = [generator.solve("crest", model="kinematic", **options) for options in OPTIONS]
laps.append(generator.mpc("crest", model="kinematic", method="ipopt", settings=PATIENT))
print(json.dumps([locale.localeconv()["decimal_point"], *(lap.lap_time_s for lap in laps)]))
"""
OPTIONS = [{}, {"linear_solver": "mumps"}, {"backend": "interpreted"}]
PATIENT = {"mpc.deadline": 1000}


@pytest.mark.slow
def test_a_decimal_comma_changes_no_lap_and_stays_the_hosts(tmp_path):
    if not (shutil.which("localedef") and Path("/usr/share/i18n/locales/de_DE").exists()):
        pytest.skip("install the package locales")
    run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"])
    laps = [generator.solve("crest", model="kinematic", **options) for options in OPTIONS]
    laps.append(generator.mpc("crest", model="kinematic", method="ipopt", settings=PATIENT))
    script = f"{OPTIONS = }\n{PATIENT = }\n{HOST}"
    found = json.loads(run([sys.executable, "-c", script], env={"LOCPATH": tmp_path}).stdout)
    assert found == [",", *(lap.lap_time_s for lap in laps)]
