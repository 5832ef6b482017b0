"""The parts of a solve, for a problem with delays."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from workbench.arithmetic import Array, Number
from workbench.bases.tables import Abscissae
from workbench.errors import ProblemError
from workbench.solver.control.global_error import GlobalError
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.delays.echoes import Echoes
from workbench.solver.delays.equation import DelayedEquation
from workbench.solver.delays.errors import DelayedError
from workbench.solver.delays.newton import DelayedNewton, Supposing
from workbench.solver.delays.system import DelayedSystem
from workbench.solver.delays.watch import DelayedLandmarks, PastWatch
from workbench.solver.iterations.iteration import Iteration
from workbench.solver.memories.memory import Memory
from workbench.solver.meshes.pieces import Pieces
from workbench.solver.parts import Parts
from workbench.solver.settings import Settings
from workbench.solver.step import SolvedStep
from workbench.solver.trajectory import Trajectory


class DelayedParts(Parts):
    _system: DelayedSystem
    _equation, _newton, _landmarks = DelayedEquation, DelayedNewton, DelayedLandmarks

    def run_given(self) -> Trajectory:
        self._begin(self._settings)
        return super().run_given()

    def run_adaptive(self, settings: Settings, *rest: Any) -> Any:
        self._begin(settings)
        return super().run_adaptive(settings, *rest)

    def _begin(self, settings: Settings) -> None:
        if not all(
            self._expansion(x, settings).is_polynomial for x in {self._basis, self._basis._later}
        ):
            raise ProblemError(
                "Delays need a basis of polynomials, or Muntz(), to read the past by."
            )
        self._system.begin(settings.k)

    def _pieces(self, breakpoints: dict[Number, Fraction], tolerance: Tolerance) -> Pieces:
        return Echoes(self._system, tolerance, self._span, breakpoints)

    def _errors(self, start: Array) -> GlobalError:
        return DelayedError(self._system, self._memory(start, self._length, None), start)

    def _watch(self, settings: Settings) -> Any:
        return PastWatch(self._system, super()._watch(settings))

    def _stepping(self, *parts: Any) -> tuple[Iteration, Memory]:
        iteration, memory = super()._stepping(*parts)
        return Supposing(iteration), _Keeping(memory, self._system)


class _Keeping(Memory):
    """Another memory, whose steps the past keeps too."""

    def __init__(self, memory: Memory, system: DelayedSystem) -> None:
        self._memory, self._past = memory, system.past

    def add(self, step: SolvedStep) -> None:
        self._memory.add(step)
        self._past.accept()

    def history(self, h: Number, points: Abscissae) -> Array:
        return self._memory.history(h, points)
