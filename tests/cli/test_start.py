"""The command starts fast, because a small solve loads no large library."""

import subprocess
import sys

from workbench.kernels import COMPILED


def test_a_small_solve_loads_only_numpy():
    model = "D^0.7 x = 1 - 4*x + x^2*y; D^0.7 y = 3*x - x^2*y; x(0) = 1.2; y(0) = 2.8"
    large = {"scipy", "sympy", "mpmath", "pandas", "matplotlib"} | (
        {"flint"} if COMPILED else set()
    )
    code = (
        f"import sys, workbench.cli; workbench.cli.main(['solve', {model!r}, '--until', '5']);"
        f"print({large} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")
