"""The arguments that the commands share, and the way of their tables."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Iterable
from typing import Any

from workbench.cli.model_file import model_text
from workbench.errors import ProblemError
from workbench.files import write_atomically
from workbench.language.formula import real_constant

GUESS_HELP = "with conditions at other times, a first value for an open initial value"
_NUMBERS = (
    *("until", "start", "rtol", "atol", "digits", "max_steps", "max_nfev", "points"),
    *("degree", "k", "s"),
)


def read_model_arguments(
    arguments: argparse.Namespace,
) -> tuple[str, dict[str, str], dict[str, Any]]:
    """The text, its parameters and its inputs. Numbers among the arguments are read in place."""
    text, parameters = model_text(arguments.model), pairs(arguments.set, "--set", "b=2.5")
    files = pairs(arguments.input, "--input", "u=data.csv")
    _protect_files(arguments, files.values())
    inputs = dict(map(_input, files, files.values()))
    read_numbers(arguments)
    arguments.guess = pairs(arguments.guess, "--guess", '"y\'(0)=1"') or None
    if arguments.plot:
        from workbench.publishing.figures import figure_formats

        figure_formats(arguments.plot)  # a bad suffix is refused before the solve
    return text, parameters, inputs


def pairs(settings: list[str], flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise ProblemError(
                f"{flag} takes NAME=VALUE, as in {flag} {example}, but it has {setting}."
            )
        found[name] = value
    return found


def deliver(table: str, path: str | None) -> None:
    """To the file, or else to standard output."""
    if not path:
        _print(table)
        return
    try:
        write_atomically(path, table)
    except ProblemError:
        _print(table)  # the work must not be lost
        raise


def _print(table: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a Greek name must survive any code page
    sys.stdout.write(table)
    sys.stdout.flush()


def _input(written: str, path: str) -> tuple[str, Any]:
    """``u`` or ``u:cubic``, and its samples."""
    from workbench.data.reader import read_samples

    name, _, kind = written.partition(":")
    return name, read_samples(path, name, kind or "linear")


def read_numbers(arguments: argparse.Namespace) -> None:
    """In place. Each may be an expression, such as 2pi."""
    for name in _NUMBERS:
        flag = "--from" if name == "start" else f"--{name.replace('_', '-')}"
        if (text := getattr(arguments, name, None)) is not None:
            value = real_constant(text, flag)
            setattr(arguments, name, int(value) if value.denominator == 1 else value)


def _protect_files(arguments: argparse.Namespace, inputs: Iterable[str]) -> None:
    named = {"MODEL": arguments.model, "--out": arguments.out, "--plot": arguments.plot}
    roles = {os.path.realpath(os.path.expanduser(path)): "an input" for path in inputs}
    if data := getattr(arguments, "data", None):
        roles[os.path.realpath(data)] = "DATA"
    for role, path in named.items():
        if path and os.path.isdir(path):
            raise ProblemError(f"{role} must name a file, but {path} is a folder.")
        if path and (other := roles.setdefault(os.path.realpath(path), role)) != role:
            raise ProblemError(f"{role} would overwrite {path}, which is also {other}.")
