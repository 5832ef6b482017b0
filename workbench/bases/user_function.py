"""A function that defines a basis: text, or Python code that takes mpmath numbers."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import exact_real
from workbench.errors import PrecisionWarning, ProblemError, warn
from workbench.problems.float_watch import watch_floats

# Watching for floats is slow, so one call in this many is watched.
_WATCH_EVERY = 37


class UserFunction:
    """f(x), or f(x, alpha) if it depends on the order. Text has the variables c and alpha.

    It is evaluated with mpmath numbers in both arithmetics, because orthonormalisation loses
    digits. Only a float64 solve lets it take or return floats.
    """

    def __init__(self, source: Any, what: str) -> None:
        if isinstance(source, int | float | Fraction):
            source = str(source)
        self.source, self.what = source, what
        self._formula = None
        if isinstance(source, str):
            from workbench.language.formula import Formula

            self._formula = Formula(source, ("c", "alpha"))
            self.takes_order = "alpha" in self._formula.used
        elif callable(source) and not hasattr(source, "free_symbols"):
            self.takes_order = _required_arguments(source) == 2
        else:
            raise ProblemError(f"{what} must be text or a function, not {reprlib.repr(source)}.")
        #: Whether it has returned floats, whose errors no guard digits can remove.
        self.is_rough = False
        self._has_warned = False

    def __reduce__(self) -> tuple[Any, ...]:
        return UserFunction, (self.source, self.what)

    def bound(
        self, target: Arithmetic, work: Arithmetic, alpha: Fraction | None
    ) -> Callable[[Array], Iterable[Any]]:
        """From points to values, for tables in ``target``. Use it in the context of ``work``."""
        order = work.number(alpha or 1)
        if self._formula is not None:
            formula = self._formula.function(work)
            return lambda x: formula(x, order)
        calls = 0

        def evaluate(x: Number) -> Any:
            nonlocal calls
            calls += 1
            if target.digits is None or calls % _WATCH_EVERY != 2:
                return self._call(x, order, alpha, target)
            with watch_floats(include_mpf=False) as seen:
                value = self._call(x, order, alpha, target)
            if seen.inexact and seen.has_rounded:
                raise ProblemError(f"{self.what} computes in floats. Use mpmath's functions in it.")
            if seen.inexact and not self._has_warned:
                self._has_warned = True
                warn(f"{self.what} holds the inexact float {seen.inexact[0]}.", PrecisionWarning)
            return value

        return lambda points: [evaluate(x) for x in points]

    def _call(self, x: Number, order: Number, alpha: Fraction | None, target: Arithmetic) -> Any:
        """With mpmath numbers, or else as ``Fraction`` and NumPy would have them."""
        attempts = [(x, order)]
        if x == int(x):
            attempts.append((int(x), alpha))
        if target.digits is None:
            attempts.append((float(x), float(order)))
        errors = []
        for arguments in attempts:
            try:
                return self.source(*arguments[: 1 + self.takes_order])
            except TypeError as error:
                errors.append(error)
        raise ProblemError(f"{self.what} fails on mpmath numbers: {errors[0]}") from errors[0]

    def real(self, value: Any, target: Arithmetic, work: Arithmetic, where: Number) -> Number:
        """One value that it returned, as a number of ``work``."""
        if isinstance(value, float) and value * 1024 % 1:
            if target.digits is not None:
                raise ProblemError(
                    f"{self.what} returned the float {value}, which holds 16 digits, not "
                    f"{target.digits}. Use mpmath's functions in it."
                )
            self.is_rough = True
        if type(value).__name__ == "mpf" and value.context.isfinite(value):
            return work.number(value)
        return work.number(exact_real(value, f"{self.what} at {float(where):.6g}"))


def _required_arguments(function: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a function written in C
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
