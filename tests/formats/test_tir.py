"""Magic Formula files: what is read of them, and the forces that they give."""

import json
import os
import re
import warnings
from collections import defaultdict
from math import atan, copysign, cos, exp, sin, tan
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import generator
from generator import InputError, InputWarning
from generator.cli.main import main
from generator.results.tyre_forces import read_tyre

SLICK = ROOT / "examples" / "slick.tir"
TEXT = SLICK.read_text()
# Load, slip ratio and slip angle; then MFeval's forces for its own files of 5.2 and of 6.1.
MFEVAL = [
    (6000, 0.08, 0, 4822.04, 49.99, 7390.23, 24.54),
    (6000, -0.08, 0, -4524.47, -313.79, -6513.06, -106.72),
    (6000, 0, 0.1, 66.97, -3830.14, 20.93, -5982.41),
    (6000, 0, -0.1, 74.90, 3756.28, 22.49, 6215.76),
    (3000, 0.05, 0.05, 1588.69, -1030.08, 2452.71, -2154.47),
    (9000, -0.05, -0.08, -4559.23, 4397.51, -5459.47, 6615.61),
]


def changed(folder, text=TEXT, **values):
    """None deletes a line, and a key that the file lacks is added."""
    for name, value in values.items():
        line = "" if value is None else f"{name} = {value}"
        text, count = re.subn(rf"(?m)^{name} .*", line, text)
        text += "" if count else f"{line}\n"
    (path := folder / "changed.tir").write_text(text)
    return path


