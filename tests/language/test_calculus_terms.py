"""Integrals and derivatives as terms, against Laplace transforms and closed forms."""

import pickle

import numpy as np
import pytest
from mpmath import mp, mpf

import workbench as wb

VISCOELASTIC = "eps(t) = sin(t); sigma + 0.5*D^0.4 sigma = 2*D^0.7 eps + eps; sigma(0) = 0"
STEP_RESPONSE = "u(t) = 1; D^1.5 y + y = RL(u, 0.5) + u; y(0) = 0; y'(0) = 0"
COMPARTMENT = "A' = -A/2 - RL(A, 0.4); A(0) = 1"
PID = """
r = 1; e = r - y; u = 2*e + Integral(e, 0.7) + RL(e, 1.15)/2
0.8*D^2.2 y + 0.5*D^0.9 y + y = u; y(0) = y'(0) = y''(0) = 0
"""


def solved(text, end, **options):
    return wb.solve(wb.Problem.from_equations(text, (0, end)), **options)


def inverted(transform, t):
    with mp.workdps(30):
        return float(mp.invertlaplace(transform, t, method="talbot"))


@pytest.mark.parametrize("digits", [None, 21])
@pytest.mark.parametrize(
    ("text", "end", "value"),
    [
        (VISCOELASTIC, 1, "1.678231441846934429152"),
        (STEP_RESPONSE, 1, "1.340852882583806629684"),
        (COMPARTMENT, 2, "0.1606711399483962860019"),
    ],
    ids=["viscoelastic", "step", "compartment"],
)
def test_known_values(text, end, value, digits):
    solution = solved(text, end, digits=digits)
    assert solution.y.shape == (1, len(solution.t))
    with mp.workdps(30):
        assert abs(solution(end)[0] - mpf(value)) < 10.0 ** -(digits or 12) * 10


def controller(s):
    return 2 + s**-0.7 + s**1.15 / 2


@pytest.mark.parametrize(
    ("text", "transform"),
    [
        (PID, lambda s: controller(s) / s / (0.8 * s**2.2 + 0.5 * s**0.9 + 1 + controller(s))),
        (
            "D^0.6 y + Integral(y, 1.3) = 1; y(0) = 2",
            lambda s: (1 / s + 2 / s**0.4) / (s**0.6 + s**-1.3),
        ),
        ("y + D^0.6 y = 1 + 2*RL(1, 0.6); y(0) = 0", lambda s: (1 + 2 * s**0.6) / (1 + s**0.6) / s),
        (
            "D^1.3 y + y = RL(exp(-t), 1.3) + RL(t, 0.4); y(0) = 2; y'(0) = 0",
            lambda s: (s**1.3 / (s + 1) + s**-1.6 + 2 * s**0.3) / (s**1.3 + 1),
        ),
        ("y' = -exp(-t)*RL(exp(t)*y, 0.2) - y; y(0) = 3", lambda s: 3 / (s + 1 + (s + 1) ** 0.2)),
        ("y' = -I^0.5 y; y(0) = 3", lambda s: 3 / (s + s**-0.5)),
        (
            "y'' + D^1.5 y + y = RL(exp(-t), 0.7); y(0) = 2; y'(0) = 3",
            lambda s: (s**0.7 / (s + 1) + (2 * s + 3) * (1 + s**-0.5)) / (s**2 + s**1.5 + 1),
        ),
        (
            "u(t) = cos(t); y'' + y' + y = D^1.3 u + u'; y(0) = 2; y'(0) = 3",
            lambda s: (2 * s + 5 - (s**0.3 + 1) / (s**2 + 1)) / (s**2 + s + 1),
        ),
        (
            "e = exp(-t) - y; D^0.6 y = e + 3*D^0.6 e; y(0) = 2",
            lambda s: ((1 - 3 / s**0.4) / (s + 1) + 8 / s**0.4) / (4 * s**0.6 + 1),
        ),
        (
            "y' = -RL(2*y - x, 0.3); x' = RL(2*y - x, 0.3); y(0) = 3; x(0) = 1",
            lambda s: (3 + 4 / s**0.7) / (s + 3 * s**0.3),
        ),
        (
            "y' = D^0.8 x; x' = -x + Caputo(t^2, 0.4); x(0) = 0; y(0) = 0",
            lambda s: 2 * s**-2.8 / (s + 1),
        ),
    ],
    ids=lambda value: value.strip()[:24] if isinstance(value, str) else "",
)
def test_linear_equations_against_their_transforms(text, transform):
    assert solved(text, 1.5)(1.5)[0] == pytest.approx(inverted(transform, 1.5), rel=2e-11, abs=0)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("D^0.8 y = RL(y^2, 0.3) + t^0.2/gamma(1.2) - 2t^1.7/gamma(2.7)", 1.5),
        ("y' = t*RL(y^2, 0.3) + 1 - 2t^2.7/gamma(2.7)", 1.5),
        ("y' = Integral(y^2, 0.3)*y + 1 - 2t^3.3/gamma(3.3)", 1.5),
        ("u(t) = (t > 1); D^0.7 y = D^0.3 u", 0.5**0.4 / mp.gamma(1.4)),
        ("u(t) = max(t - 1, 0); D^0.3 y = D^0.7 u", 0.5**0.6 / mp.gamma(1.6)),
        ("u(t) = abs(sin(pi*t)); y' = u'", 1),
        ("u(t) = Heaviside(t); y' = D^0.5 u + u", 1.5),
        ("f(z) = z^2; g(x) = x^3; y' = Integral(f(t)) + g''", 1.5**4 / 12 + 3 * 1.5**2),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_nonlinear_operands_and_steps(text, exact):
    assert solved(f"{text}; y(0) = 0", 1.5)(1.5)[0] == pytest.approx(float(exact), rel=2e-11, abs=0)


