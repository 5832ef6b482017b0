"""An initial value problem for Caputo equations, with all its numbers exact."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from workbench.arithmetic import FLOAT64, Array, arithmetic_for
from workbench.arithmetic.exact import Exact, exact_number, exact_real, show, warn_if_rounded
from workbench.errors import ProblemError
from workbench.expressions.substitution import MAX_ORDER
from workbench.language.vocabulary import is_sympy
from workbench.problems.function import FunctionModel
from workbench.problems.model import Model
from workbench.problems.reduction import Layout

if TYPE_CHECKING:
    from workbench.problems.equation_model import EquationModel
    from workbench.problems.exact_solution import ExactSolution


class Problem:
    """D^α y = f(t, y) on ``t_span``, with Caputo derivatives that start at ``t_span[0]``.

    Args:
        f: as in SciPy's ``solve_ivp``. With a scalar ``y0``, y is a scalar. With ``vectorized``,
            t has shape (k,), and y has shape (m, k), or (k,) for a scalar ``y0``. In a solve with
            ``digits``, it gets and must return mpmath numbers.
        alpha: one positive order, or one for each component.
        y0: a number, or an entry for each component. For an order above 1 the entry is the list
            [y, y′, …], so a single such equation has ``y0=[[0, 0]]``. Complex values are allowed.
        t_span: the start and the end.
        jac: ∂f/∂y, never required: an (m, m) matrix, dense or ``scipy.sparse``, or a function of
            (t, y) that returns one.
        exact: the solution, if it is known, as a function of one time that returns the shape of y.
        breakpoints: the times at which f jumps or has a kink, or the history does.
        delays: numbers, or functions of t. Then f and ``jac`` take (t, y, past), where ``past[j]``
            is y at t − ``delays[j]``.
        history: y before the start, as a value or a function of t. By default it stays at ``y0``.

    Attributes:
        t_span: the start and the end, as a tuple of ``Fraction``.
        breakpoints: those that were given or derived, likewise.
        is_scalar: whether ``y0`` was a scalar.
        exact: the exact solution as a function, or None.

    A number may be given as text such as ``"3/5"``, a ``Fraction``, or a SymPy or mpmath number.
    A float with a short decimal form means that decimal.

    >>> wb.Problem(lambda t, y: -10 * y, alpha=0.6, y0=1, t_span=(0, 5))
    <Problem in y, of order 0.6, on [0, 5]>
    """

    def __init__(
        self,
        f: Callable[..., Any],
        alpha: Any,
        y0: Any,
        t_span: Any,
        *,
        jac: Any = None,
        exact: Callable[..., Any] | None = None,
        breakpoints: Any = (),
        vectorized: bool = False,
        delays: Any = None,
        history: Any = None,
    ) -> None:
        if not callable(f):
            raise ProblemError(
                f"f must be a function of (t, y), but it is {reprlib.repr(f)}. "
                "For equations as text, use Problem.from_equations."
            )
        is_scalar = not _is_list(y0)
        entries = [y0] if is_scalar else list(y0)
        orders = _orders(alpha, len(entries))
        values = tuple(
            _initial_values(entry, order, "y0" if is_scalar else f"y0[{i}]")
            for i, (entry, order) in enumerate(zip(entries, orders, strict=True))
        )
        interval = _interval(t_span)
        kind: Callable[..., Model] = FunctionModel
        if lags := list(delays) if _is_list(delays) else [delays] * (delays is not None):
            from workbench.problems.function_delays import DelayModel, FunctionDelays

            kind = partial(DelayModel, FunctionDelays(lags, history, len(orders), interval))
        elif history is not None:
            raise ProblemError("A history has no effect without delays. Give delays=[…] too.")
        model = kind(f, jac, orders, values, is_scalar=is_scalar, vectorized=vectorized)
        self._set_up(model, interval, exact, breakpoints, is_scalar)

    @classmethod
    def from_equations(
        cls,
        equations: Any,
        t_span: Any,
        *,
        parameters: Mapping[str, Any] | None = None,
        exact: Any = None,
        breakpoints: Any = (),
        inputs: Mapping[str, Any] | None = None,
    ) -> Problem:
        """A problem from text, a list of lines, or SymPy equations in ``Caputo(y(t), order)``.

        It runs in both arithmetics, vectorised, with its Jacobian and its breakpoints derived.
        ``parameters`` replaces or supplies definitions by name, with numbers or text such as
        ``"pi/2"``. ``exact`` is a function, or for each variable an expression in t: SymPy's, or
        text, in their order or as ``y = …``. ``inputs`` maps names to functions of t: each a
        ``Samples`` or a Python function.

        >>> wb.Problem.from_equations("D^a y = (t < 1); y(0) = 0", (0, 5), parameters={"a": 0.6})
        <Problem in y, of order 0.6, on [0, 5]>
        """
        from workbench.problems.equation_model import read_equations

        interval = _interval(t_span)
        formula = exact if not callable(exact) or is_sympy(exact) else None
        model = read_equations(equations, interval, parameters, formula, inputs)
        if formula is not None:
            from workbench.problems.exact_solution import read_exact

            exact = _ExactFormula(read_exact(exact, model))
        return cls._from_model(model, interval, exact, breakpoints, False)

    @classmethod
    def _from_model(cls, *parts: Any) -> Problem:
        problem = cls.__new__(cls)
        problem._set_up(*parts)
        return problem

    def _set_up(
        self,
        model: Model,
        t_span: tuple[Fraction, Fraction],
        exact: Callable[..., Any] | None,
        breakpoints: Any,
        is_scalar: bool,
    ) -> None:
        if exact is not None and not callable(exact):
            raise ProblemError(f"exact must be a function of t, but it is {reprlib.repr(exact)}.")
        given = (
            breakpoints if _is_list(breakpoints) else [] if breakpoints is None else [breakpoints]
        )
        times = (exact_real(time, "A breakpoint") for time in given)
        self.model, self.t_span, self.exact, self.is_scalar = model, t_span, exact, is_scalar
        self._given_breakpoints = tuple(time for time in times if time > t_span[0] or model.delays)
        self.breakpoints = model.breakpoints
        if self._given_breakpoints:
            self.breakpoints = tuple(sorted({*model.breakpoints, *self._given_breakpoints}))
        self._layout = Layout(model.orders, model.chains, len(model.names))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles lack some of what is derived from the model."""
        derived = set(state["model"].breakpoints)
        given = state.get("_given_breakpoints", set(state["breakpoints"]) - derived)
        self._set_up(state["model"], state["t_span"], state["exact"], given, state["is_scalar"])

    @property
    def parameters(self) -> Mapping[str, Exact]:
        """A read-only mapping from each named constant of the text to its ``Fraction``."""
        return MappingProxyType(self.model.parameters())

    def with_parameters(self, /, **values: Any) -> Problem:
        """The same problem with other values: numbers, or expressions as text.

        An ``exact`` solution follows them if it is text, and is dropped if it is a function.

        >>> problem = wb.Problem.from_equations("a = 0.6; D^a y = -y; y(0) = 1; y'(0) = 0", (0, 5))
        >>> problem.with_parameters(a=1.5)
        <Problem in y, of order 1.5, on [0, 5]>
        """
        from workbench.problems.equation_model import EquationModel

        if not values:
            return self
        if not isinstance(self.model, EquationModel):
            raise ProblemError(
                "Only a problem from equations has parameters, not a Python function."
            )
        model, exact = self.model.with_parameters(values), None
        if isinstance(self.exact, _ExactFormula):
            exact = _ExactFormula(self.exact.evaluate.of(model))
        return self._from_model(model, self.t_span, exact, self._given_breakpoints, False)

    def _starting_at(self, values: Sequence[Exact]) -> Problem:
        """With these values for the initial values that conditions leave open."""
        model = cast("EquationModel", self.model).starting_at(values)
        return self._from_model(model, self.t_span, self.exact, self._given_breakpoints, False)

    @property
    def names(self) -> tuple[str, ...]:
        """The variables, in the order of the solution's rows."""
        return self.model.names

    @property
    def orders(self) -> tuple[Fraction, ...]:
        """For each variable, the order of its highest derivative, as a ``Fraction``."""
        return self.model.written_orders

    @property
    def alpha(self) -> Fraction | tuple[Fraction, ...]:
        """The order, if all variables have the same, and otherwise ``orders``."""
        return self.orders[0] if len(set(self.orders)) == 1 else self.orders

    def exact_values(self, times: Any, digits: int | None = None) -> Array:
        """The exact solution at a list of times, shaped like ``sol.y``: (m, len(times))."""
        if self.exact is None:
            raise ProblemError("This problem has no exact solution: give one as exact=.")
        arithmetic, size = arithmetic_for(digits), len(self.orders)
        with arithmetic.context():
            t = arithmetic.array(
                [exact_real(time, "A time") for time in times] if digits else times
            )
            if isinstance(self.exact, _ExactFormula):
                found = np.array(self.exact.evaluate(t, arithmetic))
            else:
                found = np.array([np.ravel(self.exact(time)) for time in t], dtype=object).T
            if len(t) and found.shape != (size, len(t)):
                raise ProblemError(f"exact must return {size} values, not {len(found)}.")
            if digits and any(isinstance(value, float | complex) for value in found.flat):
                raise ProblemError(
                    f"exact returned floats, which hold 16 digits, not {digits}. "
                    "Use mpmath's functions in it, and pass digits to mittag_leffler."
                )
            values = arithmetic.array(found).reshape(size, len(t))
        return values[0] if self.is_scalar else values

    def _warn_of_rounded_inputs(self) -> None:
        inputs: dict[str, Iterable[Exact]] = {
            "t_span": self.t_span,
            "A breakpoint": self._given_breakpoints,
        }
        if isinstance(self.model, FunctionModel):
            inputs["alpha"] = self.orders
            inputs["y0"] = [value for row in self.model.initial_values for value in row]
            if delays := self.model.delays:
                inputs["A delay"] = [delay.lag for delay in delays.each if delay.lag]
                inputs["history"] = delays.values
        for name, numbers in inputs.items():
            any(warn_if_rounded(number, name) for number in numbers)

    def __repr__(self) -> str:
        orders = ", ".join(map(show, dict.fromkeys(self.orders)))
        names = ", ".join(self.names) if len(self.names) <= 6 else f"{len(self.names)} variables"
        return f"<Problem in {names}, of order {orders}, on [{', '.join(map(show, self.t_span))}]>"

    def _repr_latex_(self) -> str:
        equations = self.model.latex()
        if equations is None:
            orders = ", ".join(map(show, dict.fromkeys(self.orders)))
            past = r", \mathit{past}" * bool(self.model.delays)
            equations = rf"D^{{{orders}}} y = f(t, y{past})"
        return rf"$\displaystyle {equations} \qquad t \in [{', '.join(map(show, self.t_span))}]$"