def quietly(call, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return call(*arguments, **options)


def by_the_book(path, load, kappa, alpha, gamma, pressure):
    """Each version's equations as they are printed, from the file's own lines."""
    found = dict(re.findall(r"(?m)^(\w+) *= *([-\d.]+)", path.read_text()))
    c = defaultdict(float, {name: float(value) for name, value in found.items()})
    scale = defaultdict(lambda: 1.0, {name: c[name] for name in found})
    nominal, six, a = c["FNOMIN"] * scale["LFZO"], c["FITTYP"] > 60, tan(alpha)
    d, q = load / nominal - 1, (pressure / c["NOMPRES"] - 1) * six
    star = sin(gamma) if six else gamma
    gx, gy = (gamma, star) if six else (gamma * scale["LGAX"], gamma * scale["LGAY"])

    def magic(b, shape, e, x):
        return shape * atan(b * x - min(e, 1) * (b * x - atan(b * x)))

    x, cx = kappa + (c["PHX1"] + c["PHX2"] * d) * scale["LHX"], c["PCX1"] * scale["LCX"]
    dx = load * (c["PDX1"] + c["PDX2"] * d) * (1 - c["PDX3"] * gx**2) * scale["LMUX"]
    dx *= 1 + c["PPX3"] * q + c["PPX4"] * q**2
    kx = load * (c["PKX1"] + c["PKX2"] * d) * exp(c["PKX3"] * d) * scale["LKX"]
    kx *= 1 + c["PPX1"] * q + c["PPX2"] * q**2
    ex = (c["PEX1"] + c["PEX2"] * d + c["PEX3"] * d**2) * (1 - c["PEX4"] * copysign(1, x))
    fx = dx * sin(magic(kx / (cx * dx), cx, ex * scale["LEX"], x))
    fx += load * (c["PVX1"] + c["PVX2"] * d) * scale["LVX"] * scale["LMUX"]

    dy = load * (c["PDY1"] + c["PDY2"] * d) * (1 - c["PDY3"] * gy**2) * scale["LMUY"]
    dy *= 1 + c["PPY3"] * q + c["PPY4"] * q**2
    knee = (c["PKY2"] + six * c["PKY5"] * gy**2) * (1 + c["PPY2"] * q) * nominal
    ky = c["PKY1"] * nominal * (1 + c["PPY1"] * q) * (1 - c["PKY3"] * abs(gy)) * scale["LKY"]
    ky *= sin(c["PKY4"] * atan(load / knee))
    lift = load * (c["PVY3"] + c["PVY4"] * d) * gy * scale["LMUY"] * (scale["LKYC"] if six else 1)
    thrust = load * (c["PKY6"] + c["PKY7"] * d) * (1 + c["PPY5"] * q) * scale["LKYC"] * gy
    y = a + (c["PHY1"] + c["PHY2"] * d) * scale["LHY"]
    y += (thrust - lift) / ky if six else c["PHY3"] * gy
    ey = 1 + six * c["PEY5"] * gy**2 - (c["PEY3"] + c["PEY4"] * gy) * copysign(1, y)
    ey, cy = ey * (c["PEY1"] + c["PEY2"] * d) * scale["LEY"], c["PCY1"] * scale["LCY"]
    fy = dy * sin(magic(ky / (cy * dy), cy, ey, y)) + lift
    fy += load * (c["PVY1"] + c["PVY2"] * d) * scale["LVY"] * scale["LMUY"]

    bx = (c["RBX1"] + six * c["RBX3"] * star**2) * cos(atan(c["RBX2"] * kappa)) * scale["LXAL"]
    by = (c["RBY1"] + six * c["RBY4"] * star**2) * cos(atan(c["RBY2"] * (a - c["RBY3"])))
    of_x = bx, c["RCX1"], c["REX1"] + c["REX2"] * d
    of_y = by * scale["LYKA"], c["RCY1"], c["REY1"] + c["REY2"] * d
    shift = c["RHY1"] + c["RHY2"] * d
    induced = dy * (c["RVY1"] + c["RVY2"] * d + c["RVY3"] * star) * cos(atan(c["RVY4"] * a))
    induced *= sin(c["RVY5"] * atan(c["RVY6"] * kappa)) * scale["LVYKA"]
    return (
        fx * cos(magic(*of_x, a + c["RHX1"])) / cos(magic(*of_x, c["RHX1"])),
        fy * cos(magic(*of_y, kappa + shift)) / cos(magic(*of_y, shift)) + induced,
    )


@pytest.mark.parametrize(("version", "first"), [(52, 3), (61, 5)])
def test_the_forces_are_mfevals(version, first):
    folder, name = os.environ.get("RACEGEN_CIRCUITS"), f"MagicFormula{version}_Parameters.tir"
    if not (path := folder and next(Path(folder).rglob(name), None)):
        pytest.skip(f"RACEGEN_CIRCUITS names no folder that holds {name}")
    table = np.array(MFEVAL).T
    found = quietly(generator.tyre, path, load=table[0], slip_ratio=table[1], slip_angle=table[2])
    assert np.array(found) == pytest.approx(table[first : first + 2], abs=0.01)


@pytest.mark.parametrize("fittyp", [6, 61, 62])
def test_every_term_of_each_version_counts_as_in_the_book(fittyp, tmp_path):
    random = np.random.default_rng(fittyp)
    scales = "LFZO LCX LMUX LEX LKX LHX LVX LGAX LCY LMUY LEY LKY LHY LVY LGAY LKYC LXAL LYKA LVYKA"
    values = {name: round(random.uniform(0.7, 1.3), 3) for name in scales.split()}
    values |= {"PEX3": 2.5, "PHX2": 0.002, "PVX2": 0.01, "PPX2": 0.4, "REX2": 0.3, "PHY3": 0.04}
    values |= {"REY2": 0.1, "RHY2": 0.003, "RVY2": 0.02, "PKY4": 1.8}
    path = changed(tmp_path, FITTYP=fittyp, **values)
    lowest, highest = [500, -0.3, -0.3, -0.08, 1.4e5], [9000, 0.3, 0.3, 0.08, 2.4e5]
    cases = random.uniform(lowest, highest, (60, 5))
    names = "load", "slip_ratio", "slip_angle", "camber", "pressure"
    found = quietly(generator.tyre, path, **dict(zip(names, cases.T, strict=True)))
    expected = [by_the_book(path, *case) for case in cases]
    assert np.transpose(found) == pytest.approx(np.array(expected), abs=0.02)


def test_a_mirrored_tyre_has_the_opposite_lateral_force_at_the_opposite_angles():
    own = generator.tyre(SLICK, slip_ratio=0.03, slip_angle=0.05, camber=0.02)
    other = generator.tyre(SLICK, slip_ratio=0.03, slip_angle=-0.05, camber=-0.02, mirrored=True)
    assert other == pytest.approx((own.fx_n, -own.fy_n))
    assert quietly(generator.tyre, SLICK, load=0, slip_angle=0.1) == (0, 0)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.lower().encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: f"$ 25 °C\n{text}".replace(" = ", "\t=\t").replace("'", '"').encode("cp1252"),
        lambda text: text.replace(" 4000", " 4.0D+003").replace("-0.16", "−.16").encode(),
        lambda text: f"{text}[SHAPE]\n{{radial width}}\n 1.0 0.0\nPKX1 = 4e1\nREX2 =\n".encode(),
        lambda text: f"{text}[INERTIA]\nMASS = 9\nLENGTH = 0.2\n[UNITS]\nMASS = 'kg'".encode(),
    ],
)
def test_a_file_is_read_however_it_was_saved(save, tmp_path):
    (path := tmp_path / "saved.tir").write_bytes(save(TEXT))
    assert read_tyre(path)[1:] == read_tyre(SLICK)[1:]


