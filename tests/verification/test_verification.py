import math

import numpy as np
import pytest
from mpmath import mp

import workbench as wb


@pytest.mark.parametrize("name", ["stiff_pair", "kink", "prob3"])
@pytest.mark.parametrize(
    "options",
    [
        {"rtol": 1e-3, "s": 6},
        {"rtol": 1e-6, "atol": 1e-2, "s": 6},
        {"mesh": wb.Graded(1e-5, 2), "s": 3, "iteration": "newton"},
        {"rtol": 1e-3, "s": 6, "t_eval": [0.3, 0.9]},
    ],
    ids=repr,
)
def test_the_estimate_is_the_true_error(name, options):
    problem = wb.catalogue.problem(name)
    solution = wb.solve(problem, **options)
    truth = abs(solution.y - problem.exact_values(solution.t))
    assert truth.max() > 1e-12
    assert solution.estimate_error() == pytest.approx(truth, rel=0.1, abs=1e-13)


def test_the_estimate_at_high_precision_reaches_beyond_the_interval():
    problem = wb.catalogue.problem("prob4")
    solution = wb.solve(
        problem, mesh=wb.Graded("0.5", 2, steps=2), s=1, digits=20, iteration="newton"
    )
    with mp.workdps(30):
        truth = abs(solution.y - problem.exact_values(solution.t, 20))
        assert abs(solution.estimate_error() - truth).max() < 1e-20


def test_the_estimate_shows_what_cancellation_in_f_costs():
    problem = wb.catalogue.problem("xue_bai")
    with pytest.warns(wb.AccuracyWarning, match="Rounding errors"):
        solution = wb.solve(problem)
    truth = abs(solution.y - problem.exact_values(solution.t)).max()
    assert truth / 10 < solution.estimate_error().max() < truth * 10


def true_digits(solution, times):
    with mp.workdps(solution.digits + 20):
        exact = np.atleast_2d(solution.problem.exact_values(times, solution.digits + 10))
        errors = abs(solution(times) - exact).max(axis=1) / abs(exact).max(axis=1)
        return -mp.log10(errors.max())


@pytest.mark.parametrize(
    ("equations", "exact", "digits"),
    [
        ("D^0.6 y = -10y; y(0) = 1", "mittag_leffler(-10 t^0.6, 0.6)", 20),
        ("D^(2/7) y = Heaviside(t - 1/3); y(0) = 1", "1 + max(t - 1/3, 0)^(2/7)/gamma(9/7)", 20),
        ("y' = -y^2; y(0) = 1/3", "1/(t + 3)", 100),
    ],
)
def test_a_reference_has_the_digits_that_it_claims(equations, exact, digits):
    solution = wb.reference(wb.Problem.from_equations(equations, (0, 1), exact=exact), digits)
    times = ["0", "1e-30", "1e-4", "0.3334", "0.77", "1"]
    assert digits <= solution.verified_digits <= true_digits(solution, times)


def test_a_reference_does_not_claim_the_digits_that_a_float_in_f_has_lost():
    problem = wb.Problem(lambda t, y: mp.mpf(math.cos(t)), 1, 0, (0, 1), exact=mp.sin)
    with pytest.warns(wb.PrecisionWarning), pytest.warns(wb.AccuracyWarning, match="Only 1"):
        solution = wb.reference(problem, 25)
    assert 14 <= solution.verified_digits <= true_digits(solution, ["0.1", "0.5", "1"])


def test_a_reference_does_not_vouch_for_an_inexact_constant():
    problem = wb.Problem(lambda t, y: -0.1 * y, 1, 1, (0, 1), exact=lambda t: mp.exp(-t / 10))
    with pytest.warns(wb.PrecisionWarning), pytest.warns(wb.AccuracyWarning, match="Only 14"):
        solution = wb.reference(problem, 25)
    assert solution.verified_digits <= true_digits(solution, ["0.5", "1"])


def test_a_variable_that_is_zero_by_symmetry_does_not_stop_a_reference():
    text = "a' = b - 2a; b' = a - 2b + c/3; c' = b - 2c; a(0) = 1; b(0) = 0; c(0) = -3"
    solution = wb.reference(wb.Problem.from_equations(text, (0, 1)), 10)
    assert solution.verified_digits >= 10
    assert solution(1).astype(float) == pytest.approx(np.exp(-2) * np.array([1, 0, -3]), abs=1e-11)
