"""The tables' kernels against their NumPy forms, which run here with 40 digits."""

from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

from workbench.arithmetic import FLOAT64
from workbench.arithmetic.midpoints import Midpoints
from workbench.bases import moments, polynomials
from workbench.bases.basis import Legendre
from workbench.bases.families import MuntzFamily
from workbench.kernels import extended, tables
from workbench.solver.memories.exponential_tables import kernel_sum

COMPILED, NUMPY = FLOAT64.guarded(), Midpoints(40)
ORDERS = [Fraction(1, 50), Fraction(7, 10), Fraction(1)]
ARGUMENTS = [0, *(Fraction(7, 3) ** n for n in range(-60, 60, 3)), Fraction(1, 10**400)]


def difference(table, axis=None):
    """The largest between the two forms of a table, relative to the largest entry."""
    with NUMPY.context():
        found, expected = (NUMPY.array(table(fine)) for fine in (COMPILED, NUMPY))
        errors, sizes = (NUMPY.to_float(abs(x)) for x in (found - expected, expected))
    return (errors.max(axis) / sizes.max(axis)).max()


def target(fine):
    return FLOAT64 if fine is COMPILED else NUMPY


@pytest.mark.parametrize("alpha", ORDERS, ids=str)
@pytest.mark.parametrize("count", [1, 2, 30])
class TestRecurrences:
    def test_three_term(self, alpha, count):
        def table(fine):
            return polynomials.legendre_integrals(fine, alpha, fine.array(range(8)) / 7, count)

        assert difference(table) < 1e-20

    def test_gauss_rule(self, alpha, count):
        def table(fine):
            return polynomials.jacobi_recurrence(fine, alpha - 1, alpha, count).gauss(count)

        assert difference(table) < 1e-20
        assert difference(lambda fine: polynomials.gauss_legendre(fine, count)) < 1e-20

    def test_substituted_series(self, alpha, count):
        def table(fine):
            ends = polynomials.legendre(fine, count).values(fine.array([0.75]), count)[0]
            return polynomials.substituted_series(fine, ends, fine.number(alpha), 12, 1 - alpha)

        assert difference(table) < 1e-20

    def test_legendre_integrals_are_rounded_once(self, alpha, count):
        def table(fine):
            family = Legendre()._family(target(fine), alpha, count)
            return family.integrals(alpha, fine.array(range(1, 8)) / 7)

        assert difference(table, axis=0) <= 2**-53

    @pytest.mark.parametrize("theta", [Fraction(1, 50), Fraction(7, 10)], ids=str)
    @pytest.mark.parametrize("power", [Fraction(0), Fraction(3, 10)], ids=str)
    def test_muntz_tables(self, alpha, count, theta, power):
        families = {x: MuntzFamily(target(x), count, theta, power) for x in (COMPILED, NUMPY)}
        terms = families[COMPILED].terms

        def halves(fine):
            identity = fine.array(np.eye(count))
            return [fine.matmul(half[: terms // 2], identity) for half in families[fine].halves()]

        def integrals(fine):
            return families[fine].integrals(alpha, fine.array([Fraction(1, 10**9), 0.3, 1]))

        assert difference(halves, axis=(1, 2)) < 1e-19
        assert difference(integrals) < 3e-15

    def test_moments(self, alpha, count):
        def power(fine):
            return moments.power_moments(target(fine), alpha, fine.array(ARGUMENTS), count)

        def exponential(fine):
            return moments.exponential_moments(target(fine), fine.array(ARGUMENTS), count)

        assert difference(power, axis=1) < 1e-15
        assert difference(exponential, axis=1) < 1e-15


def test_a_long_series_of_moments_does_not_overflow():
    def table(fine):
        return moments.power_moments(target(fine), ORDERS[1], fine.array([0.001, 0.1]), 400)

    assert difference(table, axis=1) < 1e-15


@pytest.mark.parametrize("alpha", ["1/100", "1/2", "0.99", "0." + "9" * 40])
def test_the_weights_sum_to_the_kernel(alpha):
    rates, weights = kernel_sum(FLOAT64, Fraction(alpha), 2.0**-30, 1.0)
    with mp.workdps(60):
        for t in map(mp.mpf, (1e-9, 1e-3, 0.4, 1)):
            found = mp.fdot(weights, [mp.exp(-t * rate) for rate in rates])
            assert abs(found * mp.gamma(alpha) / t ** (mp.mpf(alpha) - 1) - 1) < 5e-16


@pytest.mark.parametrize("k", [1, 3, 60, 61, 500])
def test_a_gauss_rule_has_all_the_digits_of_its_small_weights(k):
    assert difference(lambda fine: 1 / polynomials.gauss_legendre(fine, k)[1]) < 1e-20


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "sqrt", "gamma"])
def test_functions_of_extended_numbers(name):
    for x in [Fraction(1, 10**30), Fraction(1, 3), Fraction(9, 7), Fraction(41)]:
        assert difference(lambda fine, x=x: [getattr(fine, name)(fine.number(x))]) < 1e-20


def test_extended_numbers_reach_beyond_the_range_of_floats():
    tiny = COMPILED.number(Fraction(1, 3)) ** 5000
    assert float(tiny) == 0 < tiny
    assert abs((tiny * 3**5000) - 1) < 1e-18


def test_product():
    left, right = np.random.default_rng(0).normal(size=(2, 5, 9))
    assert difference(lambda fine: fine.matmul(fine.array(left), fine.array(right.T))) < 1e-29


@pytest.mark.parametrize(
    "call",
    [
        lambda x: extended.matmul(x[None], x[None]),
        lambda x: tables.three_term(x, x[1:], x, x, x),
        lambda x: tables.three_term(x, x, x, x[1:], x),
        lambda x: tables.polished_rule(x, x, x, 1),
        lambda x: tables.gauss_legendre(0, 1),
        lambda x: tables.legendre_integrals(1, x, 0),
        lambda x: tables.muntz_halves(1, 0, 2, x, x[1:]),
        lambda x: tables.reduced_integrals(1, np.eye(3), np.eye(2)),
        lambda x: tables.reduced_integrals(1, np.eye(3), np.eye(3, 2)),
        lambda x: tables.muntz_integrals(1, 1, 0, x, np.eye(3, 2)),
        lambda x: tables.weights(0.5, 0.5, x, 4, 3),
    ],
)
def test_sizes_that_do_not_fit_are_refused(call):
    with pytest.raises(ValueError, match=r"cannot multiply|differ|no rule|too few"):
        call(COMPILED.array([1, 2, 3]))
