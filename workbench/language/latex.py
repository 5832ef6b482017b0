"""A model as LaTeX mathematics, in the form in which it was written. It reads back as the model."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import Node, walk
from workbench.language.calls import AND, AT, CASES, OR, TRUE
from workbench.language.events import WrittenEvent
from workbench.language.reader import Written
from workbench.language.scope import Scope
from workbench.language.sources import spell_real
from workbench.language.vocabulary import GREEK

# How tightly each form binds. A part in a place that needs more is put in brackets.
_EITHER, _BOTH, _TEST, _SUM, _PRODUCT, _POWER, _ATOM = range(7)
# Each sign of logic, and how tightly it binds.
_LOGIC = {OR: (r"\lor", _EITHER), AND: (r"\land", _BOTH), "<": ("<", _TEST), ">": (">", _TEST)}
_LOGIC |= {
    "<=": (r"\le", _TEST),
    ">=": (r"\ge", _TEST),
    "==": (r"\equiv", _TEST),
    "!=": (r"\ne", _TEST),
}
# The functions for which LaTeX has a command of the same name.
_COMMANDS = re.compile(r"(sin|cos|tan|cot)h?|sec|csc|exp|log|min|max")
# A longer number is cut to the digits that tell all floats apart.
_LONGEST_NUMBER, _SHOWN_DIGITS = 20, 17
_MOST_PRIMES = 3
_Form = tuple[str, int]


def model_latex(written: Written) -> str:
    """The equations, the initial values and the definitions, aligned at their equals signs."""
    scope, latex = written.scope, _Printer(written.scope)
    rows = [(latex(left), latex(right)) for left, right, _ in written.equations]
    for (name, order), initial in written.initial_values.items():
        head = latex(initial.variable) if order else latex.head(name)
        rows.append((f"{head}({latex(initial.time)})", latex(initial.value)))
    rows += [(latex(left), latex(right)) for left, right, _ in written.conditions]
    for name, (time, value, _) in written.histories.items():
        rows.append((rf"{latex.head(name)}(t \le {latex(time)})", latex(value)))
    for name, node in scope.definitions.items():
        if node.operation != "input":
            arguments = ", ".join(map(latex, scope.signatures.get(name, ())))
            arguments = "t" if name in scope.functions_of_time else arguments
            rows.append((latex.head(name) + f"({arguments})" * bool(arguments), latex(node)))
    equations = [f"{left} &= {right}" for left, right in rows]
    lines = " \\\\\n".join([*equations, *map(latex.event, written.events)])
    return f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"


def expression_latex(expression: Node, scope: Scope) -> str:
    return _Printer(scope)(expression)


class _Printer:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._caputo = "{}^{C}D" if scope.owns("D") else "D"

    def __call__(self, root: Node, binding: int = _SUM) -> str:
        done: dict[Node, _Form] = {}
        for node in walk([root], _shows_operands):
            # Only definitions and leaves are shared, so each long text is needed once.
            shown = node.operands if _shows_operands(node) else ()
            done[node] = self._form(node, [done.pop(x) if x.operands else done[x] for x in shown])
        return _bracketed(done[root], binding)

    def event(self, event: WrittenEvent) -> str:
        trigger = ", ".join(self(node, _EITHER) for node in event.trigger)
        actions = [f"{self(variable)} = {self(value)}" for variable, value, _ in event.resets]
        body = r",\; ".join(actions + [r"\text{stop}"] * event.stops)
        return rf"\text{{{event.word} }} {trigger} &: {body}"

    def name(self, name: str) -> str:
        """``beta_S`` and ``x1`` get subscripts. Names hold no sign special to LaTeX but ``_``."""
        match = re.fullmatch(r"([^\W_]+?)_(\w+)|([^\W\d_]+)(\d+)", name)
        stem, index = (group for group in match.groups() if group) if match else ("", "")
        if not match or (
            self._scope.owns(stem + index)
            and self._scope.owns(f"{stem}_{index}")
            and index.isdigit()
        ):
            return _word(name)
        return f"{_word(stem)}_{{{_word(index)}}}"

    def head(self, name: str) -> str:
        """A name where it is defined. An empty group, which does not show, tells x1 from x_1."""
        text = self.name(name)
        return text + "{}" * ("_" in text and "_" not in name)

    def _form(self, node: Node, operands: list[_Form]) -> _Form:
        def part(index: int, binding: int = _SUM) -> str:
            signed = index > 0 and binding > _SUM and operands[index][0].startswith("-")
            return _bracketed(operands[index], _ATOM + 1 if signed else binding)

        match node.operation:
            case "number":
                return _number(node.label or spell_real(node.value))  # type: ignore[arg-type]
            case "time":
                return "t", _ATOM
            case "name" | "argument":
                return self._named(str(node.label), node.parts)
            case "state":
                return self._derivative(self.name(node.key[0]), node.key[1], node.parts)
            case "past":
                return self._named(node.key[0], node.parts)
            case "add" | "subtract":
                sign = "+" if node.operation == "add" else "-"
                return f"{part(0)} {sign} {part(1, _PRODUCT)}", _SUM
            case "negate":
                return f"-{part(0, _PRODUCT + operands[0][0].startswith('-'))}", _PRODUCT
            case "multiply":
                left, right = part(0, _PRODUCT), part(1, _PRODUCT)
                has_dot = right[0].isdigit() or right.startswith((r"\frac", "{}")) or "D^" in left
                return left + (r" \cdot " if has_dot else r"\,") + right, _PRODUCT
            case "divide":
                return rf"\frac{{{part(0)}}}{{{part(1)}}}", _POWER
            case "power":
                return f"{part(0, _ATOM)}^{{{part(1)}}}", _POWER
            case "Caputo" if node.operands[0].operation == "name" and not node.operands[0].parts:
                return self._derivative(part(0), node.key, node.parts)
            case "Caputo" | "RL" | "Integral":
                signs = {"Caputo": self._caputo, "RL": "{}^{RL}D", "Integral": r"\operatorname{I}"}
                order = self._order(*node.parts)
                return rf"{signs[node.operation]}^{{{order}}}\left[{part(0)}\right]", _PRODUCT
        name, form = node.operation, OPERATIONS[node.operation].latex
        if callable(form):
            form = form([*map(self, node.parts)], node.key)
        form = form or (f"\\{name}" if _COMMANDS.fullmatch(name) else rf"\operatorname{{{name}}}")
        form = form if "#" in form else form + r"\left(#\right)"
        arguments = ", ".join(map(part, range(len(operands))))
        return form.replace("#", arguments), _POWER if name == "sqrt" else _ATOM

    def _named(self, label: str, parts: tuple[Node, ...]) -> _Form:
        if label in _LOGIC:
            sign, binding = _LOGIC[label]
            return f" {sign} ".join(self(x, binding + (binding == _TEST)) for x in parts), binding
        if label == AT:
            return f"{self(parts[0])}({self(parts[1])})", _PRODUCT
        if label == CASES:
            tests = (r"\text{otherwise}" if x is TRUE else self(x, _EITHER) for x in parts[1::2])
            rows = r" \\ ".join(map("{} & {}".format, map(self, parts[::2]), tests))
            return rf"\begin{{cases}} {rows} \end{{cases}}", _SUM
        is_built_in = label.lower() == "mod" and not self._scope.owns(label)
        name = r"\operatorname{mod}" if is_built_in else self.name(label)
        return name + rf"\left({', '.join(map(self, parts))}\right)" * bool(parts), _ATOM

    def _derivative(self, name: str, order: Any, written: tuple[Node, ...]) -> _Form:
        if not written:
            return name, _ATOM
        if written[0].operation == "number" and order in range(1, _MOST_PRIMES + 1):
            return name + "'" * int(order), _POWER
        return f"{self._caputo}^{{{self._order(*written)}}} {name}", _PRODUCT

    def _order(self, order: Node) -> str:
        if order.operation == "divide" and all(x.operation == "number" for x in order.operands):
            return "/".join(self(x, _POWER) for x in order.operands)
        return self(order)


def _shows_operands(node: Node) -> bool:
    return node.operation != "name"


def _bracketed(form: _Form, binding: int) -> str:
    return rf"\left({form[0]}\right)" if form[1] < binding else form[0]


def _number(written: str) -> _Form:
    if written in ("pi", "True"):
        return r"\pi" if written == "pi" else "1", _ATOM
    if written.startswith("-"):
        return f"-{_number(written[1:])[0]}", _PRODUCT
    if "/" in written:
        top, bottom = (_number(part)[0] for part in written.split("/"))
        return rf"\frac{{{top}}}{{{bottom}}}", _POWER
    decimal = written.removesuffix("j").lower().replace("*10^", "e")
    digits, _, exponent = decimal.partition("e")
    if len(digits) > _LONGEST_NUMBER:
        digits, _, exponent = f"{Decimal(decimal):.{_SHOWN_DIGITS}g}".partition("e")
        digits += r"\ldots"
    text = re.sub(r"^\.", "0.", digits).removesuffix(".")
    if exponent:
        text = ("" if text == "1" else rf"{text} \cdot ") + f"10^{{{int(exponent)}}}"
    if written.endswith("j"):
        return ("" if text == "1" else rf"{text}\,") + r"\mathrm{i}", _PRODUCT
    return text, _PRODUCT if exponent else _ATOM


def _word(word: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    if word.isascii() and word != "_" and (len(word) == 1 or word.isdigit()):
        return word
    escaped = word.replace("_", r"\_")
    return rf"\mathit{{{escaped}}}" if word.isascii() else rf"\textit{{{escaped}}}"
