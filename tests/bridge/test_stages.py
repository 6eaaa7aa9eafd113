"""The entry points, through `qiskit.transpile`."""

import math
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, Layout, TranspilerError, passes
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveProbabilitiesDict
from qiskit_ibm_runtime import EstimatorV2, SamplerV2
from support import checks, circuits, devices, strategies
from support.devices import make_target, two_way
from support.stages import LAYOUTS, ROUTERS, lay_out_and_route
from support.versions import SIMPLE_STOCK_ROUTER

from tessera_plugin import verify

LINE = make_target(two_way(devices.line(5)))
ONE_WAY = make_target(devices.line(5), "ecr")
ALL_OURS = dict.fromkeys(
    ("layout_method", "routing_method", "translation_method", "optimization_method"), "tessera"
)


def tangle(width=5, seed=0):
    return circuits.make_gate_circuit(Random(seed), width, 30)


@pytest.mark.parametrize(
    ("layout", "routing"), list(product([*LAYOUTS, None, "sabre"], [*ROUTERS, None, SIMPLE_STOCK_ROUTER]))
)
@settings(max_examples=6)
@given(
    strategies.circuits([*circuits.COMMUTING, "ccx", "barrier"], max_size=20),
    st.sampled_from(["tessera", None, "synthesis"]),
    st.sampled_from(["tessera", None]),
    st.integers(0, 3),
)
def test_every_pairing_gives_the_same_operator_and_legal_output(
    layout, routing, circuit, translation, optimization, level
):
    if translation == "synthesis":
        circuit = circuit.assign_parameters([0.4] * circuit.num_parameters)
    result = transpile(
        circuit,
        target=ONE_WAY,
        layout_method=layout,
        routing_method=routing,
        translation_method=translation,
        optimization_method=optimization,
        optimization_level=level,
        seed_transpiler=1,
    )
    checks.assert_legal(result, ONE_WAY)
    checks.assert_same_operator(circuit, result, atol=5e-4)


@pytest.mark.parametrize("routing", ROUTERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_none_of_qiskits_layouts_or_routers_runs(layout, routing, monkeypatch):
    for stock in (passes.SabreLayout, passes.SabreSwap, passes.VF2Layout, passes.VF2PostLayout):
        monkeypatch.setattr(stock, "run", None)
    checks.assert_legal(transpile(tangle(), target=LINE, layout_method=layout, routing_method=routing), LINE)


@pytest.mark.parametrize(
    ("routing", "routes"), [(None, True), ("tessera", True), ("sabre", False), ("tessera_bfs", False)]
)
def test_the_tessera_layout_routes_unless_another_router_is_named(routing, routes):
    manager, ran = (
        generate_preset_pass_manager(2, target=LINE, layout_method="tessera", routing_method=routing),
        [],
    )
    manager.run(tangle(), callback=lambda pass_, **_: ran.append(pass_.name()))
    searches = [name for name in ran if ("Layout" in name and name.endswith("Pass")) or "Swap" in name]
    assert searches[0] == ("LayoutAndRoutePass" if routes else "LayoutPass")
    assert len(searches) == (1 if routes else 2)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_routing_none_is_respected(layout):
    by_hand = QuantumCircuit(3)
    by_hand.cx(0, 1)
    by_hand.swap(1, 2)
    by_hand.cx(0, 1)
    result = transpile(by_hand, target=LINE, layout_method=layout, routing_method="none")
    assert len(checks.list_two_qubit_gates(result)) == 5
    with pytest.raises(TranspilerError, match="No routing method"):
        transpile(tangle(), target=LINE, layout_method=layout, routing_method="none")


@pytest.mark.parametrize("routing", ROUTERS)
def test_a_barrier_is_no_interaction_and_stays(routing):
    circuit = QuantumCircuit(5)
    circuit.cx(0, 1)
    circuit.barrier(0, 4)
    circuit.barrier()
    circuit.cx(0, 1)
    assert dict(lay_out_and_route(circuit, LINE, "tessera_trivial", routing).count_ops()) == {
        "cx": 2,
        "barrier": 2,
    }


@pytest.mark.parametrize("routing", ROUTERS)
def test_the_protective_barrier_of_the_default_layout_is_removed(routing):
    circuit = tangle()
    circuit.measure_all()
    assert transpile(circuit, target=LINE, routing_method=routing).count_ops()["barrier"] == 1


@pytest.mark.parametrize("routing", [*ROUTERS, None])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_initial_layout_and_observables(layout, routing):
    circuit, observable = tangle(3), SparsePauliOp(["XZI", "IYZ", "ZII"], [1, 2, 3])
    given_layout = Layout(dict(zip(circuit.qubits, (4, 0, 2)))) if routing else [4, 0, 2]
    result = transpile(
        circuit, target=LINE, layout_method=layout, routing_method=routing, initial_layout=given_layout
    )
    assert result.layout.initial_index_layout(filter_ancillas=True) == [4, 0, 2]
    value = Statevector(result).expectation_value(observable.apply_layout(result.layout))
    assert value == pytest.approx(Statevector(circuit).expectation_value(observable), abs=1e-4)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_initial_layout_without_a_coupling_map(layout):
    result = transpile(tangle(3), layout_method=layout, routing_method="tessera", initial_layout=[2, 0, 5])
    assert (result.num_qubits, result.layout.initial_index_layout(filter_ancillas=True)) == (6, [2, 0, 5])


@pytest.mark.parametrize("width", [0, 1])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_empty_circuits(layout, width):
    circuit = QuantumCircuit(width, name="empty", global_phase=1, metadata={"a": 1})
    result = transpile(circuit, target=LINE, **ALL_OURS | {"layout_method": layout})
    assert (result.num_qubits, result.size(), result.name, result.global_phase, result.metadata) == (
        5,
        0,
        "empty",
        1,
        {"a": 1},
    )


def test_scheduling_and_the_primitives_accept_the_result():
    backend = GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), noise_info=False, seed=1)
    circuit = QuantumCircuit(4)
    circuit.ry(Parameter("turn"), 0)
    for pair in ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)):
        circuit.cx(*pair)
    result = transpile(circuit, backend, **ALL_OURS)
    observables = [SparsePauliOp(label).apply_layout(result.layout) for label in ("IIIZ", "IZII")]
    estimate = EstimatorV2(backend).run([(result, observables, [math.pi])]).result()[0]
    assert estimate.data.evs.tolist() == pytest.approx([-1, 1])
    measured = circuit.measure_all(inplace=False)
    samples = (
        SamplerV2(backend).run([(transpile(measured, backend, **ALL_OURS), [math.pi])], shots=20).result()[0]
    )
    assert samples.data.meas.get_counts() == {"0011": 20}
    timed = GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), seed=1)
    assert "delay" in transpile(measured, timed, scheduling_method="alap", **ALL_OURS).count_ops()


