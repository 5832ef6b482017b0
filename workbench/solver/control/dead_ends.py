"""Where step control can go no further, and what it says then."""

from __future__ import annotations

from workbench.arithmetic import Array, Number
from workbench.errors import SolverError
from workbench.problems.model import Trouble

# Steps as shares of the time since their piece began: where watching starts, and where it decides.
_SHORT, _VANISHING = 1e-7, 1e-12
# Across those five decades, a blow-up like (t* − t)^−α grows by 10^(5α).
_CLEAR_GROWTH = 100
# Within this many spacings of t, nothing more can be learned, and doubling has to do as proof.
_LAST_UNITS = 1000
# It takes this many ever shorter steps with ever larger y. An onset from rest has one.
_LEAST_RISES = 6
_GUESS = ". The solution may blow up there, or reach the edge of the domain of f."


class BlowUpWatch:
    """Stops a solution that keeps growing while its steps fall by many decades.

    Without this, high precision would follow a blow-up through all of its digits, and float64
    might step across a pole.
    """

    def __init__(self, eps: Number) -> None:
        self._eps = eps
        self._size_when_short: Number = None
        self._shortest, self._rises = _SHORT, 0

    def observe(self, t: Number, share: Number, largest: Array, reached: Array) -> None:
        if share > _SHORT:
            self._size_when_short, self._shortest, self._rises = None, _SHORT, 0
            return
        if self._size_when_short is None:
            self._size_when_short = reached.max()
        if share < self._shortest and largest.max() > reached.max() * 1.001:
            self._rises += 1
        self._shortest = min(self._shortest, share)
        if share < _VANISHING and self._rises >= _LEAST_RISES:
            growth = 2 if share < self._eps * _LAST_UNITS else _CLEAR_GROWTH
            if largest.max() > self._size_when_short * growth:
                raise SolverError(
                    f"The solution blows up {_place(t, largest)} and the steps shrink to "
                    "nothing. Check the equation, or end t_span before."
                )


def dead_end(what: str, t: Number, y: Array, trouble: Trouble | None) -> SolverError:
    error = SolverError(
        f"{what} on the smallest possible step, {_place(t, y)}"
        + (f": {trouble.text}." if trouble else _GUESS)
        + " Check the equation, or end t_span before."
    )
    error.__cause__ = trouble and trouble.error
    return error


def _place(t: Number, y: Array) -> str:
    return f"near t = {float(t):.12g}, where |y| is {float(abs(y).max()):.3g}"
