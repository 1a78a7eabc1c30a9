"""The columns of the g-g tables, apart from their readers, which few solves load."""

from generator.formats.lookup_table import Column

_MOST = 1e3

SPEED = Column("speed", "m/s", 0, _MOST, ("v", "vx", "vel", "velocity"))
TYRES = (Column("ax_max", "m/s²", 0, _MOST), Column("ay_max", "m/s²", 0, _MOST))
MOTORS = (Column("ax_max_machines", "m/s²", 0, _MOST, ("ax_max_machine", "ax_max")),)
AXES = (SPEED, Column("apparent_gravity", "m/s²", 0, _MOST, ("g",)))
LIMITS = (
    Column("ax_max", "m/s²", -_MOST, _MOST),
    Column("ax_min", "m/s²", -_MOST, 0),
    Column("ay_max", "m/s²", 0, _MOST),
    Column("gg_exponent", "", 1, 2, ("exponent",)),
)
