"""The finished points of a sweep, in a file that a kill at any moment leaves usable.

The file is JSON Lines: a header, and then one line for each point, appended as it finishes.
"""

from __future__ import annotations

import hashlib
import inspect
import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from workbench.errors import ProblemError, WorkbenchWarning, warn
from workbench.files import user_path, write_atomically
from workbench.sweeps.encoding import decode, encode
from workbench.sweeps.workers import mpmath_bits

FORMAT, VERSION = "workbench-sweep", 1
# Objects that are nested more deeply are no plain settings, and may refer to themselves.
_DEEPEST = 4
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


class Checkpoint:
    """The results on file for one function, whatever values its parameters have had."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        function: Callable[..., Any],
        grid: Mapping[str, Sequence[Any]],
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ProblemError(f"checkpoint must be the path of a file, but it is {path!r}.")
        self._path = user_path(path)
        self._results: dict[str, dict[Any, Any]] = {}
        for name, values in grid.items():
            for value in values:
                _described({name: value})  # a refusal must come before the file is begun
        header = {"format": FORMAT, "version": VERSION, "parameters": sorted(grid)}
        header |= _identity(function)
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
        except OSError as error:
            raise ProblemError(f"Cannot read the checkpoint {path}: {error.strerror}.") from error
        if content.strip():
            self._resume(content, header)
        else:
            write_atomically(self._path, json.dumps(header) + "\n")

    def result(self, point: Mapping[str, Any]) -> dict[Any, Any] | None:
        """What the function returned at ``point``, if that is on file."""
        return self._results.get(_key(_described(point)))

    def record(self, point: Mapping[str, Any], result: Mapping[Any, Any]) -> None:
        """Append a result. If that fails, the sweep goes on, and still returns it."""
        try:
            entries = [[encode(name), encode(value)] for name, value in result.items()]
            line = json.dumps({"point": _described(point), "result": entries}) + "\n"
            with self._path.open("ab") as file:
                file.write(line.encode())
                file.flush()
                os.fsync(file.fileno())
        except (TypeError, OSError) as error:
            warn(f"A result is left out of the checkpoint {self._path}: {error}.", WorkbenchWarning)

    def _resume(self, content: bytes, header: dict[str, Any]) -> None:
        first, *lines = content.splitlines()
        self._check_header(first, header)
        damaged = [number for number, line in enumerate(lines, start=2) if not self._read(line)]
        if not content.endswith(b"\n"):
            if damaged[-1:] == [len(lines) + 1]:  # the kill came in the middle of a write
                damaged.pop()
                content = content.removesuffix(lines[-1])
            else:
                content += b"\n"
            write_atomically(self._path, content)
        if damaged:
            warn(
                f"{len(damaged)} damaged lines of the checkpoint {self._path} are passed over, "
                f"the first of them line {damaged[0]}. Their points are computed again.",
                WorkbenchWarning,
            )

    def _read(self, line: bytes) -> bool:
        """Take in one line, and say whether it was sound."""
        try:
            if line.strip():
                record = json.loads(line)
                self._results[_key(record["point"])] = dict(decode(record["result"]))
        except (ValueError, KeyError, TypeError, RecursionError):
            return False
        return True

    def _check_header(self, line: bytes, expected: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
        except (ValueError, RecursionError):
            found = None
        advice = "It is left as it is; name another file."
        if not isinstance(found, dict) or found.get("format") != FORMAT:
            raise ProblemError(f"{self._path} is not the checkpoint of a sweep. {advice}")
        for field in ("version", "function", "parameters"):
            if found.get(field) != expected[field]:
                raise ProblemError(
                    f"The checkpoint {self._path} is for the {field} {found.get(field)!r}, "
                    f"but this sweep has {expected[field]!r}. {advice}"
                )
        if None not in (sources := {found.get("source"), expected["source"]}) and len(sources) > 1:
            warn(
                f"{expected['function']} has changed, or mp.dps has, since {self._path} was begun. "
                "Its results are used as they are; delete the file to compute them again.",
                WorkbenchWarning,
            )


def _identity(function: Callable[..., Any]) -> dict[str, str | None]:
    """The function's name, and a digest of its source, bound arguments and mpmath's precision."""
    bound = [str(mpmath_bits())]
    while isinstance(function, partial):
        bound.append(_ADDRESS.sub("", repr((function.args, function.keywords))))
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    try:
        source = "".join([inspect.getsource(function), *bound])
    except (OSError, TypeError):
        return {"function": name, "source": None}
    return {"function": name, "source": hashlib.sha256(source.encode()).hexdigest()}


def _describe(value: Any, depth: int = 0) -> Any:
    """A parameter's value as JSON. ``TypeError`` says that nothing identifies it from run to run.

    A mesh, a basis or the like is known by its attributes: its ``repr`` may leave some out.
    """
    with suppress(TypeError):
        return encode(value)
    if depth < _DEEPEST:
        if isinstance(value, list | tuple):
            return [_describe(entry, depth + 1) for entry in value]
        name = getattr(value, "__qualname__", None)
        if isinstance(name, str):  # a function or a class
            has_state = getattr(value, "__closure__", None) or inspect.ismethod(value)
            if "<lambda>" not in name and not has_state:
                return {"name": name}
        elif getattr(value, "__dict__", None):
            attributes = {key: _describe(each, depth + 1) for key, each in vars(value).items()}
            return {"object": [type(value).__name__, attributes]}
        elif not _ADDRESS.search(repr(value)):
            return {"repr": repr(value)}
    raise TypeError(f"nothing identifies {value!r}")


def _described(point: Mapping[str, Any]) -> dict[str, Any]:
    described = {}
    for name, value in point.items():
        try:
            described[name] = _describe(value)
        except TypeError:
            raise ProblemError(
                f"A checkpoint could not recognise {name} = {value!r} in a later run. "
                "Sweep over names, and look them up in the function."
            ) from None
    return described


def _key(described: Any) -> str:
    return json.dumps(described, sort_keys=True)
