import math

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench import Graded, Uniform

# With α = 1 and s = 1 the method is the midpoint rule, whose errors have a closed form.
DECAY = wb.Problem(
    lambda t, y: -y, 1, [1, 3], (0, 1), exact=lambda t: np.exp(-t) * np.array([1, 3])
)


def midpoint_error(steps):
    n, h = np.arange(steps + 1), 1 / steps
    return max(abs(((2 - h) / (2 + h)) ** n - np.exp(-n * h)))


@pytest.mark.parametrize(("norm", "factor"), [("max", 3), ("sum", 4)])
def test_errors_are_those_of_the_midpoint_rule(norm, factor):
    table = wb.error_table(DECAY, [1, 8], [Uniform(2), Uniform(5)], norm=norm)
    assert (table.index.name, list(table.index)) == ("s", [1, 8])
    assert list(table.columns) == ["Uniform(2)", "Uniform(5)"]
    np.testing.assert_allclose(table.loc[1], [factor * midpoint_error(n) for n in (2, 5)])
    assert table.loc[8].max() < 1e-14


def test_between_the_mesh_points_the_midpoint_rule_is_a_chord():
    table = wb.error_table(DECAY, 1, Uniform(1), between=1)
    assert table.iloc[0, 0] == pytest.approx(3 * ((1 + 1 / 3) / 2 - math.exp(-0.5)))


def test_k_may_depend_on_s():
    # y' = 3t² by one node is the midpoint quadrature; two nodes are exact.
    problem = wb.Problem(lambda t, y: 3 * t**2, 1, 0, (0, 1), exact=lambda t: t**3)
    assert wb.error_table(problem, 1, Uniform(1), k=lambda s: s).iloc[0, 0] == pytest.approx(0.25)
    assert wb.error_table(problem, 1, Uniform(1), k=lambda s: s + 1).iloc[0, 0] < 1e-15


def test_a_failed_iteration_is_nan_and_options_reach_the_solver():
    problem, meshes = wb.catalogue.problem("prob1"), {"coarse": Graded(1e-6, 2)}
    assert math.isnan(wb.error_table(problem, 8, meshes).loc[8, "coarse"])
    assert wb.error_table(problem, 8, meshes, iteration="newton").loc[8, "coarse"] < 1e-6


def test_meshes_that_print_alike_keep_their_columns():
    meshes = [wb.Points([0, 0.1, 0.2, 0.3, inner, 1]) for inner in (0.4, 0.7)]
    first, second = wb.error_table(DECAY, 1, meshes).iloc[0]
    assert first > second


@pytest.mark.parametrize(
    ("s", "mesh", "digits"),
    [(2, Graded(1e-3, 2, steps=11), None), (12, Uniform(4), None), (16, Uniform(4), 22)],
)
def test_a_reference_gives_the_errors_that_the_exact_solution_gives(s, mesh, digits):
    text = "D^0.4 y = gamma(2.4)*t + y - t^1.4 + t^12*gamma(13.4)/gamma(13) - t^12.4; y(0) = 0"
    known = wb.Problem.from_equations(text, (0, 1), exact="t^1.4 + t^12.4")
    unknown = wb.Problem.from_equations(text, (0, 1))
    options = {"digits": digits, "iteration": "newton"}
    expected, found = (wb.error_table(p, s, mesh, **options).iloc[0, 0] for p in (known, unknown))
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-22 if digits else 5e-16)


def test_a_function_of_floats_gets_a_reference_in_float64_and_a_warning_below_it():
    problem = wb.Problem(lambda t, y: -float(y), 1, 1, (0, 1))
    assert wb.error_table(problem, 1, Uniform(5)).iloc[0, 0] == pytest.approx(midpoint_error(5))
    with pytest.warns(wb.AccuracyWarning, match="not reliable"):
        wb.error_table(problem, 10, Uniform(5))


def test_a_given_reference_comes_first():
    table = wb.error_table(DECAY, 10, Uniform(2), reference=lambda t: np.zeros((2, len(t))))
    assert table.iloc[0, 0] == 3


def test_an_error_below_the_range_of_floats_is_kept():
    problem = wb.Problem(lambda t, y: 0 * y, 1, 0, (0, 1), exact=lambda t: t * mp.mpf("1e-400"))
    error = wb.error_table(problem, 1, Uniform(1), k=1, digits=20).iloc[0, 0]
    assert mp.almosteq(error * 10**400, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem": "prob1"}, "must be a Problem"),
        ({"s": []}, "s is empty"),
        ({"s": [2, 0]}, "s must be"),
        ({"meshes": [4, 8]}, "must hold meshes"),
        ({"k": lambda s: 1}, "For s = 2, k must"),
        ({"norm": "l2"}, "norm must be"),
        ({"bassis": None}, "option 'bassis'"),
        ({"rtol": 1e-6}, "mesh"),
        ({"reference": lambda t: t}, r"shape \(2, 3\)"),
        ({"reference": lambda t: np.full((2, 3), math.nan)}, "not finite"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.error_table(**({"problem": DECAY, "s": 2, "meshes": [Uniform(2)]} | changes))
