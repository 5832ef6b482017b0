"""The ``workbench`` command."""

from __future__ import annotations

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from workbench import kernels
from workbench.errors import ProblemError, ProofError, SolverError
from workbench.version import __version__

# Each is a module here, with add_arguments(parser) and run(arguments) -> whether it succeeded.
COMMANDS = {
    "reproduce": "regenerate the paper's tables and figures, and compare them with print",
    "solve": "solve equations given as text or in a model file",
    "fit": "fit the parameters of a model to data in a CSV file",
    "derive": "print the method's formulas, derived exactly",
    "verify": "test the paper's analysis at high precision",
}
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
# argparse takes these for options: a number such as -1/2 or -2pi, and equations after a minus.
_SIGNED_VALUE = re.compile(r"-([\d.(π]|pi\b).*|-[^-].*[;\n].*", re.DOTALL)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    words = [f" {word}" if _SIGNED_VALUE.fullmatch(word) else word for word in words]
    try:
        arguments = _parser(words).parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return 0 if arguments.run(arguments) else FAILED
    except BrokenPipeError:
        # The reader, such as head, has all that it wants. Python's last flush must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ProblemError, ProofError, SolverError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILED if isinstance(error, ProofError | SolverError) else BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="workbench", description="A workbench for Caputo fractional differential equations."
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # the others would load SymPy, pandas or Matplotlib for nothing
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"{parser.prog} {__version__}")
        if kernels.SWITCHED_OFF:
            parser.exit(message="note: WORKBENCH_KERNELS=0 switches the compiled kernels off.\n")
        if not kernels.COMPILED:
            parser.exit(
                message="note: The compiled kernels are missing, so float64 solves run through "
                "NumPy, several times slower. To get the speed, install a C compiler and Python's "
                "headers, and then install the workbench again with pip's --force-reinstall "
                "--no-deps --no-cache-dir.\n"
            )
        parser.exit()


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
