"""When Newton's matrix is worth renewing."""

from __future__ import annotations

from typing import NamedTuple

from workbench.arithmetic import Number

# What a new matrix costs, in iterations: for a small system, and for a large one.
_SMALL_COST, _LARGE_COST = 4, 12
# Differences take an evaluation for each column and node of a small system. A large one takes
# them at one node, and about so many of those cost one iteration.
_COLUMNS_PER_ITERATION = 16
# On one step of a large system: where the step can shrink instead, and where it cannot.
_LARGE_RENEWALS, _PERSISTENT_RENEWALS = 1, 8
# The first rate after a renewal compares the new matrix's correction with the old one's, so up to
# this it is no reason for another.
_FAIR_FIRST_RATE = 0.3


class Renewal(NamedTuple):
    """Renew if the iterations that remain at the present rate would cost more than that does."""

    cost: int
    most: float

    def is_due(self, size: Number, rate: float | None, renewals: int, is_new: bool) -> bool:
        """``size`` is the latest correction's, and ``is_new`` says that it followed a renewal."""
        if rate is None or size <= 1 or renewals >= self.most:
            return False
        if is_new and rate < _FAIR_FIRST_RATE:
            return False
        return rate >= 1 or bool(size * rate**self.cost > 1)


NEVER = Renewal(0, 0)


def renewal_for(is_small: bool, dear_columns: int, persistent: bool) -> Renewal:
    """``dear_columns`` counts those of the Jacobian that take calls of f of their own."""
    if is_small:
        return Renewal(_SMALL_COST + dear_columns, float("inf"))
    most = _PERSISTENT_RENEWALS if persistent else _LARGE_RENEWALS
    return Renewal(_LARGE_COST + dear_columns // _COLUMNS_PER_ITERATION, most)
