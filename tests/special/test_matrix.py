"""The Mittag-Leffler function of a matrix against its series, expm and the solver."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from mpmath import mp

import workbench as wb

E = wb.mittag_leffler_matrix
MATRICES = {
    "one entry": [[-2]],
    "zero": [[0, 0], [0, 0]],
    "nilpotent": [[0, 1, 2], [0, 0, 3], [0, 0, 0]],
    "Jordan block": [[-3, 1, 0, 0], [0, -3, 1, 0], [0, 0, -3, 1], [0, 0, 0, -3]],
    "small Jordan block": [["1e-30", 1], [0, "1e-30"]],
    "hidden Jordan block": [[1, -4], [1, -3]],
    "nearly defective": [[-1, 1], ["1e-60", -1]],
    "repeated rotation": [[0, 2, 1, 0], [-2, 0, 0, 1], [0, 0, 0, 2], [0, 0, -2, 0]],
    "complex": [[1j, 1, 0], [0, 1j, 0.5], [0, 0, -2 - 1j]],
}


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize(("alpha", "beta"), [("0.7", "1"), ("1.6", "-0.4")])
def test_it_is_the_sum_of_its_series(name, alpha, beta):
    with mp.workdps(70):
        A = mp.matrix(MATRICES[name])
        power, true = A**0, 0 * A
        for k in range(150):
            true, power = true + power * mp.rgamma(mp.mpf(alpha) * k + mp.mpf(beta)), power * A
        true = np.array(true.tolist())
        for digits, error in (None, 2e-16), (30, 1e-30):
            values = E(MATRICES[name], alpha, beta, digits=digits)
            assert abs(values - true).max() <= error * abs(true).max()
    assert np.iscomplexobj(E(MATRICES[name], alpha)) == (name == "complex")


def test_known_values():
    assert E([[-1, 1], [0, -2]], 0.5)[:, 1][0] == 0.1721878998453012605457
    A = np.random.default_rng(1).normal(size=(12, 12))
    assert abs(E(A, 1) - scipy.linalg.expm(A)).max() < 1e-12


def test_it_solves_a_stiff_system():
    A = 400 * scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(8, 8))
    solution = wb.solve(wb.Problem(lambda t, y: A @ y, 0.4, np.arange(8), (0, 1), jac=A))
    assert abs(E(A, 0.4) @ np.arange(8) - solution.y[:, -1]).max() < 1e-11


@pytest.mark.parametrize(
    ("A", "cause"),
    [
        ([1, 2], "square matrix"),
        ([[1, 2], [3]], "rows differ"),
        ([[np.nan]], "finite"),
        (np.eye(101), "100 rows"),
        (1j * np.eye(51), "50 if it is complex"),
        ([[40, 1], [0, 40]], "overflows float64"),
    ],
)
def test_its_limits_are_named(A, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        E(A, 0.5)
