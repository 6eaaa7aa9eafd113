from dataclasses import replace
from random import Random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import C3XGate
from support import circuits

from tessera_plugin import TesseraCircuit, TesseraInstruction, from_qiskit, to_qiskit
from tessera_plugin.bridge.writing import GATE_CLASSES
from tessera_plugin.ir.gates import SIGNATURES


def test_the_four_fields():
    circuit = QuantumCircuit(QuantumRegister(1), QuantumRegister(2), ClassicalRegister(2))
    circuit.rzz(1, 2, 0)
    circuit.measure(2, 1)
    expected = [TesseraInstruction("rzz", [2, 0], [], [1.0]), TesseraInstruction("measure", [2], [1], [])]
    assert from_qiskit(circuit) == TesseraCircuit(3, 2, expected, {})
    assert to_qiskit(TesseraCircuit(3, 2, expected)).count_ops() == {"rzz": 1, "measure": 1}


@pytest.mark.parametrize("seed", range(40))
def test_round_trips_are_lossless(seed):
    rng = Random(seed)
    dynamic = circuits.DynamicCircuit(rng, 4, jumps=True, classical=False).circuit
    for circuit in (circuits.make_measured_circuit(rng, 4, shadowing=True), dynamic):
        back = to_qiskit(from_qiskit(circuit))
        assert back == circuit
        assert (back.name, back.metadata, back.qubits) == (circuit.name, circuit.metadata, circuit.qubits)
        assert [(item.name, item.label) for item in back.data] == [
            (item.name, item.label) for item in circuit.data
        ]


def test_names_that_would_mislead_are_changed():
    circuit = QuantumCircuit(4)
    circuit.append(Gate("h", 1, []), [0])
    circuit.append(Gate("barrier", 2, []), [0, 1])
    circuit.append(C3XGate(), range(4))
    converted = from_qiskit(circuit)
    assert [instruction.name for instruction in converted.instructions] == [
        "custom:h",
        "custom:barrier",
        "c3x",
    ]
    assert to_qiskit(converted) == circuit


def test_edits_are_never_lost():
    circuit = QuantumCircuit(1)
    circuit.rz(0.1, 0)
    circuit.delay(2, 0, unit="us")
    circuit.append(Gate("opaque", 1, [0.5]), [0])
    converted = from_qiskit(circuit)
    rotation, delay, opaque = converted.instructions
    angle = Parameter("a")
    edited = to_qiskit(
        converted.with_instructions(
            [replace(rotation, name="rx", params=[angle]), replace(delay, params=[3])]
        )
    )
    assert [(item.name, item.operation.params) for item in edited.data] == [("rx", [angle]), ("delay", [3])]
    assert edited.data[1].operation.unit == "us"
    with pytest.raises(ValueError, match="parameters of 'opaque'"):
        to_qiskit(converted.with_instructions([replace(opaque, params=[0.6])]))
    with pytest.raises(ValueError, match="'opaque' on qubits"):
        to_qiskit(converted.with_instructions([TesseraInstruction("opaque", [0], [], [0.5])]))


def test_a_layout_sets_the_width():
    assert to_qiskit(TesseraCircuit(2, 0, [TesseraInstruction("cx", [3, 5])], {0: 3, 1: 5})).num_qubits == 6


@pytest.mark.parametrize("name", sorted(SIGNATURES))
def test_a_written_gate_is_the_same_to_python_as_to_rust(name):
    """Qiskit keeps both forms of a gate, and Aer reads the one in Python."""
    width, num_angles = SIGNATURES[name]
    gates = [TesseraInstruction(name, list(range(width)), [], [angle] * num_angles) for angle in (0.3, 0.7)]
    for item, gate in zip(to_qiskit(TesseraCircuit(4, 0, gates)).data, gates):
        assert item.params == item.operation.params == gate.params
        assert item.operation == GATE_CLASSES[name](*gate.params)
