"""Writes values as C literals."""

import math

from generator.common.arrays import Array


def c_double(value: float) -> str:
    """Reads back as the same bits."""
    if math.isnan(value):
        return "NAN"
    if math.isinf(value):
        return "INFINITY" if value > 0 else "-INFINITY"
    return repr(float(value))


def c_array(values: Array) -> str:
    numbers = [c_double(value) for value in values.ravel().tolist()]
    lines = (", ".join(numbers[i : i + 4]) for i in range(0, len(numbers), 4))
    return "{\n" + "".join(f"    {line},\n" for line in lines) + "}"


def c_string(text: str) -> str:
    return '"' + "".join(_escape(byte) for byte in text.encode()) + '"'


def _escape(byte: int) -> str:
    if byte == ord("\n"):
        return "\\n"
    # A question mark could start a trigraph.
    plain = 32 <= byte < 127 and chr(byte) not in '"\\?'
    return chr(byte) if plain else f"\\{byte:03o}"
