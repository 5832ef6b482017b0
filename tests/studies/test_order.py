import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from mpmath import mp

import workbench as wb


def test_the_order_of_a_central_difference():
    def error(h):
        return (math.exp(h) - math.exp(-h)) / (2 * h) - 1

    assert wb.observed_order([0.1, 0.01, 0.05], error) == pytest.approx(2, abs=1e-3)


def test_numbers_of_every_kind_and_size():
    sizes = ["1e-200", Fraction(1, 10**300)]
    assert wb.observed_order(sizes, [mp.mpf("-3e-1100"), "3e-1650j"]) == pytest.approx(5.5)
    assert wb.observed_order(np.array([1, 2]), pd.Series([8.0, 1.0])) == pytest.approx(-3)


def test_round_off_failures_and_coarse_points_are_left_out():
    sizes = [1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6]
    errors = [math.nan, 0.5, 1e-8, 1e-12, 2e-16, 3e-16, 0]
    assert wb.observed_order(sizes, errors, floor=1e-15, finest=2) == pytest.approx(4)
    assert wb.observed_order(sizes, errors, floor=1e-15) > 5


@pytest.mark.parametrize(
    ("sizes", "errors", "message"),
    [
        ([1, 2], [1], "2 sizes, but 1 errors"),
        ([1, 0], [1, 1], "must be positive"),
        ([1, 1], [1, 2], "two different sizes"),
        ([1, 2], [0, 1], "two different sizes"),
        ([1, 2], [math.inf, 1], "must be finite"),
        (0.1, [1], "list of numbers"),
    ],
)
def test_bad_input(sizes, errors, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.observed_order(sizes, errors)
