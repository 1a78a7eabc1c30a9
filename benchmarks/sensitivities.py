"""What all the sensitivities add to a solve, and how far they are from central differences."""

from statistics import median

from benchmarks import print_table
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
    found, errors = runs[0][1].sensitivities, []
    assert found
    for key in _KEYS:
        changed = (problem.with_settings({key: problem.settings[key] * x}) for x in (0.99, 1.01))
        # The warm start keeps the mesh.
        less, more = (solving.solve(each, warm_start=runs[0][0]).lap_time_s for each in changed)
        assert less and more
        difference = (more - less) / 2
        errors.append(abs(found[key].per_percent - difference) / max(abs(difference), 1e-4))
    return [f"{scenario}, {model}", f"{added:.0%}", f"{max(errors):.1%}"]


if __name__ == "__main__":
    cases = [(name, model) for name in ("l_track", "crest") for model in ("kinematic", "two_track")]
    print_table([["", "added time", "worst difference"], *(measure(*case) for case in cases)])
