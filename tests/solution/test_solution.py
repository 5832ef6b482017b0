import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.arithmetic import cache
from workbench.publishing.figures import offscreen_axes

SCALAR = wb.Problem(lambda t, y: -y, 0.6, 2, (0, 3))
PAIR = wb.Problem.from_equations("D^0.6 x = -x; v'' = -v; x(0) = 2; v(0) = 0; v'(0) = 1", (0, 3))


def test_shapes():
    scalar, pair = wb.solve(SCALAR), wb.solve(PAIR, s=10, k=12)
    assert scalar.y.shape == scalar.t.shape == scalar.mesh.shape
    assert np.ndim(scalar(1)) == 0
    assert scalar([1, 2]).shape == (2,)
    assert pair.y.shape == pair.estimate_error().shape == (2, len(pair.t))
    assert pair(1).shape == (2,)
    assert pair([1, 2, 0.5]).shape == (2, 3)
    assert pair([]).shape == (2, 0)
    assert (pair.steps[1].gamma.shape, pair.steps[1].stages.shape) == ((10, 2), (12, 2))
    assert (pair(pair.t) == pair.y).all()


@pytest.mark.parametrize("t", [-1e-9, 3.0001, float("nan"), [1, 4]])
def test_a_time_outside_is_refused(t):
    with pytest.raises(wb.ProblemError, match="outside"):
        wb.solve(SCALAR)(t)


def test_a_derivative_that_only_one_variable_has():
    solution = wb.solve(PAIR)
    assert solution.derivative([1, 2], 1, component="v") == pytest.approx(np.cos([1, 2]), abs=1e-12)
    assert solution.derivative(0, "3/5", component=0) == -2
    with pytest.raises(wb.ProblemError, match="component="):
        solution.derivative(1, 1)


@pytest.mark.parametrize("digits", [None, 18])
def test_t_eval_gives_the_dense_output_and_keeps_no_steps(digits):
    times = [0, 0.001, 1, 2.5, 3]
    whole, sparse = wb.solve(PAIR, digits=digits), wb.solve(PAIR, digits=digits, t_eval=times)
    assert [float(t) for t in sparse.t] == times
    assert list(sparse.mesh) == list(whole.t)
    assert abs(sparse.y - whole(times)).max() < (1e-14 if digits is None else 1e-25)
    assert list(sparse(2.5)) == list(sparse.y[:, 3])
    for ask in (lambda: sparse(2), lambda: sparse.steps):
        with pytest.raises(wb.ProblemError, match="t_eval"):
            ask()


def test_the_counts_are_those_of_the_calls():
    points = []

    def f(t, y):
        points.append(len(t))
        return -(y**3)

    solution = wb.solve(wb.Problem(f, 0.6, 2, (0, 3), vectorized=True), mesh=wb.Graded(1e-4, 1.5))
    assert solution.stats.evaluations == solution.stats["evaluations"] == sum(points)
    assert len(points) - 1 == sum(step.iterations for step in solution.steps)
    assert dict(solution.stats)["steps"] == len(solution.steps)


def test_f_sees_the_working_precision_and_the_caller_keeps_its_own():
    seen = set()

    def f(t, y):
        seen.add((mp.dps, type(t), type(y)))
        return y * y

    with mp.workdps(22):
        with pytest.raises(wb.SolverError):
            wb.solve(wb.Problem(f, 0.5, 1, (0, 1)), mesh=wb.Uniform(20), s=2, k=2, digits=30)
        assert mp.dps == 22
    assert seen == {(40, mp.mpf, mp.mpf)}


def test_threads_do_not_take_each_others_precision():
    def solved(digits):
        return wb.solve(SCALAR, mesh=wb.Uniform(12), s=3, k=4, digits=digits).y[-1]

    precisions = [20, 60, 25, 50]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solved, precisions)) == list(map(solved, precisions))
    assert mp.dps == 15


def test_frame_and_plot():
    solution = wb.solve(PAIR)
    frame = solution.to_frame()
    assert list(frame.columns) == ["t", "x", "v"]
    assert (frame["v"] == solution.y[1]).all()
    ax = solution.plot(offscreen_axes()[0])
    t, v = ax.lines[1].get_data()
    assert len(t) > 5 * len(solution.t)
    assert v == pytest.approx(np.sin(t), abs=1e-11)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$x$", "$v$"]


def test_a_float64_solve_loads_no_heavy_library():
    program = (
        "import sys, workbench as wb; wb.solve(wb.Problem(lambda t, y: -y, 0.6, 1, (0, 1)))(0.5);"
        "print({'sympy', 'pandas', 'matplotlib', 'mpmath'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_every_cache_is_bounded():
    wb.solve(SCALAR)
    assert any(each.cache_info().currsize for each in cache._caches)
    assert all(each.cache_info().maxsize is not None for each in cache._caches)
