"""Clean ancillas: the same state with its phase, fewer gates after routing, and no qubit that is not free."""

import io
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, QuantumRegister, qpy, transpile
from qiskit.circuit.library import MCMTGate, XGate
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import HLSConfig
from support.controls import controlled_circuits, grover, shorten
from support.states import assert_same_final_state, compute_state
from support.versions import SIMPLE_STOCK_ROUTER

from tessera_plugin import TesseraCouplingMap, init_stage, layout_stage, load_device, run_verified, verify

BASIS = ["rz", "sx", "x", "cz"]
GRID = {"coupling_map": CouplingMap.from_grid(3, 3), "basis_gates": BASIS, "seed_transpiler": 1}
STAGES = {"layout_method": "tessera", "optimization_method": "tessera", "seed_transpiler": 1}


def count_added(circuit, level=2, **options):
    manager = generate_preset_pass_manager(level, init_method="tessera", **{**GRID, **options})
    return manager.init.run(circuit).num_qubits - circuit.num_qubits


@settings(max_examples=120, deadline=None)
@given(controlled_circuits(), st.integers(0, 3))
def test_the_state_keeps_its_phase_and_is_proved(circuit, room):
    if (result := shorten(circuit, room)) is not None:
        assert result.num_qubits <= circuit.num_qubits + room
        expected = compute_state(circuit)
        assert np.abs(compute_state(result)[: len(expected)] - expected).max() < 1e-8
        assert verify(circuit, result, method="paths", qubits_initially_zero=True).is_proof


def test_a_chain_of_toffolis_takes_half_the_gates():
    circuit = QuantumCircuit(6)
    circuit.h(range(3))
    circuit.x(1)
    chain = [(0, 1, 3), (3, 2, 4)]
    for qubits in chain:
        circuit.ccx(*qubits)
    circuit.cx(4, 5)
    circuit.t(1)
    for qubits in reversed(chain):
        circuit.ccx(*qubits)
    result = init_stage(CouplingMap.from_full(6)).run(circuit)
    assert_same_final_state(circuit, result)
    assert transpile(result, basis_gates=BASIS).count_ops()["cz"] <= 4 * 3 + 1


def test_toffolis_stay_whole_where_t_gates_count():
    circuit = QuantumCircuit(13)
    circuit.h(range(9))
    carries = [(2 * bit, 2 * bit + 1, 8 + bit, 9 + bit) for bit in range(4)]
    gates = [gate for a, b, old, new in carries for gate in ([a, b, new], [a, b], [old, b, new])]
    for *controls, target in gates + gates[-4::-1]:
        circuit.mcx(controls, target)
    options = {"basis_gates": ["h", "s", "sdg", "t", "tdg", "cx", "x", "z"], "init_method": "tessera"}
    as_state, as_unitary = (
        transpile(circuit, qubits_initially_zero=each, **options).count_ops() for each in (True, False)
    )
    assert as_state["t"] + as_state["tdg"] <= as_unitary["t"] + as_unitary["tdg"]


def test_the_circuits_own_qubits_serve_while_they_hold_zero():
    circuit = QuantumCircuit(7)
    circuit.h(range(7))
    circuit.reset([5, 6])
    circuit.mcx([0, 1, 2, 3], 4)
    assert shorten(circuit, 0).count_ops()["rccx"] == 4
    assert shorten(circuit, 0, zeros=range(5)) is None
    circuit.barrier()
    circuit.mcx([0, 1, 2, 3], 4)
    assert shorten(circuit, 0).count_ops()["mcx"] == 1


@pytest.mark.parametrize(("width", "share"), [(5, 0.65), (8, 0.3)])
def test_ancillas_pay_after_routing_on_heavy_hex(width, share):
    target = load_device("heavy-hex:5")
    plain, spare = (
        transpile(grover(width), target=target, init_method=init, **STAGES).count_ops()["cz"]
        for init in (None, "tessera")
    )
    assert spare < share * plain


