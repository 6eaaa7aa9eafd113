from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit.library import RYGate, RZZGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from tessera_plugin import run_verified
from tessera_plugin.verification import checker
from tessera_plugin.verification.blocks.same_order import prove_same_order
from tessera_plugin.verification.model.problem import EquivalenceProblem, FlatCircuit, PlacedCircuit
from tessera_plugin.verification.model.values import Values

BASIS = ["cz", "rz", "sx", "x"]


def prove(original, compiled, starts=None, ends=None):
    wires = list(range(original.num_qubits))
    placed = PlacedCircuit(original, wires, wires), PlacedCircuit(compiled, starts or wires, ends or wires)
    flat = [FlatCircuit.from_placed(each, Values(0)) for each in placed]
    return prove_same_order(EquivalenceProblem.from_circuits(*flat, len(wires), frozenset()))


def translate(circuit):
    return transpile(circuit, basis_gates=BASIS, optimization_level=1)


def measure_distance(first, second):
    ours, theirs = Operator(first).data, Operator(second).data
    return np.linalg.norm(ours * np.exp(1j * np.angle(np.vdot(ours, theirs))) - theirs, 2)


@pytest.mark.parametrize("seed", range(20))
def test_a_translation_is_proved_and_any_change_to_it_is_not(seed):
    circuit, rng = random_circuit(5, 12, max_operands=2, seed=seed), Random(seed)
    compiled = translate(circuit)
    assert measure_distance(circuit, compiled) <= prove(circuit, compiled) < 1e-9
    for fault in (RYGate(1e-6), RYGate(2.0), RZZGate(1e-6), RZZGate(2.0), None):
        faulty, place = compiled.copy(), rng.randrange(len(compiled))
        if fault is None:
            del faulty.data[place]
        else:
            faulty.append(fault, rng.sample(range(5), fault.num_qubits))
            faulty.data.insert(place, faulty.data.pop())
        assert prove(circuit, faulty) is None
        assert prove(faulty, circuit) is None


def test_a_small_difference_is_in_the_bound():
    circuit = random_circuit(4, 8, max_operands=2, seed=1)
    changed = circuit.copy()
    changed.rzz(4e-10, 0, 3)
    assert 2e-10 <= prove(circuit, changed) < 2e-9


def test_rounding_error_does_not_grow_along_a_deep_circuit():
    circuit = random_circuit(4, 2000, max_operands=2, seed=4)
    assert prove(circuit, transpile(circuit, basis_gates=BASIS, optimization_level=0)) < 1e-9


def test_blocks_that_cancel_are_taken_out_and_their_neighbors_joined():
    circuit, shorter = QuantumCircuit(3), QuantumCircuit(3)
    for each in (circuit, shorter):
        each.cp(0.3, 0, 1)
    circuit.cx(1, 2)
    circuit.x(2)
    circuit.cx(1, 2)
    circuit.cp(0.4, 1, 0)
    shorter.cp(0.4, 0, 1)
    assert prove(circuit, shorter) is None
    shorter.x(2)
    assert prove(circuit, shorter) < 1e-12


def test_the_layouts_must_fit():
    circuit, order = random_circuit(4, 6, max_operands=2, seed=2), [2, 0, 3, 1]
    moved = QuantumCircuit(4).compose(circuit, order)
    assert prove(circuit, moved, order, order) < 1e-12
    assert prove(circuit, moved) is None
    assert prove(circuit, moved, order, [0, 2, 3, 1]) is None


def test_only_a_measurement_that_both_make_last_is_passed_over():
    circuit = QuantumCircuit(2, 2)
    circuit.cx(0, 1)
    measured, crossed, reset = circuit.copy(), circuit.copy(), circuit.copy()
    measured.measure([0, 1], [0, 1])
    crossed.measure([0, 1], [1, 0])
    reset.reset(0)
    assert prove(measured, translate(measured)) < 1e-12
    assert [prove(measured, each) for each in (circuit, crossed, reset)] == [None] * 3


def test_run_verified_needs_no_other_proof_for_a_translation(monkeypatch):
    monkeypatch.setattr(checker, "_prove", None)
    manager = generate_preset_pass_manager(1, basis_gates=BASIS)
    verification = run_verified(manager, random_circuit(30, 10, max_operands=2, seed=3))[1]
    assert verification.is_proof
    assert verification.method == "blocks"
