"""Exact derivations in SymPy: the method's formulas, and a little fractional calculus."""

from workbench.symbolic.calculus import caputo, fractional_integral
from workbench.symbolic.formulas import history_integral, integral, jacobi, recurrence
from workbench.symbolic.tableau import Tableau, runge_kutta

__all__ = [
    "Tableau",
    "caputo",
    "fractional_integral",
    "history_integral",
    "integral",
    "jacobi",
    "recurrence",
    "runge_kutta",
]
