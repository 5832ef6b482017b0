"""The claim that the fixed-point iteration contracts by h^α L ‖PᵀΩ‖ ‖I‖ at least."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np
from mpmath import mp

from workbench.bases.basis import Jacobi
from workbench.paper.claims.findings import DIGITS, ROUND_OFF, Curve, Finding, check_bound
from workbench.paper.claims.specimens import ARITHMETIC

# The step is chosen to give the bound this value: just inside the paper's condition.
_BOUND = 0.9
_MOST_SWEEPS = 60


def contraction(alpha: Fraction, k: int = 30) -> Iterator[Finding]:
    """The paper's (itera) on the first step of D^α y = −Ly, whose Lipschitz constant is L."""
    for s in (1, 5, 20):
        tables = Jacobi().tables(alpha, s, k, DIGITS)
        norms = [
            np.linalg.norm(matrix.astype(float), 2) for matrix in (tables.projection, tables.I)
        ]
        scale = mp.mpf(_BOUND / (norms[0] * norms[1]))  # h^α L
        projection, integrals = map(ARITHMETIC.operator, (tables.projection, tables.I))

        gamma = ARITHMETIC.zeros((s, 1))
        changes: list[float] = []
        while len(changes) < _MOST_SWEEPS and (not changes or changes[-1] > ROUND_OFF):
            gamma, old = -(projection @ (1 + (integrals @ gamma) * scale)), gamma
            changes.append(float(mp.norm((gamma - old).ravel())))

        sweeps = range(len(changes))
        curve = Curve(sweeps, changes, [changes[0] * _BOUND**n for n in sweeps], f"s = {s}")
        worst = max(new / old for old, new in pairwise(changes))
        half = len(changes) // 2
        late = (changes[-1] / changes[-1 - half]) ** (1 / half)
        yield check_bound(f"s = {s}, worst sweep", _BOUND, worst)
        yield check_bound(f"s = {s}, in the long run", _BOUND, late, curve)
