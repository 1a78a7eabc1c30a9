"""Newton's method, written out, so that an implicit quantity is an expression like any other."""

import casadi as ca
from casadi import SX

from generator.vehicles.motion import inverse


def newton(unknowns: SX, residual: SX, guess: SX, steps: int) -> tuple[SX, SX | None]:
    """The solution and the last step. Linear equations take one, which is exact: then None."""
    slopes = ca.jacobian(residual, unknowns)
    step = inverse(slopes) @ residual if unknowns.numel() == 2 else ca.solve(slopes, residual)
    if not ca.depends_on(slopes, unknowns):
        return -ca.substitute(step, unknowns, SX.zeros(unknowns.numel())), None
    solution, last = guess, None
    for _ in range(steps):
        last = ca.substitute(step, unknowns, solution)
        solution = solution - last
    return solution, last
