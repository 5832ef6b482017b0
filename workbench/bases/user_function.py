"""A function that defines a basis: text, or Python code that takes mpmath numbers."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from workbench.arithmetic import Arithmetic, Number
from workbench.arithmetic.exact import exact_real
from workbench.errors import PrecisionWarning, ProblemError, warn
from workbench.problems.float_watch import inexact_operands


class UserFunction:
    """f(x), or f(x, alpha) if it depends on the order. Text has the variables c and alpha.

    It is evaluated with mpmath numbers in both arithmetics, because orthonormalisation loses
    digits. Only a float64 solve lets it take or return floats.
    """

    def __init__(self, source: Any, what: str) -> None:
        self.source, self.what = source, what
        self._formula = None
        if isinstance(source, str):
            from workbench.problems.equations.formula import Formula

            self._formula = Formula(source, ("c", "alpha"))
            self.takes_order = "alpha" in self._formula.used
        elif callable(source) and not hasattr(source, "free_symbols"):
            self.takes_order = _required_arguments(source) == 2
        else:
            raise ProblemError(f"{what} must be text or a function, not {reprlib.repr(source)}.")
        #: Whether it has returned floats, whose errors no guard digits can remove.
        self.is_rough = False

    def __reduce__(self) -> tuple[Any, ...]:
        return UserFunction, (self.source, self.what)

    def bound(
        self, target: Arithmetic, work: Arithmetic, alpha: Fraction | None
    ) -> Callable[[Number], Any]:
        """For tables in ``target``. Make it, and call it, in the context of mpmath's ``work``."""
        order = work.number(alpha or 1)
        if self._formula is not None:
            formula = self._formula.function(work)
            return lambda x: formula(x, order)
        is_first = True

        def evaluate(x: Number) -> Any:
            nonlocal is_first
            arguments = (x, order) if self.takes_order else (x,)
            if target.digits is None:
                return self._call_for_float64(arguments)
            if not is_first:
                return self._call(arguments)
            is_first = False
            with inexact_operands(include_mpf=False) as found:
                value = self._call(arguments)
            if found:
                warn(f"{self.what} computes with the inexact float {found[0]}.", PrecisionWarning)
            return value

        return evaluate

    def _call(self, arguments: tuple[Number, ...]) -> Any:
        try:
            return self.source(*arguments)
        except TypeError as error:
            raise ProblemError(f"{self.what} fails on mpmath numbers: {error}") from error

    def _call_for_float64(self, arguments: tuple[Number, ...]) -> Any:
        try:
            return self.source(*arguments)
        except TypeError:  # NumPy's functions
            return self.source(*map(float, arguments))

    def real(self, value: Any, target: Arithmetic, work: Arithmetic, where: Number) -> Number:
        """One value that it returned, as a number of ``work``."""
        if isinstance(value, float) and value * 1024 % 1:
            if target.digits is not None:
                raise ProblemError(
                    f"{self.what} returned the float {value}, which holds 16 digits, not "
                    f"{target.digits}. Use mpmath's functions in it."
                )
            self.is_rough = True
        if type(value).__name__ == "mpf" and abs(value) < float("inf"):
            return work.number(value)
        return work.number(exact_real(value, f"{self.what} at {float(where):.6g}"))


def _required_arguments(function: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a function written in C
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
