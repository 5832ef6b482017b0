"""Fractional integrals and Caputo derivatives of expressions, by the power rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy

from workbench.errors import ProblemError
from workbench.symbolic.inputs import Expr, expression, order
from workbench.symbolic.pieces import pieces
from workbench.symbolic.terms import Term, U, Unsupported, terms_of


def fractional_integral(expr: Any, t: Any, alpha: Any, *, start: Any = 0) -> Expr:
    """The Riemann–Liouville integral I^α expr, from ``start`` to ``t``.

    What is not a power comes out as a hypergeometric function. An expression that the power rule
    does not reach, or whose integral diverges at a start or a step, is a ``ProblemError``. From a
    later pole on, the result is NaN.

    Past the zero of its base, an integrable power such as ``sqrt(1 - t)`` is taken on its principal
    branch. ``sqrt(Abs(t - 1))`` gives terms whose imaginary parts cancel: take the real part.

    >>> from sympy.abc import t
    >>> wb.symbolic.fractional_integral(t, t, "1/2")
    4*t**(3/2)/(3*sqrt(pi))
    """
    alpha = order(alpha)

    def rule(piece: Expr, _continues: bool) -> list[Term]:
        terms = terms_of(piece)
        for term in terms:
            if (term.power + 1).is_nonpositive:
                raise Unsupported(U**term.power, "is not integrable")
        return [term.integrated(alpha) for term in terms]

    result, exists = _piece_by_piece(rule, expr, t, start, "the fractional integral", 0)
    return sympy.Piecewise((_elementary(result) if alpha.is_Integer else result, exists))


def caputo(expr: Any, t: Any, alpha: Any, *, start: Any = 0) -> Expr:
    """The Caputo derivative D^α expr = I^(n−α) of the n-th derivative, with n = ⌈α⌉.

    A symbol in ``alpha`` stands for a number in (0, 1], so an order in (1, 2] is ``1 + alpha``.
    A symbolic exponent is taken to be above n − 1. From a point at which the n-th derivative is not
    integrable, the result is NaN.

    >>> from sympy.abc import t
    >>> wb.symbolic.caputo(1 + t, t, "1/2")
    2*sqrt(t)/sqrt(pi)
    """
    alpha = order(alpha)
    n = _ceiling(alpha)

    def rule(piece: Expr, continues: bool) -> list[Term]:
        # The Taylor polynomial of degree n − 1 has no derivative. The rest follows the power rule.
        taylor, rest = [sympy.S.Zero] * n, []
        for term in terms_of(piece):
            while term.coefficient != 0 and (_largest(term.power, alpha) - n + 1).is_nonpositive:
                if not (term.power.is_Integer and term.power >= 0):
                    raise Unsupported(U**term.power, f"has no integrable derivative of order {n}")
                taylor[term.power] += term.coefficient
                term = term.tail()
            if term.coefficient != 0:
                rest.append(term)
        for m, coefficient in enumerate(taylor):
            if continues and sympy.simplify(coefficient) != 0:
                raise Unsupported(U, f"= 0 is where {f'its derivative {m}' if m else 'it'} jumps")
        if alpha == n:
            return [Term(piece.diff(U, n), sympy.S.Zero, sympy.S.One)]
        return [term.integrated(-alpha) for term in rest]

    integrated = None if alpha == n else n
    result, exists = _piece_by_piece(rule, expr, t, start, "the Caputo derivative", integrated)
    return sympy.Piecewise((result, exists))


def _piece_by_piece(
    rule: Callable[[Expr, bool], list[Term]],
    expr: Any,
    t: Any,
    start: Any,
    goal: str,
    n: int | None,
) -> tuple[Expr, Expr]:
    """The result, and the condition under which it exists. It integrates the n-th derivative."""
    expr, start = expression(expr, "expr"), expression(start, "start")
    if not isinstance(t, sympy.Symbol):
        raise ProblemError(f"t must be a SymPy symbol, but it is {t!r}.")
    if any(x != t and str(x) == str(t) for x in expr.free_symbols):
        raise ProblemError(f"expr has another symbol named {t}, with other assumptions than {t}.")

    earlier = [part for part in expr.atoms(sympy.Piecewise) if _ends_at_a_pole(part, t)]
    parts = pieces(expr.xreplace({part: part.args[0].expr for part in earlier}), t, start)
    total, conditions = sympy.S.Zero, [part.args[0].cond for part in earlier]
    for point, piece in parts:
        try:
            terms = rule(piece.xreplace({t: U + point}), point != start)
            conditions += [] if n is None else _before_poles(parts, point, piece, t, n)
        except Unsupported as error:
            part = error.part.xreplace({U: t - point})
            raise ProblemError(f"Cannot find {goal} of {expr}: {part} {error.reason}.") from None
        value = sympy.Add(*(term.expression() for term in terms))
        # Unlike a factor Heaviside(t − a), this takes no root of a negative number.
        since = sympy.Max(t - point, 0)
        if point == start:
            total += value.xreplace({U: t - point})
        elif all(term.power.is_positive for term in terms):
            total += value.xreplace({U: since})
        else:
            total += sympy.Piecewise((value.xreplace({U: since}), t > point), (0, True))
    return total, sympy.And(*conditions)


def _before_poles(
    parts: list[tuple[Expr, Expr]], point: Expr, piece: Expr, t: Expr, n: int
) -> Iterator[Expr]:
    """The conditions that t lies before each pole that a piece gives the n-th derivative.

    A series has a finite continuation past its pole, but the integral has none.
    """
    for term in terms_of(piece.xreplace({t: U + point})):
        if (found := term.singularity()) and (found[1] - n + 1).is_nonpositive:
            z, d = found[0].as_coeff_exponent(U)
            if not z.is_positive:
                yield z * sympy.Max(t - point, 0) ** d < 1
            elif not _cancels(parts, pole := point + sympy.root(1 / z, d), t, n):
                yield t < pole


def _cancels(parts: list[tuple[Expr, Expr]], pole: Expr, t: Expr, n: int) -> bool:
    """Whether other terms or pieces remove a pole, as in Heaviside(1 − t)/(t − 2)."""
    branch = sympy.Add(*(g for a, g in parts if (a - pole).is_nonnegative is not True))
    near = sympy.together(branch.diff(t, n).xreplace({t: pole - U}))
    if any(series.argument.subs(U, 0) == 1 for series in near.atoms(sympy.hyper)):
        return False
    try:
        return near == 0 or bool((near.leadterm(U)[1] + 1).is_positive)
    except (ValueError, NotImplementedError, sympy.PoleError):
        return False


def _ends_at_a_pole(piecewise: Expr, t: Expr) -> bool:
    """Whether it has the form of an earlier result, which exists only before a pole."""
    (value, _), *others = piecewise.args
    poles = (power for power in value.atoms(sympy.Pow) if power.exp.is_negative and power.has(t))
    return not others and (value.has(sympy.hyper) or any(True for _ in poles))


def _elementary(result: Expr) -> Expr:
    """The series in elementary functions, if that needs no choice of a branch."""

    def expanded(series: Expr) -> Expr:  # SymPy's expansion raises on a Max in the argument
        return series if series.has(sympy.Max) else sympy.hyperexpand(series)

    plain = result.replace(lambda part: isinstance(part, sympy.hyper), expanded)
    return result if plain.has(sympy.exp_polar) else sympy.expand_mul(plain)


def _ceiling(alpha: Expr) -> int:
    """⌈α⌉, if it is the same for all values in (0, 1] of the symbols."""
    if not alpha.free_symbols:
        return int(sympy.ceiling(alpha))
    span = _span(alpha, alpha)
    whole = any(symbol.is_integer for symbol in alpha.free_symbols)
    if isinstance(span, sympy.AccumBounds) and span.max.is_finite and not whole:
        n = int(sympy.ceiling(span.max))
        if n >= 1 and span.min >= n - 1:
            return n
    raise ProblemError(
        f"The Caputo derivative of order {alpha} depends on the whole number above that order. "
        "A symbol stands for a number in (0, 1]: write the order as alpha, 1 + alpha, and so on."
    )


def _largest(power: Expr, alpha: Expr) -> Expr:
    span = _span(power, alpha) if power.free_symbols <= alpha.free_symbols else power
    return span.max if isinstance(span, sympy.AccumBounds) else span


def _span(value: Expr, alpha: Expr) -> Expr:
    """The interval in which ``value`` lies while the symbols of ``alpha`` range over (0, 1]."""
    return value.xreplace(dict.fromkeys(alpha.free_symbols, sympy.AccumBounds(0, 1)))