class _ExactFormula:
    """An exact solution that was given as text. It answers in the arithmetic of its argument."""

    def __init__(self, evaluate: ExactSolution) -> None:
        self.evaluate = evaluate

    def __call__(self, t: Any) -> Array:
        if hasattr(np.ravel(t)[0], "_mpf_"):
            from mpmath import mp

            return np.array(self.evaluate(t, arithmetic_for(mp.dps)))
        return np.array(self.evaluate(t, FLOAT64))


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    # An abstract class is slow to give its first answer for a type, so it is asked last.
    if isinstance(value, tuple | list):
        return True
    return hasattr(value, "__iter__") and not isinstance(value, str | bytes | Mapping)


def _interval(t_span: Any) -> tuple[Fraction, Fraction]:
    ends = list(t_span) if _is_list(t_span) else []
    if len(ends) != 2:
        raise ProblemError(f"t_span must be a pair (start, end), but it is {reprlib.repr(t_span)}.")
    start, end = (
        exact_real(ends[0], "The start of t_span"),
        exact_real(ends[1], "The end of t_span"),
    )
    if end <= start:
        fault = "empty" if end == start else "reversed"
        raise ProblemError(
            f"t_span ({show(start)}, {show(end)}) is {fault}: its end must lie after its start."
        )
    return start, end


