"""Delays, against closed forms: by the method of steps, by series, and by exact exponentials."""

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

text = wb.Problem.from_equations


def by_steps(t, alpha, b=-1, tau=1):
    """D^α y = b y(t − τ), with y = 1 up to the start."""
    with mp.workdps(50):
        t, alpha, tau = mp.mpf(t), mp.mpf(str(alpha)), mp.mpf(str(tau))
        return 1 + mp.fsum(
            b**k * (t - (k - 1) * tau) ** (k * alpha) / mp.gamma(k * alpha + 1)
            for k in range(1, min(int(mp.ceil(t / tau)) + 1, 150))
        )


def error_of(solution, exact):
    """Relative to the largest value, at mesh points and between them."""
    times = np.append(
        solution.t[:: len(solution.t) // 12 + 1], np.linspace(*solution.t[[0, -1]], 14)
    )
    truth = np.array([complex(exact(t)) for t in times])
    return abs(np.atleast_2d(solution(times))[0] - truth).max() / abs(truth).max()


@pytest.mark.parametrize("alpha", [0.15, 0.3, 0.73, 0.9, 1, 1.6])
def test_a_constant_delay(alpha):
    problem = text(f"D^a y = -y(t - 0.7); y(0) = 1; y'(0) = 0; a = {alpha}", (0, 9))
    assert error_of(wb.solve(problem), lambda t: by_steps(t, alpha, tau=0.7)) < 1e-12


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("delay", [1, lambda t: 1])
def test_a_python_function_takes_the_past(delay, vectorized):
    """At order 0.3, a rounding error in t − 1 would cost ten digits just after t = 1."""
    problem = wb.Problem(
        lambda t, y, p: -p[0], 0.3, 1, (0, 3), delays=[delay], vectorized=vectorized
    )
    assert error_of(wb.solve(problem), lambda t: by_steps(t, 0.3)) < 1e-12


@pytest.mark.parametrize(
    ("field", "end", "value"),
    [
        ("D^0.9 y = -y(t - 1)", "5.5", "-0.03596043315588976294192"),
        ("D^0.6 y = -y + y(t/2)/2", "3", "0.4791265966421958012945"),
    ],
)
@pytest.mark.parametrize("digits", [None, 18])
def test_known_values(field, end, value, digits):
    solution = wb.solve(text(f"{field}; y(0) = 1", (0, end)), digits=digits)
    with mp.workdps(30):
        assert abs(solution.y[0, -1] - mp.mpf(value)) < 10.0 ** -(digits or 12)


def test_a_tiny_delay_lies_inside_the_steps():
    solution = wb.solve(text("D^0.7 y = -y(t - 1e-4); y(0) = 1", (0, 100)))
    assert solution.stats.steps < 40
    assert abs(solution(5)[0] - by_steps(5, 0.7, tau=1e-4)) < 1e-12


@pytest.mark.parametrize("is_text", [True, False])
def test_a_stiff_tiny_delay_keeps_long_steps(is_text):
    """The solution is cos t."""
    problem = text("y' = -3000*(y(t - 1e-4) - cos(t - 1e-4)) - sin(t); y(t <= 0) = cos(t)", (0, 60))
    if not is_text:
        field = lambda t, y, past: -3000 * (past[0] - np.cos(t - 1e-4)) - np.sin(t)  # noqa: E731
        problem = wb.Problem(field, 1, 1, (0, 60), delays=[1e-4], history=np.cos, vectorized=True)
    solution = wb.solve(problem, rtol=1e-10)
    assert solution.stats.steps < 100
    assert error_of(solution, np.cos) < 1e-9
