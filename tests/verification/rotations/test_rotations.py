"""What the `rotations` proof reaches and refutes, at widths that no simulation does."""

import math
import random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford
from support.proofs import WIDTH, compile_for_grid

from tessera_plugin.verification import Verdict, verify

A, B = Parameter("a"), Parameter("b")


def terms():
    rng = random.Random(1)
    return [("".join(rng.choices("XYZ", k=4)), rng.sample(range(WIDTH), 4), rng.random()) for _ in range(40)]


def evolution(time):
    circuit = QuantumCircuit(WIDTH)
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms(), WIDTH), time), circuit.qubits)
    return circuit


def in_another_frame(time):
    """The same rotations, each reached by a fan of CX gates and not by a chain."""
    result = QuantumCircuit(WIDTH)
    for axes, qubits, weight in terms():
        there = QuantumCircuit(WIDTH)
        for axis, qubit in zip(axes, qubits):
            {"X": there.h, "Y": there.sx, "Z": there.s}[axis](qubit)
        there.cx(qubits[1:], qubits[0])
        result.compose(there, inplace=True)
        result.rz(2 * weight * time + math.pi / 2, qubits[0])
        result.sdg(qubits[0])
        result.compose(there.inverse(), inplace=True)
    return result


@pytest.mark.parametrize("time", [0.3, A, 2 * A - B, A * B + 1])
def test_rotations_prove_another_frame(time):
    result = verify(evolution(time), compile_for_grid(in_another_frame(time), 0), method="rotations")
    assert result
    assert ("all values" in result.detail) == (time != 0.3)


def test_a_symbolic_error_too_small_to_see_at_ordinary_values_is_not_proved():
    assert not verify(evolution(A), evolution(A * (1 + 1e-9)), method="rotations")


@pytest.mark.parametrize("rotations", [[], ["rzz"], ["rx", "rzx"], ["rxx", "ryy"]])
def test_rotations_see_into_a_matrix_that_is_nearly_clifford(rotations):
    gates = random_clifford(2, seed=3).to_circuit()
    for at, name in enumerate(rotations):
        getattr(gates, name)(0.3 + at, *range(len(name) - 1))
        gates.compose(random_clifford(2, seed=at).to_circuit(), inplace=True)
    matrix = QuantumCircuit(2)
    matrix.unitary(Operator(gates), [0, 1])
    assert verify(matrix, gates, method="rotations")


def test_rotations_may_count_on_a_zeroed_ancilla():
    circuit, compiled = QuantumCircuit(2), QuantumCircuit(3)
    circuit.rzz(0.4, 0, 1)
    compiled.cx([0, 1], 2)
    compiled.rz(0.4, 2)
    compiled.cx([0, 1], 2)
    assert verify(circuit, compiled, method="rotations")
    del compiled.data[-1]
    assert verify(circuit, compiled, method="rotations").verdict is Verdict.DIFFERENT


@pytest.mark.parametrize("span", [1, 3, 10])
def test_the_span_of_the_masks_changes_no_verdict(span, monkeypatch):
    right, wrong = (compile_for_grid(in_another_frame(0.3), 0) for _ in range(2))
    # The last gate could cancel the first if the rotations in between were forgotten.
    start = QuantumCircuit(WIDTH)
    start.rz(0.4, terms()[0][1])
    moved = evolution(0.3).compose(start, front=True), evolution(0.3).compose(start)
    del wrong.data[len(wrong) // 2]
    pairs = [(evolution(0.3), right), (evolution(0.3), wrong), moved]
    expected = [verify(*pair, method="rotations") for pair in pairs]
    monkeypatch.setattr("tessera_plugin.verification.rotations.prove._SPAN", span)
    assert [verify(*pair, method="rotations") for pair in pairs] == expected
    assert [bool(each) for each in expected] == [True, False, False]
