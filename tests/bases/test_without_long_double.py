"""On Windows and Apple silicon, the long double is only a double. Nothing may depend on it."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np
np.longdouble, np.clongdouble = np.float64, np.complex128
import workbench as wb

solution = wb.solve(wb.Problem.from_equations("D^0.05 y = -y; y(0) = 1", (0, 1)), rtol=1e-14)
t = np.array([1e-9, 0.3, 1])
print(solution.stats.steps, abs(solution(t) - wb.mittag_leffler(-(t**0.05), 0.05)).max())
for basis in wb.Jacobi(), wb.Muntz():
    found, precise = (basis.tables("1/20", 20, 30, digits) for digits in (None, 20))
    pairs = (found.I, precise.I), (found.projection, precise.projection), (found.J(1), precise.J(1))
    print(max(float(abs(a - b).max() / abs(b).max()) for a, b in pairs))
"""


@pytest.mark.parametrize("kernels", ["1", "0"])
def test_tables_and_a_small_order_are_right_to_round_off(kernels):
    environment = os.environ | {"WORKBENCH_KERNELS": kernels}
    run = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    steps, *errors = map(float, run.stdout.split())
    assert steps < 20
    assert max(errors) < 2e-15
