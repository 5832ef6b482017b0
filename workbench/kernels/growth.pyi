from typing import Any

from workbench.kernels.step import Step

def may_exceed(step: Step, jacobians: Any, exponent: float, squarings: int, /) -> bool: ...
