"""Work on packed arrays gives what mpmath gives, and none of their numbers reaches a user."""

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.arithmetic import arithmetic_for

ARITHMETIC = arithmetic_for(30)


@pytest.mark.parametrize("factor", [1, 2 - 1j])
def test_products_and_maxima_agree_with_mpmath(factor):
    left, right = np.random.default_rng(0).normal(size=(2, 4, 4))
    with ARITHMETIC.context():
        left, right = ARITHMETIC.array(left) / 3, ARITHMETIC.array(right * factor) / 7
        product = ARITHMETIC.operator(left) @ ARITHMETIC.pack(right)
        assert abs(ARITHMETIC.unpack(product) - left @ right).max() < 1e-39
        assert abs(ARITHMETIC.largest(product) - abs(left @ right).max(axis=0)).max() < 1e-39


def test_a_maximum_shows_a_nan_wherever_it_stands():
    with ARITHMETIC.context():
        values = ARITHMETIC.array(np.where(np.eye(3, 4), np.nan, -2.0))
        np.testing.assert_array_equal(ARITHMETIC.largest(values).astype(float), [*[np.nan] * 3, 2])


@pytest.mark.parametrize("memory", ["direct", "exponential"])
@pytest.mark.parametrize("iteration", ["fixed-point", "newton"])
def test_users_see_mpmath_numbers_only(iteration, memory):
    seen = set()

    def f(t, y):
        seen.update(map(type, [t, *y]))
        return -y[::-1]

    text = "D^0.6 x = -y; D^1.5 y = 1; x(0) = 1; y(0) = 2; y'(0) = 0"
    for problem in wb.Problem(f, [0.6, 1], [1, 2], (0, 1)), wb.Problem.from_equations(text, (0, 1)):
        options = {"mesh": wb.Uniform(3), "s": 3, "k": 3, "iteration": iteration, "memory": memory}
        solution = wb.solve(problem, digits=20, **options)
        for values in solution.y, solution(0.9), solution.steps[2].gamma, solution.steps[2].stages:
            seen.update(map(type, values.flat))
    assert seen == {mp.mpf}
