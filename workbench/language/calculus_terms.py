"""Integrals and derivatives of expressions, reduced to further Caputo equations.

An integral I^q g becomes a hidden variable w, with D^q w = g. A derivative of an expression is
integrated away where it can be: for q < α and a constant c,

    D^α y = f + c RL^q g    becomes    D^(α−q) y = c g + I^q f.

That takes no derivative of g, and has no term that is unbounded at the start. Any other derivative
is an integral of an ordinary one: Caputo's D^q g is I^(n−q) of the n-th derivative, with n = ⌈q⌉.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction

from workbench.arithmetic.exact import show
from workbench.errors import ProblemError
from workbench.expressions.calculus import linear_terms
from workbench.expressions.substitution import replaced
from workbench.expressions.tree import (
    CALCULUS,
    ZERO,
    Derivative,
    Node,
    apply,
    derivatives_in,
    number,
    walk,
)
from workbench.language.differentiation import (
    jumps_of,
    require_continuous,
    slope_of,
    value_at_start,
)
from workbench.language.isolate import Equation, Variable
from workbench.language.reader import Written
from workbench.language.tokens import Token
from workbench.language.vocabulary import HIGHEST_IS_CAPUTO

# The reduction recurses into integrals and derivatives that stand inside each other.
_MAX_DEPTH = 20


def spread(written: Written, outputs: Sequence[Node]) -> tuple[list[Equation], list[Node]]:
    """Caputo's derivative of a sum term by term, so that D^q (r − y) counts as one of y."""
    _check_depth([*outputs, *(side for equation in written.equations for side in equation[:2])])
    done: dict[Node, Node] = {}

    def apart(root: Node) -> Node:
        return replaced(root, replacement, written.scope.is_complex, CALCULUS)

    def replacement(node: Node) -> Node | None:
        if node.operation in CALCULUS and node not in done:
            operand, order = apart(node.operands[0]), node.key
            if not order:
                done[node] = operand
            elif node.operation == "Caputo" or (node.operation == "RL" and order.denominator == 1):
                states, rest = _differentiated(operand, order, lambda key: Node("state", key=key))
                done[node] = states + (rest.into("Caputo", order) if rest.value is None else 0)
            else:
                done[node] = operand.into(node.operation, order)
        return done.get(node)

    equations = [Equation(apart(left), apart(right), at) for left, right, at in written.equations]
    return equations, [*map(apart, outputs)]


def reduced(
    written: Written, end: Fraction, variables: dict[str, Variable], outputs: Sequence[Node]
) -> tuple[dict[str, Variable], list[Node]]:
    """The variables with the hidden ones after them, and the outputs in terms of their state."""
    kept: set[str] = set()
    while True:
        try:
            reduction = _Reduction(written, end, variables, kept)
            reduction.finished()  # first, so that outputs change no hidden variable of the model's
            lowered = [*map(reduction.lowered, outputs)]
            return reduction.finished(), lowered
        except _NeedsOrderError as need:
            kept.add(need.args[0])


class _NeedsOrderError(Exception):
    """Something needs a derivative of this variable that integration has removed."""


