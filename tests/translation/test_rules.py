import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import C3XGate, CXGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from support.matrices import build_matrix

from tessera_plugin.ir.gates import GATES_WITH_MATRIX, SIGNATURES
from tessera_plugin.translation.derivation import derive
from tessera_plugin.translation.rules import RULES

QISKIT_GATES = get_standard_gate_name_mapping() | {"c3x": C3XGate(), "cnot": CXGate()}
ANGLES = (0.37, -1.91, 2.53, 7.7)


def qiskit_gate(name, angles):
    return QISKIT_GATES[name].base_class(*angles)


def operator_of(steps, num_qubits):
    circuit = QuantumCircuit(num_qubits)
    for name, qubits, angles in steps:
        circuit.append(qiskit_gate(name, angles), qubits)
    return Operator(circuit)


def test_every_standard_gate_of_qiskit_is_known():
    gates = {name: gate for name, gate in QISKIT_GATES.items() if name not in ("measure", "reset", "delay")}
    assert {name: (gate.num_qubits, len(gate.params)) for name, gate in gates.items()} == SIGNATURES
    assert set(RULES) == set(SIGNATURES) - {"global_phase"}


@pytest.mark.parametrize("name", sorted(GATES_WITH_MATRIX))
def test_matrix_matches_qiskit(name):
    angles = ANGLES[: SIGNATURES[name][1]]
    np.testing.assert_allclose(build_matrix(name, *angles), qiskit_gate(name, angles).to_matrix(), atol=1e-14)


@pytest.mark.parametrize(("name", "which"), [(name, i) for name in RULES for i in range(len(RULES[name]))])
def test_rule_is_exact_phase_included(name, which):
    num_qubits, num_angles = SIGNATURES[name]
    angles = ANGLES[:num_angles]
    assert operator_of(RULES[name][which](*angles), num_qubits) == Operator(qiskit_gate(name, angles))


@pytest.mark.parametrize(
    "basis",
    [
        "cx rz sx x u",
        "rx ry rz cx",
        "rx rz cz",
        "ecr rz sx x",
        "rx ry rxx",
        "h rz cx",
        "u3 cz",
        "r cz",
        "p sx cx",
    ],
)
def test_every_gate_reaches_the_basis(basis):
    natives = frozenset(basis.split())
    for name in RULES:
        num_qubits, num_angles = SIGNATURES[name]
        angles = ANGLES[:num_angles]
        gates = derive(name, natives).on(range(num_qubits), angles)
        assert {gate.name for gate in gates} <= natives | {"global_phase"}
        steps = [(gate.name, gate.qubits, gate.params) for gate in gates]
        assert operator_of(steps, num_qubits) == Operator(qiskit_gate(name, angles)), name


def test_unreachable_basis_gives_none():
    assert derive("h", frozenset({"rz", "cx"})) is None
