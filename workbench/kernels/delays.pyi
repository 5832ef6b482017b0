from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from workbench.kernels.field import Field

_Array = NDArray[Any]

def places(
    spans: _Array, rules: _Array, count: int, base: float, offsets: _Array
) -> tuple[_Array, _Array, int, int]: ...
def read(
    tables: _Array, table: int, steps: _Array, weights: _Array, variables: _Array
) -> _Array: ...

class DelayedField(Field):
    def follow(
        self, known: _Array, y_start: _Array, ties: Sequence[tuple[int, _Array, _Array]]
    ) -> None: ...
    def take_slopes(self, slopes: _Array) -> None: ...
