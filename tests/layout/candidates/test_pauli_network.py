from dataclasses import replace
from random import Random
from unittest.mock import Mock

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.quantum_info import SparsePauliOp, Statevector, random_clifford, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap
from support import checks, devices, hamiltonians
from support.devices import make_target

from tessera_plugin import layout_stage, run_verified, verify
from tessera_plugin.synthesis import selection, whole_circuit

RECOMMENDED = {"layout_method": "tessera", "optimization_method": "tessera", "seed_transpiler": 1}
SHAPES = {
    "line": devices.line(8),
    "ring": devices.ring(8),
    "grid": devices.grid(2, 4),
    "star": [(0, leaf) for leaf in range(1, 8)],
    "tree": [(0, 1), (1, 2), (1, 3), (3, 4), (4, 5), (4, 6), (6, 7)],
}
LINE = make_target(devices.two_way(devices.line(8)))


def make_evolution(terms, width, time=1.0):
    circuit = QuantumCircuit(width)
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, width), time), range(width))
    return circuit.decompose()


# Neighboring terms share nothing, so routing and windows leave much more than a synthesis does.
STRINGS = [("".join(Random(k).choices("IXYZ", k=7)), range(7), 0.1) for k in range(60)]
RANDOM_TERMS = make_evolution(STRINGS, 7)
# Routed on a line it needs no SWAP, and its ladders of CX mostly cancel.
LADDERS = make_evolution([("X" + "Z" * 6 + "X", range(first, first + 8), 0.3) for first in range(9)], 16)


@pytest.fixture
def syntheses(monkeypatch):
    """A mock that is called once for each synthesis that is kept."""
    monkeypatch.setattr(
        whole_circuit, "SynthesizedCircuit", spy := Mock(wraps=whole_circuit.SynthesizedCircuit)
    )
    return spy


def count(circuit):
    return len(checks.list_two_qubit_gates(circuit))


def lay_out(circuit, device, **options):
    """The layout stage alone, so that what it gains cannot be the windows' doing."""
    return layout_stage(device, route=True, synthesize=True, **options).run(circuit)


def route(circuit, device, **options):
    return layout_stage(device, route=True, **options).run(circuit)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_hamiltonian_is_synthesized_exactly_on_any_shape(shape):
    device = CouplingMap(SHAPES[shape])
    result = lay_out(RANDOM_TERMS, device)
    assert count(result) < 0.5 * count(route(RANDOM_TERMS, device))
    checks.assert_on_edges(result, SHAPES[shape])
    checks.assert_same_state(RANDOM_TERMS, result)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_molecule_takes_under_a_third_of_its_routed_gates_whichever_candidate_wins(shape):
    molecule, target = (
        hamiltonians.make_evolution(Random(0), 7, 14),
        make_target(devices.two_way(SHAPES[shape])),
    )
    result = transpile(molecule, target=target, **RECOMMENDED)
    assert count(result) < count(route(molecule, CouplingMap(SHAPES[shape]))) / 3
    checks.assert_same_state(molecule, result)


@pytest.mark.parametrize("edges", [devices.grid(5, 5), CouplingMap.from_heavy_hex(5).get_edges()])
def test_a_wide_clifford_takes_fewer_gates_than_its_width_squared(edges):
    circuit = random_clifford(24, seed=1).to_circuit()
    result = transpile(circuit, target=make_target(devices.two_way(list(edges))), **RECOMMENDED)
    assert count(result) < 24**2
    assert verify(circuit, result).verdict == "equivalent"


def test_an_observable_follows_the_layout(syntheses):
    circuit = QuantumCircuit(7)
    circuit.x([0, 2])
    circuit.append(UnitaryGate(random_unitary(4, seed=1)), [1, 5])
    circuit.compose(RANDOM_TERMS, inplace=True)
    observable = SparsePauliOp(["ZIIIIIZ", "IIXXYYI", "IIIIZII"], [1, 2, 3])
    result = transpile(circuit, target=LINE, **RECOMMENDED)
    assert syntheses.called
    assert result.layout.final_index_layout() != result.layout.initial_index_layout(True)
    expected = Statevector(circuit).expectation_value(observable)
    assert np.isclose(Statevector(result).expectation_value(observable.apply_layout(result.layout)), expected)


def test_a_symbolic_time_gains_as_much_as_a_number():
    symbolic = make_evolution(STRINGS, 7, Parameter("t"))
    result = lay_out(symbolic, LINE)
    assert (
        count(result) <= 1.05 * count(lay_out(RANDOM_TERMS, LINE)) < 0.55 * count(route(RANDOM_TERMS, LINE))
    )
    checks.assert_same_state(symbolic, result)


def test_preparation_barriers_and_measurements_are_ordinary():
    circuit = QuantumCircuit(8)
    circuit.reset(range(8))
    circuit.h([0, 3, 7])
    for _ in range(2):
        circuit.barrier()
        circuit.compose(RANDOM_TERMS, [4, 0, 2, 6, 1, 5, 3], inplace=True)
    circuit.measure_all()
    result = lay_out(circuit, LINE)
    assert count(result) < 0.5 * count(route(circuit, LINE))
    assert result.count_ops()["barrier"] == 3
    assert verify(circuit, result).verdict == "equivalent"


