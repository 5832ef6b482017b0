from collections.abc import Callable, Iterable, Sequence
from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

class Sum:
    def __init__(
        self,
        unit: float,
        components: Sequence[int],
        alpha: float,
        gamma_of_alpha: float,
        tables: tuple[tuple[Callable[..., _Array], dict[Any, Any]], ...],
    ) -> None: ...

class Sums:
    def __init__(self, y0: _Array, sums: Iterable[Sum]) -> None: ...
    def add(self, h: float, pieces: list[Any], gamma: _Array, values: _Array) -> None: ...
    def jump(self, before: _Array, after: _Array) -> None: ...
    def history(self, h: float, points: Any) -> _Array: ...
