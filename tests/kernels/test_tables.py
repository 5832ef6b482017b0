from fractions import Fraction

import numpy as np
import pytest

from workbench.arithmetic import FLOAT64
from workbench.bases.polynomials import jacobi_recurrence
from workbench.kernels import tables


def test_recurrence_values_agree_with_numpy():
    recurrence = jacobi_recurrence(FLOAT64, Fraction(-3, 10), Fraction(0), 12)
    c = np.linspace(0, 1, 7)
    rows = tables.recurrence_values(recurrence.centres, recurrence.spreads, c, 12)
    assert pytest.approx(recurrence.values(c, 12), abs=1e-13) == rows.T
    with pytest.raises(ValueError, match="14 terms"):
        tables.recurrence_values(recurrence.centres, recurrence.spreads, c, 14)
