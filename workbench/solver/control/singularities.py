"""Where along a line f is not smooth, and in what way. It needs nothing but values of f."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System

# A look cuts its line into this many parts, and the next takes the four around the largest fourth
# difference. From one look to the next, that falls by 4096 if f is smooth, by 8 at a kink and not
# at all at a jump, and it rises by 8 at a pole.
PARTS, _WINDOW = 32, 4
_ZOOM = PARTS // _WINDOW
_SMOOTH_FALL = 300
# A singularity stands out from the median difference by this factor, and from the round-off of f.
_ISOLATED, _ROUND_OFF_UNITS = 8, 64
# A kink shows over this many decades of its size. A pole grows like at least this power, for so
# many looks, and to more than the share of f that the rounding errors of a quotient 0/0 reach.
_KINK_FALL, _POLE_POWER, _POLE_LOOKS, _POLE_SIZE = 1e3, 0.75, 7, 1e-4
# After so many looks that stay at the start of a piece, it is that start's own singularity.
_AT_START = 3


class Singularity(NamedTuple):
    kind: Literal["kink", "jump", "pole", "undefined"]
    #: On both sides of it, or on the near side alone if f is undefined beyond.
    times: Array
    states: Array
    field: Array


def line(times: Any, states: Any, parts: int = PARTS) -> tuple[Array, Array]:
    """Evenly spaced times and states, between two of each."""
    start, end = zip(times, states, strict=True)
    counts = np.arange(parts + 1)
    times = start[0] + counts * ((end[0] - start[0]) / parts)
    states = start[1] + counts[:, None] * ((end[1] - start[1]) / parts)
    times[-1], states[-1] = end
    return times, states


def locate(
    system: System, times: Array, states: Array, least: Array | int = 0, is_opening: bool = False
) -> Singularity | None:
    """The strongest singularity among evenly spaced points, if f changes by ``least`` there."""
    arithmetic, start, sizes = system.arithmetic, times[0], list[Number]()
    unit = floor = None
    for look in range(2 * arithmetic.precision):
        field = system.field(times, states)
        if (field == field[0]).all():
            break
        if not arithmetic.all_finite(field):
            missing = np.flatnonzero(~(abs(field) < math.inf).all(axis=1))
            if len(missing) > 1 or not 0 < missing[0] < len(field) - 1:
                near = slice(max(missing[0] - 1, 0), missing[0] + 1)
                return Singularity("undefined", times[near], states[near], field[near])
            field[missing] = (field[missing - 1] + field[missing + 1]) / 2
        if unit is None:
            usual = np.sort(abs(field), axis=0)[len(field) // 2]
            floor = abs(field).max(axis=0) * (arithmetic.eps * _ROUND_OFF_UNITS)
            unit = np.maximum(np.maximum(floor, least), abs(field).max() * arithmetic.eps**2)
        differences = abs(np.diff(field, _WINDOW, axis=0))
        weighed = (differences / unit).max(axis=1)
        n = int(np.argmax(weighed))
        if not look and weighed[n] < max(1, np.sort(weighed)[len(weighed) // 2] * _ISOLATED):
            return None
        if (differences[n] <= floor).all():
            break
        if sizes and weighed[n] * _SMOOTH_FALL < sizes[-1]:
            return None
        if is_opening and look >= _AT_START and times[n] == start:
            return None
        sizes.append(weighed[n])
        ends = [n, n + _WINDOW]
        found = times[ends], states[ends], field[ends]
        if len(sizes) == _POLE_LOOKS and _grows_like_a_pole(sizes):
            is_pole = (differences[n] > usual * _POLE_SIZE).any()
            return Singularity("pole", *found) if is_pole else None
        if _are_neighbours(times[n : n + _WINDOW + 1], states[n : n + _WINDOW + 1]):
            n = int(np.argmax((abs(np.diff(field, axis=0)) / unit).max(axis=1)))
            if sizes[-1] * _KINK_FALL > sizes[0] and sizes[-1] > 1:
                return Singularity("jump", times[n : n + 2], states[n : n + 2], field[n : n + 2])
            break
        times, states = line(found[0], found[1])
    if sizes and sizes[-1] * _KINK_FALL <= sizes[0]:
        return Singularity("kink", *found)
    return Singularity("jump", *found) if len(sizes) == 2 * arithmetic.precision else None


def _grows_like_a_pole(sizes: list[Number]) -> bool:
    """Of two looks the lesser counts, since one point may lie very close by chance."""
    first, last = min(sizes[0], sizes[1] / _ZOOM), min(sizes[-2], sizes[-1] / _ZOOM)
    return bool(last > first * _ZOOM ** ((len(sizes) - 2) * _POLE_POWER))


def _are_neighbours(times: Array, states: Array) -> bool:
    """Whether two of the points coincide, so that the arithmetic has none between them."""
    return bool(((np.diff(times) == 0) & (np.diff(states, axis=0) == 0).all(axis=1)).any())
