from collections.abc import Callable
from typing import Any

class Field:
    @property
    def evaluations(self) -> int: ...
    @property
    def has_jacobians(self) -> bool: ...
    def __init__(
        self, highest: Callable[..., Any], last: Any, entries: Any, delayed: int = 0
    ) -> None: ...
    def differences(
        self, times: Any, states: Any, values: Any, sizes: Any, relative: float, least: float
    ) -> Any: ...

def call_each(
    call: Callable[..., Any], shaped: Callable[..., Any], times: Any, states: Any
) -> Any: ...
