"""A model that has been read, with other values for its named constants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from fractions import Fraction

from workbench.arithmetic.exact import Exact
from workbench.errors import ProblemError
from workbench.expressions.constants import exact_value
from workbench.expressions.substitution import substitutions
from workbench.expressions.tree import Node, named
from workbench.language.conditions import sides_of
from workbench.language.delays import History
from workbench.language.events import nodes_of
from workbench.language.isolate import Equation
from workbench.language.plain import plain_texts
from workbench.language.reader import InitialValue, Written, require_start
from workbench.language.scope import Scope, nearest


def parameters_of(scope: Scope) -> dict[str, Exact]:
    return {name: exact_value(scope.definitions[name].value) for name in _constants(scope)}


def require_parameters(names: Iterable[str], scope: Scope) -> None:
    constants = _constants(scope)
    for name in names:
        if name not in constants:
            near = f" Did you mean {word}?" if (word := nearest(name, constants)) else ""
            raise ProblemError(
                f"The model has no parameter {name}.{near} It has {', '.join(constants) or 'none'}."
            )


def with_values(written: Written, values: Mapping[str, Fraction]) -> Written:
    """Each value takes the place of a definition, in all that depends on it."""
    scope = copy(written.scope)
    numbers = {name: Node("number", value=value) for name, value in values.items()}

    def replacement(node: Node) -> Node | None:
        is_parameter = node.operation == "name" and node.label in numbers and not node.parts
        return named(node.label, numbers[node.label]) if is_parameter and node.label else None

    definitions = scope.definitions | numbers
    roots = [
        *definitions.values(),
        *(side for equation in written.equations for side in equation[:2]),
        *(node for initial in written.initial_values.values() for node in initial[:3]),
        *(node for history in written.histories.values() for node in history[:2]),
        *nodes_of(written.events),
        *sides_of(written.conditions),
    ]
    new = substitutions(roots, replacement, _is_kept(numbers), scope.is_complex)
    for old, node in new.items():
        is_lost = old.value is not None and node.value is None
        if is_lost or (node.operation == "divide" and node.operands[1].equals(0)):
            raise ProblemError(
                f"With these parameters, {plain_texts([old], scope)[0]} has no real, finite value."
            )
    for _, time, _, place in written.initial_values.values():
        if time in new:
            require_start(new[time], place, written.start)
    for time, _, place in written.histories.values():
        require_start(new.get(time, time), place, written.start)
    scope.definitions = {name: new.get(node, node) for name, node in definitions.items()}

    def rewritten(equations: Iterable[Equation]) -> list[Equation]:
        return [Equation(new.get(a, a), new.get(b, b), place) for a, b, place in equations]

    return written._replace(
        scope=scope,
        events=tuple(event.rewritten(lambda x: new.get(x, x)) for event in written.events),
        equations=rewritten(written.equations),
        conditions=tuple(rewritten(written.conditions)),
        initial_values={
            key: InitialValue(new.get(y, y), new.get(time, time), new.get(value, value), place)
            for key, (y, time, value, place) in written.initial_values.items()
        },
        histories={
            name: History(new.get(time, time), new.get(value, value), place)
            for name, (time, value, place) in written.histories.items()
        },
    )


def _is_kept(numbers: Mapping[str, Node]) -> Callable[[Node], bool]:
    return lambda node: node.label not in numbers or node.operation != "name" or bool(node.parts)


def _constants(scope: Scope) -> list[str]:
    return [
        name
        for name, node in scope.definitions.items()
        if node.value is not None and name not in scope.functions_of_time
        if name not in scope.signatures
    ]
