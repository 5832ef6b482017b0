"""The model that equations describe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import Exact, exact_number, warn_if_rounded
from workbench.errors import ProblemError
from workbench.expressions.breakpoints import find_breakpoints
from workbench.expressions.calculus import gradients
from workbench.expressions.conditioning import conditions_of
from workbench.expressions.constants import exact_value, imaginary
from workbench.expressions.evaluation import evaluator
from workbench.expressions.inputs import Input
from workbench.expressions.landmarks import distinct, find_landmarks
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import Derivative, Node, derivatives_in, walk
from workbench.language.events import nodes_of
from workbench.language.isolate import Variable
from workbench.language.parameters import parameters_of, require_parameters, with_values
from workbench.language.plain import plain_texts
from workbench.language.reader import Written, read_model
from workbench.language.scope import Scope
from workbench.language.sources import StoredText, gather, names_in
from workbench.language.system import System, system_of
from workbench.language.vocabulary import plain_name
from workbench.problems.conditions import Conditions
from workbench.problems.inputs import SampledField, checked_inputs, knots_in
from workbench.problems.model import (
    SPARSE_FILL,
    SPARSE_ROWS,
    Field,
    Jacobian,
    Landmark,
    Model,
    chain_orders,
)
from workbench.problems.text_delays import SWITCHES, TextDelays
from workbench.problems.text_events import KnownJumps, TextEvent


class _Origin(NamedTuple):
    """What a model is read from: its text, with other values for some of its parameters."""

    text: str
    values: dict[str, Any]
    t_span: tuple[Fraction, Fraction]
    #: The numbers that came as Python or SymPy objects, and what a warning calls each.
    numbers: list[tuple[Exact, str]]
    given_inputs: dict[str, Any]
    inputs: dict[str, Input]
    #: What SymPy expressions call the time.
    time: str


class _Entries(NamedTuple):
    """Those of a Jacobian that are not zero."""

    rows: Array
    columns: Array
    nodes: tuple[Node, ...]


def read_equations(
    equations: Any,
    t_span: tuple[Fraction, Fraction],
    parameters: Mapping[str, Any] | None = None,
    exact: Any = None,
    inputs: Mapping[str, Any] | None = None,
) -> EquationModel:
    """The model in text, a list of lines, or SymPy equations.

    ``parameters`` and ``inputs`` replace the text's definitions, or supply those that it lacks.
    Each must be used, by the equations or by the formulas ``exact``.
    """
    source = gather(equations, parameters, checked_inputs(inputs))
    is_stored = isinstance(equations, StoredText)
    if is_stored or exact is not None:
        source.used_elsewhere = source.own if is_stored else names_in(exact, source)
    written = read_model(source, t_span[0])
    given = dict(zip(source.inputs, (inputs or {}).values(), strict=True))
    origin = _Origin(source.text, {}, t_span, source.numbers, given, source.inputs, source.symbol)
    model = EquationModel(written, system_of(written, t_span[1]), origin)
    if not is_stored:
        model.scope.warn_of_readings()
    return model


def initial_time(
    equations: Any,
    parameters: Mapping[str, Any] | None = None,
    inputs: Mapping[str, Any] | None = None,
) -> Fraction:
    """The time at which the equations give their initial values."""
    return read_alone(equations, parameters, inputs).start


def read_alone(
    equations: Any, parameters: Mapping[str, Any] | None, inputs: Mapping[str, Any] | None
) -> Written:
    """What the equations say, before their interval is known."""
    return read_model(gather(equations, parameters, checked_inputs(inputs)), None)


class EquationModel(Model):
    """A model whose ``text``, with its ``inputs``, always reads back as it."""

    def __init__(self, written: Written, system: System, origin: _Origin) -> None:
        self.written, self.system, self._origin = written, system, origin
        self.scope, self.time, self.inputs = written.scope, origin.time, origin.given_inputs
        self.is_complex = written.scope.is_complex
        self.names = tuple(written.scope.variables[name] for name in system.orders)
        variables = system.variables.values()
        self.orders = tuple(variable.order for variable in variables)
        #: The expressions for the highest derivatives, and what each row of the state stands for.
        self.fields = [variable.field for variable in variables]
        self.chains = _chains(system)
        self.state: list[Derivative] = [
            (name, order)
            for name, chain in zip(system.variables, self.chains, strict=True)
            for order in chain
        ]
        self.initial_values = tuple(
            tuple(exact_value(node.value) for node in variable.initial_values)
            for variable in variables
        )
        self.delays: TextDelays | None = None
        #: What each row stands for that the expressions take.
        self._rows: list[Any] = self.state
        if written.scope.has_delays and (delays := self.delays_in(self.fields)).each:
            self.delays, self.fields, self._rows = delays, delays.roots, self.state + delays.keys
        self.is_autonomous = not any(field.on_time for field in self.fields)
        self.is_sampled = any(given.is_sampled for given in origin.inputs.values())
        self._find_landmarks()
        if system.events or any(variable.jumps for variable in variables):
            self._add_events()
        self.other_times: Conditions | None = None
        if written.conditions:
            self.other_times = Conditions(written, system, self.state, origin.t_span[1])

    def __reduce__(self) -> tuple[Any, ...]:
        read = self.text, self._origin.t_span, self._origin.numbers, self.inputs
        if self.other_times and self.other_times.is_aimed:
            return _read_again, (*read, None, self.other_times.values)
        return _read_again, read

    def starting_at(self, values: Sequence[Exact]) -> EquationModel:
        """With these values for the initial values that the conditions leave open."""
        found = dict(zip(self.system.unknown, map(_constant, values), strict=True))
        written = self.written._replace(found=found)
        return EquationModel(written, system_of(written, self._origin.t_span[1]), self._origin)

    @cached_property
    def text(self) -> str:  # type: ignore[override]
        text, values, *_ = self._origin
        return gather(StoredText(text), values, self._origin.inputs).text if values else text

    @property
    def written_orders(self) -> tuple[Fraction, ...]:
        return tuple(self.system.orders.values())

    @cached_property
    def has_constant_jacobian(self) -> bool:  # type: ignore[override]
        entries = self._jacobian_entries
        if entries is None:
            return False
        past = self._past_entries.nodes if self.delays and self._past_entries else ()
        return all(entry.value is not None for entry in (*entries.nodes, *past))

    def parameters(self) -> dict[str, Exact]:
        return parameters_of(self.scope)

    def with_parameters(self, given: Mapping[str, Any]) -> EquationModel:
        """Real numbers are put into the expressions. Only other values need the text again."""
        origin, values = self._origin, {plain_name(name): value for name, value in given.items()}
        require_parameters(values, self.scope)
        labels = {name: f"The parameter {name}" for name in values}
        numbers = [entry for entry in origin.numbers if entry[1] not in labels.values()]
        try:
            exact = {name: exact_number(value, labels[name]) for name, value in values.items()}
        except ProblemError:
            exact = {}
        real = {name: value for name, value in exact.items() if isinstance(value, Fraction)}
        if len(real) < len(values) or self.is_complex:
            return _read_again(self.text, origin.t_span, numbers, self.inputs, values)
        numbers += [(value, labels[name]) for name, value in real.items()]
        written = with_values(self.written, real)
        origin = origin._replace(values=origin.values | real, numbers=numbers)
        return EquationModel(written, system_of(written, origin.t_span[1]), origin)

    def delays_in(self, roots: Sequence[Node]) -> TextDelays:
        return TextDelays(roots, self.written, self.system, self._origin.t_span)

    def with_outputs(self, nodes: Sequence[Node], scope: Scope) -> tuple[EquationModel, list[Node]]:
        """The model whose state the expressions need, and the expressions in terms of that."""
        uses = replace(self.scope, has_calculus=scope.has_calculus, has_delays=scope.has_delays)
        written = self.written._replace(scope=uses)
        system = system_of(written, self._origin.t_span[1], nodes)
        orders = tuple(variable.order for variable in system.variables.values())
        if (orders, _chains(system)) == (self.orders, self.chains):
            return self, system.outputs
        written.scope.is_complex = scope.is_complex
        return EquationModel(written, system, self._origin), system.outputs

    def field(self, arithmetic: Arithmetic) -> Field:
        if arithmetic.digits is not None:
            any(warn_if_rounded(number, name) for number, name in self._origin.numbers)
        field = evaluator(self.fields, self._rows, arithmetic, self.is_complex)
        inputs = self._origin.inputs.values()
        return SampledField(field, inputs, arithmetic) if self.is_sampled else field

    def jacobian(self, arithmetic: Arithmetic) -> Jacobian | None:
        if (entries := self.jacobian_entries(arithmetic)) is None:
            return None
        rows, columns, evaluate = entries
        places, shape = (rows, columns), (len(self.fields), len(self.state))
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
        return self._evaluated(self._jacobian_entries, arithmetic)

    def past_entries(self, arithmetic: Arithmetic) -> tuple[Array, Array, Field] | None:
        return self._evaluated(self._past_entries, arithmetic)

    def _evaluated(
        self, entries: _Entries | None, arithmetic: Arithmetic
    ) -> tuple[Array, Array, Field] | None:
        if entries is None:
            return None
        values = evaluator(entries.nodes, self._rows, arithmetic, self.is_complex)
        return entries.rows, entries.columns, values

    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        return evaluator(self._landmark_nodes, self._rows, arithmetic, self.is_complex)

    def conditions(self) -> Mapping[float, float]:
        return conditions_of(self._settled, self.breakpoints)

    def latex(self) -> str:
        from workbench.language.latex import model_latex

        return model_latex(self.written)

    def _find_landmarks(self) -> None:
        """Switches in t alone become breakpoints where they can, and the rest landmarks."""
        roots, past = self.fields, []
        if self.delays:
            roots, past = roots + self.delays.times, self.delays.landmarks
        found = distinct(find_landmarks(roots, self.is_complex) + past, self._rows)
        self._landmark_nodes: list[Node] = []
        self._settled: set[Node] = set()
        if not (found or self.inputs):
            return
        switches = [g for kind, g in found if kind in SWITCHES and not g.on_state]
        t_span = self._origin.t_span
        zeros, self._settled = find_breakpoints(switches, t_span)
        knots = knots_in(roots, t_span) if self.inputs else []
        lists = [times for times in (zeros, *knots) if times]
        self.breakpoints = tuple(lists[0] if len(lists) == 1 else sorted(set().union(*lists)))
        kept = [(kind, g) for kind, g in found if not (kind in SWITCHES and g in self._settled)]
        self._landmark_nodes = [g for _, g in kept]
        texts = plain_texts(self._landmark_nodes, self.scope)
        self.landmarks = tuple(
            Landmark(kind, g.on_state, text) for (kind, g), text in zip(kept, texts, strict=True)
        )

    def _add_events(self) -> None:
        steady = {(name, 0) for name, x in self.system.variables.items() if _is_steady(x)}
        events = [
            TextEvent(event, self.state, steady, self._origin.t_span, self.is_complex)
            for event in self.system.events
        ]
        times = [time for event in events for time in event.breakpoints]
        known = [
            KnownJumps(self.state.index((name, Fraction(0))), variable.jumps)
            for name, variable in self.system.variables.items()
            if variable.jumps
        ]
        times += [time for event in known for time in event.times]
        self.events, self.breakpoints = (
            (*events, *known),
            tuple(sorted({*self.breakpoints, *times})),
        )

    @cached_property
    def _jacobian_entries(self) -> _Entries | None:
        return self._slopes("state", self.state)

    @cached_property
    def _past_entries(self) -> _Entries | None:
        return self._slopes("past", self._rows[len(self.state) :])

    def _slopes(self, by: str, keys: list[Any]) -> _Entries | None:
        """None if the Jacobian has no complex meaning."""
        nodes = walk(self.fields, lambda node: node.on_state) if self.is_complex else []
        used = {node.operation for node in nodes if node.on_state and node.operands}
        if not all(OPERATIONS[operation].is_holomorphic for operation in used):
            return None
        columns = {key: column for column, key in enumerate(keys)}
        found = {
            (row, columns[key]): entry
            for row, gradient in enumerate(gradients(self.fields, by))
            for key, entry in gradient.items()
            if not entry.equals(0)
        }
        rows, places = (np.array([place[n] for place in found], np.intp) for n in (0, 1))
        return _Entries(rows, places, tuple(found.values()))


def _constant(value: Exact) -> Node:
    if isinstance(value, Fraction):
        return Node.number(value)
    return Node.number(value.real) + (Node.number(imaginary(value.imag)) if value.imag else 0)


def _is_steady(variable: Variable) -> bool:
    return variable.field.equals(0) and variable.order <= 1


def _chains(system: System) -> tuple[tuple[Fraction, ...], ...]:
    lower: dict[str, list[Fraction]] = {name: [] for name in system.variables}
    fields = (variable.field for variable in system.variables.values())
    for name, order in derivatives_in(
        *fields, *system.outputs, *nodes_of(system.events), *system.watched
    ):
        lower[name].append(order)
    return tuple(chain_orders(x.order, lower[name]) for name, x in system.variables.items())


def _read_again(
    text: str,
    t_span: tuple[Fraction, Fraction],
    numbers: list[tuple[Exact, str]],
    inputs: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    found: Sequence[Exact] = (),
) -> EquationModel:
    """Pickles name this function."""
    model = read_equations(StoredText(text), t_span, parameters, inputs=inputs)
    model._origin.numbers.extend(numbers)
    return model.starting_at(found) if found else model
