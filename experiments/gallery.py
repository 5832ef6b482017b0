"""The figures of the scripts in gallery/: results/gallery/. Arguments name some of the scripts."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OUT = ROOT / "results" / "gallery"

if __name__ == "__main__":
    OUT.mkdir(exist_ok=True)
    for name in sys.argv[1:] or sorted(script.stem for script in ROOT.glob("gallery/*.py")):
        subprocess.run([sys.executable, ROOT / "gallery" / f"{name}.py"], cwd=OUT, check=True)
