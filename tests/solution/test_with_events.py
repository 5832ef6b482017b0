"""What is done with a solution works across its events."""

import math
import pickle

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench import cli, studies

NEURON = wb.Problem.from_equations("D^0.8 v = 2 - v; v(0) = 0; when v >= 1: v = 0", (0, 3))
FALL = "D^0.5 y = -1; y(0) = 1; when y <= 0: y = 7, stop"


def spike(t, v):
    return v - 1


spike.reset = np.subtract


@pytest.mark.parametrize("options", [{}, {"t_eval": [1, 2]}, {"digits": 5}])
def test_a_file_and_a_pickle_keep_the_events(options, tmp_path):
    sol = wb.solve(NEURON, **options)
    sol.save(tmp_path / "neuron.npz")
    times = options.get("t_eval", [*sol.t_events[0], 1, 2])
    for copy in wb.load(tmp_path / "neuron.npz"), pickle.loads(pickle.dumps(sol)):
        assert copy.t_events[0].tolist() == sol.t_events[0].tolist()
        assert copy.y_events[0].tolist() == sol.y_events[0].tolist()
        assert copy(times).tolist() == sol(times).tolist()


def test_a_file_needs_its_python_events_back(tmp_path):
    problem = wb.Problem.from_equations("D^0.8 v = 2 - v; v(0) = 0", (0, 1))
    sol = wb.solve(problem, events=spike)
    sol.save(tmp_path / "neuron.npz")
    with pytest.raises(wb.ProblemError, match="events=…"):
        wb.load(tmp_path / "neuron.npz").estimate_error()
    for copy in wb.load(tmp_path / "neuron.npz", events=spike), pickle.loads(pickle.dumps(sol)):
        assert copy.estimate_error().max() < 1e-12


@pytest.mark.parametrize("problem", [NEURON, wb.Problem.from_equations(FALL, (0, 3))])
def test_a_second_solve_has_its_events_at_other_times(problem):
    assert wb.solve(problem, rtol=1e-4).estimate_error().max() < 1e-4


def test_a_study_does_not_take_a_jump_for_an_error():
    assert studies.work_precision(NEURON, {"a": {"rtol": 1e-2}}, repeat=1).error[0] < 1e-2


def test_a_reference_stops_at_its_event():
    sol = wb.reference(wb.Problem.from_equations(FALL, (0, 3)), 18)
    assert sol.verified_digits >= 18
    with mp.workdps(30):
        assert abs(sol.t[-1] - mp.pi / 4) < 1e-18


def test_expressions_and_derivatives_at_a_jump_are_those_after_it():
    sol = wb.solve(NEURON)
    assert sol.derivative(sol.t_events[0], 0.8).tolist() == [[2, 2, 2]]
    # v = the jumps so far + the integral of the right-hand side
    jumps = sol.evaluate("v - Integral(2 - v, 0.8)", [*sol.t_events[0], 3])
    assert jumps == pytest.approx([-1, -2, -3, -3], rel=0, abs=1e-10)


def test_a_jump_is_drawn_upright():
    sol = wb.solve(NEURON)
    t, v = sol.plot(*studies.offscreen_axes()).lines[0].get_data()
    falls = np.flatnonzero(np.diff(v) < -1 + 1e-9)
    assert t[falls] == pytest.approx(sol.t_events[0], rel=1e-14, abs=0)


def test_there_is_no_proof():
    plain = wb.Problem.from_equations("D^0.8 v = 2 - v; v(0) = 0", (0, 1))
    for sol in wb.solve(NEURON), wb.solve(plain, events=spike):
        with pytest.raises(wb.ProofError, match="events"):
            wb.prove(sol)


def test_the_command_shows_the_events(capsys):
    assert cli.main(["solve", FALL, "--until", "3", "--points", "7", "--rtol", "1e-6"]) == 0
    out, err = capsys.readouterr()
    assert [line.split(",")[0] for line in out.splitlines()[:-1]] == ["t", "0", "0.5"]
    assert f'"when y <= 0" fired 1 time, at t = {math.pi / 4:.9g}' in err
    assert "stopped the solve" in err
