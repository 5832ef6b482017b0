from typing import Any

from numpy.typing import NDArray

from workbench.kernels.step import Step

_Array = NDArray[Any]

def measure(
    step: Step, gamma: _Array, values: _Array, bounds: Any, share: float, first_half: float, /
) -> tuple[Any, ...]: ...
def sample(step: Step, gamma: _Array, values: _Array, allowed: _Array, /) -> tuple[Any, ...]: ...
def damped(step: Step, defects: _Array, solve: Any, /) -> _Array: ...
def propagate(
    step: Step,
    gamma: _Array,
    samples: Any,
    sources: Any,
    promise: Any,
    calibration: Any,
    jacobians: _Array,
    solve: Any,
    /,
) -> tuple[tuple[Any, ...] | None, float]: ...
