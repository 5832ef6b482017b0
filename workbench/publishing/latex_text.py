"""Any text as LaTeX that pdflatex sets with no package."""

from __future__ import annotations

import re
import unicodedata

# A pair of dollars is mathematics, unless it is two prices: "$5 and $6", "US$ 5 or A$6".
_MATH = re.compile(r"(?<!\\)\$((?:[^$\\]|\\.)+)\$(?!\d)", re.DOTALL)


def _commands(characters: str, names: str) -> dict[str, str]:
    return {each: f"\\{name}" for each, name in zip(characters, names.split(), strict=True)}


_TEXT = {
    **{each: f"\\{each}" for each in "#$%&_{}"},
    **{
        each: f"{command}{{}}"
        for each, command in _commands(
            "\\~^<>|ßæÆœŒøØłŁıåÅ§¶†‡…¡¿£©",
            "textbackslash textasciitilde textasciicircum textless textgreater textbar ss ae AE "
            "oe OE o O l L i aa AA S P dag ddag dots textexclamdown textquestiondown pounds "
            "copyright",
        ).items()
    },
    "–": "--",
    "—": "---",
    "‐": "-",
    "‑": "-",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    '"': r"\texttt{\char34}",
    "`": "{`}",
    "\N{NO-BREAK SPACE}": "~",
    "€": r"\texteuro{}",
}
_SYMBOLS = {
    **_commands(
        "αβγδεϵζηθϑικλμµνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu mu "
        "nu xi pi varpi rho varrho sigma varsigma tau upsilon varphi phi chi psi omega Gamma Delta "
        "Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
    ),
    **{
        greek: rf"\mathrm{{{latin}}}"
        for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)
    },
    **{double: rf"\mathbf{{{latin}}}" for double, latin in zip("ℂℕℚℝℤ", "CNQRZ", strict=True)},
    **_commands(
        "×·⋅±∓÷≤≥≠≈∼≃≡∝≪≫∞∂∇∑∏∫√∈∉⊂⊆∪∩∅∀∃¬∧∨→←↔⇒⇔↦↑↓⊗⊕∘•‖⟨⟩⌊⌋⌈⌉ℓℏ⊤⊥∆∗⋯✓",
        "times cdot cdot pm mp div leq geq neq approx sim simeq equiv propto ll gg infty partial "
        "nabla sum prod int surd in notin subset subseteq cup cap emptyset forall exists neg wedge "
        "vee rightarrow leftarrow leftrightarrow Rightarrow Leftrightarrow mapsto uparrow "
        "downarrow otimes oplus circ bullet Vert langle rangle lfloor rfloor lceil rceil ell hbar "
        "top bot Delta ast cdots surd",
    ),
    "−": "-",
    "⁄": "/",
    "′": "{}'",
    "″": "{}''",
    "°": r"{}^\circ",
}
_ACCENTS = _commands(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
    "` ' ^ ~ = u . \" r H v d c",
)
_SCRIPTS = {"<super>": "^", "<sub>": "_"}