def test_a_wide_compilation_is_proved():
    circuit = QuantumCircuit(26)
    circuit.ry(1.0, range(26))
    circuit.append(MCMTGate(XGate(), 12, 2), range(14))
    circuit.rx(0.4, range(26))
    circuit.mcp(0.3, list(range(12, 25)), 25, ctrl_state=5)
    circuit.measure_all()
    manager = generate_preset_pass_manager(2, target=load_device("grid:7x7"), init_method="tessera", **STAGES)
    result, verdict = run_verified(manager, circuit)
    assert verdict
    assert verdict.is_proof
    assert "paths" in verdict.method
    assert result.count_ops()["cz"] < 300


LAYOUTS = ["default", "dense", "sabre", "tessera", "tessera_dense", "tessera_sabre"]
ROUTERS = ["sabre", SIMPLE_STOCK_ROUTER, "tessera", "tessera_bfs", "tessera_a_star", "tessera_sabre", None]
MIXES = [(*mix, index % 4) for index, mix in enumerate(product(LAYOUTS, ROUTERS)) if index % 5 < 2]


@pytest.mark.parametrize(("layout", "routing", "level"), MIXES)
def test_the_layout_counts_them_as_ancillas(layout, routing, level):
    circuit = QuantumCircuit(QuantumRegister(3, "spare"), QuantumRegister(2, "ancilla"))
    circuit.ry(1.9, range(5))
    circuit.rx(0.8, 0)
    circuit.mcx([0, 1, 2, 3], 4)
    circuit.swap(0, 4)
    stages = {"layout_method": layout, "routing_method": routing, "optimization_level": level}
    result = transpile(circuit, init_method="tessera", **stages, **GRID)
    assert_same_final_state(circuit, result)
    assert len(result.layout.final_index_layout()) == 5
    assert len(result.layout.initial_virtual_layout(filter_ancillas=True)) == 5
    observable = SparsePauliOp(["XIZIY", "IIIIZ"])
    expected = Statevector(circuit).expectation_value(observable)
    assert Statevector(result).expectation_value(observable.apply_layout(result.layout)) == pytest.approx(
        expected
    )
    qpy.dump(result, file := io.BytesIO())
    assert (
        qpy.load(io.BytesIO(file.getvalue()))[0].layout.final_index_layout()
        == result.layout.final_index_layout()
    )


def test_only_free_qubits_are_added():
    circuit = grover(6)
    assert count_added(circuit) == 3
    assert count_added(circuit, coupling_map=CouplingMap.from_line(7)) == 1
    for options in (
        {"initial_layout": [0, 1, 2, 3, 4, 5]},
        {"layout_method": "trivial"},
        {"level": 0},
        {"coupling_map": None},
        {"coupling_map": CouplingMap.from_line(6)},
        {"qubits_initially_zero": False},
        {"hls_config": HLSConfig(mcx=["noaux_v24"])},
    ):
        assert count_added(circuit, **options) == 0


def test_the_builder_adds_live_qubits_and_only_on_request():
    edges = [(qubit, qubit + 1) for qubit in range(11)]
    whole, cut = TesseraCouplingMap(12, edges), TesseraCouplingMap(12, edges, qubit_errors={7: 1.0})
    assert init_stage(whole).run(grover(6)).num_qubits == 6
    assert init_stage(whole, spare_qubits=True).run(grover(6)).num_qubits == 9
    assert init_stage(cut, spare_qubits=True).run(grover(6)).num_qubits == 7
    with pytest.raises(TypeError, match="spare_qubits must be True or False"):
        init_stage(whole, spare_qubits=1)


def test_an_initial_layout_that_the_stage_could_not_see_is_refused():
    manager = generate_preset_pass_manager(2, init_method="tessera", **GRID)
    manager.layout = layout_stage(GRID["coupling_map"], initial_layout=range(5))
    with pytest.raises(TranspilerError, match="no place for the ancillas"):
        manager.run(grover(5))
