import io
from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager, qpy, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import PauliEvolutionGate, QFTGate, qaoa_ansatz, quantum_volume
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap, TranspilerError
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from support.checks import assert_legal, assert_same_operator, sample_outcomes
from support.devices import grid, line, make_target, two_way
from support.states import A, B, assert_same_final_state, compute_state, count_entangling, sparse_circuits
from support.versions import IS_QISKIT_2_4, names_clifford_t_stages

from tessera_plugin import TesseraCouplingMap, init_stage

TARGET = make_target(two_way(grid(2, 3)))
RECOMMENDED = {"layout_method": "tessera", "optimization_method": "tessera"}
MIXES = [
    {},
    RECOMMENDED,
    {"routing_method": "tessera", "translation_method": "tessera"},
    {"layout_method": "tessera_dense", "routing_method": "sabre", "optimization_method": "tessera"},
    {**RECOMMENDED, "initial_layout": "own"},
]
CLIFFORD_T = ["cx", "h", "s", "sdg", "x", "z", "t", "tdg"]


def compile_from_zero(circuit, target=TARGET, level=2, **options):
    return transpile(
        circuit, target=target, optimization_level=level, init_method="tessera", seed_transpiler=1, **options
    )


def build_walk(angle=0.4, size=6):
    """One excitation, which two steps carry over only a part of the chain."""
    circuit = QuantumCircuit(size)
    circuit.x(0)
    for first in (0, 1):
        for qubit in range(first, size - 1, 2):
            circuit.rxx(angle, qubit, qubit + 1)
            circuit.ryy(angle, qubit, qubit + 1)
    return circuit


@settings(max_examples=100)
@given(sparse_circuits() | sparse_circuits(symbolic=True), st.sampled_from(MIXES), st.integers(0, 3))
def test_every_mix_keeps_the_final_state_with_its_phase(circuit, mix, level):
    if "initial_layout" in mix:
        mix = {**mix, "initial_layout": list(range(circuit.num_qubits))}
    before = circuit.copy()
    compiled = compile_from_zero(circuit, level=level, **mix)
    assert_legal(compiled, TARGET)
    if IS_QISKIT_2_4 and level >= 2:  # Its `CommutativeCancellation` can flip the sign.
        assert abs(np.vdot(compute_state(circuit), compute_state(compiled)).real) == pytest.approx(1)
    else:
        assert_same_final_state(circuit, compiled, 1e-6)
    assert circuit == before


@given(sparse_circuits(), st.sampled_from(MIXES[:3]), st.integers(0, 3))
def test_without_the_zero_input_the_unitary_stays(circuit, mix, level):
    assert_same_operator(
        circuit, compile_from_zero(circuit, level=level, qubits_initially_zero=False, **mix), 1e-6
    )


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("mix", MIXES[:4])
@pytest.mark.parametrize("angle", [0.4, A])
def test_it_gains_before_any_stages_at_any_level(angle, mix, level):
    compiled = compile_from_zero(build_walk(angle), level=level, **mix)
    assert count_entangling(compiled) <= 5


def test_no_other_stage_uses_the_zero_input_without_it():
    circuit = build_walk()
    assert_same_operator(circuit, transpile(circuit, target=TARGET, **RECOMMENDED))


def test_it_does_what_the_stage_that_it_displaces_does():
    circuit = quantum_volume(4, seed=1)
    circuit.swap(0, 1)
    circuit.ccx(0, 1, 2)
    result = generate_preset_pass_manager(2, target=TARGET, init_method="tessera").init.run(circuit)
    assert "swap" not in result.count_ops()
    assert max(len(item.qubits) for item in result.data) == 2


def test_it_sees_into_high_level_objects():
    circuit = QuantumCircuit(5)
    circuit.x([1, 2])
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XX", "YY"]), 0.3), [1, 2])
    circuit.append(QFTGate(5), range(5))
    compiled = compile_from_zero(circuit)
    assert count_entangling(compiled) == 0
    assert_same_final_state(circuit, compiled)


def test_a_commuting_layer_is_reduced_once_the_router_has_ordered_it():
    terms = [("ZZ", [qubit, qubit + 1], 1.0) for qubit in range(7)]
    circuit, target = qaoa_ansatz(SparsePauliOp.from_sparse_list(terms, 8)), make_target(two_way(line(8)))
    compiled = compile_from_zero(circuit, target, **RECOMMENDED)
    assert count_entangling(compiled) <= 14 - 4
    assert_same_final_state(circuit, compiled)


@pytest.mark.parametrize("mix", MIXES[:2])
def test_an_echo_runs_in_full_and_the_other_qubits_gain(mix):
    circuit = QuantumCircuit(4)
    circuit.cx(2, 3)
    for _ in range(4):
        circuit.cx(0, 1)
        circuit.barrier(0, 1)
    assert count_entangling(compile_from_zero(circuit, **mix)) == 4


def test_a_barrier_before_the_measurements_holds_nothing_back():
    circuit = build_walk()
    circuit.barrier()
    circuit.h(range(6))
    circuit.measure_all()
    assert count_entangling(compile_from_zero(circuit)) <= 5


