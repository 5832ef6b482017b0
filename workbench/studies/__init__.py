"""Studies of the method, and the tables, figures and reports that present them."""

from __future__ import annotations

import importlib
from typing import Any

from workbench.studies.report import to_csv, to_markdown, write_report, write_table

# These load on first use, so that the workers of a sweep never wait for Matplotlib.
_DRAWING = {
    "offscreen_axes": "workbench.plotting",
    "save_figure": "workbench.plotting",
}

__all__ = ["to_csv", "to_markdown", "write_report", "write_table"]


def __getattr__(name: str) -> Any:
    if name in _DRAWING:
        return getattr(importlib.import_module(_DRAWING[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_DRAWING])
