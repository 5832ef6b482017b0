"""The system D^αᵢ yᵢ = fᵢ(t, y) that a problem states.

A variable whose derivatives of the orders 0 = q₀ < … < qₙ occur is a chain of n components, and
D^(qᵢ₊₁ − qᵢ) of one is the next. Time counts from the start of the problem.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from workbench.errors import ProofError
from workbench.expressions.constants import Ball, Constant, is_real
from workbench.expressions.operations import STEPS
from workbench.expressions.tree import Derivative, Node, walk
from workbench.problems.equation_model import EquationModel
from workbench.problems.problem import Problem
from workbench.verification.proof.checker.balls import ball
from workbench.verification.proof.checker.operations import (
    OPERATIONS,
    Form,
    Line,
    Term,
    as_term,
    constant,
    power,
)

Value = TypeVar("Value")


#: All that the text of a plain initial value problem says.
_PLAIN_PARTS = ("scope", "equations", "initial_values", "start", "places")


class Field:
    """f on an interval of time, which c runs through from 0 to 1."""

    def __init__(self, results: list[Term]) -> None:
        self._results = results
        nodes: Any = results  # a term has the operands that a walk needs
        self._terms: list[Any] = walk(nodes, lambda _: True)

    def __call__(
        self, kind: Any, time: Callable[[Fraction], Value], state: Sequence[Value]
    ) -> tuple[list[Value], list[Value]]:
        """f in a kind of enclosure, and all values on the way. ``time(p)`` encloses c^p."""
        leaves = {"constant": kind.constant, "time": time, "state": state.__getitem__}
        values: dict[Term, Value] = {}
        for term in self._terms:
            method = getattr(kind, term.method) if term.operands else leaves[term.method]
            values[term] = method(*(values[x] for x in term.operands), *term.arguments)
        return [values[term] for term in self._results], list(values.values())


class Equations:
    """A real initial value problem from text. Any other is refused."""

    def __init__(self, problem: Problem) -> None:
        model = problem.model
        if model.delays:
            raise ProofError("No proof: the checker knows no delays.")
        if type(model) is not EquationModel:
            raise ProofError(
                "No proof: a Python function cannot be bounded between its samples. "
                "Write the problem as text, with Problem.from_equations."
            )
        written, variables = model.written, model.system.variables
        if written.conditions:
            raise ProofError(
                "No proof: the checker takes initial values only, and no conditions at other times."
            )
        if extra := [k for k, part in written._asdict().items() if part and k not in _PLAIN_PARTS]:
            raise ProofError(f"No proof: the checker knows no {extra[0].replace('_', ' ')}.")
        if written.scope.has_calculus:
            raise ProofError(
                "No proof: the checker knows no integrals or derivatives of expressions."
            )
        if model.is_complex:
            raise ProofError("No proof: the checker knows no complex problems.")
        self.start = problem.t_span[0]
        self.orders: list[Fraction] = []
        self._rates: list[Node] = []
        self._columns: dict[Derivative, int] = {}
        self._y0: list[Constant] = []
        for (name, (highest, field, given, _)), chain in zip(
            variables.items(), model.chains, strict=True
        ):
            for lower, upper in zip(chain, (*chain[1:], highest), strict=True):
                self._columns[name, lower] = len(self.orders)
                self.orders.append(upper - lower)
                self._rates.append(field if upper == highest else Node("state", key=(name, upper)))
                is_given = lower.denominator == 1
                self._y0.append(_real(given[int(lower)].value if is_given else Fraction(0)))
        #: The components that are the user's variables.
        self.visible = [column for (_, order), column in self._columns.items() if order == 0]
        self._nodes = walk(self._rates, lambda node: node.value is None)
        for node in self._nodes:
            if node.value is None and node.operation not in (*OPERATIONS, "time", "state"):
                raise ProofError(
                    f"No proof: the checker does not know the operation {node.operation}."
                )
        self.has_jumps = any(
            node.operation in (*STEPS, "sign", "floor", "ceil") for node in self._nodes
        )

    @property
    def y0(self) -> list[Ball]:
        return [ball(value) for value in self._y0]

    def when(self, time: Fraction) -> str:
        return f"t = {float(self.start + time):.6g}"

    def field(self, start: Fraction, end: Fraction) -> Field:
        forms: dict[Node, Form] = {}
        for node in self._nodes:
            if node.value is not None:
                forms[node] = constant(_real(node.value))
            elif node.operation == "time":
                forms[node] = Line(self.start + start, self.start + end)
            elif node.operation == "state":
                forms[node] = Term("state", (), (self._columns[node.key],))
            elif node.operation == "power" and node.operands[1].value is not None:
                forms[node] = power(forms[node.operands[0]], _real(node.operands[1].value))
            elif any(x.has_step and forms[x] == constant(0) for x in _factors(node)):
                forms[node] = constant(0)  # as the language has it, even if the other has no value
            else:
                forms[node] = OPERATIONS[node.operation](*(forms[x] for x in node.operands))
        return Field([as_term(forms[node]) for node in self._rates])


def _factors(node: Node) -> tuple[Node, ...]:
    return node.operands[: {"multiply": 2, "divide": 1}.get(node.operation, 0)]


def _real(value: Constant) -> Constant:
    if not is_real(value):
        raise ProofError("No proof: the checker knows no complex numbers.")
    return value if isinstance(value, Fraction) else value.real
