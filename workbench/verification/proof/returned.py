"""The values that a solution returns, which differ from σ by rounding, and are in the radius too.

Those at the mesh points are all compared with σ. For the others, samples have to stand.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from workbench.arithmetic.exact import exact_real
from workbench.solution.solution import Solution
from workbench.verification.proof.guesses.solutions import anchors, binary

# The samples lie at these points of each step. For the times between them, their distance counts
# this many times, and this many roundings of the variable's magnitude are added.
_POINTS, _WEIGHT, _ROUNDINGS = (0.11, 0.53, 0.89), 4, 16


class Sample(NamedTuple):
    time: Fraction
    values: list[Fraction]
    #: How many times its distance from σ counts.
    weight: int


def rounding(solution: Solution) -> Fraction:
    with solution._arithmetic.context():
        return binary(solution._arithmetic.eps) * _ROUNDINGS


def returned_values(solution: Solution) -> list[Sample]:
    found, arithmetic = solution._found, solution._arithmetic
    mesh, stored = found.mesh, found.shaped(found.states).T.tolist()
    samples = [
        Sample(exact_real(time, "t"), [*map(binary, values)], 1)
        for time, values in zip(found.times.tolist(), stored, strict=True)
    ]
    with arithmetic.context():
        # The rounding of a breakpoint costs most right after it.
        moved = arithmetic.array([t for t, exact in anchors(solution).items() if t != exact])
        inner = [mesh[:-1] + np.diff(mesh) * c for c in _POINTS]
        times = np.concatenate([*inner, moved + abs(moved) * arithmetic.eps])
        times = times[(mesh[0] <= times) & (times <= mesh[-1])]
        # A time that a user gives is rounded too.
        stretch = 1 + binary(arithmetic.eps) / 2
        return samples + [
            Sample(binary(time) * stretch, [*map(binary, values)], _WEIGHT)
            for time, values in zip(times.tolist(), solution(times).T.tolist(), strict=True)
        ]
