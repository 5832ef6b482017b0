"""A written model as a system of Caputo equations, each solved for its highest derivative."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from workbench.arithmetic.exact import show
from workbench.expressions.tree import ZERO, Derivative, Node
from workbench.language.conditions import points_in, sides_of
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
    #: The initial values that conditions have to fix, and the derivatives that those use.
    unknown: tuple[Derivative, ...] = ()
    watched: tuple[Node, ...] = ()


def system_of(written: Written, end: Fraction, outputs: Sequence[Node] = ()) -> System:
    """``end`` is that of the interval, on which a function that is differentiated must not jump."""
    if written.histories:
        written = _started_by_histories(written)
    points = points_in(sides_of(written.conditions)) if written.conditions else ()
    watched = tuple([point.variable for point in points])
    if not (written.scope.has_calculus or outputs or written.events or watched):
        return _isolated(written)
    from workbench.language.calculus_terms import reduced, spread

    in_events = nodes_of(written.events)
    equations, outputs = spread(written, [*in_events, *watched, *outputs])
    system = _isolated(written._replace(equations=equations))
    _check_resets(written, system.orders)
    variables, outputs = reduced(written, end, system.variables, outputs)
    new = dict(zip(in_events, outputs, strict=False))
    events = tuple(event.rewritten(new.__getitem__) for event in written.events)
    outputs = outputs[len(in_events) + len(watched) :]
    return System(variables, system.orders, outputs, events, system.unknown, watched)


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
    if unknown := _open_values(written, orders):
        place = written.conditions[0].place
        trials = {x: InitialValue(ZERO, ZERO, written.found.get(x, ZERO), place) for x in unknown}
        written = written._replace(initial_values=written.initial_values | trials)
    check_initial_values(written, orders)
    given: Mapping[Any, InitialValue] = written.initial_values
    variables = {
        name: Variable(order, field, [given[name, n].value for n in range(math.ceil(order))])
        for name, order, field in fields
    }
    return System(variables, orders, [], unknown=unknown)


def _open_values(written: Written, orders: Mapping[str, Fraction]) -> tuple[Derivative, ...]:
    """The initial values that are not given, of which there must be one for each condition."""
    if not written.conditions:
        return ()
    for left, right, place in written.conditions:
        for name, order in (point.variable.key for point in points_in([left, right])):
            if order >= orders.get(name, math.inf):
                raise place.error(
                    f"The equation for {name} has order {show(orders[name])}. A condition can use "
                    f"only lower derivatives, and not {written.scope.spell((name, order))}."
                )
    needed = [(name, Fraction(n)) for name, q in orders.items() for n in range(math.ceil(q))]
    unknown = tuple(key for key in needed if key not in written.initial_values)
    if (count := len(written.conditions)) == len(unknown):
        return unknown
    names = [f"{written.scope.spell(key)}({show(written.start)})" for key in unknown]
    listing = " and ".join(names[:4]) + " and more" * (len(names) > 4)
    state = (
        f"{listing} {'is' if len(names) == 1 else 'are'} not given" if names else "all are given"
    )
    raise written.conditions[-1].place.error(
        f"There {'is 1 condition' if count == 1 else f'are {count} conditions'} such as this, "
        f"which is too {'many' if count > len(unknown) else 'few'}. Each takes the place of one "
        f"initial value at the start, t = {show(written.start)}, and {state}."
    )
