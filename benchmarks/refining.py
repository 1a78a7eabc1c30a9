"""How far the default lap is from a refined one, and both from one of far tighter tolerances."""

import warnings
from argparse import ArgumentParser
from itertools import product
from pathlib import Path

import generator
from benchmarks import print_table
from generator.vehicles import MODELS

_TIGHT = {"solver.defect_tolerance": 3e-6, "solver.limit_tolerance": 3e-4}


def measure(scenario: str, vehicle: str | None, model: str) -> list[str]:
    laps = [
        generator.solve(scenario, vehicle=vehicle, model=model, refine=refine)
        for refine in (False, True)
    ]
    tight = generator.solve(
        scenario, vehicle=vehicle, model=model, refine=True, settings=_TIGHT, warm_start=laps[1]
    )
    default, refined, best = (lap.lap_time_s or float("nan") for lap in (*laps, tight))
    return [
        f"{Path(scenario).stem}, {vehicle or 'own car'}, {model}",
        f"{default:.3f}",
        *(f"{a / b - 1:+.3%}" for a, b in [(default, refined), (default, best), (refined, best)]),
        " / ".join(str(lap.intervals) for lap in (*laps, tight)),
        f"{laps[1].time_s.total / laps[0].time_s.total:.1f}x",
    ]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["tube_turn", "l_track", "crest", "quarry"])
    parser.add_argument("--vehicle", nargs="+", default=[None])
    parser.add_argument("--model", nargs="+", default=list(MODELS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", generator.CheckWarning)
    header = ["", "default, s", "over refined", "over tight", "refined over tight", "intervals"]
    rows = [measure(*case) for case in product(options.scenarios, options.vehicle, options.model)]
    print_table([[*header, "refining takes"], *rows])
