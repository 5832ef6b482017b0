"""The initial values that meet the conditions: a damped Newton's method, from a few starts."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import exact_number
from workbench.errors import SolverError
from workbench.solution.shooting.shots import Response, Shooter, Shot

_MOST_ITERATIONS = 60
# The shares of a Newton step that are tried.
_DAMPINGS = tuple(Fraction(1, 4**n) for n in range(9))
# Newton's matrix is kept while a step leaves no more than this share of the distance.
_FAST = 1e-3
# Where no step helps, misses within so many times their estimated errors are those errors.
_STALLED_NOISE = 100
# A value that a step cancels to this share may be zero, which no relative test would ever confirm.
_CANCELLED = 1e-5
# A search that lowers the misses to this share, and yet does not end, is at a multiple root.
_MULTIPLE_ROOT = 1e-24
# Without a guess, further starts are these multiples of the size of the conditions' constants.
_STARTS = (0, 1, -1, 0.1)


class SingularError(SolverError):
    """The conditions do not respond to the initial values, as far as the solves' errors show."""


def default_starts(shooter: Shooter) -> list[Array]:
    """First the values with which a constant solution would come closest to the conditions."""
    arithmetic, conditions = shooter.arithmetic, shooter.conditions
    kind = complex if shooter.problem.model.is_complex else float
    nothing = arithmetic.array(np.zeros(len(conditions.times), kind))
    misses, sizes, gradient = map(arithmetic.to_float, conditions.evaluate(arithmetic, nothing))
    size = sizes.max() if np.isfinite(sizes).all() and sizes.any() else 1
    starts = [np.full(len(misses), factor * size) for factor in _STARTS]
    if np.isfinite(matrix := gradient @ conditions.is_unknown).all() and np.isfinite(misses).all():
        starts.insert(0, np.linalg.lstsq(matrix, -misses)[0])
    distinct = dict.fromkeys(tuple(exact_number(x, "A guess") for x in row) for row in starts)
    return [*map(shooter.vector, distinct)]


def root_from_any(shooter: Shooter, starts: list[Array]) -> tuple[Shot, Response]:
    """From the first start that leads to one. If none does, the most telling failure is raised."""
    failures: list[SolverError] = []
    for start in starts:
        try:
            shot = shooter.fire(start, is_bold=bool(failures))
        except SolverError as error:
            where = _described(shooter, start)
            message = (
                f"No solution was found: the solve from {where} fails. {error} {_advice(shooter)}"
            )
            failures.append(_NoStartError(message))
            continue
        try:
            return _root(shooter, shot)
        except SolverError as error:
            failures.append(error)
    raise min(failures, key=lambda x: (isinstance(x, _NoStartError), isinstance(x, SingularError)))


class _NoStartError(SolverError):
    pass


def _root(shooter: Shooter, shot: Shot) -> tuple[Shot, Response]:
    response, first = None, shot
    for _ in range(_MOST_ITERATIONS):
        try:
            response = response or shooter.response(shot)
        except SolverError:
            break
        if response is None:
            if shot is not first and not _is_met(shooter, shot, None, _STALLED_NOISE):
                break
            raise SingularError(
                f"The problem is singular: near {_described(shooter, shot.start)}, some change of "
                "the initial values has no effect on the conditions, as far as this precision "
                "shows. So there is no solution, or there are infinitely many. If the problem is "
                "only ill-conditioned, more digits help."
            )
        if _is_met(shooter, shot, response, 1):
            return shot, response
        is_near = _is_met(shooter, shot, response, _STALLED_NOISE)
        better, left = _step(shooter, shot, response, _DAMPINGS[:1] if is_near else _DAMPINGS)
        if is_near:
            return better or shot, response
        if better is None and response.base is shot:
            break
        shot = better or shot
        if left > _FAST and not _is_met(shooter, shot, response, _STALLED_NOISE):
            response = None
    if abs(shot.misses).max() < abs(first.misses).max() * _MULTIPLE_ROOT:
        raise SolverError(
            f"The problem is singular: near {_described(shooter, shot.start)} the conditions are "
            "all but met, but Newton's method only creeps, as it does at a multiple solution."
        )
    raise SolverError(
        f"No solution was found: Newton's method gets no further than "
        f"{_described(shooter, shot.start)}, where the conditions are missed by "
        f"{float(abs(shot.misses).max()):.3g}. There may be no solution. {_advice(shooter)}"
    )


def _step(
    shooter: Shooter, shot: Shot, response: Response, dampings: tuple[Fraction, ...]
) -> tuple[Shot | None, Number]:
    """A shot from which the next step would be shorter, and the ratio of the two."""
    step = response.inverse @ shot.misses
    for damping in map(shooter.arithmetic.number, dampings):
        start = shot.start - step * damping
        start = np.where(abs(start) <= abs(shot.start) * _CANCELLED, start * 0, start)
        with suppress(SolverError):
            if shooter.arithmetic.all_finite(start):
                trial = shooter.fire(start, is_bold=True)
                left = abs(response.inverse @ trial.misses).max() / abs(step).max()
                if left <= 1 - damping / 4:
                    return trial, left
    return None, 1


def _is_met(shooter: Shooter, shot: Shot, response: Response | None, factor: int) -> bool:
    rounding = abs(response.matrix) @ abs(shot.start) * shooter.arithmetic.eps if response else 0
    return bool((abs(shot.misses) <= (shot.noise + rounding) * factor).all())


def _described(shooter: Shooter, start: Array) -> str:
    values = (
        complex(x) if shooter.problem.model.is_complex else complex(x).real
        for x in shooter.values(start)
    )
    pairs = [f"{name} = {x:.6g}" for name, x in zip(shooter.conditions.names, values, strict=True)]
    return ", ".join(pairs[:4]) + ", …" * (len(pairs) > 4)


def _advice(shooter: Shooter) -> str:
    return f'A guess may help, such as {{"{shooter.conditions.names[0]}": 2}}.'
