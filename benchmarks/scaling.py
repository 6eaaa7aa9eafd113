"""Large jobs: random two-qubit gates by the ten thousand, and a device of a thousand qubits."""

from __future__ import annotations

from random import Random

from tqdm import tqdm

from tessera_plugin.files.devices.lookup import load_device

from .circuits import random_pairs
from .compilers import STOCK, measurements
from .report import table

# Device, qubits, CX gates, and whether each CX follows a rotation of both its qubits.
JOBS = (
    ("grid:10x10", 100, 10_000, False),
    ("grid:10x10", 100, 100_000, False),
    ("grid:10x10", 100, 10_000, True),
    ("grid:10x10", 100, 100_000, True),
    ("heavy-hex:21", 1000, 2_000, True),
)
HEADER = ("device", "qubits", "input", "gates", "depth", "time", "peak memory", "own time", "own memory")


def main() -> None:
    rows = []
    for device, qubits, gates, rotated in tqdm(JOBS, unit="job", leave=False, disable=None):
        target, circuit = load_device(device).target, random_pairs(Random(1), qubits, gates, rotated=rotated)
        ((stock,), (ours,)) = (
            list(measurements(name, target, [circuit], 2, 1)) for name in (STOCK, "tessera")
        )
        ratios = [getattr(ours, key) / getattr(stock, key) for key in ("gates", "depth", "seconds", "memory")]
        given = ", ".join(f"{count:,} {name}" for name, count in sorted(circuit.count_ops().items()))
        rows.append([device, qubits, given, *ratios, f"{ours.seconds:.1f} s", f"{ours.memory:.0f} MB"])
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
