"""An exact solution that is given as text or as SymPy expressions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Number
from workbench.arithmetic.exact import Exact, warn_if_rounded
from workbench.errors import ProblemError
from workbench.expressions.evaluation import evaluator
from workbench.expressions.tree import CALCULUS, Node, walk
from workbench.language.parser import parse
from workbench.language.sources import EXACT_LINE, Source, listed
from workbench.language.spelling import respell
from workbench.language.statements import defined_name, has_imaginary, split_sides
from workbench.language.time_names import with_time
from workbench.language.tokens import span, split_statements
from workbench.language.typeset import plain_notation
from workbench.language.vocabulary import is_sympy, plain_name
from workbench.problems.equation_model import EquationModel
from workbench.problems.model import Field


def read_exact(exact: Any, model: EquationModel) -> ExactSolution:
    """A function from a time and an arithmetic to the value of each of the model's variables.

    ``exact`` has one expression in t for each variable: in their order, or each as ``y = …``.
    It may use the model's definitions, among which its parameters are already.
    """
    source, items = Source(), listed(exact, "exact")
    if any(map(is_sympy, items)):
        from workbench.language.from_sympy import TextPrinter

        printer = TextPrinter([*items, *model.scope.defined], source.spell, model.time)
        items = [printer.text(item) for item in items]
    text = plain_notation("\n".join(items), {*model.scope.defined, *model.scope.variables}).text
    solution = ExactSolution(text, model, source.numbers)
    solution.scope.warn_of_readings()
    return solution


class ExactSolution:
    """Expressions in t, one for each variable of a model."""

    def __init__(self, text: str, model: EquationModel, numbers: list[tuple[Exact, str]]) -> None:
        self._text, self._model, self._numbers = text, model, numbers
        names = [plain_name(name) for name in model.names]
        statements = [
            respell(with_time(tokens, model.scope.time), {*model.scope.defined, *names}, names)
            for tokens in split_statements(text, EXACT_LINE, signs_continue=False)
        ]
        self._is_complex = model.is_complex or any(map(has_imaginary, statements))
        self.scope = scope = replace(model.scope, is_complex=self._is_complex, used=set(), notes=[])
        if len(statements) != len(names):
            raise ProblemError(
                f"exact needs one expression for each of {', '.join(model.names)}, "
                f"but it has {len(statements)}."
            )
        found: dict[str, Node] = {}
        for default, tokens in zip(names, statements, strict=True):
            *heads, body = split_sides(tokens)
            name = defined_name(tokens) if heads else default
            place = span(tokens)
            if len(heads) > 1 or name not in names or name in found:
                raise place.error(f"Give each of {', '.join(model.names)} once, as name = …")
            found[name] = parse(body, scope)
            nodes = walk([found[name]], lambda node: node.on_time)
            if found[name].on_state or any(node.operation in CALCULUS for node in nodes):
                raise place.error(
                    "An exact solution must be an expression in t alone, in closed form."
                )
        self._expressions = [found[name] for name in names]
        self._latest: tuple[Arithmetic, Field] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return ExactSolution, (self._text, self._model, self._numbers)

    def of(self, model: EquationModel) -> ExactSolution:
        """The same expressions, with the definitions of another model."""
        return ExactSolution(self._text, model, self._numbers)

    def __call__(self, time: Number, arithmetic: Arithmetic) -> list[Any]:
        """The values at a time. For an array of times, each value is such an array."""
        with arithmetic.context():
            if self._latest is None or self._latest[0] != arithmetic:
                if arithmetic.digits is not None:
                    any(warn_if_rounded(number, name) for number, name in self._numbers)
                evaluate = evaluator(self._expressions, (), arithmetic, self._is_complex)
                self._latest = arithmetic, evaluate
            times = arithmetic.array(np.atleast_1d(time))
            values = self._latest[1](times, arithmetic.zeros((0, len(times))))
            if not arithmetic.all_finite(values):
                columns = zip(times, values.T, strict=True)
                where = next(t for t, column in columns if not arithmetic.all_finite(column))
                raise ProblemError(f"The exact solution is undefined at t = {float(where)}.")
        return list(values if np.ndim(time) else values[:, 0])
