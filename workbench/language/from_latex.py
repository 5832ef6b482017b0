"""Mathematics that was pasted from LaTeX, as plain text."""

from __future__ import annotations

import re
from collections.abc import Callable

from workbench.errors import ProblemError
from workbench.language.vocabulary import FUNCTIONS, GREEK, INTEGRAL_WITH_LIMITS, MAX_NESTING

# Marks in the text while it is translated: a gap that may be a product, a name that must not be
# taken apart, and the ends of a column and of a row.
GAP, _WHOLE, _COLUMN, _ROW = "\x01", "\x02", "\x03", "\x04"

_PIECE = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
_COMMANDS = {
    **{name: f" {name} " for name in (*GREEK, *FUNCTIONS, "mod")},
    **{f"var{name}": f" {name} " for name in ("epsilon", "phi", "theta", "rho", "sigma")},
    **dict.fromkeys(("left", "right", "displaystyle", "nonumber", "notag", "!"), ""),
    **{size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    **dict.fromkeys((",", ";", ":", " "), GAP),
    **dict.fromkeys(("quad", "qquad", "[", "]", "(", ")"), "\n"),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("land", "wedge"), " and "),
    **dict.fromkeys(("lor", "vee"), " or "),
    **dict.fromkeys(("rfloor", "rceil", "rvert", "}"), ")"),
    "lfloor": f"{GAP}floor(",
    "lceil": f"{GAP}ceil(",
    "lvert": f"{GAP}abs(",
    "{": "(",
    "|": "|",
    "equiv": "==",
    "lt": "<",
    "gt": ">",
    "div": "/",
    "prime": "'",
    "partial": "∂",
    "ell": " l ",
    "\\": _ROW,
    "_": "_",
    "\n": "\\\n",
    "\r": "\\\r",
}
_FONTS = {f"math{font}" for font in ("rm", "it", "bf", "sf", "cal", "scr", "bb", "frak")}
_FONTS |= {"text", "textit", "textrm", "mbox", "boldsymbol", "bm", "operatorname"}
_ACCENTS = {"dot": " {}'", "ddot": " {}''", "bar": " {}_bar ", "hat": " {}_hat "}
_ACCENTS |= {"tilde": " {}_tilde ", "overline": " conj({})"}
_UPRIGHT = {"H": " Heaviside", "I": " Integral"}
# Forms that hold no mathematics, or that are easier to see in the source.
_FIRST = (
    (r"(?<!\\)%.*|\\(?:label|tag)\{[^{}]*\}|(?<=\d)\\ldots", ""),
    (r"\\left\s*\\\{\s*(?=\\begin)|\\right\s*\.", ""),
    (r"\\hspace\*?\{[^{}]*\}", r"\\quad "),
    (r"(?<=[\^_])\{\\rm\s+(\w+)\}", r"{\1}"),
    (r"\{\\(rm|it|bf|cal)\s+", r"\\math\1{"),
    (r"\\left\s*\|", r"\\lvert "),
    (r"\\right\s*\|", r"\\rvert "),
    (r"\{((?:[_^](?:\{[^{}]*\}|\w)){1,2})(D?)\}", r"{}\1\2"),
    (r"\\prescript(\{[^{}]*\})(\{[^{}]*\})\{D\}", r"{}^\1_\2D"),
    (r"\\log_\{?(10|2)\}?", r" log\1"),
    (r"\\gamma(?=\s*(?:\\left\s*)?\()", " γ"),  # never the gamma function
    (r"(?:\{\})?_\{?(\d)\}?F_\{?(\d)\}?", r" hyp\1f\2"),
    (r"\^\{?\s*\\prime\s*\}|\^\\prime", "'"),
    (r"\\\\[ \t]*(?:\[[^\[\]]*\][ \t]*)?\r?\n", r"\\\\"),
    (r"(?<![\w\\])t\s*\\in\s*(?:\\left\s*)?[\[(]\s*-[^=,\n]*,\s*0\s*(?:\\right\s*)?\]", "t <= 0"),
    # The interval is given apart from the equations.
    (r"(?<![\w\\])t\s*\\in\s*(?:\\left\s*)?[\[(][^=\n]*?[\])]", ""),
)
_ELEMENTARY = "(?:(?:sin|cos|tan|cot)h?|sec|csc|exp|ln|log(?:10|2)?)"
_SYMBOL = rf"(?:{'|'.join(sorted(GREEK))}|[^\W\d_])(?:_(?:\w|\{{\w+\}}))?"
# As in 2x, θ(t) and 2πft. Only t may be a second factor: cos θx often means x cos θ.
_BARE_ARGUMENT = rf"(?:[\d.]+ ?)?(?:pi )?{_SYMBOL}(?: ?t| ?\(t\))?|[\d.]+"
_LAST = (
    (r"\([ \x01]*(?:,[ \x01]*)+", "("),  # an empty list of indices
    (r",[ \x01]*(?:,[ \x01]*)+", ", "),
    (r" ?_ ?", "_"),
    (r"('{1,9})(_(?:\{[^{}]*\}|\w))", r"\2\1"),  # a subscript after a dot or a prime
    # The words that join statements.
    (r"(?m)(^|,) ?(?:with|and|where|subject to)\s(?=\s*+[\w'{} ]++(?:\([^()]*\))? ?=[^=])", r"\1"),
    (r"(?m)(^|,) ?for (?=t ?>)", r"\1"),
    # Without brackets, an argument has one reading only if its term ends, or a function follows.
    (
        rf"(?m) ({_ELEMENTARY}(?: ?\^(?:\d|\{{\d\}}))?)(?:(?<=[\d}}])|(?=[ \x01]))[ \x01]*"
        rf"({_BARE_ARGUMENT})(?= ?(?:[-+=,;)}}\]]|$)|[ \x01]+{_ELEMENTARY}\b)",
        r" \1(\2)",
    ),
    (r"(?m)(?<!\.)[.,] ?$", ""),
)
_DIFFERENTIAL = re.compile(r"[d∂] ?(\^(?: ?\{[^{}]*\}| \w+(?: |$)|\w+ |\w))? ?(\w*) ?(?:\(\w+\))?")
_BY = re.compile(r"[d∂] ?([a-z]|tau|xi) ?(\^.*)?")


