"""A simulated drive in a few fields or words."""

from dataclasses import asdict

import numpy as np

from generator.control.drive import ControlledLap, Drive
from generator.results.declared import load_columns
from generator.results.text_tables import Table
from generator.results.undefined import KEEP_DEFINED, undefined_column
from generator.scenarios.scenario import Scenario

_FIELDS = ("status", "completed", "model", "max_track_excess_m")
_LAP_FIELDS = (
    "controller",
    "method",
    "lap_time_s",
    "reference_lap_time_s",
    "failed_steps",
    "min_clearance_m",
)
_EVENTS = {
    "tyre_lifted": "a tyre loses contact",
    "airborne": "the car loses contact",
    "off_road": "the car leaves the road",
    "wheel_spin": "a wheel spins",
    "wheel_lock": "a wheel locks",
    "off_model": "the car is not doing what the controller predicts",
    "sliding": "the controller finds the car sliding",
}
_SLOWER = "Lower the speed there"
_ENDINGS = {
    "airborne": f"the car has taken off, and the model holds only on the road. {_SLOWER}.",
    "off_surface": f"the car is so far off the road that its surface ends. {_SLOWER}.",
    "undefined": f"a rate or a load of the model is not a finite number there. {KEEP_DEFINED}.",
    "off_road": f"the car is half a wheelbase off the road. {_SLOWER}, or raise mpc.steps.",
    "collision": "the car has touched an obstacle. Start further from it, or raise mpc.clearance.",
    "blocked": "obstacles have left the car no room to pass. Move them, or lower mpc.clearance.",
    "stuck": "the car has taken three times as long as the reference. Check that it can follow it.",
}
_WORTH_TELLING_M = 0.01


def drive_summary(drive: Drive) -> dict[str, object]:
    """The object that --json prints."""
    fields = {name: getattr(drive, name) for name in _FIELDS}
    fields["events"] = [asdict(event) for event in drive.events]
    fields["end"] = {key: float(drive[key][-1]) for key in ("t_s", "s_m", "offset_m", "speed_mps")}
    if isinstance(drive, ControlledLap):
        fields |= {name: getattr(drive, name) for name in _LAP_FIELDS}
        fields |= {"outcomes": drive.outcomes, "health": drive.health, "step_ms": step_times(drive)}
        if drive.replans:
            fields["replans"] = replan_figures(drive)
    return fields


def step_times(lap: ControlledLap) -> dict[str, float]:
    median, p99, most = np.percentile(lap.step_ms, [50, 99, 100]).tolist()
    return {"median": median, "p99": p99, "max": most}


def replan_figures(lap: ControlledLap) -> dict[str, float]:
    median, most = np.percentile([1e3 * call.work_s for call in lap.replans], [50, 100]).tolist()
    return {
        "count": len(lap.replans),
        "failed": sum(call.status != "solved" for call in lap.replans),
        "recoveries": sum(call.recovery for call in lap.replans),
        "median_ms": median,
        "max_ms": most,
    }


def health_in_words(lap: ControlledLap) -> str:
    troubles = [f"{health} in {count}" for health, count in lap.health.items() if health != "ok"]
    return f"{' and '.join(troubles)} of the steps" if troubles else "ok"


def drive_tables(drive: Drive) -> dict[str, Table]:
    checks = [["status", "track excess, m"], [drive.status, f"{drive.max_track_excess_m:.3f}"]]
    if not isinstance(drive, ControlledLap):
        return {"Checks": checks}
    checks = [[*checks[0], "health"], [*checks[1], health_in_words(drive)]]
    if drive.min_clearance_m is not None:
        checks = [[*checks[0], "least clearance, m"], [*checks[1], f"{drive.min_clearance_m:.3f}"]]
    times = step_times(drive)
    header = ["method", "steps", "failed", *(f"{name}, ms" for name in times)]
    counts = [drive.method, str(len(drive.step_ms)), str(drive.failed_steps)]
    return {"Checks": checks, "Timings": [header, [*counts, *(f"{t:.2f}" for t in times.values())]]}


def drive_warnings(plant: Scenario, drive: Drive) -> list[str]:
    """The first event of each kind, and why the drive ended early."""
    lines = []
    least_load = min(drive[name].min() for name in load_columns(plant, drive.columns))
    for kind, text in _EVENTS.items():
        events = [event for event in drive.events if event.kind == kind]
        if events and (kind != "off_road" or drive.max_track_excess_m > _WORTH_TELLING_M):
            again = f", and {len(events) - 1} more times" if len(events) > 2 else ", and once more"
            place = f"at t = {events[0].t_s:.2f} s, s = {events[0].s_m:.1f} m"
            if kind in ("tyre_lifted", "airborne") and least_load >= 0:
                text += " for an instant"
            lines.append(f"Warning: {text} {place}{again if events[1:] else ''}.")
    if undefined := undefined_column(drive.columns):
        lines.append(f"Warning: {undefined}")
    if not drive.completed:
        place = f"t = {drive['t_s'][-1]:.2f} s, s = {drive['s_m'][-1]:.1f} m"
        lines.append(f"Stopped at {place}: {_ENDINGS[drive.status]}")
    return lines
