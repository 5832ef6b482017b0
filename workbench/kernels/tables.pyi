import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def recurrence_values(centres: _Floats, spreads: _Floats, c: _Floats, count: int) -> _Floats: ...