def test_hidden_variables_stay_hidden(tmp_path):
    problem = wb.Problem.from_equations(COMPARTMENT, (0, 2))
    solution = wb.solve(problem, atol=1e-10)
    assert (problem.names, problem.alpha, list(solution.to_frame())) == (("A",), 1, ["t", "A"])
    assert solution.steps[0].gamma.shape[1] == solution.steps[0].stages.shape[1] == 1
    assert solution.estimate_error().max() < 1e-9
    solution.save(tmp_path / "A.npz")
    for opened in wb.load(tmp_path / "A.npz"), pickle.loads(pickle.dumps(solution)):
        assert np.array_equal(opened(0.7), solution(0.7))
    on_mesh = wb.solve(problem, mesh=wb.PowerLaw(40, 8), s=8, iteration="newton")
    assert on_mesh.y[0, -1] == pytest.approx(0.1606711399483963, rel=1e-7, abs=0)


def test_the_reduction_keeps_its_layout():
    """A saved solution holds the reduced state, and finds its meaning by reading the text again."""
    layouts = {
        VISCOELASTIC: ["2/5", "3/10"],
        STEP_RESPONSE: ["1", "1/2"],
        COMPARTMENT: ["3/5", "2/5"],
        PID: ["21/20", "23/20", "7/10"],
    }
    for text, orders in layouts.items():
        assert [*map(str, wb.Problem.from_equations(text, (0, 1)).model.orders)] == orders


def test_a_derivative_that_integration_removed_can_be_read():
    slope = solved(STEP_RESPONSE, 1).derivative(1)[0]
    assert slope == pytest.approx(
        inverted(lambda s: (s**0.5 + 1) / (s**1.5 + 1), 1), rel=1e-10, abs=0
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("RL(y, 0.5) = -y", "highest derivative must be Caputo's"),
        ("y' + RL(y, 1.5) = -y", "highest derivative must be Caputo's"),
        ("y' = Integral(y', 0.5)", "highest derivative must be Caputo's"),
        ("Integral(y, 0.5) = t", "highest derivative must be Caputo's"),
        ("u(t) = (t > 1); D^0.5 y = D^0.7 u", "jumps at t = 1"),
        ("u(t) = floor(t); d = u'; y' = d + y*d", "jumps at t = 1"),
        ("u(t) = floor(t); y' = y*u'", "jumps at t = 1"),
        ("u(t) = floor(t); y' + D^0.5 y = u'", "jumps at t = 1"),
        ("y' = t*RL(sign(y - 1), 0.5)", "may jump"),
        ("D^0.8 y = t*RL(y^2, 0.5)", "needs y'"),
        ("y' = RL(1 + t, 1.5)", "cannot be integrated"),
        ("D^1.5 y = Caputo(sqrt(t), 1.2); y'(0) = 0", "no finite value"),
        ("y' = RL(y, t)", "Variable orders"),
        ("y' = Integral(y, (t, 0, 1))", "distributed orders"),
        ("y' = RL(y)", "an expression and an order"),
        ("y' = " + "Integral(" * 21 + "y" + ")" * 21, "nested deeper"),
    ],
    ids=lambda text: text[:24],
)
def test_what_has_no_solution_of_this_kind_is_refused(text, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        wb.Problem.from_equations(f"{text}; y(0) = 0", (0, 2))
