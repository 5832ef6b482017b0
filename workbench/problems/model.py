"""The right-hand side of a problem, whether it came as a Python function or as equations."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import Exact

# times (k,), states (M, k) -> the highest derivatives (m, k)
Field: TypeAlias = Callable[[Array, Array], Array]
# time, state (M,) -> ∂field/∂state (m, M) in float64 or complex128, dense or scipy.sparse
Jacobian: TypeAlias = Callable[[Number, Array], Any]

# A sparse factorisation repays its overhead from about this many rows, up to about this fill.
SPARSE_ROWS, SPARSE_FILL = 100, 0.1


class Model(ABC):
    """m equations D^order y = field(t, state), each solved for its highest derivative.

    The state has M rows: for each variable in turn, its derivatives of the orders in its chain.
    """

    names: tuple[str, ...]
    #: For each variable, the order of its highest derivative.
    orders: tuple[Fraction, ...]
    #: For each variable, ``chain_orders`` of that order and the lower ones that occur.
    chains: tuple[tuple[Fraction, ...], ...]
    #: For each variable, y, y′, … at the start: ⌈order⌉ values.
    initial_values: tuple[tuple[Exact, ...], ...]
    #: The times at which the field is known not to be smooth.
    breakpoints: tuple[Fraction, ...] = ()
    #: Equation text that reads back as this model, parameters included, if there is any.
    text: str | None = None
    #: Whether the solution is complex, although all its initial values may be real.
    is_complex: bool = False
    #: Whether the field costs about the same for many points as for one.
    vectorized: bool = True
    has_constant_jacobian: bool = False

    @abstractmethod
    def field(self, arithmetic: Arithmetic) -> Field:
        """The vectorised field. It is made and called inside the arithmetic's context.

        Outside its domain it returns NaN, and does not raise.
        """

    @abstractmethod
    def jacobian(self, arithmetic: Arithmetic) -> Jacobian | None:
        """The field's Jacobian, or None if it has to be approximated."""

    def latex(self) -> str | None:
        """The equations and initial values as LaTeX mathematics, without ``$``."""
        return None


def chain_orders(highest: Fraction, lower: Iterable[Fraction] = ()) -> tuple[Fraction, ...]:
    """The orders below ``highest`` that the state holds: those that occur, and each integer."""
    return tuple(sorted({*map(Fraction, range(math.ceil(highest))), *lower} - {highest}))
