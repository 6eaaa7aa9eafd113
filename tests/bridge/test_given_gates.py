"""What the optimization stage leaves as it was given, and in which gates it writes the rest."""

import math
from random import Random

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.circuit import library as gates
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator
from support import checks, devices

from tessera_plugin import optimization_stage

OURS = {"optimization_method": "tessera", "seed_transpiler": 1}
IBM = ["rz", "sx", "x", "cz"]


def count(circuit):
    return len(checks.list_two_qubit_gates(circuit))


def list_gates_on(circuit, qubit):
    return [(item.name, on, item.params) for item, on in checks.iter_instructions(circuit) if qubit in on]


def make_wasteful(seed, one_qubit, two_qubit=("cx",), width=5, size=60):
    """Gates along a line. No pair gets two in a row, which leaves most of the gain to the rewriting."""
    rng, circuit, last = Random(seed), QuantumCircuit(width), 0
    for _ in range(size):
        last = rng.choice([a for a in (last - 1, last + 1) if 0 <= a < width - 1])
        getattr(circuit, rng.choice(two_qubit))(*rng.sample([last, last + 1], 2))
        if one_qubit and rng.random() < 0.4:
            name = rng.choice(one_qubit)
            getattr(circuit, name)(*[rng.random()] * name.startswith(("r", "p")), rng.randrange(width))
    return circuit


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_gain_in_one_place_leaves_the_other_layers_alone(level):
    circuit = QuantumCircuit(30)
    for step in range(5):
        circuit.rx(Parameter(f"h{step}"), range(30))
        for a in [*range(0, 29, 2), *range(1, 29, 2)]:
            circuit.rzz(Parameter(f"j{step}_{a}"), a, a + 1)
    circuit.rx(0.3, range(30))
    circuit.compose(make_wasteful(2, [], width=3, size=20), range(3), inplace=True)
    options = {"basis_gates": IBM, "coupling_map": CouplingMap.from_line(30), "initial_layout": range(30)}
    stock = transpile(circuit, optimization_level=level, seed_transpiler=1, **options)
    ours = transpile(circuit, optimization_level=level, **options, **OURS)
    assert count(ours) < count(stock)
    for qubit in range(15, 30):
        pairs = [
            [set(on) for _, on, _ in list_gates_on(each, qubit) if len(on) == 2] for each in (ours, stock)
        ]
        assert pairs[0] == pairs[1]


def test_a_part_that_cannot_gain_keeps_every_gate():
    circuit = gates.n_local(9, "u", "cz", [(a, a + 1) for a in range(3)], reps=3)
    circuit.compose(make_wasteful(1, ["h"]), range(4, 9), inplace=True)
    stock, ours = (
        transpile(circuit, basis_gates=["u", "cz"], optimization_level=1, **each) for each in ({}, OURS)
    )
    assert count(ours) < count(stock)
    assert all(list_gates_on(ours, qubit) == list_gates_on(stock, qubit) for qubit in range(4))
    checks.assert_same_state(
        *(each.assign_parameters(range(circuit.num_parameters)) for each in (circuit, ours))
    )


def test_pulses_are_saved_without_moving_a_two_qubit_gate():
    circuit = QuantumCircuit(8)
    circuit.h(range(8))
    for a in [*range(0, 7, 2), *range(1, 7, 2)]:
        circuit.rz(0.2 + a, [a, a + 1])
        circuit.cx(a, a + 1)
        circuit.rz(0.7, a + 1)
        circuit.cx(a, a + 1)
    circuit.h(range(8))
    stock, ours = transpile(circuit, basis_gates=IBM), transpile(circuit, basis_gates=IBM, **OURS)
    assert sorted(map(sorted, checks.list_two_qubit_gates(ours))) == sorted(
        map(sorted, checks.list_two_qubit_gates(stock))
    )
    assert ours.count_ops()["sx"] < stock.count_ops()["sx"]


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(
    ("one_qubit", "two_qubit"), [("h s", "cx"), ("h", "cz"), ("sx s", "cy"), ("h t", "cx"), ("t tdg x", "cx")]
)
def test_a_simulator_gets_the_named_gates_that_it_was_given(one_qubit, two_qubit, level):
    circuit = make_wasteful(2, one_qubit.split(), [two_qubit])
    result = transpile(circuit, AerSimulator(), optimization_level=level, **OURS)
    names = result.count_ops()
    assert count(result) == names[two_qubit] < count(circuit)
    assert set(names) <= {*circuit.count_ops(), "h", "s", "sdg", "x", "y", "z", "sx", "sxdg"}
    assert names.get("t", 0) + names.get("tdg", 0) <= sum(map(circuit.count_ops().get, ("t", "tdg"), (0, 0)))
    checks.assert_same_operator(circuit, result)


