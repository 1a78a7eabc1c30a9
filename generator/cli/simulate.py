from argparse import Namespace

from generator.cli.driving import check_outputs, write_outputs
from generator.cli.terminal import progress
from generator.control.open_loop import simulate
from generator.control.plant import read_plant
from generator.results.trace import Trace


def run(options: Namespace) -> bool:
    chosen = {name: getattr(options, name) for name in ("model", "surface", "vehicle")}
    plant = read_plant(options.scenario, dict(options.set), **chosen)
    check_outputs(plant, options.inputs, options)
    with progress() as listener:
        drive = simulate(plant, options.inputs, listener)
    duration = drive["t_s"][-1] - drive["t_s"][0]
    label = f"{drive.model}: {duration:.3f} s"
    trace = Trace(label, drive.model, drive.columns, traits=plant.equations.traits)
    s, offset, speed = (drive[name][-1] for name in ("s_m", "offset_m", "speed_mps"))
    end = f"Ends at s = {s:.1f} m, offset {offset:.2f} m, at {speed:.2f} m/s"
    write_outputs(plant, drive, [trace], f"{plant.name}, {trace.label}\n{end}", options)
    return drive.completed
