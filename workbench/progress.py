"""Progress bars, on a terminal and in a notebook, and nowhere else."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Work that ends sooner shows no bar, and does not wait for tqdm to load.
_DELAY_SECONDS = 1.0
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
_showing = threading.local()


class Progress:
    """A bar that appears once the work has lasted for a while."""

    def __init__(self, total: float, description: str, visible: bool, delay: float) -> None:
        self._total, self._description, self._visible = total, description, visible
        self._done = 0.0
        self._due = time.monotonic() + delay
        self._bar: Any = None

    def update(self, amount: float = 1, note: str = "") -> None:
        """Count ``amount`` more of the total as done."""
        self._done += amount
        if self._visible and time.monotonic() >= self._due:
            if self._bar is None:
                # The text bar serves notebooks too, and needs no widgets there.
                from tqdm import tqdm

                self._bar = tqdm(
                    total=self._total,
                    desc=self._description,
                    bar_format=_LAYOUT,
                    leave=False,
                    miniters=0,
                )
            self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(min(self._done, self._total) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress_bar(total: float, description: str, at_once: bool = False) -> Iterator[Progress]:
    """A bar on standard error. Inside another bar's work, it stays hidden."""
    nested = getattr(_showing, "bar", False)
    visible = not nested and _someone_is_watching()
    progress = Progress(total, description, visible, 0 if at_once else _DELAY_SECONDS)
    progress.update(0)
    _showing.bar = True
    try:
        yield progress
    finally:
        _showing.bar = nested
        progress.close()


def _someone_is_watching() -> bool:
    stream = sys.stderr
    return stream is not None and (
        stream.isatty() or type(stream).__module__.startswith("ipykernel")
    )
