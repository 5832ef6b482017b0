"""The names that the reader knows, and the limits that it keeps."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from workbench.expressions.operations import OPERATIONS

# Text of this size is read in about a second.
MAX_CHARACTERS = 100_000
# The parser recurses, and Python allows 1000 frames.
MAX_NESTING = 100
# An operation on irrational constants takes a fifth of a millisecond, times its cost.
MAX_CONSTANT_WORK = 5000
# Each whole order below the highest adds a component to the system.
MAX_ORDER = 100

TIME = "t"
#: Each spelling of a function, and the operation that it stands for.
FUNCTIONS = {
    spelling: name
    for name, record in OPERATIONS.items()
    for spelling in ((name,) if record.spellings is None else record.spellings)
}
TAKE_SEVERAL = {name for name, form in OPERATIONS.items() if form.second_slope or form.with_indices}

_NOT_CAPUTO = {
    r"(^|_)RL(_|D|$)|^DRL|(?i:riemann|liouville)": "Riemann–Liouville",
    r"(^|_)GL(_|D|$)|^DGL|(?i:letnikov)": "Grünwald–Letnikov",
    r"(^|_)CF(_|D|$)|^DCF|(?i:fabrizio)": "Caputo–Fabrizio",
    r"(^|_)ABC(_|D|$)|^DABC|(?i:atangana)": "Atangana–Baleanu",
}


def is_sympy(item: object) -> bool:
    return hasattr(item, "free_symbols")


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
