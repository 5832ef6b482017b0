"""The delays and the history that equations describe."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction

from workbench.arithmetic import Arithmetic, Array
from workbench.errors import ProblemError
from workbench.expressions.breakpoints import find_breakpoints, line_of
from workbench.expressions.constants import is_real
from workbench.expressions.evaluation import evaluator
from workbench.expressions.landmarks import find_landmarks
from workbench.expressions.operations import Kind
from workbench.expressions.substitution import replaced, substitutions
from workbench.expressions.tape import Tape
from workbench.expressions.tree import Node, apply, number, walk
from workbench.language.delays import STATE_DEPENDENT, delayed_in
from workbench.language.plain import plain_texts
from workbench.language.reader import Written
from workbench.language.system import System
from workbench.problems.delays import Delay, Delays, Lookups
from workbench.problems.inputs import knots_in

#: The kinds of landmark at whose zeros a solution goes on, but not smoothly.
SWITCHES = ("jump", "kink", "edge")


class TextDelays(Delays):
    """Those in some expressions.

    Attributes:
        roots: the expressions, in which equal delayed values have become one.
        keys: what each row after the state stands for.
        times: each delay's earlier time.
        landmarks: those of the history, as the delays come upon them.
    """

    def __init__(
        self,
        roots: Sequence[Node],
        written: Written,
        system: System,
        t_span: tuple[Fraction, Fraction],
    ) -> None:
        self._is_complex, names = written.scope.is_complex, list(system.orders)
        leaves = delayed_in(roots)
        groups: dict[Hashable, dict[str, Node]] = {}
        firsts = {
            leaf: groups.setdefault(identity, {}).setdefault(leaf.key[0], leaf)
            for leaf, identity in zip(leaves, _identities(leaves), strict=True)
        }
        new = substitutions(roots, firsts.get, lambda node: node.on_state, self._is_complex)
        self.roots = [new.get(root, root) for root in roots]
        self.keys = [leaf.key for group in groups.values() for leaf in group.values()]
        heads = [next(iter(group.values())) for group in groups.values()]
        self.times: list[Node] = [leaf.parts[0] for leaf in heads]
        self.each = tuple(
            Delay(_lag(leaf.parts[0]), tuple(map(names.index, group)), text)
            for leaf, group, text in zip(
                heads, groups.values(), plain_texts(heads, written.scope), strict=True
            )
        )
        given = {name: history.value for name, history in written.histories.items()}
        self._history = [given.get(x, system.variables[x].initial_values[0]) for x in names]
        self._has_history = bool(given)
        self.landmarks: list[tuple[Kind, Node]] = []
        if (earliest := self.earliest(t_span)) < t_span[0] and given:
            self._survey((earliest, t_span[0]))

    def lookups(self, arithmetic: Arithmetic) -> Lookups:
        def function(roots: list[Node], is_complex: bool) -> Callable[[Array], Array]:
            evaluate = evaluator(roots, (), arithmetic, is_complex)
            return lambda times: evaluate(times, arithmetic.zeros((0, len(times)))).T

        def argument(time: Node) -> Callable[[Array], Array]:
            evaluate = function([time], False)
            return lambda times: evaluate(times)[:, 0]

        history = function(self._history, self._is_complex) if self._has_history else None
        return Lookups([*map(argument, self.times)], history)

    def _survey(self, span: tuple[Fraction, Fraction]) -> None:
        found = find_landmarks(self._history, self._is_complex)
        zeros, settled = find_breakpoints([g for kind, g in found if kind in SWITCHES], span)
        self.breakpoints = tuple(sorted(set(zeros).union(*knots_in(self._history, span))))
        for time in self.times:
            held = apply("min", time, number(span[1]))
            self.landmarks += [
                (kind, _at(g, held)) for kind, g in found if not (kind in SWITCHES and g in settled)
            ]


def _at(root: Node, time: Node) -> Node:
    return replaced(root, lambda node: time if node.operation == "time" else None, True)


def _identities(leaves: list[Node]) -> list[Hashable]:
    """Equal for delayed values that are taken at the same time."""
    times = [leaf.parts[0] for leaf in leaves]
    if any(time.on_state for time in times):
        raise ProblemError(STATE_DEPENDENT)
    for node in walk(times, lambda node: node.value is None):
        if node.operation in ("Caputo", "RL", "Integral") or not (
            node.value is None or is_real(node.value)
        ):
            raise ProblemError("A delay must be real, and have no integral and no derivative.")
    slots = Tape(times, (), lambda value: value, lambda node: node).results
    return [line_of(time) or slot for time, slot in zip(times, slots, strict=True)]


def _lag(time: Node) -> Fraction | None:
    line = line_of(time)
    return -line[1] if line and line[0] == 1 else None
