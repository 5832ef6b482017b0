"""A workbench for Caputo fractional differential equations.

It implements the spectrally accurate step-by-step method of Brugnano, Burrage, Burrage and
Iavernaro (J. Sci. Comput. 99, 48, 2024): exactly, at any precision, and fast in float64.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from workbench.bases.basis import Basis, Chebyshev, Jacobi, Legendre, Muntz
from workbench.errors import (
    AccuracyWarning,
    FitError,
    PrecisionWarning,
    ProblemError,
    ProofError,
    SolverError,
    WorkbenchWarning,
)
from workbench.moved import forward_former_names as _forward_former_names
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution, load
from workbench.solution.solve import solve
from workbench.solver.meshes import Graded, Mesh, Points, PowerLaw, Uniform
from workbench.version import __version__ as __version__

if TYPE_CHECKING:
    from workbench import paper, studies, symbolic
    from workbench.bases.check import check_basis
    from workbench.bases.user import FromFunctions, FromRecurrence, FromWeight
    from workbench.calculus.operators import caputo, fractional_integral
    from workbench.data.samples import Samples
    from workbench.fitting.fit import Fit, fit
    from workbench.fitting.sensitivities import sensitivities
    from workbench.language.from_sympy import Caputo
    from workbench.problems import catalogue
    from workbench.problems.manufactured import manufacture
    from workbench.publishing.latex import to_latex
    from workbench.special import mittag_leffler, mittag_leffler_matrix
    from workbench.studies.error_table import error_table
    from workbench.studies.order import observed_order
    from workbench.sweeps.sweep import sweep
    from workbench.verification.proof.proof import prove
    from workbench.verification.reference import reference


_forward_former_names()

# These load on first use, so that a float64 solve never waits for SymPy, pandas or Matplotlib.
_LAZY_NAMES = {
    "mittag_leffler": "special",
    "mittag_leffler_matrix": "special",
    "observed_order": "studies.order",
    "FromWeight": "bases.user",
    "FromRecurrence": "bases.user",
    "FromFunctions": "bases.user",
    "check_basis": "bases.check",
    "prove": "verification.proof.proof",
    "reference": "verification.reference",
    "Caputo": "language.from_sympy",
    "caputo": "calculus.operators",
    "fractional_integral": "calculus.operators",
    "sensitivities": "fitting.sensitivities",
    "fit": "fitting.fit",
    "Fit": "fitting.fit",
    "Samples": "data.samples",
    "manufacture": "problems.manufactured",
    "error_table": "studies.error_table",
    "to_latex": "publishing.latex",
    "sweep": "sweeps.sweep",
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
    "Caputo",
    "Chebyshev",
    "Fit",
    "FitError",
    "FromFunctions",
    "FromRecurrence",
    "FromWeight",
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
    "ProofError",
    "Samples",
    "Solution",
    "SolverError",
    "Uniform",
    "WorkbenchWarning",
    "caputo",
    "catalogue",
    "check_basis",
    "error_table",
    "fit",
    "fractional_integral",
    "load",
    "manufacture",
    "mittag_leffler",
    "mittag_leffler_matrix",
    "observed_order",
    "paper",
    "prove",
    "reference",
    "sensitivities",
    "solve",
    "studies",
    "sweep",
    "symbolic",
    "to_latex",
]


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return importlib.import_module(f"{__name__}.{_LAZY_MODULES[name]}")
    if name in _LAZY_NAMES:
        return getattr(importlib.import_module(f"{__name__}.{_LAZY_NAMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
