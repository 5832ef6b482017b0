"""An expression as a sum of terms coefficient · u^p · F(z·u^d), with F hypergeometric.

The power rule, applied to each power of F's series, maps such a term to another. So this one
form serves for powers, shifted powers, exp, sin and cos, and for their integrals in turn.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple, TypeAlias

import sympy
from sympy import I, S

from workbench.symbolic.inputs import Expr

#: The time since the start, or since the breakpoint at which a piece begins.
U = sympy.Dummy("u", positive=True)
# Higher whole powers of a sum are left as a hypergeometric series, and not multiplied out.
_MOST_EXPANDED_POWER = 100
_OUT_OF_SCOPE = (
    "is not of a known kind. These are: powers and shifted powers, exp, sin and cos of a linear "
    "argument, their products with powers and with steps, and sums of all those"
)


class Unsupported(Exception):
    """A part of an expression in ``U``, and why it is not a sum of terms."""

    def __init__(self, part: Expr, reason: str = _OUT_OF_SCOPE) -> None:
        super().__init__(part, reason)
        self.part, self.reason = part, reason


class Term(NamedTuple):
    """coefficient · U^power · series, where the series is 1 or a ``hyper`` of z·U^d."""

    coefficient: Expr
    power: Expr
    series: Expr

    def expression(self) -> Expr:
        return self.coefficient * U**self.power * self.series

    def singularity(self) -> tuple[Expr, Expr] | None:
        """The series' argument, if it may reach 1, and the power of the singularity there."""
        if self.series == 1 or len(self.series.ap) != len(self.series.bq) + 1:
            return None
        upper, lower, argument = self.series.ap, self.series.bq, self.series.argument
        if argument.is_positive is False or any(a.is_integer and a.is_nonpositive for a in upper):
            return None
        return argument, sum(lower) - sum(upper)

    def tail(self) -> Term:
        """The term without the lowest power of its series."""
        if self.series == 1:
            return self._replace(coefficient=S.Zero)
        upper, lower, argument = self.series.ap, self.series.bq, self.series.argument
        z, d = argument.as_coeff_exponent(U)
        series = sympy.hyper([1, *(a + 1 for a in upper)], [2, *(b + 1 for b in lower)], argument)
        ratio = z * sympy.Mul(*upper) / sympy.Mul(*lower)
        return Term(self.coefficient * ratio, self.power + d, series)

    def integrated(self, alpha: Expr) -> Term:
        """I^α u^p = Γ(p+1)/Γ(p+α+1) u^(p+α), for each power. A negative α differentiates."""
        first, series = self.power + 1, self.series
        if series != 1:
            d = series.argument.as_coeff_exponent(U)[1]
            upper = [*series.ap, *((first + i) / d for i in range(d))]
            lower = [*series.bq, *((first + alpha + i) / d for i in range(d))]
            series = sympy.hyper(upper, lower, series.argument)
        factor = sympy.gamma(first) / sympy.gamma(first + alpha)
        return Term(self.coefficient * factor, self.power + alpha, series)


# (p, λ, F) -> the coefficient of U^p · exp(λU) · F. Sines are exponentials until the end.
_Sum: TypeAlias = dict[tuple[Expr, Expr, Expr], Expr]


def terms_of(expr: Expr) -> list[Term]:
    """The terms of an expression in ``U``."""
    collected: dict[tuple[Expr, Expr], Expr] = defaultdict(int)
    for (power, rate, series), coefficient in _expand(expr).items():
        if series != 1 and (rate != 0 or not isinstance(series, sympy.hyper)):
            raise Unsupported(expr)
        frequency = sympy.expand(rate / I)
        if rate == 0:
            collected[power, series] += coefficient
        elif rate.has(I) and not frequency.has(I):
            square = sympy.expand(-(frequency**2) / 4) * U**2
            collected[power, sympy.hyper([], [S.Half], square)] += coefficient
            collected[power + 1, sympy.hyper([], [3 * S.Half], square)] += coefficient * rate
        else:
            collected[power, sympy.hyper([], [], rate * U)] += coefficient
    terms = (Term(sympy.expand_mul(value), *key) for key, value in collected.items())
    return [term for term in terms if term.coefficient != 0]


