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


def escape(text: str) -> str:
    """LaTeX that prints ``text``. What stands between a pair of dollars stays mathematics."""
    text = unicodedata.normalize("NFC", text)
    pieces, done, start = [], 0, 0
    while match := _MATH.search(text, start):
        if _is_formula(match[1]):
            pieces += [_text(text[done : match.start()]), f"${_formula(match[1])}$"]
            done = start = match.end()
        else:
            start = match.start() + 1
    return "".join([*pieces, _text(text[done:])])


def _is_formula(body: str) -> bool:
    depth = 0
    for brace in re.findall(r"\\.|[{}]", body):
        depth += {"{": 1, "}": -1}.get(brace, 0)
        if depth < 0:
            return False
    is_price = body[0].isdigit() and body[-1].isspace()
    return depth == 0 and not is_price and not body.rstrip().endswith(("_", "^"))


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
