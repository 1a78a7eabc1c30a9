from argparse import Namespace
from collections.abc import Iterator

from bindings.solution import Solution
from generator.cli.arguments import prepare
from generator.cli.laps import sensitivity_lines, solve_and_write
from generator.cli.terminal import print_result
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
    print_result(options, summary(lap), lap_lines(problem, lap, "Solved") if lap.solved else ())
    return lap.solved


def lap_lines(scenario: Scenario, lap: Solution, verb: str) -> Iterator[str]:
    times, mesh = lap.time_s, f"{lap.intervals} intervals of degree {lap.degree}"
    refined = ", refined" if lap.refinement == "met" else ""
    fallbacks = f"; fallbacks to MUMPS: {lap.takeovers}" if lap.takeovers else ""
    parts = f"setup {times.setup:.2f}, IPOPT {times.solver:.2f}, evaluations {times.evals:.2f}"
    built = f", after {times.build:.1f} s of building" if times.build else ""
    yield f"{scenario.name}, {lap.model}: {lap.lap_time_s:.3f} s"
    if "energy_used_j" in lap.columns:
        used = lap["energy_used_j"][-1]
        yield f"Energy used: {used / 1e6:.4g} MJ, or {used / 3.6e6:.4g} kWh"
    yield f"{lap.iterations} iterations, {mesh}{refined}{fallbacks}"
    yield f"{verb} in {times.total:.2f} s ({parts}){built}"
    yield from sensitivity_lines([scenario], [lap])
