"""Running independent tasks elsewhere, so that one that fails costs no other."""

from __future__ import annotations

import operator
import pickle
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, as_completed
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import joblib

from workbench.arithmetic.precision import PRECISION_LOCK
from workbench.errors import ProblemError, WorkbenchWarning, warn
from workbench.progress import hidden_progress

Task: TypeAlias = Callable[[], Any]
_DEFAULT_MPMATH_BITS = 53
_DIED = "WorkerDied: the worker process crashed, or was killed, perhaps for lack of memory."


@dataclass(frozen=True)
class Outcome:
    """What the task with this ``key`` returned, or why it did not return."""

    key: int
    value: Any = None
    failure: str | None = None


def run_tasks(tasks: Mapping[int, Task], executor: Executor | None) -> Generator[Outcome]:
    """The outcomes as they arrive, from ``executor``, or from a process on each core."""
    bits = mpmath_bits()  # a worker would otherwise fall back to 15 digits, and say nothing
    _send_numbers_exactly()
    # The wrapper lets lambdas and a notebook's functions travel, which plain pickle refuses.
    pending = {
        key: joblib.wrap_non_picklable_objects(partial(_attempt, key, task, bits))
        for key, task in tasks.items()
    }
    if executor is not None:
        yield from _on_executor(pending, executor)
    if pending:
        yield from _on_all_cores(pending)


def mpmath_bits() -> int:
    """The precision that the caller has set, without loading mpmath to ask."""
    return sys.modules["mpmath"].mp.prec if "mpmath" in sys.modules else _DEFAULT_MPMATH_BITS


def _send_numbers_exactly() -> None:
    if "mpmath" in sys.modules:
        from workbench.arithmetic.pickling import write_exactly

        write_exactly()


@hidden_progress()
def _attempt(key: int, task: Task, bits: int) -> Outcome:
    try:
        if bits == _DEFAULT_MPMATH_BITS:
            return Outcome(key, task())
        from mpmath import mp

        with PRECISION_LOCK, mp.workprec(bits):
            return Outcome(key, task())
    except (Exception, SystemExit) as error:
        return Outcome(key, failure=_describe(error))
    finally:
        _send_numbers_exactly()  # only now, as the task may be the first to load mpmath


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _on_executor(pending: dict[int, Task], executor: Executor) -> Iterator[Outcome]:
    """Run the tasks, and remove them from ``pending``. A broken executor leaves some there."""
    futures: dict[Future[Outcome], int] = {}
    try:
        for key, task in pending.items():
            try:
                futures[executor.submit(operator.call, task)] = key
            except BrokenExecutor:
                break
            except RuntimeError as error:
                raise ProblemError(f"The executor takes no work: {error}.") from error
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except BrokenExecutor:
                continue
            except (Exception, CancelledError) as error:
                outcome = Outcome(futures[future], failure=_describe(error))
            del pending[outcome.key]
            yield outcome
    finally:
        for future in futures:
            future.cancel()
    if pending:
        warn(
            f"The executor broke down, probably because a worker died. The {len(pending)} points "
            "that it left are run in processes on this machine.",
            WorkbenchWarning,
        )


def _on_all_cores(pending: dict[int, Task]) -> Iterator[Outcome]:
    try:
        pickle.dumps(next(iter(pending.values())))
    except Exception as error:
        raise ProblemError(
            f"The function or its arguments cannot be sent to another process ({_describe(error)})."
            " Create such objects inside the function, or pass a ThreadPoolExecutor."
        ) from error
    cores = joblib.cpu_count()
    while pending:
        try:
            for outcome in _in_processes(list(pending.values()), cores):
                del pending[outcome.key]
                yield outcome
        except Exception:
            # A dying worker takes the pool with it. Tasks start in order, so the culprit is among
            # the first that are left, and shows itself when it runs alone.
            for key in list(pending)[: 2 * cores]:
                yield _alone(key, pending.pop(key))


def _alone(key: int, task: Task) -> Outcome:
    try:
        (outcome,) = _in_processes([task], 1)
    except Exception as error:
        died = type(error).__name__ == "TerminatedWorkerError"
        return Outcome(key, failure=_DIED if died else _describe(error))
    return outcome


def _in_processes(tasks: list[Task], cores: int) -> Iterator[Outcome]:
    parallel = joblib.Parallel(
        n_jobs=max(cores, 2),  # with one, joblib would run the tasks in this very process
        backend="loky",  # never threads, which would share mpmath's precision
        pre_dispatch=cores,
        batch_size=1,  # each result reaches the checkpoint as soon as it exists
        return_as="generator_unordered",
    )
    outcomes: Iterator[Outcome] = parallel(joblib.delayed(operator.call)(task) for task in tasks)
    return outcomes
