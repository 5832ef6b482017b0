"""Each claim of the paper's analysis, tested at high precision: results/analysis/."""

import sys
from pathlib import Path

from workbench.paper.claims import verify

OUT = Path(__file__).resolve().parents[1] / "results" / "analysis"

if __name__ == "__main__":
    verdicts = verify(OUT)["verdict"]
    print(verdicts.value_counts().to_string())
    sys.exit(int((verdicts == "fails").any()))
