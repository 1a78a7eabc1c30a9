from argparse import Namespace

from generator.cli.arguments import prepare
from generator.cli.driving import check_outputs, write_outputs
from generator.cli.terminal import progress
from generator.control.closed_loop import drive_lap
from generator.control.plant import plant_of
from generator.control.reference import reference_problem
from generator.control.sensors import Sensors
from generator.control.summary import health_in_words, replan_figures, step_times
from generator.results.trace import Trace


def run(options: Namespace) -> bool:
    problem = prepare(options.scenario, options.model, options)
    plant, start_speed = plant_of(problem, options.plant, dict(options.plant_set))
    check_outputs(plant, options.reference, options)
    sensors = Sensors(options.noise, options.delay, options.seed)
    with progress() as listener:
        lap = drive_lap(
            problem,
            plant,
            options.method,
            options.reference,
            sensors,
            listener,
            start_speed,
            options.replan,
        )
    result = f"{lap.lap_time_s:.3f} s" if lap.completed else "not completed"
    labels = f"reference: {lap.reference_lap_time_s:.3f} s", f"{lap.model} plant: {result}"
    followed = reference_problem(problem).equations.traits
    reference = Trace(labels[0], "reference", lap.reference, traits=followed)
    driven = Trace(labels[1], lap.model, lap.columns, traits=plant.equations.traits)
    median, p99, longest = step_times(lap).values()
    text = (
        f"{problem.name}, {lap.controller} controller, {driven.label}\n"
        f"Reference {lap.reference_lap_time_s:.3f} s; "
        f"at most {lap.max_track_excess_m:.2f} m off the road; health {health_in_words(lap)}\n"
        f"{len(lap.step_ms)} {lap.method} steps, {lap.failed_steps} failed: "
        f"median {median:.2f} ms, 99th percentile {p99:.2f}, longest {longest:.2f}"
    )
    if lap.replans:
        text += (
            "\n{count} replans, {failed} failed, {recoveries} recoveries: "
            "median {median_ms:.1f} ms, longest {max_ms:.1f}"
        ).format_map(replan_figures(lap))
    if lap.min_clearance_m is not None:
        text += f"\nLeast clearance from the obstacles {lap.min_clearance_m:.2f} m"
    write_outputs(plant, lap, [reference, driven], text, options)
    return lap.completed
