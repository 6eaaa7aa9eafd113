"""Compares Tessera with stock Qiskit, and with tket if it is installed."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit
from tqdm import tqdm

from tessera_plugin import load_device
from tessera_plugin.files.errors import InputError

from . import circuits, compilers, report
from .compilers import FROM_ZERO, KEYWORDS, LAYOUT_ALONE, RECOMMENDED, RUSTIQ, STOCK, TKET, Measurement
from .workloads import WORKLOADS


class Suite(NamedTuple):
    """Circuits, with the defaults for the options of the same names."""

    families: circuits.Families
    devices: list[str]
    compilers: list[str]
    measure: bool = False
    qiskit_level: int | None = None


SUITES = {
    "general": Suite(
        circuits.FAMILIES, ["heavy-hex:7", "grid:10x10", "line:80"], [RECOMMENDED, LAYOUT_ALONE, *TKET[:1]]
    ),
    "workloads": Suite(WORKLOADS, ["fake_marrakesh", "fake_torino"], [RECOMMENDED, FROM_ZERO], True, 3),
    "hamiltonians": Suite(
        circuits.HAMILTONIANS, ["heavy-hex:7", "grid:10x10"], [RECOMMENDED, RUSTIQ, *TKET[1:]]
    ),
    "cliffords": Suite(circuits.CLIFFORDS, ["heavy-hex:7"], [RECOMMENDED, *TKET[1:]]),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--suite", choices=SUITES, default="general")
    add("--devices", nargs="+", help="as for `tessera compare`")
    add("--qasm", type=Path, metavar="FOLDER", help="also run the QASM files in this folder")
    add("--only", default="", metavar="TEXT", help="keep the circuits whose name holds this text")
    add("--compilers", nargs="+", choices=[*KEYWORDS, *TKET], metavar="NAME", help="any of: %(choices)s")
    add("--measure", action="store_true", help="measure every qubit, so that readout error counts")
    add("--level", type=int, choices=range(4), default=2)
    add("--qiskit-level", type=int, choices=range(4), help="the level of stock Qiskit, if not the same")
    add("--seeds", type=int, nargs="+", default=[1, 2, 3], help="for the circuits and the compilers")
    add("--plot", type=Path, metavar="FILE", help="draw gates against compile time")
    options = parser.parse_args()
    for name, default in SUITES[options.suite]._asdict().items():
        if getattr(options, name, None) is None or getattr(options, name) is False:
            setattr(options, name, default)
    return options


def choose_circuits(options: argparse.Namespace, seed: int, max_qubits: int) -> dict[str, QuantumCircuit]:
    chosen = circuits.generate_suite(seed, options.families)
    chosen |= circuits.load_folder(options.qasm) if options.qasm else {}
    return {
        name: circuit.measure_all(inplace=False) if options.measure else circuit
        for name, circuit in chosen.items()
        if options.only in name and circuit.num_qubits <= max_qubits
    }


def measure_batch(
    options: argparse.Namespace, device: str, seed: int
) -> Iterator[tuple[str, str, Measurement]]:
    """Yield the name of each circuit with each compiler and its figures."""
    target = load_device(device)
    batch = choose_circuits(options, seed, target.num_qubits)
    levels = {STOCK: options.qiskit_level, **dict.fromkeys(options.compilers)}
    figures = {
        compiler: compilers.measure_each(
            compiler, target, list(batch.values()), options.level if level is None else level, seed
        )
        for compiler, level in levels.items()
    }
    # The compilers take turns at each circuit, so that a drift in the machine's speed hits all alike.
    for name, compiler in tqdm(
        list(product(batch, figures)), f"{device}, seed {seed}", leave=False, disable=None
    ):
        if (each := next(figures[compiler])) is not None:
            yield name, compiler, each
    for finished in figures.values():
        finished.close()


def main() -> None:
    options = parse_arguments()
    warnings.filterwarnings("ignore", module="qiskit_ibm_runtime")
    results = {name: {} for name in [STOCK, *options.compilers]}
    for device, seed in product(options.devices, options.seeds):
        for name, compiler, each in measure_batch(options, device, seed):
            results[compiler][report.Case(device, name, seed)] = each
    if not results[STOCK]:
        raise InputError("no circuit both matches and fits a device")
    print(
        report.format_summary(results),
        report.format_by_circuit(results),
        report.format_losses(results),
        sep="\n\n",
    )
    if options.plot:
        report.plot(results, options.plot)


if __name__ == "__main__":
    try:
        main()
    except (InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
