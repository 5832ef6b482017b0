"""Equations as people write them.

Text goes through ``tokens``, ``spelling``, ``statements`` and ``parser``, and becomes the small
graphs of ``expression``. SymPy equations are first printed as such text. None of it is run as
Python, and none of it is given to SymPy, which rewrites an expression as it builds it: that takes
a time that no limit on the text can bound, and changes where the expression is defined and how it
rounds.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from workbench.problems.equations.exact_solution import read_exact
from workbench.problems.equations.model import read_equations

if TYPE_CHECKING:
    from workbench.problems.equations.from_sympy import Caputo

__all__ = ["Caputo", "read_equations", "read_exact"]


def __getattr__(name: str) -> Any:
    if name == "Caputo":  # equations that are text should not wait for SymPy to load
        from workbench.problems.equations.from_sympy import Caputo

        return Caputo
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
