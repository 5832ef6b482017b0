"""A prediction beside an observation, and the verdict that follows from the two."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from workbench.arithmetic.exact import exact_real
from workbench.studies.order import observed_order

HOLDS, NOT_SHARP, FAILS = "holds", "holds, not sharp", "fails"
#: The working precision of every check: far below the smallest effect that is measured.
DIGITS = 40
#: What counts as zero.
ROUND_OFF = 10.0**-DIGITS
# The next term of an error bends the fitted slope by less than this, on the sizes that are used.
ORDER_SLACK = 0.05
# A bound is sharp if the observation comes within this share of it.
_SHARP_SHARE = 0.1
# An order is asymptotic, so it is fitted to the smallest sizes only.
_FITTED_POINTS = 3


@dataclass(frozen=True)
class Curve:
    """The measurements behind a finding, and the prediction to draw beside them."""

    x: Sequence[float]
    y: Sequence[float]
    predicted: Sequence[float]
    #: For the legend, where the finding's case does not serve.
    label: str = ""


@dataclass(frozen=True)
class Finding:
    """The claim that ``observed`` is at least, or at most, ``predicted``.

    ``slack`` is the error of the measurement. Further than ``margin`` on the safe side, the claim
    is not sharp.
    """

    case: str
    relation: Literal["at least", "at most"]
    predicted: float
    observed: float
    slack: float = 0
    margin: float = np.inf
    curve: Curve | None = None

    @property
    def verdict(self) -> str:
        """``"holds"``, ``"holds, not sharp"`` or ``"fails"``."""
        room = (self.observed - self.predicted) * (1 if self.relation == "at least" else -1)
        if room > self.margin:
            return NOT_SHARP
        return HOLDS if room >= -self.slack else FAILS  # NaN fails


def check_order(
    sizes: Iterable[Any],
    errors: Iterable[Any] | Callable[[Any], Any],
    order: Any,
    *,
    floor: Any = 0,
    case: str = "",
) -> Finding:
    """Test the claim error = O(h^order). The other arguments are those of ``observed_order``.

    >>> from workbench.paper.claims import check_order
    >>> check_order([0.1, 0.05, 0.025], lambda h: h**2, 3).verdict
    'fails'
    """
    sizes = list(sizes)
    values = [errors(h) for h in sizes] if callable(errors) else list(errors)
    observed = observed_order(sizes, values, floor=floor, finest=_FITTED_POINTS)
    predicted = float(exact_real(order, "order"))
    points = (
        (float(exact_real(h, "h")), abs(complex(e))) for h, e in zip(sizes, values, strict=True)
    )
    x, y = zip(*sorted(points), strict=True)
    anchor = min(_FITTED_POINTS, len(x)) - 1
    curve = Curve(x, y, [y[anchor] * (h / x[anchor]) ** predicted for h in x])
    return Finding(case, "at least", predicted, observed, ORDER_SLACK, ORDER_SLACK, curve)


def check_identity(case: str, differences: Any) -> Finding:
    """Test the claim that all these differences vanish."""
    largest = np.max([float(abs(x)) for x in np.ravel(differences)])
    return Finding(case, "at most", ROUND_OFF, float(largest))


def check_bound(case: str, bound: float, observed: float, curve: Curve | None = None) -> Finding:
    """Test the claim that a positive quantity does not exceed a bound."""
    return Finding(case, "at most", bound, observed, margin=_SHARP_SHARE * bound, curve=curve)
