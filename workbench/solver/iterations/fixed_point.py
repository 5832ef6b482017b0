"""The paper's iteration."""

from __future__ import annotations

import math

from workbench.arithmetic import Arithmetic
from workbench.solver.iterations.convergence import Convergence, Corrector, Patience, converge
from workbench.solver.iterations.iterate import iterate_for
from workbench.solver.iterations.iteration import Demand, Iteration, Trial
from workbench.solver.step import StepEquation

# The corrections may rise for a while before they fall, because X is far from normal.
_STALL = 16
# Iterations for each digit. 1000 in float64 admit a rate of 0.96; where steps can shrink, 0.6 is
# slow.
_PERSISTENT_LIMIT, _LIMIT = 62.5, 5
# As shares of y. A mesh that can shrink its steps judges the noise again, and can allow more.
PERSISTENT_NOISE, NOISE = 1e-6, 1e-4
# A test of convergence costs as much as two iterations. So the first comes at this share of the
# count that the last step took, and the next ones halfway to the predicted end, within a bound.
_FIRST_TEST, _LONGEST_BATCH = 7 / 8, 8


class FixedPoint(Iteration):
    """γ ← PᵀΩ f(φ + hᵅ I γ), from γ = 0.

    A ``persistent`` iteration serves a mesh that cannot offer a smaller step, and tries longer.
    """

    name, alternative = "The fixed-point iteration", "newton"

    def __init__(self, arithmetic: Arithmetic, persistent: bool) -> None:
        limit = round(arithmetic.precision * (_PERSISTENT_LIMIT if persistent else _LIMIT))
        noise, persistence = (PERSISTENT_NOISE, math.inf) if persistent else (NOISE, 0)
        self._patience = Patience(limit, _STALL, 1, noise, persistence)
        self._first_batch, self._is_persistent = 1, persistent

    def find_root(self, equation: StepEquation, demand: Demand) -> Trial:
        iterate, convergence = iterate_for(equation, demand), Convergence(self._patience)
        corrector = Corrector(self._plan, lambda convergence: True)
        trial = converge(equation, demand, iterate, convergence, corrector)
        if trial.noise is None:
            # On a given mesh the count changes slowly. If none was to spare, one test may do.
            is_kept = self._is_persistent and convergence.before > 1
            self._first_batch = int(trial.iterations * (1 if is_kept else _FIRST_TEST)) or 1
        return trial

    def _plan(self, convergence: Convergence) -> tuple[None, int]:
        if not convergence.count:
            batch, self._first_batch = self._first_batch, 1
            return None, batch
        if convergence.rate is None or not 0 < convergence.rate < 1:
            return None, 2
        remaining = math.log(min(max(convergence.size, 1), 1e300)) / -math.log(convergence.rate)
        return None, min(int(remaining / 2) + 1, _LONGEST_BATCH)