def test_units_are_honoured(tmp_path):
    loads = {"FORCE": "'kNewton'", "FNOMIN": 4, "FZMIN": 0.05, "FZMAX": 12}
    angles = {"ANGLE": "'degrees'", "ALPMIN": -17.188734, "ALPMAX": 17.188734}
    angles |= {"CAMMIN": -4.583662, "CAMMAX": 4.583662}
    pascals = {"INFLPRES": 1.8e5, "NOMPRES": 1.8e5, "PRESMIN": 1.4e5, "PRESMAX": 2.4e5}
    for unit, size in [({"PRESSURE": "'psi'"}, 6894.757), ({"LENGTH": "'mm'"}, 1e9)]:
        pressures = {name: value / size for name, value in pascals.items()}
        with pytest.warns(InputWarning, match="degrees for the ranges only"):
            tyre = read_tyre(changed(tmp_path, **loads, **angles, **unit, **pressures))
        assert tyre.coefficients == pytest.approx(read_tyre(SLICK).coefficients)
        assert tyre.pressure == pytest.approx(1.8e5)


def test_pac2002_has_the_forces_of_5_2_and_its_own_pressure(tmp_path):
    path = changed(
        tmp_path, FITTYP=None, PROPERTY_FILE_FORMAT="'PAC2002'", INFLPRES=None, NOMPRES=None
    )
    path = changed(tmp_path, path.read_text(), IP=2e5, IP_NOM=1.8e5)
    found = quietly(generator.tyre, path, slip_angle=0.1)
    assert found == pytest.approx(generator.tyre(SLICK, slip_angle=0.1, pressure=2e5))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"TYRESIDE": "'UNKNOWN'"}, "Assumed a left tyre"),
        ({"FITTYP": None}, "version 6.1, as FITTYP is missing"),
        ({"FITTYP": 6}, "Not used: INFLPRES, NOMPRES"),
        ({"PHY3": 0.1, "LMUV": 0.2, "QSY1": 0.01}, "Not used: PHY3, LMUV, rolling resistance."),
        ({"RBY1": None}, "a slip ratio costs no lateral force"),
        ({"PDX1": ""}, "no longitudinal curve, for lack of PDX1"),
        ({"KPUMAX": 0}, "the range of slip ratio holds both ways"),
        ({"FZMIN": None, "FZMAX": None}, "no limit to the load"),
        ({"INFLPRES": 3e5}, "240000 Pa, as 300000 Pa is outside"),
    ],
)
def test_a_warning_says_what_was_assumed_or_not_used(values, words, tmp_path):
    with pytest.warns(InputWarning, match=words):
        read_tyre(changed(tmp_path, **values))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace("'newton'", "'dyne'"), "line 9: FORCE is 'dyne'. That unit is not known"),
        (TEXT.replace("= 61", "= 70"), "line 13: FITTYP is '70'. racegen reads"),
        (TEXT.replace("= 1.55", "= 1,55"), "line 49: PDX1 is '1,55'. Give a number, with a point"),
        (TEXT.replace("= 1.55", "= nan"), "line 49: PDX1 is 'nan'. Give a number"),
        (TEXT.replace("= 1.55", "= 1e999"), "line 49: PDX1 is '1e999'"),
        (TEXT.replace("= 1.55", "1.55"), "line 49: PDX1 has no ="),
        (TEXT.replace("= 4000", "= 0"), "line 21: FNOMIN is '0'. Give a positive"),
        (TEXT.replace("FNOMIN", "!"), "FNOMIN is missing"),
        (TEXT.replace("= 12000", "= 12"), "line 29: FZMAX is '12'. Give a FZMIN that is less"),
        (f"{TEXT}PDX1 = 2", "PDX1 was given another value on line 49"),
        (f"{TEXT}PCY2 = 0.5", "a motorcycle's formula"),
        ("PROPERTY_FILE_FORMAT = 'PAC89'\nA0 = 1.6", "line 1: PROPERTY_FILE_FORMAT is 'PAC89'"),
        ("[MDI_HEADER]\0\0\1", "not encrypted"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_give_the_line_and_the_cause(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_tyre(changed(tmp_path, text))


def test_conditions_are_checked():
    with pytest.warns(InputWarning, match="a load of 13000 is outside the file's range"):
        generator.tyre(SLICK, load=[4000, 13000])
    for conditions in [{"slip_angle": 5}, {"load": -1}, {"camber": "x"}, {"pressure": np.nan}]:
        with pytest.raises(InputError, match="Give"):
            generator.tyre(SLICK, **conditions)


def test_the_command_prints_the_forces_and_plots_the_curves(tmp_path, capsys):
    options = "--load 5000 --slip-ratio -0.04 --slip-angle 0.06 --camber 0.03 --pressure 2e5 --json"
    assert main(["tyre", str(SLICK), *options.split(), "--plot", str(tmp_path / "t.svg")]) == 0
    facts = json.loads(capsys.readouterr().out)
    expected = by_the_book(SLICK, 5000, -0.04, 0.06, 0.03, 2e5)
    assert (facts["fx_n"], facts["fy_n"]) == pytest.approx(expected, abs=0.01)
    assert "Combined slip at 5000 N" in (tmp_path / "t.svg").read_text()


def test_a_tyre_is_no_car(capsys):
    assert main(["solve", "crest", "--vehicle", str(SLICK)]) == 2
    assert "a tyre, not a car. Give it to the key vehicle.tyre" in capsys.readouterr().err
