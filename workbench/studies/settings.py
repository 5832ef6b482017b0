"""Reading what a study is asked to vary: one value, a list, or a dict from label to value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from workbench.arithmetic.exact import whole_number
from workbench.errors import ProblemError


def is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    )


def listed(values: Any, name: str) -> list[Any]:
    """A list that is not empty. One value stands for a list of one."""
    result = list(values) if is_list(values) else [values]
    if not result:
        raise ProblemError(f"{name} is empty: give at least one value.")
    return result


def whole_numbers(values: Any, name: str) -> list[int]:
    return [whole_number(value, name) for value in listed(values, name)]


def labelled(values: Any, name: str) -> dict[Any, Any]:
    """A dict as it is, and else each value under its own text, numbered where that repeats."""
    if isinstance(values, Mapping):
        return dict(listed(values.items(), name))
    result: dict[Any, Any] = {}
    for position, value in enumerate(listed(values, name), start=1):
        label = describe(value)
        result[f"{label} ({position})" if label in result else label] = value
    return result


def describe(value: Any) -> str:
    """A short text for a mesh, a basis or a number, which is the same in every run."""
    text = str(value)
    return getattr(value, "__name__", type(value).__name__) if " at 0x" in text else text


def resolve_k(k: int | Callable[[int], int] | None, s: int) -> int | None:
    """The number of nodes for ``s``, checked before any work is done."""
    nodes = k(s) if callable(k) else k
    return None if nodes is None else whole_number(nodes, f"For s = {s}, k", least=s)