class _Reduction:
    """The variables in ``kept`` keep their orders."""

    def __init__(
        self, written: Written, end: Fraction, variables: dict[str, Variable], kept: Collection[str]
    ) -> None:
        self._scope, self._span, self._given = written.scope, (written.start, end), dict(variables)
        self._since = Node("time") - written.start
        self._orders = {name: variable.order for name, variable in variables.items()}
        #: What gives each field. Fields use each other, so each is made when it is first needed.
        self._makers: dict[str, Callable[[], Node]] = {}
        self._fields: dict[str, Node | None] = {}
        self._lowered: dict[Node, Node] = {}
        #: The variables that jump with a known function, at the start or at the times listed.
        self._shifted: set[str] = set()
        self._jumps: dict[str, list[tuple[Fraction, Node]]] = {}
        #: The derivatives whose steps have become those jumps.
        self._stepping: set[Node] = set()
        #: What events change.
        self._resets = {x.variable.key: x.place for event in written.events for x in event.resets}
        for name, variable in variables.items():
            self._plan(name, variable, name not in kept)

    def finished(self) -> dict[str, Variable]:
        while waiting := [name for name in self._orders if name not in self._fields]:
            for name in waiting:
                self._field(name)
        return {
            name: Variable(
                q,
                self._field(name),
                [self._initial((name, n)) for n in _whole_orders(q)],
                tuple(self._jumps.get(name, ())),
            )
            for name, q in self._orders.items()
        }

    def lowered(self, root: Node) -> Node:
        """The expression in terms of the state."""
        return replaced(root, self._replacement, self._scope.is_complex, CALCULUS)

    def _plan(self, name: str, variable: Variable, may_integrate: bool) -> None:
        """Find the terms that are integrated away, and so the order that is left."""
        order, field = variable[:2]
        terms = linear_terms(field, lambda node: node.value is None) if may_integrate else {}
        moved = {x: x.key for x in terms if x.operation in ("Caputo", "RL") and x.key < order}
        own = {x: x.key[1] for x in terms if x.operation == "state" and x.key[0] == name}
        if not any(own.values()) and (jumping := [x for x in terms if _may_make_jumps(x, order)]):
            for term in jumping:
                factor = terms.pop(term)
                if term.operation == "RL":
                    term = self._after_jump(name, term, factor)
                if term.operation == "Caputo" and order <= 1:
                    term = self._without_steps(name, term, factor)
                terms[term] = factor
            field = sum((c * x for x, c in terms.items()), ZERO)
        if not moved:
            self._makers[name] = lambda: self.lowered(field)
            return
        # The variable's own derivatives must not be above the order that is left.
        for term in sorted(own, key=own.__getitem__, reverse=True):
            if own[term] > order - max(moved.values()):
                moved[term] = own[term]
        left = order - max(moved.values())
        # Integrated away, a derivative counts its operand's jumps, as Riemann–Liouville's should.
        if any(x.operation != "RL" and self._jump_in(x) for x in moved) or any(
            key[0] == name and key[1] >= left for key in self._resets
        ):
            self._makers[name] = lambda: self.lowered(field)
            return
        self._orders[name] = left
        self._makers[name] = lambda: self._integrated(name, terms, moved)

    def _after_jump(self, name: str, term: Node, factor: Node) -> Node:
        """In D^α y = c RL^α g, the unbounded part adds c g(0) to y(0), and Caputo's is left."""
        operand, variable = self.lowered(term.operands[0]), self._given[name]
        starts = zip(variable.initial_values, self._starts(operand, term.key), strict=True)
        values = [value + factor * start for value, start in starts]
        if any(value.value is None for value in values):
            return term
        self._given[name] = variable._replace(initial_values=values)
        self._shifted.add(name)
        return operand.into("Caputo", term.key)

    def _without_steps(self, name: str, term: Node, factor: Node) -> Node:
        """In D^α y = c D^α g with α ≤ 1, y jumps by c times each step of g, whose slope is left."""
        jumps = list(jumps_of(self.lowered(term.operands[0]), self._span, self._scope))
        if not jumps:
            return term
        self._jumps.setdefault(name, []).extend((time, factor * size) for time, size in jumps)
        self._shifted.add(name)
        self._stepping.add(rest := term.operands[0].into("Caputo", term.key))
        return rest

    def _integrated(self, name: str, terms: dict[Node, Node], moved: dict[Node, Fraction]) -> Node:
        """The nested form g₁ + I^(q₁−q₂)(g₂ + I^q₂ f), in which no large integrals cancel."""
        field, reached = sum((c * x for x, c in terms.items() if x not in moved), ZERO), Fraction(0)
        given, left = self._given[name].initial_values, self._orders[name]
        for term in sorted(moved, key=moved.__getitem__):
            if moved[term] > reached:
                field, reached = self._integral(field, moved[term] - reached), moved[term]
            if term.operation == "state":
                operand, starts = (
                    Node("state", key=(name, Fraction(0))),
                    given[: math.ceil(reached)],
                )
            else:
                operand = self.lowered(term.operands[0])
                starts = self._starts(operand, reached) if term.operation == "Caputo" else []
            field += terms[term] * (operand - self._series(starts, Fraction(0)))
        return self.lowered(field) + self._series(
            [ZERO] * math.ceil(left) + given[math.ceil(left) :], left
        )

    def _field(self, name: str) -> Node:
        if name not in self._fields:
            self._fields[name] = None
            self._fields[name] = self._makers[name]()
        if (field := self._fields[name]) is None:
            raise self._lacks(name) or ProblemError(HIGHEST_IS_CAPUTO)
        return field

    def _lacks(self, name: str) -> Exception | None:
        is_integrated = name in self._given and self._orders[name] < self._given[name].order
        return _NeedsOrderError(name) if is_integrated else None

    def _state(self, key: Derivative) -> Node:
        """A derivative that the equations give. The highest is not yet put in as its field."""
        name, order = key
        if order and name in self._shifted:  # its derivatives count from the values before the jump
            raise _NeedsOrderError(name)
        if order > self._orders[name]:
            raise self._lacks(name) or ProblemError(
                f"This needs {self._scope.spell(key)}, but the equation for "
                f"{self._scope.spell((name, Fraction(0)))} has order {show(self._orders[name])}. "
                f"{HIGHEST_IS_CAPUTO}"
            )
        return Node("state", key=key)

    def _initial(self, key: Derivative) -> Node:
        name, order = key
        is_given = name in self._given and order.denominator == 1
        return self._given[name].initial_values[int(order)] if is_given else ZERO

    def _replacement(self, node: Node) -> Node | None:
        if node.operation == "state":
            name, order = self._state(node.key).key
            return self._field(name) if order == self._orders[name] else None
        if node.operation in CALCULUS and node not in self._lowered:
            (operand,), order = node.operands, node.key
            if node.operation == "Integral":
                found = self._integral(operand, order)
            else:
                found = self._caputo(
                    operand := self.lowered(operand), order, node in self._stepping
                )
                if node.operation == "RL":
                    found += self._series(self._starts(operand, order), order)
            self._lowered[node] = found
        return self._lowered.get(node)

    def _integral(self, operand: Node, order: Fraction) -> Node:
        if not order or operand.equals(0):
            return self.lowered(operand)
        name = f"integral {len(self._orders) - len(self._given) + 1}"
        self._orders[name], self._makers[name] = order, lambda: self.lowered(operand)
        return Node("state", key=(name, Fraction(0)))

    def _caputo(self, operand: Node, order: Fraction, may_jump: bool) -> Node:
        if place := self._jump_in(operand):
            raise place.error(
                f"{place.written} jumps here, and it stands under a derivative of an expression. "
                "That is supported only for a term such as k*RL(y, 0.5), with a constant k and a "
                "lower order than its equation."
            )
        states, rest = _differentiated(operand, order, self._state)
        for _ in _whole_orders(order):
            rest = self.lowered(rest)
            if not may_jump:
                require_continuous(rest, self._span, self._scope)
            rest = slope_of(rest, self._state, self._scope)
        return self.lowered(states) + self._integral(rest, math.ceil(order) - order)

    def _jump_in(self, node: Node) -> Token | None:
        """The place of an event that makes a variable in the expression jump."""
        keys = derivatives_in(node) if self._resets else []
        names = {name for name, _ in keys}
        return next((place for key, place in self._resets.items() if key[0] in names), None)

    def _starts(self, operand: Node, order: Fraction) -> list[Node]:
        """The values at the start of the derivatives of whole orders below ``order``."""
        starts = []
        for n in _whole_orders(order):
            operand = self.lowered(slope_of(operand, self._state, self._scope)) if n else operand
            starts.append(value_at_start(operand, self._initial, self._span[0], self._scope))
        return starts

    def _series(self, starts: list[Node], order: Fraction) -> Node:
        """The Riemann–Liouville derivative of the Taylor polynomial with these derivatives."""
        total = ZERO
        for n, value in enumerate(starts):
            if value.equals(0):
                continue
            if (power := n - order) < -1:
                raise ProblemError(
                    f"A Riemann–Liouville derivative of order {show(order)} cannot be integrated "
                    "at the start, unless it has a constant factor and a lower order than its "
                    "equation, or its operand starts at 0."
                )
            is_whole = power.denominator == 1
            scale = math.factorial(int(power)) if is_whole else apply("gamma", number(power + 1))
            total += value / scale * (self._since**power if power else 1)
        return total


