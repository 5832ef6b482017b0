"""The decisions of step control and of the iterations, each on its own."""

import math

import numpy as np
import pytest

import workbench as wb
from workbench.arithmetic import FLOAT64, arithmetic_for
from workbench.problems.reduction import System
from workbench.solver.control.step_error import SHARE, measure
from workbench.solver.control.step_size import StepSize
from workbench.solver.control.tolerance import Tolerance, promise_of
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.convergence import Convergence, Patience
from workbench.solver.iterations.fixed_point import FixedPoint
from workbench.solver.iterations.iteration import Demand
from workbench.solver.iterations.renewal import NEVER, renewal_for
from workbench.solver.step import Instant, Interval, StepEquation

S = 20


def envelope(h, distance):
    """The terms of a function with a pole at that distance from the step, at 12 digits."""
    return [1e12 * math.exp(-2 * j * math.asinh(math.sqrt(distance / h))) for j in range(1, S)]


@pytest.mark.parametrize("distance", [1e-6, 1e-3, 0.02])
def test_the_step_size_settles_just_below_the_longest_that_passes(distance):
    size, rejections = StepSize(FLOAT64, 1.0, None, 0.25), 0
    for _ in range(30):
        terms = envelope(size.h, distance)
        if terms[-1] > 1:
            rejections += 1
            size.rejected(size.h, terms[-1], S / 2, False)
        else:
            size.accepted(size.h, 1e3, terms, terms[-1], False)
    longest = distance / math.sinh(math.log(1e12) / (2 * (S - 1))) ** 2
    assert longest / 2 < size.h <= longest
    assert rejections <= 7


@pytest.mark.parametrize("digits", [None, 30])
def test_step_sizes_have_three_bits_and_keep_the_bound(digits):
    arithmetic = arithmetic_for(digits)
    with arithmetic.context():
        size = StepSize(
            arithmetic, arithmetic.number(10), arithmetic.number(0.3), arithmetic.number(3)
        )
        for _ in range(5):
            size.accepted(size.h, 1, [0] * S, 0, False)
            assert 0.15 < size.h <= 0.3
            assert (math.frexp(size.h)[0] * 8).is_integer()


def test_the_step_error_bounds_the_true_one_and_is_not_far_above():
    problem = wb.Problem(lambda t, y: np.cos(9 * t), 1, 0, (0, 1), vectorized=True)
    system, zeros = System(problem.model, problem._layout, FLOAT64, 0.0, 1.0), np.zeros(1)
    expansion = Expansion(FLOAT64, system.layout, wb.Legendre(), 10, 14)
    interval = Interval(Instant(0.0), Instant(1.0), 1.0, expansion)
    equation = StepEquation(system, interval, np.zeros((15, 1)), zeros)
    trial = FixedPoint(FLOAT64, False).solve(equation, Demand(zeros, 0, zeros))
    found = measure(trial, tolerance_of(system, 0, (1e-6,)).bounds)
    true = abs(trial.values[:-1, 0] - np.sin(9 * equation.times) / 9).max()
    assert true < found.error[0] < 100 * true
    assert found.excess == pytest.approx(found.error[0] / (1e-6 * SHARE))


def tolerance(rtol, atol):
    problem = wb.Problem(lambda t, y: -y, [0.5, 1], [2, -3], (0, 1))
    return tolerance_of(System(problem.model, problem._layout, FLOAT64, 0.0, 1.0), rtol, atol)


def tolerance_of(system, rtol, atol):
    return Tolerance(system, rtol, atol, promise_of(system, rtol, atol), S)


def test_the_default_atol_follows_the_largest_magnitude():
    default, small = tolerance(1e-6, None), np.array([1e-3, 1e-3])
    default.observe(np.array([50.0, 1.0]))
    assert default.bounds.where(small, small) / 1e-6 == pytest.approx([50, 3])


def test_only_an_order_below_one_remembers_the_rounding_of_large_values():
    relative, small = tolerance(1e-6, np.zeros(2)), np.array([1e-30, 1e-30])
    fractional, ordinary = relative.bounds.where(small, small)
    assert 2 * FLOAT64.eps < fractional < 100 * FLOAT64.eps
    assert ordinary / 1e-36 == pytest.approx(1)


def test_a_matrix_is_renewed_if_that_costs_less_than_going_on():
    cheap, dear = renewal_for(True, 0, False), renewal_for(True, 10, False)
    assert cheap.is_due(1e8, 0.1, 0, False)  # eight more iterations
    assert not dear.is_due(1e8, 0.1, 0, False)
    assert not cheap.is_due(1e8, 1e-4, 0, False)  # two more
    assert not cheap.is_due(1e8, 0.1, 1, True)
    assert dear.is_due(2, 1.5, 0, False)
    assert not renewal_for(False, 0, False).is_due(1e8, 1.5, 1, False)
    assert not NEVER.is_due(1e8, 1.5, 0, False)


@pytest.mark.parametrize("rate", [1e-3, 0.05, 0.4])
def test_convergence_leaves_less_than_the_accuracy(rate):
    convergence, size = Convergence(Patience(100, 3, 1, 0, 0)), 1e9
    while not convergence.has_converged:
        convergence.observe(0, size := size * rate, size)
        assert not convergence.take_stall()
    assert rate**2 / 10 < size * rate / (1 - rate) <= 1


@pytest.mark.parametrize(("rate", "first"), [(0.1, 2), (4, 0.5), (1e9, 0.125)])
def test_the_first_trial_follows_the_rate_within_bounds(rate, first):
    """(3/4)^(1/0.5) is 0.5625. A solution at rest passes on any step."""
    problem = wb.Problem.from_equations(f"D^0.5 y = {rate}*(1 - y); y(0) = 1", (0, 8))
    assert wb.solve(problem).t[1] == first
