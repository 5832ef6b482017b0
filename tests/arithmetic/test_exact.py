from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from mpmath import mp

import workbench as wb
from workbench.arithmetic import arithmetic_for
from workbench.arithmetic.exact import ExactComplex, Rounded, exact_number, exact_real


@pytest.mark.parametrize(
    "spelling",
    [
        *(0.6, "0.6", "3/5", " 3 / 5 ", "6E-1", Fraction(3, 5), Decimal("0.6")),
        *(np.float64(0.6), np.float32(0.6), np.array(0.6), sympy.Rational(3, 5), sympy.Float(0.6)),
    ],
    ids=repr,
)
def test_each_spelling_of_three_fifths_is_exact(spelling):
    number = exact_real(spelling, "x")
    assert number == Fraction(3, 5)
    assert not isinstance(number, Rounded)


@pytest.mark.parametrize("text", ["007", "1.", ".50", "0.000", "12345678901234567890.0123456789"])
def test_a_plain_decimal_is_what_python_reads(text):
    assert exact_real(text, "x") == Fraction(text)


@pytest.mark.parametrize("scale", ["e-30", "e-15", "", "e3", "e30"])
def test_a_float_of_twelve_digits_is_its_decimal_and_one_of_thirteen_is_not(scale):
    short, long = (f"-{digits}{scale}" for digits in ("1.00200300407", "1.002003004007"))
    assert exact_real(float(short), "x") == Fraction(short)
    assert exact_real(float(long), "x") == Fraction(float(long))


def test_only_a_float_that_is_long_in_both_bases_counts_as_rounded():
    assert isinstance(exact_real(1 / 3, "x"), Rounded)
    assert isinstance(exact_real(mp.mpf("0.1"), "x"), Rounded)
    assert not isinstance(exact_real(2.0**-40, "x"), Rounded)


@pytest.mark.parametrize("pi", [sympy.pi, mp.pi])
def test_a_constant_has_all_the_digits_of_any_arithmetic(pi):
    value = arithmetic_for(500).number(exact_real(pi, "x"))
    with mp.workdps(520):
        assert abs(mp.sin(value)) < mp.mpf(10) ** -505


@pytest.mark.parametrize("spelling", [0.1 - 2j, "0.1-2j", "1/10 - 2i", sympy.S("1/10 - 2*I")])
def test_complex_numbers_are_exact(spelling):
    assert exact_number(spelling, "x") == ExactComplex(Fraction(1, 10), Fraction(-2))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (float("nan"), "finite"),
        (mp.inf, "finite"),
        (sympy.Symbol("a"), "finite number"),
        ("0,6", "decimal point"),
        ("1/0", "divides by zero"),
        ("1e999999999", "exponent"),
        ("__import__('os')", "must be a number"),
        (None, "must be a number"),
        (True, "must be a number"),
        (1j, "must be real"),
    ],
)
def test_what_is_no_real_number_is_refused(value, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        exact_real(value, "x")


@pytest.mark.parametrize("digits", [None, 40])
def test_gamma_of_the_guarded_arithmetic_is_good_beyond_the_working_one(digits):
    arithmetic = arithmetic_for(digits)
    fine = arithmetic.guarded()
    with fine.context():
        third = fine.number(Fraction(1, 3))
        product = fine.gamma(third) * fine.gamma(1 - third) * fine.sqrt(fine.number(3)) / 2
        assert abs(product - fine.number(exact_real(mp.pi, "pi"))) < 200 * fine.eps
