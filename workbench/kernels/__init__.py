"""Compiled float64 kernels. Each does the work of a NumPy form, and is tested against it.

Import a kernel only where ``COMPILED`` is true. It is false if any kernel was not built, or if the
environment sets ``WORKBENCH_KERNELS=0``.
"""

from __future__ import annotations

import os
from importlib.machinery import EXTENSION_SUFFIXES


def _all_built(files: list[str]) -> bool:
    """Whether each source has its binary for this Python. Loading them to see would take longer."""
    kernels = [name.removesuffix(".pyx") for name in files if name.endswith(".pyx")]
    built = [any(name + suffix in files for suffix in EXTENSION_SUFFIXES) for name in kernels]
    return bool(built) and all(built)


SWITCHED_OFF: bool = os.environ.get("WORKBENCH_KERNELS") == "0"
COMPILED: bool = not SWITCHED_OFF and _all_built(os.listdir(os.path.dirname(__file__)))
