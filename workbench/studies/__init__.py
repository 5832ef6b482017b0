"""Studies of the method, and the tables, figures and reports that present them."""

from __future__ import annotations

import importlib
from typing import Any

from workbench.publishing.report import to_csv, to_markdown, write_report, write_table
from workbench.studies.convergence import convergence
from workbench.studies.decay import coefficient_decay
from workbench.studies.grading import cheapest_mesh
from workbench.studies.stability import stability_region
from workbench.studies.work import work_precision

# These load on first use, so that the workers of a sweep never wait for Matplotlib.
_DRAWING = {
    "offscreen_axes": "workbench.publishing.figures",
    "save_figure": "workbench.publishing.figures",
    "plot_cheapest_mesh": "workbench.studies.plots",
    "plot_coefficient_decay": "workbench.studies.plots",
    "plot_convergence": "workbench.studies.plots",
    "plot_stability_region": "workbench.studies.plots",
    "plot_work_precision": "workbench.studies.plots",
}

__all__ = [
    "cheapest_mesh",
    "coefficient_decay",
    "convergence",
    "stability_region",
    "to_csv",
    "to_markdown",
    "work_precision",
    "write_report",
    "write_table",
]
__all__ += list(_DRAWING)


def __getattr__(name: str) -> Any:
    if name in _DRAWING:
        return getattr(importlib.import_module(_DRAWING[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
