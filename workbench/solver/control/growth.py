"""Modes that grow. On a long step the method would damp them, or magnify its own early errors."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.kernels import COMPILED
from workbench.problems.model import SPARSE_ROWS
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import Trial
from workbench.solver.iterations.jacobian import Jacobians, dense
from workbench.solver.step import StepEquation

if COMPILED:
    from workbench.kernels import growth as kernels

# Rounding errors grow by e^(rate·h) within a step, and should stay this many e-folds below the
# tolerance. The least exponent keeps the steps worthwhile.
_SPARE_FOLDS, _LEAST_EXPONENT = 3, 2
# With several orders, a rate is found by Newton's method in its logarithm: in so many steps at
# most, and in none after one that is this small.
_REFINEMENTS, _SMALL_STEP = 4, 0.2
# Orders within this factor of each other let it start from the rate at their mean.
_ALIKE = 1.5
_SQUARINGS = 12


def most_exponent(room: float, s: int) -> float:
    """The largest rate·h of a growing mode, for a tolerance of e^room units of round-off."""
    return max(min(room - _SPARE_FOLDS, s / 2), _LEAST_EXPONENT)


def may_amplify(trial: Trial, magnitude: Array) -> bool:
    """Whether errors may have grown by much on the step."""
    equation, system = trial.equation, trial.equation.system
    if trial.matrix is not None:
        if trial.stiffness <= 1:
            return False
        jacobian = trial.matrix.jacobian
    elif trial.iterations <= system.arithmetic.precision:
        return False  # a fixed-point iteration gains a digit each time only if hᵅ |f′| is small
    elif equation.expansion.is_small:
        field = equation.field(trial.values).copy()
        jacobian = Jacobians(system).in_middle(equation, trial.values, field, magnitude)
    else:
        return True
    scale = system.arithmetic.to_float(np.asarray(equation.scale))
    return growth_exponent(equation.expansion, jacobian, scale) > 1


def growth_exponent(
    expansion: Expansion,
    jacobian: Any,
    scale: Array,
    alive: Array | None = None,
    hidden_in: Array | None = None,
) -> float:
    """The largest rate·h among the modes of one Jacobian, or of a stack of them.

    At order α an eigenvalue λ grows at the rate Re λ^(1/α), if |arg λ| < απ/2. Components that
    are not ``alive`` hold no mode, since they have no error either. A large system's eigenvalues
    are only estimated: from above, or from below for a mode that is ``hidden_in`` a state.
    """
    orders = expansion.orders
    if alive is not None:
        jacobian = jacobian * alive
    if jacobian.shape[-1] >= SPARSE_ROWS:
        rates = _real_parts(jacobian if jacobian.ndim == 2 else jacobian[-1], hidden_in)
        return float(((np.maximum(rates, 0) * scale) ** (1 / orders)).max())
    stack = dense(jacobian).reshape(-1, *jacobian.shape[-2:]) * scale
    if not np.isfinite(stack).all():
        return math.inf
    values = np.linalg.eigvals(stack).astype(complex)
    if len(expansion.layout.groups) == 1:
        return _exponent(np.log(values) / orders[0])
    may_grow = (abs(values) > 1) & (values.real > 0) & (values.imag >= 0)
    modes = zip(np.nonzero(may_grow)[0], values[may_grow], strict=True)
    return _exponent(np.array([_mode(stack[n], value, orders) for n, value in modes], complex))


def may_exceed(equation: StepEquation, jacobians: Array, exponent: float) -> bool:
    """A quick test of a stack. A faster mode needs an eigenvalue to the right of exponent^α.

    With several orders that holds only if all couplings are taken to reinforce each other. The
    half plane is replaced by a large disc within it, so that the powers of a matrix can tell.
    """
    if equation.kernel is not None:
        return kernels.may_exceed(equation.kernel, jacobians, exponent, _SQUARINGS)
    orders, to_float = equation.expansion.orders, equation.system.arithmetic.to_float
    stack, identity = jacobians * to_float(np.asarray(equation.scale)), np.eye(len(orders))
    if len(equation.system.layout.groups) > 1:
        stack = np.where(identity, stack.real, abs(stack))
    stack = stack - identity * exponent**orders
    radii = 4 * abs(stack * stack.swapaxes(1, 2)).sum(axis=(1, 2), keepdims=True) ** 0.5
    with np.errstate(all="ignore"):
        stack = stack / radii + identity
        for _ in range(_SQUARINGS):
            stack = stack @ stack
            if abs(stack).sum(axis=(1, 2)).max() < 1:
                return False
    return True


def _exponent(logarithms: Array) -> float:
    return float(np.exp(logarithms[abs(logarithms.imag) < math.pi / 2]).real.max(initial=0))


def _mode(matrix: Array, value: complex, orders: Array) -> complex:
    """log z for the mode e^(zt/h) that an eigenvalue of hᵅ f′ leads to.

    Then z^(−α) hᵅ f′ has the eigenvalue 1.
    """
    low, high = orders.min(), orders.max()
    w = cmath.log(value) * 2 / (low + high) if high < low * _ALIKE else 0j
    target = 1 if w else value
    for _ in range(_REFINEMENTS):
        shifted = matrix * np.exp(-w * orders)
        if not np.isfinite(shifted).all():
            break
        found, vectors = np.linalg.eig(shifted)
        n = abs(np.log(found / target)).argmin()
        try:
            order = (np.linalg.inv(vectors)[n] * vectors[:, n] @ orders).real
        except np.linalg.LinAlgError:
            order = low
        step = complex(np.log(found[n])) / min(max(low, order), high)
        w, target = w + step, 1
        if abs(step) < _SMALL_STEP:
            break
    return w


def _real_parts(matrix: Any, state: Array | None) -> Array:
    """For each row, Gershgorin's estimate over the pairs of components that reinforce each other.

    It is a bound for tridiagonal matrices, and does not take a wave or a drift for growth. For
    others it may be far too large. So with a state, it counts only as far as the row's own disc,
    or the state's Rayleigh quotient, confirms it.
    """
    products, diagonal = (matrix * matrix.T).real, matrix.diagonal()
    pairs = (((products + abs(products)) / 2) ** 0.5).sum(axis=1)
    partners = pairs - np.maximum((diagonal**2).real, 0) ** 0.5
    if state is None:
        return np.asarray(diagonal.real + partners)
    state = state / (abs(state).max() or 1)
    quotient = (state.conj() @ (matrix @ state)).real / max((abs(state) ** 2).sum(), 1)
    return np.asarray(np.clip(quotient, diagonal.real - partners, diagonal.real + partners))
