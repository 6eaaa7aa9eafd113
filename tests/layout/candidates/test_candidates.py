import warnings
from random import Random

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import ElidePermutations
from support import checks, devices, hamiltonians
from support.devices import make_target

from tessera_plugin import (
    DetourWarning,
    TesseraCouplingMap,
    from_qiskit,
    layout_stage,
    optimization_stage,
    run_verified,
)
from tessera_plugin.layout.candidates import restored_swaps
from tessera_plugin.layout.problem import LayoutProblem
from tessera_plugin.search.options import SearchOptions

RECOMMENDED = {"layout_method": "tessera", "optimization_method": "tessera", "seed_transpiler": 1}
HEAVY_HEX = sorted({tuple(sorted(edge)) for edge in CouplingMap.from_heavy_hex(7).get_edges()})
TARGET = make_target(devices.two_way(HEAVY_HEX))


def count(circuit):
    return len(checks.list_two_qubit_gates(circuit))


def depth(circuit):
    return circuit.depth(lambda item: item.name == "cz")


def shuffle_qubits(circuit):
    return QuantumCircuit(circuit.num_qubits).compose(
        circuit, Random(0).sample(circuit.qubits, circuit.num_qubits)
    )


def compile_and_prove(circuit, target):
    result, proof = run_verified(generate_preset_pass_manager(2, target=target, **RECOMMENDED), circuit)
    assert (proof.verdict, proof.is_proof) == ("equivalent", True)
    checks.assert_legal(result, target)
    return result


def make_chain_with_swaps(width, steps, angle, label=None):
    """Hopping on every other bond, and an interaction with a fermionic SWAP on the bonds between."""
    circuit = QuantumCircuit(width)
    for _ in range(steps):
        for a in range(1, width - 1, 2):
            circuit.rxx(angle, a, a + 1)
            circuit.ryy(angle, a, a + 1)
        for a in range(0, width - 1, 2):
            circuit.rzz(2 * angle, a, a + 1)
            circuit.swap(a, a + 1)
            circuit.cz(a, a + 1, label=label)
    return circuit


@pytest.mark.parametrize("angle", [0.3, Parameter("t")])
def test_a_circuit_that_fits_with_its_own_swaps_is_no_worse_than_as_written(angle):
    circuit = make_chain_with_swaps(44, 6, angle)
    line = make_target(devices.two_way(devices.line(44)))
    manager = generate_preset_pass_manager(
        2, target=line, routing_method="none", optimization_method="tessera"
    )
    as_written, result = manager.run(circuit), compile_and_prove(shuffle_qubits(circuit), TARGET)
    assert count(result) <= 1.02 * count(as_written)
    assert depth(result) <= 1.2 * depth(as_written)


def test_a_restored_swap_leaves_a_labelled_gate_whole():
    circuit = PassManager([ElidePermutations()]).run(make_chain_with_swaps(12, 4, 0.3, label="kept"))
    problem = LayoutProblem(from_qiskit(circuit), TesseraCouplingMap(12, devices.line(12)), SearchOptions())
    (result,) = restored_swaps.propose(problem)
    assert [each.name for each in result.instructions if each.label == "kept"] == ["cz"] * 24


def test_two_chains_stay_in_place_while_the_gates_between_them_are_relayed():
    rng, circuit = Random(1), QuantumCircuit(28)
    for layer in range(24):
        for a in [*range(layer % 2, 13, 2), *range(14 + layer % 2, 27, 2)]:
            circuit.rxx(rng.random(), a, a + 1)
            circuit.ryy(rng.random(), a, a + 1)
            circuit.rz(rng.random(), a)
        for a in (2, 6, 10) if layer in (7, 15) else ():
            circuit.cp(rng.random(), a, a + 14)
    result = compile_and_prove(shuffle_qubits(circuit), TARGET)
    assert count(result) <= 24 * 26 + 6 * 8
    assert depth(result) <= 24 * 2 + 2 * 8
    assert result.layout.final_index_layout() == result.layout.initial_index_layout(filter_ancillas=True)


def make_lattice_model(edges, steps):
    circuit = QuantumCircuit(1 + max(map(max, edges)))
    for _ in range(steps):
        circuit.rx(0.4, circuit.qubits)
        for edge in edges:
            circuit.rzz(0.3, *edge)
    return circuit


def test_one_dead_coupler_in_a_full_lattice_costs_only_a_local_detour():
    edges = devices.grid(7, 7)
    circuit, target = (
        shuffle_qubits(make_lattice_model(edges, 2)),
        make_target(devices.two_way(edges), errors={(24, 25): 1.0}),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        result = compile_and_prove(circuit, target)
    assert count(result) <= 4 * len(edges) + 20
    assert {24, 25} not in map(set, checks.list_two_qubit_gates(result))


def test_a_costly_detour_is_named_in_a_warning():
    edges = devices.ring(12)
    target = make_target(devices.two_way(edges), errors={(4, 5): 1.0})
    with pytest.warns(DetourWarning, match=r"dead couplers \(4, 5\)\."):
        transpile(make_lattice_model(edges, 4), target=target, **RECOMMENDED)


@pytest.mark.parametrize("seed", range(3))
def test_poor_couplers_do_not_stop_a_synthesis(seed):
    rng = Random(seed)
    errors = {edge: rng.choice([0.002, 0.003, 0.004, 0.05]) for edge in HEAVY_HEX}
    target = make_target(devices.two_way(HEAVY_HEX), errors=errors)
    assert count(transpile(random_clifford(20, seed=seed).to_circuit(), target=target, **RECOMMENDED)) < 20**2


@pytest.mark.parametrize(("objective", "measure"), [("gates", count), ("depth", depth)])
def test_the_choice_follows_the_objective_and_is_no_worse_than_routing(objective, measure):
    target = make_target(devices.two_way(devices.grid(5, 5)))
    circuit = hamiltonians.make_evolution(Random(0), 12, 30)

    def compile_with(seed, synthesize):
        options = {"objective": objective, "seed": seed}
        manager = generate_preset_pass_manager(2, target=target, seed_transpiler=seed)
        manager.layout = layout_stage(target, route=True, synthesize=synthesize, **options)
        manager.optimization = optimization_stage(target, **options)
        return manager.run(circuit)

    # The two are close here, and one seed's result varies by several percent.
    chosen, routed = (sum(measure(compile_with(seed, each)) for seed in range(4)) for each in (True, False))
    assert chosen <= 1.06 * routed
