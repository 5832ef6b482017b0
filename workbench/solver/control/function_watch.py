"""What lies between the nodes of a Python function, which can only be sampled."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.control.defect import Samples, probe, probe_error
from workbench.solver.control.noise import has_levelled
from workbench.solver.control.sighting import NOTHING, Break, Sighting
from workbench.solver.control.singularities import PARTS, line, locate
from workbench.solver.control.step_error import SHARE, Measure
from workbench.solver.iterations.iteration import Trial
from workbench.solver.limits import limits_of
from workbench.solver.path import Path
from workbench.solver.step import StepEquation

# Jumps come in company, so after the first, they are sought at so many times on the interval.
_LOOKS_FOR_JUMPS = 20_480
# The numbers in one call of f, which bounds the memory that a large system's looks take.
_BATCH = 2**20
# A step of fewer margins than this is too short to search.
_SEARCHABLE = 64
# Terms that level off above so many units of round-off may come from a pole that is too weak to
# fail the step.
_ROUND_OFF_UNITS = 100
# A new trial ends at this share of the way to a pole.
_SHORT_OF = 0.9
# A component has changed its sign for good if it is past zero by so many times the allowed error.
_CLEARLY = 100
_POLE, _NO_VALUE = "f has a pole", "f has no finite value, so the solution leaves its domain"


class FunctionWatch:
    def __init__(self, system: System, length: Number, looks: int, seeks_jumps: bool) -> None:
        self._system, self._arithmetic, self.seeks_jumps = system, system.arithmetic, seeks_jumps
        self._spacing, self._fine_spacing = length / looks, length / _LOOKS_FOR_JUMPS
        self._signs = np.sign(system.arithmetic.to_float(system.y0).real)
        #: How far past zero each component has been.
        self._searched = system.arithmetic.zeros(system.layout.size)
        self._is_real = not np.iscomplexobj(system.arithmetic.to_float(system.y0))

    def find_break(
        self, equation: StepEquation, allowed: Array, parts: int = PARTS
    ) -> Break | None:
        """A jump or a kink of f in t, with the state held at the start of the step."""
        left, right = equation.interval.times(self._arithmetic.array([0, 1]))
        return self._break_between(equation, left, right, equation.y_start, allowed, parts)

    def sighting(self, trial: Trial, samples: Samples, found: Measure) -> Sighting:
        """For a trial that its nodes would let pass."""
        equation, h = trial.equation, trial.equation.interval.h
        if pole := self._pole(trial, samples, found):
            return pole
        gap = h * equation.expansion.matrices.widest_gap
        if self.seeks_jumps and gap > self._fine_spacing:
            batches = math.ceil(h / self._fine_spacing * len(found.allowed) / _BATCH)
            parts = max(math.ceil(h / batches / self._fine_spacing), PARTS)
            ends = equation.interval.times(self._arithmetic.array(range(batches + 1)) / batches)
            y = samples.states[len(samples.states) // 2]
            for left, right in pairwise(ends):
                if jump := self._break_between(equation, left, right, y, found.allowed, parts):
                    return Sighting(found=jump)
        return self._probed(trial, samples, found) if gap > self._spacing else NOTHING

    def observe(self, y: Array, allowed: Array) -> None:
        """Take the end of an accepted step. A component is let be once it is clearly past zero."""
        if self._is_real and (signed := y * self._signs).min() < 0:
            self._searched = np.maximum(self._searched, -signed)
            self._signs[-signed > allowed * _CLEARLY] = 0

    def _probed(self, trial: Trial, samples: Samples, found: Measure) -> Sighting:
        equation, count = trial.equation, math.ceil(trial.equation.interval.h / self._spacing)
        c = self._arithmetic.array(np.arange(count) + 0.5) / count
        u = Path(equation.interval, samples.states).interpolation.variable(c)
        batches = np.array_split(u, math.ceil(count * len(found.allowed) / _BATCH))
        defects = np.concatenate([probe(trial, samples, each) for each in batches if len(each)])
        is_missing = ~(abs(defects) < math.inf).all(axis=1)
        if is_missing.any():
            # The path may stray from the domain by its own error, but the nodes' states do not.
            times = equation.interval.times(c[is_missing])
            nearest = abs(times[:, None] - samples.times[1:-1]).argmin(axis=1) + 1
            if not self._arithmetic.all_finite(self._system.field(times, samples.states[nearest])):
                return Sighting(longest=equation.interval.h / 2, reason=_NO_VALUE)
            defects[is_missing] = 0
        error = probe_error(trial, defects, found.allowed * SHARE)
        if (error <= found.allowed).all():
            return Sighting(error)
        n = int(np.argmax((abs(defects) / found.allowed).max(axis=1)))
        left, right = equation.interval.times(np.clip(c[n] + np.array([-1, 1]) / count, 0, 1))
        y = Path(equation.interval, samples.states).at(u[n : n + 1])[1][0]
        return Sighting(error, found=self._break_between(equation, left, right, y, found.allowed))

    def _pole(self, trial: Trial, samples: Samples, found: Measure) -> Sighting | None:
        """A pole on the path, with a step that ends before it.

        It is sought where the terms show a singularity, and where a variable first changes its
        sign, since models of positive quantities have poles just below zero.
        """
        interval, states, lines = trial.equation.interval, samples.states, []
        if self._is_real and (signed := states * self._signs + self._searched).min() < 0:
            order = np.argsort(samples.times, kind="stable")
            crossed = signed[order] < 0
            for n in set(crossed.argmax(axis=0)[crossed.any(axis=0)].tolist()) - {0}:
                ends = order[[n - 1, min(n + 1, len(order) - 1)]]
                lines.append(line(samples.times[ends], states[ends]))
        if has_levelled(found.envelope):
            rounding = found.largest * (self._arithmetic.eps * _ROUND_OFF_UNITS)
            if (found.error > rounding).any():
                u = self._arithmetic.array(np.arange(2 * PARTS + 1)) / (2 * PARTS)
                lines.append(Path(interval, states).at(u))
        for times, points in lines:
            singularity = locate(self._system, times, points, is_opening=interval.is_opening)
            if singularity and singularity.kind == "pole":
                reached = singularity.times[0] - interval.start.t
                longest = min(max(reached, interval.h / PARTS), interval.h) * _SHORT_OF
                clearance = abs(singularity.states[0] - states[0])
                return Sighting(longest=longest, reason=_POLE, clearance=clearance)
        return None

    def _break_between(
        self,
        equation: StepEquation,
        left: Number,
        right: Number,
        y: Array,
        allowed: Array,
        parts: int = PARTS,
    ) -> Break | None:
        if right - left < limits_of(self._arithmetic).margin(right) * _SEARCHABLE:
            return None
        interval = equation.interval
        is_opening = interval.is_opening and left <= max(interval.start.t, interval.bounds[0])
        points = line((left, right), (y, y), parts)
        singularity = locate(self._system, *points, allowed / equation.scale, is_opening)
        if singularity is None or singularity.kind not in ("jump", "kink"):
            return None
        before, after = singularity.times
        if is_opening and after - left < limits_of(self._arithmetic).margin(left) * _SEARCHABLE:
            return None
        if singularity.kind == "kink":
            return Break(self._simplest(before, after), None)
        # Of the two neighbours, the one that a person would write is the one in the code.
        t = min(after, before, key=lambda t: len(str(t)))
        return Break(t, abs(singularity.field[1] - singularity.field[0]))

    def _simplest(self, left: Number, right: Number) -> Number:
        """The number between the two that has the fewest decimal digits, or else their middle."""
        middle = (left + right) / 2
        for digits in range(1, 16):
            if left <= (t := self._arithmetic.number(f"{float(middle):.{digits}g}")) <= right:
                return t
        return middle
