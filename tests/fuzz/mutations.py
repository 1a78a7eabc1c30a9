"""Changes that keep most of a file's form, and so reach further than changes of single bytes."""

import re
import struct
from random import Random

NUMBER = re.compile(rb"-?\d+(\.\d*)?(e[-+]?\d+)?")
SIZES = [0, 1, 2, 0.5, 1e-3, 1e-7, 1e-30, 1e-160, 5e-324, 90, 180, 1e4, 9e7, 1e11, 1e99, 1.7e308]
WORDS = b'nan inf -inf NaN Infinity 1e999 true null "" "x" [] {} [1] [[1]] 1,5 #N/A'.split()


def other_number(random: Random, value: float) -> float:
    size = random.choice([-1, 1]) * random.choice(SIZES)
    return random.choice([size, size, value * size, value + size, value * random.uniform(0, 2)])


def one_number(random: Random, data: bytes) -> bytes:
    if not (found := list(NUMBER.finditer(data))):
        return data
    match = random.choice(found)
    word = repr(other_number(random, float(match[0]))).encode()
    word = random.choice(
        [word, word, word, random.choice([*WORDS, b"9" * 400, b"0x" + b"f" * 3600])]
    )
    return data[: match.start()] + word + data[match.end() :]


def one_column(random: Random, data: bytes) -> bytes:
    """Every so many of the numbers in a stretch, scaled or moved alike."""
    stride, size = random.randint(1, 6), random.choice([-1, 1]) * random.choice(SIZES)
    factor, term = random.choice([(size, 0), (1, size), (random.uniform(-2, 2), 0)])
    count = len(NUMBER.findall(data)) + 1
    end = random.choice([count, random.randrange(count)])
    chosen, ranks = range(random.randrange(max(stride, end // 2)), end, stride), iter(range(count))

    def changed(match: re.Match) -> bytes:
        return b"%.10g" % (float(match[0]) * factor + term) if next(ranks) in chosen else match[0]

    return NUMBER.sub(changed, data)


def some_lines(random: Random, data: bytes) -> bytes:
    lines = data.split(b"\n")
    first = random.randrange(len(lines))
    part = slice(first, first + random.choice([1, 1, 2, 5, len(lines)]))
    lines[part] = random.choice([[], lines[part] * 2, lines[part][::-1], [random.choice(lines)]])
    return b"\n".join(lines)


def some_bytes(random: Random, data: bytes) -> bytes:
    at = random.randrange(len(data) + 1)
    return data[:at] + random.randbytes(random.randrange(3)) + data[at + random.randrange(3) :]


def one_double(random: Random, data: bytes) -> bytes:
    """Counted from the start or from the end, as text may lie between two tables."""
    if len(data) < 8:
        return data
    at = 8 * random.randrange(len(data) // 8) + random.choice([0, len(data) % 8])
    value = other_number(random, *struct.unpack_from("<d", data, at))
    return data[:at] + struct.pack("<d", value) + data[at + 8 :]


OF_TEXT = (one_number, one_number, one_column, some_lines, some_bytes)
OF_TABLES = (one_number, one_double, one_double, some_bytes)
