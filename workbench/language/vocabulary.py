"""The names that the reader knows, and the limits that it keeps."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

# Text of this size is read in about a second.
MAX_CHARACTERS = 100_000
# The parser recurses, and Python allows 1000 frames.
MAX_NESTING = 100
# An operation on irrational constants takes a fifth of a millisecond, and Γ or erf ten times that.
MAX_CONSTANT_WORK = 5000
CONSTANT_WORK = dict.fromkeys(("gamma", "erf", "erfc"), 10)

TIME = "t"
ELEMENTARY = (
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh"),
    *("exp", "log", "log10", "log2", "sqrt", "erf", "erfc"),
)
#: Each spelling of a function, and the operation that it stands for.
FUNCTIONS = {
    **{name: name for name in ELEMENTARY},
    **{f"arc{name[1:]}": name for name in ELEMENTARY if name.startswith("a")},
    **{
        spelling: name
        for name in ("gamma", "abs", "min", "max", "heaviside")
        for spelling in (name, name.capitalize())
    },
    **{name: name for name in ("sign", "re", "im", "conj", "mittag_leffler")},
    **{f"hyp{p}f{q}": "hypergeometric" for q in range(1, 6) for p in range(q + 2)},
    "hyp1f0": "hypergeometric",
    "ln": "log",
    "sgn": "sign",
    "conjugate": "conj",
}
SERIES = {"mittag_leffler", "hypergeometric"}
TAKE_SEVERAL = {"min", "max", *SERIES}

_NOT_CAPUTO = {
    r"(^|_)RL(_|D|$)|^DRL|(?i:riemann|liouville)": "Riemann–Liouville",
    r"(^|_)GL(_|D|$)|^DGL|(?i:letnikov)": "Grünwald–Letnikov",
    r"(^|_)CF(_|D|$)|^DCF|(?i:fabrizio)": "Caputo–Fabrizio",
    r"(^|_)ABC(_|D|$)|^DABC|(?i:atangana)": "Atangana–Baleanu",
}


def other_derivative(name: str) -> str | None:
    """The kind of derivative, other than Caputo's, that a name such as ``D_RL`` stands for."""
    return next((kind for form, kind in _NOT_CAPUTO.items() if re.search(form, name)), None)


@lru_cache(maxsize=1024)
def greek_name(letter: str) -> str | None:
    """``alpha`` for α and ``Gamma`` for Γ; None if the letter is not Greek."""
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not match:
        return None
    name = match[2].replace("LAMDA", "LAMBDA")
    return name.lower() if match[1] == "SMALL" else name.capitalize()


def plain_name(written: str) -> str:
    """The one form of a name's spellings: ``β₁`` and ``beta1`` are the same name."""
    if written.isascii():
        return written
    return "".join(greek_name(c) or c for c in unicodedata.normalize("NFKC", written))
