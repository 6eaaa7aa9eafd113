from dataclasses import replace
from math import pi
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit.synthesis import adder_qft_d00, adder_ripple_c04
from qiskit.transpiler import CouplingMap, Target
from support.clifford_t import build_layers
from support.states import assert_same_final_state
from support.versions import names_clifford_t_stages

from tessera_plugin import from_qiskit, init_stage, optimization_stage, run_verified
from tessera_plugin.passes import t_count_passes
from tessera_plugin.passes.t_count_passes import MergePauliRotations
from tessera_plugin.synthesis.tuning import T_COUNT

BASIS = ["cx", "h", "s", "sdg", "sx", "x", "z", "t", "tdg"]
GATES = get_standard_gate_name_mapping()
EXACT = ["h", "t", "tdg", "s", "x", "cx", "cz", "cs", "ch", "ccx", "ccz", "swap"]


def build_manager(level=2, basis=BASIS, *, zero=False, **options):
    return generate_preset_pass_manager(
        level, basis_gates=basis, qubits_initially_zero=zero, seed_transpiler=1, **options
    )


def count(circuit, *names):
    inner = (body for item in circuit.data for body in getattr(item.operation, "blocks", ()))
    return sum(item.name in names for item in circuit.data) + sum(count(body, *names) for body in inner)


def count_t(circuit):
    return count(circuit, "t", "tdg")


def build_random(seed, width=4, gates=20):
    rng, circuit = Random(seed), QuantumCircuit(width)
    for name in rng.choices(EXACT, k=gates):
        circuit.append(GATES[name], rng.sample(range(width), GATES[name].num_qubits))
    return circuit


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 3), st.booleans())
@names_clifford_t_stages
def test_init_is_exact_and_never_needs_more_t_gates(seed, level, zero):
    circuit = build_random(seed)
    compiled = build_manager(level, zero=zero, init_method="tessera").run(circuit)
    assert set(compiled.count_ops()) <= set(BASIS)
    assert count_t(compiled) <= count_t(build_manager(level, zero=zero).run(circuit))
    if zero:
        assert_same_final_state(circuit, compiled)
    else:
        assert Operator.from_circuit(compiled) == Operator(circuit)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    "device", [{}, {"coupling_map": CouplingMap.from_grid(6, 6), "layout_method": "tessera"}]
)
@names_clifford_t_stages
def test_a_wide_adder_takes_eight_t_gates_a_bit_and_is_proved(level, device):
    compiled, verification = run_verified(
        build_manager(level, init_method="tessera", **device), adder_ripple_c04(16)
    )
    assert count_t(compiled) <= 8 * 16
    assert verification
    assert verification.bound < 1e-6


@names_clifford_t_stages
def test_the_zero_input_drops_a_rotation_from_within_a_gate():
    circuit = QuantumCircuit(1)
    circuit.u(pi / 4, 0, 0.3, 0)
    compiled = build_manager(zero=True, init_method="tessera").run(circuit)
    assert count_t(compiled) == 1
    assert_same_final_state(circuit, compiled)


@names_clifford_t_stages
def test_arbitrary_angles_merge_before_they_are_approximated():
    circuit = adder_qft_d00(3)
    compiled, verification = run_verified(build_manager(init_method="tessera"), circuit)
    assert verification
    assert count_t(compiled) < 0.8 * count_t(build_manager().run(circuit))


@names_clifford_t_stages
def test_a_merge_is_not_made_if_qiskit_would_then_approximate_more_rotations():
    circuit = QuantumCircuit(2)
    circuit.rz(pi / 2, 0)
    circuit.rx(pi / 4, 0)
    circuit.rx(pi / 2, 0)
    circuit.h(0)
    circuit.ry(pi / 4, [0, 0])
    circuit.rx(0.3, 1)
    circuit.ry(pi / 4, 1)
    circuit.h(1)
    circuit.cx(1, 0)
    assert count_t(build_manager(init_method="tessera").run(circuit)) <= count_t(build_manager().run(circuit))


@names_clifford_t_stages
def test_multiples_of_an_eighth_turn_are_written_as_named_gates():
    circuit = QuantumCircuit(1)
    for _ in range(4):
        circuit.rz(pi / 4, 0)
        circuit.rx(pi / 4, 0)
    compiled = build_manager(init_method="tessera").run(circuit)
    assert count_t(compiled) == 8
    assert Operator(compiled) == Operator(circuit)


@pytest.mark.parametrize("zero", [False, True])
@names_clifford_t_stages
def test_rotations_merge_inside_control_flow(zero):
    circuit = QuantumCircuit(4, 1)
    circuit.h(range(4))
    circuit.measure(3, 0)
    with circuit.for_loop(range(2)), circuit.if_test((0, 1)):
        circuit.ccz(0, 1, 2)
        circuit.ccz(0, 1, 3)
    manager = build_manager(basis=[*BASIS, "if_else", "for_loop"], zero=zero, init_method="tessera")
    compiled, verification = run_verified(manager, circuit)
    assert count_t(compiled) <= 8
    assert verification


