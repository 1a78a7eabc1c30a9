from argparse import Namespace

from bindings.solution import Solution
from generator.cli.arguments import prepare
from generator.cli.laps import print_sensitivities, solve_and_write
from generator.cli.terminal import print_json, printable
from generator.common.output import check_writable, replacing
from generator.results.summary import summary
from generator.scenarios.scenario import Scenario
from generator.solvers.saved import is_saved


def run(options: Namespace) -> bool:
    problem = prepare(options.scenario, options.model, options)
    if options.save:
        check_writable(options.save, is_saved)
    (lap,) = solve_and_write([problem], options)
    if options.save and lap.solved:
        with replacing(options.save, is_saved) as draft:
            draft.write_bytes(lap.saved)
    print_lap(problem, lap, as_json=options.json)
    return lap.solved


def print_lap(scenario: Scenario, lap: Solution, *, as_json: bool, verb: str = "Solved") -> None:
    if as_json:
        print_json(summary(lap))
    elif lap.solved:
        times = lap.time_s
        built = f", after {times.build:.1f} s of building" if times.build else ""
        print(f"{printable(scenario.name)}, {lap.model}: {lap.lap_time_s:.3f} s")
        refined = ", refined" if lap.refinement == "met" else ""
        taken = f"; fallbacks to MUMPS: {lap.takeovers}" if lap.takeovers else ""
        mesh = f"{lap.intervals} intervals of degree {lap.degree}"
        print(f"{lap.iterations} iterations, {mesh}{refined}{taken}")
        print(
            f"{verb} in {times.total:.2f} s (setup {times.setup:.2f}, IPOPT {times.solver:.2f}, "
            f"evaluations {times.evals:.2f}){built}"
        )
        print_sensitivities([scenario], [lap])
