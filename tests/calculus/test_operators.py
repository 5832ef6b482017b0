"""Fractional derivatives and integrals against the power rule, series and quadratures."""

import math

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

FEW, MANY = np.array([2.5, 0.7, 0.05]), np.arange(1, 61) / 20


def apply(function, order, t, **options):
    """A negative order is an integral."""
    operator = wb.caputo if order > 0 else wb.fractional_integral
    return operator(function, abs(order), t, **options)


def of_power(p, order, t):
    """That of t^p, which is 0 before t = 0."""
    return (
        math.gamma(p + 1)
        / math.gamma(p + 1 - order)
        * np.where(t > 0, t, 1) ** (p - order)
        * (t > 0)
    )


def of_exponential(rate, order, t):
    n = max(math.ceil(order), 0)
    return rate**n * t ** (n - order) * wb.mittag_leffler(rate * t, 1, n - order + 1)


def error(values, true):
    return abs(values - true).max() / abs(true).max()


@pytest.mark.parametrize("t", [FEW, MANY], ids=["few", "many"])
@pytest.mark.parametrize("order", [0.3, 0.97, 1, 1.4, 2.6, -0.1, -1, -3.4, -30.5])
def test_exponentials(order, t):
    assert error(apply("exp(-2*t)", order, t), of_exponential(-2, order, t)) < 1e-13
    assert error(apply(lambda t: np.exp(5j * t), order, t), of_exponential(5j, order, t)) < 1e-9


@pytest.mark.parametrize(("p", "order"), [(0.5, 0.3), (0.1, 0.8), (1.5, 1.7), (-0.7, -0.4)])
@pytest.mark.parametrize("start", [0, 2])
def test_a_singular_start(p, order, start):
    true = of_power(p, order, MANY)
    if p > 0 or start == 0:
        assert error(apply(f"(t - {start})^({p})", order, MANY + start, start=start), true) < 1e-12
    if 0 < p < 1 or start == 0:
        values = apply(lambda t: (0 < p < 1) + (t - start) ** p, order, MANY + start, start=start)
        assert error(values, true) < 1e-9


@pytest.mark.parametrize("order", [0.6, -0.1])
@pytest.mark.parametrize("corner", [0.7, 0.7123])
def test_jumps_and_kinks_at_the_times_or_between_them(order, corner):
    true = of_power(0, order, MANY - corner) + of_power(1, order, MANY - 1.3)
    text = f"Heaviside(t - {corner}) + max(t - 1.3, 0)"
    assert error(apply(text, order, MANY), true) < 1e-12
    assert error(apply(lambda t: (t >= corner) + max(t - 1.3, 0), order, MANY), true) < 1e-9


def test_a_narrow_pulse_is_found():
    assert abs(wb.fractional_integral("exp(-((t - 3.7)/1e-6)^2)", 1, 10) * 1e6 - np.pi**0.5) < 1e-13
    value = wb.fractional_integral(lambda t: 1 + 100 * np.exp(-1e4 * (t - 3.7) ** 2), 0.7, 10)
    assert abs(value - 6.301906492625656) < 1e-10


def test_early_times_have_their_own_digits():
    t = np.geomspace(1e-9, 1e3, 7)
    assert abs(wb.caputo("t^3", 0.4, t) / of_power(3, 0.4, t) - 1).max() < 1e-13
    assert abs(wb.caputo(math.sqrt, 0.4, t) / of_power(0.5, 0.4, t) - 1).max() < 1e-9


@pytest.mark.parametrize(
    ("function", "order", "limit"),
    [
        ("sqrt(t)", 0.2, 0),
        ("t + sqrt(t)", 0.5, math.gamma(1.5)),
        (lambda t: 1 + math.sqrt(t), 0.7, math.inf),
        ("sin(t)/t", 0.5, 0),
        (np.expm1, 0.99, 0),
        (np.sin, 1, 1),
        ("1/sqrt(t)", -0.5, math.gamma(0.5)),
        (wb.Samples([0, 1], [1, 3]), 1, 2),
        (wb.Samples([0, 1], [1, 3]), 0.5, 0),
    ],
)
def test_the_value_at_the_start_is_the_limit(function, order, limit):
    assert apply(function, order, 0) == pytest.approx(limit, abs=1e-9)


@pytest.mark.parametrize("count", [5, 40])
@pytest.mark.parametrize("order", [0.3, 1.6, -0.4, -2.2])
def test_samples_give_the_result_for_their_interpolant(order, count):
    random = np.random.default_rng(count)
    knots = np.append(0, np.cumsum(random.uniform(0.1, 1, count)))
    values, t = random.normal(size=count + 1), np.append(knots[1:], knots[1:] - 0.05)
    constant = values[0] * of_power(0, order, t) * (order < 0)
    elapsed, bends = t[:, None] - knots[:-1], np.diff(np.diff(values) / np.diff(knots), prepend=0)
    bends[0] *= order < 1  # above that, the initial slope does not count
    true = constant + of_power(1, order, elapsed) @ bends
    assert error(apply(wb.Samples(knots, values), order, t), true) < 1e-11
    if order < 1:
        true = constant + of_power(0, order, elapsed[:, 1:]) @ np.diff(values[:-1])
        assert error(apply(wb.Samples(knots, values, "previous"), order, t), true) < 1e-12
    cubic, later = wb.Samples(knots, (knots - 0.07) ** 3, "cubic"), t[t > 0.07]
    assert error(apply(cubic, order, later, start=0.07), of_power(3, order, later - 0.07)) < 1e-11


