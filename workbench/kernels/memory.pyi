from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

class Sum:
    def __init__(
        self,
        components: _Array,
        alpha: float,
        gamma_of_alpha: float,
        unit: float,
        tables: tuple[Callable[..., Any], ...],
        cache: dict[Any, Any],
    ) -> None: ...
    def add_piece(self, h: float, series: _Array) -> None: ...

class Sums:
    def __init__(self, y0: _Array, sums: Iterable[Sum]) -> None: ...
    def add(self, h: float, series: _Array | None, values: _Array) -> None: ...
    def jump(self, before: _Array, after: _Array) -> None: ...
    def history(self, h: float, points: Any) -> _Array: ...
