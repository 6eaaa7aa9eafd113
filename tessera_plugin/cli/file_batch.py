"""Runs one task on many circuit files: in this process, on a process pool or on a Dask cluster.

Files are read and written by this process alone, so workers need no shared file system.
"""

from __future__ import annotations

import importlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..batch import run_each
from ..files.circuits.circuit_file import CircuitFile, open_circuit_file
from ..files.devices.device import Device
from ..files.errors import InputError, describe_error, require_extra
from .reporting import report

_Value = TypeVar("_Value")

_CONNECT_SECONDS = 10

# Warnings are caught for a whole process, so the threads of one Dask worker take turns.
_ONE_TASK_AT_A_TIME = threading.Lock()


class FileBatch:
    """The files named on the command line. One that fails is reported, recorded in `errors` and skipped."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = list(dict.fromkeys(paths))
        self.errors: dict[Path, str] = {}
        self.files: list[CircuitFile] = []
        for path in self.paths:
            try:
                self.files.append(open_circuit_file(path))
            except InputError as error:
                self.fail(path, error)

    def list_inputs(self, device: Device) -> list[Path]:
        """Return every file that must not be overwritten, with includes and those that failed to open."""
        includes = [path for file in self.files for path in file.includes]
        return [*self.paths, *includes, *([device.path] if device.path else [])]

    def fail(self, path: Path, error: Exception) -> None:
        self.errors[path] = _prefix_with_path(path, describe_error(error))
        report("error", self.errors[path])

    def run(
        self, task: Callable[[CircuitFile], _Value], *, jobs: int | None, scheduler: str | None
    ) -> Iterator[tuple[Path, _Value]]:
        """Yield each file for which `task` succeeds with what it returned, in the order given."""
        progress = len(self.files) > 1 and sys.stderr.isatty()
        with _open_executor(min(jobs or 1, len(self.files)), scheduler) as executor:
            outcomes = run_each(partial(_run_task, task), self.files, executor=executor, progress=progress)
            with closing(outcomes):
                for file, outcome in zip(self.files, outcomes):
                    if isinstance(outcome, Exception):
                        self.fail(file.path, outcome)
                        continue
                    value, warning_messages = outcome
                    for message in warning_messages:
                        report("warning", _prefix_with_path(file.path, message))
                    yield file.path, value

    def summarize(self, verb: str) -> None:
        """If there were several files, print a line that starts with `verb` and names those that failed."""
        if len(self.paths) > 1:
            summary = f"{verb} {len(self.paths) - len(self.errors)} of {len(self.paths)} files"
            failed = ", ".join(str(path) for path in self.paths if path in self.errors)
            print(f"{summary}; failed: {failed}" if failed else summary, file=sys.stderr)


def _prefix_with_path(path: Path, message: str) -> str:
    return message if message.startswith(f"{path}:") else f"{path}: {message}"


def _run_task(task: Callable[[CircuitFile], _Value], file: CircuitFile) -> tuple[_Value, list[str]]:
    """Return `task(file)` and its distinct warnings, so that the main process can print them."""
    with _ONE_TASK_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        value = task(file)
    return value, list(dict.fromkeys(str(warning.message) for warning in caught))


def _open_executor(jobs: int, scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is not None:
        return _connect_to_dask(scheduler)
    return _start_process_pool(jobs) if jobs > 1 else nullcontext()


@contextmanager
def _start_process_pool(jobs: int) -> Iterator[Executor]:
    other_children = set(multiprocessing.active_children())
    # A forked child inherits Qiskit's thread pool without its threads, and would wait on it for ever.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _prepare_worker) as pool:
        try:
            yield pool
        except BaseException:
            # Leaving the pool waits for the running tasks, which Ctrl-C should not have to do.
            for worker in set(multiprocessing.active_children()) - other_children:
                worker.terminate()
            raise


def _prepare_worker() -> None:
    """Make a pool's worker ignore Ctrl-C, use one thread and exit when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The cores are already shared out by file; NumPy and Aer read these when first imported.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Exit when the parent does. The workers of a killed command would otherwise wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _connect_to_dask(address: str) -> Iterator[Executor]:
    require_extra("dask", needed_by="--scheduler")
    # Imported by name because the package claims to be typed, but its client is not.
    distributed = importlib.import_module("distributed")

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at '{address}': {error}") from None
    with client:
        if not client.nthreads():
            report("warning", f"the cluster at {address} has no workers yet; waiting for one")
        yield client.get_executor(pure=False)
