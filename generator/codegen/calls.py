"""The public C calls that pass straight on to the runtime, whose headers give their parameters."""

import re
from dataclasses import dataclass

from generator.codegen import resources

_HEADERS = "".join(path.read_text(encoding="utf-8") for path in resources.RUNTIME.glob("*/*.h"))
_PROTOTYPES = dict(re.findall(r"^int (rg_\w+)\(([^)]*)\);", _HEADERS, re.MULTILINE))
# A handle starts with these structures, and so takes over each of their calls that it lacks.
_BASES = ("vehicle", "settings")


@dataclass(frozen=True)
class Call:
    handle: str
    name: str
    doc: str

    def signature(self, library: str) -> str:
        name = f"simulator_{self.name}" if self.handle == "simulator" else self.name
        return f"int rg_{name}({', '.join(self._parameters)})".replace("rg_", f"{library}_")

    @property
    def forwarded(self) -> str:
        """The runtime's structures are the caller's under another name."""
        arguments = (
            "(void *)" * ("rg_" in text and "*" in text) + text.split()[-1].lstrip("*")
            for text in self._parameters
        )
        return f"{self._function}({', '.join(arguments)})"

    @property
    def _function(self) -> str:
        candidates = (f"rg_{owner}_{self.name}" for owner in (self.handle, *_BASES))
        return next(function for function in candidates if function in _PROTOTYPES)

    @property
    def _parameters(self) -> list[str]:
        base, handle = rf"rg_({'|'.join(_BASES)}) \*\w+", f"rg_{self.handle} *{self.handle}"
        return re.split(r",\s+", re.sub(base, handle, _PROTOTYPES[self._function]))


def _calls(handle: str, **docs: str) -> tuple[Call, ...]:
    return tuple(Call(handle, name, doc) for name, doc in docs.items())


_SETTINGS = {
    "set": 'Changes a setting, such as "vehicle.mu", from now on.',
    "get": "Reads a setting. One that is not set reads as NaN, or as infinity if it is a limit; "
    "setting that value unsets it again.",
    "key": "Names the settings: count up from 0 until the call fails.",
}
_SET_TABLE = (
    "Takes other numbers for a key that is a table, and that the library was built with. Each row "
    "has a point of the grid and its values, in SI units. The rows are sorted by their first "
    "column, and then by the next. An error leaves the last ones in force."
)
_BORROWED_TABLE = (
    f"{_SET_TABLE} The numbers are borrowed, and must stay as they are until the next such call "
    "for that key succeeds."
)
_MESSAGE = "Explains the last error. The text holds until the next call."
_SET_ROAD = (
    "Takes another road, as the table that generator.road_table gives. The numbers are borrowed, "
    "and must stay as they are."
)
_ROAD = {
    "lap_length": "Writes the length of the road's centreline.",
    "extent": "Writes the road's first and last station, and 1 if it is closed or else 0.",
    "edges": "Writes the offsets of the road's right and left edge at a station. A closed road "
    "repeats, and an open one keeps the edges of its ends.",
}

CALLS = _calls(
    "solver",
    **_SETTINGS,
    set_table=f"{_SET_TABLE} It keeps a copy, and forgets any replan.",
    set_obstacles="Takes a copy of the obstacles that later solves and replans go round, in place "
    "of the scenario's or the last. Each row has x_m, y_m, z_m, yaw_rad, length_m, width_m and "
    "speed_mps. There may be none, or up to 32. An error leaves the last set in force. A whole lap "
    "ignores those that move.",
    on_progress="Reports each iteration of later solves to `progress`; NULL ends that.",
    solve="Finds the trajectory, from no guess. Failing to find one is a status, not an error.",
    save="Writes the solved trajectory as bytes, which may go to a file as they are. With NULL for "
    "`saved` it writes only their size.",
    solve_from="Finds the trajectory, starting from a saved one of the same model. Its mesh and "
    "car may differ. If that start leads nowhere, it starts afresh.",
    replan="Finds the fastest way over the next `distance_m` from a state, with the present "
    "settings, to a state from which the lap can go on. The state is as state_name lists it, and "
    "an input that is NaN is chosen freely. It first solves the lap if there is none; from then on "
    "it starts no iteration after `deadline_s`, which may be INFINITY. Until the next solve, "
    "stations, errors, sample and reference read this stretch, whose stations run on from the "
    "state's. It goes round the obstacles, which are where they are at the state's time.",
    state_name="Names the numbers of a state, the station first: count up from 0 until the call "
    "fails.",
    reference="Writes so many evenly spaced states of the solved trajectory, as a controller's "
    "set_reference takes them. Each row ends in one more number, the vehicle.mu that it was solved "
    "with. `capacity` is how many numbers `table` holds.",
    column="Names a column of the sampled trajectory.",
    stations="Writes the stations of the solution's mesh nodes and collocation points, in order. "
    "With NULL for `stations` it writes only their count.",
    errors="Writes the errors of each of the result's intervals.",
    sensitivities="Works out how the solved lap time changes with each of the car's settings that "
    "is set. With NULL for `sensitivities` it writes only their count.",
    sample="Writes a row of all columns for each of `count` stations, anywhere on the solved "
    "trajectory. `capacity` is how many numbers `table` holds.",
    message=f"{_MESSAGE} It also says if this CPU lacks the library's vector instructions.",
)

