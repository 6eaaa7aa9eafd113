"""A thread pool that lives for one call and stops promptly on Ctrl-C."""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def default_threads() -> int:
    """Every core, unless this process is itself one of several workers."""
    if os.environ.get("QISKIT_IN_PARALLEL") == "TRUE" or multiprocessing.parent_process() is not None:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    qiskit_limit = os.environ.get("RAYON_NUM_THREADS", "")
    return min(cores, int(qiskit_limit) or cores) if qiskit_limit.isdecimal() else cores


class Workers:
    """Runs independent jobs. Results come back in order, so they never depend on the thread count."""

    def __init__(self, threads: int | None) -> None:
        count = threads or default_threads()
        self._pool = ThreadPoolExecutor(count, "tessera") if count > 1 else None
        self._closing = threading.Event()

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[_Job], _Result], jobs: Sequence[_Job]) -> list[_Result]:
        if self._pool is None or len(jobs) < 2:
            return [function(job) for job in jobs]
        return list(self._pool.map(function, jobs))

    def finish(self, advance: Callable[[], bool]) -> None:
        """Calls a kernel, which does a few milliseconds of work at a time, until it reports that it is done."""
        while not advance():
            if self._closing.is_set():
                raise CancelledError
