"""Delays, against closed forms: by the method of steps, by series, and by exact exponentials."""

import math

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


def test_a_history_that_jumps_comes_back_once_for_each_delay():
    """The history differs from 1 on (−0.3, 0) alone. Each jump adds a series like the start's."""

    def exact(t):
        pulse = by_steps(t - 0.7, 0.6) - 1 if t > 0.7 else 0
        return by_steps(t, 0.6) + pulse - (by_steps(t - 1, 0.6) - 1 if t > 1 else 0)

    history, times = "y(t <= 0) = 1 + (t > -0.3); y(0) = 1", [0.5, 0.71, 1.01, 1.8, 3]
    options = {"delays": [1], "history": lambda t: 1.0 + (t > -0.3), "breakpoints": [-0.3]}
    for problem in (
        text(f"D^0.6 y = -y(t - 1); {history}", (0, 3)),
        wb.Problem(lambda t, y, past: -past[0], 0.6, [1], (0, 3), **options),
    ):
        assert wb.solve(problem)(times)[0] == pytest.approx([*map(exact, times)], abs=1e-12)


@pytest.mark.parametrize("held", ["floor(10*t)/10", "t - mod(t, 0.1)"])
def test_a_value_that_is_sampled_and_held(held):
    values = [1]
    for end in range(1, 10):
        rises = np.diff(values, prepend=0)
        values.append(1 - rises @ ((end - np.arange(end)) / 10) ** 0.3 / math.gamma(1.3))
    solution = wb.solve(text(f"D^0.3 y = -y({held}); y(0) = 1", (0, 0.9)))
    assert solution(np.arange(10) / 10)[0] == pytest.approx(values, abs=1e-12)


def test_several_orders_and_delays_agree_as_text_and_as_a_function():
    """x = 1 + t^1.5 and y = 1 + t², if the history is |t|^1.5 and t² above 1."""
    equations = """
        D^0.4 x = gamma(2.5)/gamma(2.1)*t^1.1 + y(t - 0.5) - 1 - (t - 0.5)^2
        D^1.3 y = 2/gamma(1.7)*t^0.7 + x(t/3)^2 - (1 + (t/3)^1.5)^2
        x(0) = 1; y(t <= 0) = 1 + t^2; y'(0) = 0
    """

    def field(t, y, past):
        return [
            math.gamma(2.5) / math.gamma(2.1) * t**1.1 + past[0][1] - 1 - (t - 0.5) ** 2,
            2 / math.gamma(1.7) * t**0.7 + past[1][0] ** 2 - (1 + (t / 3) ** 1.5) ** 2,
        ]

    options = {"delays": [0.5, lambda t: 2 * t / 3], "history": lambda t: [1, 1 + t * t]}
    function = wb.Problem(field, [0.4, 1.3], [1, [1, 0]], (0, 2), vectorized=True, **options)
    for problem in text(equations, (0, 2)), function:
        assert wb.solve(problem)(2) == pytest.approx([1 + 2**1.5, 5], rel=1e-11, abs=0)


def test_a_complex_problem():
    solution = wb.solve(text("D^0.8 y = 1j*y(t - 0.01); y(0) = 1", (0, 4)))
    assert error_of(solution, lambda t: by_steps(t, 0.8, 1j, 0.01)) < 1e-12


@pytest.mark.parametrize("tau", [0.5, 0.001])
def test_a_large_system(tau):
    rates = np.linspace(0.1, 1, 60)
    problem = wb.Problem(
        lambda t, y, past: -rates[:, None] * past[0],
        0.9,
        [1] * 60,
        (0, 2),
        delays=[tau],
        vectorized=True,
    )
    assert abs(wb.solve(problem, rtol=1e-9)(2)[-1] - by_steps(2, 0.9, tau=tau)) < 1e-9


def test_singularities_open_pieces_only_while_they_matter():
    assert wb.solve(text("D^0.9 y = -y(t - 1); y(0) = 1", (0, 10_000))).stats.steps < 150


