"""Large jobs: random two-qubit gates by the ten thousand, and a device of a thousand qubits."""

from __future__ import annotations

from random import Random

from tqdm import tqdm

from tessera_plugin.cli.devices.lookup import load_device

from .circuits import random_pairs
from .compilers import STOCK, measurements
from .report import table

JOBS = (
    ("grid:10x10", 100, 10_000),
    ("grid:10x10", 100, 100_000),
    ("heavy-hex:21", 1000, 2_000),
)


def main() -> None:
    rows = []
    for device, qubits, gates in tqdm(JOBS, unit="job", leave=False, disable=None):
        target, circuit = load_device(device).target, random_pairs(Random(1), qubits, gates)
        ((stock,), (ours,)) = (
            list(measurements(name, target, [circuit], 2, 1)) for name in (STOCK, "tessera")
        )
        ratios = [getattr(ours, key) / getattr(stock, key) for key in ("gates", "depth", "seconds", "memory")]
        rows.append([device, qubits, gates, *ratios, f"{ours.seconds:.1f} s", f"{ours.memory:.0f} MB"])
    print(
        table(
            [
                "device",
                "qubits",
                "input gates",
                "gates",
                "depth",
                "time",
                "peak memory",
                "own time",
                "own memory",
            ],
            rows,
        )
    )


if __name__ == "__main__":
    main()
