from argparse import Namespace

from generator.cli.driving import check_outputs, write_outputs
from generator.cli.terminal import print_json, printable, progress
from generator.control import runs
from generator.control.summary import drive_summary
from generator.results.trace import Trace


def run(options: Namespace) -> bool:
    problem = runs.prepare_simulation(
        options.scenario,
        dict(options.set),
        model=options.model,
        surface=options.surface,
        vehicle=options.vehicle,
    )
    check_outputs(problem, options.inputs, options)
    with progress() as listener:
        drive = runs.simulate(problem, options.inputs, listener)
    duration = drive["t_s"][-1] - drive["t_s"][0]
    trace = Trace(f"{drive.model}: {duration:.3f} s", drive.model, drive.columns)
    write_outputs(problem.name, problem, drive, [trace], options)
    if options.json:
        print_json(drive_summary(drive))
    else:
        s, offset, speed = (drive[name][-1] for name in ("s_m", "offset_m", "speed_mps"))
        print(f"{printable(problem.name)}, {trace.label}")
        print(f"Ends at s = {s:.1f} m, offset {offset:.2f} m, at {speed:.2f} m/s")
    return drive.completed
