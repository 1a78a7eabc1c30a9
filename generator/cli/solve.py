from argparse import Namespace

from bindings.solution import Solution
from generator.cli.arguments import prepare
from generator.cli.laps import print_sensitivities, solve_and_write
from generator.cli.terminal import print_json, printable
from generator.results.saved import check_saved, write_saved
from generator.results.summary import summary
from generator.transcription.problem import Problem


def run(options: Namespace) -> bool:
    job = prepare(options.scenario, options.model, options)
    if options.save:
        check_saved(options.save)
    (lap,) = solve_and_write([job], [options.out], options, options.warm_start)
    if options.save and lap.solved:
        write_saved(options.save, lap)
    print_lap(job.name, job.problem, lap, as_json=options.json)
    return lap.solved


def print_lap(
    name: str, problem: Problem, lap: Solution, *, as_json: bool, verb: str = "Solved"
) -> None:
    if as_json:
        print_json(summary(lap))
    elif lap.solved:
        times = lap.time_s
        built = f", after {times.build:.1f} s of building" if times.build else ""
        print(f"{printable(name)}, {lap.model}: {lap.lap_time_s:.3f} s")
        refined = ", refined" if lap.refinement == "met" else ""
        taken = f"; take-overs by MUMPS: {lap.takeovers}" if lap.takeovers else ""
        mesh = f"{lap.intervals} intervals of degree {lap.degree}"
        print(f"{lap.iterations} iterations, {mesh}{refined}{taken}")
        print(
            f"{verb} in {times.total:.2f} s (setup {times.setup:.2f}, IPOPT {times.solver:.2f}, "
            f"evaluations {times.evals:.2f}){built}"
        )
        print_sensitivities([problem], [lap])
