"""A family made from a list of functions that need not be polynomials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Operator
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.multiprecision import Multiprecision
from workbench.bases.families import Family, MuntzFamily
from workbench.bases.moments import power_moments
from workbench.bases.polynomials import (
    gamma_of,
    gauss_legendre,
    legendre,
    legendre_integrals,
    legendre_projection,
    substituted_series,
)
from workbench.bases.tanh_sinh import tanh_sinh
from workbench.bases.user_function import UserFunction
from workbench.errors import ProblemError

# Exponents θ, besides the order itself, for which the functions may be smooth in u = c^θ.
_EXPONENTS = [Fraction(1, n) for n in (1, 2, 3, 4, 5, 6, 7, 8, 10)]
# Below 2^−(this × digits), even c^0.01 is zero to round-off.
_DEEPEST_PER_DIGIT = 400
# A series has ended if this many of its last coefficients are round-off.
_ENDED = 8
# The series on [0, 2^−n] follows from the next one and a panel. Quadrature costs as much as a dozen
# panels, and starts that chain at every so many levels.
_CHAIN = 16


class FunctionFamily(Family):
    """The functions, orthonormalised in u = c^θ, with Gauss–Legendre nodes in u.

    θ is the exponent for which those nodes integrate the functions best. Polynomials in u take all
    their tables from the Müntz family. Other functions become Legendre series on the panels
    [2^−(n+1), 2^−n], and are projected on the polynomials of [0, 2^−n], as those are needed.
    """

    def __init__(
        self, arithmetic: Arithmetic, functions: Sequence[UserFunction], alpha: Fraction
    ) -> None:
        super().__init__(arithmetic, len(functions))
        self._functions, self._alpha = functions, alpha
        # Orthonormalising s powers loses about 1.5·s digits, and more if they lie close together.
        self._mpmath = Multiprecision(self.fine.precision + 3 * self.s + 10, guard=0)
        self._work = work = self._mpmath.guarded(0)
        self._panels: dict[int, Array] = {}
        self._heads: dict[int, Array] = {}
        self._deepest = _DEEPEST_PER_DIGIT * self.fine.precision
        self._muntz: MuntzFamily | None = None
        with work.context():
            self._exponent = self._best_exponent()
            at_zero = self._raw(work.array([work.eps**100]))[0]
            if (series := self._as_polynomials(at_zero)) is None:
                nodes, _, weights = tanh_sinh(work, self._degree_in_u)
                gram = self._gram(nodes, weights, self._exponent)
                self._transform = self._orthonormalising_matrix(gram, at_zero)
            else:
                transform = self._orthonormalising_matrix(work.matmul(series.T, series), at_zero)
                self._combination = self.fine.array(work.matmul(series, transform))
        self._theta = self.fine.number(self._exponent)
        if series is not None:
            self._muntz = MuntzFamily(arithmetic, len(series), self._exponent)
            self.terms = self._muntz.terms
            return
        # Functions that oscillate need a longer series than the kernel does.
        most = 4 * self.terms
        while self.terms < most and not self._is_resolved(self._series(0)):
            self.terms += self.terms // 2
        self._panel(0)

    def rule(self, k: int) -> tuple[Array, Array]:
        nodes, weights = gauss_legendre(self.fine, k)
        return self.fine.power(nodes, 1 / self._theta), weights

    def measure(self, degree: int) -> tuple[Array, Array]:
        nodes, _, weights = tanh_sinh(self.fine, self._degree_in_u)
        return self.fine.power(nodes, 1 / self._theta), weights

    def at_nodes(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        """Least squares: it reproduces the functions even if the rule is not exact for them."""
        work, values = self._work, self.values(nodes)
        with work.context():
            columns = work.array(values)
            weighted = columns.T * work.array(weights)
            return values, self.fine.array(work.solve(work.matmul(weighted, columns), weighted))

    def values(self, c: Array) -> Array:
        if self._muntz is not None:
            return self.fine.matmul(self._muntz.values(c), self._combination)
        work = self._work
        with work.context():
            # At c = 0 a function such as c·log c has only a limit.
            points = np.maximum(work.array(c), work.number(2) ** -self._deepest)
            return self.fine.array(work.matmul(self._raw(points), self._transform))

    def halves(self) -> tuple[Array, Array]:
        if self._muntz is None:
            return self._head(1), self._panel(0)
        first, second = (self.fine.matmul(half, self._combination) for half in self._muntz.halves())
        return first, second

    def integrals(self, alpha: Fraction, c: Array) -> Array:
        """Up to c lie three pieces like the steps of a graded mesh, which are summed like them."""
        fine, order, two = self.fine, self.fine.number(alpha), self.fine.number(2)
        if self._muntz is not None:
            return fine.matmul(self._muntz.unrounded_integrals(alpha, c), self._combination)
        integrals, zero = fine.zeros((len(c), self.s)), fine.zeros(1)
        octaves = fine.log(np.maximum(c, two ** -(self._deepest + 1)))
        levels = np.maximum(fine.to_float(octaves) // -math.log(2), 0).astype(int)
        for level in set(levels[levels < self._deepest].tolist()):
            length = two ** -(level + 2)
            x = c[levels == level] / length
            own = legendre_integrals(fine, alpha, np.maximum(x / 2 - 1, zero), self.terms)
            delta = np.maximum(np.append(x - 2, x - 1), zero)
            earlier = fine.array(power_moments(self.arithmetic, alpha, delta, self.terms))
            moments = [own * fine.power(two, order), *np.split(earlier / gamma_of(fine, alpha), 2)]
            series = [self._panel(level), self._panel(level + 1), self._head(level + 2)]
            total = fine.matmul(np.hstack(moments), np.concatenate(series))
            integrals[levels == level] = total * fine.power(length, order)
        return integrals

    def _raw(self, c: Array) -> Array:
        """The user's functions at points of the work arithmetic, with a row for each."""
        mpmath, target = self._mpmath, self.arithmetic
        columns = []
        with mpmath.context():
            points = mpmath.array(c)
            for function in self._functions:
                pairs = zip(
                    function.bound(target, mpmath, self._alpha)(points), points, strict=True
                )
                columns.append([function.real(y, target, self._work, x) for y, x in pairs])
        return np.array(columns, dtype=object).T

    def _gram(self, u: Array, weights: Array, theta: Fraction) -> Array:
        work = self._work
        values = self._raw(work.power(work.array(u), work.number(1 / theta)))
        return work.matmul(values.T * work.array(weights), values)

    def _best_exponent(self) -> Fraction:
        """The first of the candidates for which two Gauss rules agree about as well as any."""
        rules = [gauss_legendre(self._work, 2 * self.s + extra) for extra in (10, 17)]
        defects = {}
        for theta in dict.fromkeys([_EXPONENTS[0], self._alpha, *_EXPONENTS]):
            coarse, finer = (self._gram(*rule, theta) for rule in rules)
            size = abs(finer).max()
            defects[theta] = (abs(coarse - finer).max() / size).mid() if size > 0 else size
            if defects[theta] < self._noise * 100:
                return theta
        return min(defects, key=defects.__getitem__)

    def _as_polynomials(self, at_zero: Array) -> Array | None:
        """The functions' Legendre coefficients in u, if their series end."""
        work, count = self._work, 2 * self.s + 17
        nodes, weighted = legendre_projection(work, count)
        series = work.matmul(weighted, self._raw(work.power(nodes, 1 / self._exponent)))
        noise = abs(series).max(axis=0) * work.eps * 1000 * count**2
        length = max(np.flatnonzero((abs(series) > noise).any(axis=1)), default=0) + 1
        # A layer at c = 0 may be too thin for the nodes to see.
        ends = work.matmul(legendre(work, count).values(work.zeros(1), count), series)[0]
        if self._is_rough or length > count - _ENDED or (abs(ends - at_zero) > noise).any():
            return None
        return series[:length]

    @property
    def _is_rough(self) -> bool:
        return any(function.is_rough for function in self._functions)

    @property
    def _noise(self) -> float:
        return 2.0**-52 if self._is_rough else self._work.eps * 1000

    @property
    def _degree_in_u(self) -> int:
        return 2 * self.terms + 2 * self.s

    def _orthonormalising_matrix(self, gram: Array, at_zero: Array) -> Array:
        """Gram and Schmidt's, in the inner product of the Gram matrix."""
        work = self._work
        transform = work.array(np.eye(self.s))
        for j in range(self.s):
            if at_zero[j] ** 2 > gram[j, j] * 10**12:
                raise ProblemError(f"Function {j + 1} of the basis must be bounded at c = 0.")
            transform[:, j] -= transform[:, :j] @ (transform[:, :j].T @ gram[:, j]) if j else 0
            transform[:, j] = column = work.array(transform[:, j])
            square = work.number(column @ gram @ column)
            # What is left of the function has to stand well clear of the errors in its values.
            least = 1e-8 if self._is_rough else work.eps / work.number(self.arithmetic.eps)
            if not square > gram[j, j] * least:
                raise ProblemError(
                    f"Function {j + 1} of the basis is zero, or too nearly a combination of those "
                    "before it." + " With mpmath's functions, they may lie closer." * self._is_rough
                )
            transform[:, j] = work.array(column / work.sqrt(square))
        return transform

    def _series(self, level: int) -> Array:
        work = self._work
        with work.context():
            nodes, projection = _projection(work, self.terms)
            values = self._raw((1 + nodes) / work.number(2) ** (level + 1))
            return self.fine.array(projection @ work.matmul(values, self._transform))

    def _is_resolved(self, series: Array) -> bool:
        allowed = 1e-10 if self._is_rough else self.fine.number(self.arithmetic.eps) * 4
        return bool(abs(series[-2:]).max() <= allowed * max(abs(series).max(), 1))

    def _panel(self, level: int) -> Array:
        if level not in self._panels:
            series = self._series(level)
            if not self._is_resolved(series):
                raise ProblemError(
                    "The functions of a basis must be smooth for c > 0, but one is not "
                    f"between {2.0 ** -(level + 1):g} and {2.0**-level:g}."
                )
            self._panels[level] = series
        return self._panels[level]

    def _head(self, level: int) -> Array:
        """The Legendre coefficients on [0, 2^−level]. Later times see no more of them."""
        if level not in self._heads:
            fine = self.fine
            if level % _CHAIN:
                weighted = _joining(fine, self.terms)
                values = np.concatenate([self._head(level + 1), self._panel(level)])
            else:
                nodes, weighted = _singular_projection(fine, self.terms, self.s)
                values = self.values(nodes * fine.number(2) ** -level)
            self._heads[level] = fine.matmul(weighted, values)
        return self._heads[level]


@table_cache(float64=16, multiprecision=2)
def _singular_projection(fine: Arithmetic, terms: int, s: int) -> tuple[Array, Array]:
    nodes, _, weights = tanh_sinh(fine, terms + s)
    return nodes, legendre(fine, terms).values(nodes, terms).T * weights


@table_cache(float64=16, multiprecision=2)
def _joining(fine: Arithmetic, terms: int) -> Array:
    """From the Legendre coefficients on the halves of an interval to those on the whole."""
    middle = legendre(fine, terms).values(fine.array([0.5]), terms)[0]
    left = fine.array(substituted_series(fine, middle, fine.number(1), terms)).T / 2
    signs = (-1) ** np.arange(terms)
    return np.hstack([left, left * np.outer(signs, signs)])


@table_cache(float64=0, multiprecision=4)
def _projection(work: Arithmetic, terms: int) -> tuple[Array, Operator]:
    nodes, weighted = legendre_projection(work, terms)
    return nodes, work.operator(weighted)
