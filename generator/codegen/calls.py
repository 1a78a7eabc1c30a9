"""The C calls that take a handle and pass straight on to the runtime."""

import re
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Call:
    """`through` is the runtime's type that serves it, if that is a part at the head of `handle`."""

    name: str
    parameters: str
    doc: str
    through: str = ""
    handle: str = "solver"

    @property
    def full_name(self) -> str:
        return f"simulator_{self.name}" if self.handle == "simulator" else self.name

    def signature(self, library: str) -> str:
        parameters = filter(None, [f"rg_{self.handle} *{self.handle}", self.parameters])
        return (
            f"int {library}_{self.full_name}({', '.join(parameters).replace('rg_', f'{library}_')})"
        )

    @property
    def forwarded(self) -> str:
        """The runtime's structures are the caller's under another name."""
        owner = self.through or self.handle
        declarations = filter(None, [f"rg_{owner} *{self.handle}", *self.parameters.split(", ")])
        arguments = (re.sub(r"^(?:(.*rg_\w+ \*)|.*[ *])", _cast, text) for text in declarations)
        return f"rg_{owner}_{self.name}({', '.join(arguments)})"


def _cast(match: re.Match[str]) -> str:
    return f"({match[1]})" if match[1] else ""


def _for(handle: str, *calls: Call) -> tuple[Call, ...]:
    return tuple(replace(call, handle=handle) for call in calls)


_SET = Call(
    "set", "const char *key, double value", 'Changes a setting, such as "vehicle.mu", from now on.'
)
_GET = Call(
    "get",
    "const char *key, double *value",
    "Reads a setting. One that is not set reads as NaN, or as infinity if it is a limit; setting "
    "that value unsets it again.",
    "settings",
)
_KEY = Call(
    "key",
    "size_t index, const char **name, const char **unit",
    "Names the settings: count up from 0 until the call fails.",
    "settings",
)
_MESSAGE = Call(
    "message",
    "const char **text",
    "Explains the last error. The text holds until the next call.",
    "settings",
)
_SET_ROAD = Call(
    "set_road",
    "const double *road, size_t count",
    "Takes another road, as the table that generator.road_table gives. The numbers are borrowed, "
    "and must stay as they are.",
)

CALLS = (
    _SET,
    _GET,
    _KEY,
    Call(
        "on_progress",
        "rg_progress progress, void *user",
        "Reports each iteration of later solves to `progress`; NULL ends that.",
    ),
    Call(
        "solve",
        "rg_result *result",
        "Finds the line, from no guess. Failing to find one is a status, not an error.",
    ),
    Call(
        "save",
        "void *saved, size_t capacity, size_t *size",
        "Writes the solved line as bytes, which may go to a file as they are. With NULL for "
        "`saved` it writes only their size.",
    ),
    Call(
        "solve_from",
        "const void *saved, size_t size, rg_result *result",
        "Finds the line, starting from a saved one of the same model. Its mesh and car may differ. "
        "If that start leads nowhere, it starts afresh.",
    ),
    Call("column", "size_t index, const char **name", "Names a column of the sampled line."),
    Call(
        "stations",
        "double *stations, size_t capacity, size_t *count",
        "Writes the stations of the solved line's edges and collocation points, in order. With "
        "NULL for `stations` it writes only their count.",
    ),
    Call(
        "errors",
        "rg_interval_errors *errors, size_t count",
        "Writes the errors of each of the result's intervals.",
    ),
    Call(
        "sensitivities",
        "rg_sensitivity *sensitivities, size_t capacity, size_t *count",
        "Works out how the solved lap time changes with each of the car's settings that is set. "
        "With NULL for `sensitivities` it writes only their count.",
    ),
    Call(
        "sample",
        "const double *stations, size_t count, double *table, size_t capacity",
        "Writes a row of all columns for each of `count` stations, anywhere on the solved line. "
        "`capacity` is how many numbers `table` holds.",
    ),
    replace(
        _MESSAGE,
        doc="Explains the last error, or says that this CPU lacks the library's vector "
        "instructions. The text holds until the next call.",
    ),
)

CONTROLLER_CALLS = _for(
    "controller",
    _SET,
    _GET,
    _KEY,
    replace(_SET_ROAD, doc=f"{_SET_ROAD.doc} The reference and the state must then be set again."),
    Call(
        "set_reference",
        "const double *table, size_t rows, size_t columns",
        "Takes what to follow, in rows of increasing station: either whole states, or 3 columns of "
        "station, offset and speed. The numbers are borrowed, and must stay as they are until the "
        "next such call.",
    ),
    Call(
        "reference",
        "double s_m, double *state, size_t count",
        "Writes the state that the reference asks for at a station.",
    ),
    Call(
        "set_state",
        "const double *state, size_t count",
        "Takes the car's state. If it is given without its inputs, the last step's stand for them.",
    ),
    Call(
        "prepare",
        "",
        "Does the part of the next step that needs no state. It is optional: step does what is "
        "left to do.",
    ),
    Call(
        "step",
        "int *outcome",
        "Plans from the state. How that went is an outcome, not an error, and there is always an "
        "input.",
    ),
    Call(
        "input",
        "double *input, size_t count",
        "Writes the inputs to reach, at an even rate, by the end of this period.",
    ),
    Call(
        "plan",
        "double *table, size_t capacity, size_t *rows",
        "Writes a row of all columns for the start of each planned step, and for the end. With "
        "NULL for `table` it writes only their count.",
    ),
    Call("shift", "", "Moves the plan on by one step."),
    Call("reset", "", "Forgets the plan, the state, the input and the last position."),
    Call("read_timings", "rg_timings *timings", "Writes what the last step took."),
    Call(
        "to_road",
        "const rg_world_pose *world, rg_road_pose *road",
        "Finds a pose on the road. It keeps to the stretch of the last position, from this call or "
        "from set_state; with none, or one that is far off, it searches the whole road. A pose "
        "that is not finite gives an error and NaN.",
    ),
    Call("to_world", "const rg_road_pose *road, rg_world_pose *world", "The reverse of to_road."),
    _MESSAGE,
)

SIMULATOR_CALLS = _for(
    "simulator",
    replace(_SET, through="world"),
    _GET,
    _KEY,
    replace(_SET_ROAD, through="world"),
    Call(
        "set_state", "const double *state, size_t count", "Places the car, and sets the time to 0."
    ),
    Call(
        "step",
        "const double *input, size_t count, double duration_s, int *contact",
        "Drives on while the inputs move at an even rate to those given, whatever their limits. "
        "The equations hold the car to the road, so they mean little once it is airborne.",
    ),
    Call(
        "drive",
        "double accel_mps2, double steer_rad, double duration_s, int *contact",
        "The same with a bicycle's inputs. Tyres that slip all get the slip ratio that gives this "
        "acceleration, or else the most that they can.",
    ),
    Call(
        "state",
        "double *state, size_t count",
        "Writes the car's state. Its station runs on past the end of a closed road.",
    ),
    Call("row", "double *row, size_t count", "Writes all the columns."),
    _MESSAGE,
)