def test_errors_that_a_delay_magnifies_draw_a_warning():
    """Only ∂f/∂past drives the solution off its rest, and the rounding of y(0) with it."""
    start = "1 + 1e-13"
    with pytest.warns(wb.AccuracyWarning, match="magnifies"):
        solution = wb.solve(text(f"y' = 2*(1 - y(t - 1)); y(0) = {start}", (0, 160)), rtol=1e-6)
    with mp.workdps(120):
        terms = ((-2) ** k * mp.mpf(161 - k) ** k / mp.factorial(k) for k in range(161))
        error = abs(solution.y[0, -1] - 1 - mp.fsum(terms) / 10**13)
    assert 1e-6 < error < solution.error[0, -1] * 10


def test_a_mode_that_grows_within_a_step_is_not_damped():
    """It starts far below atol, and ends on a cycle."""
    problem = text("y' = -200*sin(y(t - 0.01)); y(0) = 1e-20", (0, 3))
    found, short = (wb.solve(problem, rtol=1e-6, atol=1e-6, max_step=h) for h in (None, 0.01))
    assert abs(short.y).max() > 1
    assert found.y[0, -1] == pytest.approx(short.y[0, -1], abs=1e-5)


def test_a_narrow_pulse_of_the_past_is_not_passed_by():
    """x is above 1.99 for 2·1e-4·√(−log 0.99), and never was before."""
    pulse = "x' = -2*(t - 0.3)/w^2*exp(-((t - 0.3)/w)^2); x(0) = 1; w = 1e-4"
    problem = text(f"{pulse}; y' = (x(t - 1) > 1.99)/w; y(0) = 0", (0, 2))
    assert wb.solve(problem, rtol=1e-6)(2)[1] == pytest.approx(
        2 * (-math.log(0.99)) ** 0.5, abs=1e-5
    )


def test_a_given_mesh_converges_like_the_first_echo():
    """There f is like (t − 1)^0.9, so the error falls like h^1.9 or nearly."""
    problem = text("D^0.9 y = -y(t - 1); y(0) = 1", (0, 3))
    coarse, fine = (
        max(abs(y - by_steps(t, 0.9)) for t, y in zip(found.t, found.y[0], strict=True))
        for found in (wb.solve(problem, mesh=wb.Uniform(n), s=4) for n in (12, 24))
    )
    assert 3.3 < coarse / fine < 4
    with pytest.raises(wb.ProblemError, match="Delays need a basis of polynomials"):
        wb.solve(problem, mesh=wb.Uniform(3), basis=wb.FromFunctions(["1", "exp(c)"]))


def test_the_kernels_do_what_numpy_does(monkeypatch):
    problem = text("D^0.7 x = -x*y(t - 0.02); y' = x(t - 1) - y(t/2); x(0) = y(0) = 1", (0, 3))
    compiled = wb.solve(problem)
    monkeypatch.setattr("workbench.solver.delays.past.COMPILED", False)
    monkeypatch.setattr("workbench.problems.reduction.COMPILED", False)
    plain = wb.solve(problem)
    assert plain(3) == pytest.approx(compiled(3), abs=1e-13)
    assert 0.2 < plain.error.max() / compiled.error.max() < 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delays": [-1]}, r"delays\[0\] looks ahead, by 1"),
        ({"delays": [1, lambda t: 1 - t]}, r"delays\[1\] looks ahead, by 2 at t = 3"),
        ({"delays": [lambda t, y: y]}, "state-dependent"),
        ({"history": 1}, "no effect without delays"),
        ({"delays": [1], "history": [1, 2]}, "history has 2 values"),
        ({"delays": [1], "history": lambda t: [1, 2]}, "history must return one number"),
        ({"delays": [1], "jac": lambda t, y: 0}, r"jac must be a function of \(t, y, past\)"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        wb.solve(wb.Problem(lambda t, y, past: -past[0], 1, 1, (0, 3), **options))


def test_a_history_without_a_value_is_named():
    with pytest.raises(wb.SolverError, match="the history has no value at t = -1"):
        wb.solve(text("y' = -y(t - 1); y(t <= 0) = sqrt(t + 0.5)", (0, 3)))
