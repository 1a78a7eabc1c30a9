"""The commands, and a table of their options."""

import tomllib
from argparse import REMAINDER, ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from bindings.controller import METHODS
from generator.common.errors import suggestion
from generator.common.usercode import names_code
from generator.common.version import VERSION
from generator.results.outputs import FORMATS
from generator.scenarios.options import LINEAR_SOLVERS, own_keys
from generator.solvers import solving
from generator.transcription.problem import Problem
from generator.vehicles import DEFAULT_MODEL, EVERY_MODEL

Option = tuple[str, dict[str, Any]]  # The arguments of argparse's `add_argument`.

_CODE = "FILE.py:NAME"
_MOST_NUMBERS = 10_000  # More than any option takes.
_SHARED = ("surface", "vehicle", "intervals", "degree", "linear_solver", "threads", "refine")


def parser(first_word: str | None = None) -> ArgumentParser:
    """If the `first_word` is a command, it has only that one, and is made sooner."""
    top = ArgumentParser(
        prog="racegen",
        description="Turns a 3D road and a car into a compiled solver for the fastest way round.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"racegen {VERSION}")
    commands = top.add_subparsers(required=True, metavar="COMMAND", dest="command")
    every = _commands()
    for name in [first_word] if first_word in every else every:
        summary, options = every[name]
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        for flag, details in options:
            command.add_argument(flag, **details)
    return top


def prepare(scenario: str, model: str | None, options: Namespace) -> Problem:
    backend = vars(options).get("backend", "compiled")
    return solving.prepare(scenario, model=model, backend=backend, **scenario_options(options))


def scenario_options(options: Namespace) -> dict[str, Any]:
    shared = {name: vars(options).get(name) for name in _SHARED}
    several = options.model if isinstance(options.model, list) else ()
    return shared | {"others_keys": own_keys(several), "settings": dict(options.set)}


def _commands() -> dict[str, tuple[str, list[Option]]]:
    """Each one's summary and options. The module of its name runs it."""
    source = "a built-in name, a scenario file or a track file"
    choice = f"{', '.join(EVERY_MODEL)}, or your own as {_CODE}"
    scenario = _option("scenario", source)
    model = _option("--model", f"{choice} (default: the scenario's)", type=_model)
    models = _option("--model", f"{choice}; repeats", type=_model, action="append")
    plot = _file("--plot", "draw a .png, .svg or .pdf")
    form = _option("--format", "of --out; racegen, or geojson for a .geojson", choices=FORMATS)
    car = [
        _option("--surface", "your own x(s, y), as the road's shape", metavar=_CODE),
        _option("--vehicle", "replace the scenario's car", metavar="NAME_OR_FILE"),
        _keys("--set", "change a scenario key, as in vehicle.mu=0.9; repeats"),
    ]
    problem = [
        *car,
        _whole("--intervals", "a fixed mesh; by default it adapts"),
        _whole("--degree", "collocation degree, 1 to 9"),
        _option("--linear-solver", "default: structured", choices=LINEAR_SOLVERS),
        _whole("--threads", "default: the cores that it may use; 1 in sweep, bench and build"),
    ]
    solver = [
        *problem,
        _option("--backend", "default: compiled", choices=solving.BACKENDS, default="compiled"),
        _switch("--refine", "make the mesh finer still, until the lap time is steady"),
    ]
    lap = [*solver, _switch("--sensitivities", "add what each of the car's keys costs")]

    def files(what: str) -> list[Option]:
        return [
            _file("--out", f"write {what}", metavar="FILE.csv"),
            _option("--step", "row spacing of --out", type=float, metavar="METRES"),
            _file("--report", "write a page with the lap in 3D", metavar="FILE.html"),
            plot,
        ]

    build = [
        *(scenario, model, *problem),
        _option("--out", "its folder (default: generated/NAME)", metavar="DIR"),
        _option("--name", "its name in C (default: the scenario's)"),
        _switch("--mpc", "add a controller and a simulator"),
        _switch("--ros2", "with --mpc, make the folder a ROS 2 package too"),
        _option(
            "--cross", "compile for the computer that this CasADi wheel is for", metavar="WHEEL"
        ),
    ]
    solve = [
        *(scenario, model, *lap, *files("the lap"), form),
        _file("--save", "save the solution, for show and --warm-start"),
        _file("--warm-start", "start from a saved solution"),
    ]
    compare = [scenario, models, *lap, *files("each lap, to FILE_MODEL.csv"), form]
    show = [
        _option("file", "one that solve --save wrote", type=Path),
        _option("--model", "if it is of your own model", metavar=_CODE),
        _option("--surface", "if it is of your own surface", metavar=_CODE),
        *(*files("the lap"), form),
    ]
    scenarios = _option("scenarios", "default: l_track tube_turn", nargs="*", metavar="scenario")
    repeats = _whole("--repeats", "default: 3", type=count, default=3)
    bench = [scenarios, models, *problem, repeats, plot]
    track_keys = _keys("--set", "change a scenario key, as in track.closed=false; repeats")
    centreline = _file("--out", "write the centreline with its widths", metavar="FILE.csv")
    track = [_option("scenario", source, metavar="file"), track_keys, plot, centreline]
    tyre = [
        _option("file", "a Magic Formula .tir file", type=Path),
        _amount("--load", "default: the file's nominal load", default=None, metavar="NEWTONS"),
        _amount("--slip-ratio", "positive when driving; default: 0", metavar="RATIO"),
        _amount("--slip-angle", "in the file's signs; default: 0", metavar="RADIANS"),
        _amount("--camber", "in the file's signs; default: 0", metavar="RADIANS"),
        _amount("--pressure", "default: the file's", default=None, metavar="PASCALS"),
        _switch("--mirrored", "for the other side of the car than the file's"),
        plot,
    ]
    inputs = _file("--inputs", "t_s and the model's inputs", required=True, metavar="FILE.csv")
    simulate = [scenario, inputs, model, *car, *files("the drive")]
    mpc = [
        *(scenario, model, *problem),
        _option("--method", "default: rti", choices=METHODS, default="rti"),
        _file("--reference", "s_m, offset_m and speed_mps to follow", metavar="FILE.csv"),
        _switch("--replan", "find a new fastest line from the car, ten times a second"),
        _option("--plant", "default: the controller's model", type=_model, metavar="MODEL"),
        _keys(
            "--plant-set",
            "change the plant alone: a vehicle. key, start.speed, plant.delay, plant.steer_lag, "
            "plant.accel_lag or plant.wheel_spin; repeats",
        ),
        _amount("--noise", "of the measurements' typical sizes", metavar="SHARE"),
        _amount("--delay", "of the measurements", metavar="SECONDS"),
        _whole("--seed", "of the noise", default=0),
        *files("the plant's lap"),
    ]
    ros = [
        _option("folder", "one that build --mpc made", type=Path),
        _switch("--simulator", "run the simulated car, and not the controller"),
        _keys("--set", "set a parameter, as in mpc.delay=0.03; repeats"),
        _option("--ros-args", "all that follows goes to ROS", nargs=REMAINDER, default=[]),
    ]
    grid = "a grid FROM:TO:COUNT or a list A,B,C"
    gg = [
        _option("car", "a built-in car or a car's file (default: paper)", nargs="?"),
        _option("--vehicle", "the same", metavar="NAME_OR_FILE"),
        _option("--model", f"{choice} (default: {DEFAULT_MODEL})", type=_model),
        _keys("--set", "change a key of the car, as in vehicle.mu=0.9; repeats"),
        _option("--speeds", f"in m/s: {grid}", type=_numbers, metavar="VALUES"),
        _option("--gravities", f"apparent ones in m/s²: {grid}", type=_numbers, metavar="VALUES"),
        _file("--out", "write ggv.csv and the 3D tables there", metavar="DIR"),
        plot,
    ]
    values = "a grid FROM:TO:COUNT, a list A,B,C, or FROM:TO with --samples; repeats"
    sweep = [
        _option("scenarios", f"{source}; each gets every case", nargs="+", metavar="scenario"),
        _keys("--vary", values, type=_varied, metavar="KEY=VALUES"),
        _file("--out", "a .csv or .parquet; its cases are not solved again", required=True),
        _whole("--samples", "points of a Latin hypercube"),
        _whole("--seed", "of the hypercube", default=0),
        _option("--scheduler", "join this Dask scheduler", metavar="ADDRESS"),
        _whole("--workers", "of a local cluster (default: one a core)"),
        *(model, *solver, plot),
    ]
    return {
        "build": ("Generate and compile a C library", build),
        "solve": ("Find the fastest lap", solve),
        "compare": ("Solve with each of the four models", compare),
        "show": ("Print, resample, plot or report a saved solution", show),
        "bench": ("Time the compiled back end beside the interpreted one", bench),
        "track": ("Show what was read from a track file, and how well the road fits it", track),
        "tyre": ("Print the forces of a tyre file, and plot its curves", tyre),
        "gg": ("Compute a car's g-g diagram, by speed and apparent gravity", gg),
        "simulate": ("Drive a model with given inputs", simulate),
        "mpc": ("Drive a lap under the model predictive controller", mpc),
        "ros": ("Run a built controller as a ROS 2 node", ros),
        "sweep": ("Solve many cases, on this machine or a cluster", sweep),
        "list": ("Show the built-in scenarios, cars and models", []),
    }


def assignment(text: str) -> tuple[str, object]:
    """A value is a number, a TOML value such as a list, or else text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise ArgumentTypeError(f"{text!r} sets nothing. Give KEY=VALUE, as in vehicle.mu=0.9.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        try:
            return key, float(value)
        except ValueError:
            return key, value


def _varied(text: str) -> tuple[str, str]:
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        way_out = "Give KEY=FROM:TO:COUNT, as in vehicle.mu=0.6:1:5."
        raise ArgumentTypeError(f"{text!r} varies nothing. {way_out}")
    return key, values


def _numbers(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(each) for each in text.split(",")]
        first, last, many = text.split(":")
        steps = min(count(many), _MOST_NUMBERS) - 1
        return [
            float(first) + (float(last) - float(first)) * n / (steps or 1) for n in range(steps + 1)
        ]
    except ValueError:
        way_out = "Give FROM:TO:COUNT, or a list as in 10,20,40."
        raise ArgumentTypeError(f"{text!r} gives no numbers. {way_out}") from None


def _model(text: str) -> str:
    if text not in EVERY_MODEL and not names_code(text):
        way_out = suggestion(text, EVERY_MODEL)
        raise ArgumentTypeError(f"{text!r} is no model. {way_out} Your own is {_CODE}.")
    return text


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is no count. Give a whole number from 1.")
    return int(text)


def _option(flag: str, summary: str | None, **details: Any) -> Option:
    return flag, {"help": summary, **details}


_switch = partial(_option, action="store_true")
_file = partial(_option, type=Path, metavar="FILE")
_whole = partial(_option, type=int, metavar="N")
_amount = partial(_option, type=float, default=0.0)
_keys = partial(_option, type=assignment, action="append", default=[], metavar="KEY=VALUE")
