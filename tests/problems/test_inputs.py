"""Inputs against closed forms, and expressions that are read off a solution."""

import math
import pickle

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.cli import main

TIMES, VALUES = [-1, 0, 0.5, 1.25, 3], [0, 1, 2, -1, 4]
RAMP = wb.Samples([0, 1, 2], [0, 0, 3])


def problem_of(text, u, end=2):
    return wb.Problem.from_equations(f"{text}; y(0) = 0", (0, end), inputs={"u": u})


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("kind", ["previous", "linear", "cubic"])
def test_the_integral_of_samples(kind, digits):
    samples = wb.Samples(TIMES, VALUES, kind)
    problem = problem_of("D^0.6 y = u(t)", samples)
    assert (problem.breakpoints, problem.model.is_sampled) == ((0.5, 1.25), False)
    with mp.workdps(25):
        order = mp.mpf(3) / 5  # x = (2 − t)^order takes the singularity out of the kernel
        ends = [(2 - mp.mpf(t)) ** order for t in (2, 1.25, 0.5, 0)]
        exact = mp.quad(lambda x: samples(2 - x ** (1 / order)), ends) / mp.gamma(1 + order)
        assert abs(wb.solve(problem, digits=digits)(2)[0] - exact) < 10.0 ** (1 - (digits or 12))


@pytest.mark.parametrize(
    ("text", "u", "value"),
    [
        ("D^0.3 y = D^0.7 u", RAMP, 3 / math.gamma(1.6)),
        ("y' = u(3t/4 + 0.5) + u(2)", RAMP, 2 + 6),
        ("y' = u''", wb.Samples(TIMES, np.power(TIMES, 3), "cubic"), 12),
        ("D^0.7 y = D^0.3 u", wb.Samples([0, 1, 2], [5, 6, 6], "previous"), 1 / math.gamma(1.4)),
        ("D^0.7 y = D^0.3 u", lambda t: 1 + t, 2**1.4 / math.gamma(2.4)),
        ("y' = u + 1j", math.cos, math.sin(2) + 2j),
    ],
)
def test_derivatives_other_times_and_python_functions(text, u, value):
    assert wb.solve(problem_of(text, u))(2)[0] == pytest.approx(value, rel=2e-11, abs=0)


def test_a_python_function_at_high_precision():
    problem = problem_of("y' = u", mp.cos)
    assert problem.model.is_sampled
    with mp.workdps(30):
        assert abs(wb.solve(problem, digits=25)(2)[0] - mp.sin(2)) < 1e-24
    with pytest.raises(wb.ProblemError, match=r"input u.*float"):
        wb.solve(problem_of("y' = u", math.cos), digits=25)


def test_a_file_holds_samples_but_no_function(tmp_path):
    for u in wb.Samples(TIMES, VALUES, "cubic"), lambda t: t:
        solution = wb.solve(problem := problem_of("D^0.6 y = u - y", u))
        solution.save(path := tmp_path / "y.npz")
        for opened in wb.load(path), pickle.loads(pickle.dumps(solution)):
            assert opened.evaluate("2*y", 0.7) == 2 * solution(0.7)[0]
            if isinstance(u, wb.Samples):
                assert opened.evaluate("u", 0.7) == pytest.approx(u(0.7))
            else:
                with pytest.raises(wb.ProblemError, match="problem="):
                    opened.evaluate("u", 0.7)
        assert wb.load(path, problem=problem).estimate_error().max() < 1e-11
        with pytest.raises(wb.ProblemError, match="see its inputs"):
            wb.load(path, problem=problem_of("D^0.6 y = u - y", RAMP))


@pytest.mark.parametrize(
    ("text", "u", "cause"),
    [
        ("y' = u(t + 1)", RAMP, "samples of u cover t = 0 to 2"),
        ("y' = u(y)", RAMP, "a time such as"),
        ("y' = u''", RAMP, "jumps at the times of its samples"),
        ("y' = u'", math.sin, "derivative is not known"),
        ("y' = 1", RAMP, "do not use the input u"),
        ("y' = u; u' = 1; u(0) = 0", RAMP, "no input"),
        ("y' = u", [1, 2], "must be a wb.Samples"),
    ],
)
def test_bad_inputs_are_refused(text, u, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        problem_of(text, u)


@pytest.mark.parametrize("digits", [None, 18])
def test_expressions_of_a_solution(digits):
    text = "w = 2; y'' = -w^2*y; y(0) = 0; y'(0) = w; E = y'^2 + w^2*y^2; sq(z) = z^2"
    solution = wb.solve(wb.Problem.from_equations(text, (0, 1)), digits=digits)
    t = np.array([[0.25, 1], [0.5, 0.25]])
    expected = {
        "E": 4 + 0 * t,
        "sq(y) + y'' + 1i*t": np.sin(2 * t) ** 2 - 4 * np.sin(2 * t) + 1j * t,
        "Integral(y)": (1 - np.cos(2 * t)) / 2,
        "D^0.5 y": 2 * t**0.5 * wb.mittag_leffler(-4 * t**2, 2, 1.5),
    }
    for expression, values in expected.items():
        np.testing.assert_allclose(solution.evaluate(expression, t).astype(complex), values, 1e-11)
    assert solution.evaluate("y").tolist() == pytest.approx(solution.y[0].tolist())
    frame = solution.to_frame([0, 1], show=["E", "1/t"])
    assert list(frame) == ["t", "E", "1/t"]
    assert frame.astype(float).fillna(-1).round(9).values.tolist() == [[0, 4, -1], [1, 4, 1]]
    assert float(solution.to_frame(1)["y"][0]) == pytest.approx(math.sin(2))
    for expression, cause in (
        ("z", "Unknown name z"),
        ("y'''", "has order 2"),
        ("y = 1", "equation"),
    ):
        with pytest.raises(wb.ProblemError, match=cause):
            solution.evaluate(expression)


def test_expressions_of_a_python_function():
    solution = wb.solve(wb.Problem(lambda t, y: [y[1], -y[0]], 1, [0, 1], (0, 1)))
    assert solution.evaluate("y1^2 + y2*y1'", 0.7) == pytest.approx(1)
    with pytest.raises(wb.ProblemError, match="only the variables"):
        solution.evaluate("Integral(y1)")


def test_the_command_line(tmp_path, capsys):
    (data := tmp_path / "u.csv").write_text("t;u\n0;0\n10;5,0\n")
    model = ["solve", "y' = u; y(0) = 0; V = 4y", "--until", "2pi", "--input", f"u={data}"]
    assert main([*model, "--at", "sqrt(4)", "--rtol", "10^-6", "--show", "V", "max(u, y/2)"]) == 0
    assert capsys.readouterr().out == 't,V,"max(u, y/2)"\n2,4,1\n'
    for more, cause in (["--show", "W"], "Unknown name W"), (["--out", str(data)], "overwrite"):
        assert main([*model, *more]) == 2
        assert cause in capsys.readouterr().err
