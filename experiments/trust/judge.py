"""What a solve's outcome is worth, against the exact solution."""

import re
import signal
import warnings
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

import workbench as wb
from trust.dead_ends import BLOWS_UP

RIGHT, WARNED, REFUSED, SILENT = "right", "warned", "refused", "wrong in silence"
WRONG_CAUSE, TOO_SLOW, CRASHED = "wrong cause", "too slow", "crashed"
FAILURES = SILENT, WRONG_CAUSE, TOO_SLOW, CRASHED
OUTCOMES = RIGHT, WARNED, REFUSED, *FAILURES
#: The error may be so many times the tolerance, and so many times its estimate.
PROMISE = 10
_DEFAULT_RTOL = 1e-12
# Where steps are sampled. The first place is just after the mesh point, where σ is worst.
_PLACES = np.array([[1e-6], [0.03], [0.37], [0.71], [0.98]])
# Of a longer mesh, all points are judged, but the insides of this many steps only.
_MOST_STEPS_SAMPLED = 60
_EVEN_SAMPLES = 41
# No float64 solve can place a jump or a front better than to a few spacings of t.
# The nearer times are for a cusp of y at a time that rounds to t, which the others straddle.
_SPACINGS = np.array([-4, -0.5, 0.5, 4], np.longdouble)


@dataclass(frozen=True)
class Verdict:
    outcome: str
    #: The largest error over the tolerance, as far as the solution claims to meet it.
    excess: float = np.nan
    #: A warning on an answer that is within the tolerance itself.
    false_alarm: bool = False
    #: An error beyond the tolerance at a mesh point, of which ``sol.error`` is under a tenth.
    underestimate: bool = False
    note: str = ""

    @property
    def failed(self):
        return self.outcome in FAILURES or self.underestimate


class _OutOfTime(BaseException):
    """No ``Exception``, which the solver could take for a fault of f."""


def judge(case, seconds=None):
    """Solve the case, in at most ``seconds`` of processor time, and class the outcome."""
    try:
        with _time_limit(seconds), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            solution = case.solve()
    except _OutOfTime:
        return Verdict(TOO_SLOW)
    except Exception as error:
        # Text can be refused as it is read, if it is sure to have no solution.
        refusal = (wb.SolverError, wb.ProblemError) if case.exact is None else wb.SolverError
        if not isinstance(error, refusal):
            return Verdict(CRASHED, note=repr(error))
        return Verdict(REFUSED if _names_cause(case, str(error)) else WRONG_CAUSE, note=str(error))
    said = [str(each.message) for each in caught if issubclass(each.category, wb.AccuracyWarning)]
    return judge_solution(case, solution, " ".join(said))


def judge_solution(case, solution, warning):
    """Class a finished solution, and the text of its warnings."""
    warned = WARNED if _names_cause(case, warning) else WRONG_CAUSE
    if case.exact is None:
        return Verdict(warned if warning else SILENT, note=warning)
    times = _times(case, solution.t)
    true_times, is_event = case.aligned(times, solution)
    truth = _truth(case, true_times)
    rtol, size = case.rtol or _DEFAULT_RTOL, abs(truth)
    tolerance = (case.atol or rtol * size.max(axis=1, keepdims=True)) + rtol * size
    error = np.nan_to_num(abs(solution(times) - truth), nan=np.inf)
    error[:, is_event] = 0  # an event has its own errors, of its time and its state

    # What the rounding of t accounts for excuses an error, and justifies a warning.
    blur = np.zeros_like(error)
    doubtful = (error > tolerance).any(axis=0) | bool(warning)
    spacing = np.spacing(np.maximum(abs(times[doubtful]), abs(case.start)))
    for neighbours in true_times[doubtful] + np.outer(_SPACINGS, spacing):
        change = abs(_truth(case, neighbours) - truth[:, doubtful])
        blur[:, doubtful] = np.maximum(blur[:, doubtful], change)
    event_times, event_ratios = case.event_errors(solution, rtol, tolerance)
    felt = np.where(is_event | (true_times != times), 0, blur)
    is_right = (error + felt <= tolerance).all() and (event_ratios <= 1).all()
    false_alarm = bool(warning and not case.cause and is_right)
    error = np.maximum(error - blur, 0)

    on_mesh = np.s_[:, : len(solution.t)]
    estimate = abs(solution.error)
    underestimate = (error[on_mesh] > np.maximum(tolerance[on_mesh], PROMISE * estimate)).any()
    times = np.append(times, event_times)
    trusted = times <= (solution.trusted_until if warning else np.inf)
    trusted &= not warning or solution.trusted_until > case.start  # a start may be unknown too
    ratios = np.append((error / tolerance).max(axis=0), event_ratios)
    ratios[~trusted] = 0
    excess, worst = float(ratios.max()), times[ratios.argmax()]
    outcome = SILENT if excess > PROMISE else warned if warning else RIGHT
    note = f"{excess:.2g} times the tolerance at t = {float(worst)!r}. {warning}".strip()
    return Verdict(outcome, excess, false_alarm, bool(underestimate), note)


def _names_cause(case, message):
    if BLOWS_UP in message and BLOWS_UP not in (case.cause or ""):
        return False
    return bool(re.search(case.cause or "", message))


def _times(case, mesh):
    """The mesh points, and then times between them."""
    steps = np.unique(np.linspace(0, len(mesh) - 2, _MOST_STEPS_SAMPLED).astype(int))
    inside = mesh[steps] + _PLACES * np.diff(mesh)[steps]
    even = np.linspace(*case.t_span, _EVEN_SAMPLES)
    landmarks = case.start + np.array(case.landmarks, float)
    return np.concatenate([mesh, inside.ravel(), even, landmarks]).clip(mesh[0], mesh[-1])


def _truth(case, times):
    with np.errstate(under="ignore"):
        truth = np.array(case.exact(np.maximum(times.astype(np.longdouble) - case.start, 0)))
    if not np.isfinite(truth).all():
        raise ArithmeticError(f"The exact solution is not finite: {case}")
    return truth


@contextmanager
def _time_limit(seconds):
    if seconds is None:
        yield
        return

    def stop(*_):
        raise _OutOfTime

    former = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, former)
