"""How many compilations are proved, how many are refuted with one gate removed, and how long that takes."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple, TypeVar

from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, StagedPassManager, Target, TransformationPass
from tqdm import tqdm

from tessera_plugin import Verdict, Verification, load_device, run_verified, verify
from tessera_plugin.files.errors import InputError

from . import circuits
from .compilers import KEYWORDS
from .report import format_table

# The pipeline, and whether it is checked by `run_verified` rather than by `verify`.
CHECKS = (("qiskit", False), ("qiskit", True), ("tessera layout", True), ("tessera", True))
HEADER = (
    "output of",
    "by",
    "proved",
    "refuted",
    "pass named",
    "faulty yet equivalent",
    "median s",
    "max s",
    "check/compile time",
)
T = TypeVar("T")


class RemoveOneGate(TransformationPass):
    def __init__(self, seed: str) -> None:
        super().__init__()
        self._seed = seed

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        gates = [node for node in dag.topological_op_nodes() if node.is_standard_gate()]
        dag.remove_op_node(Random(self._seed).choice(gates))
        return dag


class Trial(NamedTuple):
    """The verdicts on a right compilation and on one that lacks a gate.

    `seconds` is the time to check the right one, beyond compiling it.
    """

    right: Verification
    faulty: Verification | None
    seconds: float
    compile_seconds: float


def time_call(function: Callable[[], T]) -> tuple[T, float]:
    began = time.perf_counter()
    return function(), time.perf_counter() - began


def run_trial(
    circuit: QuantumCircuit, target: Target, pipeline: str, by_pass: bool, seed: int, fault: str | None
) -> Trial:
    manager: StagedPassManager = generate_preset_pass_manager(
        2, target=target, seed_transpiler=seed, qubits_initially_zero=False, **KEYWORDS[pipeline]
    )

    def check(compiled: QuantumCircuit | None = None) -> Verification:
        if by_pass:
            return run_verified(manager, circuit, qubits_initially_zero=False)[1]
        return verify(
            circuit, manager.run(circuit) if compiled is None else compiled, qubits_initially_zero=False
        )

    compiled, compile_seconds = time_call(lambda: manager.run(circuit))
    right, seconds = time_call(lambda: check(compiled))
    manager.post_optimization = PassManager([RemoveOneGate(fault or "")])
    return Trial(
        right, check() if fault else None, max(seconds - by_pass * compile_seconds, 0), compile_seconds
    )


def summarize(trials: list[Trial], by_pass: bool) -> list[object]:
    faulty = [each.faulty for each in trials if each.faulty is not None]
    return [
        f"{sum(bool(each.right) for each in trials)} of {len(trials)}",
        sum(each.verdict is Verdict.DIFFERENT for each in faulty),
        sum(each.failed_pass == RemoveOneGate.__name__ for each in faulty) if by_pass else "",
        sum(map(bool, faulty)),
        median(each.seconds for each in trials),
        max(each.seconds for each in trials),
        median(each.seconds / each.compile_seconds for each in trials),
    ]


def measure_scaling(target: Target, seed: int) -> str:
    rows = []
    for pipeline, by_pass in CHECKS:
        jobs = (
            circuits.random_pairs(Random(seed), min(64, target.num_qubits), gates) for gates in (200, 2000)
        )
        small, large = (run_trial(job, target, pipeline, by_pass, seed, None) for job in jobs)
        figures = small.seconds, large.seconds, large.seconds / max(small.seconds, 1e-3)
        rows.append([pipeline, get_checker_name(by_pass), bool(small.right and large.right), *figures])
    return format_table(("output of", "by", "proved", "200 CX, s", "2,000 CX, s", "growth"), rows)


def get_checker_name(by_pass: bool) -> str:
    return (run_verified if by_pass else verify).__name__


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proofs", description=__doc__)
    parser.add_argument(
        "--device", default="fake_fez", help="as for `tessera compare`; its error rates are not used"
    )
    parser.add_argument(
        "--qasm", type=Path, metavar="FOLDER", help="run these files, not the generated circuits"
    )
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="keep the circuits whose name holds this text"
    )
    parser.add_argument(
        "--seed", type=int, default=1, help="for the circuits, the compilers and the removed gate"
    )
    parser.add_argument("--no-scaling", action="store_true", help="leave out the large jobs")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="qiskit_ibm_runtime")
    couplers = load_device(options.device).build_coupling_map()
    target = Target.from_configuration(["cz", "rz", "sx", "x", "measure", "reset"], coupling_map=couplers)
    chosen = circuits.load_folder(options.qasm) if options.qasm else circuits.generate_suite(options.seed)
    # Before a measurement, removing a gate is often harmless.
    chosen = {
        name: each.remove_final_measurements(inplace=False)
        for name, each in chosen.items()
        if options.only in name
    }
    if not chosen:
        raise InputError("no circuit matches")

    rows, misses = [], []
    for pipeline, by_pass in CHECKS:
        label = f"{pipeline}, {get_checker_name(by_pass)}"
        run_trial(
            circuits.random_pairs(Random(0), 4, 9), target, pipeline, by_pass, 0, None
        )  # Loads and warms up.
        trials = {
            name: run_trial(circuit, target, pipeline, by_pass, options.seed, f"{name} {options.seed}")
            for name, circuit in tqdm(chosen.items(), label, unit="circuit", leave=False, disable=None)
        }
        rows.append([pipeline, get_checker_name(by_pass), *summarize(list(trials.values()), by_pass)])
        for name, each in trials.items():
            misses += [f"{label}, {name}: {each.right}"] * (not each.right)
            misses += [f"{label}, {name} less a gate: {each.faulty}"] * (
                each.faulty.verdict is not Verdict.DIFFERENT
            )
    print(format_table(HEADER, rows), *misses, sep="\n")
    if not options.no_scaling:
        print(f"\n{measure_scaling(target, options.seed)}")


if __name__ == "__main__":
    try:
        main()
    except (InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
