"""A written model as a system of Caputo equations, each solved for its highest derivative."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from workbench.arithmetic.exact import show
from workbench.expressions.tree import Node
from workbench.language.events import WrittenEvent, nodes_of
from workbench.language.isolate import Variable, isolate
from workbench.language.reader import InitialValue, Written, check_initial_values


class System(NamedTuple):
    #: The model's own variables in the order of their equations, and then the hidden ones.
    variables: dict[str, Variable]
    #: The orders of the model's own, as they were written.
    orders: dict[str, Fraction]
    #: Further expressions, in terms of the system's state.
    outputs: list[Node]
    #: The events, likewise.
    events: tuple[WrittenEvent, ...] = ()


def system_of(written: Written, end: Fraction, outputs: Sequence[Node] = ()) -> System:
    """``end`` is that of the interval, on which a function that is differentiated must not jump."""
    if written.histories:
        written = _started_by_histories(written)
    if not (written.scope.has_calculus or outputs or written.events):
        return _isolated(written)
    from workbench.language.calculus_terms import reduced, spread

    in_events = nodes_of(written.events)
    equations, outputs = spread(written, [*in_events, *outputs])
    system = _isolated(written._replace(equations=equations))
    _check_resets(written, system.orders)
    variables, outputs = reduced(written, end, system.variables, outputs)
    new = dict(zip(in_events, outputs, strict=False))
    events = tuple(event.rewritten(new.__getitem__) for event in written.events)
    return System(variables, system.orders, outputs[len(in_events) :], events)


def _check_resets(written: Written, orders: Mapping[str, Fraction]) -> None:
    """What has an initial value can have a new one."""
    for event in written.events:
        keys = [reset.variable.key for reset in event.resets]
        for index, ((name, order), reset) in enumerate(zip(keys, event.resets, strict=True)):
            if order.denominator != 1 or order >= orders[name]:
                settable = [(name, Fraction(n)) for n in range(math.ceil(orders[name]))]
                raise reset.place.error(
                    f"The equation for {name} has order {show(orders[name])}, so an event can "
                    f"change only {' and '.join(map(written.scope.spell, settable))}."
                )
            if (name, order) in keys[:index]:
                raise reset.place.error(f"The event gives {reset.place.written} two new values.")


def _started_by_histories(written: Written) -> Written:
    """A variable that has no initial value starts where its history ends."""
    given: dict[Any, InitialValue] = dict(written.initial_values)
    for name, history in written.histories.items():
        if (name, 0) not in given:
            (time, _, place), value = history, history.at_start(written.start, written.scope)
            if value.value is None:
                raise place.error("This history gives no value at the start. Add an initial value.")
            given[name, 0] = InitialValue(Node("state", key=(name, 0)), time, value, place)
    return written._replace(initial_values=given)


def _isolated(written: Written) -> System:
    fields = isolate(written.equations, written.scope)
    orders = {name: order for name, order, _ in fields}
    check_initial_values(written, orders)
    given: Mapping[Any, InitialValue] = written.initial_values
    variables = {
        name: Variable(order, field, [given[name, n].value for n in range(math.ceil(order))])
        for name, order, field in fields
    }
    return System(variables, orders, [])
