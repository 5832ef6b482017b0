import math
import pickle

import numpy as np
import pytest
import scipy.sparse
from mpmath import mp

import workbench as wb

MESH = {"mesh": wb.Uniform(2), "s": 3, "k": 4}


def decay(t, y):
    return -y


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((decay, 0, 1, (0, 1)), "must be positive"),
        ((decay, -0.5, 1, (0, 1)), "must be positive"),
        ((decay, [0.5, 0.6], 1, (0, 1)), "2 orders, but y0 has 1"),
        ((decay, 0.5, 1, (1, 1)), "empty"),
        ((decay, 0.5, 1, (2, 1)), "reversed"),
        ((decay, 0.5, 1, 5), "pair"),
        ((decay, 0.5, 1, (0, math.inf)), "finite"),
        ((decay, 0.5, [1, math.nan], (0, 1)), r"y0\[1\] must be finite"),
        ((decay, 0.5, [], (0, 1)), "empty"),
        ((decay, 1.8, [0, 0], (0, 1)), r"y0=\[\[y, y'\]\]"),
        ((decay, 0.5, [[0, 0]], (0, 1)), "needs 1 initial value"),
        (("-y", 0.5, 1, (0, 1)), "from_equations"),
    ],
)
def test_bad_problems_are_refused(arguments, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        wb.Problem(*arguments)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("f", "y0", "vectorized"),
    [
        (lambda t, y: [y, y], 1, False),
        (lambda t, y: y[0], [1, 2], False),
        (lambda t, y: [y[0], y[1], 0], [1, 2], False),
        (lambda t, y: [y, 1], [1, 2], False),
        (lambda t, y: None, 1, False),
        (lambda t, y: "1", 1, False),
        (lambda t, y: y.T, [1, 2], True),
        (lambda t, y: y.T, [1] * 6, True),
        (lambda t, y: y[0], [1, 2], True),
        (lambda t, y: y[:-1], 1, True),
    ],
)
def test_an_f_that_returns_the_wrong_thing_is_refused(f, y0, vectorized, digits):
    with pytest.raises(wb.ProblemError, match="f must return"):
        wb.solve(wb.Problem(f, 0.5, y0, (0, 1), vectorized=vectorized), digits=digits, **MESH)


def overwriting(t, y):
    y[0], y[1] = y[1] * 1, 1
    return y


BUFFER = np.zeros(2)


def buffered(t, y):
    BUFFER[:] = y[1], 1
    return BUFFER


@pytest.mark.parametrize(
    ("f", "vectorized"),
    [
        (lambda t, y: (y[1], 1), False),
        (lambda t, y: np.array([[y[1]], [1]]), False),
        (lambda t, y: [y[1], 1], True),
        (overwriting, False),
        (overwriting, True),
        (buffered, False),
    ],
)
def test_the_usual_ways_to_write_f_agree(f, vectorized):
    solution = wb.solve(wb.Problem(f, 0.4, [0, 0], (0, 2), vectorized=vectorized))
    assert solution.y[:, -1] == pytest.approx([2**0.8 / math.gamma(1.8), 2**0.4 / math.gamma(1.4)])


@pytest.mark.parametrize("error", [KeyError, ValueError])
def test_a_mistake_in_f_comes_through_as_itself(error):
    def f(t, y):
        raise error("mine")

    with pytest.raises(error, match="mine"):
        wb.solve(wb.Problem(f, 0.5, 1, (0, 1)))


@pytest.mark.parametrize(
    "f", [lambda t, y: -float(y), lambda t, y: math.sin(t), lambda t, y: -y if t < 0.5 else 1.5]
)
def test_floats_from_f_are_refused_at_high_precision(f):
    with pytest.raises(wb.ProblemError, match="returned the float"):
        wb.solve(wb.Problem(f, 0.5, 1, (0, 1)), digits=30, **MESH)


def test_numpy_functions_are_explained_at_high_precision():
    with pytest.raises(wb.ProblemError, match="mpmath's functions"):
        wb.solve(wb.Problem(lambda t, y: np.sin(y), 0.5, 1, (0, 1)), digits=30, **MESH)


TENTH = mp.mpf("0.1")


@pytest.mark.parametrize(
    "f",
    [
        lambda t, y: -0.1 * y,
        lambda t, y: -y * (1 / 3),
        lambda t, y: math.sin(t) - y,
        lambda t, y: mp.gamma(1.3) - y,
        lambda t, y: -TENTH * y,
        lambda t, y: -y if t < 0.5 else -0.3 * y,
        lambda t, y: -y if y > 0.9 else -0.9 * y,
        lambda t, y: 0.1j * y,
        lambda t, y: (mp.matrix([[-0.1]]) * mp.matrix([y]))[0],
    ],
)
@pytest.mark.parametrize("y0", [1, "0.95"])
def test_an_inexact_float_inside_f_gets_a_warning(f, y0):
    with pytest.warns(wb.PrecisionWarning, match="17th digit") as caught:
        wb.solve(wb.Problem(f, 0.5, y0, (0, 1)), digits=30, **MESH)
    assert [warning.filename for warning in caught] == [__file__]


def test_exact_floats_inside_f_get_none():
    def solved(f):
        return wb.solve(wb.Problem(f, 0.5, 1, (0, 1)), digits=30, **MESH).y[-1]

    with_floats = solved(lambda t, y: -0.5 * y**1.5 + mp.exp(-2.0 * t))
    assert abs(with_floats - solved(lambda t, y: -y * mp.sqrt(y) / 2 + mp.exp(-2 * t))) < 1e-35


@pytest.mark.parametrize(
    "arguments", [(1 / 3, 1, (0, 1)), ("1/2", 1 / 3, (0, 1)), ("1/2", 1, (0, 1 / 3))]
)
def test_a_long_float_gets_a_warning_that_shows_the_fraction(arguments):
    with pytest.warns(wb.PrecisionWarning, match='"1/3"'):
        wb.solve(wb.Problem(decay, *arguments), digits=30, **MESH)


@pytest.mark.parametrize("jac", [np.eye(3), scipy.sparse.eye_array(3), lambda t, y: [1, 2], "J"])
def test_a_jacobian_of_the_wrong_shape_is_refused(jac):
    with pytest.raises(wb.ProblemError, match="jac must"):
        wb.solve(wb.Problem(decay, 0.5, [1, 2], (0, 1), jac=jac))


def test_a_problem_survives_the_trip_to_a_worker():
    problem = wb.Problem(decay, [0.5, 1.5], [1, [2, 3]], (0, 1), jac=-np.eye(2))
    assert (wb.solve(pickle.loads(pickle.dumps(problem))).y == wb.solve(problem).y).all()


def test_a_problem_displays_as_mathematics():
    problem = wb.Problem.from_equations("D^0.6 y = -beta*y; beta = 2; y(0) = 1", (0, 5))
    assert r"\beta" in problem._repr_latex_()
    assert r"t \in [0, 5]" in problem._repr_latex_()
