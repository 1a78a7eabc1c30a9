"""The commands' options."""

import tomllib
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bindings.controller import METHODS
from generator.cli.sweep_arguments import add_sweep_options
from generator.common.errors import InputError, suggestion
from generator.common.usercode import names_code
from generator.common.version import VERSION
from generator.formats.raceline import STYLES
from generator.scenarios.options import LINEAR_SOLVERS, own_keys
from generator.solvers import solving
from generator.transcription.problem import Problem
from generator.vehicles import MODELS

_SCENARIO = "a built-in name, a scenario file or a track file"
_CODE = "FILE.py:NAME"
_MODEL = f"{', '.join(MODELS)}, or your own as {_CODE}"
_PLOT = "draw a .png, .svg or .pdf"


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="racegen",
        description="Turns a 3D road and a car into a compiled solver for the fastest way round.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"racegen {VERSION}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str, module: str | None = None) -> ArgumentParser:
        made = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        made.set_defaults(module=module or name)
        made.add_argument("--json", action="store_true", help="print one JSON object")
        return made

    build = command("build", "Generate and compile a C library")
    build.add_argument("scenario", help=_SCENARIO)
    add_scenario_options(build, several_models=False)
    build.add_argument("--out", metavar="DIR", help="its folder (default: generated/NAME)")
    build.add_argument("--name", help="its name in C (default: the scenario's)")

    build.add_argument("--mpc", action="store_true", help="add a controller and a simulator")

    solve = command("solve", "Find the minimum-time line")
    solve.add_argument("scenario", help=_SCENARIO)
    add_scenario_options(solve, several_models=False)
    _add_result_options(solve, "write the line")
    solve.add_argument(
        "--save", type=Path, metavar="FILE", help="save the solution, for show and --warm-start"
    )
    solve.add_argument("--warm-start", type=Path, metavar="FILE", help="start from a saved line")

    compare = command("compare", "Solve with each of the four models")
    compare.add_argument("scenario", help=_SCENARIO)
    add_scenario_options(compare, several_models=True)
    _add_result_options(compare, "write each line, to FILE_MODEL.csv")

    show = command("show", "Print, resample, plot or report a saved solution")
    show.add_argument("file", type=Path, help="one that solve --save wrote")
    for kind in ("model", "surface"):
        show.add_argument(f"--{kind}", metavar=_CODE, help=f"if it is of your own {kind}")
    _add_line_options(show, "write the line")

    bench = command("bench", "Time the compiled back end beside the interpreted one")
    bench.add_argument(
        "scenarios", nargs="*", metavar="scenario", help="default: l_track tube_turn"
    )
    add_scenario_options(bench, several_models=True)
    bench.add_argument("--repeats", type=count, default=3, metavar="N", help="default: 3")
    bench.add_argument("--plot", type=Path, metavar="FILE", help=_PLOT)

    track = command("track", "Show what was read from a track file, and how well the road fits it")
    track.add_argument("scenario", metavar="file", help=_SCENARIO)
    _add_set_option(track, "track.closed=false")
    track.add_argument("--plot", type=Path, metavar="FILE", help=_PLOT)

    simulate = command("simulate", "Drive a model with given inputs")
    simulate.add_argument("scenario", help=_SCENARIO)
    simulate.add_argument(
        "--inputs", type=Path, required=True, metavar="FILE.csv", help="t_s and the model's inputs"
    )
    _add_car_options(simulate, several_models=False)
    _add_file_options(simulate, "write the drive")

    _add_mpc_options(command("mpc", "Drive a lap under the model predictive controller"))

    sweep = command("sweep", "Solve many cases, on this machine or a cluster")
    add_sweep_options(sweep)
    add_scenario_options(sweep, several_models=False)

    command("list", "Show the built-in scenarios, cars and models", module="listing")
    return top


def prepare(scenario: str, model: str | None, options: Namespace) -> Problem:
    backend = vars(options).get("backend", "compiled")
    return solving.prepare(scenario, model=model, backend=backend, **scenario_options(options))


