"""The built-in bases: how the vector field is expanded on a step."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from workbench.arithmetic import Arithmetic, Array, arithmetic_for
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.exact import exact_real, show, warn_if_rounded, whole_number
from workbench.bases.families import Family, MuntzFamily, PolynomialFamily
from workbench.bases.polynomials import Recurrence, jacobi_recurrence, legendre
from workbench.bases.tables import Tables, quadrature
from workbench.bases.tanh_sinh import tanh_sinh
from workbench.errors import ProblemError

# Twice what 1000 digits need. The tables grow with the square of these numbers.
MAX_TERMS = 2000
MAX_NODES = 4000


class Basis(ABC):
    """The type of all bases, which are sets of functions on [0, 1].

    Make a new one with ``FromWeight``, ``FromRecurrence`` or ``FromFunctions``, and not by
    subclassing.
    """

    def tables(self, alpha: Any, s: int, k: int, digits: int | None = None) -> Tables:
        """The method's own numbers, as ``Tables``, for an order in (0, 1], s terms and k nodes.

        >>> wb.Legendre().tables(0.5, s=2, k=2).nodes
        array([0.21132487, 0.78867513])
        """
        order = exact_real(alpha, "alpha")
        if not 0 < order <= 1:
            raise ProblemError(f"The tables are for orders in (0, 1], but alpha is {show(order)}.")
        s, k = checked_sizes(s, k)
        arithmetic = arithmetic_for(digits)
        if digits is not None:
            warn_if_rounded(order, "alpha")
        with arithmetic.guarded().context():
            return Tables(quadrature(arithmetic, self._family(arithmetic, order, s), k), order)

    @abstractmethod
    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        """The first s functions, for a component of order α. Equal requests share one object."""

    @property
    def _later(self) -> Basis:
        """The basis of the steps after the first."""
        return self

    @property
    def _size(self) -> int | None:
        """The number of functions, if it is finite."""
        return None


def checked_sizes(s: Any, k: Any) -> tuple[int, int]:
    s, k = whole_number(s, "s", most=MAX_TERMS), whole_number(k, "k", most=MAX_NODES)
    if k < s:
        raise ProblemError(f"The quadrature needs k ≥ s nodes, but k is {k} and s is {s}.")
    return s, k


@dataclass(frozen=True, repr=False)
class Jacobi(Basis):
    """The polynomials that are orthonormal for the weight (1 − c)^a c^b, with a, b > −1.

    ``Jacobi()`` is the paper's basis, with a = α − 1 and b = 0 for each order α.

    >>> wb.Jacobi().tables(0.5, s=1, k=1).nodes  # the mean of c under the weight
    array([0.66666667])
    """

    a: Any = None
    b: Any = None

    def __post_init__(self) -> None:
        if (self.a is None) != (self.b is None):
            raise ProblemError("Jacobi takes both exponents a and b, or neither for the paper's.")
        for name in ("a", "b") if self.a is not None else ():
            exponent = exact_real(getattr(self, name), f"Jacobi's {name}")
            if exponent <= -1:
                raise ProblemError(f"Jacobi's {name} must exceed −1, but it is {show(exponent)}.")
            object.__setattr__(self, name, exponent)

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        a, b = (alpha - 1, Fraction(0)) if self.a is None else (self.a, self.b)
        return _jacobi_family(arithmetic, a, b, s)

    def __repr__(self) -> str:
        return "Jacobi()" if self.a is None else f"Jacobi({show(self.a)}, {show(self.b)})"


@dataclass(frozen=True)
class Legendre(Basis):
    """The polynomials that are orthonormal for the weight 1. All orders share them.

    >>> wb.Legendre().tables(0.5, s=3, k=3).values(1) ** 2
    array([1., 3., 5.])
    """

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        return _jacobi_family(arithmetic, 0, 0, s)


@dataclass(frozen=True)
class Chebyshev(Basis):
    """Chebyshev's polynomials of the first kind, for the weight 1/√(c (1 − c)).

    >>> wb.Chebyshev().tables(0.5, s=2, k=4).weights
    array([0.25, 0.25, 0.25, 0.25])
    """

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        return _jacobi_family(arithmetic, Fraction(-1, 2), Fraction(-1, 2), s)


@dataclass(frozen=True, repr=False)
class Muntz(Basis):
    """Legendre polynomials in c^θ on the first step, and the basis ``then`` after it.

    θ lies in (0, 1]. By default it is the order α, and ``then`` is the paper's basis. With several
    orders, θ is chosen so that its multiples hold them all, or come close.

    >>> problem = wb.Problem.from_equations("D^0.5 y = -y; y(0) = 1", (0, 1))
    >>> wb.solve(problem, mesh=wb.Uniform(1), basis=wb.Muntz(), s=10)(1)
    array([0.42758358])
    """

    theta: Any = None
    then: Basis = Jacobi()

    def __post_init__(self) -> None:
        if not isinstance(self.then, Basis):
            raise ProblemError(f"then must be a basis, such as Legendre(), not {self.then!r}.")
        if self.theta is not None:
            theta = exact_real(self.theta, "Muntz's theta")
            if not 0 < theta.numerator <= theta.denominator:
                raise ProblemError(f"Muntz's theta must be in (0, 1], but it is {show(theta)}.")
            object.__setattr__(self, "theta", theta)

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        theta = self.theta or alpha
        if theta == 1:
            return Legendre()._family(arithmetic, alpha, s)
        return _muntz_family(arithmetic, s, theta)

    @property
    def _later(self) -> Basis:
        return self.then._later

    def __repr__(self) -> str:
        theta = [] if self.theta is None else [show(self.theta)]
        then = [] if self.then == Jacobi() else [f"then={self.then!r}"]
        return f"Muntz({', '.join(theta + then)})"


@dataclass(frozen=True)
class SingularMuntz(Basis):
    """c^(−power) times the Legendre polynomials in c^θ, with 0 < power < 1 and 0 < θ ≤ 1.

    The solver opens with it where f is unbounded. It is no part of the public interface.
    """

    theta: Fraction
    power: Fraction

    def _family(self, arithmetic: Arithmetic, alpha: Fraction, s: int) -> Family:
        return _muntz_family(arithmetic, s, self.theta, self.power)

    @property
    def _later(self) -> Basis:
        return Legendre()


_muntz_family = table_cache(float64=32, multiprecision=4)(MuntzFamily)


@table_cache(float64=64, multiprecision=8)
def _jacobi_family(arithmetic: Arithmetic, a: Fraction | int, b: Fraction | int, s: int) -> Family:
    def recurrence(fine: Arithmetic, count: int) -> Recurrence:
        return jacobi_recurrence(fine, Fraction(a), Fraction(b), count)

    def measure(degree: int) -> tuple[Array, Array]:
        fine = arithmetic.guarded()
        decades = (fine.precision + 4) / float(min(a, b, 0) + 1)
        c, rest, sizes = tanh_sinh(fine, degree + math.ceil(abs(float(a)) + abs(float(b))), decades)
        masses = sizes * fine.power(rest, fine.number(a)) * fine.power(c, fine.number(b))
        return c, masses / masses.sum()

    return PolynomialFamily(arithmetic, s, legendre if a == b == 0 else recurrence, measure)
