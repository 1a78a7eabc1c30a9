from argparse import Namespace

from generator.cli.pictures import check_distinct
from generator.cli.terminal import aligned, print_result, progress
from generator.common.errors import InputError
from generator.solvers.interface import Listener
from generator.studies.gg.api import diagram_of
from generator.studies.gg.diagram import check_destination

_TABLES = ("speeds_mps", "gravities_mps2", "ax_max", "ax_min", "ay_max", "gg_exponent", "ggv")


def run(options: Namespace) -> bool:
    if options.car and options.vehicle:
        raise InputError(f"{options.car} and {options.vehicle} both name the car. Give one.")
    check_distinct([options.out, options.plot])
    if options.out:
        check_destination(options.out)
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results.figure import check_ending, check_figure, save_figure
        from generator.studies.gg.figure import draw_diagram

        in_unmade_folder = options.plot.parent == options.out and not options.out.exists()
        (check_ending if in_unmade_folder else check_figure)(options.plot)

    given = options.car or options.vehicle, options.model, dict(options.set)
    with progress() as listener:
        diagram = diagram_of(*given, options.speeds, options.gravities, listener or Listener())
    files = diagram.write(options.out) if options.out else []
    if options.plot:
        save_figure(options.plot, draw_diagram(diagram))

    facts = {name: getattr(diagram, name).tolist() for name in _TABLES}
    facts |= {"model": diagram.model, "ggv_exponent": diagram.ggv_exponent, "drag": diagram.drag}
    header = "speed, m/s", "driving, m/s²", "braking, m/s²", "turning, m/s²"
    limits = zip(diagram.speeds_mps, *diagram.level_limits, strict=True)
    lines = [
        f"{diagram.name}, {diagram.model}: the limits on a level road",
        *aligned([header, *([f"{value:.2f}" for value in row] for row in limits)]),
        *([f"Wrote {len(files)} files to {options.out}"] if files else []),
    ]
    print_result(options, facts | {"files": list(map(str, files))}, lines)
    return True
