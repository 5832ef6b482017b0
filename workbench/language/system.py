"""A written model as a system of Caputo equations, each solved for its highest derivative."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from workbench.expressions.tree import Node
from workbench.language.isolate import Variable, isolate
from workbench.language.reader import InitialValue, Written, check_initial_values


class System(NamedTuple):
    #: The model's own variables in the order of their equations, and then the hidden ones.
    variables: dict[str, Variable]
    #: The orders of the model's own, as they were written.
    orders: dict[str, Fraction]
    #: Further expressions, in terms of the system's state.
    outputs: list[Node]


def system_of(written: Written, end: Fraction, outputs: Sequence[Node] = ()) -> System:
    """``end`` is that of the interval, on which a function that is differentiated must not jump."""
    if written.histories:
        written = _started_by_histories(written)
    if not (written.scope.has_calculus or outputs):
        return _isolated(written)
    from workbench.language.calculus_terms import reduced, spread

    equations, outputs = spread(written, outputs)
    system = _isolated(written._replace(equations=equations))
    variables, outputs = reduced(written, end, system.variables, outputs)
    return System(variables, system.orders, outputs)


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
