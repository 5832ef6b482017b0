"""A versioned file of a JSON header and arrays, which holds no code and notices damage.

It is NumPy's ``npz``: a zip file, with a checksum for each member. mpmath numbers are stored as
text, mantissa and exponent in hexadecimal, so that no bit is lost.
"""

from __future__ import annotations

import io
import json
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.conversions import join, split, to_mpc
from workbench.errors import ProblemError
from workbench.files import user_path, write_atomically

FORMAT, VERSION = "fde-workbench solution", 2
# A zero mantissa with one of these exponents, as mpmath itself holds them.
_NOT_FINITE = {"nan": "0p-7b", "inf": "0p-1c8", "-inf": "-0p-315"}


def write(path: str | os.PathLike[str], header: dict[str, Any], arrays: dict[str, Array]) -> None:
    members: dict[str, Any] = encoded(arrays)
    text = json.dumps({"format": FORMAT, "version": VERSION, **header}, indent=1)
    content = io.BytesIO()
    np.savez(content, header=np.frombuffer(text.encode(), np.uint8), **members)
    write_atomically(path, content.getvalue())


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, Array]]:
    try:
        content = user_path(path).read_bytes()
    except OSError as error:
        raise ProblemError(f"Cannot read {path}: {error.strerror}.") from error
    with reporting_damage(path):
        if member := zipfile.ZipFile(io.BytesIO(content)).testzip():
            raise ValueError(f"the checksum of {member} is wrong")
        with np.load(io.BytesIO(content), allow_pickle=False) as members:
            header = json.loads(members["header"].tobytes())
            if header["format"] != FORMAT:
                raise ValueError("it is a file of another kind")
            if header["version"] > VERSION:
                raise ProblemError(
                    f"{path} has format version {header['version']}, and this workbench reads "
                    f"up to version {VERSION}. Install a newer one."
                )
            return header, decoded({name: members[name] for name in members if name != "header"})


@contextmanager
def reporting_damage(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever a broken file makes a reader raise into one clear error."""
    try:
        yield
    except ProblemError:
        raise
    except Exception as error:
        raise ProblemError(
            f"{path} is damaged, or is not a saved solution ({type(error).__name__}: {error})."
        ) from error


def fraction_text(number: Fraction) -> str:
    """Hexadecimal, because Python refuses to convert very long integers to decimal."""
    return f"{number.numerator:x}/{number.denominator:x}"


def fraction_from(text: str) -> Fraction:
    numerator, denominator = text.split("/")
    return Fraction(int(numerator, 16), int(denominator, 16))


def encoded(arrays: dict[str, Array]) -> dict[str, Array]:
    """The arrays, with mpmath's numbers as text."""
    return _converted(arrays, "O", "S", _number_text)


def decoded(arrays: dict[str, Array]) -> dict[str, Array]:
    return _converted(arrays, "S", "O", _number_from)


def _converted(
    arrays: dict[str, Array], old: str, new: str, convert: Callable[[Any], Any]
) -> dict[str, Array]:
    return arrays | {
        name: np.array([*map(convert, array.flat)], new).reshape(array.shape)
        for name, array in arrays.items()
        if array.dtype.kind == old
    }


def _number_text(value: Number) -> str:
    from mpmath import mp

    value = mp.convert(value)
    parts = map(split, (value.real, value.imag) if hasattr(value, "_mpc_") else (value,))
    return ",".join(
        _NOT_FINITE[str(part)] if isinstance(part, float) else "{:x}p{:x}".format(*part)
        for part in parts
    )


def _number_from(text: bytes) -> Number:
    parts = [_real_from(part) for part in text.decode().split(",")]
    return parts[0] if len(parts) == 1 else to_mpc(*parts)


def _real_from(text: str) -> Number:
    for name, spelling in _NOT_FINITE.items():
        if text == spelling:
            return join(float(name))
    mantissa, exponent = text.split("p")
    return join((int(mantissa, 16), int(exponent, 16)))
