import json
import math
from fractions import Fraction

import flint
import gmpy2
import numpy as np
import pytest
from mpmath import mp

from workbench.arithmetic import arithmetic_for
from workbench.arithmetic.conversions import ball_to_mpf, join, split, to_fraction
from workbench.solution import archive
from workbench.sweeps.encoding import decode, encode

FLOATS = [0.0, 1.0, -6.0, 0.1, -1e-300, 5e-324, 1.7e308]


@pytest.mark.parametrize("kind", [mp.mpf, gmpy2.mpfr, flint.arb])
@pytest.mark.parametrize("value", FLOATS)
def test_every_kind_of_number_converts_exactly(kind, value):
    assert to_fraction(kind(value)) == Fraction(value)
    assert join(split(kind(value)))._mpf_ == mp.mpf(value)._mpf_
    assert ball_to_mpf(flint.arb(value))._mpf_ == mp.mpf(value)._mpf_
    assert arithmetic_for(30).guarded().number(kind(value)) == value


def test_no_bit_is_lost_to_the_precision_in_force():
    assert to_fraction(join((-(2**200) - 1, -300))) == Fraction(-(2**200) - 1, 2**300)


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_a_number_that_is_not_finite_stays_what_it_is(value, tmp_path):
    arithmetic = arithmetic_for(30)
    numbers = np.array([mp.mpf(value), mp.mpc(1, value)])
    archive.write(tmp_path / "file", {}, {"numbers": numbers})
    saved = archive.read(tmp_path / "file")[1]["numbers"]
    checkpointed = decode(json.loads(json.dumps(encode(numbers))))
    converted = [
        *(
            arithmetic.guarded().number(mp.mpf(value)),
            arithmetic_for(None).guarded().number(mp.mpf(value)),
        ),
        *(saved[0], saved[1].imag, checkpointed[0], checkpointed[1].imag),
    ]
    np.testing.assert_array_equal([float(number) for number in converted], value)
    with pytest.raises(ValueError, match="not a fraction"):
        to_fraction(mp.mpf(value))


def test_an_unbounded_ball_is_not_a_number():
    assert mp.isnan(ball_to_mpf(flint.arb(0, math.inf)))