def distinct_models(work: Sequence[Problem]) -> list[str]:
    names = [problem.model for problem in work]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"Two of the models are named {name}. Rename one of the functions.")
    return names


def scenario_options(options: Namespace) -> dict[str, Any]:
    shared = {
        name: vars(options).get(name)
        for name in (
            "surface",
            "vehicle",
            "intervals",
            "degree",
            "linear_solver",
            "threads",
            "refine",
        )
    }
    several = options.model if isinstance(options.model, list) else ()
    return shared | {"others_keys": own_keys(several), "settings": dict(options.set)}


def _add_mpc_options(mpc: ArgumentParser) -> None:
    mpc.add_argument("scenario", help=_SCENARIO)
    add_scenario_options(mpc, several_models=False)
    mpc.add_argument("--method", choices=METHODS, default="rti", help="default: rti")
    mpc.add_argument(
        "--reference", type=Path, metavar="FILE.csv", help="s_m, offset_m and speed_mps to follow"
    )
    mpc.add_argument(
        "--plant", type=_model, metavar="MODEL", help="default: the controller's model"
    )
    mpc.add_argument(
        "--plant-set",
        type=assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change the plant's car alone, as in vehicle.mass=2400; repeats",
    )
    mpc.add_argument(
        "--noise",
        type=float,
        default=0.0,
        metavar="SHARE",
        help="of the measurements' typical sizes",
    )
    mpc.add_argument(
        "--delay", type=float, default=0.0, metavar="SECONDS", help="of the measurements"
    )
    mpc.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise")
    _add_file_options(mpc, "write the plant's lap")


def _add_car_options(command: ArgumentParser, *, several_models: bool) -> None:
    if several_models:
        command.add_argument("--model", type=_model, action="append", help=f"{_MODEL}; repeats")
    else:
        command.add_argument("--model", type=_model, help=f"{_MODEL} (default: the scenario's)")
    command.add_argument("--surface", metavar=_CODE, help="your own x(s, y), as the road's shape")
    command.add_argument("--vehicle", metavar="NAME_OR_FILE", help="replace the scenario's car")
    _add_set_option(command, "vehicle.mu=0.9")


def add_scenario_options(command: ArgumentParser, *, several_models: bool) -> None:
    _add_car_options(command, several_models=several_models)
    command.add_argument(
        "--intervals", type=int, metavar="N", help="a fixed mesh; by default it adapts"
    )
    command.add_argument("--degree", type=int, metavar="N", help="collocation degree, 1 to 9")
    command.add_argument("--linear-solver", choices=LINEAR_SOLVERS, help="default: structured")
    command.add_argument("--threads", type=int, metavar="N", help="default: 1")


def _add_set_option(command: ArgumentParser, example: str) -> None:
    command.add_argument(
        "--set",
        type=assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"change a scenario key, as in {example}; repeats",
    )


def _add_result_options(command: ArgumentParser, out_help: str) -> None:
    command.add_argument("--backend", choices=solving.BACKENDS, default="compiled")
    command.add_argument(
        "--refine",
        action="store_true",
        help="make the mesh finer still, until the lap time is steady",
    )
    command.add_argument(
        "--sensitivities", action="store_true", help="add what each of the car's keys costs"
    )
    _add_line_options(command, out_help)


def _add_line_options(command: ArgumentParser, out_help: str) -> None:
    _add_file_options(command, out_help)
    command.add_argument(
        "--format", choices=("racegen", *STYLES), default="racegen", help="of --out"
    )


def _add_file_options(command: ArgumentParser, out_help: str) -> None:
    command.add_argument("--out", type=Path, metavar="FILE.csv", help=out_help)
    command.add_argument("--step", type=float, metavar="METRES", help="row spacing of --out")
    command.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page with the lap in 3D"
    )
    command.add_argument("--plot", type=Path, metavar="FILE", help=_PLOT)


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


def _model(text: str) -> str:
    if text not in MODELS and not names_code(text):
        raise ArgumentTypeError(
            f"{text!r} is no model. {suggestion(text, MODELS)} Your own is {_CODE}."
        )
    return text


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is no count. Give a whole number from 1.")
    return int(text)
