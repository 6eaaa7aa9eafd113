"""Checks of compiled circuits that use nothing of Tessera's."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit_aer import AerSimulator

DIRECTIVES = ("barrier", "store", "break_loop", "continue_loop")


def iter_instructions(circuit, outer=None):
    """Yield each instruction, including those in bodies, with the outermost circuit's indices of its qubits."""
    index = dict(zip(circuit.qubits, outer or range(circuit.num_qubits)))
    for item in circuit.data:
        qubits = tuple(index[qubit] for qubit in item.qubits)
        if item.is_control_flow():
            for block in item.operation.blocks:
                assert block.num_qubits == len(qubits)
                yield from iter_instructions(block, qubits)
        else:
            yield item, qubits


def list_two_qubit_gates(circuit):
    return [
        qubits
        for item, qubits in iter_instructions(circuit)
        if len(qubits) == 2 and item.name not in DIRECTIVES
    ]


def find_used_qubits(circuit):
    return {
        qubit
        for item, qubits in iter_instructions(circuit)
        if item.name not in DIRECTIVES
        for qubit in qubits
    }


def assert_legal(circuit, target):
    for item, qubits in iter_instructions(circuit):
        if item.name in DIRECTIVES or not qubits:
            continue
        angles = item.params if item.is_standard_gate() else None
        assert target.instruction_supported(item.name, qubits, parameters=angles), (
            f"{item.name}{angles or ''} on {qubits} is not supported"
        )


def assert_on_edges(circuit, edges):
    coupled = {frozenset(edge) for edge in edges}
    for item, qubits in iter_instructions(circuit):
        if len(qubits) > 1 and item.name not in DIRECTIVES:
            assert frozenset(qubits) in coupled, f"{item.name} on {qubits} is not on an edge"


def assert_same_operator(original, compiled, atol=1e-8):
    """Compare the operators, global phase included. Extra qubits must come out as they went in."""
    values = {parameter: 0.3 + 0.71 * i for i, parameter in enumerate(original.parameters)}
    padded = QuantumCircuit(compiled.num_qubits)
    padded.compose(original.assign_parameters(values), range(original.num_qubits), inplace=True)
    actual = Operator.from_circuit(compiled.assign_parameters(values, strict=False))
    np.testing.assert_allclose(actual.data, Operator(padded).data, atol=atol)


def assert_same_state(original, compiled):
    """Compare the outputs for one random input. This suits circuits too long or too wide for their matrices."""
    values = {parameter: 0.3 + 0.71 * i for i, parameter in enumerate(original.parameters)}
    width, layout = compiled.num_qubits, compiled.layout
    start = layout.initial_index_layout() if layout else list(range(width))
    end = [layout.routing_permutation()[qubit] for qubit in start] if layout else start
    state = random_statevector(2**width, seed=1)

    def permute(state, places):
        return Statevector(state.data.reshape([2] * width).T.transpose(np.argsort(places)).T.ravel())

    def evolve(state, circuit):
        # Qiskit 2.4.0 loses the global phase of some circuits here.
        bound = circuit.assign_parameters(values)
        phase, bound.global_phase = float(bound.global_phase), 0
        return state.evolve(bound, range(bound.num_qubits)) * np.exp(1j * phase)

    expected, actual = permute(evolve(state, original), end), evolve(permute(state, start), compiled)
    np.testing.assert_allclose(actual.data, expected.data, atol=1e-9)


def sample_outcomes(circuit, shots=20):
    return set(AerSimulator().run(circuit, shots=shots, seed_simulator=1).result().get_counts())
