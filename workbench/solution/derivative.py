"""Derivatives of a solution, of orders that lie between those which its equations contain."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array
from workbench.bases.tables import Abscissae
from workbench.solver.dense import DenseOutput
from workbench.solver.memories.exponential_sum import ExponentialSum


def integrated_field(dense: DenseOutput, column: int, order: Fraction, times: Array) -> Array:
    """I^order, for an order below 1, of one component's right-hand side, as the steps expand it.

    If that is D^p y, this is D^(p − order) y. Call it in the arithmetic's context.
    """
    steps = dense.steps
    arithmetic, flat = steps[0].interval.expansion.arithmetic, times.ravel()
    fine, ends = arithmetic.guarded(), np.array([step.interval.end.t for step in steps])
    owners = np.minimum(np.searchsorted(ends, flat), len(steps) - 1)
    values = arithmetic.zeros(len(flat), like=steps[-1].gamma)
    history = ExponentialSum(arithmetic, order, ends[-1] - steps[0].interval.start.t)
    for n, step in enumerate(steps[: owners.max(initial=0) + 1]):
        (t, offset), _, h, expansion, *_ = step.interval
        family, gamma = (
            expansion.matrices.families[expansion.order_index[column]],
            step.gamma[:, [column]],
        )
        if (rows := np.flatnonzero(owners == n)).size:
            with fine.context():
                c = fine.array((flat[rows] - t) - offset) / fine.number(h)
                points = Abscissae(np.clip(c, fine.number(0), fine.number(1)))
                integrals = arithmetic.array(family.integrals(order, points.values))
            values[rows] = integrals @ gamma[:, 0] * arithmetic.power(h, arithmetic.number(order))
            if n:
                values[rows] += history.at(h, points, arithmetic.zeros(1))[:, 0]
        history.add(h, family, gamma)
    return values.reshape(times.shape)
