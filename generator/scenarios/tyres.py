"""The keys that name tyre files, and the settings that come of those files."""

from collections.abc import Mapping
from math import inf, isinf
from typing import TYPE_CHECKING

import numpy as np

from generator.common.errors import InputError, warn
from generator.scenarios.document import Document
from generator.vehicles.tyre_keys import AXLES, COEFFICIENTS, SET_UP, tyre_parameters

if TYPE_CHECKING:
    from generator.formats.tir import TyreFile

TYRE_FILE_KEYS = ("vehicle.tyre", *(f"vehicle.tyre_{axle}" for axle in AXLES))
TYRE_KEYS = (*TYRE_FILE_KEYS, *(f"vehicle.{item.name}" for item in SET_UP))
COEFFICIENT_KEYS = tuple(f"vehicle.{axle}_{name}" for axle in AXLES for name in COEFFICIENTS)

_NEED_FILES = {*TYRE_KEYS, *COEFFICIENT_KEYS}
# These act on a file's tyre too, but a built-in car has them for its own tyres.
_FACTORS = ("grip_long", "grip_rear", *(f"cornering_stiffness_{axle}" for axle in AXLES))
_PRESSURE_FACTOR = 3  # No fit holds so far from its nominal pressure, whatever its range says.
_SOFTEST = 0.5  # A slip stiffness over the load. Real tyres have 4 to 60.
_FRICTIONS = 0.02, 20
_MOST_TYPICAL = 100, 1e3, 10  # Of `mu`, `Bx` and `Cx`.


def read_tyres(document: Document) -> dict[str, "TyreFile"]:
    """By axle, or none."""
    every, *own = TYRE_FILE_KEYS
    if not any(key in document for key in TYRE_FILE_KEYS):
        return {}
    # Imported here, so that other cars need not wait for it.
    from generator.formats.tir import read_tir

    keys = [key if key in document else every for key in own]
    for axle, key in zip(AXLES, keys, strict=True):
        if key not in document:
            complaint = f"leaves the {axle} axle with no file. Set vehicle.tyre_{axle} too."
            document.reject(next(filter(document.__contains__, own)), complaint)
    if every in document and every not in keys:
        warn(f"{document.origin_of(every)}: {every} is not used, as each axle has its own file.")
    paths = [document.path(key) for key in keys]
    files = {path: read_tir(path, COEFFICIENTS) for path in dict.fromkeys(paths)}
    return {axle: files[path] for axle, path in zip(AXLES, paths, strict=True)}


def tyre_settings(
    document: Document, files: Mapping[str, "TyreFile"], settings: Mapping[str, float]
) -> dict[str, float]:
    """What the files add to the `settings`, and change in them."""
    if not files:
        for key in (key for key in document.given() if key in _NEED_FILES):
            warn(f"{document.origin_of(key)}: {key} is not used without a file in vehicle.tyre.")
        return {}
    found = {f"vehicle.{item.name}": item.default for item in tyre_parameters()}
    for axle, file in files.items():
        found |= {f"vehicle.{axle}_{name}": value for name, value in file.coefficients.items()}
        found[f"vehicle.pressure_{axle}"] = file.pressure or inf
    for item in tyre_parameters():
        if (key := f"vehicle.{item.name}") in document:
            found[key] = document.number(key, item.lowest, item.highest)
    for name in _FACTORS:
        key, unset = f"vehicle.{name}", 1.0 if name.startswith("grip") else inf
        found[key] = settings[key] if document.is_users(key) else unset
    car = {**settings, **found}
    typical = [_at_rest(document, axle, file.name, car) for axle, file in files.items()]
    mu = min(friction for friction, _, _ in typical)
    # The models' scales and guesses of the slip ratio read these.
    found["vehicle.Bx"], found["vehicle.Cx"] = np.mean(typical, axis=0)[1:].tolist()
    if document.is_users("vehicle.mu"):
        warn(
            f"{document.origin_of('vehicle.mu')}: vehicle.mu is not used, as the tyres' files give "
            f"a friction of {mu:.3g}. Scale that with vehicle.tyre_grip."
        )
    return found | {"vehicle.mu": mu, "vehicle.tyre_mu": mu}