def test_many_samples_lose_no_digits():
    t = np.arange(100_001) / 1024
    assert error(wb.fractional_integral(wb.Samples(t, t), 1.3, t), of_power(1, -1.3, t)) < 1e-13


@pytest.mark.parametrize("count", [2, 32])
def test_many_digits(count):
    with mp.workdps(50):
        t, order = np.array([mp.mpf(n + 1) / 7 for n in range(count)]), mp.mpf("1.3")
        true = 6 / mp.gamma(4 - order) * t ** (3 - order)
        cubic = wb.Samples(range(6), np.arange(6) ** 3, "cubic")
        for function in "t^3", lambda t: t**3, cubic:
            assert error(wb.caputo(function, 1.3, t, digits=30), true) < 1e-30
        known = mp.mpf("-0.7924532443450658887332")
        assert abs(wb.caputo("exp(-t^2)", 0.5, 1, digits=22) - known) < 1e-22


def test_the_result_is_shaped_like_the_times():
    assert wb.caputo("t", 1, [[1, 2], [2, 1]]).tolist() == [[1, 1], [1, 1]]
    assert wb.caputo(np.sin, 0.5, []).shape == (0,)
    assert isinstance(wb.fractional_integral(np.sin, 0.5, "1/3"), float)


def test_a_root_at_the_very_time_draws_a_warning():
    with pytest.warns(wb.AccuracyWarning, match=r"near t = 0\.3"):
        value = wb.caputo(lambda t: max(0.3 - t, 0) ** 0.5, 0.3, 0.3)
    assert abs(value + 2.5 * 0.3**0.2 / math.gamma(0.7)) < 2e-3


def test_a_root_that_leaves_no_digit_is_refused():
    with pytest.raises(wb.ProblemError, match="too singular near t = 1"):
        wb.caputo("abs(t - 1)^0.3", 0.25, 1)


def test_an_initial_slope_that_rounding_hides_draws_a_warning():
    with pytest.warns(wb.AccuracyWarning, match="near t = 0"):
        value = wb.caputo(lambda t: 1 + t**1.5, 1.5, 1)
    assert abs(value - math.gamma(2.5)) < 1e-3


@pytest.mark.parametrize(
    ("function", "order", "options", "cause"),
    [
        (np.log, 0.5, {}, "too singular near t = 0"),
        (np.sqrt, 1.5, {}, "too singular near t = 0"),
        (lambda t: 1 / t, -0.5, {}, "too singular near t = 0"),
        (lambda t: float(t > 0.3), 1.5, {}, "too singular near t = 0.3"),
        ("abs(t - 0.3)", 2.5, {}, "Derivative 1 of the function jumps at t = 0.3"),
        ("sqrt(0.5 - t)", 0.5, {}, "no finite value at t = 0.5"),
        ("Integral(t, 0.5)", 0.5, {}, "no integral or derivative"),
        ("x^2", 0.5, {}, "Unknown name x"),
        (lambda t: [t, t], 0.5, {}, "one number"),
        (math.exp, 0.5, {"digits": 30}, "computes in floats"),
        (np.exp, 0.5, {"digits": 30}, "fails on mpmath numbers"),
        ([1, 2], 0.5, {}, r"Samples\(times, values\)"),
        ("t", 0, {}, "order must be positive"),
        ("t", 0.5, {"start": 2}, "before the start"),
        (wb.Samples([0.5, 2], [1, 2]), 0.5, {}, "Pass start=0.5"),
        (wb.Samples([0, 0.5], [1, 2]), 0.5, {}, "outside"),
        (wb.Samples([0, 2], [1, 2]), 2.5, {}, "up to order 2 only"),
    ],
)
def test_what_has_no_answer_is_refused_by_name(function, order, options, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        apply(function, order, 1, **options)


@pytest.mark.parametrize(
    ("function", "order", "t", "exact"),
    [
        (lambda t: round(math.exp(t), 6), 1, 1, math.e),
        (lambda t: float(np.float32(math.exp(t))), 0.5, 1, math.e * math.erf(1)),
        (lambda t: 1 - math.cos(t), 1, 1e-4, math.sin(1e-4)),
    ],
)
def test_a_noisy_function_is_smoothed_and_its_error_is_told(function, order, t, exact):
    with pytest.warns(wb.AccuracyWarning, match="off by") as caught:
        value = wb.caputo(function, order, t)
    told = float(str(caught[0].message).split("off by ")[1].split()[0])
    assert abs(value / exact - 1) < 3 * told < 3e-3


def test_a_float_among_mpmath_numbers_draws_a_warning():
    with pytest.warns(wb.PrecisionWarning, match="3.14159"):
        wb.caputo(lambda t: t * math.pi, 0.5, 1, digits=20)
