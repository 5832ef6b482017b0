"""The cheapest graded mesh that reaches an error, beside the one that the paper's rule gives."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from functools import cache, partial
from typing import Any, TypeAlias

import pandas as pd

from workbench.arithmetic.exact import exact_real, show, whole_number
from workbench.errors import AccuracyWarning, ProblemError, warn
from workbench.problems.problem import Problem
from workbench.solver.meshes import Graded
from workbench.studies.accuracy import Yardstick
from workbench.studies.settings import listed, resolve_k, whole_numbers
from workbench.studies.work import COSTS, measure, require_cost
from workbench.sweeps.rows import gather

SEARCH, RULE = "search", "paper's rule"
_RATIOS = (1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10)
# Short enough to type. Rounding up keeps the number of steps.
_ROUND_UP = Context(prec=4, rounding=ROUND_CEILING)
# Shorter steps need fewer iterations, but not so few that twice the steps could cost less.
_MOST_STEPS_RATIO = 2
# Where h1 is this share of the interval, float64 has no room for the first step's nodes.
_SMALLEST_SHARE = 1e-250
_COLUMNS = ["choice", "s", "r", "h1", "h1_by_rule", "hN", "error", *COSTS]
_Row: TypeAlias = dict[str, Any]


def cheapest_mesh(
    problem: Problem,
    error: Any,
    *,
    s: Any = (4, 8, 12, 16, 20),
    r: Any = _RATIOS,
    k: int | Callable[[int], int] | None = None,
    cost: str = "evaluations",
    max_steps: int = 500,
    **options: Any,
) -> pd.DataFrame:
    """For each s, the ``Graded(h1, r)`` that reaches ``error`` at least cost, cheapest first.

    ``choice`` tells two kinds of row apart. "search" is the best over the ratios ``r``. "paper's
    rule" has the fewest steps among the meshes with h1^(2α) = hN^(s+α), both steps taken as shares
    of the interval, and α as the lowest order. ``h1_by_rule`` is the h1 that the rule would pair
    with the row's last step ``hN``. A row is NaN if ``max_steps`` do not suffice.

    ``cost`` is "evaluations", "steps" or "seconds". ``options`` are those of ``error_table``. The
    iteration is Newton's by default, so that accuracy alone limits the steps.

    By default s runs from 4 to 20, and r from 1.02 to 10. The number of steps is found by
    bisection, so a lucky coarser mesh can be missed.

    >>> list(wb.studies.cheapest_mesh(wb.catalogue.problem("prob3"), 1e-3, s=[4], r=[2]))
    ['choice', 's', 'r', 'h1', 'h1_by_rule', 'hN', 'error', 'steps', 'evaluations', 'seconds']
    """
    options.setdefault("iteration", "newton")
    yardstick = Yardstick(problem, **options)
    require_cost(cost)
    target, most = exact_real(error, "error"), whole_number(max_steps, "max_steps")
    ratios = sorted((exact_real(ratio, "r") for ratio in listed(r, "r")), reverse=True)
    if target <= 0 or ratios[-1] <= 1:
        raise ProblemError(f"error must exceed 0, and each r 1, but they are {error} and {r}.")
    nodes = {size: resolve_k(k, size) for size in whole_numbers(s, "s")}

    def row(size: int, choice: str) -> _Row:
        search = _Search(problem, yardstick, size, nodes[size], target)
        if choice == SEARCH:
            found = search.best(list(map(float, ratios)), cost, most)
        else:
            found = search.fewest_steps(search.balanced_ratio, most)
        return {"choice": choice, "s": size} | (found or {})

    rows = (row(size, choice) for size in nodes for choice in (SEARCH, RULE))
    frame = gather(rows, 2 * len(nodes), "cheapest mesh", partial(pd.DataFrame, columns=_COLUMNS))
    if frame["error"].isna().all():
        warn(
            f"No graded mesh of up to {most} steps reaches {show(target)}. "
            "Try a larger s or max_steps, or more digits.",
            AccuracyWarning,
        )
    return frame.sort_values(cost, kind="stable", ignore_index=True)


class _Search:
    """Graded meshes for one s, each known by its ratio and its number of steps."""

    def __init__(
        self, problem: Problem, yardstick: Yardstick, s: int, k: int | None, target: Any
    ) -> None:
        self._yardstick, self._options, self._target = yardstick, {"s": s, "k": k}, target
        self._length = float(problem.t_span[1] - problem.t_span[0])
        alpha = min(float(min(problem.orders)), 1)
        #: The rule is h1 = hN ** exponent.
        self._exponent = (s + alpha) / (2 * alpha)

    def best(self, ratios: list[float], by: str, most: int) -> _Row | None:
        found = []
        for ratio in ratios:
            if row := self.fewest_steps(lambda _: ratio, most):  # noqa: B023
                found.append(row)
                most = min(most, _MOST_STEPS_RATIO * row["steps"])
        return min(found, key=lambda row: row[by], default=None)

    def fewest_steps(self, ratio: Callable[[int], float], most: int) -> _Row | None:
        """Double the steps until the target is reached, and then bisect."""
        trial = cache(lambda steps: self._trial(ratio(steps), steps))
        low, high = 0, 1
        while not trial(high):
            if high == most:
                return None
            low, high = high, min(2 * high, most)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if trial(middle) else (middle, high)
        return trial(high)

    def balanced_ratio(self, steps: int) -> float:
        """The r at which a mesh of so many steps keeps the paper's rule."""
        from scipy.optimize import brentq  # slow to load, and every worker of a sweep would wait

        def imbalance(log_r: float) -> float:
            log_first = _log_first_share(math.exp(log_r), steps)
            return log_first - self._exponent * (log_first + (steps - 1) * log_r)

        low, high = math.sqrt(sys.float_info.epsilon), -math.log(sys.float_info.epsilon)
        log_r = brentq(imbalance, low, high) if steps > 1 and imbalance(low) > 0 else low
        return float(1 + _ROUND_UP.create_decimal(math.expm1(log_r)))

    def _trial(self, r: float, steps: int) -> _Row | None:
        """The row of this mesh, if it reaches the target."""
        log_share = _log_first_share(r, steps)
        if log_share < math.log(_SMALLEST_SHARE):
            return None
        h1 = float(_ROUND_UP.create_decimal(self._length * math.exp(log_share)))
        work = measure(self._yardstick, self._options | {"mesh": Graded(h1, r)})
        if math.isnan(work["error"]) or exact_real(work["error"], "The error") > self._target:
            return None
        last = math.exp(log_share + (steps - 1) * math.log(r))
        sizes = {"h1": h1, "h1_by_rule": self._length * last**self._exponent}
        return {"r": r, **sizes, "hN": self._length * last, **work}


def _log_first_share(r: float, steps: int) -> float:
    """log((r − 1)/(r^steps − 1)), free of overflow."""
    growth = steps * math.log(r)
    return math.log(r - 1) - growth - math.log(-math.expm1(-growth))
