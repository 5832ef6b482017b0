"""Measured data: the files that hold them, and the functions of time that they define."""

from __future__ import annotations

from workbench.data.samples import Samples

__all__ = ["Samples"]
