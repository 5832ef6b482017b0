"""The MODEL argument: a file in any usual encoding, standard input, or the equations themselves."""

from __future__ import annotations

import codecs
import os
import re
import sys

from workbench.errors import ProblemError
from workbench.language.tokens import check_size
from workbench.language.vocabulary import MAX_CHARACTERS

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# No encoding takes more than four bytes for a character, or for its mark.
_MAX_BYTES = 4 * (MAX_CHARACTERS + 1)


def model_text(model: str) -> str:
    """The equations that ``model`` holds or names."""
    if model == "-":
        return _decode(sys.stdin.buffer.read(_MAX_BYTES + 1), "Standard input")
    if not os.path.exists(model) and _looks_like_equations(model):
        return model
    try:
        with open(model, "rb") as file:
            return _decode(file.read(_MAX_BYTES + 1), model)
    except FileNotFoundError:
        raise ProblemError(
            f"The file {model} does not exist. MODEL is a file, or equations in quotes such as "
            '"D^0.5 y = -y; y(0) = 1".'
        ) from None
    except OSError as error:
        raise ProblemError(f"Cannot read the file {model}: {error.strerror}.") from None


def _looks_like_equations(model: str) -> bool:
    """A file's name can have an equals sign too, as ``b=2.txt`` does."""
    several_statements = re.search(r"[;\n]", model)
    has_suffix = re.search(r"\.[A-Za-z]\w*$", model)
    return bool(several_statements or ("=" in model and not has_suffix))


def _decode(data: bytes, name: str) -> str:
    check_size(len(data) // 4 - 1 + (len(data) > _MAX_BYTES))
    encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data:  # UTF-16 without a mark: each Latin letter has a zero byte
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # What cannot be decoded does no harm in a comment, and is refused anywhere else.
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")) or data.startswith(b"PK\3\4"):
        raise ProblemError(f"{name} is not plain text. Save the model as a text file.")
    return text
