"""Files and a pickle of format version 2. They are never written again: users hold such files."""

import pickle
from math import gamma, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

SAMPLES = Path(__file__).parent / "samples"


def power(t, p):
    return max(t, 0) ** p / gamma(p + 1)


def series(t, first):
    return sum((-1) ** n * power(t, first + 1.5 * n) for n in range(20))


EXACT = {
    "input": lambda t: [2 * (power(t, 1.5) - power(t - 0.5, 1.5))],
    "integral": lambda t: [series(t, 0), series(t, 0.5)],
    "events": lambda t: [power(t, 0.5) - (t >= 0.25)],
    "delay": lambda t: [1 - power(t, 0.5) + power(t - 0.5, 1)],
    "conditions": lambda t: [2 - 2 / sqrt(pi) + power(t, 0.5)],
}


@pytest.fixture(scope="module", params=["files", "pickle"])
def stored(request):
    if request.param == "pickle":
        return pickle.loads((SAMPLES / "version2.pickle").read_bytes())
    return {name: wb.load(SAMPLES / f"version2_{name}.npz") for name in [*EXACT, "untrusted"]}


@pytest.mark.parametrize("name", EXACT)
def test_a_solution_has_its_values_its_errors_and_its_problem(stored, name):
    solution, times = stored[name], [0.1, 0.25, 0.6, 0.9]
    exact = np.transpose([EXACT[name](t) for t in times])
    for each in solution, wb.solve(solution.problem):
        assert abs(each(times) - exact).max() < 1e-9
    assert solution.error.shape == solution.y.shape
    assert 0 < solution.error.max() < 1e-8
    assert solution.trusted_until == solution.t[-1]


def test_events_have_their_times_and_states(stored):
    (jump,), (stop,) = stored["events"].t_events
    assert [jump, stop] == pytest.approx([0.25, 1.1**2 * pi / 4], abs=1e-12)
    assert np.ravel(stored["events"].y_events) == pytest.approx([1 / sqrt(pi), 0.1], abs=1e-12)
    assert stored["events"].estimate_error().max() < 1e-8


def test_an_input_can_be_read(stored):
    assert stored["input"].evaluate("u", [0.25, 0.75]).tolist() == [0.5, 1]


def test_an_initial_value_from_a_condition_has_its_digits(stored):
    with mp.workdps(30):
        assert abs(stored["conditions"](0)[0] - (2 - 2 / mp.sqrt(mp.pi))) < 1e-20


def test_a_solution_that_missed_its_tolerance_says_from_when(stored):
    solution = stored["untrusted"]
    assert solution.trusted_until == 0.25
    assert "From t = 0.25 on" in solution.warnings[0]
    assert (abs(solution.y - 1 - solution.t) <= solution.error).all()
