"""All that a solve has found, as plain data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.errors import SolverError
from workbench.problems.problem import Problem
from workbench.solver.dense import DenseOutput


@dataclass(frozen=True)
class Stats(Mapping[str, int]):
    """The work of a solve, as attributes and as a mapping. ``evaluations`` counts points (t, y)."""

    steps: int
    rejected: int
    evaluations: int
    jacobians: int
    factorizations: int

    def __getitem__(self, name: str) -> int:
        return int(vars(self)[name])

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


@dataclass(frozen=True)
class EventLog:
    """The events of a solve: those of the text, and then the Python ``functions``."""

    #: For each event, its times, and the states before its resets, with a row for each time.
    times: tuple[Array, ...]
    states: tuple[Array, ...]
    #: None for each that a file did not hold.
    functions: tuple[Any, ...]
    #: Whether one of them has ended the solve.
    has_stopped: bool
    #: Whether it is sure that these events happen, and no others.
    is_decided: bool = True


class Trajectory(NamedTuple):
    """The reduced system's ``states``, with a row for each of the ``times``."""

    problem: Problem
    arithmetic: Arithmetic
    times: Array
    states: Array
    mesh: Array
    #: None if the steps were not kept.
    dense: DenseOutput | None
    stats: Stats
    rtol: Fraction | None
    atol: tuple[Fraction, ...] | None
    warnings: tuple[str, ...]
    #: The estimated errors of the states, and the time up to which they keep the tolerance.
    errors: Array | None = None
    trusted_until: Number = None
    is_unique: bool = True
    verified_digits: int | None = None
    #: Whether, at high precision, f was seen to use an inexact float.
    holds_floats: bool = False
    #: Why the solve stopped short, if it did.
    failure: SolverError | None = None
    events: EventLog | None = None

    def errors_at(self, times: Array) -> Array:
        """For each time, the larger estimate at the output times around it."""
        assert self.errors is not None
        after = np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        before = np.where(self.times[after] == times, after, after - 1)
        return np.asarray(np.maximum(self.errors[before], self.errors[after]))

    def shaped(self, states: Array) -> Any:
        """The user's variables, along the first axis."""
        rows = states.T if states.ndim < 3 else np.moveaxis(states, -1, 0)
        values = rows.take(self.problem._layout.visible, 0)
        return values[0] if self.problem.is_scalar else values
