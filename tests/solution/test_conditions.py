"""Conditions at other times than the start, against closed forms and published values."""

import math
import pickle

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench import cli

TWO_POINT, SLOPE = "D^1.5 y = -y; y(0) = 0; y(1) = 1", "1.355964842333435147886"
BRATU = "y'' = -exp(y); y(0) = y(1) = 0"


def text(equations, end=1, **options):
    return wb.Problem.from_equations(equations, (0, end), **options)


def bratu_slope(near):
    """y′(0) = θ tanh(θ/4), where θ = √2 cosh(θ/4)."""
    theta = mp.findroot(lambda x: x - mp.sqrt(2) * mp.cosh(x / 4), near)
    return float(theta * mp.tanh(theta / 4))


@pytest.mark.parametrize("options", [{}, {"t_eval": [0]}, {"mesh": wb.Graded(1e-9, 2)}])
def test_two_points(options):
    solution = wb.solve(text(TWO_POINT), **options)
    assert solution.derivative(0)[0] == pytest.approx(float(SLOPE), rel=1e-12, abs=0)


def test_two_points_by_reference():
    solution = wb.reference(text(TWO_POINT), 20)
    assert solution.verified_digits >= 20
    with mp.workdps(30):
        assert abs(solution.derivative(0)[0] - mp.mpf(SLOPE)) < 1e-20


@pytest.mark.parametrize(
    ("equations", "exact"),
    [
        ("y'' = -y; y(0) + y'(1) = cos(1); y(1) = sin(1)", "sin(t)"),
        ("y'' = y; y(0) = y'(0); y(1) = exp(1)", "exp(t)"),
        ("y'' = y; y(0) + y(1) = 1 + exp(1); y'(0)*y'(1/2) = y(1/2)^2/exp(1/2)", "exp(t)"),
        ("y' = cos(2*pi*t) - y; y(0) = y(1)", "(cos(2*pi*t) + 2*pi*sin(2*pi*t))/(1 + 4*pi^2)"),
        ("y' = 1/y; T = 1/2; log(y(T)) = log(2)", "sqrt(3 + 2*t)"),
        ("y' = 1j*y; y(1) = 1", "exp(1j*(t - 1))"),
        ("D^1.5 y = 1; y(0) = 0; D^0.5 y(1) = 1", "t^1.5/gamma(2.5)"),
        ("D^0.6 y = -y; y(1) = 1e-20", "1e-20*mittag_leffler(-t^0.6, 0.6)/mittag_leffler(-1, 0.6)"),
    ],
)
def test_kinds_of_condition_also_as_they_are_displayed(equations, exact):
    problem = text(equations, exact=exact)
    for each in problem, text(problem.model.latex()):
        solution = wb.solve(each)
        truth = problem.exact_values(solution.t)
        assert abs(solution.y - truth).max() <= 1e-12 * abs(truth).max()


@pytest.mark.parametrize(
    ("equations", "end", "start"),
    [
        (
            "D^0.7 x = 1 - 4*x + x^2*y; D^0.7 y = 3*x - x^2*y; "
            "x(5) = 0.890463206346305; y(5) = 3.326603532693989",
            5,
            [1.2, 2.8],
        ),
        ("A' = -A/2 - RL(A, 0.4); A(2) = 0.1606711399483962860019", 2, [1]),
        ("D^0.9 y = -y(t - 1); y(5.5) = -0.03596043315588976294192", 5.5, [1]),
        ("D^0.8 A = -A; every 1: A = A + 1; A(4.5) = 1.256471189191043208169", 4.5, [1]),
    ],
)
def test_terminal_values_lead_back_to_the_start(equations, end, start):
    assert wb.solve(text(equations, end))(0) == pytest.approx(start, rel=1e-9, abs=0)


def test_a_guess_picks_a_solution_and_everything_later_keeps_it(tmp_path):
    assert wb.solve(text(BRATU)).derivative(0)[0] == pytest.approx(bratu_slope(1), abs=1e-12)
    upper = wb.solve(text(BRATU), guess={"y'(0)": 10}, rtol=1e-8)
    upper.save(path := tmp_path / "upper.npz")
    copies = wb.load(path), wb.load(path, problem=text(BRATU)), pickle.loads(pickle.dumps(upper))
    for solution in upper, *copies:
        assert solution.derivative(0)[0] == pytest.approx(bratu_slope(10), rel=1e-8, abs=0)
        assert solution.estimate_error().max() < 1e-7


def test_the_conditioning_counts_in_the_error():
    problem = text("w = 3.1415926; y'' = -w^2*y; y(0) = 0; y(1) = 1", exact="sin(w*t)/sin(w)")
    with pytest.warns(wb.AccuracyWarning, match="ill-conditioned"):
        solution = wb.solve(problem)
    error = abs(solution.y - problem.exact_values(solution.t, 30).astype(float)).max()
    assert 1e-11 * solution.y.max() < solution.error.max()
    assert error < 10 * min(solution.error.max(), solution.estimate_error().max())
    assert solution.trusted_until < 1


def test_the_conditioning_counts_between_the_mesh_points():
    """Each step is half a wave, so the mode that is in doubt vanishes at its ends."""
    problem = text("w = 12.5663706; y'' = -w^2*y; y(0) = 0; y(1) = 1", exact="sin(w*t)/sin(w)")
    with pytest.warns(wb.AccuracyWarning, match="ill-conditioned"):
        solution = wb.solve(problem, max_step=0.25, s=30)
    assert solution.t.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert solution.trusted_until == 0


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ("y'' = -pi^2*y; y(0) = 0; y(1) = 1", "singular"),
        ("y'' = -pi^2*y; y(0) = 0; y(1) = 0", "singular"),
        ("y' = -y; y(1)^2 = -1", "may be no solution"),
    ],
)
def test_no_solution_or_too_many(equations, message):
    with pytest.raises(wb.SolverError, match=message):
        wb.solve(text(equations))


def test_a_parameter_in_a_condition_has_a_sensitivity():
    found = wb.sensitivities(text("T = 0.5; y'' = -y; y(0) = 0; y(T) = 1"), ["T"], 1)["T"]
    exact = -math.sin(1) * math.cos(0.5) / math.sin(0.5) ** 2
    assert found == pytest.approx(np.array([exact]), rel=1e-8, abs=0)


def test_there_is_no_proof():
    with pytest.raises(wb.ProofError, match="conditions at other times"):
        wb.prove(wb.solve(text(TWO_POINT)))


def test_the_command(capsys):
    words = ["--until", "1", "--at", "0", "--show", "y'", "--guess", "y'(0)=10"]
    assert cli.main(["solve", BRATU, *words]) == 0
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(
        bratu_slope(10), abs=1e-10
    )


@pytest.mark.parametrize(
    ("equations", "guess", "message"),
    [
        ("y' = y; y(0) = 1; y(1) = 2", None, "too many"),
        ("y'' = y; y(1) = 2", None, r"too few.*y\(0\) and y'\(0\) are not given"),
        ("y' = y; y(2) = 1", None, "ends at t = 1"),
        ("y' = y; y'(1) = 1", None, "only lower derivatives"),
        ("y' = y; y(1) = y", None, "nothing that depends on t"),
        ("y' = 1j*y; abs(y(1)) = 1", None, "cannot use abs"),
        (TWO_POINT, {"y(0)": 1}, r"any of y'\(0\)"),
        (TWO_POINT, 1, "must be a dict"),
        ("y' = y; y(0) = 1", {"y(0)": 1}, "no effect"),
    ],
)
def test_bad_input(equations, guess, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.solve(text(equations), guess=guess)
