"""Compare whole state vectors."""

import numpy as np
from qiskit import QuantumCircuit

from tessera_plugin.verification.aer import append_gates, simulate
from tessera_plugin.verification.alignment import Pair
from tessera_plugin.verification.expressions import Memory
from tessera_plugin.verification.result import UndecidedError
from tessera_plugin.verification.settings import Settings
from tessera_plugin.verification.states import Finding, judge, mixture_distance, preparations
from tessera_plugin.verification.steps import Gate

# Two outputs, a reordered copy of each, and the temporaries of the comparison.
_VECTORS_HELD = 8


def compare_statevectors(pair: Pair, settings: Settings) -> Finding:
    bodies = [program.gates for program in pair.programs]
    if not settings.fits(_VECTORS_HELD << pair.width):
        raise UndecidedError(
            f"state vectors of {pair.width} qubits do not fit in {settings.max_memory_mb:g} MB"
        )
    work = (pair.step_count + 2 * pair.width) << pair.width
    if work > settings.statevector_work:
        raise UndecidedError(f"{pair.step_count} gates on {pair.width} qubits are too many for state vectors")
    input_count = settings.input_count if 20 * work < settings.statevector_work else 1

    distances = []
    for preparation in preparations(pair, settings, input_count):
        circuits = [_circuit(pair.width, preparation + gates) for gates in bodies]
        expected, actual = (
            {Memory(): np.asarray(data["statevector"])[None]}
            for data in simulate(circuits, "statevector", settings)
        )
        distances.append(mixture_distance(pair, expected, actual))
    return judge(pair, settings, distances)


def _circuit(width: int, gates: list[Gate]) -> QuantumCircuit:
    from qiskit_aer.library import SaveStatevector

    circuit = QuantumCircuit(width)
    append_gates(circuit, gates)
    circuit.append(SaveStatevector(width), circuit.qubits)
    return circuit
