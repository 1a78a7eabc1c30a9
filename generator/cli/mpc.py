from argparse import Namespace

from generator.cli.arguments import prepare
from generator.cli.driving import check_outputs, write_outputs
from generator.cli.terminal import print_json, printable, progress
from generator.control import runs
from generator.control.closed_loop import Sensors
from generator.control.summary import lap_summary, step_times
from generator.results.trace import Trace


def run(options: Namespace) -> bool:
    problem = prepare(options.scenario, options.model, options)
    plant = runs.plant_of(problem, options.plant, dict(options.plant_set))
    check_outputs(plant, options.reference, options)
    sensors = Sensors(options.noise, options.delay, options.seed)
    with progress() as listener:
        lap = runs.control(problem, plant, options.method, options.reference, sensors, listener)
    result = f"{lap.lap_time_s:.3f} s" if lap.completed else "not completed"
    traces = [
        Trace(f"reference: {lap.reference_lap_time_s:.3f} s", "reference", lap.reference),
        Trace(f"{lap.model} plant: {result}", lap.model, lap.columns),
    ]
    write_outputs(problem.name, plant, lap, traces, options)
    if options.json:
        print_json(lap_summary(lap))
        return lap.completed
    print(f"{printable(problem.name)}, {lap.controller} controller, {lap.model} plant: {result}")
    print(
        f"Reference {lap.reference_lap_time_s:.3f} s; "
        f"at most {lap.max_track_excess_m:.2f} m off the road"
    )
    times = "median {median:.2f} ms, 99th percentile {p99:.2f}, longest {max:.2f}".format_map(
        step_times(lap)
    )
    print(f"{len(lap.step_ms)} {lap.method} steps, {lap.failed_steps} failed: {times}")
    return lap.completed
