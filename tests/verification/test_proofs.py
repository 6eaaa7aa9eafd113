"""What `blocks` and `rotations` reach, at widths that no simulation does."""

import math
import random
import re

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, quantum_volume
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from tessera_plugin.verification import Verdict, verify

WIDTH = 30
A, B = Parameter("a"), Parameter("b")


def routed(circuit, level=2):
    device = {"coupling_map": CouplingMap.from_grid(6, 6), "basis_gates": ["rz", "sx", "x", "cz"]}
    return transpile(
        circuit, **device, optimization_level=level, seed_transpiler=1, qubits_initially_zero=False
    )


def mixed(seed, size=120):
    """Commuting gates, Toffolis and repeats, which give a compiler something to cancel and reorder."""
    rng, circuit = random.Random(seed), QuantumCircuit(WIDTH)
    for _ in range(size):
        a, b, c = ((rng.randrange(WIDTH) + np.array(rng.sample(range(5), 3))) % WIDTH).tolist()
        circuit.ccx(a, b, c) if rng.random() < 0.2 else circuit.rzz(rng.uniform(0.2, 1.3), a, b)
        rng.choice([circuit.cx, circuit.cz, circuit.swap])(b, c)
        rng.choice([circuit.h, circuit.t, circuit.sx])(a)
    return circuit


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("measured", [False, True])
def test_blocks_prove_routing_and_resynthesis(level, measured):
    circuit = mixed(level)
    if measured:
        circuit.cz(range(WIDTH - 1), range(1, WIDTH))
        circuit.t(range(WIDTH))
        circuit.measure_all(inplace=True)
        del circuit.data[-WIDTH - 1]  # The barrier, so that Qiskit drops the phases.
    result = verify(circuit, routed(circuit, level), method="blocks")
    assert str(result) == "equivalent (blocks): the outputs agree to within 1e-07 on every input"


@pytest.mark.parametrize("name", ["cz", "sx", "rz"])
def test_a_removed_gate_is_found_and_placed(name):
    circuit = quantum_volume(WIDTH, 4, seed=1)
    compiled = routed(circuit)
    places = [at for at, each in enumerate(compiled.data) if each.name == name]
    del compiled.data[place := places[len(places) // 2]]
    result = verify(circuit, compiled)
    assert (result.verdict, result.method) == (Verdict.DIFFERENT, "blocks")
    parted, agreed = map(int, re.findall(r"instruction (\d+)", result.detail))
    assert agreed < place < parted + 50
    assert "on qubits" in result.detail


def test_a_fault_that_measurements_may_hide_is_placed_but_not_called_different():
    circuit = quantum_volume(WIDTH, 12, seed=1)
    spoilt = circuit.copy()
    del spoilt.data[20]
    result = verify(circuit.measure_all(inplace=False), spoilt.measure_all(inplace=False), method="blocks")
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "the final measurements may hide that" in result.detail


def test_a_final_layout_that_is_shifted_all_round():
    circuit = quantum_volume(WIDTH, 3, seed=1)
    result = verify(circuit, circuit, final_layout=[*range(1, WIDTH), 0], method="blocks")
    assert str(result) == "different (blocks): qubit 0 does not end on qubit 1"


@pytest.mark.parametrize("method", ["blocks", "rotations", None])
def test_dropped_angles_add_up_to_a_bound(method):
    exact, rounded = synth_qft_full(WIDTH), synth_qft_full(WIDTH, approximation_degree=WIDTH - 14)
    result = verify(exact, rounded, method=method)
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "at most" in result.detail
    assert verify(exact, rounded, method=method, tolerance=0.02)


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
    result = verify(evolution(time), routed(in_another_frame(time), 0), method="rotations")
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


@pytest.mark.parametrize("method", ["blocks", "rotations"])
@pytest.mark.parametrize("width", [1, 2, 3])
def test_any_matrix_matches_itself_and_no_other(method, width):
    first, second = QuantumCircuit(WIDTH), QuantumCircuit(WIDTH)
    for seed, circuit in enumerate((first, second)):
        circuit.unitary(random_unitary(2**width, seed=seed), [7, 2, 4][:width])
    assert verify(first, first, method=method)
    assert not verify(first, second, method=method)


def test_rotations_may_count_on_a_zeroed_ancilla():
    circuit, compiled = QuantumCircuit(2), QuantumCircuit(3)
    circuit.rzz(0.4, 0, 1)
    compiled.cx([0, 1], 2)
    compiled.rz(0.4, 2)
    compiled.cx([0, 1], 2)
    assert verify(circuit, compiled, method="rotations")
    del compiled.data[-1]
    assert verify(circuit, compiled, method="rotations").verdict is Verdict.DIFFERENT


@pytest.mark.parametrize(("method", "level"), [("blocks", 2), ("rotations", 0)])
def test_walls_are_matched_and_bodies_proved(method, level):
    def dynamic(angle=0.3, value=1, clbit=0):
        circuit = QuantumCircuit(WIDTH, 2).compose(mixed(1, 30))
        circuit.measure([3, 20], [clbit, 1 - clbit])
        circuit.reset(3)
        with circuit.if_test((circuit.clbits[0], value)):
            circuit.crx(angle, 0, 17)
            circuit.cx(9, 0)
        return circuit.compose(mixed(2, 30))

    compiled = routed(dynamic(), level)
    assert verify(dynamic(), compiled, method=method)
    for change in ({"angle": 0.4}, {"value": 0}, {"clbit": 1}):
        assert verify(dynamic(**change), compiled, method=method).verdict is Verdict.INCONCLUSIVE