def _may_make_jumps(term: Node, order: Fraction) -> bool:
    return term.operation in ("Caputo", "RL") and term.key == order and not term.on_state


def _differentiated(
    operand: Node, order: Fraction, state: Callable[[Derivative], Node]
) -> tuple[Node, Node]:
    """Caputo's derivative of the terms that are variables, and the sum of the other terms."""
    states = rest = ZERO
    for term, factor in linear_terms(operand, lambda node: node.on_state).items():
        name, lower = term.key if term.operation == "state" else (None, 0)
        # Orders add, as long as they do not pass a whole number from below.
        if name and (lower.denominator == 1 or lower + order <= math.ceil(lower)):
            states += factor * state((name, lower + order))
        else:
            rest += factor * term
    return states, rest


def _whole_orders(order: Fraction) -> list[Fraction]:
    return [*map(Fraction, range(math.ceil(order)))]


def _check_depth(roots: list[Node]) -> None:
    depths: dict[Node, int] = {}
    for node in walk(roots, lambda node: True, with_parts=True):
        inner = max(map(depths.__getitem__, node.operands + node.parts), default=0)
        depths[node] = inner + (node.operation in CALCULUS)
        if depths[node] > _MAX_DEPTH:
            raise ProblemError(
                f"Integrals and derivatives are nested deeper than the limit of {_MAX_DEPTH}."
            )
