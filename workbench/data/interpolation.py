"""The piecewise polynomials through given points, in either arithmetic.

Each function takes the n widths of the intervals and the n + 1 values. Row i of its result holds
the coefficients of 1, x, x², … on interval i, where x is the time since that interval began.
"""

from __future__ import annotations

import numpy as np

from workbench.arithmetic import Array, Number


def previous(widths: Array, values: Array) -> Array:
    return values[:-1, None]


def linear(widths: Array, values: Array) -> Array:
    return np.stack([values[:-1], np.diff(values) / widths], axis=1)


def cubic(widths: Array, values: Array) -> Array:
    """The not-a-knot spline, which reproduces every cubic."""
    secants = np.diff(values) / widths
    slopes = _spline_slopes(widths, secants)
    left, right = slopes[:-1] - secants, slopes[1:] - secants
    powers = [values[:-1], slopes[:-1], -(2 * left + right) / widths, (left + right) / widths**2]
    return np.stack(powers, axis=1)


def _spline_slopes(h: Array, secants: Array) -> Array:
    if len(h) == 1:
        return secants[[0, 0]]
    if len(h) == 2:  # both end conditions are the same one, and the parabola meets it
        bend = (secants[1] - secants[0]) / (h[0] + h[1])
        return np.array([secants[0] + bend * x for x in (-h[0], h[0], h[0] + 2 * h[1])])

    def end_condition(h: Array, secants: Array) -> Number:
        span = h[0] + h[1]
        return ((h[0] + 2 * span) * h[1] * secants[0] + h[0] ** 2 * secants[1]) / span

    # The second derivative is continuous at each inner knot, and the third at the outer two.
    below = [0, *h[1:], h[-1] + h[-2]]
    diagonal = [h[1], *(2 * (h[:-1] + h[1:])), h[-2]]
    above = [h[0] + h[1], *h[:-1]]
    inner = 3 * (h[1:] * secants[:-1] + h[:-1] * secants[1:])
    slopes = [end_condition(h, secants), *inner, end_condition(h[::-1], secants[::-1])]
    for i in range(1, len(slopes)):
        factor = below[i] / diagonal[i - 1]
        diagonal[i] -= factor * above[i - 1]
        slopes[i] -= factor * slopes[i - 1]
    slopes[-1] /= diagonal[-1]
    for i in reversed(range(len(h))):
        slopes[i] = (slopes[i] - above[i] * slopes[i + 1]) / diagonal[i]
    return np.array(slopes)


KINDS = {"previous": previous, "linear": linear, "cubic": cubic}