@pytest.mark.parametrize("pinned", [[8, 4, 0, 1, 2, 5, 7], [0, 2, 3, 5, 6, 8, 1]])
def test_an_initial_layout_is_honoured(pinned):
    edges = devices.grid(3, 3)
    result = lay_out(RANDOM_TERMS, CouplingMap(edges), initial_layout=pinned)
    assert count(result) < 0.5 * count(route(RANDOM_TERMS, CouplingMap(edges), initial_layout=pinned))
    assert result.layout.initial_index_layout(True) == pinned
    assert checks.find_used_qubits(result) == set(pinned)
    checks.assert_same_state(RANDOM_TERMS, result)


def test_pinned_qubits_that_are_apart_are_joined_through_others():
    result = lay_out(RANDOM_TERMS, LINE, initial_layout=[0, 1, 2, 3, 5, 6, 7])
    assert count(result) < 0.5 * count(route(RANDOM_TERMS, LINE, initial_layout=[0, 1, 2, 3, 5, 6, 7]))
    checks.assert_legal(transpile(result, target=LINE, optimization_level=0), LINE)
    checks.assert_same_state(RANDOM_TERMS, result)


def test_the_region_is_chosen_by_error_and_keeps_off_dead_parts(syntheses):
    edges = devices.line(22)
    errors = {edge: 0.05 if edge[0] < 7 else 1.0 if edge[0] == 12 else 0.002 for edge in edges}
    result = transpile(RANDOM_TERMS, target=make_target(devices.two_way(edges), errors=errors), **RECOMMENDED)
    assert syntheses.called
    assert min(checks.find_used_qubits(result)) >= 13


@pytest.mark.parametrize(
    ("circuit", "is_searched"),
    [(LADDERS, True), (synth_qft_full(16, approximation_degree=11), False), (QuantumCircuit(3), False)],
)
def test_where_synthesis_loses_the_routing_is_kept(circuit, is_searched, syntheses, monkeypatch):
    monkeypatch.setattr(
        whole_circuit, "PauliNetworkSynthesizer", spy := Mock(wraps=whole_circuit.PauliNetworkSynthesizer)
    )
    line = CouplingMap.from_line(16)
    assert count(lay_out(circuit, line)) <= 1.1 * count(route(circuit, line))
    assert (spy.called, syntheses.called) == (is_searched, False)


@pytest.mark.parametrize(
    ("options", "is_synthesized"),
    [
        ({}, True),
        ({"routing_method": "tessera", "initial_layout": range(7)}, True),
        ({"optimization_level": 1}, False),
        ({"optimization_method": None}, False),
        ({"routing_method": "sabre"}, False),
    ],
)
def test_it_runs_for_the_recommended_call_alone(options, is_synthesized, syntheses):
    transpile(RANDOM_TERMS, target=LINE, **RECOMMENDED | options)
    assert syntheses.called == is_synthesized


def test_the_choice_goes_to_whichever_is_better_after_the_windows():
    target = make_target(devices.two_way(devices.line(16)))
    windows_alone = generate_preset_pass_manager(target=target, **RECOMMENDED)
    windows_alone.layout = layout_stage(target, route=True, seed=1)

    def compute_ratio(circuit):
        return count(transpile(circuit, target=target, **RECOMMENDED)) / count(windows_alone.run(circuit))

    assert compute_ratio(random_clifford(16, seed=1).to_circuit()) < 0.8
    assert compute_ratio(LADDERS) <= 1.05


def test_a_routed_circuit_that_is_behind_but_gains_quickly_is_chosen(monkeypatch):
    circuit = hamiltonians.make_evolution(Random(1), 10, 60)
    target = make_target(devices.two_way(devices.grid(3, 4)))
    chosen = count(transpile(circuit, target=target, **RECOMMENDED))
    monkeypatch.setattr(selection, "SELECTION", replace(selection.SELECTION, further_gains=((0, 1),) * 2))
    assert chosen < 0.95 * count(transpile(circuit, target=target, **RECOMMENDED))


def test_the_option_needs_our_router():
    with pytest.raises(ValueError, match="route=True"):
        layout_stage(LINE, synthesize=True)


def test_threads_change_nothing_and_the_result_is_proved(syntheses):
    assert lay_out(RANDOM_TERMS, LINE, threads=1) == lay_out(RANDOM_TERMS, LINE, threads=3)
    circuit = make_evolution(
        [("".join(Random(k).choices("IXYZ", k=26)), range(26), 0.1) for k in range(90)], 26
    )
    manager = generate_preset_pass_manager(
        target=make_target(devices.two_way(devices.grid(5, 6))), **RECOMMENDED
    )
    assert run_verified(manager, circuit)[1].verdict == "equivalent"
    assert syntheses.call_count == 3
