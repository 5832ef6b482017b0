"""A workbench for Caputo fractional differential equations.

It implements the spectrally accurate step-by-step method of Brugnano, Burrage, Burrage and
Iavernaro (J. Sci. Comput. 99, 48, 2024): exactly, at any precision, and fast in float64.
"""

from __future__ import annotations

import importlib
from typing import Any

from workbench.bases.basis import Basis, Chebyshev, Jacobi, Legendre, Muntz
from workbench.errors import (
    AccuracyWarning,
    PrecisionWarning,
    ProblemError,
    SolverError,
    WorkbenchWarning,
)
from workbench.problems.problem import Problem
from workbench.solver.meshes import Graded, Mesh, Points, PowerLaw, Uniform
from workbench.solver.solution import Solution
from workbench.solver.solve import solve

__version__ = "0.1.0"

# These load on first use, so that a float64 solve never waits for SymPy, pandas or Matplotlib.
_LAZY_NAMES = {
    "mittag_leffler": "special",
    "observed_order": "studies.order",
    "load": "solver.storage",
    "FromWeight": "bases.user",
    "FromRecurrence": "bases.user",
    "FromFunctions": "bases.user",
    "check_basis": "bases.check",
    "reference": "solver.verification",
    "Caputo": "problems.equations",
    "manufacture": "problems.manufactured",
    "error_table": "studies.error_table",
    "to_latex": "studies.latex",
    "sweep": "studies.sweep",
}
_LAZY_MODULES = {
    "symbolic": "symbolic",
    "catalogue": "problems.catalogue",
    "studies": "studies",
    "paper": "paper",
}

__all__ = [
    "AccuracyWarning",
    "Basis",
    "Chebyshev",
    "Graded",
    "Jacobi",
    "Legendre",
    "Mesh",
    "Muntz",
    "Points",
    "PowerLaw",
    "PrecisionWarning",
    "Problem",
    "ProblemError",
    "Solution",
    "SolverError",
    "Uniform",
    "WorkbenchWarning",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return importlib.import_module(f"{__name__}.{_LAZY_MODULES[name]}")
    if name in _LAZY_NAMES:
        return getattr(importlib.import_module(f"{__name__}.{_LAZY_NAMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY_NAMES, *_LAZY_MODULES])