@pytest.mark.parametrize("routing", ROUTERS)
def test_aers_save_instructions_need_no_coupling(routing):
    target, circuit = make_target(two_way(devices.line(4))), QuantumCircuit(4)
    target.add_instruction(SaveProbabilitiesDict, name="save_probabilities_dict")
    circuit.x(0)
    for pair in ((0, 3), (0, 2), (2, 1), (1, 3)):
        circuit.cx(*pair)
    circuit.save_probabilities_dict([0, 1, 3])
    result = transpile(circuit, target=target, **ALL_OURS | {"routing_method": routing})
    assert AerSimulator().run(result).result().data()["probabilities"] == pytest.approx({0b011: 1})


def test_aer_keeps_its_wide_gates():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    assert dict(transpile(circuit, AerSimulator(), **ALL_OURS).count_ops()) == {"ccx": 1}


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("layout", [*LAYOUTS, None])
def test_a_native_three_qubit_gate_is_never_left_where_it_cannot_run(layout, level):
    target = make_target(two_way(devices.line(5)))
    target.add_instruction(devices.GATES["ccx"], {(0, 1, 2): None})
    circuit = QuantumCircuit(5)
    circuit.ccx(4, 0, 2)
    options = {"initial_layout": list(range(5))} if layout is None else {"layout_method": layout}
    result = transpile(circuit, target=target, routing_method="tessera", optimization_level=level, **options)
    checks.assert_legal(result, target)
    checks.assert_same_operator(circuit, result, atol=1e-6)


def test_a_coupling_map_narrower_than_the_target():
    result = transpile(tangle(3), target=LINE, coupling_map=CouplingMap.from_line(3), layout_method="tessera")
    assert result.num_qubits == 5
    checks.assert_on_edges(result, devices.line(3))


@pytest.mark.parametrize("level", range(4))
def test_clifford_t_stays_exact_and_in_its_basis(level):
    basis = ["cx", "h", "s", "sdg", "t", "tdg"]
    circuit = circuits.make_gate_circuit(Random(1), 4, 30, ["cx", "cz", "h", "t", "x", "s", "ccx"])
    stages = ALL_OURS | {"translation_method": None}
    result = transpile(
        circuit, basis_gates=basis, coupling_map=CouplingMap.from_line(4), optimization_level=level, **stages
    )
    assert set(result.count_ops()) <= set(basis)
    checks.assert_on_edges(result, devices.line(4))
    assert verify(circuit, result)


def with_gate(gate, qubits, width=3):
    circuit = QuantumCircuit(width)
    circuit.append(gate, qubits)
    return circuit


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("circuit", "options", "cause"),
    [
        (QuantumCircuit(6), {}, "6 qubits, but the device has only 5"),
        (tangle(3), {"initial_layout": [0, 1, 7]}, "qubit 2 on physical qubit 7"),
        (tangle(3), {"initial_layout": [0, 1, 1]}, "both qubits 1 and 2"),
        (tangle(3), {"initial_layout": [0, 1]}, "has 2 qubits"),
        (tangle(3), {"initial_layout": Layout({tangle(3).qubits[0]: 1})}, r"no place to qubits \[1, 2\]"),
        (tangle(4), {"target": make_target([(0, 1), (2, 3)])}, "qubits"),
        (with_gate(devices.GATES["rz"].base_class(math.inf), [1]), {}, "'rz' on qubits .* finite"),
        (with_gate(Gate("mystery", 2, []), [0, 2]), {}, "mystery"),
    ],
)
def test_refusals_name_the_cause(layout, circuit, options, cause):
    manager = generate_preset_pass_manager(
        1, **{"target": LINE, **ALL_OURS, "layout_method": layout, **options}
    )
    with pytest.raises(TranspilerError, match=cause):
        manager.run(circuit)
