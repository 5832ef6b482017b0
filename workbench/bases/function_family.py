"""A family made from a list of functions that need not be polynomials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Operator
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.multiprecision import Multiprecision
from workbench.bases.families import Family
from workbench.bases.moments import power_moments
from workbench.bases.polynomials import (
    gauss_legendre,
    legendre_integrals,
    legendre_projection,
)
from workbench.bases.tanh_sinh import tanh_sinh
from workbench.bases.user_function import UserFunction
from workbench.errors import ProblemError

# Exponents θ, besides the order itself, for which the functions may be smooth in u = c^θ.
_EXPONENTS = [Fraction(1, n) for n in (1, 2, 3, 4, 5, 6, 7, 8, 10)]
# Below 2^−(this × digits), even c^0.01 is zero to round-off.
_DEEPEST_PER_DIGIT = 400


class FunctionFamily(Family):
    """The functions, orthonormalised in u = c^θ, with Gauss–Legendre nodes in u.

    θ is the exponent for which those nodes integrate the functions best. For the fractional
    integrals they become Legendre series on the panels [2^−(n+1), 2^−n], as those are needed.
    """

    def __init__(
        self, arithmetic: Arithmetic, functions: Sequence[UserFunction], alpha: Fraction
    ) -> None:
        super().__init__(arithmetic, len(functions))
        self._functions, self._alpha = functions, alpha
        # Orthonormalising s powers loses about 1.5·s digits, and more if they lie close together.
        self._mpmath = Multiprecision(self.fine.precision + 3 * self.s + 10, guard=0)
        self._work = self._mpmath.guarded(0)
        self._panels: dict[int, Array] = {}
        self._terms, self._deepest = super().terms, _DEEPEST_PER_DIGIT * self.fine.precision
        with self._work.context():
            self._exponent = self._best_exponent()
            self._transform = self._orthonormalising_matrix()
        self._theta = self.fine.number(self._exponent)
        # Functions that oscillate need a longer series than the kernel does.
        while self._terms < 4 * super().terms and not self._is_resolved(self._series(0)):
            self._terms += self._terms // 2
        self._panel(0)

    @property
    def terms(self) -> int:
        return self._terms

    def rule(self, k: int) -> tuple[Array, Array]:
        nodes, weights = gauss_legendre(self.fine, k)
        return self.fine.power(nodes, 1 / self._theta), weights

    def measure(self, degree: int) -> tuple[Array, Array]:
        nodes, _, weights = tanh_sinh(self.fine, self._degree_in_u)
        return self.fine.power(nodes, 1 / self._theta), weights

    def projection(self, values: Array, weights: Array) -> Array:
        """Least squares: it reproduces the functions even if the rule is not exact for them."""
        work = self._work
        with work.context():
            columns = work.array(values)
            weighted = columns.T * work.array(weights)
            return self.fine.array(work.solve(work.matmul(weighted, columns), weighted))

    def values(self, c: Array) -> Array:
        work = self._work
        with work.context():
            # At c = 0 a function such as c·log c has only a limit.
            points = np.maximum(work.array(c), work.number(2) ** -self._deepest)
            return self.fine.array(work.matmul(self._raw(points), self._transform))

    def integrals(self, alpha: Fraction, c: Array) -> Array:
        """The panels up to c are like the steps of a graded mesh, and are summed like them."""
        fine, order, two = self.fine, self.fine.number(alpha), self.fine.number(2)
        depth = math.ceil(self.arithmetic.precision * math.log2(10)) + 2
        integrals = fine.zeros((len(c), self.s))
        for row, point in enumerate(c):
            if not point > two**-self._deepest:
                continue
            level = max(math.floor(float(fine.log(point)) / -math.log(2)), 0)
            lengths = two ** -fine.array(np.arange(level + 1, level + depth + 2))
            within = np.maximum(point / lengths[:1] - 1, fine.zeros(1))
            own = legendre_integrals(fine, order, within, self.terms)
            delta = np.maximum(point / lengths[1:] - 2, fine.zeros(1))
            earlier = fine.array(power_moments(self.arithmetic, alpha, delta, self.terms))
            moments = np.concatenate([own, earlier / fine.gamma(order)])
            moments *= fine.power(lengths, order)[:, None]
            series = np.concatenate([self._panel(level + n) for n in range(depth + 1)])
            integrals[row] = (fine.operator(moments.reshape(1, -1)) @ series)[0]
        return integrals

    def _raw(self, c: Array) -> Array:
        """The user's functions at points of the work arithmetic, with a row for each."""
        mpmath, target = self._mpmath, self.arithmetic
        columns = []
        with mpmath.context():
            points = mpmath.array(c)
            for function in self._functions:
                evaluate = function.bound(target, mpmath, self._alpha)
                columns.append([function.real(evaluate(x), target, self._work, x) for x in points])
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
            defects[theta] = abs(coarse - finer).max() / (abs(finer).max() or 1)
            if defects[theta] < self._noise * 100:
                return theta
        return min(defects, key=defects.__getitem__)

    @property
    def _is_rough(self) -> bool:
        return any(function.is_rough for function in self._functions)

    @property
    def _noise(self) -> float:
        return 2.0**-52 if self._is_rough else self._work.eps * 1000

    @property
    def _degree_in_u(self) -> int:
        return 2 * self._terms + 2 * self.s

    def _orthonormalising_matrix(self) -> Array:
        """Gram and Schmidt's, in the inner product of the Gram matrix."""
        work = self._work
        nodes, _, weights = tanh_sinh(work, self._degree_in_u)
        gram = self._gram(nodes, weights, self._exponent)
        at_zero = self._raw(work.array([work.eps**100]))[0]
        transform = work.array(np.eye(self.s))
        for j in range(self.s):
            if at_zero[j] ** 2 > gram[j, j] * 10**12:
                raise ProblemError(f"Function {j + 1} of the basis must be bounded at c = 0.")
            transform[:, j] -= transform[:, :j] @ (transform[:, :j].T @ gram[:, j]) if j else 0
            square = transform[:, j] @ gram @ transform[:, j]
            # What is left of the function has to stand well clear of the errors in its values.
            least = 1e-8 if self._is_rough else work.eps / work.number(self.arithmetic.eps)
            if not square > gram[j, j] * least:
                raise ProblemError(
                    f"Function {j + 1} of the basis is zero, or too nearly a combination of those "
                    "before it." + " With mpmath's functions, they may lie closer." * self._is_rough
                )
            transform[:, j] /= work.sqrt(square)
        return transform

    def _series(self, level: int) -> Array:
        work = self._work
        with work.context():
            nodes, projection = _projection(work, self.terms)
            values = self._raw((1 + nodes) / work.number(2) ** (level + 1))
            return self.fine.array(projection @ work.pack(work.matmul(values, self._transform)))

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
            self._panels[level] = self.fine.pack(series)
        return self._panels[level]


@table_cache(float64=0, multiprecision=4)
def _projection(work: Arithmetic, terms: int) -> tuple[Array, Operator]:
    nodes, weighted = legendre_projection(work, terms)
    return nodes, work.operator(weighted)
