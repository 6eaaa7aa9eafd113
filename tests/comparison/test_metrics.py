import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure
from qiskit.circuit.library import CZGate, SXGate
from qiskit.circuit.random import random_circuit
from qiskit.transpiler import InstructionProperties, Target

from tessera_plugin.comparison.metrics import compute_metrics


@pytest.fixture
def target():
    """A line of four whose last coupler and last qubit are dead."""
    target = Target(num_qubits=4)
    for operation, errors in [
        (CZGate(), {(0, 1): 0.1, (1, 2): 0.2, (2, 1): 0.2, (2, 3): 1.0}),
        (SXGate(), {(0,): 0.01, (1,): None, (3,): 1.0}),
        (Measure(), {(0,): 0.05}),
    ]:
        target.add_instruction(operation, {on: InstructionProperties(error=e) for on, e in errors.items()})
    return target


@pytest.mark.parametrize("seed", range(5))
def test_counts_agree_with_qiskit_on_static_circuits(seed):
    circuit = random_circuit(6, 12, max_operands=2, measure=True, seed=seed)
    metrics = compute_metrics(circuit)
    assert metrics.two_qubit_gates == circuit.size(lambda step: len(step.qubits) == 2)
    assert metrics.two_qubit_depth == circuit.depth(lambda step: len(step.qubits) == 2)
    assert sum(metrics.coupler_gates.values()) == metrics.two_qubit_gates


def test_a_barrier_orders_gates_but_uses_nothing():
    circuit = QuantumCircuit(5)
    circuit.cz(0, 1)
    circuit.barrier(1, 2)
    circuit.cz(3, 2)
    circuit.delay(10, 4)
    metrics = compute_metrics(circuit)
    assert (metrics.two_qubit_gates, metrics.two_qubit_depth) == (2, 2)
    assert metrics.qubits == {0, 1, 2, 3}
    assert metrics.coupler_gates == {(0, 1): 1, (2, 3): 1}


def test_success_is_the_product_over_known_rates(target):
    circuit = QuantumCircuit(4, 1)
    circuit.sx([0, 1])
    circuit.cz(0, 1)
    circuit.cz(2, 1)
    circuit.measure(0, 0)
    metrics = compute_metrics(circuit, target)
    assert metrics.estimated_success == pytest.approx(0.99 * 0.9 * 0.8 * 0.95)
    assert metrics.dead_parts == 0


def test_dead_parts_are_named_once_and_rule_out_success(target):
    circuit = QuantumCircuit(4)
    circuit.cz(2, 3)
    circuit.cz(2, 3)
    circuit.sx(3)
    metrics = compute_metrics(circuit, target)
    assert (metrics.dead_couplers, metrics.dead_qubits, metrics.dead_parts) == ({(2, 3)}, {3}, 2)
    assert (metrics.error_sum, metrics.estimated_success) == (math.inf, 0)


def test_success_is_unknown_without_rates():
    assert compute_metrics(QuantumCircuit(2), Target.from_configuration(["cz"], 2)).estimated_success is None


def test_a_rate_for_all_qubits_applies_everywhere():
    target = Target(num_qubits=3)
    target.add_instruction(CZGate(), {None: InstructionProperties(error=0.5)})
    circuit = QuantumCircuit(3)
    circuit.cz(2, 0)
    assert compute_metrics(circuit, target).estimated_success == pytest.approx(0.5)


def test_loops_repeat_and_a_branch_counts_its_most_costly_body(target):
    circuit = QuantumCircuit(4, 1)
    with circuit.for_loop(range(3)):
        with circuit.if_test((0, 1)) as otherwise:
            circuit.cz(0, 1)
        with otherwise:
            circuit.cz(1, 2)
            circuit.cz(1, 2)
    with circuit.for_loop(range(0)):
        circuit.cz(2, 3)
    metrics = compute_metrics(circuit, target)
    assert (metrics.two_qubit_gates, metrics.two_qubit_depth, metrics.dead_parts) == (6, 6, 0)
    assert metrics.estimated_success == pytest.approx(0.8**6)


def test_block_qubits_bind_by_position_and_a_break_is_no_gate(target):
    body = QuantumCircuit(2, 1)
    body.cz(0, 1)
    body.break_loop()
    circuit = QuantumCircuit(4, 1)
    circuit.while_loop((0, 0), body, [2, 3], [0])
    metrics = compute_metrics(circuit, target)
    assert (metrics.two_qubit_gates, metrics.dead_couplers) == (1, {(2, 3)})


@pytest.mark.parametrize(("barrier", "layers"), [(False, 2), (True, 3)])
def test_layers_that_repeat_count_once_whichever_way_their_gates_point(barrier, layers):
    circuit = QuantumCircuit(4)
    for step in range(3):
        circuit.cz(*[0, 1][:: (-1) ** step])
        if barrier:
            circuit.barrier()
        circuit.cz(2, 3)
        circuit.cz(1, 2)
    assert compute_metrics(circuit).two_qubit_layers == layers


def test_the_layers_inside_boxes_count():
    circuit = QuantumCircuit(3)
    for pair in [(0, 1), (1, 2)] * 3:
        with circuit.box():
            circuit.cz(*pair)
    assert compute_metrics(circuit).two_qubit_layers == 2
