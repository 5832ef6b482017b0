"""Lines of text: their comments, their pasted signs, and the lines that continue them."""

from __future__ import annotations

import re
from collections.abc import Iterator

# What word processors and PDF files put for plain signs. One for one, so that columns stay true.
_PASTED = {
    "-": "−–—‐‑‒",
    "*": "·×⋅∗∙•",
    "/": "÷∕⁄",
    "'": "′’‘´ʹʼ",
    "^": "ˆ",
    "|": "∣",
    "Δ": "∆",
    " ": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a",
}
_PLAIN_SIGNS = {ord(sign): plain for plain, signs in _PASTED.items() for sign in signs} | {
    full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)
}
_COMMENT = re.compile(r"#.*|(?:^|(?<=;)|(?<=\.\.\.))\s*%.*")
# An equals sign that stands before any comma or semicolon outside brackets.
_STATEMENT = re.compile(r"(?:\((?:[^()]|\([^()]*\))*+\)|[^;,=])*+=")
_HAS_LINES = re.compile(r"[\x00-\x1f#%\\]|\.\.\.")
_GOES_ON = re.compile(r"(?:\\|\.\.\.|…)$")


def without_comments(text: str) -> str:
    return "\n".join(_COMMENT.sub("", line) for line in text.splitlines())


def whole_lines(text: str, signs_continue: bool) -> Iterator[tuple[int, str, str]]:
    """Each line with those that continue it: its number, and its text as written and made plain."""
    if text.isascii() and not _HAS_LINES.search(text):
        yield 1, text, text
        return
    first, pieces, depth, is_open, has_equals = 0, list[tuple[str, str]](), 0, False, False
    for number, written in enumerate(text.splitlines(), start=1):
        plain = written.translate(_PLAIN_SIGNS)
        if not (plain := _COMMENT.sub("", plain).rstrip()):
            continue
        sign = plain.lstrip()[0]
        is_term = signs_continue and sign in "+-"
        is_term = is_term and not (has_equals and _STATEMENT.match(plain))
        if pieces and not (is_open or is_term or sign in "*/^="):
            yield first, *map(" ".join, zip(*pieces, strict=True))  # type: ignore[misc]
            pieces = []
        if not pieces:
            first, depth, has_equals = number, 0, False
        plain, marks = _GOES_ON.subn("", plain)
        pieces.append((written[: len(plain)], plain))
        depth += sum(map(plain.count, "([{")) - sum(map(plain.count, ")]}"))
        is_open = bool(marks) or depth > 0 or plain[-1:] in "+-*/^=:"
        has_equals |= "=" in plain
    if pieces:
        yield first, *map(" ".join, zip(*pieces, strict=True))  # type: ignore[misc]
