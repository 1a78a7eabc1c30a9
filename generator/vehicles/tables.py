"""The keys whose values are tables, each declared once, and told without CasADi.

A table that is set is a feature of its own name, so it costs other cars nothing.
"""

from collections.abc import Iterable, Sized
from dataclasses import dataclass, replace
from typing import Any

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.lookup import MOST_AXES, MOST_OUTPUTS, ROUNDING, LookupTable
from generator.formats.gg_columns import AXES, LIMITS, MOTORS, SPEED, TYRES
from generator.formats.lookup_table import Column, Complain, read_lookup_rows
from generator.roads.grip_map import WIDEST_ROUNDING

# The first of the settings, through which a kernel finds its tables. No user sees it.
TABLES_SLOT = "car.tables"


@dataclass(frozen=True)
class TableKey:
    """`holds` and `rounding` are those of a `LookupTable`.

    A user gives its rows, or a CSV file of them, unless it is `derived` from something else.
    """

    key: str
    meaning: str
    axes: tuple[Column, ...]
    outputs: tuple[Column, ...]
    holds: bool = True
    rounding: float = ROUNDING
    derived: bool = False
    default: LookupTable | None = None

    @property
    def name(self) -> str:
        """That of its feature."""
        return self.key.partition(".")[2]

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.axes + self.outputs

    def table(self, rows: Any, error: Complain) -> LookupTable:
        """Of a list of rows, which is checked."""
        return self.of_checked(read_lookup_rows(rows, self.columns, len(self.axes), error))

    def of_checked(self, rows: Array) -> LookupTable:
        return LookupTable.of_rows(rows, len(self.axes), holds=self.holds, rounding=self.rounding)


GRIP_MAP = TableKey(
    "track.grip_map",
    "Factor on `mu`, from the road's friction map and patches",
    (Column("s"), Column("offset")),
    (Column("grip", lowest=0),),
    rounding=WIDEST_ROUNDING,
    derived=True,
)
# Only a lap's solver reads it, wherever there is a grip map.
GRIP_LANE = TableKey(
    "track.grip_lane",
    "Offsets within which a solve's first level keeps",
    (Column("s"),),
    (Column("offset_min"), Column("offset_max")),
    derived=True,
)
NO_BALANCE = -10.0  # Stands in a map's rows for a column that was left out.

_REVS = Column(
    "engine_speed",
    "rad/s",
    lowest=0,
    highest=1e6,
    aliases=("motor_speed", "speed", "revs", "rpm", "n"),
    implied=(("engine_rpm", "rpm"), ("motor_rpm", "rpm")),
)
_TORQUE = Column(
    "torque", "N·m", 0, aliases=("engine_torque", "motor_torque"), implied=(("nm", "nm"),)
)
_POWER = Column(
    "power",
    "W",
    lowest=0,
    aliases=("engine_power", "motor_power"),
    implied=tuple((unit, unit) for unit in ("kw", "hp", "bhp", "ps")),
)
TORQUE_CURVE = TableKey("vehicle.torque_curve", "Most torque", (_REVS,), (_TORQUE,), holds=False)
POWER_CURVE = TableKey("vehicle.power_curve", "Most power", (_REVS,), (_POWER,), holds=False)
EFFICIENCY_MAP = TableKey(
    "vehicle.efficiency_map",
    "Factor on `motor_efficiency`",
    (_REVS, _TORQUE),
    (Column("efficiency", "", 0.01, 1),),
    rounding=0.5,
)
AERO_MAP = TableKey(
    "vehicle.aero_map",
    "In place of `drag`, `downforce` and `downforce_front`",
    (Column("speed", "m/s", 0, 1e3, aliases=("v", "velocity")),),
    (
        Column("drag", "kg/m", 0, 100, implied=(("cda", "m2"), ("scx", "m2"))),
        Column("downforce", "kg/m", -100, 100, implied=(("cla", "m2"), ("scz", "m2"))),
        Column("downforce_front", "", NO_BALANCE, 10, ("balance", "aero_balance"), NO_BALANCE),
    ),
)
GG = TableKey("vehicle.gg", "A point mass's limits, with its air", AXES, LIMITS)
GGV = TableKey("vehicle.ggv", "Its tyres' limits on a level road", (SPEED,), TYRES)
MACHINES = TableKey("vehicle.ax_max_machines", "Its motors' limit", (SPEED,), MOTORS)
TABLES: tuple[TableKey, ...] = (
    TORQUE_CURVE,
    POWER_CURVE,
    EFFICIENCY_MAP,
    AERO_MAP,
    GRIP_MAP,
    GG,
    GGV,
    MACHINES,
)


def own_table(name: str, given: Any, axes: int, *, holds: bool) -> TableKey:
    """That of a user's model. Its columns are x, y and z, and then value, value_2 and so on."""
    rows = list(given) if isinstance(given, Iterable) else []
    width = len(rows[0]) if rows and isinstance(rows[0], Sized) else 0
    if axes not in range(1, MOST_AXES + 1) or not axes < width <= axes + MOST_OUTPUTS:
        raise InputError(
            f"the table {name} has {axes} axes and rows of {width} numbers. Give each row a point "
            f"of 1 to {MOST_AXES} axes, and then 1 to {MOST_OUTPUTS} values."
        )
    values = ["value", *(f"value_{n + 1}" for n in range(1, width - axes))]
    columns = tuple(map(Column, [*"xyz"[:axes], *values]))

    def error(row: int, complaint: str) -> InputError:
        return InputError(f"the table {name}, row {row + 1}: {complaint}")

    key = TableKey(
        f"vehicle.{name}", "The model's own", columns[:axes], columns[axes:], bool(holds)
    )
    return replace(key, default=key.table(rows, error))