@pytest.mark.parametrize("basis", ["rx ry", "p sx", "u", "r", "rz ry", "h rz"])
def test_symbolic_rotations_are_written_exactly_in_any_basis(basis):
    circuit = make_wasteful(3, ["h"], size=30)
    for index in range(4):
        circuit.rz(Parameter(f"t{index}"), index)
    circuit.compose(make_wasteful(4, ["s"], size=20), inplace=True)
    options = {"optimization_level": 1, "translation_method": "tessera", **OURS}
    result = transpile(circuit, basis_gates=[*basis.split(), "cx"], **options)
    assert count(result) < count(circuit)
    assert set(result.count_ops()) <= {*basis.split(), "cx"}
    checks.assert_same_operator(circuit, result)


@pytest.mark.parametrize("level", [1, 2, 3])
def test_rzz_angles_that_arrive_in_the_first_quadrant_leave_in_it(level):
    circuit = make_wasteful(5, ["rz"])
    for a in range(4):
        circuit.rzz(1.2, a, a + 1)
        circuit.x(a)
        circuit.rzz(0.1, a, a + 1)
        circuit.rzz(1.5, a, a + 1)
    target = Target.from_configuration([*IBM, "rzz"], coupling_map=CouplingMap.from_line(5))
    manager = generate_preset_pass_manager(level, target=target, initial_layout=range(5), **OURS)
    manager.init = None
    result = manager.run(circuit)
    angles = [item.params[0] for item in result.data if item.name == "rzz"]
    assert angles
    assert all(0 <= angle <= math.pi / 2 for angle in angles)
    checks.assert_same_operator(circuit, result)


@pytest.mark.parametrize("in_a_loop", [False, True])
def test_a_labelled_gate_is_not_merged_with_the_new_gates_beside_it(in_a_loop):
    body = make_wasteful(6, [], width=3, size=12)
    body.append(gates.SXGate(label="noisy"), [1])
    body.compose(make_wasteful(7, [], width=3, size=12), inplace=True)
    circuit = QuantumCircuit(3) if in_a_loop else body
    if in_a_loop:
        circuit.for_loop(range(2), None, body, range(3), [])
    result = transpile(circuit, basis_gates=["rz", "sx", "x", "cx"], optimization_level=1, **OURS)
    assert count(result) < count(circuit)
    assert [(item.name, item.label) for item, _ in checks.iter_instructions(result) if item.label] == [
        ("sx", "noisy")
    ]


def test_a_gate_that_only_one_pair_has_goes_on_no_other():
    target = Target(num_qubits=5)
    for gate in (gates.RZGate(Parameter("t")), gates.SXGate(), gates.XGate(), gates.CZGate()):
        target.add_instruction(gate)
    target.add_instruction(gates.RZZGate(Parameter("t")), {(0, 1): None})
    circuit = make_wasteful(8, ["rz"])
    result = transpile(circuit, target=target, optimization_level=1, **OURS)
    assert count(result) < count(circuit)
    checks.assert_legal(result, target)


def test_the_stage_builder_approximates_nothing():
    backend = GenericBackendV2(2, seed=4)
    circuit = QuantumCircuit(2)
    circuit.ryy(0.03, 0, 1)
    manager = generate_preset_pass_manager(2, backend, seed_transpiler=1)
    manager.optimization = optimization_stage(backend)
    checks.assert_same_operator(circuit, manager.run(circuit))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("barrier", [None, [0, 1, 3, 4], range(5)])
@pytest.mark.parametrize("edges", [None, devices.ring(5)])
def test_no_gate_follows_a_final_measurement(edges, barrier, seed):
    circuit = QuantumCircuit(5, 5).compose(make_wasteful(seed, ["h", "s"], size=80))
    circuit.measure(2, 2)
    if barrier:
        circuit.barrier(barrier)
    circuit.compose(make_wasteful(seed, ["h", "s"], width=4, size=80), [3, 4, 0, 1], inplace=True)
    circuit.measure([0, 1, 3, 4], [0, 1, 3, 4])
    coupling_map = edges and CouplingMap(devices.two_way(edges))
    result = transpile(circuit, basis_gates=IBM, coupling_map=coupling_map, layout_method="tessera", **OURS)
    measured = set()
    for item, qubits in checks.iter_instructions(result):
        assert item.name == "barrier" or measured.isdisjoint(qubits)
        measured.update(qubits if item.name == "measure" else ())
    assert len(measured) == 5
