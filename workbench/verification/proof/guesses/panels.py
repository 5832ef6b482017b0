"""Which panels to split: those whose remainder hides the defect, if splitting can help."""

from __future__ import annotations

from collections.abc import Sequence

import flint

from workbench.expressions.constants import Ball
from workbench.progress import Progress
from workbench.verification.proof.checker.balls import ball
from workbench.verification.proof.checker.candidate import Step
from workbench.verification.proof.checker.defect import Panel, Verdict

# A remainder below this share of the polynomial's bound does not matter.
_SMALL_SHARE = 0.1
# A larger one may be this many times the bound at a point. Less would double the panels.
_TOLERATED = 3
# Enough for some tens of kinks on one step. After it, any finite bound is kept.
_MOST_PANELS_ON_A_STEP = 20_000
# A panel is told from its neighbour by at least this many bits.
_SPARE_BITS = 24
# Only a panel whose length^α is below this share of its step's is taken for a sliver.
_SLIVER = 1e-3


class Judge:
    """``negligible`` is for each component an error of y that does not matter."""

    def __init__(self, negligible: Sequence[Ball], length: Ball, progress: Progress) -> None:
        self._negligible, self._length, self._progress = negligible, length, progress
        self._step: Step | None = None
        self._count = 0

    def __call__(self, panel: Panel) -> Verdict:
        if panel.zone.step is not self._step:
            self._step, self._count = panel.zone.step, 0
            self._progress.update(1)
        self._count += 1
        width, bits = panel.high - panel.low, flint.ctx.prec - _SPARE_BITS
        # Toward c = 0 balls keep their relative precision, so that panels can shrink much further.
        is_least = width * 2**bits < panel.high or width * 2 ** (4 * bits) < 1
        is_last = is_least or self._count > _MOST_PANELS_ON_A_STEP
        if panel.trouble:
            return "keep" if is_last else "split"
        orders = [ball(order) for order in panel.zone.orders]
        floors = [
            error / self._length**a for error, a in zip(self._negligible, orders, strict=True)
        ]
        if all(
            remainder < size * _SMALL_SHARE + floor
            for (size, remainder), floor in zip(panel.parts, floors, strict=True)
        ):
            return "keep"
        is_short = all((panel.length / ball(self._step.h)) ** a < _SLIVER for a in orders)
        effects = [
            sum(parts) * panel.length**a for parts, a in zip(panel.parts, orders, strict=True)
        ]
        if is_short and (
            is_least or all(x < y for x, y in zip(effects, self._negligible, strict=True))
        ):
            return "sliver"
        return "keep" if is_last or _is_as_good_as_a_point(panel, floors) else "split"


def _is_as_good_as_a_point(panel: Panel, floors: Sequence[Ball]) -> bool:
    """The bound at one point holds the defect and the history's remainder, which both stay."""
    point = (panel.low * 4 + panel.high * 3) / 7  # not the middle, where a switch may well lie
    single = Panel(panel.zone, panel.field, point, point)
    return not single.trouble and all(
        remainder < _TOLERATED * (sum(parts) + floor)
        for (_, remainder), parts, floor in zip(panel.parts, single.parts, floors, strict=True)
    )