# The commands that may stand between dollars, beside those of _SYMBOLS, by their role: an atom,
# one with one argument or two, and the ends of a bracket. A few need amsmath or amssymb.
_COMMANDS = {
    "a": """, : ; ! | { } # $ % & _ quad qquad arccos arcsin arctan arg cos cosh cot coth csc deg
        det dim exp gcd inf ker lg lim liminf limsup ln log max min Pr sec sin sinh sup tan tanh
        bmod le ge ne to gets mapsto iff implies lesssim gtrsim leqslant geqslant cong asymp prec
        succ preceq succeq supset supseteq ni not mid parallel perp setminus backslash colon star
        dagger ddagger diamond odot land lor Leftarrow longrightarrow Longrightarrow nearrow
        searrow ldots dots vdots ddots prime Re Im aleph imath jmath angle triangle square
        varnothing checkmark oint iint bigcup bigcap vert lvert rvert lVert rVert lbrace rbrace big
        Big bigg Bigg bigl bigr Bigl Bigr biggl biggr limits nolimits displaystyle textstyle
        scriptstyle rm bf it cal""",
    "1": """sqrt hat widehat tilde widetilde bar overline underline vec dot ddot check breve acute
        grave overbrace underbrace pmod mathrm mathbf mathit mathsf mathtt mathcal mathbb mathfrak
        mathscr boldsymbol bm mathop operatorname text textrm textbf textit texttt mbox phantom""",
    "2": "frac tfrac dfrac binom stackrel overset underset",
    "<": "left",
    ">": "right",
}
_ROLES = {
    **{each: each for each in "{}^_"},
    **dict.fromkeys(["\\ ", *re.findall(r"\\[a-zA-Z]+", " ".join(_SYMBOLS.values()))], "a"),
    **{f"\\{name}": role for role, names in _COMMANDS.items() for name in names.split()},
}
# Atoms with their scripts. A script needs an atom, which also rules out TeX's ^^ for a character.
_ROW = r"{0}(?:a{0})*".format(r"(?:\^a(?:_a)?|_a(?:\^a)?)?")
_COMPOUND = re.compile(rf"\{{{_ROW}\}}|<a{_ROW}>a|1a|2aa")


def escape(text: str) -> str:
    """LaTeX that prints ``text``. Known mathematics between a pair of dollars stays so."""
    text = unicodedata.normalize("NFC", text)
    pieces, done, start = [], 0, 0
    while match := _MATH.search(text, start):
        if _is_formula(match[1]):
            pieces += [_text(text[done : match.start()]), f"${_formula(match[1])}$"]
            done = start = match.end()
        else:  # with a command in it, it was no price, and its second dollar opens nothing
            start = match.end() if "\\" in match[1] else match.start() + 1
    return "".join([*pieces, _text(text[done:])])


def _is_formula(body: str) -> bool:
    """Whether it is well formed from known commands, so that it cannot act beyond its dollars."""
    if body[0].isdigit() and body[-1].isspace():  # a price
        return False
    # For the shape, a prime is a superscript, and the degree of a root is a group before it.
    body = re.sub(r"(?<!\\)'++(\^?)", lambda found: found[1] or "^1", body)
    body = re.sub(r"\\sqrt\s*\[([^\[\]]*)\]", r"{\1}\\sqrt ", body)
    tokens = re.findall(r"\\sqrt\s*\[|\\[a-zA-Z]+|\\.|\S", body, re.DOTALL)
    shape = "".join(_ROLES.get(token, "?" if token[0] == "\\" else "a") for token in tokens)
    count = 1
    while count:
        shape, count = _COMPOUND.subn("a", shape)
    return re.fullmatch(_ROW, shape) is not None


def _formula(body: str) -> str:
    def replace(match: re.Match[str]) -> str:
        found = match[0]
        if found.startswith("\\"):
            return found
        if found in "%#&":  # bare, they would end the line or the cell
            return f"\\{found}"
        if found.isspace():
            return " "
        return f"{_SYMBOLS[found]} " if found in _SYMBOLS else rf"\mbox{{{_character(found)}}}"

    return re.sub(r"\\[ -~]|[%#&]|[^ -~]", replace, body)


def _text(text: str) -> str:
    # Two hyphens would join into a dash.
    return "{}".join("".join(map(_character, part)) for part in re.split(r"(?<=-)(?=-)", text))


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _SYMBOLS:
        return rf"\ensuremath{{{_SYMBOLS[character]}}}"
    if character.isspace():
        return " "
    if " " <= character <= "~":
        return character
    if unicodedata.category(character) == "Cf":  # a byte-order mark, a soft hyphen and the like
        return ""
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", character)
    if plain != character:
        script = _SCRIPTS.get(unicodedata.decomposition(character).split()[0])
        return rf"\ensuremath{{{{}}{script}{{{_formula(plain)}}}}}" if script else _text(plain)
    # The standard fonts lack it. Its code at least says which it was.
    return f"{{[U+{ord(character):04X}]}}"