CONTROLLER_CALLS = _calls(
    "controller",
    **_SETTINGS,
    set_table=_BORROWED_TABLE,
    set_road=f"{_SET_ROAD} The reference and the state must then be set again.",
    **_ROAD,
    set_reference="Takes what to follow, in rows of increasing station: either whole states, or 3 "
    "columns of station, offset and speed. The numbers are borrowed, and must stay as they are "
    "until the next such call. They count as made for the present mpc.grip_share, and a "
    "later change of that changes their speeds. A solver's table has one more column after the "
    "states, its friction. If that is above mpc.grip_share of vehicle.mu, it is slowed to fit.",
    reference="Writes the state that the reference asks for at a station.",
    set_obstacles="Replaces the obstacles by a copy of up to 32 rows of 7 columns: x_m, y_m, z_m, "
    "yaw_rad, length_m, width_m and speed_mps. They are rectangles about those centres in the "
    "world, as they were when the next step's state was measured. From then on they move along the "
    "road. With no rows, `table` may be NULL. After an error the last ones stay.",
    set_corridor="Narrows the road to these edges, from the first of the increasing stations to "
    "the last. A count of 0 restores it, and so does set_road. The numbers are borrowed, and must "
    "stay as they are until the next such call that succeeds.",
    set_state="Takes the car's state as it was measured. If it is given without its inputs, those "
    "that the steps before gave stand for them.",
    prepare="Does the part of the next step that needs no state. It is optional: step does what is "
    "left to do.",
    step="Plans from the state. How that went is an outcome, not an error, and there is always an "
    "input. Call it once in each period. It carries the state over mpc.delay, which is in seconds "
    "and may be up to 100 periods.",
    result="Writes the last step's outcome, the car's health, and what has been learnt.",
    input="Writes the inputs to reach, at an even rate, by the end of this period.",
    plan="Writes a row of all columns for the start of each planned stage, and for the end. With "
    "NULL for `table` it writes only their count.",
    shift="Moves the plan on by one stage.",
    stop="Makes the steps that follow bring the car to rest along the reference's path, and hold "
    "it there. They need states as before.",
    resume="Ends a stop: the steps follow the reference's speed again.",
    reset="Forgets the plan, all earlier states, inputs and positions, and what was learnt. A "
    "stop stays in force.",
    read_timings="Writes what the last step took.",
    to_road="Finds a pose on the road. It keeps to the stretch of the last position, from this "
    "call or from set_state; with none, or one that is far off, it searches the whole road. A pose "
    "that is not finite gives an error and NaN.",
    to_world="The reverse of to_road.",
    message=_MESSAGE,
    size="The memory that a controller needs for a horizon of up to so many steps.",
    name="Names the entries of a list: count up from 0 until the call fails.",
)

SIMULATOR_CALLS = _calls(
    "simulator",
    **_SETTINGS,
    set_table=_BORROWED_TABLE,
    set_road=_SET_ROAD,
    **_ROAD,
    set_state="Places the car, and sets the time to 0. It forgets the commands on their way.",
    step="Drives on while the inputs move at an even rate to those given, whatever their limits. "
    "They arrive after plant.delay, and the actuators follow them with the plant's lags. "
    "The equations hold the car to the road, so they mean little once it is airborne.",
    drive="The same with a bicycle's inputs. Tyres that slip all get the slip ratio that gives "
    "this acceleration, or else the most that they can; with plant.wheel_spin they then spin or "
    "lock.",
    state="Writes the car's state. Its station runs on past the end of a closed road.",
    row="Writes all the columns.",
    wheel_slip="With plant.wheel_spin, writes the slip ratio of the wheel that slips most, from -1 "
    "if it is locked to 1 if it spins. It is 0 for a model whose inputs are the slip ratios.",
    message=_MESSAGE,
    size="The memory that a simulator needs.",
)
