"""The delays of a problem, and its history, whether they came as Python objects or as text."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import FLOAT64, Arithmetic, Array
from workbench.arithmetic.exact import Exact, show
from workbench.errors import ProblemError

# A delay that varies is first tried at so many times.
_SAMPLES = 1025
# The rounding errors of a time such as 0.1*t + 0.9*t, in units of eps·|t|.
_ROUNDINGS = 16


class Delay(NamedTuple):
    #: None if it depends on t.
    lag: Fraction | None
    #: The variables that are taken at the earlier time, by their indices.
    variables: tuple[int, ...]
    #: What a message calls it.
    text: str


class Lookups(NamedTuple):
    """Functions of an array of times, in one arithmetic."""

    #: For each delay, t less that delay.
    arguments: list[Callable[[Array], Array]]
    #: The variables before the start, of shape (k, m), or None if they keep their initial values.
    history: Callable[[Array], Array] | None
    #: The ``FunctionField`` of each Python function among these.
    calls: Sequence[Any] = ()


class Delays(ABC):
    """A model that has them takes further rows after its state: each delay's variables in turn."""

    each: tuple[Delay, ...]
    #: The times before the start at which the history is known not to be smooth.
    breakpoints: tuple[Fraction, ...] = ()
    #: The history, if it was given as numbers.
    values: Sequence[Exact] = ()

    @abstractmethod
    def lookups(self, arithmetic: Arithmetic) -> Lookups:
        """They are made and called inside the arithmetic's context."""

    def earliest(self, t_span: tuple[Fraction, Fraction]) -> Fraction:
        """How far back the delays reach, as samples show it. One that looks ahead is refused."""
        reached = [t_span[0]]
        with FLOAT64.context():
            times = np.linspace(float(t_span[0]), float(t_span[1]), _SAMPLES)
            for delay, argument in zip(self.each, self.lookups(FLOAT64).arguments, strict=True):
                if delay.lag is None:
                    # The solver keeps off both ends, where 1/t or log(t) may have no value.
                    inner = np.clip(times, *(times[[0, -1]] + np.diff(times[:2]) * [1e-9, -1e-9]))
                    reached.append(Fraction(checked(delay, inner, argument(inner), FLOAT64).min()))
                elif delay.lag < 0:
                    raise ProblemError(_looks_ahead(delay, f"by {show(-delay.lag)}"))
                else:
                    reached.append(t_span[0] - delay.lag)
        return min(reached)


def checked(delay: Delay, times: Array, earlier: Array, arithmetic: Arithmetic) -> Array:
    """A delay's ``earlier`` times, unless one of them is none."""
    is_sound = (earlier - times <= abs(times) * (arithmetic.eps * _ROUNDINGS)) & (earlier > -np.inf)
    if is_sound.all():
        return np.asarray(np.minimum(earlier, times))
    ahead = arithmetic.to_float(earlier - times)[~is_sound]
    n = np.argmax(ahead)  # or the first NaN
    t = round(float(times[~is_sound][n]), 9)
    if np.isfinite(ahead[n]):
        raise ProblemError(_looks_ahead(delay, f"by {ahead[n]:.3g} at t = {t:.6g}"))
    raise ProblemError(f"The delay in {delay.text} has no real, finite value at t = {t:.6g}.")


def _looks_ahead(delay: Delay, amount: str) -> str:
    advice = " For a product, put a * before the bracket." * delay.text.endswith(")")
    return f"Delays cannot be negative: {delay.text} looks ahead, {amount}.{advice}"
