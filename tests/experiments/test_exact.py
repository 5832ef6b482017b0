"""The exact solutions of the random problems, against mpmath."""

import numpy as np
import pytest
from mpmath import mp
from trust import exact

pytestmark = pytest.mark.skipif(not exact.IS_ACCURATE, reason="the long double is a double")
LONG = np.longdouble


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(30):
        yield


def series(z, a, b):
    with mp.extradps(int(abs(z) ** (1 / a)) + 5):
        total, n, term = 0, 0, 1
        while abs(term) > 1e-35:
            term = z**n * mp.rgamma(a * n + b)
            total, n = total + term, n + 1
        return total


@pytest.mark.parametrize("a", ["0.15", "0.6", "0.999", "1", "1.001", "1.4", "2"])
@pytest.mark.parametrize("b", ["0.3", "1", "3.2"])
def test_the_contour_gives_the_series(a, b):
    for radius in 0, 1e-9, 0.02, 1.1, 7, 60:
        for direction in 1, -1, np.exp(0.8j), np.exp(-2.5j):
            z = radius ** float(a) * direction
            expected = series(mp.convert(z), mp.mpf(a), mp.mpf(b))
            found = exact.mittag_leffler(np.array([z]) * LONG(1), LONG(a), LONG(b))[0]
            assert complex(found) == pytest.approx(complex(expected), rel=1e-15, abs=1e-17)


@pytest.mark.parametrize(("a", "k"), [("0.1", 0), ("0.45", 2), ("1.7", 9)])
@pytest.mark.parametrize("width", ["0.02", "1e-8"])
def test_the_response_to_a_pulse_is_its_convolution(a, k, width):
    """In the variable u^a the kernel is regular, and mpmath's quadrature is reliable."""
    w, order = LONG(width), mp.mpf(a)
    times = np.array([-w, 0.3 * w, 6.5001 * w, 12.9 * w, 13.1 * w, 0.9])
    found = exact.pulse_response(
        times, LONG(a), k, lambda x: np.exp(-((x / w) ** 2)), 0, -6.5 * w, 6.5 * w
    )
    # The series of E_{a,a}(−k v), which cancels four digits at most.
    terms = [(-k) ** n * mp.rgamma(order * (n + 1)) for n in range(90 if k else 1)]

    def convolution(t, w):
        def integrand(v):
            kernel = mp.fdot(terms, (v**n for n in range(len(terms))))
            return kernel * mp.exp(-(((t - v ** (1 / order)) / w) ** 2))

        ends = sorted({max(t + n * w, 0) ** order for n in (-7, -2, 2, 7)})
        with mp.workdps(25):
            return mp.quad(integrand, ends, maxdegree=5) / order

    expected = np.array([convolution(mp.mpf(str(t)), mp.mpf(width)) for t in times], float)
    assert abs(found - expected).max() < 2e-14 * abs(expected).max()
