"""``workbench verify``: the paper's analysis, tested at high precision."""

from __future__ import annotations

import argparse
import sys

from workbench.paper.claims.findings import FAILS
from workbench.paper.claims.report import summary, verify
from workbench.paper.claims.statements import CLAIMS
from workbench.publishing.report import to_markdown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "claims", nargs="*", metavar="CLAIM", help=f"any of {', '.join(CLAIMS)} (default: all)"
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        default="results/analysis",
        help="the folder to write into (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> bool:
    table = verify(arguments.out, arguments.claims)
    print(to_markdown(summary(table)))
    print(f"Wrote the table, the plots and a report into {arguments.out}.", file=sys.stderr)
    failures = table[table["verdict"] == FAILS].reset_index(drop=True)
    if not failures.empty:
        print(to_markdown(failures), file=sys.stderr)
    return failures.empty
