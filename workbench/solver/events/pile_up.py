"""Events that come ever faster, so that the solve would never reach its end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from workbench.arithmetic import Number
from workbench.errors import SolverError

# So many gaps in a row must have shrunk, the last to this share of the longest, before their sum
# is taken to be finite.
_SHRINKING, _VANISHING = 8, 1e-6
# From so many events on, their rate is a guide to that of the rest, unless they are slowing down
# by this factor. It must call for so many times the steps that are allowed.
_RECENT, _SLOWING, _HOPELESS = 200, 1.2, 10
_REMEDY = "Stop before, as with another event, or keep the events apart."


def too_close(text: str, t: Number) -> SolverError:
    return SolverError(
        f"Events pile up at t = {float(t):.12g}: {text} fires again too soon to be told from the "
        f"last time. {_REMEDY}"
    )


def too_fast(text: str, times: Sequence[Number], end: Number, most: float) -> SolverError | None:
    """``times`` are all at which one event has fired, and ``max_steps`` allows about ``most``."""
    now, count = times[-1], len(times)
    if count > _SHRINKING + 1 and now - times[-2] < (now - times[0]) * _VANISHING:
        gaps = [after - before for before, after in pairwise(times[-_SHRINKING - 2 :])]
        if all(0 < after < before for before, after in pairwise(gaps)):
            limit = now + gaps[-1] ** 2 / (gaps[-2] - gaps[-1])
            if limit < end and _is_steady(gaps):
                return SolverError(
                    f"Events pile up near t = {float(limit):.9g}: {text} has fired {count:,} "
                    f"times, ever faster, and lately {float(gaps[-1]):.1e} apart. {_REMEDY}"
                )
    if count > _RECENT:
        half, quarter = count // 2, count // 4
        gap = (now - times[-1 - half]) / half
        earlier = (times[-1 - half] - times[-1 - half - quarter]) / quarter
        if gap <= earlier * _SLOWING and gap * (most * _HOPELESS) < end - now:
            return SolverError(
                f"Events pile up near t = {float(now):.9g}: {text} has fired {count:,} times, "
                f"lately {float(gap):.1e} apart. At that rate the interval takes far more steps "
                f"than max_steps allows. {_REMEDY}"
            )
    return None


def _is_steady(gaps: Sequence[Number]) -> bool:
    """Whether they fall like a geometric series, and are not just levelling off."""
    return bool(1 - gaps[-1] / gaps[-2] > (1 - gaps[1] / gaps[0]) / 2)
