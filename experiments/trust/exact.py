"""Solutions of D^a y = −k y + g(t), by Laplace inversion and quadrature in long doubles.

Nothing here comes from the workbench.
"""

import numpy as np
from numpy.polynomial import Chebyshev

PI = 4 * np.arctan(np.longdouble(1))
#: Without the 64 bits of x86's long double, sums of many responses lose the last digits.
IS_ACCURATE = np.finfo(np.longdouble).eps < 1e-18

# The trapezoidal rule on the parabola s = (1 + iu)² errs by e^(−2π/spacing), and ends at e^(1−u²).
_SPACING, _NODES = np.longdouble(1) / 9, 63
_ROOTS = 1 + 1j * _SPACING * (np.arange(-_NODES, _NODES) + 0.5)
_S = _ROOTS**2
_WEIGHTS = _SPACING / PI * _ROOTS * np.exp(_S)
# A pole whose root has a smaller real part than this disturbs the rule no more than the cut does.
_NEAR_THE_CUT = 0.1

# The tanh-sinh rule on [0, 1], for a kernel that is singular at or just before 0.
_U = np.arange(-102, 103) / np.longdouble(32)
_NEAR = 1 / (1 + np.exp(-PI * np.sinh(_U)))
_NEAR_RULE = _NEAR, PI / 32 * np.cosh(_U) * _NEAR * _NEAR[::-1]
# Gauss's rule, with enough points for a Gaussian over ±6.5 widths.
_X, _W = np.polynomial.legendre.leggauss(48)
_FAR_RULE = (1 + _X.astype(np.longdouble)) / 2, _W / _W.astype(np.longdouble).sum()
# From values at Chebyshev's points to coefficients: enough for E_{a,a} on [−10, 0], at any order.
_TERMS = 64
_ANGLES = PI * (np.arange(_TERMS) + 0.5) / _TERMS
_COSINES = 2 * np.cos(np.arange(_TERMS)[:, None] * _ANGLES) / _TERMS
_COSINES[0] /= 2


def invert(transform):
    """The value at time 1 of a real function whose transform is regular off the negative axis."""
    return 2 * (transform(_S[_NODES:]) @ _WEIGHTS[_NODES:]).real


def mittag_leffler(z, a, b=1):
    """E_{a,b}(z) for a ≤ 2: the inverse of s^(a−b)/(s^a − z), corrected for each of its poles."""
    z = np.asarray(z)
    if a == b == 1:
        return np.exp(z)  # it falls below the absolute error of the rule
    if np.iscomplexobj(z):
        value = (_S ** (a - b) / (_S**a - z[..., None])) @ _WEIGHTS
    else:
        value = invert(lambda s: s ** (a - b) / (s**a - z[..., None])) + 0j
    value = np.array(value)
    for turn in (-1, 0, 1):
        angle = (np.arctan2(z.imag, z.real) + 2 * PI * turn) / a
        exists = abs(angle) < PI
        root = abs(z[exists]) ** (0.5 / a) * np.exp(0.5j * angle[exists])
        matters = root.real > _NEAR_THE_CUT
        root, correction = root[matters], np.zeros_like(root)
        # The share of the residue that the rule misses: all of it far right of the parabola.
        missed = 1 / (1 + np.exp(2 * PI * (1 - root) / _SPACING))
        correction[matters] = missed * root ** (2 - 2 * b) * np.exp(root**2) / a
        value[exists] += correction
    return value if np.iscomplexobj(z) else value.real


def gamma(x):
    """Γ(x), from Hankel's integral, whose error is absolute and so serves small x alone."""
    if np.ndim(x) == 0 and x > 3:
        return (x - 1) * gamma(x - 1)
    return 1 / invert(lambda s: s**-x)


def response(t, a, k, power=0):
    """The solution from rest for g = t^power/Γ(power + 1), which is zero up to t = 0.

    The power −1 gives the response to an impulse, and 0 that to a step.
    """
    values, later = np.zeros(t.shape, np.longdouble), t > 0
    b, t = a + power + 1, t[later]
    values[later] = t ** (b - 1) * (mittag_leffler(-k * t**a, a, b) if k else 1 / gamma(b))
    return values


def pulse_response(t, a, k, g, centre, left, right):
    """The solution from rest for a smooth g(t − centre) from ``left`` to ``right`` of the centre.

    It is the convolution with u^(a−1) E_{a,a}(−k u^a), for k t^a up to about 10.
    """
    values, t = np.zeros(t.shape, np.longdouble), t - centre
    if not (t > left).any():
        return values
    reach = (t.max() - left) ** a
    samples = mittag_leffler(-k * reach * (1 + np.cos(_ANGLES)) / 2, a, a)
    entire = Chebyshev((_COSINES @ samples)[: None if k else 1].astype(float), (0, float(reach)))
    is_far = t > right + (right - left) / 2
    for chosen, (nodes, weights) in (is_far, _FAR_RULE), (~is_far & (t > left), _NEAR_RULE):
        last = np.minimum(t[chosen], right)
        gap, length = t[chosen] - last, last - left
        back = length[:, None] * nodes
        lag = (gap[:, None] + back).astype(float)
        power = lag ** float(a)
        # Near the pulse, its last value is taken out, which tames the kernel's singularity.
        level = g(last) * ~is_far[chosen]
        rest = power / lag * entire(power) * (g(last[:, None] - back) - level[:, None])
        values[chosen] = rest @ weights * length
        if level.any():
            values[chosen] += level * (response(gap + length, a, k) - response(gap, a, k))
    return values
