"""The compilers under test. Each runs in a process of its own, so that its peak memory is its own."""

from __future__ import annotations

import importlib.util
import pickle
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit, generate_preset_pass_manager, qasm2, transpile
from qiskit.transpiler import Target
from qiskit.transpiler.passes import HLSConfig

from tessera_plugin.comparison.metrics import compute_metrics

STOCK, RECOMMENDED, LAYOUT_ALONE, RUSTIQ = "qiskit", "tessera", "tessera layout", "qiskit rustiq"
FROM_ZERO = "tessera from zero"
# The keywords of `transpile`. A name with a plus is a layout and a router, before Qiskit's optimization.
KEYWORDS = {
    STOCK: {},
    RECOMMENDED: {"layout_method": "tessera", "optimization_method": "tessera"},
    FROM_ZERO: {
        "init_method": "tessera",
        "layout_method": "tessera",
        "optimization_method": "tessera",
    },
    LAYOUT_ALONE: {"layout_method": "tessera"},
    "tessera optimization": {"optimization_method": "tessera"},
    RUSTIQ: {"hls_config": HLSConfig(PauliEvolution=["rustiq"])},
    "default + tessera": {"routing_method": "tessera"},
    "tessera + default": {"layout_method": "tessera", "routing_method": "default"},
    "sabre + sabre": {"layout_method": "tessera_sabre", "routing_method": "tessera_sabre"},
    "dense + sabre": {"layout_method": "tessera_dense", "routing_method": "tessera_sabre"},
    "dense + a_star": {"layout_method": "tessera_dense", "routing_method": "tessera_a_star"},
    "dense + bfs": {"layout_method": "tessera_dense", "routing_method": "tessera_bfs"},
    "trivial + bfs": {"layout_method": "tessera_trivial", "routing_method": "tessera_bfs"},
}
TKET = ["tket", "tket pauli"] if importlib.util.find_spec("pytket") else []
_TKET_GATES = ["cx", "h", "s", "sdg", "x", "rx", "ry", "rz"]


class Measurement(NamedTuple):
    """The figures of one compiled circuit.

    `error` is that of gates, readout and idling, and `idle` the last alone. Both are None without calibration.
    `memory` is the process's peak so far, in megabytes.
    """

    gates: int
    depth: int
    layers: int | None
    idle: float | None
    error: float | None
    seconds: float
    memory: float


def measure_each(
    compiler: str, target: Target, circuits: Sequence[QuantumCircuit], level: int, seed: int
) -> Generator[Measurement | None]:
    """Compile each circuit when asked for, and yield its figures, or None if the compiler cannot take it."""
    command = [sys.executable, "-m", "benchmarks.compilers"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        pickle.dump((compiler, target, level, seed), child.stdin)
        for circuit in circuits:
            pickle.dump(circuit, child.stdin)
            child.stdin.flush()
            figures = pickle.load(child.stdout)
            yield figures and Measurement(*figures)


def _make_qiskit_runner(
    compiler: str, target: Target, level: int, seed: int
) -> Callable[[QuantumCircuit], tuple]:
    manager = generate_preset_pass_manager(level, target=target, seed_transpiler=seed, **KEYWORDS[compiler])
    manager.run(QuantumCircuit(2))

    def run(circuit: QuantumCircuit) -> tuple:
        compiled, seconds = _time(lambda: manager.run(circuit))
        metrics = compute_metrics(compiled, target)
        counts = metrics.two_qubit_gates, metrics.two_qubit_depth, metrics.two_qubit_layers
        return *counts, metrics.duration.idle_error, metrics.total_error, seconds

    return run


def _make_tket_runner(target: Target, *, as_paulis: bool) -> Callable[[QuantumCircuit], tuple | None]:
    """Return a function that runs tket's full peephole, default mapping and clean-up, and counts in CX."""
    from pytket import OpType, passes
    from pytket.architecture import Architecture
    from pytket.qasm import circuit_from_qasm_str

    sequence = passes.SequencePass(
        [
            *([passes.GreedyPauliSimp()] if as_paulis else []),
            passes.FullPeepholeOptimise(),
            passes.DefaultMappingPass(Architecture(list(target.build_coupling_map().get_edges())), False),
            passes.KAKDecomposition(allow_swaps=False),
            passes.CliffordSimp(False),
            passes.SynthesiseTket(),
        ]
    )

    def run(circuit: QuantumCircuit) -> tuple | None:
        if circuit.parameters or circuit.has_control_flow_op():
            return None  # OpenQASM 2, which carries the circuit over, has no place for these.
        text = qasm2.dumps(transpile(circuit, basis_gates=_TKET_GATES, optimization_level=0))
        converted = circuit_from_qasm_str(text, maxwidth=max(32, circuit.num_clbits))
        began = time.perf_counter()
        sequence.apply(converted)
        seconds = time.perf_counter() - began
        return (
            converted.n_gates_of_type(OpType.CX),
            converted.depth_by_type(OpType.CX),
            None,
            None,
            None,
            seconds,
        )

    return run


def _time(job: Callable[[], QuantumCircuit]) -> tuple[QuantumCircuit, float]:
    """Return the result and the seconds. A short job runs twice, since its first run pays for cold caches."""
    times: list[float] = []
    while not times or (len(times) < 2 and times[0] < 0.3):
        began = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - began)
    return result, min(times)


def _read_peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Unlike ru_maxrss, this does not start from the parent's peak.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _serve() -> None:
    compiler, target, level, seed = pickle.load(sys.stdin.buffer)
    if compiler in TKET:
        run = _make_tket_runner(target, as_paulis=compiler == "tket pauli")
    else:
        run = _make_qiskit_runner(compiler, target, level, seed)
    while sys.stdin.buffer.peek(1):
        figures = run(pickle.load(sys.stdin.buffer))
        pickle.dump(figures and (*figures, _read_peak_megabytes()), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
