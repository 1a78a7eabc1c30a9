import casadi as ca
import numpy as np
import pytest

from generator.vehicles.newton import newton


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_quadratic_equations_take_the_steps_of_newtons_method(size, steps):
    random = np.random.default_rng(size)
    constant, guess = random.normal(size=(2, size))
    linear = 3 * np.eye(size) + random.normal(size=(size, size))
    quadratic = random.normal(size=(size, size, size)) / 3

    x = ca.SX.sym("x", size)
    residual = constant + linear @ x + ca.vertcat(*(ca.dot(x, each @ x) for each in quadratic))
    found, last = newton(x, residual, ca.SX(guess), steps)

    for _ in range(steps):
        jacobian = linear + (quadratic + quadratic.transpose(0, 2, 1)) @ guess
        step = np.linalg.solve(jacobian, constant + linear @ guess + quadratic @ guess @ guess)
        guess = guess - step
    np.testing.assert_allclose(ca.evalf(found).full().ravel(), guess, rtol=1e-11)
    np.testing.assert_allclose(ca.evalf(last).full().ravel(), step, rtol=1e-8, atol=1e-14)
