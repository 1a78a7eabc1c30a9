"""What the models need for wheels whose tyres come from a file: their loads and their limits."""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles.angles import tangent
from generator.vehicles.loads import tyre_loads
from generator.vehicles.model import Model
from generator.vehicles.tyre import Tyre, Wheel

_LEAST_LOAD = 0.005  # Of the car's weight: where a steady load is rounded off.


def steady_loads(model: Model, pull: SX) -> SX:
    """The four loads if the tyres pulled the car along so hard, and its sideslip were steady.

    A file's curves are taken at these, and scaled to the true loads. Newton's method would
    otherwise evaluate the curves and their slopes several times, to find those loads.
    """
    car = model.car
    force = ca.vertcat(pull, -car.mass * model.body.coasting_accel[1])
    loads = tyre_loads(model, lambda _: force, checked=False)
    return (loads + ca.sqrt(loads**2 + (_LEAST_LOAD * car.weight) ** 2)) / 2


def file_forces(
    model: Model, wheels: Sequence[Wheel], slips: Sequence[SX], loads: SX, pull: SX | None
) -> list[tuple[SX, SX]]:
    """Along and across each of four wheels. Without a `pull`, it is estimated from the slips."""
    files = [file for wheel in wheels if (file := wheel.tyre.file)]
    each = list(zip(files, wheels, slips, strict=True))
    if pull is None:
        at_rest = sum(f.rest_load * f.rough_pull(slip, w.slip_angle) for f, w, slip in each)
        pull = at_rest * model.body.load / model.car.weight
    steady, forces = steady_loads(model, pull), []
    for i, (file, wheel, slip) in enumerate(each):
        along, across = file.frictions(wheel.side, steady[i], slip, wheel.slip_angle)
        forces.append((along * loads[i], across * loads[i]))
    return forces


def limit_tyre_load(model: Model, name: str, tyre: Tyre, load: SX, tyres: int) -> None:
    """Of so many tyres together: to `load_max`, and to the range of their file if they have one."""
    most, file = model.car.load_max if tyres == 2 else model.car.load_max / 2, tyre.file
    if file or tyres == 1:
        model.output(f"load_{name}_n", load)
    if file:
        lowest, highest = (tyres * end for end in file.load_range)
        model.limit_load(f"load_{name}", load, ca.fmin(most, highest), lowest)
    else:
        model.limit_load(f"load_{name}", load, most)


def limit_slip_angle(model: Model, name: str, wheel: Wheel) -> None:
    """To the range of its file, if it has one. Wheels with speeds of their own also keep from
    drifting far past the peak, where a solve on a soft tyre takes hundreds of iterations."""
    if tyre := wheel.tyre.file:
        most = tyre.peak_tangent if model.has("wheel_speeds") else tyre.most_tangent
        model.limit(f"slip_angle_{name}", tangent(wheel.slip_angle) / most, -1, 1)
        model.output(f"slip_angle_{name}_rad", wheel.slip_angle)
