"""What a solution with delays offers. Up to t = 1, D^0.9 y = −y(t − 1) = −t."""

import math
import pickle

import pytest

import workbench as wb
from workbench.cli import main

MODEL = "D^0.9 y = -y(t - 1); y(t <= 0) = 1 + t; V = 2*y(t - 1.5)"


def early(t):
    return 1 - t**1.9 / math.gamma(2.9)


def function(delay=1):
    return wb.Problem(
        lambda t, y, past: -past[0], 0.9, 1, (0, 2), delays=[delay], history=lambda t: 1 + t
    )


@pytest.fixture(scope="module")
def solution():
    return wb.solve(wb.Problem.from_equations(MODEL, (0, 2)))


@pytest.mark.parametrize("form", ["fresh", "file", "pickle", "t_eval"])
def test_expressions_and_derivatives_read_the_past(solution, form, tmp_path):
    if form == "file":
        solution.save(tmp_path / "delay.npz")
        solution = wb.load(tmp_path / "delay.npz")
    elif form == "pickle":
        solution = pickle.loads(pickle.dumps(solution))
    elif form == "t_eval":
        solution = wb.solve(solution.problem, t_eval=[0.5, 1.8])
    for found, expected in [
        (solution.evaluate("V", [0.5, 1.8]), [0, 2 * early(0.3)]),
        (solution.evaluate("y(t/2)", [0.5, 1.8]), [early(0.25), early(0.9)]),
        (solution.derivative([0.5, 1.8], 0.9)[0], [-0.5, -early(0.8)]),
        (solution.evaluate("Integral(y(t - 1))", [0.5]), [0.125]),
    ]:
        assert found == pytest.approx(expected, abs=1e-12)


def test_a_file_knows_the_delays_of_a_function(tmp_path):
    wb.solve(function()).save(path := tmp_path / "delay.npz")
    assert wb.load(path)(0.7) == pytest.approx(early(0.7), abs=1e-12)
    assert wb.load(path, problem=function()).derivative(1.8, 0.9) == pytest.approx(
        -early(0.8), abs=1e-12
    )
    with pytest.raises(wb.ProblemError, match="see its delays"):
        wb.load(path, problem=function(2))


def test_second_solves(solution):
    reference = wb.reference(solution.problem, 12)
    assert reference.verified_digits >= 12
    rough = wb.solve(solution.problem, mesh=wb.Uniform(4), s=3)
    error = abs(rough.y - reference(rough.t).astype(float))
    assert error.max() > 1e-8
    assert rough.estimate_error() == pytest.approx(error, abs=1e-12)


def test_there_is_no_proof(solution):
    with pytest.raises(wb.ProofError, match="no delays"):
        wb.prove(solution)


def test_the_command_line_shows_a_delayed_quantity(capsys):
    assert main(["solve", MODEL, "--until", "2", "--at", "2", "--show", "V"]) == 0
    last = capsys.readouterr().out.split()[-1]
    assert float(last.split(",")[1]) == pytest.approx(2 * early(0.5), abs=1e-12)
