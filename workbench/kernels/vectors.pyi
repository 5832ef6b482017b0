from typing import Any

import numpy as np
from numpy.typing import NDArray

class Matrix:
    def __init__(self, matrix: Any) -> None: ...

class Factors:
    def __call__(self, right: NDArray[np.float64]) -> NDArray[np.float64]: ...
