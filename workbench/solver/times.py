"""Users' output times, as numbers of an arithmetic."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import exact_real, warn_if_rounded
from workbench.errors import ProblemError


def times_within(
    times: Any, name: str, arithmetic: Arithmetic, start: Number, end: Number
) -> Array:
    """An array shaped like ``times``. One outside [start, end] is refused."""
    given = np.asarray(times)
    if arithmetic.digits is None and given.dtype in (float, int):
        values = given.astype(float)
    else:
        exact = [exact_real(time, name) for time in np.asarray(times, dtype=object).flat]
        # A grid from NumPy means its own floats, but a float that was typed may mean 1/3.
        if arithmetic.precision > 17 and not isinstance(times, np.ndarray):
            any(warn_if_rounded(time, name) for time in exact)
        values = arithmetic.array(exact).reshape(given.shape)
    # An end that was computed with the digits that were asked for is still that end.
    slack = max(abs(start), abs(end)) * arithmetic.eps * (2 if arithmetic.digits is None else 1e10)
    inside = np.asarray((values >= start - slack) & (values <= end + slack))
    if not inside.all():
        raise ProblemError(
            f"{name} = {float(values[~inside].flat[0])!r} lies outside the solution's interval, "
            f"from {float(start)!r} to {float(end)!r}."
        )
    return np.asarray(np.minimum(np.maximum(values, start), end), dtype=values.dtype)


def output_times(t_eval: Any, arithmetic: Arithmetic, start: Number, end: Number) -> Array:
    times = np.atleast_1d(times_within(t_eval, "t_eval", arithmetic, start, end))
    if times.ndim != 1 or not len(times):
        raise ProblemError("t_eval must be a list of at least one time.")
    if (wrong := np.flatnonzero(np.diff(times) <= 0)).size:
        before, after = map(float, times[wrong[0] :][:2])
        raise ProblemError(f"t_eval must increase, but {after!r} follows {before!r}.")
    return times
