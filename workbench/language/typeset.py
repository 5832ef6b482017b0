"""Notation with scripts, such as ``^C_0D^{0.6}_t y``, ``x_{1}`` and ``y(0+)``, as plain text.

A model keeps the plain text, and messages show it.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from workbench.errors import ProblemError
from workbench.language.lines import without_comments
from workbench.language.tokens import check_size
from workbench.language.vocabulary import FUNCTIONS, other_derivative

_IS_LATEX = r"\\[a-zA-Z,;!|\\\[(]|\$|\{(?:_\w)?\^\{?[Cc]"
_HAS_SCRIPTS = re.compile(
    rf"{_IS_LATEX}|_\{{|[+⁺]\}}? *\)|∂|'_|_[*t]|_\w{{0,9}}D"
    rf"|\^\{{?[A-Za-z]+\}}? ?[_D]|D_0|, ?t ?[>≥]|(?<!\()t ?[<≤]=? ?0"
)
# Papers add the range of t to an equation.
_FROM_ZERO = re.compile(r"(?m)(?:^|, ?) ?t ?(?:>=?|≥) ?0[ .]*(?=$|;|, *[\w']+\([^()]*\) *=|, *$)")
# And they write a history as y(t) = 1, t <= 0.
_HISTORY = re.compile(
    r"(?m)((?:^|[;,]) *+\w+) ?\(t\) *+=((?:[^=;,\n()]|\((?:[^()]|\([^()]*\))*\)){1,200}?)"
    r"(?:[,\n]\s*+(?:for )?| for )(?:-[\w. ]+(?:<=?|≤) *)?t *(?:<=|≤) *0(?= *(?:[,;]|$))"
)
_CAPUTO_BELOW = re.compile(r"_(t|[Cc]|\*[0t]?|0\+?\*?|0\^\+|0,?t)")
# How many characters beside a script are looked at.
_CONTEXT = 80
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_ORDER = rf"{_GROUP}|\((?:[^()]|\([^()]*\))*\)|[\d.]+|[^\W\d_]+"
_KIND = r"\^(?:\{ ?(?P<kind{0}>[A-Za-z]+) ?\}|(?P<kind{0}_>[A-Z]+?|c))"
_LIMIT = r"_(?:\{(?P<limit>(?:[^{}]|\{[^{}]*\})*)\}|(?P<limit_>\d+|[a-z]))"
_BELOW = r"_(?:\{[^{}]*\}|\*[0t]?|\w\b|[t0](?=[^\W_]))"
_OPERATOR = (
    r"(?P<empty>(?:\{ ?\}|\x01){1,3} ?)?"
    rf"(?:{_KIND.replace('{0}', '1')})?(?:\{{\}})?(?:{_LIMIT})?(?:{_KIND.replace('{0}', '2')})?"
    rf"[ \x01]?(?P<letter>[D∂]) ?(?P<below>{_BELOW})? ?\^ ?"
    rf"(?:(?P<order>{_ORDER}) ?(?P<after>{_BELOW}))?"
)


class Typeset(NamedTuple):
    text: str
    #: Whether names that stand side by side, as in ``SI``, may be a product.
    is_latex: bool = False
    #: The lower limits that operators state.
    limits: tuple[str, ...] = ()


def plain_notation(text: str, names: Collection[str] = ()) -> Typeset:
    """``names`` are those that the model has besides the ones that the text defines."""
    check_size(len(text))
    if not _HAS_SCRIPTS.search(text):
        return Typeset(text)
    text = source = re.sub("[\x01-\x04]", "\0", without_comments(text))
    heads = {*names, *re.findall(r"(?<!\w)(\w+(?<!_)|\w+_(?!\{))(?: ?\([^()=]*\))? *=", source)}

    @cache
    def is_own(written: str) -> bool:
        defined = re.escape(written) + r"(\{\})?(\([^()]*\))?[ &]*="
        return _bare(written) in heads or bool(re.search(defined, source))

    # A subscript may follow a prime, as in x'_1, unless _1 is a name.
    loose = {*names, *re.findall(r"(?<![\w'])_\d+", source)}
    text = re.sub(
        r"('{1,9})(_\d+|_\{\w+\})", lambda x: x[0] if x[2] in loose else x[2] + x[1], text
    )
    # Braces are brackets too, so x_{1} is a product in a model with an x_.
    stems = set(re.findall(r"(?<!\w)(\w*_)\{", text))
    is_latex = bool(re.search(_IS_LATEX, text) or stems - heads)
    if is_latex:
        from workbench.language.from_latex import plain_latex

        text = plain_latex(text, is_own)
    limits: list[str] = []
    text = re.sub(_OPERATOR, lambda match: _operator(match, heads, limits), text)
    if is_latex:
        text = _with_products(_with_subscripts(text, names))
    text = _HISTORY.sub(r"\1(t <= 0) =\2", text)
    text, count = _FROM_ZERO.subn("", text)
    limits += ["0"] * count
    text = re.sub(r"\(([\d.]+|t_?0|a) *(?:\^?\+|\^\{\+\}|⁺) *\)", r"(\1)", text)
    return Typeset(text, is_latex, tuple(limits))


def _bare(script: str | None) -> str:
    return re.sub(r"[ {}\\\x01]", "", script or "")


def _operator(match: re.Match[str], own: Collection[str], limits: list[str]) -> str:
    """``Caputo^``, ``RL^``, or the text as it is if it may be something else."""
    kind = next(filter(None, match.group("kind1", "kind1_", "kind2", "kind2_")), "")
    limit, below = _bare(match["limit"] or match["limit_"]), _bare(match["below"] or match["after"])
    before = match.string[max(0, match.start() - _CONTEXT) : match.start()]
    around = before + match.string[match.start() : match.end() + _CONTEXT]
    # A script may be part of a name, as in D^k_t y with a k_t. In x^C D^0.5 y it is an exponent.
    words = re.finditer(r"\{[^{}]*\}|(\w*_\w*)", around)
    inside = [x[1] for x in words if len(before) < x.end() and x.start() < len(before + match[0])]
    is_attached = re.search(r"[\w)\]}|'] *$", before) and not match["empty"]
    if any(word in own for word in inside) or (
        is_attached and (kind in own or (limit and not kind))
    ):
        return match[0]
    is_plain = match["letter"] == "D" and below == "_t" and not match["after"]
    is_in_word = match[0][0] != " " and re.search(r"\w$", before)
    if not (kind or limit) and (
        is_plain
        or is_in_word
        or match["letter"] + below in own
        or not _CAPUTO_BELOW.fullmatch(below)
    ):
        return match[0]
    if other := other_derivative(f"D_{kind}"):
        raise ProblemError(f"{other} derivatives are not supported: {match[0].strip()}…")
    if kind not in ("", "C", "c", "RL"):
        return match[0]
    if not kind and (limit or "0" in below) and "*" not in below:
        raise ProblemError(
            f"{match[0].strip()}… has two readings: with a lower limit and no C, many books mean "
            "the Riemann–Liouville derivative. Write D^0.5 y for Caputo's, or RL(y, 0.5)."
        )
    limits += filter(None, [limit, *re.findall(r"^_\*?([\d.]+)", below)])
    order = f"{match['order']} " if match["order"] else ""
    names = ("RL", "D_RL") if kind == "RL" else ("Caputo", "cD")
    return f" {names[names[0] in own]}^{order}"


def _with_subscripts(text: str, names: Collection[str]) -> str:
    """``x_{1}`` is ``x_1``, unless the model has an ``x1``, which it displays as ``x_{1}{}``."""
    text = re.sub(r"(?<=[^\W_D]) ?(\^(?:\d|\{[^{}]*\}))(_(?:\d|\{\w+\}))", r"\2\1", text)  # x^2_1
    words = {*names, *re.findall(r"\w+", text)}
    words |= {stem + n for stem, n in re.findall(r"(?<!\w)(\w+)_\{(\d+)\}\{\}", text)}

    def name(match: re.Match[str]) -> str:
        stem, index = match[1], _bare(match[2]).replace(",", "_")
        is_joined = index.isdigit() and stem + index in words and f"{stem}_{index}" not in words
        return f"{stem}{'' if is_joined else '_'}{index} "

    return re.sub(r"(?<!\w)(\w+)_\{([\w ,]+)\}(?:\{\})?", name, text)


def _with_products(text: str) -> str:
    """A fraction or a thin space before a bracket shows a product, and not an argument."""

    def sign(match: re.Match[str]) -> str:
        before = text[max(0, match.start() - _CONTEXT) : match.start()]
        last = re.search(r"\w*$", before)
        is_operator = re.search(r"\b(D|Caputo|RL|Integral) ?\^ ?(\w+|\{[^{}]*\}|\(\w+\))$", before)
        return " " if is_operator or (last and last[0] in FUNCTIONS.keys() - {"gamma"}) else "*"

    text = re.sub(r"(?<=[\w)\]}']) ?\x01[ \x01]*(?=[(\[])", sign, text)
    return re.sub("[ \x01]+", " ", text)
