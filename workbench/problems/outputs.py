"""Expressions in a model's names, as functions of a solution's state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from workbench.arithmetic import Arithmetic
from workbench.errors import ProblemError
from workbench.expressions.evaluation import evaluator
from workbench.expressions.tree import Derivative, Node, derivatives_in
from workbench.language.formula import read_expression
from workbench.language.latex import expression_latex
from workbench.language.scope import Scope
from workbench.problems.equation_model import EquationModel
from workbench.problems.inputs import knots_in
from workbench.problems.model import Field, Model
from workbench.problems.text_delays import TextDelays


class Outputs(NamedTuple):
    #: The model whose state they need. It has more components if they have integrals of their own.
    model: Model
    nodes: list[Node]
    #: What the rows stand for: the state, and then the highest derivatives if they are needed.
    rows: list[Derivative]
    is_complex: bool
    #: The delayed values that they take, whose rows come last.
    delays: TextDelays | None = None

    def field(self, arithmetic: Arithmetic, is_complex: bool) -> Field:
        rows = self.rows + (self.delays.keys if self.delays else [])
        return evaluator(self.nodes, rows, arithmetic, is_complex)


def read_outputs(texts: Sequence[str], model: Model, t_span: tuple[Fraction, Fraction]) -> Outputs:
    scope = _scope_of(model)
    nodes = [read_expression(text, scope) for text in texts]
    scope.warn_of_readings()
    if isinstance(model, EquationModel):
        extended, nodes = model.with_outputs(nodes, scope)
        knots_in(nodes, t_span)
        if scope.has_delays and (delays := model.delays_in(nodes)).each:
            return Outputs(extended, delays.roots, extended.state, scope.is_complex, delays)
        return Outputs(extended, nodes, extended.state, scope.is_complex)
    rows = [(name, q) for name, chain in zip(model.names, model.chains, strict=True) for q in chain]
    highest, used = list(zip(model.names, model.orders, strict=True)), derivatives_in(*nodes)
    if scope.has_calculus or scope.has_delays or not {*rows, *highest}.issuperset(used):
        raise ProblemError(
            "Of a problem that is a Python function, an expression can use only the variables and "
            "the derivatives that its equations contain."
        )
    needs_field = not set(rows).issuperset(used)
    return Outputs(model, nodes, rows + highest * needs_field, scope.is_complex)


def output_latex(text: str, model: Model) -> str:
    scope = _scope_of(model)
    return expression_latex(read_expression(text, scope), scope)


def _scope_of(model: Model) -> Scope:
    if isinstance(model, EquationModel):
        return replace(model.scope, used=set(), free_orders=set(), notes=[])
    return Scope(model.is_complex, dict(zip(model.names, model.names, strict=True)), set(), set())
