"""Writes a matrix on one or two qubits as the Clifford gates and rotations that it is made of.

From level 2, Qiskit's init stage turns runs of gates on one pair into matrices, and so does Tessera's router. Qiskit's
translation would decompose those with arbitrary angles. The window search could then no longer see which gates are
Cliffords, and a simulator would no longer take a Clifford circuit for one.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ..ir.circuit import Matrix, TesseraCircuit, TesseraInstruction, iter_flattened
from ..ir.gates import SIGNATURES
from ..translation.lowering import substitute_instructions
from .cost_model import CostModel, GateCosts
from .pauli.encoder_kernel import CircuitEncoder
from .pauli.operations import CONTROLLED_PAULI
from .pauli.rotation_circuit import RotationCircuit
from .pauli.to_circuit import write_whole_network
from .pauli.two_qubit_rotations import decompose_into_rotations
from .windows.layering_kernel import LayeredCircuit


def is_generic(matrix: Matrix) -> bool:
    """Return whether a two-qubit matrix has so many rotations that translation gives it fewer gates than they take."""
    rotations = decompose_into_rotations(matrix)[0]
    return sum(bool(p and q) and abs(angle) < 1 for p, q, angle in rotations) > 1


def decompose_special_matrices(circuit: TesseraCircuit, cost_model: CostModel) -> TesseraCircuit:
    """Return the circuit with gates for each matrix that the router has made, unless it is generic.

    The others may be the user's, and are for the user's synthesis options.
    """
    return _decompose(
        circuit,
        cost_model,
        lambda gate: gate.source is None and len(gate.qubits) == 2,
        set(),
        keep_generic=True,
    )


def decompose_into_named_gates(circuit: TesseraCircuit, cost_model: CostModel) -> TesseraCircuit:
    """Return the circuit with gates for its matrices if then no gate has an angle, and otherwise the circuit itself."""
    if _has_angles(circuit):
        return circuit
    t_gates = {"t", "tdg"}.intersection(cost_model.rules.natives)
    result = _decompose(
        circuit, cost_model.prefer_gates_of(circuit), lambda gate: len(gate.qubits) <= 2, t_gates
    )
    return circuit if _has_angles(result) else result


def _decompose(
    circuit: TesseraCircuit,
    cost_model: CostModel,
    is_chosen: Callable[[TesseraInstruction], bool],
    further_gates: set[str],
    *,
    keep_generic: bool = False,
) -> TesseraCircuit:
    known: dict[tuple[bytes, bytes], list[TesseraInstruction] | None] = {}

    def write(gate: TesseraInstruction, costs: GateCosts) -> list[TesseraInstruction] | None:
        wires = list(range(len(gate.qubits)))
        if len(wires) == 2 and not costs.controlled_pauli.any():
            return None
        encoded = CircuitEncoder([gate.on(wires)], dict(enumerate(wires)), lambda *_: CONTROLLED_PAULI)
        rotations = RotationCircuit(encoded)
        network = LayeredCircuit(rotations.operations, rotations.num_wires, costs, False).ops
        gates = costs.gates._replace(preferred=costs.gates.preferred | further_gates)
        written, phases = write_whole_network(rotations, network, gates, wires)
        return [*written, TesseraInstruction("global_phase", [], [], [sum(phases)])]

    def substitute(gate: TesseraInstruction, placed: tuple[int, ...]) -> list[TesseraInstruction] | None:
        if gate.matrix is None or gate.label is not None or not is_chosen(gate):
            return None
        costs = build_costs(placed)
        if (key := (gate.matrix.tobytes(), costs.gates.entanglers.tobytes())) not in known:
            known[key] = None if keep_generic and is_generic(gate.matrix) else write(gate, costs)
        return (parts := known[key]) and [part.on([gate.qubits[q] for q in part.qubits]) for part in parts]

    build_costs = cache(cost_model.build_costs)
    result = substitute_instructions(circuit, substitute)
    return result if any(known.values()) else circuit


def _has_angles(circuit: TesseraCircuit) -> bool:
    return any(gate.params for gate in iter_flattened(circuit.instructions) if gate.name in SIGNATURES)
