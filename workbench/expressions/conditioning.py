"""How far rounding errors move the zeros of an expression in t, such as sin(t) − 0.999."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from workbench.arithmetic import FLOAT64
from workbench.expressions.calculus import gradients
from workbench.expressions.evaluation import evaluator
from workbench.expressions.tree import ZERO, Node

# A sum is at a zero if it is within this share of its terms, and that zero is simple if rounding
# moves it by less than the same share of t.
_CANCELLED = 1e-8


def conditions_of(arguments: Iterable[Node], zeros: Sequence[Fraction]) -> dict[float, float]:
    """For each zero that moves by more than a spacing of t, by how many."""
    sums = [g for g in arguments if g.operation in ("add", "subtract")]
    sums = [g for g in sums if all(term.operation != "time" for term in g.operands)]
    if not (sums and zeros):
        return {}
    slopes = [gradient.get(None, ZERO) for gradient in gradients(sums, "time")]
    roots, times = [*sums, *(g.operands[0] for g in sums), *slopes], np.array(zeros, float)
    with np.errstate(all="ignore"):
        values = evaluator(roots, (), FLOAT64, False)(times, np.empty((0, len(times))))
        value, term, slope = np.split(abs(values), 3)
        found = term / (slope * abs(times))
    found = np.where((value <= term * _CANCELLED) & (found * _CANCELLED < 1), found, 0).max(axis=0)
    return {t: moves for t, moves in zip(times, found, strict=True) if moves > 1}
