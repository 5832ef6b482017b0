"""Measured data: the files that hold them, and the functions of time that they define."""

from __future__ import annotations

from workbench.data.layout import match_names
from workbench.data.reader import Table, read_samples, read_table
from workbench.data.samples import Samples

__all__ = ["Samples", "Table", "match_names", "read_samples", "read_table"]
