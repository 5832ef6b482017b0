"""What the loop asks of a mesh."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Protocol

from workbench.arithmetic import Array, Number
from workbench.solver.iterations.iteration import Demand, Failure, Trial
from workbench.solver.step import Interval, SolvedStep


class Verdict(Protocol):
    """What a mesh makes of a trial. Beside the step, it holds what that mesh learns from it."""

    @property
    def step(self) -> SolvedStep | None:
        """The step to commit, or None if the trial is rejected."""

    @property
    def error(self) -> Array | None:
        """The global error at the end of that step, if the mesh estimates it."""

    @property
    def uncertainty(self) -> Number:
        """For how long before its end the step may be past a jump of f."""


class Schedule(ABC):
    """Proposes steps from ``start`` to ``end``, and judges them. Only ``heed`` changes it."""

    start: Number
    end: Number

    @abstractmethod
    def propose(self) -> Interval | None:
        """The step to try next, or None at the end."""

    @abstractmethod
    def demand(self) -> Demand:
        """How well that step's equation has to be solved."""

    @abstractmethod
    def judge(self, trial: Trial | Failure) -> Verdict:
        """The verdict on that step, or ``SolverError`` if there is no way on."""

    @abstractmethod
    def heed(self, verdict: Any) -> None:
        """Move on, after the loop has acted on this mesh's own verdict."""

    def warnings(self) -> list[str]:
        """What the user should know of the steps so far."""
        return []
