"""What f does at the very start: its pace, whether it is unbounded, and whether y is unique."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import exact_real, show
from workbench.errors import SolverError
from workbench.problems.reduction import System

# f is compared at these powers of eps, as shares of the interval. There, all but its most singular
# term have died out.
_TIMES = (6, 9, 12)
# A power is taken for a fraction of at most this denominator if they agree to so many digits.
_DENOMINATOR, _AGREEMENT = 10_000, 1e-9
# Two estimates of a true power agree to this share. Those of a logarithm do not.
_STEADY = 1e-3
# A rate of growth that rises by this factor, as the distance from a state falls, has no bound.
_UNBOUNDED = 2
# The two distances, as powers of eps: relative to the state, and from a state of zero.
_DISTANCES = (0.25, 4), (0.75, 12)
# Beyond so many components at rest, all are moved at once.
_MOST_COLUMNS = 64
_BOUNDED = Fraction(0)
# An opening step follows a transient up to about this hᵅ |f′|. There may be none, however stiff
# the equation is, so the first trial lies between these shares of the interval.
_FIRST_STIFFNESS, _LEAST_SHARE, _MOST_SHARE = 3, 1 / 64, 1 / 4


def first_step(system: System, start: Number, length: Number, orders: Array) -> Number:
    """The first trial. Where f′ is known, each component's own rate of change bounds it."""
    if system.jacobian_entries is None or system.model.delays:
        return length * _MOST_SHARE
    rows, columns, evaluate = system.jacobian_entries
    slopes = evaluate(np.array([start]), system.y0[:, None]).tolist()
    entries = zip(system.layout.last[rows].tolist(), columns.tolist(), slopes, strict=True)
    log_h = log_length = float(system.arithmetic.log(length))
    for row, column, (slope,) in entries:
        if row == column and 0 < (rate := float(abs(slope))) < math.inf:
            log_h = min(log_h, math.log(_FIRST_STIFFNESS / rate) / orders.item(row))
    return length * min(max(math.exp(log_h - log_length), _LEAST_SHARE), _MOST_SHARE)


def singular_power(system: System, start: Number, length: Number) -> Fraction:
    """The p for which f is like t^(−p), or 0 if it is bounded. Only a start at 0 can tell."""
    arithmetic = system.arithmetic
    if start or system.model.is_autonomous:
        return _BOUNDED
    times = np.array([length * arithmetic.eps**n for n in _TIMES])
    field = abs(system.field(times, system.y0[None].repeat(len(times), axis=0)))
    if not np.count_nonzero(grows := field[1] > field[0]):
        return _BOUNDED
    found, orders = _BOUNDED, dict[int, Fraction]()
    for i in np.flatnonzero(grows & (field[0] > 0) & (field[2] < math.inf)):
        ratios = arithmetic.log(field[1:, i] / field[:-1, i]) / arithmetic.log(times[0] / times[1])
        if abs(ratios[1] - ratios[0]) < ratios[1] * _STEADY and ratios[1] > _STEADY:
            power = exact_real(float(f"{float(ratios[1]):.12g}"), "a power")
            simple = power.limit_denominator(_DENOMINATOR)
            if abs(simple - power) > _AGREEMENT:
                simple = exact_real(ratios[1], "a power")
            orders[int(i)], found = Fraction(simple), max(found, Fraction(simple))
    for name, order, column in zip(
        system.model.names, system.layout.orders, system.layout.last, strict=False
    ):
        if (power := orders.get(column, Fraction(0))) >= min(order, Fraction(1)):
            raise SolverError(
                f"At t = 0 the right-hand side for {name} is like t^(-{show(power)}). No "
                f"continuous solution of order {show(order)} has that: the power must be above "
                f"-{show(min(order, Fraction(1)))}. Check the equation, or start later."
            )
    return found


def may_leave(system: System, t: Number, y: Array, resting: Array) -> bool:
    """Whether components at rest could as well have left, as from zero under √|y|.

    They could if difference quotients of f show a rate of growth that has no bound.
    """
    arithmetic, rest = system.arithmetic, y[resting]
    directions = np.eye(len(rest)) if len(rest) <= _MOST_COLUMNS else np.ones((1, len(rest)))
    times = np.array([t] * len(directions))
    at_rest = system.field(times[:1], y[None])[0, resting].copy()
    for sign in (1, -1):
        rates = []
        for relative, absolute in _DISTANCES:
            distance = np.where(
                rest != 0, abs(rest) * arithmetic.eps**relative, arithmetic.eps**absolute
            )
            states = y[None].repeat(len(directions), axis=0)
            states[:, resting] += directions * distance * sign
            moved = (system.field(times, states)[:, resting] - at_rest) * sign
            slopes = arithmetic.to_float(moved / distance[: len(directions), None]).real
            slopes = np.where(np.isfinite(slopes), slopes, 0)
            is_square = len(directions) == len(rest)
            rates.append((np.linalg.eigvals(slopes).real if is_square else slopes).max())
        if rates[0] > 0 and rates[1] > rates[0] * _UNBOUNDED:
            return True
    return False
