"""Pauses Python's garbage collector while a circuit is converted or a built-in pass runs.

Those make an object or two for every gate, and no reference cycles. Collecting meanwhile doubles their time.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def pause_collection() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