def plain_latex(text: str, is_own: Callable[[str], bool]) -> str:
    """The text without commands. Subscripts keep their braces, and ``GAP`` marks thin spaces.

    ``is_own`` says whether the model defines a name, given as it is written.
    """
    for pattern, plain in _FIRST:
        text = re.sub(pattern, plain, text)
    text = _Translator(text, is_own).until(None)
    text = re.sub(" +", " ", text.replace(_COLUMN, " ").replace(_WHOLE, "")).replace(_ROW, "\n")
    for pattern, plain in _LAST:
        text = re.sub(pattern, plain, text)
    return text


class _Translator:
    def __init__(self, text: str, is_own: Callable[[str], bool]) -> None:
        self.pieces: list[str] = _PIECE.findall(text)
        self.is_own, self.is_aligned = is_own, bool(re.search(r"\\begin|\\\\|& *=", text))
        self.index = self.depth = self.brackets = 0
        self.last_fraction = ""

    def peek(self) -> str:
        """The next piece that is not a space."""
        while self.index < len(self.pieces) and self.pieces[self.index] == " ":
            self.index += 1
        return "".join(self.pieces[self.index : self.index + 1])

    def until(self, closing: str | None) -> str:
        done: list[str] = []
        while self.index < len(self.pieces) and self.pieces[self.index] != closing:
            done.append(self.piece(done))
        if closing and self.index == len(self.pieces):
            raise ProblemError(f"The LaTeX ends where a {closing} is missing.")
        self.index += 1
        return "".join(done)

    def argument(self) -> str:
        if not (first := self.peek()):
            raise ProblemError("The LaTeX ends where a command's argument is missing.")
        text = self.piece([])
        return re.sub(" +", " ", text[1:-1] if first == "{" else text).strip()

    def piece(self, before: list[str]) -> str:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise ProblemError(f"The nesting is deeper than the limit of {MAX_NESTING} levels.")
        piece = self.pieces[self.index]
        self.index += 1
        text = self.command(piece[1:], before) if piece[1:] else self.character(piece, before)
        self.depth -= 1
        return text

    def character(self, piece: str, before: list[str]) -> str:
        self.brackets += (piece == "(") - (piece == ")")
        if piece == "{":
            return self.group(self.until("}"))
        if piece == "^" and self.peek().endswith("frac"):
            return "^" + self.group(self.piece([]))
        if piece == "E" and self.pieces[self.index : self.index + 1] == ["_"]:
            return self.with_index("E", "mittag_leffler", before)
        if piece == "&" and self.is_aligned:
            return _COLUMN
        return {"$": "\n", "~": GAP, ";": "," if self.brackets else ";"}.get(piece, piece)

    def group(self, text: str) -> str:
        """A fraction alone loses its brackets, which would make a power look like y^{(1/2)}."""
        is_alone = text.strip(" ") == self.last_fraction
        return f"{{{self.last_fraction[2:-1] if is_alone else text}}}"

    def command(self, name: str, before: list[str]) -> str:
        if name in _COMMANDS and name != "sqrt":
            return _COMMANDS[name]
        if name in _ACCENTS:
            return _ACCENTS[name].format(self.argument())
        if name in _FONTS:
            word = self.argument()
            if name == "operatorname" and word in ("J", "Y", "I", "K") and self.peek() == "_":
                return self.with_index(word, f"bessel{word.lower()}", [])
            if (name, word) == ("mathrm", "i"):
                return f"{GAP}(1{'i' if self.is_own('j') else 'j'})"
            is_known = name == "operatorname" and word in _UPRIGHT
            return _UPRIGHT[word] if is_known else f" {_WHOLE * ('it' in name)}{word} "
        match name:
            case "frac" | "dfrac" | "tfrac":
                self.last_fraction = _fraction(self.argument(), self.argument())
                return self.last_fraction
            case "sqrt" if self.peek() == "[":
                self.index += 1
                degree = self.until("]")
                return f"{GAP}(({self.argument()})^(1/({degree})))"
            case "sqrt":
                return f" sqrt({self.argument()})"
            case "begin":
                return self.environment(before)
            case "int":
                raise ProblemError(INTEGRAL_WITH_LIMITS)
        raise ProblemError(f"The LaTeX command \\{name} is not known here.")

    def with_index(self, letter: str, function: str, before: list[str]) -> str:
        """``E_{a, b}(z)`` as a call, unless it is a name of the model's own."""
        start = self.index = self.index + 1
        index = self.argument()
        written = f"{letter}_{''.join(self.pieces[start : self.index])}"
        in_word = bool(before) and before[-1].isalnum()
        opening = self.index
        self.index += self.peek() == r"\left"
        if self.peek() != "(" or in_word or (letter == "E" and self.is_own(written)):
            self.index = opening
            return f"{letter}_{{{index}}}"
        argument = [self.piece([])]
        outside = self.brackets - 1
        while self.brackets > outside and self.index < len(self.pieces):
            argument.append(self.piece(argument))
        z = "".join(argument[1:-1])
        return f" {function}({z}, {index})" if letter == "E" else f" {function}({index}, {z})"

    def environment(self, before: list[str]) -> str:
        name = self.argument()
        if name == "array":
            self.argument()
        body = self.until(r"\end")
        self.argument()
        last = next((text for text in reversed(before) if text.strip(f" {GAP}{_COLUMN}")), "\n")
        if "cases" not in name or last in ("\n", _ROW):
            return f"\n{body}\n"
        cases = []
        for row in filter(str.strip, body.replace("\n", " ").split(_ROW)):
            value, _, condition = (part.strip(f" ,.{GAP}") for part in row.partition(_COLUMN))
            condition = re.sub(r"^(if|for)\b", "", condition)
            is_rest = re.match("otherwise|else", condition)
            cases.append(f"({value}, {'True' if is_rest else condition})")
        return f" Piecewise({', '.join(cases)})"


def _fraction(top: str, bottom: str) -> str:
    upper, lower = _DIFFERENTIAL.fullmatch(top), _BY.fullmatch(bottom)
    if upper and lower:
        orders = {re.sub(r"[ {}^]", "", order or "1") for order in (upper[1], lower[2])}
        if len(orders) == 1 and top not in GREEK:
            return f" Caputo^({orders.pop()}) " + (upper[2] and f"{upper[2]}({lower[1]}) ")
    return f"{GAP}(({top})/({bottom}))"
