"""Gathering the rows of a study or a sweep, which may take hours and be interrupted."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from workbench.progress import progress_bar

# More would push the rest of the traceback out of a terminal's memory.
_MOST_ROWS_PRINTED = 1000


def gather(
    rows: Iterable[Any],
    total: int,
    description: str,
    to_frame: Callable[[list[Any]], pd.DataFrame] = pd.DataFrame,
) -> pd.DataFrame:
    """The frame of ``total`` rows, computed as they are drawn, with the progress on show.

    Ctrl-C still stops the program, so that no script takes part of a table for the whole. The
    ``KeyboardInterrupt`` has the finished rows as ``frame``, and its traceback prints them.
    """
    finished = []
    try:
        with progress_bar(total, description, logged=True) as progress:
            for row in rows:
                finished.append(row)
                progress.update()
    except KeyboardInterrupt as interrupt:
        if finished:
            frame = vars(interrupt)["frame"] = to_frame(finished)
            interrupt.add_note(
                f"{description}: {len(finished)} of {total} were finished. They are this "
                "exception's frame, which at a prompt is sys.last_value.frame."
            )
            interrupt.add_note(frame.to_string(max_rows=_MOST_ROWS_PRINTED))
        raise
    return to_frame(finished)
