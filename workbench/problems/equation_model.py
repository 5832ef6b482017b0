"""The model that equations describe."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import Exact, warn_if_rounded
from workbench.expressions.breakpoints import find_breakpoints
from workbench.expressions.calculus import gradients
from workbench.expressions.constants import exact_value
from workbench.expressions.evaluation import evaluator
from workbench.expressions.landmarks import distinct, find_landmarks
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import Node, derivatives_in, walk
from workbench.language.latex import system_latex
from workbench.language.plain import plain_texts
from workbench.language.reader import read_system
from workbench.language.sources import Source, StoredText, gather, names_in
from workbench.problems.model import (
    SPARSE_FILL,
    SPARSE_ROWS,
    Field,
    Jacobian,
    Landmark,
    Model,
    chain_orders,
)

# The kinds of landmark at whose zeros a solution goes on, but not smoothly.
_SWITCHES = ("jump", "kink", "edge")


def read_equations(
    equations: Any,
    t_span: tuple[Fraction, Fraction],
    parameters: Mapping[str, Any] | None = None,
    exact: Any = None,
) -> EquationModel:
    """The model in text, a list of lines, or SymPy equations.

    ``parameters`` replace the text's definitions, or supply those that it lacks. Each must be
    used, by the equations or by the formulas ``exact``.
    """
    source = gather(equations, parameters)
    if exact is not None:
        source.names_in_exact = names_in(exact, source)
    model = EquationModel(source, t_span)
    if not isinstance(equations, StoredText):
        model.scope.warn_of_readings()
    return model


def initial_time(equations: Any, parameters: Mapping[str, Any] | None = None) -> Fraction:
    """The time at which the equations give their initial values."""
    return read_system(gather(equations, parameters), None).start


class EquationModel(Model):
    """A model that is read from its ``text`` alone, so that the text always reads back as it."""

    def __init__(self, source: Source, t_span: tuple[Fraction, Fraction]) -> None:
        self._system = system = read_system(source, t_span[0])
        self._t_span, self._numbers = t_span, source.numbers
        self._fields = list(system.fields.values())
        self.scope, self.time = system.scope, source.time
        self.text = source.text
        self.is_complex = system.scope.is_complex
        self.names = tuple(system.scope.variables[name] for name, _ in system.fields)
        self.orders = tuple(order for _, order in system.fields)
        lower: dict[str, list[Fraction]] = {name: [] for name, _ in system.fields}
        for name, order in derivatives_in(*self._fields):
            lower[name].append(order)
        chains = {name: chain_orders(order, lower[name]) for name, order in system.fields}
        self.chains = tuple(chains.values())
        self._state = [(name, order) for name, chain in chains.items() for order in chain]
        self.initial_values = tuple(
            tuple(
                exact_value(system.scope.initial_values[name, q].value) for q in chain if q % 1 == 0
            )
            for name, chain in chains.items()
        )
        self.is_autonomous = not any(field.on_time for field in self._fields)
        self._find_landmarks()
        self._jacobian_entries = entries = self._differentiate()
        self.has_constant_jacobian = entries is not None and all(
            entry.value is not None for entry in entries.values()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _read_again, (self.text, self._t_span, self._numbers)

    def field(self, arithmetic: Arithmetic) -> Field:
        if arithmetic.digits is not None:
            any(warn_if_rounded(number, name) for number, name in self._numbers)
        return evaluator(self._fields, self._state, arithmetic, self.is_complex)

    def jacobian(self, arithmetic: Arithmetic) -> Jacobian | None:
        if (entries := self.jacobian_entries(arithmetic)) is None:
            return None
        rows, columns, evaluate = entries
        places, shape = (rows, columns), (len(self._fields), len(self._state))
        sparse = shape[0] >= SPARSE_ROWS and len(rows) <= SPARSE_FILL * shape[0] * shape[1]
        dtype = complex if self.is_complex else float

        def jacobian(time: Number, state: Array) -> Any:
            values = evaluate(np.array([time]), state[:, None])[:, 0].astype(dtype)
            if sparse:
                from scipy.sparse import csr_array

                return csr_array((values, places), shape)
            matrix = np.zeros(shape, dtype)
            matrix[places] = values
            return matrix

        return jacobian

    def jacobian_entries(self, arithmetic: Arithmetic) -> tuple[Array, Array, Field] | None:
        if (entries := self._jacobian_entries) is None:
            return None
        rows, columns = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T.copy()
        values = evaluator(list(entries.values()), self._state, arithmetic, self.is_complex)
        return rows, columns, values

    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        return evaluator(self._landmark_nodes, self._state, arithmetic, self.is_complex)

    def latex(self) -> str:
        return system_latex(self._system)

    def _find_landmarks(self) -> None:
        """Switches in t alone become breakpoints where they can, and the rest landmarks."""
        found = distinct(find_landmarks(self._fields, self.is_complex), self._state)
        switches = [g for kind, g in found if kind in _SWITCHES and not g.on_state]
        self.breakpoints, settled = find_breakpoints(switches, self._t_span)
        kept = [(kind, g) for kind, g in found if not (kind in _SWITCHES and g in settled)]
        self._landmark_nodes = [g for _, g in kept]
        texts = plain_texts(self._landmark_nodes, self.scope)
        self.landmarks = tuple(
            Landmark(kind, g.on_state, text) for (kind, g), text in zip(kept, texts, strict=True)
        )

    def _differentiate(self) -> dict[tuple[int, int], Node] | None:
        """The Jacobian's entries that are not zero, or None if it has no complex meaning."""
        nodes = walk(self._fields, lambda node: node.on_state) if self.is_complex else []
        used = {node.operation for node in nodes if node.on_state and node.operands}
        if not all(OPERATIONS[operation].is_holomorphic for operation in used):
            return None
        columns = {key: column for column, key in enumerate(self._state)}
        return {
            (row, columns[key]): entry
            for row, gradient in enumerate(gradients(self._fields, "state"))
            for key, entry in gradient.items()
            if not entry.equals(0)
        }


def _read_again(
    text: str, t_span: tuple[Fraction, Fraction], numbers: list[tuple[Exact, str]]
) -> EquationModel:
    source = gather(StoredText(text), None)
    source.numbers = numbers
    return EquationModel(source, t_span)
