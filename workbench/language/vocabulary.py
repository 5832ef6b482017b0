"""The names that the reader knows, and the limits that it keeps."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import CALCULUS

# Text of this size is read in about a second.
MAX_CHARACTERS = 100_000
# The parser recurses, and Python allows 1000 frames.
MAX_NESTING = 100
# An operation on irrational constants takes a fifth of a millisecond, times its cost.
MAX_CONSTANT_WORK = 5000
# Calls of a model's own functions are written out, and can double its size on each line.
MAX_EXPANSION = 100_000

TIME = "t"
#: Each spelling of a function, and the operation that it stands for.
FUNCTIONS = {
    spelling: name
    for name, record in OPERATIONS.items()
    for spelling in ((name,) if record.spellings is None else record.spellings)
}
TAKE_SEVERAL = {name for name, form in OPERATIONS.items() if form.second_slope or form.with_indices}
PIECEWISE = ("Piecewise", "piecewise")
#: All that can be called.
BUILT_IN = frozenset((*FUNCTIONS, *CALCULUS, *PIECEWISE, "mod", "Mod"))
#: Where a model has one of these names, it is always the model's. The others may have two readings.
YIELDING = BUILT_IN - {
    spelling for spelling, name in FUNCTIONS.items() if name not in ("floor", "ceil", "bessel")
}

#: They begin an event, in a statement that has a colon. Elsewhere they are names like any other.
EVENT_WORDS = ("when", "at", "every")
EVENTS = 'An event looks like "when v >= 1: v = 0", "at 1, 2.5: A = A + 1" or "every 24: A = 0".'

ALGEBRAIC = (
    "This equation has no derivative of positive order. Algebraic equations are not supported, "
    "but a definition such as u = x + y is."
)
HIGHEST_IS_CAPUTO = (
    "An equation's highest derivative must be Caputo's, of one variable, as in D^0.5 y. "
    "A Riemann–Liouville derivative or an Integral can only be another term."
)
INTEGRAL_WITH_LIMITS = (
    "Integrals with limits are not supported, and so neither are distributed orders. "
    "Integral(y, 0.5) is the fractional integral from the start."
)
MATHEMATICA = (
    "This is Mathematica's syntax. Here a model looks like: D^0.5 y = -y + sin(t); y(0) = 1"
)
_NOT_CAPUTO = {
    r"(^|_)GL(_|D|$)|^DGL|(?i:letnikov)": "Grünwald–Letnikov",
    r"(^|_)CF(_|D|$)|^DCF|(?i:fabrizio)": "Caputo–Fabrizio",
    r"(^|_)AB[CR](_|D|$)|^DABC|^D_AB$|(?i:atangana)": "Atangana–Baleanu",
    r"^D_C?H$|^C?HD$|(?i:hadamard)": "Hadamard",
    r"(?i:hilfer)": "Hilfer",
    r"(?i:riesz)": "Riesz",
}
_ANY_OTHER = re.compile("|".join(_NOT_CAPUTO))


def is_sympy(item: object) -> bool:
    return hasattr(item, "free_symbols")


def other_derivative(name: str) -> str | None:
    """The kind of derivative, of those not supported, that a name such as ``D_CF`` stands for."""
    if not _ANY_OTHER.search(name):
        return None
    return next(kind for form, kind in _NOT_CAPUTO.items() if re.search(form, name))


def refuse_foreign(name: str, following: str) -> str | None:
    """Why a name that is not the model's is refused, if it is known from elsewhere."""
    if name in ("DiracDelta", "dirac", "Dirac") or (name, following) == ("delta", "("):
        return "An impulse is a jump of a variable, so it is written as an event: at 1: y = y + 1"
    if name in ("dW", "dW_t", "dB_t", "rand", "randn", "random"):
        return "Noise is not supported. One sampled path of it can be given as an input."
    if re.search("(?i)riemann|liouville", name) or (name == "RL" and following != "("):
        return "A Riemann–Liouville derivative is written RL(y, 0.5)."
    if following == "[" and name not in BUILT_IN and re.match("[A-Z][A-Za-z]", name):
        return MATHEMATICA
    if following in ("(", "_") and name in ("int", "integral", "integrate", "quad"):
        return INTEGRAL_WITH_LIMITS
    return None


@lru_cache(maxsize=1024)
def greek_name(letter: str) -> str | None:
    """``alpha`` for α and ``Gamma`` for Γ; None if the letter is not Greek."""
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not match:
        return None
    name = match[2].replace("LAMDA", "LAMBDA")
    return name.lower() if match[1] == "SMALL" else name.capitalize()


#: LaTeX has no command for a Greek letter that looks like a Latin one.
GREEK = frozenset(str(greek_name(letter)) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")


def plain_name(written: str) -> str:
    """The one form of a name's spellings: ``β₁`` and ``beta1`` are the same name."""
    if written.isascii():
        return written
    return "".join(greek_name(c) or c for c in unicodedata.normalize("NFKC", written))
