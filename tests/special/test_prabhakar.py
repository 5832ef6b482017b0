"""Prabhakar's function against its series, closed forms and a Laplace inversion."""

import random
from fractions import Fraction

import pytest
from mpmath import mp

import workbench as wb

E = wb.mittag_leffler


def series(z, alpha, beta, gamma):
    alpha, beta, gamma = map(mp.mpmathify, (alpha, beta, gamma))
    total, factor, k = 0, mp.one, 0
    while True:
        term = factor * mp.rgamma(alpha * k + beta)
        total, factor, k = total + term, factor * (gamma + k) * z / (k + 1), k + 1
        if alpha * k + beta > 5 and abs(term) < mp.mpf(10) ** -80:
            return total


@pytest.mark.parametrize("seed", range(30))
def test_it_is_the_sum_of_its_series(seed):
    draw = random.Random(seed)
    alpha = draw.choice(["0.45", "0.8", "1", "1.3", "2", "2.7"])
    beta, gamma = (
        draw.choice(["1", "-1.3", "0", "4.1"]),
        draw.choice(["2", "12", "-3", "0.7", "-1.6"]),
    )
    size = draw.choice([0.01, 3, 30, 130]) ** float(alpha)
    with mp.workdps(150):
        z = mp.mpf(f"{size:.3g}") * draw.choice([1, -1, -1, mp.mpc(-0.75, 0.5), mp.mpc(0.25, -1)])
        true = series(z, alpha, beta, gamma)
        assert abs(E(z, alpha, beta, 30, gamma=gamma) - true) <= 1e-30 * abs(true)
        assert abs(E(complex(z), alpha, beta, gamma=gamma) - true) <= 1e-13 * abs(true)


@pytest.mark.parametrize(
    ("z", "alpha", "gamma"),
    [
        ("-1e6", "0.6", "0.7"),
        ("-50", "0.3", "3"),
        ("-1", "0.002", "2.5"),
        ("0.999", "0.002", "0.4"),
    ],
)
def test_beyond_the_series_it_is_the_inverse_of_its_laplace_transform(z, alpha, gamma):
    with mp.workdps(40):
        x, a, g = map(mp.mpf, (z, alpha, gamma))
        true = mp.invertlaplace(lambda s: s ** -mp.mpf("1.2") * (1 - x * s**-a) ** -g, 1)
        assert abs(E(z, alpha, 1.2, 20, gamma=gamma) / true - 1) < 1e-20


def test_closed_forms():
    assert E(-1, 0.5, gamma=2) == 0.1543715613719084393361
    assert E([0, 7], 0.3, 3, gamma=0).tolist() == [0.5, 0.5]
    assert E(3, 1, 3, gamma=-1) == E(-1, 1, gamma=2) == 0  # 1/2 − z/6, and (1 + z)·e^z
    with mp.workdps(40):
        assert abs(E(-5000, 1, 2.5, 30, gamma=2.5) * mp.gamma(2.5) * mp.exp(5000) - 1) < 1e-30


@pytest.mark.parametrize(
    ("z", "gamma", "cause"),
    [(1e6j, 0.5, "too large"), (1, 101, "within ±100"), (1, Fraction(1, 2) + 1j, "must be real")],
)
def test_its_limits_are_named(z, gamma, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        E(z, 1.2, gamma=gamma)
