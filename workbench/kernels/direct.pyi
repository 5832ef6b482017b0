from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

class Series:
    def __init__(self, rows: _Array, connection: Any, young: int) -> None: ...
    def store(self, place: int, gamma: _Array, weight: float) -> None: ...
    def total(self, place: int, blocks: Any, old: _Array | None, base: _Array) -> _Array: ...
