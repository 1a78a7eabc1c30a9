"""A simulated drive in a few fields or words."""

from dataclasses import asdict

import numpy as np

from bindings.solution import Refusal, stepped_stations
from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.control.drive import ControlledLap, Drive

_EVENTS = {
    "tyre_lifted": "a tyre loses contact",
    "airborne": "the car loses contact",
    "off_road": "the car leaves the road",
}
_SLOWER = "Lower the speed there"
_ENDINGS = {
    "airborne": f"the car has taken off, and the model holds only on the road. {_SLOWER}.",
    "off_surface": f"the car is so far off the road that its surface ends. {_SLOWER}.",
    "off_road": f"the car is half a wheelbase off the road. {_SLOWER}, or raise mpc.steps.",
    "stuck": "the car has taken three times as long as the reference. Check that it can follow it.",
}
_WORTH_TELLING_M = 0.01


def drive_summary(drive: Drive) -> dict[str, object]:
    return {
        **{
            name: getattr(drive, name)
            for name in ("status", "completed", "model", "max_track_excess_m")
        },
        "events": [asdict(event) for event in drive.events],
        "end": {name: float(drive[name][-1]) for name in ("t_s", "s_m", "offset_m", "speed_mps")},
    }


def lap_summary(lap: ControlledLap) -> dict[str, object]:
    fields = (
        "controller",
        "method",
        "lap_time_s",
        "reference_lap_time_s",
        "failed_steps",
        "outcomes",
    )
    return (
        drive_summary(lap)
        | {name: getattr(lap, name) for name in fields}
        | {"step_ms": step_times(lap)}
    )


def step_times(lap: ControlledLap) -> dict[str, float]:
    return dict(
        zip(
            ("median", "p99", "max"),
            np.percentile(lap.step_ms, [50, 99, 100]).tolist(),
            strict=True,
        )
    )


def drive_tables(drive: Drive) -> dict[str, list[list[str]]]:
    """For a report. The first row of each is its header."""
    checks = [["status", "track excess, m"], [drive.status, f"{drive.max_track_excess_m:.3f}"]]
    if not isinstance(drive, ControlledLap):
        return {"Checks": checks}
    times = step_times(drive)
    header = ["method", "steps", "failed", *(f"{name}, ms" for name in times)]
    counts = [drive.method, str(len(drive.step_ms)), str(drive.failed_steps)]
    return {"Checks": checks, "Timings": [header, [*counts, *(f"{t:.2f}" for t in times.values())]]}


def warnings_of(drive: Drive) -> list[str]:
    """The first event of each kind, and why the drive ended early."""
    lines = []
    for kind, text in _EVENTS.items():
        events = [event for event in drive.events if event.kind == kind]
        if events and (kind != "off_road" or drive.max_track_excess_m > _WORTH_TELLING_M):
            again = f", and {len(events) - 1} more times" if len(events) > 2 else ", and once more"
            place = f"at t = {events[0].t_s:.2f} s, s = {events[0].s_m:.1f} m"
            if (
                kind != "off_road"
                and min(drive[name].min() for name in drive.columns if name.endswith("_n")) >= 0
            ):
                text += " for an instant"
            lines.append(f"Warning: {text} {place}{again if events[1:] else ''}.")
    if not drive.completed:
        place = f"t = {drive['t_s'][-1]:.2f} s, s = {drive['s_m'][-1]:.1f} m"
        lines.append(f"Stopped at {place}: {_ENDINGS[drive.status]}")
    return lines


def evenly(drive: Drive, step: float) -> dict[str, Array]:
    """Where the car first reaches each station."""
    s = drive["s_m"]
    ahead = np.append(True, s[1:] > np.maximum.accumulate(s)[:-1])
    try:
        stations = stepped_stations(s[0], s.max(), step)
    except Refusal as error:
        raise InputError(f"step: {error}") from None
    return {
        name: np.interp(stations, s[ahead], values[ahead]) for name, values in drive.columns.items()
    }
