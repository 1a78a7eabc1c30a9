"""Derives the constants of the vector elementary functions, and prints their header.

    python tests/polynomials.py > runtime/common/polynomials.h

Each polynomial interpolates its function at Chebyshev's nodes, in 80 digits. That is within a small
factor of the best one, and each has the fewest terms that leave the error to the rounding.
"""

import math
from collections.abc import Callable
from decimal import Decimal, localcontext

_SERIES_TERMS = 220
_ERF_CENTRE = 2.5


def _series(z: Decimal, coefficient: Callable[[int], Decimal]) -> Decimal:
    return sum((coefficient(k) * z**k for k in range(1, _SERIES_TERMS)), coefficient(0))


def _over_factorial(n: int) -> Decimal:
    return 1 / Decimal(math.factorial(n))


def _pi() -> Decimal:
    """Six times the arc tangent of 1 / sqrt(3)."""
    return Decimal(12).sqrt() * _series(Decimal(-1) / 3, lambda k: 1 / Decimal(2 * k + 1))


def _erf_over_x(z: Decimal) -> Decimal:
    return 2 / _pi().sqrt() * _series(-z, lambda k: _over_factorial(k) / (2 * k + 1))


def _scaled_erfc(t: Decimal) -> Decimal:
    x = Decimal(_ERF_CENTRE) * (1 + t) / (1 - t)
    return (1 - x * _erf_over_x(x * x)) * (x * x).exp()


# The name, what it stands for, the function, its interval and the number of terms.
_POLYNOMIALS = [
    (
        "SIN",
        "(sin x - x) / x^3 in x^2, for |x| <= pi / 4",
        lambda z: -_series(-z, lambda k: _over_factorial(2 * k + 3)),
        (0, 0.617),
        6,
    ),
    (
        "COS",
        "(cos x - 1) / x^2 in x^2, for |x| <= pi / 4",
        lambda z: -_series(-z, lambda k: _over_factorial(2 * k + 2)),
        (0, 0.617),
        7,
    ),
    (
        "ATAN",
        "(atan x - x) / x^3 in x^2, for |x| <= tan(pi / 8)",
        lambda z: -_series(-z, lambda k: 1 / Decimal(2 * k + 3)),
        (0, 0.1716),
        11,
    ),
    (
        "EXP",
        "(exp x - 1 - x) / x^2, for |x| <= log(2) / 2",
        lambda x: _series(x, lambda k: _over_factorial(k + 2)),
        (-0.3466, 0.3466),
        11,
    ),
    (
        "ATANH",
        "2 (atanh x - x) / x^3 in x^2, for |x| <= 3 - sqrt(8)",
        lambda z: _series(z, lambda k: 2 / Decimal(2 * k + 3)),
        (0, 0.02944),
        8,
    ),
    ("ERF", "erf(x) / x - 1 in x^2, for |x| <= 1", lambda z: _erf_over_x(z) - 1, (0, 1), 12),
    (
        "ERFC",
        f"erfc(x) exp(x^2) in (x - {_ERF_CENTRE}) / (x + {_ERF_CENTRE}), for 1 <= x <= 6",
        _scaled_erfc,
        tuple((x - _ERF_CENTRE) / (x + _ERF_CENTRE) for x in (1, 6)),
        15,
    ),
]


def _interpolant(function, low: float, high: float, terms: int) -> list[Decimal]:
    """By Newton's divided differences, multiplied out. The constant term is first."""
    angles = (math.pi * (i + 0.5) / terms for i in range(terms))
    nodes = [Decimal(f"{low + (high - low) * (1 + math.cos(angle)) / 2:.9f}") for angle in angles]
    c = [function(node) for node in nodes]
    for order in range(1, terms):
        for i in reversed(range(order, terms)):
            c[i] = (c[i] - c[i - 1]) / (nodes[i] - nodes[i - order])
    for order in reversed(range(terms - 1)):
        for i in range(order, terms - 1):
            c[i] -= nodes[order] * c[i + 1]
    return c


def _pieces(number: Decimal, count: int) -> list[Decimal]:
    if count == 1:
        return [number]
    unit = Decimal(2) ** (math.frexp(number)[1] - 40)
    first = number // unit * unit
    return [first, *_pieces(number - first, count - 1)]


def header() -> str:
    with localcontext(prec=80):
        exact = "in pieces. All but the last have 40 bits, so that small multiples are exact"
        tables = [
            ("HALF_PI", f"pi / 2 {exact}", _pieces(_pi() / 2, 3)),
            ("LOG_2", f"log(2) {exact}", _pieces(Decimal(2).ln(), 2)),
        ]
        for name, meaning, function, interval, terms in _POLYNOMIALS:
            tables.append((name, meaning, _interpolant(function, *interval, terms)))
    lines = ["/* Written by tests/polynomials.py. A polynomial's constant term is first. */"]
    lines += ["#pragma once", "", '#include "common/lanes.h"', "", "// clang-format off"]
    for name, meaning, numbers in tables:
        lines += [f"/* {meaning}. */", f"static const rg_real {name}[] = {{"]
        lines += [f"    RG_IN_ALL_LANES({float(number)!r})," for number in numbers] + ["};", ""]
    return "\n".join([*lines[:-1], "// clang-format on", ""])


if __name__ == "__main__":
    print(header(), end="")
