from argparse import Namespace
from functools import partial

from generator.cli.terminal import aligned, print_result
from generator.results.tyre_forces import checked_forces, forces, nominal_load, read_tyre


def run(options: Namespace) -> bool:
    tyre, mirrored = read_tyre(options.file), options.mirrored
    load = nominal_load(tyre) if options.load is None else options.load
    slips, camber = (options.slip_ratio, options.slip_angle), options.camber
    found = checked_forces(tyre, load, *slips, camber, options.pressure, mirrored=mirrored)
    pressure = tyre.pressure and (options.pressure or tyre.pressure)
    is_left = (tyre.coefficients["TYRESIDE"] > 0) != mirrored
    facts = {
        "version": f"{tyre.coefficients['FITTYP'] / 10:.1f}",
        "side": "left" if is_left else "right",
        "load_n": load,
        "slip_ratio": slips[0],
        "slip_angle_rad": slips[1],
        "camber_rad": camber,
        "pressure_pa": pressure,
        "fx_n": float(found.fx_n),
        "fy_n": float(found.fy_n),
    }
    described = "Magic Formula {version}, on the {side}".format_map(facts)
    if options.plot:
        # Imported here, as Matplotlib is slow to load.
        from generator.results.figure import save_figure
        from generator.results.tyre_figure import draw_tyre

        curves = partial(forces, tyre, camber=camber, pressure=pressure, mirrored=mirrored)
        title = f"{options.file.stem}: {described}, at a camber of {camber:g} rad"
        title += f" and {pressure:g} Pa" if pressure else ""
        save_figure(options.plot, draw_tyre(title, tyre, curves, load, found))
    rows = [
        ("Tyre", described),
        ("Load", f"{load:g} N"),
        ("Slip ratio", f"{slips[0]:g}"),
        ("Slip angle", f"{slips[1]:g} rad"),
        ("Camber", f"{camber:g} rad"),
        *([("Pressure", f"{pressure:g} Pa")] if pressure else []),
        ("Fx", f"{found.fx_n:.2f} N"),
        ("Fy", f"{found.fy_n:.2f} N"),
    ]
    print_result(options, facts, aligned(rows, numbers=False))
    return True
