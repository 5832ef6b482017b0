"""Progress on standard error: a bar on a terminal and in a notebook, and else lines for a log."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Work that ends sooner shows nothing, and does not wait for tqdm to load.
_DELAY_SECONDS = 1.0
# A log gets a line each time that the work's duration has doubled, and at least this often.
_LONGEST_SILENCE = 60.0
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
_showing = threading.local()


class Progress:
    """It appears once the work has lasted for a while: as a ``"bar"``, as a ``"log"``, or never."""

    def __init__(self, total: float, description: str, form: str | None, delay: float) -> None:
        self._total, self._description, self._form = total, description, form
        self._done, self._start, self._due = 0.0, time.monotonic(), delay
        self._bar: Any = None
        self.is_visible = form is not None

    def __enter__(self) -> Progress:
        self.update(0)
        self._was_showing, _showing.bar = getattr(_showing, "bar", False), True
        return self

    def __exit__(self, *_: object) -> None:
        _showing.bar = self._was_showing
        if self._bar is not None:
            self._bar.close()

    def update(self, amount: float = 1, note: str = "") -> None:
        """Count ``amount`` more of the total as done."""
        self._done += amount
        if self._form is None or (elapsed := time.monotonic() - self._start) < self._due:
            return
        done = min(self._done, self._total)
        if self._form == "log":
            line = f"{self._description}: {done:.0f} of {self._total} after {elapsed:.0f} s"
            print(line, file=sys.stderr, flush=True)
            self._due = elapsed + min(elapsed, _LONGEST_SILENCE)
            return
        if self._bar is None:
            from tqdm import tqdm  # the text bar serves notebooks too, and needs no widgets there

            options: Any = {"bar_format": _LAYOUT, "leave": False, "miniters": 0}
            self._bar = tqdm(total=self._total, desc=self._description, **options)
        self._bar.set_postfix_str(note, refresh=False)
        self._bar.update(done - self._bar.n)


def progress_bar(
    total: float, description: str, at_once: bool = False, logged: bool = False
) -> Progress:
    """A log shows only what is ``logged``, a count of items. Inside other work, nothing shows."""
    stream, form = sys.stderr, None
    if stream is not None and not getattr(_showing, "bar", False):
        is_watched = stream.isatty() or type(stream).__module__.startswith("ipykernel")
        form = "bar" if is_watched else "log" if logged else None
    return Progress(total, description, form, 0 if at_once else _DELAY_SECONDS)


@contextmanager
def hidden_progress() -> Iterator[None]:
    """For work that is part of something whose progress is on show, perhaps in another process."""
    with Progress(0, "", None, 0):
        yield
