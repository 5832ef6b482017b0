"""An expression with steps and kinks, as smooth pieces that begin one after another."""

from __future__ import annotations

from functools import cmp_to_key
from itertools import combinations, pairwise

import sympy
from sympy.core.relational import Relational

from workbench.errors import ProblemError
from workbench.symbolic.inputs import Expr

_SIGNED = (sympy.Heaviside, sympy.Abs, sympy.sign)
_SWITCHES = (*_SIGNED, sympy.Max, sympy.Min, Relational)


def pieces(expr: Expr, t: Expr, start: Expr) -> list[tuple[Expr, Expr]]:
    """Pairs (a, g), with a from ``start`` upward, such that expr = Σ g(t)·Heaviside(t − a)."""
    expr = expr.replace(sympy.SingularityFunction, _bracket)
    points = [start, *breakpoints(expr, t, start)]
    middles = [(a + b) / 2 for a, b in pairwise(points)] + [points[-1] + 1]
    branches = [sympy.S.Zero, *(_branch(expr, t, middle) for middle in middles)]
    if any(branch.has(sympy.nan) for branch in branches):
        raise ProblemError(f"{expr} is not defined for all {t} > {start}.")
    return [(a, new - old) for a, (old, new) in zip(points, pairwise(branches), strict=True)]


def breakpoints(expr: Expr, t: Expr, start: Expr) -> list[Expr]:
    """The times after ``start`` at which the expression may change its formula, in order."""
    points = set()
    for switch in expr.replace(sympy.SingularityFunction, _bracket).atoms(*_SWITCHES):
        sides = (switch.args[0], sympy.S.Zero) if isinstance(switch, _SIGNED) else switch.args
        for gap in (a - b for a, b in combinations(sides, 2)):
            if gap.has(t):
                if gap.diff(t).has(t) or gap.has(*_SWITCHES):
                    raise ProblemError(f"{switch} must switch on a linear function of {t}.")
                points.add(sympy.expand(-gap.subs(t, 0) / gap.diff(t)))
    later = (point for point in points if _compare(point, start) > 0)
    return sorted(later, key=cmp_to_key(_compare))


def _bracket(x: Expr, a: Expr, power: Expr) -> Expr:
    if power.is_negative:
        raise ProblemError("A SingularityFunction of negative order is not a function.")
    return (x - a) ** power * sympy.Heaviside(x - a)


def _branch(expr: Expr, t: Expr, inside: Expr) -> Expr:
    """The formula that holds around the time ``inside``."""

    def resolve(switch: Expr) -> Expr:
        def compare(a: Expr, b: Expr) -> int:
            return _compare((a - b).subs(t, inside), 0)

        if isinstance(switch, Relational):
            return switch.func(compare(*switch.args), 0)
        if isinstance(switch, sympy.Max | sympy.Min):
            ordered = sorted(switch.args, key=cmp_to_key(compare))
            return ordered[-1 if isinstance(switch, sympy.Max) else 0]
        sign = compare(switch.args[0], 0)
        return sign * switch.args[0] if isinstance(switch, sympy.Abs) else switch.func(sign)

    branch = expr.replace(lambda part: isinstance(part, _SWITCHES) and part.has(t), resolve)
    # Max(t − a, 0)**p is zero before a, also where SymPy does not know the sign of p.
    return branch.replace(lambda part: part.is_Pow and part.base == 0, lambda _: sympy.S.Zero)


def _compare(a: Expr, b: Expr) -> int:
    sign = sympy.sign(sympy.expand(a - b))
    if not sign.is_Integer:
        raise ProblemError(
            f"The order of the breakpoints depends on the sign of {a - b}, which is unknown. "
            "Use numbers, or symbols with positive=True."
        )
    return int(sign)
