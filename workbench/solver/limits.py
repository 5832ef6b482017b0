"""All that the solver does differently in float64 and at high precision."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from workbench.arithmetic import Arithmetic, Number

# An iterate at the root still moves by a few units of round-off.
_ROUND_OFF_UNITS = 4
# The times that f sees stay this many spacings of t inside a piece, so that an argument such as
# 3*t - 1 cannot round to the wrong side of its jump.
_MARGIN_UNITS = 4


@dataclass(frozen=True)
class Limits:
    """What an arithmetic can tell apart, and what is dear in it.

    Attributes:
        eps: the spacing of the numbers at 1.
        round_off: the share of a value that its rounding errors may be.
        unreported: errors below this share of a value are within the digits that were promised.
        tiny: a positive number too small to matter. In float64 it is close to the underflow.
        shortest_share: the shortest step, as a share of the interval: 1/h must not overflow.
        lattice: step sizes are a power of two times one of these. So they add up exactly, and
            their tables recur. At high precision a table costs more than a step, and few serve.
        dense_unknowns: up to so many, a dense factorisation costs no more than a few iterations.
        refactored_unknowns: up to so many, a matrix is factored again at each use, for less than
            an iteration costs. Keeping the factors needs SciPy, which is slow to load.
        has_cheap_batches: whether a vectorised f costs about the same for many points as for one.
    """

    eps: Number
    round_off: Number
    unreported: Number
    tiny: Number
    shortest_share: Number
    lattice: tuple[float, ...]
    dense_unknowns: int
    refactored_unknowns: int
    has_cheap_batches: bool

    def margin(self, t: Number) -> Number:
        """How far from a breakpoint at t the times that f sees must stay."""
        return abs(t) * self.eps * _MARGIN_UNITS + self.tiny


@lru_cache(maxsize=16)
def limits_of(arithmetic: Arithmetic) -> Limits:
    with arithmetic.context():
        eps, two = arithmetic.eps, arithmetic.number(2)
        common = eps, eps * _ROUND_OFF_UNITS
        if arithmetic.digits is None:
            return Limits(
                *common, eps * 1e4, eps**19, two**-830, (0.875, 0.75, 0.625), 240, 64, True
            )
        return Limits(*common, eps * 1e10, eps**400, two**-100_000, (0.75,), 1500, 256, False)
