"""What earlier releases pickled still loads. The sample was written by commit cb138e4."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

SAMPLE = Path(__file__).parent / "samples" / "version1.pickle"
# Of D^0.6 y = −y with y(0) = 1, at t = 0.3.
RELAXED = wb.mittag_leffler(-(0.3**0.6), 0.6)


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(SAMPLE.read_bytes())


@pytest.mark.parametrize(
    ("name", "y0", "accuracy"),
    [
        ("text", 2, 1e-12),
        ("t_eval", 2, 1e-12),
        ("lambda", 2j, 1e-12),
        ("lambda, pickled twice", 2j, 1e-12),
        ("own basis", 2, 1e-4),
        ("functions", 2, 1e-4),
    ],
)
def test_a_solution_has_its_values_and_can_be_pickled_again(stored, name, y0, accuracy):
    for solution in (stored[name], pickle.loads(pickle.dumps(stored[name]))):
        assert abs(solution(0.3) - y0 * RELAXED).max() < accuracy


def test_a_reference_has_its_digits(stored):
    with mp.workdps(40):
        exact = stored["reference"].problem.exact_values(["0.3"], 30)
        assert abs(stored["reference"](["0.3"]) - exact).max() < 1e-18
    assert stored["reference"].verified_digits >= 18


@pytest.mark.parametrize("name", ["text", "function", "subdiffusion"])
def test_its_problem_can_be_solved_again(stored, name):
    solution = stored[name]
    assert abs(wb.solve(solution.problem)(solution.t) - solution.y).max() < 1e-11
    assert solution.estimate_error().max() < 1e-11


def test_errors_problems_meshes_and_steps(stored):
    problem, mesh, stats, step = stored["parts"]
    assert problem.exact(0.3) == pytest.approx([2 * RELAXED], abs=1e-14)
    assert mesh == wb.Graded(1e-3, 3)
    assert stats == stored["error"].solution.stats
    assert np.array_equal(step.gamma, stored["text"].steps[0].gamma)


def test_a_solution_loads_before_the_workbench_is_imported():
    # As in the pickle of a bare solution, the first name is that of a module that has moved.
    program = "import pickle; print(pickle.loads(b'cworkbench.solver.storage\\n_restored\\n.'))"
    assert "_restored" in subprocess.check_output([sys.executable, "-c", program], text=True)
