"""Samples are the interpolants that they claim to be, in both arithmetics."""

import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from mpmath import mp
from scipy.interpolate import CubicSpline

import workbench as wb
from workbench.arithmetic import FLOAT64, arithmetic_for


@pytest.mark.parametrize("count", [2, 3, 4, 5, 60])
def test_the_interpolants_are_those_of_numpy_and_scipy(count):
    random = np.random.default_rng(count)
    times, values = np.cumsum(random.uniform(0.1, 1, count)), random.normal(size=count)
    t = np.linspace(times[0], times[-1], 200).reshape(20, 10)
    assert abs(wb.Samples(times, values)(t) - np.interp(t, times, values)).max() < 1e-14
    assert abs(wb.Samples(times, values, "cubic")(t) - CubicSpline(times, values)(t)).max() < 1e-12


def test_a_held_value_changes_at_its_own_time():
    u = wb.Samples([0, 0.1, 0.7], [5, 6, 7], "previous")
    assert u([0, 0.09, 0.1, 0.69, 0.7]).tolist() == [5, 5, 6, 6, 7]
    for digits in range(15, 40):
        with mp.workdps(digits):
            assert [u(mp.mpf(t)) for t in ("0.1", "0.7")] == [6, 7]


def test_a_spline_reproduces_a_cubic_to_every_digit():
    times = [0, 0.1, "1/3", 0.7, 1.3, 2]
    u = wb.Samples(times, [Fraction(str(t)) ** 3 - Fraction(str(t)) for t in times], "cubic")
    with mp.workdps(50):
        t = mp.pi / 4
        assert abs(u(t) - (t**3 - t)) < 1e-48
    assert u.knots[1:3] == (Fraction(1, 10), Fraction(1, 3))
    assert abs(u.pieces(arithmetic_for(30)).coefficients[:, 3] - 1).max() < 1e-35
    assert u.pieces(FLOAT64).coefficients.shape == (5, 4)


def test_samples_are_a_copy_and_survive_a_pickle():
    values = np.array([1.0, 0.3])
    u = wb.Samples(pd.Series([0, 1], index=[7, 8]), values, "cubic")
    values[1] = 0
    assert u(1) == 0.3
    assert pickle.loads(pickle.dumps(u)) == u == wb.Samples(["0", "1"], [1, "3/10"], "cubic")
    assert u != wb.Samples([0, 1], [1, 0.3])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1, 1], [1, 2, 3]), r"times\[2\] = 1.0 repeats"),
        (([0, 2, 1], [1, 2, 3]), "goes back"),
        (([0, 1], [1, np.nan]), r"values\[1\] must be finite"),
        (([0, 1], [1, None]), r"values\[1\] must be a number"),
        (([0, 1], [1, 1j]), "must be real"),
        (([0, 1], np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (([0, 1, 2], [1, 2]), "3 times, but 2 values"),
        (([0, 1], [[1, 2], [3, 4]]), r"shape is \(2, 2\)"),
        (([0], [1]), "at least two"),
        ((pd.date_range("2020", periods=2), [1, 2]), "plain numbers"),
        (([0, 1], [1, 2], "nearest"), "kind must be"),
    ],
)
def test_bad_data_are_refused_by_name(arguments, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        wb.Samples(*arguments)


@pytest.mark.parametrize("t", [-1e-9, [0.1, 0.31], np.nan, mp.mpf(2)])
def test_nothing_is_extrapolated(t):
    u = wb.Samples([0, 0.3], [1, 2])
    assert u(0.1 + 0.2) == 2
    with pytest.raises(wb.ProblemError, match=r"cover t = 0 to 0\.3"):
        u(t)


def test_samples_load_no_large_library():
    code = (
        "import sys, workbench as wb; wb.Samples(range(5), range(5), 'cubic')(0.5);"
        "print({'pandas', 'scipy', 'mpmath'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
