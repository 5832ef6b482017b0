"""SymPy equations, printed as the reader's text."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from workbench.arithmetic.exact import Rounded, exact_real
from workbench.errors import ProblemError
from workbench.expressions.substitution import MAX_ORDER
from workbench.language.tokens import check_size
from workbench.language.vocabulary import (
    BUILT_IN,
    MAX_NESTING,
    TIME,
    is_sympy,
    plain_name,
)


class Caputo(sympy.Function):  # type: ignore[misc]
    """``Caputo(y(t), order)``: the Caputo derivative of y, from the start of the interval.

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> wb.Problem.from_equations([Eq(wb.Caputo(y(t), 0.5), -y(t)), Eq(y(0), 1)], (0, 1))
    <Problem in y, of order 0.5, on [0, 1]>
    """

    nargs = 2

    def __new__(cls, function: Any, order: Any, **options: Any) -> Any:
        if isinstance(function, str):  # SymPy would run it as Python
            raise ProblemError('Caputo takes a SymPy function, such as Function("y")(t).')
        if not is_sympy(order):
            exact = exact_real(order, "The order")
            order = sympy.Float(order) if isinstance(exact, Rounded) else sympy.Rational(exact)
        return super().__new__(cls, function, order, **options)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        function, order = map(printer._print, self.args)
        latex = f"D^{{{order}}} {function}"
        return latex if exp is None else rf"\left({latex}\right)^{{{exp}}}"


class TextPrinter(StrPrinter):  # type: ignore[misc]
    """Prints the SymPy objects among ``items``, which together are one model.

    ``spell`` writes a number exactly. ``time`` names the time where nothing is differentiated.
    """

    printmethod = None

    def __init__(
        self, items: Iterable[Any], spell: Callable[[Any, str], str], time: str = TIME
    ) -> None:
        super().__init__({"order": "none"})
        self._spell = spell
        items = list(items)
        parts = _parts([item for item in items if is_sympy(item)])
        symbols = {part for part in parts if isinstance(part, sympy.Symbol)}
        functions = [part for part in parts if isinstance(part, AppliedUndef)]
        self.time = _time_symbol(parts) or time
        self._names: dict[str, str] = {}
        for name in sorted({part.name for part in (*symbols, *functions)}):
            self._names[name] = TIME if name == self.time else _as_name(name)
        self._taken = {plain_name(name) for name in self._names.values()}
        if len(self._taken) < len(self._names):
            raise ProblemError(
                f"Two of the names {', '.join(self._names)} would be spelt alike. "
                "The time is always called t. Rename one."
            )
        for item in items:
            if isinstance(item, str):
                self._taken.update(map(plain_name, re.findall(r"\b(\w+)\s*(?:=|$)", item)))

    def text(self, item: Any) -> Any:
        """A SymPy object as text. Anything else is returned as it is."""
        return self._print(item) if is_sympy(item) else item

    def statement(self, item: Any) -> str:
        """An equation as text. As in SymPy's ``dsolve``, an expression is set equal to zero."""
        if isinstance(item, str):
            return item.rstrip("\r\n")
        return str(self._print(item)) + ("" if isinstance(item, sympy.Eq) else " = 0")

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, _PRINTABLE):
            text = str(super()._print(expr, **options))
        elif isinstance(expr, sympy.Function):
            text = self._call(expr)
        else:
            raise ProblemError(
                f"The equations cannot contain {type(expr).__name__}: {reprlib.repr(expr)}."
            )
        check_size(len(text))
        return text

    def _call(self, call: Any) -> str:
        name: str = type(call).__name__
        if isinstance(call, AppliedUndef):
            name = self._names[name]
        elif name not in BUILT_IN:
            raise ProblemError(
                f"The equations cannot contain the function {name}. "
                "Give the field to wb.Problem as a Python function."
            )
        elif name in self._taken:
            name = name.swapcase()[0] + name[1:]  # gamma beside the model's own gamma is Gamma
        return f"{name}({', '.join(map(self._print, call.args))})"

    def _print_Equality(self, equation: Any) -> str:
        return f"{self._print(equation.lhs)} = {self._print(equation.rhs)}"

    def _print_Symbol(self, symbol: Any) -> str:
        name: str = self._names[symbol.name]
        return "(e)" if name == "e" and self._print_level > 1 else name  # e^x may be exp(x)

    _print_Dummy = _print_Symbol

    def _print_Number(self, number: Any) -> str:
        if number.is_Rational and max(abs(number.p), number.q) < 10**_SHORT_DIGITS:
            return f"{number.p}/{number.q}".removesuffix("/1")
        text = self._spell(number, "A number in the equations")
        return text if re.fullmatch(r"-?[\d.]+", text) else f"({text})"

    _print_Integer = _print_Rational = _print_Float = _print_Zero = _print_Number
    _print_Infinity = _print_NegativeInfinity = _print_NaN = _print_Number
    _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Number

    def _print_Pi(self, _: Any) -> str:
        return "acos(-1)" if "pi" in self._taken else "pi"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "(1j)"

    def _print_Derivative(self, derivative: Any, at: Any = None) -> str:
        function = derivative.expr
        if not isinstance(function, AppliedUndef) or len(derivative.variable_count) > 1:
            raise ProblemError(
                f"Only a variable can be differentiated, and only by the time: "
                f"{reprlib.repr(derivative)}. Derivative(…).doit() may expand it."
            )
        ((time, count),) = derivative.variable_count
        argument = function.args[0] if at is None else function.args[0].subs(time, at)
        if not (count.is_Integer and count <= MAX_ORDER):
            return f"Caputo({self._print(function)}, {self._print(count)})"
        primes = "'" * int(count)
        return f"{self._names[function.name]}{primes}({self._print(argument)})"

    def _print_Subs(self, substitution: Any) -> str:
        if not isinstance(substitution.expr, sympy.Derivative):
            return self._print(substitution.doit())
        return self._print_Derivative(substitution.expr, at=substitution.point[0])

    def _print_Min(self, call: Any) -> str:
        return self._call(call)

    _print_Max = _print_Mod = _print_Min

    def _print_hyper(self, series: Any) -> str:
        indices = (*series.ap, *series.bq)
        name = f"hyp{len(series.ap)}f{len(series.bq)}" if indices else "exp"
        return f"{name}({', '.join(map(self._print, (*indices, series.argument)))})"

    def _print_Heaviside(self, step: Any) -> str:
        return self._step(*step.args)

    def _print_Piecewise(self, piecewise: Any) -> str:
        cases = (
            f"({self._print(value)}, {self._condition(test)})" for value, test in piecewise.args
        )
        return f"{'piecewise' if 'Piecewise' in self._taken else 'Piecewise'}({', '.join(cases)})"

    def _condition(self, test: Any) -> str:
        if isinstance(test, sympy.And | sympy.Or):
            word = " and " if isinstance(test, sympy.And) else " or "
            return f"({word.join(map(self._condition, test.args))})"
        if isinstance(test, sympy.Rel):
            return f"{self._print(test.lhs)} {test.rel_op} {self._print(test.rhs)}"
        if test != sympy.true:
            raise ProblemError(f"A condition must be an inequality: {reprlib.repr(test)}.")
        return "True"

    def _step(self, argument: Any, at_zero: Any) -> str:
        x, excess = self._print(argument), at_zero - sympy.S.Half
        if excess.is_zero:
            return f"Heaviside({x})"
        return f"(Heaviside({x}) + ({self._print(excess)})*(1 - abs(sign({x}))))"


