"""The errors and warnings of the workbench."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = str(Path(__file__).parent)


class ProblemError(ValueError):
    """The input is wrong. The message names the cause. It is a ``ValueError``."""


class SolverError(RuntimeError):
    """A solve cannot go on. ``solution`` holds all that was computed before."""

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class FitError(SolverError):
    """A fit did not converge. ``fit`` holds the best point, and ``solution`` the solution there."""

    def __init__(self, message: str, fit: Any = None) -> None:
        super().__init__(message, fit and fit.solution)
        self.fit = fit


class ProofError(RuntimeError):
    """There is no proof. The message names what is missing, or where the bound broke down.

    ``missing_digits`` is a guess of how many more digits a solution would need, if more may help.
    """

    def __init__(self, message: str, missing_digits: int | None = None) -> None:
        super().__init__(message)
        self.missing_digits = missing_digits


class WorkbenchWarning(UserWarning):
    """The base of the workbench's warnings, for filters."""


class PrecisionWarning(WorkbenchWarning):
    """An input, such as the float ``1/3``, has fewer digits than the computation it enters."""


class AccuracyWarning(WorkbenchWarning):
    """The result may be less accurate than was asked."""


def warn(message: str, category: type[WorkbenchWarning]) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
