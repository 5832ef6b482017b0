"""The MODEL argument: a file in any usual encoding, standard input, or the equations themselves."""

from __future__ import annotations

import os
import re
import sys

from workbench.errors import ProblemError
from workbench.files import decode_text, read_start, user_path
from workbench.language.tokens import check_size
from workbench.language.vocabulary import MAX_CHARACTERS

# No encoding takes more than four bytes for a character, or for its mark.
_MAX_BYTES = 4 * (MAX_CHARACTERS + 1)


def model_text(model: str) -> str:
    """The equations that ``model`` holds or names."""
    if model == "-":
        return _decode(sys.stdin.buffer.read(_MAX_BYTES + 1), "Standard input")
    if model and os.path.exists(user_path(model)):
        return _decode(read_start(model, _MAX_BYTES + 1), model)
    if _looks_like_equations(model):
        return model
    raise ProblemError(
        f"The file {model} does not exist. MODEL is a file, or equations in quotes such as "
        '"D^0.5 y = -y; y(0) = 1".'
    )


def _looks_like_equations(model: str) -> bool:
    """A file's name can have an equals sign too, as ``b=2.txt`` does."""
    several_statements = re.search(r"[;\n]", model)
    has_suffix = re.search(r"\.[A-Za-z]\w*$", model)
    return bool(several_statements or ("=" in model and not has_suffix))


def _decode(data: bytes, name: str) -> str:
    check_size(len(data) // 4 - 1 + (len(data) > _MAX_BYTES))
    return decode_text(data, name, "the model as a text file")
