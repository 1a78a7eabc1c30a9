"""What a simulated drive returns, and the log from which that is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bindings.planner import Replan
from generator.common.arrays import Array
from generator.control.excess import excess_across, excess_of_outline
from generator.scenarios.scenario import Scenario
from generator.surveys.geodesy import with_degrees

Row = dict[str, float]

_NOTICED_M = 1e-3
_HIGHEST_HOP = 0.01  # In wheelbases. A real car's springs would take up a lower one.
_RUNAWAY_SLIP = 0.5  # Far past the peak of any tyre.


@dataclass(frozen=True)
class Event:
    """Something that began by this time. `kind` is "off_road", "wheel_spin", "wheel_lock", a
    simulator's contact other than "held", or a controller's health other than "ok"."""

    kind: str
    t_s: float
    s_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Drive:
    """`status` is "completed" or what ended the drive. `drive["speed_mps"]` is a column."""

    status: str
    model: str
    max_track_excess_m: float
    events: tuple[Event, ...]
    columns: Mapping[str, Array] = field(repr=False)

    @property
    def completed(self) -> bool:
        return self.status == "completed"

    def __getitem__(self, column: str) -> Array:
        if column not in self.columns:
            raise KeyError(f"{column} is not a column. Choose from {', '.join(self.columns)}.")
        return self.columns[column]


@dataclass(frozen=True, kw_only=True, eq=False)
class ControlledLap(Drive):
    """`model` is the plant's. `outcomes` counts the controller's steps by how they ended, and
    `health` by what they made of the car. `min_clearance_m` is None with no obstacles."""

    controller: str
    method: str
    lap_time_s: float | None
    reference_lap_time_s: float
    outcomes: Mapping[str, int]
    step_ms: Array = field(repr=False)
    reference: Mapping[str, Array] = field(repr=False)
    health: Mapping[str, int]
    replans: tuple[Replan, ...] = field(default=(), repr=False)
    min_clearance_m: float | None = None

    @property
    def failed_steps(self) -> int:
        return self.outcomes.get("failed", 0) + self.outcomes.get("bad_state", 0)


class Log:
    """The rows of a drive so far, and each time that the car began to lose the road."""

    def __init__(self, plant: Scenario, first: Row) -> None:
        self._plant = plant
        self._ongoing: set[str] = set()
        self._health = "ok"
        self._height = self._climb = 0.0
        self.rows = [first]
        self._events: list[Event] = []
        self.excess = 0.0
        self.add(first, "held")

    def note_health(self, health: str) -> None:
        """Of the step that follows the last row."""
        if health not in ("ok", self._health):
            self._events.append(Event(health, self.rows[-1]["t_s"], self.rows[-1]["s_m"]))
        self._health = health

    def add(
        self, row: Row, contact: str, finish: float | None = None, wheel_slip: float = 0.0
    ) -> str | None:
        """Cuts the step short at a `finish`. Returns why the equations no longer hold, if so."""
        last = self.rows[-1]
        if finish is not None:
            share = (finish - last["s_m"]) / (row["s_m"] - last["s_m"])
            row = {name: value + share * (row[name] - value) for name, value in last.items()}
        self.excess = float(excess_across(self._plant, *np.array([row["s_m"], row["offset_m"]])))
        present = {contact} - {"held"}
        if abs(wheel_slip) > _RUNAWAY_SLIP:
            present.add("wheel_spin" if wheel_slip > 0 else "wheel_lock")
        if "airborne" in self._ongoing:
            self._ongoing.add("tyre_lifted")
        began = sorted(present - self._ongoing)
        self._events += [Event(kind, row["t_s"], row["s_m"]) for kind in began]
        self._ongoing = present
        duration = row["t_s"] - last["t_s"]
        if duration > 0:
            self.rows.append(row)
            self._fly(row["load_n"], duration)
        if contact in ("off_surface", "undefined"):
            return contact
        return "airborne" if self._height > _HIGHEST_HOP * self._plant.wheelbase else None

    def drive(self, status: str) -> Drive:
        table = np.array([list(row.values()) for row in self.rows]).T.copy()
        table.flags.writeable = False
        columns = dict(zip(self.rows[0], table, strict=True))
        with np.errstate(all="ignore"):  # The last row of a drive may be undefined.
            excess = excess_of_outline(self._plant, columns)
        leaves = np.flatnonzero(np.diff(excess > _NOTICED_M, prepend=False))[::2]
        off_road = [Event("off_road", self.rows[i]["t_s"], self.rows[i]["s_m"]) for i in leaves]
        return Drive(
            status=status,
            model=self._plant.model,
            max_track_excess_m=float(np.fmax.reduce(excess, initial=0)),
            events=tuple(sorted(off_road + self._events, key=lambda event: event.t_s)),
            columns=with_degrees(columns, self._plant.anchor),
        )

    def _fly(self, load: float, duration: float) -> None:
        """The load that holds the car to the road is what a free car would rise by."""
        self._climb -= load / self._plant.settings["vehicle.mass"] * duration
        self._height += self._climb * duration
        if self._height <= 0:
            self._height = self._climb = 0.0
