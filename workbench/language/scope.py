"""What the names of a model stand for, and what to say about a name that stands for nothing."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction

from workbench.errors import ProblemError, WorkbenchWarning, warn
from workbench.expressions.constants import exact_value
from workbench.expressions.tree import Derivative, Node
from workbench.language.tokens import Token
from workbench.language.vocabulary import BUILT_IN, TIME, refuse_foreign

_HINTS = {
    "e": "Write Euler's number as exp(1), and its powers as exp(x) or e^x.",
    "D": "A derivative is written D^0.5 y or y'.",
    **dict.fromkeys(("i", "j"), "The imaginary unit is written 1j or 1i."),
    **dict.fromkeys(("H", "step"), "The step function is Heaviside."),
}
_BESSEL = re.compile(r"(?i)([JYIK])(?:_?(\d+)|_nu|v)")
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
    #: For each function of other arguments than t alone, the leaves that stand for them.
    signatures: dict[str, tuple[Node, ...]] = field(default_factory=dict)
    #: While a function is read: its arguments.
    arguments: dict[str, Node] = field(default_factory=dict)
    #: What the text calls the time.
    time: str = TIME
    #: Whether there is an integral, or a derivative of something other than a variable.
    has_calculus: bool = False
    has_delays: bool = False
    #: The variables that have a derivative whose order depends on a parameter.
    free_orders: set[str] = field(default_factory=set)
    #: The definitions that something refers to.
    used: set[str] = field(default_factory=set)
    #: While initial values are read: their time, and those that are known so far.
    start: Fraction | None = None
    initial_values: dict[Derivative, Node] = field(default_factory=dict)
    #: Whether a condition is being read, in which a variable may be taken at any fixed time.
    takes_points: bool = False
    #: The operations on irrational constants so far, and those written out for calls.
    constant_work: int = 0
    expansion: int = 0
    #: How each part that has two readings was read.
    notes: list[str] = field(default_factory=list)

    def warn_of_readings(self) -> None:
        for note in [*dict.fromkeys(self.notes)][:_MOST_WARNINGS]:
            warn(note, WorkbenchWarning)

    def owns(self, name: str) -> bool:
        return name in self.variables or name in self.defined or name in self.arguments

    def spell(self, derivative: Derivative) -> str:
        """``y``, ``y''`` or ``D^(1/2) y``."""
        name, order = self.variables.get(derivative[0], derivative[0]), Fraction(derivative[1])
        if order.denominator == 1:
            return name + "'" * order.numerator
        return f"D^({order}) {name}" if order.denominator < 100 else f"D^{float(order)} {name}"

    def unknown(self, token: Token, following: Token) -> ProblemError:
        """The error for a name that is neither the model's nor built in."""
        name = token.written
        if cause := refuse_foreign(token.text, following.text):
            return token.error(cause)
        if token.text in ("I", "J") and following.kind == "^":
            return token.error(
                f"Unknown name {name}. Fractional integrals are written Integral(y, 0.5). "
                f"If {name} is a parameter, give it a value."
            )
        known = [*self.variables, *sorted(self.defined), TIME, "pi"]
        if token.text in _HINTS:
            hint = _HINTS[token.text]
        elif following.kind == "(" and (bessel := _BESSEL.fullmatch(token.text)):
            hint = f"Bessel's function is bessel{bessel[1].lower()}({bessel[2] or 'nu'}, z)."
        elif len(token.text) > _LONGEST_COMPARED:
            hint = ""
        elif factors := factors_of(token.text, set(known)):
            hint = f"For the product, write {'*'.join(factors)}."
        else:
            candidates = sorted(BUILT_IN) if following.kind == "(" else []
            lowered = {word.lower(): word for word in (*candidates, *known) if word != token.text}
            near = nearest(token.text.lower(), lowered)
            hint = f"Did you mean {lowered[near]}?" if near else ""
        if following.kind == "(" and not hint.startswith("For"):
            return token.error(
                f"Unknown function {name}. {hint}{' ' * bool(hint)}Define it, as in "
                f"{name}(z) = z^2, or give it as an input. A factor needs a value and a *."
            )
        return token.error(
            f"Unknown name {name}. {hint}{' ' * bool(hint)}A parameter needs a value, as in "
            f"{name} = 1, and a variable needs an equation. The time is called t."
        )


def is_start(time: Node, start: Fraction | None) -> bool:
    """A start of 1/3 or π that came as a float is still the time that the text means."""
    when = None if time.value is None else exact_value(time.value)
    if start is None or not isinstance(when, Fraction):
        return False
    return when == start or abs(when - start) <= abs(start) / 2**52


def nearest(word: str, words: Collection[str]) -> str | None:
    import difflib  # only a mistake should wait for it to load

    return next(iter(difflib.get_close_matches(word, words, n=1)), None)


def factors_of(word: str, names: Collection[str]) -> list[str]:
    """Names that make up ``word``, if there are any."""
    if len(word) > _LONGEST_COMPARED:
        return []
    prefixes: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        for start in list(prefixes):
            if word[start:end] in names:
                prefixes.setdefault(end, [*prefixes[start], word[start:end]])
    return prefixes.get(len(word), [])
