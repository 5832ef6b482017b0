import numpy as np
from numpy.typing import NDArray

class Factors:
    def __call__(self, right: NDArray[np.float64]) -> NDArray[np.float64]: ...
