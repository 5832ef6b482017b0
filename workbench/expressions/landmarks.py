"""The inner arguments of a field that tell where it is not smooth, or has a narrow feature."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from enum import IntEnum
from fractions import Fraction

from workbench.expressions.constants import exact_value
from workbench.expressions.operations import OPERATIONS, Kind
from workbench.expressions.substitution import is_level
from workbench.expressions.tape import Tape
from workbench.expressions.tree import ONE, Derivative, Node, walk

# Only the zeros of these kinds matter. The others have a scale, which their factors would lose.
_AT_ZEROS = ("jump", "kink", "edge", "pole")


class _Sign(IntEnum):
    UNKNOWN = 0
    NOT_NEGATIVE = 1
    POSITIVE = 2


def find_landmarks(fields: Sequence[Node], is_complex: bool) -> list[tuple[Kind, Node]]:
    """Each argument that varies and may matter, with its kind, and in factors where it can be."""
    marked = [
        (kind, argument)
        for node in walk(fields, _varies)
        if node.operands and _varies(node)
        for kind, argument in OPERATIONS[node.operation].landmarks(*node.operands, node)
        if _varies(argument)
    ]
    if not marked:
        return []
    signs: dict[Node, _Sign] = {}
    # What is constant between its own jumps, such as floor(x) − 2, shows nothing that they do not.
    level: set[Node] = set()
    for node in walk([argument for _, argument in marked], _varies):
        signs[node] = _Sign.UNKNOWN if is_complex else _sign(node, signs)
        if not _varies(node) or is_level(node) or (node.operands and level >= {*node.operands}):
            level.add(node)
    pending, seen, found = marked[::-1], set(), []
    while pending:
        kind, node = entry = pending.pop()
        if entry in seen or node in level:
            continue
        seen.add(entry)
        if kind not in _AT_ZEROS:
            found.append((kind, node.operands[0] if node.operation == "negate" else node))
        elif (factors := _factors(node)) is None:
            found.extend(_by_sign(kind, node, signs[node]))
        else:
            # The path can pass through the zero of sqrt(abs(y)).
            kind = "kink" if kind == "edge" and _drops_sign(node) else kind
            pending.extend((kind, factor) for factor in reversed(factors))
    return found


def distinct(
    landmarks: Sequence[tuple[Kind, Node]], state: Sequence[Derivative]
) -> list[tuple[Kind, Node]]:
    """The landmarks without those that repeat another."""
    if len(landmarks) < 2:
        return list(landmarks)
    # x − 1 and 1 − x are one landmark.
    sides = [
        side
        for _, node in landmarks
        for side in (node.operands if node.operation == "subtract" else (node, node))
    ]
    slots = iter(Tape(sides, state, lambda value: value, lambda node: node).results)
    first: dict[tuple[Kind, Hashable], tuple[Kind, Node]] = {}
    for kind, node in landmarks:
        place = node.operation == "subtract", frozenset((next(slots), next(slots)))
        first.setdefault((kind, place), (kind, node))
    return [
        (kind, node)
        for (_, place), (kind, node) in first.items()
        if kind != "kink" or ("jump", place) not in first
    ]


def _varies(node: Node) -> bool:
    return node.on_time or node.on_state


def _factors(node: Node) -> Sequence[Node] | None:
    """Factors turn multiple zeros into simple ones, at which the sign changes."""
    return OPERATIONS[node.operation].factors(*node.operands) if node.operands else None


def _drops_sign(node: Node) -> bool:
    is_even_power = node.operation == "power" and _is_even(node.operands[1])
    return is_even_power or node.operation in ("abs", "max", "min")


def _by_sign(kind: Kind, node: Node, sign: _Sign) -> Iterator[tuple[Kind, Node]]:
    """An argument that keeps its sign switches nothing, but it may still have a narrow minimum."""
    if sign == _Sign.UNKNOWN or (kind, sign) == ("pole", _Sign.NOT_NEGATIVE):
        yield kind, node
    elif kind != "jump":
        exponent = _logistic_exponent(node)
        yield ("peak", node) if exponent is None else ("front", exponent)


def _logistic_exponent(node: Node) -> Node | None:
    """For a + b·exp(g), the argument g + log(b/a), which is 0 where the two terms are equal."""
    if node.operation != "add":
        return None
    level, term = sorted(node.operands, key=_varies)
    factor = ONE
    if term.operation == "multiply":
        factor, term = sorted(term.operands, key=_varies)
    if term.operation != "exp" or _varies(level) or _varies(factor) or level.equals(0):
        return None
    ratio = factor / level
    return term.operands[0] if ratio.equals(1) else term.operands[0] + ratio.into("log")


def _sign(node: Node, signs: dict[Node, _Sign]) -> _Sign:
    """What is sure of the sign of a real expression, given that of its operands."""
    if not _varies(node):
        value = None if node.value is None else exact_value(node.value)
        return _Sign((value >= 0) + (value > 0) if isinstance(value, Fraction) else 0)
    known = [signs[operand] for operand in node.operands]
    match node.operation:
        case "add":
            return min(known) and max(known)
        case "max":
            return max(known)
        case "multiply" | "divide" | "min" | "name":
            return min(known)
        case "power":
            return max(known[0], _Sign(_is_even(node.operands[1])))
    return _Sign(bool(node.operands) and OPERATIONS[node.operation].is_nonnegative)


def _is_even(exponent: Node) -> bool:
    return isinstance(exponent.value, Fraction) and exponent.value % 2 == 0
