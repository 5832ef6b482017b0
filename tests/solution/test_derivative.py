"""A solution has every derivative up to the order of its equation."""

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

PAIR = wb.Problem(lambda t, y: -y, [0.8, 1.6], [1, [1, 0]], (0, 5))


def true(alpha, order, t, digits=None):
    power = alpha - order
    return -(t**power) * wb.mittag_leffler(-(t**alpha), alpha, power + 1, digits=digits)


@pytest.mark.parametrize("options", [{}, {"mesh": wb.Graded(1e-9, 1.3)}], ids=["adaptive", "given"])
def test_orders_between_those_of_the_equations(options):
    solution, t = wb.solve(PAIR, **options), np.array([[0, 1e-6, 0.01], [5, 1, 2.3]])
    for order in 0.1, 0.79, 0.8:
        expected = [true(0.8, order, t), true(1.6, order, t)]
        assert abs(solution.derivative(t, order) - expected).max() < 1e-11
    assert abs(solution.derivative(t, 1.3, component=1) - true(1.6, 1.3, t)).max() < 1e-11
    with pytest.raises(wb.ProblemError, match=r"from 0 to 0\.8"):
        solution.derivative(1, 0.9)


def test_with_many_digits():
    solution = wb.solve(wb.Problem(lambda t, y: -y, 0.8, 1, (0, 5)), digits=25)
    with mp.workdps(40):
        expected = true(mp.mpf("0.8"), mp.mpf("0.3"), mp.mpf(4), 30)
        assert abs(solution.derivative(4, 0.3) - expected) < 1e-24
