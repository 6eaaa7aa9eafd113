"""Run circuits on Aer."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import UnitaryGate

from tessera_plugin.verification.result import UndecidedError
from tessera_plugin.verification.settings import Settings
from tessera_plugin.verification.steps import Gate


def append_gates(circuit: QuantumCircuit, gates: Iterable[Gate]) -> None:
    qubits = circuit.qubits
    for gate in gates:
        operation = UnitaryGate(gate.matrix, check_input=False, num_qubits=len(gate.wires))
        circuit._append(CircuitInstruction(operation, [qubits[wire] for wire in gate.wires]))


def simulate(
    circuits: Sequence[QuantumCircuit], method: str, settings: Settings, *, shots: int = 1, **options: Any
) -> list[dict[str, Any]]:
    """Return the data that each circuit saved."""
    from qiskit_aer import AerSimulator  # slow to import, and not every check needs it

    simulator = AerSimulator(
        method=method,
        max_memory_mb=math.ceil(settings.max_memory_mb),
        # Idle wires are dropped already, and Aer's own dropping would renumber the rest.
        enable_truncation=False,
        **options,
    )
    result = simulator.run(list(circuits), shots=shots, seed_simulator=settings.seed % 2**31).result()
    if not result.success:
        raise UndecidedError(f"Aer failed ({' '.join(str(result.status).split())})")
    return [result.data(index) for index in range(len(circuits))]