def _at_rest(
    document: Document, axle: str, file: str, car: Mapping[str, float]
) -> tuple[float, float, float]:
    """The lesser of an axle's two frictions, and B and C along the wheel. It checks the tyre."""
    from generator.vehicles.magic_formula import MagicFormula

    c = {name: np.float64(car[f"vehicle.{axle}_{name}"]) for name in COEFFICIENTS}
    lever = car["vehicle.lr" if axle == "front" else "vehicle.lf"]
    weight = car["vehicle.mass"] * car["vehicle.gravity"]
    load = weight * lever / (car["vehicle.lf"] + car["vehicle.lr"]) / 2
    if not c["FZMIN"] < load < c["FZMAX"]:
        raise InputError(
            f"{file}: it holds for loads from {c['FZMIN']:g} to {c['FZMAX']:g} N, but each {axle} "
            f"tyre carries {load:.0f} N at rest. Give a tyre that suits the car, or change "
            f"vehicle.{axle}_{'FZMIN' if load <= c['FZMIN'] else 'FZMAX'}."
        )
    pressure, camber = _pressure(document, axle, file, car), _inclination(document, axle, file, car)
    with np.errstate(all="ignore"):
        formula = MagicFormula(c, np, pressure=pressure, camber=camber)
        curves = {"X": formula.along(load), "Y": formula.across(load)}
        stiffnesses = {force: curve.B * curve.C * curve.D for force, curve in curves.items()}
    stiffnesses["Y"] *= np.sign(c["PKY1"] * c["PKY2"] * c["LKY"])
    frictions = {force: curve.D * np.sign(c[f"PD{force}1"]) for force, curve in curves.items()}
    for force, words in [("Y", "lateral"), ("X", "longitudinal")]:
        friction, stiffness = frictions[force], stiffnesses[force]
        if not (_FRICTIONS[0] < friction < _FRICTIONS[1] and _SOFTEST < stiffness < inf):
            raise InputError(
                f"{file}: at the {load:.0f} N of a {axle} tyre, its {words} friction is "
                f"{friction + 0:.3g} and its slip stiffness {stiffness + 0:.3g} times the load, "
                f"with which no car drives. Check FNOMIN, PC{force}1, PD{force}1 and PK{force}1."
            )
    if c["PKY1"] * c["PKY2"] * c["LKY"] > 0:
        warn(f"{file}: PKY1 has not ISO's sign, so the file's slip angles are taken as reversed.")
    grip, along = car["vehicle.tyre_grip"], curves["X"]
    typical = grip * min(frictions.values()), abs(along.B) / grip, abs(along.C)
    friction, stiffness_factor, shape = np.clip(typical, 1e-6, _MOST_TYPICAL).tolist()
    return friction, stiffness_factor, shape


def _pressure(document: Document, axle: str, file: str, car: Mapping[str, float]) -> float:
    key, nominal = f"vehicle.pressure_{axle}", car[f"vehicle.{axle}_NOMPRES"]
    if key not in document:
        return nominal if isinf(car[key]) else car[key]
    if not any(car[f"vehicle.{axle}_{name}"] for name in COEFFICIENTS if name.startswith("PP")):
        warn(f"{document.origin_of(key)}: {key} is not used, as {file} has no terms of pressure.")
        return nominal
    lowest = max(car[f"vehicle.{axle}_PRESMIN"], nominal / _PRESSURE_FACTOR)
    highest = min(car[f"vehicle.{axle}_PRESMAX"], nominal * _PRESSURE_FACTOR)
    if not lowest <= car[key] <= highest:
        way_out = f"Give pascals from {lowest:g} to {highest:g}, where {file} holds."
        document.reject(key, f"is {car[key]:g}. {way_out}")
    return car[key]


def _inclination(document: Document, axle: str, file: str, car: Mapping[str, float]) -> float:
    """The camber in the file's signs, in which a positive one leans to the right."""
    key, sign = f"vehicle.camber_{axle}", -car[f"vehicle.{axle}_TYRESIDE"]
    lowest, highest = sorted(sign * car[f"vehicle.{axle}_CAM{end}"] + 0 for end in ("MIN", "MAX"))
    if not lowest <= car[key] <= highest:
        way_out = f"Give radians from {lowest:g} to {highest:g}, where {file} holds."
        document.reject(key, f"is {car[key]:g}. {way_out}")
    return sign * car[key]
