"""Bases of one's own: by a weight, by a recurrence, or by a list of functions.

Each Python function here is called with mpmath numbers, so that one definition serves both
arithmetics. If it has a second argument, that is the order α.
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.multiprecision import Multiprecision
from workbench.bases.basis import Basis
from workbench.bases.families import Family, PolynomialFamily
from workbench.bases.function_family import FunctionFamily
from workbench.bases.polynomials import Recurrence
from workbench.bases.user_function import UserFunction
from workbench.bases.weights import stieltjes, weight_measure
from workbench.errors import ProblemError


class FromWeight(Basis):
    """The polynomials that are orthonormal for a weight on [0, 1], scaled to have integral 1.

    The weight is text in c and alpha, such as ``"1 + c^2"``, or a function ``weight(c)`` or
    ``weight(c, alpha)``. It may be singular at the ends, and must be smooth between them.

    >>> wb.FromWeight("c").tables(0.5, s=1, k=1).nodes  # the mean of c under the weight
    array([0.66666667])
    """

    def __init__(self, weight: str | Callable[..., Any]) -> None:
        self._weight = UserFunction(weight, "The weight")

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        return _polynomials(arithmetic, None, self._weight, _if_used(alpha, self._weight), s)

    def __repr__(self) -> str:
        return f"FromWeight({_shown(self._weight)})"


class FromRecurrence(Basis):
    """The polynomials with P_0 = 1 and P_{j+1}(c) = (a_j c − b_j) P_j(c) − d_j P_{j−1}(c).

    ``coefficients(j)`` or ``coefficients(j, alpha)`` returns (a_j, b_j, d_j). The polynomials may
    have any scale, and must be orthogonal on [0, 1]. Give the ``weight`` that you expect, as for
    ``FromWeight``, and ``check_basis`` will test them against it.

    j is an mpmath number, or an integer for code that needs one, as an index or in a ``Fraction``.

    >>> def legendre(j):
    ...     return (4 * j + 2) / (j + 1), (2 * j + 1) / (j + 1), j / (j + 1)
    >>> wb.FromRecurrence(legendre).tables(0.5, s=2, k=2).nodes
    array([0.21132487, 0.78867513])
    """

    def __init__(
        self, coefficients: Callable[..., Any], weight: str | Callable[..., Any] | None = None
    ) -> None:
        if not callable(coefficients):
            raise ProblemError(f"coefficients must be a function of j, not {coefficients!r}.")
        self._coefficients = UserFunction(coefficients, "The recurrence")
        self._weight = None if weight is None else UserFunction(weight, "The weight")

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        order = _if_used(alpha, self._coefficients, self._weight)
        return _polynomials(arithmetic, self._coefficients, self._weight, order, s)

    def __repr__(self) -> str:
        return f"FromRecurrence({_shown(self._coefficients)})"


class FromFunctions(Basis):
    """The span of a list of functions on [0, 1], of which a solve uses the first s.

    Each is text in c and alpha, or a function ``f(c)`` or ``f(c, alpha)``. It must be bounded, and
    smooth for c > 0. With ``then``, they serve the first step only, and that basis the others.

    Without ``then``, s is at most their number, and that by default. With it, s has its usual
    default, and may exceed their number. They must be independent at the order in use. In a list
    of lambdas, bind the loop variable: ``[lambda c, j=j: mp.cos(j * c) for j in range(6)]``.

    >>> powers = wb.FromFunctions(["1", "c^alpha", "c^(2*alpha)"], then=wb.Jacobi())
    >>> powers.tables(0.6, s=3, k=3).values(0.5).shape
    (3,)
    """

    def __init__(
        self, functions: Iterable[str | Callable[..., Any]], then: Basis | None = None
    ) -> None:
        if isinstance(functions, str) or not isinstance(functions, Iterable):
            raise ProblemError(f"functions must be a list, not {reprlib.repr(functions)}.")
        self._functions = tuple(
            UserFunction(function, f"Function {n} of the basis")
            for n, function in enumerate(functions, 1)
        )
        if not self._functions:
            raise ProblemError("A basis needs at least one function.")
        if then is not None and not isinstance(then, Basis):
            raise ProblemError(f"then must be a basis, such as Jacobi(), not {then!r}.")
        self._then = then

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        if s > self._size:
            raise ProblemError(f"s is {s}, but the basis has only {self._size} functions.")
        return _functions(arithmetic, self._functions[:s], alpha)

    @property
    def _later(self) -> Basis:
        return self if self._then is None else self._then._later

    @property
    def _size(self) -> int:
        return len(self._functions)

    def __repr__(self) -> str:
        then = "" if self._then is None else f", then={self._then!r}"
        shown = ", ".join(map(_shown, self._functions[:3])) + ", …" * (self._size > 3)
        return f"FromFunctions([{shown}]{then})"


def _if_used(alpha: Fraction, *functions: UserFunction | None) -> Fraction | None:
    """The order, or None if nothing depends on it, so that all orders share one family."""
    return alpha if any(f is not None and f.takes_order for f in functions) else None


def _shown(function: UserFunction) -> str:
    source = function.source
    return f'"{source}"' if isinstance(source, str) else getattr(source, "__name__", "…")


_functions = table_cache(float64=16, multiprecision=4)(FunctionFamily)


@table_cache(float64=32, multiprecision=4)
def _polynomials(
    arithmetic: Arithmetic,
    coefficients: UserFunction | None,
    weight: UserFunction | None,
    alpha: Fraction | None,
    s: int,
) -> Family:
    def recurrence(fine: Arithmetic, count: int) -> Recurrence:
        if coefficients is not None:
            return _normalised(coefficients, alpha, arithmetic, count)
        assert weight is not None
        return stieltjes(fine, *weight_measure(weight, alpha, arithmetic, 2 * count + 2), count)

    def measure(degree: int) -> tuple[Array, Array]:
        assert weight is not None
        work, nodes, masses = weight_measure(weight, alpha, arithmetic, degree)
        with work.context():
            return arithmetic.guarded().array(nodes), arithmetic.guarded().array(masses)

    return PolynomialFamily(arithmetic, s, recurrence, None if weight is None else measure)


def _normalised(
    coefficients: UserFunction, alpha: Fraction | None, target: Arithmetic, count: int
) -> Recurrence:
    """The Jacobi matrix of a recurrence in any scale."""
    fine = target.guarded()
    mpmath = Multiprecision(fine.precision, guard=0)
    with mpmath.context():
        function, rows = coefficients.bound(target, mpmath, alpha), []
        for j in range(count + 1):
            try:
                (triple,) = function(mpmath.array([j]))
            except ZeroDivisionError:
                raise ProblemError(f"The recurrence divides by zero for j = {j}.") from None
            if not isinstance(triple, Iterable) or len(triple := list(triple)) != 3:
                raise ProblemError(f"The recurrence must return (a, b, d), not {triple!r}.")
            rows.append([coefficients.real(value, target, mpmath, j) for value in triple])
        a, b, d = np.array(rows, dtype=object).T
        if not a.all() or not (d[1:] * a[1:] * a[:-1] > 0).all():
            raise ProblemError(
                "The recurrence belongs to no positive weight: that needs d_j·a_j·a_{j−1} > 0."
            )
        squares = np.append(mpmath.number(0), d[1:] / (a[1:] * a[:-1]))
        recurrence = Recurrence(fine, fine.array(b / a), fine.array(mpmath.sqrt(squares)))
    zeros = recurrence.zeros(count)
    if zeros[0] <= 0 or zeros[-1] >= 1:
        raise ProblemError(
            f"The recurrence's polynomials have zeros from {zeros[0]:.4g} to {zeros[-1]:.4g}, so "
            "they are not orthogonal on [0, 1]. For those of [−1, 1], put x = 2c − 1."
        )
    return recurrence
