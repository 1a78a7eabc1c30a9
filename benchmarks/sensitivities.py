"""What all the sensitivities add to a solve, and how far they are from central differences."""

from statistics import median

import generator
from generator.cli.terminal import print_table
from generator.solvers import solving

_KEYS = [f"vehicle.{name}" for name in ("mass", "mu", "cg_height", "drag", "power_max")]
_REPEATS = 15


def measure(scenario: str, model: str) -> list[str]:
    problem = solving.prepare(scenario, model=model, vehicle="gt")
    runs = [
        [solving.solve(problem, sensitivities=asked) for asked in (False, True)]
        for _ in range(_REPEATS)
    ]
    added = median(both.time_s.total / plain.time_s.total - 1 for plain, both in runs)
    slopes, errors = runs[0][1].sensitivities, []
    assert slopes
    for key in _KEYS:
        less, more = (
            generator.solve(
                scenario,
                model=model,
                vehicle="gt",
                settings={key: problem.settings[key] * share},
                warm_start=runs[0][0],  # For its mesh.
            ).lap_time_s
            for share in (0.99, 1.01)
        )
        assert less and more
        difference = (more - less) / 2
        errors.append(abs(slopes[key].per_percent - difference) / max(abs(difference), 1e-4))
    return [f"{scenario}, {model}", f"{added:.0%}", f"{max(errors):.1%}"]


if __name__ == "__main__":
    cases = [(name, model) for name in ("l_track", "crest") for model in ("kinematic", "two_track")]
    print_table([["", "added time", "worst difference"], *(measure(*case) for case in cases)])