@pytest.mark.parametrize("zero", [False, True])
@names_clifford_t_stages
def test_level_three_goes_below_merging_and_is_proved_at_full_width(zero):
    rng, circuit = Random(1), QuantumCircuit(40)
    circuit.h(range(40))
    for _ in range(2):
        for first in range(0, 38, 3):
            circuit.ccz(first, first + 1, rng.randrange(first + 2, 40))
        circuit.h(rng.sample(range(40), 10))
    circuit.measure_all()
    merged = build_manager(2, zero=zero, init_method="tessera").run(circuit)
    reduced, verification = run_verified(build_manager(3, zero=zero, init_method="tessera"), circuit)
    assert set(reduced.count_ops()) <= {*BASIS, "measure", "barrier"}
    assert 0 < count_t(merged) - count_t(reduced) >= (count(reduced, "cx") - count(merged, "cx")) / 3
    assert verification
    assert verification.bound < 1e-6


@settings(max_examples=15)
@given(st.integers(0, 10**6))
@names_clifford_t_stages
def test_level_three_is_exact(seed):
    circuit = build_layers(seed)
    assert Operator.from_circuit(build_manager(3, init_method="tessera").run(circuit)) == Operator(circuit)


@pytest.mark.parametrize(
    "options", [{"coupling_map": CouplingMap.from_line(5)}, {"basis": ["cx", "h", "t", "tdg"]}]
)
@names_clifford_t_stages
def test_layers_are_not_reduced_where_their_cliffords_are_costly(options):
    circuit = build_layers(1)
    two, three = (
        build_manager(level, init_method="tessera", **options).init.run(circuit) for level in (2, 3)
    )
    assert three == two
    assert count_t(build_manager(3, init_method="tessera").init.run(circuit)) < count_t(two)


@names_clifford_t_stages
def test_layers_are_not_reduced_at_the_price_of_many_cx_gates(monkeypatch):
    monkeypatch.setattr(t_count_passes, "T_COUNT", replace(T_COUNT, max_cx_per_saved_t=-100))
    two, three = (build_manager(level, init_method="tessera").init.run(build_layers(1)) for level in (2, 3))
    assert three == two


@names_clifford_t_stages
def test_nothing_merges_across_a_jump():
    body = QuantumCircuit(2, 1)
    body.t(0)
    jump = QuantumCircuit(1, 1)
    jump.break_loop()
    body.if_test((0, 1), jump, [1], [0])
    body.t(0)
    circuit = from_qiskit(body)
    assert MergePauliRotations().run(circuit) is circuit


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    "basis", [BASIS, ["cx", "h", "t"], ["cz", "h", "s", "t"], ["ecr", "sx", "s", "tdg", "x"]]
)
@names_clifford_t_stages
def test_optimization_is_exact_legal_and_no_worse_than_the_stage_it_displaces(basis, level):
    circuit, line = build_random(level), CouplingMap.from_line(4, bidirectional=False)
    theirs = build_manager(level, basis, coupling_map=line).run(circuit)
    ours = build_manager(level, basis, coupling_map=line, optimization_method="tessera").run(circuit)
    assert set(ours.count_ops()) <= set(basis)
    pairs = {
        tuple(ours.find_bit(each).index for each in item.qubits)
        for item in ours.data
        if len(item.qubits) == 2
    }
    assert pairs <= set(line.get_edges())
    assert Operator.from_circuit(ours) == Operator(circuit)
    assert count_t(ours) <= count_t(theirs)
    assert ours.num_nonlocal_gates() <= theirs.num_nonlocal_gates()


@names_clifford_t_stages
def test_optimization_lowers_the_cx_count_of_merged_rotations():
    circuit, options = (
        adder_ripple_c04(4),
        {"coupling_map": CouplingMap.from_line(10), "init_method": "tessera"},
    )
    theirs = build_manager(**options).run(circuit)
    ours, verification = run_verified(build_manager(optimization_method="tessera", **options), circuit)
    assert verification
    assert count(ours, "cx") < 0.85 * count(theirs, "cx")
    assert count_t(ours) <= count_t(theirs)


@pytest.mark.parametrize("stage", ["init", pytest.param("optimization", marks=names_clifford_t_stages)])
def test_either_builder_merges_for_a_clifford_t_target(stage):
    target, manager = Target.from_configuration(BASIS, 10), build_manager(0)
    built = init_stage(target, zero_input=False) if stage == "init" else optimization_stage(target, effort=0)
    setattr(manager, stage, built)
    compiled = manager.run(adder_ripple_c04(4))
    assert set(compiled.count_ops()) <= set(BASIS)
    assert count_t(compiled) <= 32
