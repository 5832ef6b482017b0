"""A solve to a tolerance: one pass, and stricter ones if early errors turn out to grow."""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import exact_real
from workbench.solver.control.advice import warnings_of
from workbench.solver.control.doubts import CURABLE
from workbench.solver.control.ledger import Findings
from workbench.solver.meshes.adaptive import JumpFound
from workbench.solver.parts import Parts
from workbench.solver.settings import Settings
from workbench.solver.trajectory import Stats, Trajectory

_MOST_PASSES = 3
# A pass is often a thousand times better than its tolerance, and the next has to beat that.
_MARGIN = Fraction(1, 10**5)
# Where only atol was given, the first relative tolerance.
_LOOSEST = Fraction(1, 1000)
# A stricter pass is given up after so many times the steps of the first, or after so many at least.
_STEPS_FACTOR, _LEAST_STEPS = 20, 2000


class _Pass(NamedTuple):
    trajectory: Trajectory
    findings: Findings
    reached: Array
    #: Whether it ended at a pole or an edge of f, which its own error may have taken it to.
    is_barred: bool
    #: Whether it ended at that, or at a switch that it slides along.
    has_cause: bool

    @property
    def curable(self) -> Number:
        """The largest error over the tolerance that a stricter pass may remove."""
        return max((m.excess for m in self.findings.misses if m.kind in CURABLE), default=0)

    @property
    def trusted_until(self) -> Number:
        if not self.findings.is_unique:
            return self.trajectory.mesh[0]
        return min([self.trajectory.mesh[-1], *(miss.first for miss in self.findings.misses)])


def solve_adaptively(parts: Parts, settings: Settings) -> Trajectory:
    """A stricter pass follows every component to a relative accuracy, however small it becomes."""
    best, strict = _run(parts, settings, None), settings
    for _ in range(_MOST_PASSES - 1):
        is_doubtful = best.curable > 1 or (best.is_barred and strict is settings)
        if not is_doubtful or strict.is_strictest or best.findings.is_final:
            break
        excess = max(best.curable, 1) if best.curable < math.inf else sys.float_info.max
        rtol = min(strict.rtol or _LOOSEST, _LOOSEST) * _MARGIN / exact_real(excess, "error")
        steps = max(best.trajectory.stats.steps * _STEPS_FACTOR, _LEAST_STEPS)
        strict = replace(settings.stricter(rtol), max_steps=min(settings.max_steps, steps))
        again = _run(parts, strict, best.reached)
        if not _is_better(again, best):
            break
        best = again
    findings, stats = best.findings, best.trajectory.stats
    said = [*findings.advice, *warnings_of(findings.misses, parts.arithmetic, settings.rtol)]
    return best.trajectory._replace(
        warnings=tuple(said),
        trusted_until=best.trusted_until,
        is_unique=findings.is_unique,
        stats=Stats(stats.steps, stats.rejected, **parts.work),
    )


def _run(parts: Parts, settings: Settings, known: Array | None) -> _Pass:
    try:
        trajectory, mesh = parts.run_adaptive(settings, known)
    except JumpFound:
        parts.seeks_jumps = True
        trajectory, mesh = parts.run_adaptive(settings, known)
    most_steps = settings.steps_worth_taking(mesh.end - mesh.start)
    is_final = trajectory.failure is not None and trajectory.stats.steps == most_steps
    is_final |= mesh.is_hopeless
    findings = mesh.ledger.findings(settings.is_strictest, is_final)
    return _Pass(
        trajectory, findings, mesh.reached, mesh.is_barred, mesh.is_barred or mesh.is_hopeless
    )


def _is_better(again: _Pass, before: _Pass) -> bool:
    has_failed = before.trajectory.failure is not None
    if again.trajectory.failure is None:
        return has_failed or bool(again.curable < before.curable)
    if again.has_cause and again.curable <= before.curable:
        return True
    return has_failed and not again.findings.is_final
