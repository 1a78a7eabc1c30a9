"""Newton's method, written out, so that an implicit quantity is an expression like any other."""

import casadi as ca
from casadi import SX


def newton(unknowns: SX, residual: SX, guess: SX, steps: int) -> tuple[SX, SX | None]:
    """The solution and the last step. Linear equations take one, which is exact: then None."""
    jacobian = ca.jacobian(residual, unknowns)
    if not ca.depends_on(jacobian, unknowns):
        step = _solve(jacobian, residual)
        return -ca.substitute(step, unknowns, SX.zeros(unknowns.numel())), None
    curvature = ca.jacobian(jacobian, unknowns)
    if not ca.depends_on(curvature, unknowns):
        residual, jacobian = (ca.substitute(each, unknowns, guess) for each in (residual, jacobian))
        return _newton_of_quadratic(residual, jacobian, curvature, guess, steps)
    step, solution, last = _solve(jacobian, residual), guess, None
    for _ in range(steps):
        last = ca.substitute(step, unknowns, solution)
        solution = solution - last
    return solution, last


def guarded_newton(unknowns: SX, residual: SX, rival: SX, steps: int) -> SX:
    """From the unknowns' own values, or the rival's if they are better.

    A step that would raise the residual is not taken, and the next one is shorter.
    """
    squared, step = ca.sumsqr(residual), _solve(ca.jacobian(residual, unknowns), residual)
    best, least, trial, share = unknowns, squared, rival, SX(1)
    for count in range(1 + steps):
        size = ca.substitute(squared, unknowns, trial)
        is_better = ca.logic_or(size < least, ca.logic_not(least < ca.inf))
        best, least = ca.if_else(is_better, trial, best), ca.if_else(is_better, size, least)
        share = ca.fmin(ca.if_else(is_better, 3, 0.1) * share, 1) if count else share
        trial = best - share * ca.substitute(step, unknowns, best)
    return best


def _newton_of_quadratic(
    residual: SX, jacobian: SX, curvature: SX, guess: SX, steps: int
) -> tuple[SX, SX | None]:
    """The same steps for far less: each leaves only its own second-order term as the residual."""
    solution, last = guess, None
    for _ in range(steps):
        last = _solve(jacobian, residual)
        change = ca.reshape(curvature @ last, jacobian.shape)
        solution, jacobian, residual = solution - last, jacobian - change, change @ last / 2
    return solution, last


def _solve(matrix: SX, vector: SX) -> SX:
    return inverse(matrix) @ vector if vector.numel() == 2 else ca.solve(matrix, vector)


def inverse(m: SX) -> SX:
    """Of a 2×2 matrix, with one division."""
    adjugate = ca.vertcat(ca.horzcat(m[1, 1], -m[0, 1]), ca.horzcat(-m[1, 0], m[0, 0]))
    return adjugate * (1 / (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]))