def _orders(alpha: Any, size: int) -> tuple[Fraction, ...]:
    if size == 0:
        raise ProblemError("y0 is empty: it needs an entry for each component.")
    orders = [exact_real(order, "alpha") for order in (alpha if _is_list(alpha) else [alpha])]
    for order in orders:
        if not 0 < order <= MAX_ORDER:
            bound = "positive" if order <= 0 else f"at most {MAX_ORDER}"
            raise ProblemError(f"The order alpha must be {bound}, but it is {show(order)}.")
    if _is_list(alpha) and len(orders) != size:
        raise ProblemError(f"alpha has {len(orders)} orders, but y0 has {size} components.")
    return tuple(orders) if _is_list(alpha) else tuple(orders) * size


def _initial_values(entry: Any, order: Fraction, name: str) -> tuple[Exact, ...]:
    values = tuple(exact_number(value, name) for value in (entry if _is_list(entry) else [entry]))
    needed = math.ceil(order)
    if len(values) != needed:
        derivatives = ", ".join("y" + "'" * n for n in range(min(needed, 4))) + ", …" * (needed > 4)
        raise ProblemError(
            f"An equation of order {show(order)} needs {needed} initial "
            f"value{'s' * (needed > 1)}, but {name} has {len(values)}. "
            + (
                f"Give the list [{derivatives}] as that component's entry: "
                f"y0=[[{derivatives}]] for a single equation."
                if needed > 1
                else "Give one number for each component."
            )
        )
    return values


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError(
            f"The problem must be a Problem, but it is {reprlib.repr(problem)}. "
            "Make one with Problem(f, alpha, y0, t_span) or Problem.from_equations(text, t_span)."
        )
