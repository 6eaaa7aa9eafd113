"""How many threads a search may use unless it is told."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def default_threads() -> int:
    """Every core that this process may use, within the settings that limit Qiskit's own threads."""
    if os.environ.get("QISKIT_IN_PARALLEL") == "TRUE":
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    qiskit_limit = os.environ.get("RAYON_NUM_THREADS", "")
    return min(cores, cpu_quota() or cores, (int(qiskit_limit) if qiskit_limit.isdecimal() else 0) or cores)


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The cores' worth of time that Linux control groups, such as a container's, allow. Rounded up."""
    quotas = []
    for folder in _control_groups(root):
        # Version 2 keeps both numbers in one file, version 1 in two.
        words = _text(folder / "cpu.max").split() or [
            _text(folder / name).strip() for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        ]
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quotas.append(math.ceil(int(words[0]) / int(words[1])))
    return min(quotas, default=None)


def _control_groups(root: Path) -> Iterator[Path]:
    """The groups of this process and all above them, any of which may set the limit."""
    for line in _text(root / "proc/self/cgroup").splitlines() or ["0::/", "0:cpu:/"]:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                yield root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
