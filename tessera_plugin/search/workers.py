"""A thread pool that lives for one call and stops promptly on Ctrl-C."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from concurrent.futures import TimeoutError as FutureTimeoutError
from contextlib import suppress
from typing import TypeVar

from .cores import get_default_threads

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


class Workers:
    """Runs independent jobs. Results come back in order, so they never depend on the thread count.

    The calling thread takes jobs too, since waking a thread takes about as long as a small job.
    """

    def __init__(self, threads: int | None) -> None:
        self._helpers = (threads or get_default_threads()) - 1
        self._pool = ThreadPoolExecutor(self._helpers, "tessera") if self._helpers else None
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
        results: dict[int, _Result] = {}
        waiting = deque(enumerate(jobs))

        def take_jobs() -> None:
            while not self._closing.is_set():
                try:
                    index, job = waiting.popleft()
                except IndexError:
                    return
                results[index] = function(job)

        helping = [self._pool.submit(take_jobs) for _ in range(min(self._helpers, len(jobs) - 1))]
        take_jobs()
        for future in helping:
            if not future.cancel():
                _wait_for(future)
        return [results[index] for index in range(len(jobs))]

    def finish(self, advance: Callable[[], bool]) -> None:
        """Call `advance` until it returns True, or raise a CancelledError once the pool is closing.

        A compiled kernel does a few milliseconds of work in each call, which lets Ctrl-C stop it between calls.
        """
        while not advance():
            if self._closing.is_set():
                raise CancelledError


def _wait_for(future: Future[None]) -> None:
    # An endless wait would not see Ctrl-C on every platform.
    while not future.done():
        with suppress(FutureTimeoutError):
            future.exception(timeout=0.1)
    future.result()