# Longer integers go through the checks on size that all of a user's numbers get.
_SHORT_DIGITS = 30
_PRINTABLE = (
    *(sympy.Eq, sympy.Add, sympy.Mul, sympy.Pow, sympy.Symbol, sympy.Number, sympy.NumberSymbol),
    *(sympy.Derivative, sympy.Subs, sympy.Min, sympy.Max, sympy.Heaviside, sympy.Piecewise),
    *(sympy.hyper, type(sympy.I)),
)


def _parts(expressions: list[Any]) -> list[Any]:
    """All subexpressions, level by level: SymPy's own traversals recurse without a limit."""
    parts: list[Any] = []
    level = expressions
    for _ in range(MAX_NESTING):
        parts += level
        check_size(len(parts))
        level = [part for whole in level for part in getattr(whole, "args", ())]
    if level:
        raise ProblemError(f"The nesting is deeper than the limit of {MAX_NESTING} levels.")
    return parts


def _time_symbol(parts: list[Any]) -> str | None:
    """The name of the symbol by which variables are differentiated."""
    times = {
        symbol.name
        for part in parts
        if isinstance(part, Caputo | sympy.Derivative) and isinstance(part.args[0], AppliedUndef)
        for symbol in part.args[0].args
        if isinstance(symbol, sympy.Symbol) and not isinstance(symbol, sympy.Dummy)
    }
    if len(times) > 1:
        raise ProblemError(
            f"All variables must be functions of one time, not of {' and '.join(sorted(times))}."
        )
    return str(times.pop()) if times else None


def _as_name(name: str) -> str:
    r"""Names made for LaTeX, such as ``\alpha`` and ``k_{1}``, lose their markup."""
    plain = re.sub(r"[\\{}]", "", name)
    if not re.fullmatch(r"\w+", plain) or not plain_name(plain).isidentifier():
        raise ProblemError(f"{reprlib.repr(name)} cannot be a name. Use letters, digits and _.")
    return plain
