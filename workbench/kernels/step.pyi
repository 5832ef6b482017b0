from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from workbench.kernels.field import Field
from workbench.kernels.vectors import Factors

_Array = NDArray[Any]

class Tables:
    def __init__(
        self,
        matrices: Sequence[Sequence[_Array]],
        order_index: Sequence[int],
        orders: Sequence[float],
        points: _Array,
        edge_gaps: tuple[float, float],
        limits: tuple[float, float],
    ) -> None: ...

class Step:
    def __init__(
        self, tables: Tables, field: Field, interval: Any, history: _Array, y_start: _Array
    ) -> None: ...
    def restart(self, demand: Any) -> Any: ...
    def jacobians(self, values: _Array) -> _Array: ...
    def newton_matrix(self, jacobians: _Array) -> tuple[Factors | None, float]: ...
