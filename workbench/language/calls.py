"""Functions with their arguments: the built-in ones, comparisons, and a model's own."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

from workbench.errors import ProblemError
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.substitution import order_of, substitutions
from workbench.expressions.tree import CALCULUS, ONE, ZERO, Node, named, walk
from workbench.language.delays import earlier, refuse_delayed
from workbench.language.scope import Scope
from workbench.language.vocabulary import FUNCTIONS, MAX_EXPANSION, TAKE_SEVERAL

# From an operation and its operands, the node, with the checks that written constants get.
Build = Callable[..., Node]

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
#: The labels of forms that no name can have.
AND, OR, CASES, AT = "∧", "∨", "{", "@"
TRUE = Node("number", value=ONE.value, label="True")


def built_in(name: str, arguments: list[Node], build: Build) -> Node:
    """A ``ProblemError`` that this raises does not yet say where."""
    if name in CALCULUS:
        if len(arguments) != 2 and (name, len(arguments)) != ("Integral", 1):
            raise ProblemError(f"{name} takes an expression and an order, as in {name}(y, 1/2).")
        return operator_on(name, *[*arguments, Node("number", value=ONE.value, label="1")][:2])
    if name.lower() == "mod":
        if len(arguments) != 2:
            raise ProblemError(f"{name} takes two arguments, as in {name}(t, 24).")
        x, period = arguments
        whole = build("multiply", period, build("floor", build("divide", x, period)))
        return named(name, build("subtract", x, whole), x, period)
    operation = FUNCTIONS[name]
    if (len(arguments) > 1) != (operation in TAKE_SEVERAL):
        count = "at least two arguments" if operation in TAKE_SEVERAL else "one argument"
        raise ProblemError(f"{name} takes {count}.")
    if with_indices := OPERATIONS[operation].with_indices:
        z = arguments.pop(0 if operation == "mittag_leffler" else -1)
        return with_indices(name, z, *arguments)  # type: ignore[no-any-return]
    if len(arguments) == 1:
        return build(operation, *arguments)
    return reduce(lambda left, right: build(operation, left, right), arguments)


def operator_on(name: str, operand: Node, order: Node) -> Node:
    if name != "Integral":
        refuse_delayed(operand)
    return Node(name, operand, key=order_of(order), parts=(order,))


def compared(sign: str, left: Node, right: Node, build: Build) -> Node:
    """1 where it holds, and 0 elsewhere."""
    excess = build("subtract", *((right, left) if "<" in sign else (left, right)))
    if sign in ("==", "!="):
        holds = build("is_not_negative", build("negate", build("abs", excess)))
        holds = holds if sign == "==" else build("subtract", ONE, holds)
    else:
        holds = build("is_not_negative" if "=" in sign else "is_positive", excess)
    return named(sign, holds, left, right)


def joined(word: str, left: Node, right: Node, build: Build) -> Node:
    both = _truth(left, build), _truth(right, build)
    return named(word, build("multiply" if word == AND else "max", *both), left, right)


def piecewise(cases: list[tuple[Node, Node]], build: Build) -> Node:
    """The first value whose condition holds. Where none does, it has no value.

    A step that is zero makes its product zero, even where the other factor has no value.
    """
    rest = ZERO.into("log")
    for value, condition in reversed(cases):
        if condition is TRUE:
            rest = value
        else:
            holds = _truth(condition, build)
            otherwise = build("multiply", build("subtract", ONE, holds), rest)
            rest = build("add", build("multiply", holds, value), otherwise)
    return named(CASES, rest, *(part for case in cases for part in case))


def own_function(name: str, arguments: list[Node], scope: Scope) -> Node:
    """The function's body with the arguments put in. The argument of ``u(t)`` is the time."""
    body, signature = scope.definitions[name], scope.signatures.get(name)
    if len(arguments) != (count := len(signature) if signature else 1):
        raise ProblemError(f"{name} takes {count} argument{'s' * (count > 1)}.")
    given = dict(zip(signature or (), arguments, strict=False))
    nodes = walk([body], _varies, with_parts=True)
    if not signature:
        moving = (node for node in nodes if node.operation in ("time", "state", *CALCULUS))
        given = {node: earlier(node, arguments[0], scope) for node in moving}
    scope.expansion += len(nodes)
    if scope.expansion > MAX_EXPANSION:
        raise ProblemError(
            f"Written out, the functions pass the limit of {MAX_EXPANSION:,} operations here."
        )
    new = substitutions([body], given.get, _varies, scope.is_complex)
    return named(name, new.get(body, body), *arguments)


def _varies(node: Node) -> bool:
    return node.value is None


def _truth(condition: Node, build: Build) -> Node:
    """Any number but 0 is true."""
    meaning = condition
    while meaning.operation == "name" and meaning.label not in (*COMPARISONS, AND, OR):
        meaning = meaning.operands[0]
    return (
        condition if meaning.operation == "name" else build("is_positive", build("abs", condition))
    )
