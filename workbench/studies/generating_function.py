"""The method on D^α y = λy with a constant step h, for ever: which z = λh^α let it grow?

There the step equation is a convolution, γⁿ = z Σ_d A_d γⁿ⁻ᵈ + a constant, with A_0 = PᵀΩI and
A_d = PᵀΩJ(d + c)/Γ(α). It has a growing mode for each zero of det(1 − zK(ξ)) in the unit disc,
where K(ξ) = Σ_d A_d ξ^d. The argument principle counts these zeros.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.special import exprel, roots_sh_legendre

from workbench.arithmetic import Array
from workbench.bases.tables import Tables

# K is singular at ξ = 1. The contour passes so close that it misjudges only |z| below this.
_SMALLEST_Z = 1e-6
# For the smallest orders that distance would underflow.
_CLOSEST = 1e-280
# The points of half the contour: spaced geometrically up to this angle, and evenly from there.
_NEAR_ANGLE, _NEAR_POINTS, _FAR_POINTS = 0.05, 40, 200
# The trapezoidal rule in log(rate) has an error of exp(−π²/spacing), about 1e-14.
_SPACING = 0.3
# Two steps back, a faster exponential is below round-off.
_FASTEST_RATE = 40.0
# A rate this far below the contour's distance from ξ = 1 acts as the rate zero.
_NEGLIGIBLE_RATE = 1e-10
# Gauss–Legendre points, beyond the degree, that integrate the fastest exponential.
_EXTRA_POINTS = 40


def growing_modes(tables: Tables, z: Array) -> tuple[Array, Array]:
    """For each z, the number of solutions that grow, and the distance to where that changes."""
    closest = max(_SMALLEST_Z ** float(1 / tables.alpha), _CLOSEST)
    near = np.geomspace(closest, _NEAR_ANGLE, _NEAR_POINTS, endpoint=False)
    angles = np.concatenate([[0], near, np.linspace(_NEAR_ANGLE, math.pi, _FAR_POINTS)])
    half = np.linalg.eigvals(_symbol(tables, closest - 1j * angles))
    turn, previous = np.zeros(z.shape), None
    for eigenvalues in np.concatenate([half, half[::-1].conj()]):
        determinant = np.prod(1 - eigenvalues[:, None] * z, axis=0)
        if previous is not None:
            turn += np.angle(determinant * previous.conj())
        previous = determinant
    # A zero crosses the unit circle where 1/z is an eigenvalue of K there.
    locus = 1 / half[half != 0]
    distance, _ = KDTree(np.c_[locus.real, abs(locus.imag)]).query(np.c_[z.real, abs(z.imag)])
    return np.rint(turn / (2 * math.pi)).astype(int), distance


def _symbol(tables: Tables, w: Array) -> Array:
    """K(ξ) at ξ = exp(−w), with the shape (len(w), s, s).

    The series converges too slowly to be summed. From d = 2 on, the kernel of J is written as a
    sum of exponentials, each of which makes it a geometric series.
    """
    alpha = float(tables.alpha)
    rates, weights = _exponentials(alpha, _NEGLIGIBLE_RATE * w.real.min())
    projection = tables.projection
    tau, rule = roots_sh_legendre(len(projection) + _EXTRA_POINTS)
    moments = (np.exp(-np.outer(rates, 1 - tau)) * rule) @ tables.values(tau)
    decays = np.exp(-np.outer(rates, tables.nodes)) @ projection.T
    blocks = decays[:, :, None] * moments[:, None, :]
    older = np.tensordot(weights / np.expm1(rates + w[:, None]), blocks, 1)
    latest = projection @ tables.J(1 + tables.nodes) / math.gamma(alpha)
    symbol: Array = projection @ tables.I + np.exp(-w)[:, None, None] * (latest + older)
    return symbol


def _exponentials(alpha: float, slowest: float) -> tuple[Array, Array]:
    """t^(α−1)/Γ(α) ≈ Σ weight·exp(−rate·t) for t ≥ 1, with the slow tail lumped at rate zero."""
    rates = np.exp(np.arange(math.log(slowest), math.log(_FASTEST_RATE), _SPACING))
    beta = 1 - alpha
    density = np.sinc(beta) * rates**beta
    tail = density[0] / exprel(beta * _SPACING)
    return np.append(0, rates), np.append(tail, beta * _SPACING * density)