def _expand(expr: Expr) -> _Sum:
    if not expr.has(U):
        return _single(expr)
    if expr == U:
        return _single(S.One, power=S.One)
    if expr.is_Add:
        return _add([item for part in expr.args for item in _expand(part).items()])
    if expr.is_Mul:
        return _multiply([_expand(part) for part in expr.args])
    if expr.is_Pow and not expr.exp.has(U):
        return _power(expr)
    if expr.is_Pow and not expr.base.has(U):
        rate, offset = _line(expr.exp, expr)
        return _single(expr.base**offset, rate=rate * sympy.log(expr.base))
    if isinstance(expr, sympy.exp):
        rate, offset = _line(expr.exp, expr)
        return _single(sympy.exp(offset), rate=rate)
    if isinstance(expr, sympy.sinh | sympy.cosh):
        return _expand(expr.rewrite(sympy.exp))
    if isinstance(expr, sympy.sin | sympy.cos):
        rate, phase = _line(expr.args[0], expr)
        value, slope = expr.func(phase), expr.fdiff().subs(U, 0)
        halves = (_single((value - i * slope) / 2, rate=i * rate) for i in (I, -I))
        return _add([item for half in halves for item in half.items()])
    if isinstance(expr, sympy.hyper) and not sympy.Tuple(*expr.ap, *expr.bq).has(U):
        z, d = expr.argument.as_coeff_exponent(U)
        if not z.has(U) and d.is_Integer and d > 0:
            return _single(S.One, series=expr)
    raise Unsupported(expr)


def _power(expr: Expr) -> _Sum:
    base, exponent = _expand(expr.base), expr.exp
    if exponent.is_Integer and 0 < exponent <= _MOST_EXPANDED_POWER:
        return _multiply([base] * int(exponent))
    if len(base) not in (1, 2) or any(rate != 0 or series != 1 for _, rate, series in base):
        raise Unsupported(expr)
    # u^p (a + b·u^d) to the power q is a^q u^(pq) times a binomial series.
    parts = sorted(base.items(), key=lambda item: sympy.default_sort_key(item[0][0]))
    ((p, _, _), a), ((highest, _, _), b) = parts[0], parts[-1]
    if a.is_negative and not exponent.is_integer:
        raise Unsupported(
            expr, "is not real throughout; a power that begins at a is Max(t - a, 0)**p"
        )
    d = highest - p
    if not (d.is_Integer and d >= 0):
        raise Unsupported(expr)
    series = sympy.hyper([-exponent], [], -b / a * U**d) if d else S.One
    return _single(a**exponent, power=p * exponent, series=series)


def _line(argument: Expr, whole: Expr) -> tuple[Expr, Expr]:
    slope = sympy.expand(argument.diff(U))
    if slope.has(U):
        raise Unsupported(whole, "has an argument that is not linear")
    return slope, argument.subs(U, 0)


def _single(value: Expr, power: Expr = S.Zero, rate: Expr = S.Zero, series: Expr = S.One) -> _Sum:
    return {(power, rate, series): value}


def _add(items: list[tuple[tuple[Expr, Expr, Expr], Expr]]) -> _Sum:
    total: _Sum = defaultdict(int)
    for key, value in items:
        total[key] += value
    return {key: value for key, value in total.items() if value != 0}


def _multiply(factors: list[_Sum]) -> _Sum:
    product = _single(S.One)
    for factor in factors:
        product = _add(
            [
                ((p + q, rate + other_rate, series * other_series), sympy.expand_mul(a * b))
                for (p, rate, series), a in product.items()
                for (q, other_rate, other_series), b in factor.items()
            ]
        )
    return product
