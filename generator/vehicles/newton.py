"""Newton's method, written out, so that an implicit quantity is an expression like any other."""

import casadi as ca
from casadi import SX


def newton(unknowns: SX, residual: SX, guess: SX, steps: int) -> tuple[SX, SX | None]:
    """The solution and the last step. Linear equations take one, which is exact: then None."""
    jacobian = ca.jacobian(residual, unknowns)
    step = inverse(jacobian) @ residual if unknowns.numel() == 2 else ca.solve(jacobian, residual)
    if not ca.depends_on(jacobian, unknowns):
        return -ca.substitute(step, unknowns, SX.zeros(unknowns.numel())), None
    solution, last = guess, None
    for _ in range(steps):
        last = ca.substitute(step, unknowns, solution)
        solution = solution - last
    return solution, last


def inverse(m: SX) -> SX:
    """Of a 2×2 matrix, with one division."""
    adjugate = ca.vertcat(ca.horzcat(m[1, 1], -m[0, 1]), ca.horzcat(-m[1, 0], m[0, 0]))
    return adjugate * (1 / (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]))
