"""``workbench reproduce``: the paper's tables and figures, compared with print."""

from __future__ import annotations

import argparse
import sys

from workbench.cli.arguments import read_numbers
from workbench.paper.comparison import DISAGREES
from workbench.paper.reproduction import ITEMS, reproduce, summary
from workbench.publishing.report import to_markdown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "items", nargs="*", metavar="ITEM", help=f"any of {', '.join(ITEMS)} (default: all)"
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        help="the folder to write into (default: results/paper, or results/paper_D_digits)",
    )
    parser.add_argument(
        "--digits", metavar="D", help="compute the tables with D digits, not in float64"
    )


def run(arguments: argparse.Namespace) -> bool:
    read_numbers(arguments)
    items, digits = arguments.items or ITEMS, arguments.digits
    out = arguments.out or "results/paper" + ("" if digits is None else f"_{digits}_digits")
    cells = reproduce(out, items, digits)
    print(f"Wrote {', '.join(items)} into {out}.", file=sys.stderr)
    if not cells.empty:
        print(summary(cells), file=sys.stderr)
    wrong = cells[cells["verdict"] == DISAGREES].reset_index(drop=True)
    if not wrong.empty:
        print(to_markdown(wrong), file=sys.stderr)
    return wrong.empty
