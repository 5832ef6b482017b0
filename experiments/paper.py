"""Tables 2 to 7 and Figures 1 and 2 of the paper, compared with print: results/paper/."""

import sys
from pathlib import Path

from workbench.cli import main

OUT = Path(__file__).resolve().parents[1] / "results" / "paper"

if __name__ == "__main__":
    sys.exit(main(["reproduce", "--out", str(OUT), *sys.argv[1:]]))
