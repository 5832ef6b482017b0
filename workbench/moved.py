"""The former names of modules, by which the pickles of earlier releases find their code."""

from __future__ import annotations

import importlib
import sys
from types import ModuleType
from typing import Any

_MOVED = {
    "solver.storage": "solution.storage",
    "solver.solution": "solution.solution",
    "solver.solve": "solution.solve",
    "solver.verification": "verification.reference",
    "problems.equations": "language",
    "problems.equations.model": "problems.equation_model",
    "problems.equations.exact_solution": "problems.exact_solution",
    "problems.equations.from_sympy": "language.from_sympy",
}
# Names that did not go with the rest of their module.
_APART = {"_restored": "solution.solution", "Stats": "solver.trajectory"}


class _Forwarding(ModuleType):
    """Loads the present module only when a name is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        package, _, former = self.__name__.partition(".")
        if name == "_restored":  # a solution follows, with numbers as mpmath itself pickled them
            from workbench.arithmetic.pickling import read_exactly

            read_exactly()
        module = _APART.get(name, _MOVED[former])
        return getattr(importlib.import_module(f"{package}.{module}"), name)


def forward_former_names() -> None:
    for former in _MOVED:
        name = f"{__package__}.{former}"
        sys.modules.setdefault(name, _Forwarding(name))
