from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Operation = str | Callable[..., Any] | tuple[_Floats, _Floats]

#: The operations that a step may name, and how many operands each takes.
NATIVE: dict[str, int]

class Program:
    @property
    def inputs(self) -> int: ...
    @property
    def outputs(self) -> int: ...
    def __init__(
        self,
        constants: Sequence[float],
        inputs: int,
        steps: Sequence[tuple[tuple[_Operation, bool], int, int | None]],
        results: Sequence[int],
    ) -> None: ...
    def __call__(self, times: _Floats, states: _Floats) -> _Floats: ...
