"""When an iteration has converged, and when it has stalled."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.iterations.iterate import Iterate
from workbench.solver.iterations.iteration import Demand, NewtonMatrix, NotConverged, Trial
from workbench.solver.step import StepEquation

# The rate is uncertain, so the remainder of the geometric series counts this many times.
_REMAINDER_SAFETY = 8
# An absolute change that falls by this factor is progress, whatever a noisy component does.
_CLEAR_FALL = 4
# Where convergence is slow, so are its oscillations: a stall lasts this share of all iterations.
_STALL_SHARE = 1 / 8
# The iterations that measure the spread of a stall, and whose mean is its centre.
_STALL_SAMPLE = 4
# A stall this close to the accuracy is round-off, amplified a little, and needs no test.
_HARMLESS_SPREAD = 256
# To test a stall, the iterate is perturbed by so many times its spread, and has to come back.
_PERTURBATION, _RETURN = 1024, 32


class Patience(NamedTuple):
    """How long to go on.

    Attributes:
        limit: the most iterations.
        stall: so many without progress are a stall.
        progress: the factor by which a correction must be below all earlier ones.
        noise: a stall wider than this share of y is no rounding error, even if f cancels.
        persistence: such a stall ends the iteration only after this many iterations.
    """

    limit: int
    stall: int
    progress: float
    noise: float
    persistence: float


class Convergence:
    """Follows the sizes of the corrections, in units of the accuracy that is wanted."""

    def __init__(self, patience: Patience) -> None:
        self.patience, self.count, self._idle = patience, 0, 0
        #: The latest size, and the one before it.
        self.size: Number = math.inf
        self.before: Number = math.inf
        #: The latest size over the one before it, once there are two.
        self.rate: float | None = None
        self._best: Number = math.inf
        self._least_change: Number = math.inf

    def observe(self, before: Number, size: Number, change: Number, count: int = 1) -> None:
        """Take the results of ``Iterate.advance``."""
        if not size < math.inf:
            raise NotConverged("overflowed or left the domain of f")
        self.count += count
        if self.count > 1:
            self.before = before = self.size if count == 1 else before
            self.rate = float(size / before) if before else 0.0
        self.size = size
        if size < self._best * self.patience.progress:
            self._best, self._idle = size, 0
        elif change < self._least_change / _CLEAR_FALL:
            self._least_change, self._idle = change, 0
        else:
            self._idle += count

    @property
    def has_converged(self) -> bool:
        """Whether what remains of a geometric series of corrections is within the accuracy."""
        # The first rate compares with a guess, and is too uncertain to extrapolate from.
        if self.size <= 1 or self.rate is None or self.rate >= 1 or self.count <= 2:
            return bool(self.size <= 1)
        return bool(self.size * _REMAINDER_SAFETY * self.rate / (1 - self.rate) <= 1)

    def take_stall(self) -> bool:
        """Whether the corrections have ceased to fall. Each stall is told once."""
        if self._idle < self.patience.stall or self._idle < self.count * _STALL_SHARE:
            return False
        self._idle = 0
        return True


class Corrector(NamedTuple):
    """What sets one iteration apart from another."""

    #: The matrix for the next corrections, and how many to make.
    plan: Callable[[Convergence], tuple[NewtonMatrix | None, int]]
    #: Whether small corrections show that the iterate is close to the root.
    is_trusted: Callable[[Convergence], bool]


def converge(
    equation: StepEquation,
    demand: Demand,
    iterate: Iterate,
    convergence: Convergence,
    corrector: Corrector,
) -> Trial:
    """Correct the iterate until its stages stand still, or raise ``NotConverged``.

    A stall has one of two causes: rounding errors in f, or corrections that hardly move the
    iterate. Only in the first case does an iterate that is perturbed come back.
    """
    patience, count = convergence.patience, convergence.count
    tested: tuple[Array, Array] | None = None
    while count < patience.limit:
        matrix, batch = corrector.plan(convergence)
        convergence.observe(*iterate.advance(matrix, batch), batch)
        count += batch
        if convergence.has_converged and corrector.is_trusted(convergence):
            return Trial(equation, iterate.gamma, iterate.values, count, None, matrix)
        if not convergence.take_stall():
            continue
        centre, spread, direction = _sample(iterate, matrix, convergence)
        count, values = count + _STALL_SAMPLE, iterate.values
        is_noise = spread > iterate.allowed * _HARMLESS_SPREAD
        if tested is not None:
            if (abs(values - tested[0]) > tested[1] * _RETURN).any():
                raise NotConverged("stalled")
            noise = np.where(is_noise, spread, 0)
            return Trial(equation, centre, equation.values(centre), count, noise, matrix)
        if not is_noise.any() and corrector.is_trusted(convergence):
            return Trial(equation, centre, equation.values(centre), count, None, matrix)
        size = max(abs(values).max(), abs(equation.history).max(), demand.magnitude.max())
        if spread.max() <= size * patience.noise:
            tested = values, np.maximum(spread, iterate.allowed)
            moves = abs(equation.expansion.integrals @ (direction * equation.scale)).max(axis=0)
            stretch = tested[1] * _PERTURBATION / np.where(moves > 0, moves, 1)
            iterate.move_to(iterate.gamma + direction * stretch, values)
            convergence = Convergence(patience)
        elif count > patience.persistence:
            break
    raise NotConverged(f"did not converge in {count} iterations")


def _sample(
    iterate: Iterate, matrix: NewtonMatrix | None, convergence: Convergence
) -> tuple[Array, Array, Array]:
    """The mean of the next few γ, their spread in each component, and the last correction."""
    gammas, changes = [], [iterate.change]
    for _ in range(_STALL_SAMPLE):
        convergence.observe(*iterate.advance(matrix, 1))
        gammas.append(iterate.gamma)
        changes.append(iterate.change)
    return np.sum(gammas, axis=0) / len(gammas), np.max(changes, axis=0), gammas[-1] - gammas[-2]
