"""Delays and histories in text. On [0, 3] the method of steps gives the answers by hand."""

import pytest
import sympy as sp

import workbench as wb


def read(text):
    return wb.Problem.from_equations(text, (0, 3))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("y' = -y(t - 1); y(0) = 1", -1 / 6),
        ("y(t - 1) + y' = 0; y(t <= 0) = 1", -1 / 6),
        ("y' = -(y(t - 1) + y(-1 + t))/2; y(0) = 1", -1 / 6),
        ("V = y(t - 0.25); W(t) = -V; y' = W(t - 0.75); y(0) = 1", -1 / 6),
        ("before(s) = y(t - s); y' = -before(1); y(0) = 1", -1 / 6),
        (r"\frac{dy}{dt} = -y(t - \tau), \quad \tau = 1, \quad y(0) = 1", -1 / 6),
        ("y'(x) = -y(x - 1); y(x ≤ 0) = 1 + x", -3 / 8),
        ("y' = -y(t - 1); y(t < 0) = 1 + t; y(0) = 2", -7 / 8),
        ("y' = -y(t - 1); y(t <= 0) = Piecewise((1, t < -0.5), (2, True))", -9 / 16),
        ("V = y^2 + t; y' = V(t - 3); y(0) = 2", 9.5),
        ("y' = Integral(y(t - 3)); y(0) = 2", 11),
        ("y' = x(t - 3); x' = 0; x(t <= 0) = 2 + t; y(0) = 1 - x(0)", 0.5),
        ("y' = y(1 - y(t - 3)); y(0) = 2", 2 * float(sp.exp(-3))),
        ("y' = -y(t - tau); tau = 0; y(0) = 1", float(sp.exp(-3))),
    ],
)
def test_a_model_and_its_display_have_the_known_solution(text, value):
    problem = read(text)
    for each in problem, read(problem._repr_latex_()):
        assert wb.solve(each)(3)[0] == pytest.approx(value, abs=1e-11)


def test_sympy_equations_have_delays_too():
    t, y = sp.Symbol("t"), sp.Function("y")
    problem = read([sp.Eq(y(t).diff(t), -y(t - 1)), sp.Eq(y(0), 1)])
    assert wb.solve(problem)(3)[0] == pytest.approx(-1 / 6, abs=1e-12)


def test_parameters_reach_the_delay_the_history_and_the_start():
    problem = read("tau = 2; c = 5; y' = -y(t - tau); y(t <= 0) = c + t")
    assert wb.solve(problem.with_parameters(tau=1, c=1))(3)[0] == pytest.approx(-3 / 8, abs=1e-12)
    with pytest.raises(wb.ProblemError, match=r"y\(t - tau\) looks ahead, by 0.5"):
        problem.with_parameters(tau=-0.5)


def test_samples_may_be_the_history():
    inputs = {"u": wb.Samples([-3, -1, 0], [0, 2, 1])}
    problem = wb.Problem.from_equations("y' = y(t - 3); y(t <= 0) = u(t)", (0, 3), inputs=inputs)
    assert wb.solve(problem)(3)[0] == pytest.approx(4.5, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y' = y(t + 1)", r"y\(t \+ 1\) looks ahead, by 1"),
        ("y' = y(t^2)", "looks ahead, by 6 at t = 3"),
        ("y' = y(sqrt(t - 1))", "no real, finite value at t = 0"),
        ("y' = y(t - 1j)", "must be real"),
        ("y' = y(t - y)", "state-dependent"),
        ("y' = y(t - y(t - 1))", "state-dependent"),
        ("before(s) = y(t - s); y' = before(y)", "state-dependent"),
        ("y' = y'(t - 1)/2", "under a derivative"),
        ("y' = RL(y(t - 1), 0.5)", "under a derivative"),
        ("z = y(t - 1); y' = D^0.5 z", "under a derivative"),
        ("z = D^0.5 y; y' = z(t - 1)", "under a derivative"),
        ("z = Integral(y); y' = z(t - 1)", "Delays of an integral"),
        ("y' = y(t - 1); y(t <= 1) = 1", "the interval starts at t = 0"),
        ("y' = y(t - 1); z(t <= 0) = 1", "z has no differential equation"),
        ("y' = y(t - 1); y(t <= 0) = y", "A history is a function of t"),
        ("y' = y(t - 1); y(t <= 0) = 1; y(t < 0) = 2", "has a history already"),
        ("y' = y(t - 1); y(-1 <= t <= 0) = 1", r"is written y\(t <= 0\)"),
    ],
)
def test_what_is_not_solved_is_refused_by_name(text, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        read(f"{text}; y(0) = 1")
