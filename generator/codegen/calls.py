"""The C calls that take a solver and pass straight on to the runtime."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Call:
    name: str
    parameters: str
    doc: str

    @property
    def arguments(self) -> str:
        """The parameters as the runtime takes them: its structures are ours under another name."""
        declarations = self.parameters.split(", ")
        return ", ".join(re.sub(r"^(?:(rg_\w+ \*)|.*[ *])", _cast, text) for text in declarations)


def _cast(match: re.Match[str]) -> str:
    return f"({match[1]})" if match[1] else ""


CALLS = (
    Call(
        "set",
        "const char *key, double value",
        'Changes a setting, such as "vehicle.mu", for the solves that follow.',
    ),
    Call(
        "get",
        "const char *key, double *value",
        "Reads a setting. A free start value reads as NaN, and no limit as infinity.",
    ),
    Call(
        "key",
        "size_t index, const char **name, const char **unit",
        "Names the settings: count up from 0 until the call fails.",
    ),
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
        "sample",
        "const double *stations, size_t count, double *table, size_t capacity",
        "Writes a row of all columns for each of `count` stations, anywhere on the solved line. "
        "`capacity` is how many numbers `table` holds.",
    ),
    Call(
        "message",
        "const char **text",
        "Explains the last error, or says that this CPU lacks the library's vector instructions. "
        "The text holds until the next call.",
    ),
)