@pytest.mark.parametrize("mix", MIXES[:3])
def test_a_parameter_that_no_longer_matters_stays_bindable(mix):
    circuit = QuantumCircuit(2)
    circuit.rxx(A, 0, 1)
    circuit.ryy(A, 0, 1)
    circuit.rx(B, 0)
    circuit.measure_all()
    compiled = compile_from_zero(circuit, **mix)
    qpy.dump(compiled, stored := io.BytesIO())
    (loaded,) = qpy.load(io.BytesIO(stored.getvalue()))
    assert count_entangling(loaded) == 0
    assert list(loaded.parameters) == [A, B]
    outcomes = SamplerV2(seed=1).run([(loaded, [[0.3, 0], [0.3, pi]])]).result()[0].data.meas
    assert [set(outcomes.get_counts(row)) for row in (0, 1)] == [{"00"}, {"01"}]


@pytest.mark.parametrize("mix", MIXES[:2])
def test_a_dynamic_circuit_gives_the_same_outcomes(mix):
    circuit = QuantumCircuit(3, 3)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    circuit.reset(0)
    circuit.cx(0, 2)
    circuit.cx(1, 2)
    circuit.measure([1, 2], [1, 2])
    compiled = compile_from_zero(circuit, **mix)
    assert compiled.count_ops()["cz"] == 1
    assert sample_outcomes(compiled) == {"000", "111"}


def test_a_gate_of_the_user_is_not_taken_for_the_one_that_it_is_named_after():
    impostor = Gate("mcphase", 3, [0.3])
    impostor.definition = QuantumCircuit(3)
    impostor.definition.x(2)
    circuit = QuantumCircuit(3)
    circuit.append(impostor, range(3))
    assert_same_final_state(circuit, compile_from_zero(circuit))


def test_a_clifford_circuit_for_a_simulator_stays_named_clifford_gates():
    circuit = QuantumCircuit(3)
    circuit.h([0, 2])
    circuit.cx(1, 0)
    circuit.cz(0, 2)
    circuit.measure_all()
    compiled = transpile(circuit, AerSimulator(), init_method="tessera", optimization_method="tessera")
    assert compiled.count_ops() == {"h": 2, "cz": 1, "barrier": 1, "measure": 3}


def test_merged_angles_stay_within_the_bounds_of_the_target():
    target = make_target(two_way(line(2)), bounded_rzz=True)
    circuit = QuantumCircuit(2)
    circuit.ry(0.4, [0, 1])
    circuit.rzz(1.0, 0, 1)
    circuit.rzz(1.2, 0, 1)
    compiled = compile_from_zero(circuit, target, level=1)
    assert_legal(compiled, target)
    assert compiled.count_ops()["rzz"] == 1


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    ("init", "translation", "gates"), [("tessera", None, 1), ("tessera", "tessera", 1), (None, "tessera", 6)]
)
@names_clifford_t_stages
def test_it_serves_the_clifford_t_pipeline_in_both_of_its_roles(init, translation, gates, level):
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.h(1)
    circuit.ccx(0, 1, 2)
    compiled = transpile(
        circuit,
        basis_gates=CLIFFORD_T,
        init_method=init,
        translation_method=translation,
        optimization_level=level,
    )
    assert set(compiled.count_ops()) <= set(CLIFFORD_T)
    assert compiled.count_ops()["cx"] == gates
    assert_same_final_state(circuit, compiled)


@pytest.mark.parametrize("device", [None, TARGET, CouplingMap(grid(2, 3)), TesseraCouplingMap(6, grid(2, 3))])
def test_the_builder_takes_any_device(device):
    circuit = build_walk()
    result = init_stage(device).run(circuit)
    assert count_entangling(result) <= 3
    assert_same_final_state(circuit, result)
    assert Operator(init_stage(device, zero_input=False).run(circuit)) == Operator(circuit)


@pytest.mark.parametrize("mix", MIXES[:2])
def test_after_the_builder_a_fresh_block_takes_one_gate(mix):
    manager = generate_preset_pass_manager(2, target=TARGET, **mix)
    manager.init = init_stage(TARGET)
    circuit = quantum_volume(2, seed=np.random.default_rng(1))
    compiled = manager.run(circuit)
    assert count_entangling(compiled) == 1
    assert_same_final_state(circuit, compiled)


@pytest.mark.parametrize(
    ("options", "name"),
    [({"zero_input": "no"}, "zero_input"), ({"effort": 7}, "effort"), ({"device": 5}, "device")],
)
def test_the_builder_names_a_bad_argument(options, name):
    with pytest.raises((TypeError, ValueError), match=name):
        init_stage(**options)


def test_a_reduced_gate_can_be_translated_where_the_couplers_have_different_gates():
    target = make_target(two_way(line(5)), ["cz", "ecr"] * 4)
    circuit = QuantumCircuit(5)
    circuit.x(1)
    circuit.ry(0.4, [0, 2, 4])
    circuit.mcx([0, 1, 2], 4)
    compiled = compile_from_zero(circuit, target, level=0, translation_method="tessera")
    assert_legal(compiled, target)
    assert_same_final_state(circuit, compiled)


def test_an_angle_that_is_not_finite_is_named():
    circuit = QuantumCircuit(1)
    circuit.rz(float("nan"), 0)
    with pytest.raises(TranspilerError, match="angles must be finite"):
        init_stage().run(circuit)
