"""FLINT's and mpmath's precisions belong to the whole process, so threads take turns with them."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

PRECISION_LOCK = threading.RLock()


@contextmanager
def flint_precision(bits: int) -> Iterator[None]:
    import flint

    with PRECISION_LOCK:
        outer, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = outer
