"""The tables against monomial expansions, summed with guard digits in mpmath."""

from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.arithmetic import arithmetic_for
from workbench.bases.moments import exponential_moments


def monomials(j):
    """The coefficients of the orthonormal Legendre polynomial on [0, 1]."""
    scale = mp.sqrt(2 * j + 1)
    return [
        (-1) ** (j + p) * mp.binomial(j, p) * mp.binomial(j + p, p) * scale for p in range(j + 1)
    ]


def applied(of_power, s, theta):
    values = [of_power(p * theta) for p in range(s)]
    return np.array([mp.fdot(monomials(j), values[: j + 1]) for j in range(s)])


@pytest.mark.parametrize("alpha", ["1/100", "2/7", "9/10"])
@pytest.mark.parametrize(("digits", "s", "tolerance"), [(None, 30, 2e-14), (30, 9, 1e-37)])
@pytest.mark.parametrize("basis", [wb.Legendre(), wb.Muntz()], ids=repr)
def test_integrals_follow_the_power_rule(basis, digits, s, tolerance, alpha):
    tables = basis.tables(alpha, s, s, digits)
    with mp.workdps(80):
        a = mp.mpf(Fraction(alpha).numerator) / Fraction(alpha).denominator
        theta = a if basis == wb.Muntz() else 1
        for text in ["0.001", "0.7", "1"]:
            c = mp.mpf(text)
            exact = applied(
                lambda q, c=c: mp.gammaprod([q + 1], [q + 1 + a]) * c ** (q + a), s, theta
            )
            assert abs(tables.integrals(text) - exact).max() < tolerance
        for text in ["1", "1.00000000000000000000001", "1.49", "5", "1e9"]:
            x = mp.mpf(text)
            exact = applied(lambda q, x=x: x ** (a + q) * mp.betainc(q + 1, a, 0, 1 / x), s, theta)
            assert abs(tables.J(text) - exact).max() < tolerance * exact[0]


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-15), (30, 1e-38)])
@pytest.mark.parametrize("decades", [45, 250, 2000])
def test_from_far_away_the_kernel_is_constant_on_a_step(decades, digits, tolerance):
    found = wb.Legendre().tables("0.9", 3, 3, digits).J(10**decades)
    with mp.workdps(50):
        assert abs(found * mp.mpf(10) ** (decades / mp.mpf(10)) - [1, 0, 0]).max() < tolerance


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-14), (30, 1e-38)])
def test_exponential_moments_are_bessel_functions(digits, tolerance):
    arithmetic, rates = arithmetic_for(digits), ["1e-25", "0.3", "7", "150", "1e6", "1e25"]
    fine = arithmetic.guarded()
    with arithmetic.context(), fine.context():
        found = exponential_moments(arithmetic, fine.array([*map(Fraction, rates)]), 20)
    with mp.workdps(60):
        for x, row in zip(map(mp.mpf, rates), found, strict=True):
            scale = mp.sqrt(mp.pi / x) * mp.exp(-x / 2)
            exact = [mp.sqrt(2 * j + 1) * scale * mp.besseli(j + 0.5, x / 2) for j in range(20)]
            assert abs(row - exact).max() < tolerance * exact[0]


def test_chebyshev_nodes_are_cosines_with_equal_weights():
    tables = wb.Chebyshev().tables("1/3", 5, 17)
    assert tables.nodes == pytest.approx(
        np.sin((np.arange(17) + 0.5) * np.pi / 34) ** 2, rel=1e-15, abs=0
    )
    assert tables.weights == pytest.approx(1 / 17, rel=1e-15, abs=0)


def test_shapes_and_protection_of_the_cached_arrays():
    tables = wb.Jacobi().tables(0.6, 4, 7)
    assert tables.P.shape == tables.I.shape == (7, 4)
    assert tables.J(2).shape == (4,)
    assert tables.J([1, 2, 3]).shape == (3, 4)
    with pytest.raises(ValueError, match="read-only"):
        tables.nodes[0] = 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wb.Jacobi().tables(1.5, 3, 3), "orders in"),
        (lambda: wb.Jacobi().tables(0.5, 4, 3), "k ≥ s"),
        (lambda: wb.Jacobi().tables(0.5, 10**6, 10**6), "at most"),
        (lambda: wb.Jacobi().tables(0.5, 3, 3).J(0.5), "at least 1"),
        (lambda: wb.Jacobi(-1, 0), "exceed"),
        (lambda: wb.Jacobi(1), "both"),
        (lambda: wb.Muntz(2), "theta"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        call()
