from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, random_clifford
from support import checks, devices
from support.states import assert_same_final_state, count_entangling, sparse_circuits

from tessera_plugin import TesseraCouplingMap, from_qiskit, run_verified, to_qiskit
from tessera_plugin.device.rules import TargetRules
from tessera_plugin.ir.angles import add_angles
from tessera_plugin.search.workers import Workers
from tessera_plugin.synthesis.cost_model import CostModel
from tessera_plugin.synthesis.network.from_zero import StateSynthesizer
from tessera_plugin.synthesis.pauli.encoder_kernel import CircuitEncoder
from tessera_plugin.synthesis.pauli.operations import CONTROLLED_PAULI
from tessera_plugin.synthesis.pauli.output_frame import OutputFrame
from tessera_plugin.synthesis.pauli.rotation_circuit import RotationCircuit

SHAPES = {
    "line": devices.line,
    "ring": lambda size: devices.ring(size) if size > 2 else devices.line(size),
    "star": lambda size: [(0, leaf) for leaf in range(1, size)],
    "all": lambda size: list(combinations(range(size), 2)),
}


def synthesize(circuit, num_sites, edges, gate="cz"):
    """Run the synthesis alone, with no threshold and no choice against the given circuit."""
    converted, wires = from_qiskit(circuit), range(circuit.num_qubits)
    encoded = CircuitEncoder(converted.instructions, dict(enumerate(wires)), lambda *_: CONTROLLED_PAULI)
    rotations, rules = RotationCircuit(encoded), TargetRules.from_basis([gate, "rz", "sx", "x"], edges)
    costs = CostModel(TesseraCouplingMap(len(wires), edges), rules, by_error=False).build_costs(wires)
    synthesizer = StateSynthesizer(rotations, OutputFrame(rotations.operations, len(wires)), costs, num_sites)
    with Workers(1) as workers:
        gates, phases = synthesizer.write(synthesizer.run(2, 1, lambda *_: True, workers), wires)
    result = converted.with_instructions(gates)
    result.global_phase = add_angles(converted.global_phase, phases, gates)
    return to_qiskit(result)


def make_evolution(width, rank, count, seed=1, time=1.0):
    """Random terms from a basis state, whose X parts span only so many dimensions."""
    rng, terms = Random(seed), []
    flips = [1 << qubit | rng.getrandbits(width - rank) << rank for qubit in range(rank)]
    for index in range(count):
        x, z = 0, rng.randrange(1, 2**width)
        for flip in flips[: 1 + index // 4]:
            x ^= flip * rng.getrandbits(1)
        label = "".join("IXZY"[(x >> qubit & 1) + 2 * (z >> qubit & 1)] for qubit in range(width))
        terms.append((label, rng.uniform(-1, 1)))
    circuit = QuantumCircuit(width)
    circuit.x(range(0, width, 2))
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_list(terms), time), range(width))
    return circuit.decompose()


@given(sparse_circuits(symbolic=True), st.sampled_from(list(SHAPES)), st.sampled_from(["cz", "cx", "ecr"]))
def test_any_circuit_keeps_its_state_and_its_phase(core, shape, gate):
    circuit = QuantumCircuit(core.num_qubits + 1).compose(
        core.decompose(["mcx", "mcphase", "xx_plus_yy", "xx_minus_yy"], reps=3)
    )
    circuit.sx(-1)
    circuit.rz(0.3, -1)
    circuit.rx(0.5, -1)
    edges = SHAPES[shape](core.num_qubits)
    result = synthesize(circuit, core.num_qubits, edges, gate)
    checks.assert_on_edges(result, edges)
    assert_same_final_state(circuit, result)


@settings(max_examples=40)
@given(st.integers(1, 6), st.integers(0, 999), st.sampled_from(list(SHAPES)), st.booleans())
def test_terms_keep_their_signs_as_stabilizers_become_free(rank, seed, shape, is_scrambled):
    circuit = make_evolution(6, rank, 30, seed)
    if is_scrambled:
        circuit.compose(random_clifford(6, seed=seed).to_circuit(), inplace=True)
    assert_same_final_state(circuit, synthesize(circuit, 6, SHAPES[shape](6)))


def test_symmetries_cost_no_gates_for_each_term():
    wide, narrow = (
        count_entangling(synthesize(make_evolution(width, 4, 300), width, devices.line(width)))
        for width in (9, 4)
    )
    assert wide < 1.1 * narrow + 50


@pytest.mark.parametrize(
    ("shape", "layout"), [("line", None), ("line", [8, 7, 6, 5, 4, 3, 2, 1, 0]), ("all", None)]
)
def test_the_init_stage_lets_the_synthesis_use_the_zero_input(shape, layout):
    circuit = make_evolution(9, 4, 70, time=Parameter("t"))
    target = devices.make_target(devices.two_way(SHAPES[shape](9)))
    options = {"layout_method": "tessera", "optimization_method": "tessera", "initial_layout": layout}
    whole, state = (
        generate_preset_pass_manager(2, target=target, seed_transpiler=1, init_method=init, **options)
        for init in (None, "tessera")
    )
    circuit.measure_all()
    result, verdict = run_verified(state, circuit)
    assert (verdict.verdict, verdict.is_proof) == ("equivalent", True), verdict
    checks.assert_legal(result, target)
    assert count_entangling(result) < 0.62 * count_entangling(whole.run(circuit))
