"""Caches of bounded size for tables, keyed by precision."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from workbench.arithmetic.interface import Arithmetic

Function = TypeVar("Function", bound=Callable[..., Any])
_caches: list[Any] = []


def table_cache(float64: int, multiprecision: int) -> Callable[[Function], Function]:
    """Keep that many recent results of a function whose first argument is an arithmetic.

    A table of mpmath numbers takes fifty times the room and more, so it has a bound of its own.
    """

    def decorate(function: Function) -> Function:
        small = functools.lru_cache(float64)(function)
        large = functools.lru_cache(multiprecision)(function)
        _caches.extend((small, large))

        @functools.wraps(function)
        def cached(arithmetic: Arithmetic, *arguments: Any) -> Any:
            return (small if arithmetic.digits is None else large)(arithmetic, *arguments)

        return cast(Function, cached)

    return decorate
