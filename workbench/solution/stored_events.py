"""A solution's events, as a file holds them."""

from __future__ import annotations

from typing import Any

from workbench.arithmetic import Array
from workbench.errors import ProblemError
from workbench.solver.trajectory import EventLog


def add_events(log: EventLog, arrays: dict[str, Array]) -> dict[str, Any]:
    """Add the times and states to the arrays, and describe the rest."""
    for n, (times, states) in enumerate(zip(log.times, log.states, strict=True)):
        arrays |= {f"event_times{n}": times, f"event_states{n}": states}
    return {
        "count": len(log.times),
        "functions": len(log.functions),
        "has_stopped": log.has_stopped,
        "is_decided": log.is_decided,
    }


def restored_events(
    stored: dict[str, Any] | None, arrays: dict[str, Array], functions: tuple[Any, ...]
) -> EventLog | None:
    count = stored["functions"] if stored else 0
    if functions and len(functions) != count:
        raise ProblemError(f"The solve had {count} events as functions, not {len(functions)}.")
    if stored is None:
        return None
    times, states = (
        tuple(arrays[f"event_{name}{n}"] for n in range(stored["count"]))
        for name in ("times", "states")
    )
    functions = functions or (None,) * count
    return EventLog(times, states, functions, stored["has_stopped"], stored["is_decided"])
