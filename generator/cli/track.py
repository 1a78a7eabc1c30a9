import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from generator.cli.pictures import check_distinct
from generator.cli.terminal import aligned, print_result
from generator.common.notes import notes_to
from generator.formats.centreline import check_centreline, write_centreline
from generator.results.centreline import centreline_columns
from generator.results.track import describe
from generator.scenarios.reader import read_track_alone


def run(options: Namespace) -> bool:
    # The table has the notes too, and a terminal would show them twice.
    on_screen = sys.stdout.isatty() and not options.json
    notes: list[str] = []
    with notes_to(notes.append) if on_screen else nullcontext():
        name, track = read_track_alone(options.scenario, dict(options.set))
    check_distinct([options.out, options.plot, Path(options.scenario)])
    if options.out:
        check_centreline(options.out)
        columns = centreline_columns(track.road, options.scenario)
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results.figure import save_figure
        from generator.results.track_figure import draw_track

        save_figure(options.plot, draw_track(name, track))
    if options.out:
        write_centreline(options.out, columns)

    facts = describe(track)
    rows = {
        "Read": "{format}, {points} points",
        "Road": ("closed" if track.road.closed else "open") + ", {length_m:.1f} m long",
        "Width": "{min_width_m:.2f} to {max_width_m:.2f} m",
        "Height": "a range of {height_range_m:.2f} m",
        "Steepest": "slope {max_slope_rad:.3f} rad, bank {max_bank_rad:.3f} rad",
    }
    if track.road.grip_map:
        rows["Friction"] = f"{{min_mu:.2f}} to {{max_mu:.2f}}, with a vehicle.mu of {track.mu:g}"
    if fit := track.fit:
        if fit.height_smoothing_m:
            rows["Height"] += f", smoothed over {fit.height_smoothing_m:.3g} m"
        rows["Fit error"] = (
            "at most {max_fit_error_m:.3f} m: {max_edge_error_m:.3f} m sideways, "
            "{max_height_error_m:.3f} m in height"
        )
    filled = [(label, text.format_map(facts)) for label, text in rows.items()]
    table = [("Track", fit.survey.name if fit else name), *filled]
    others = [each for each in notes if not each.endswith(tuple(facts["choices"]))]
    table += [("Note", choice) for choice in (*facts["choices"], *others)]
    print_result(options, facts, aligned(table, numbers=False))
    return True
