"""What the names of a model stand for, and what to say about a name that stands for nothing."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, field
from fractions import Fraction

from workbench.errors import ProblemError, WorkbenchWarning, warn
from workbench.expressions.constants import exact_value
from workbench.expressions.tree import Derivative, Node
from workbench.language.tokens import Token
from workbench.language.vocabulary import FUNCTIONS, TIME

_HINTS = {
    "e": "Write Euler's number as exp(1), and its powers as exp(x) or e^x.",
    "D": "A derivative is written D^0.5 y or y'.",
    **dict.fromkeys(("i", "j"), "The imaginary unit is written 1j."),
    **dict.fromkeys(("H", "step"), "The step function is Heaviside."),
}
# Looking for a near spelling takes a time that is quadratic in a name's length.
_LONGEST_COMPARED = 40
# A generated model may repeat one doubtful spelling on every line.
_MOST_WARNINGS = 5


@dataclass
class Scope:
    """The names of one model."""

    is_complex: bool
    #: Each variable, and how it is spelt.
    variables: dict[str, str]
    #: All names that have a definition, including those that have not been read yet.
    defined: set[str]
    #: Those among them that were defined as ``u(t) = …``.
    functions_of_time: set[str]
    definitions: dict[str, Node] = field(default_factory=dict)
    #: The definitions that something refers to.
    used: set[str] = field(default_factory=set)
    #: While initial values are read: their time, and those that are known so far.
    start: Fraction | None = None
    initial_values: dict[Derivative, Node] = field(default_factory=dict)
    #: The operations on irrational constants so far.
    constant_work: int = 0
    #: How each part that has two readings was read.
    notes: list[str] = field(default_factory=list)

    def warn_of_readings(self) -> None:
        for note in [*dict.fromkeys(self.notes)][:_MOST_WARNINGS]:
            warn(note, WorkbenchWarning)

    def owns(self, name: str) -> bool:
        return name in self.variables or name in self.defined

    def is_start(self, time: Node) -> bool:
        """A start of 1/3 or π that came as a float is still the time that the text means."""
        when = None if time.value is None else exact_value(time.value)
        if self.start is None or not isinstance(when, Fraction):
            return False
        return abs(when - self.start) <= abs(self.start) / 2**52

    def spell(self, derivative: Derivative) -> str:
        """``y``, ``y''`` or ``D^(1/2) y``."""
        name, order = self.variables[derivative[0]], Fraction(derivative[1])
        if order.denominator == 1:
            return name + "'" * order.numerator
        return f"D^({order}) {name}" if order.denominator < 100 else f"D^{float(order)} {name}"

    def unknown(self, token: Token, following: Token) -> ProblemError:
        """The error for a name that is neither the model's nor built in."""
        name = token.written
        if token.text in ("I", "J") and following.kind == "^":
            return token.error(
                f"Unknown name {name}. Fractional integrals are not supported. "
                f"If {name} is a parameter, give it a value."
            )
        known = [*self.variables, *sorted(self.defined), TIME, "pi"]
        if token.text in _HINTS:
            hint = _HINTS[token.text]
        elif len(token.text) > _LONGEST_COMPARED:
            hint = ""
        elif factors := _factors(token.text, set(known)):
            hint = f"For the product, write {'*'.join(factors)}."
        else:
            candidates = [*FUNCTIONS] if following.kind == "(" else []
            lowered = {word.lower(): word for word in (*candidates, *known) if word != token.text}
            near = difflib.get_close_matches(token.text.lower(), lowered, n=1)
            hint = f"Did you mean {lowered[near[0]]}?" if near else ""
        return token.error(
            f"Unknown name {name}. {hint}{' ' * bool(hint)}A parameter needs a value, as in "
            f"{name} = 1, and a variable needs an equation. The time is called t."
        )


def _factors(word: str, names: set[str]) -> list[str]:
    """Names that make up ``word``, if there are any."""
    prefixes: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        for start in list(prefixes):
            if word[start:end] in names:
                prefixes.setdefault(end, [*prefixes[start], word[start:end]])
    return prefixes.get(len(word), [])
