"""The routers through `BasicSwapRouter`."""

import _thread
import threading
from dataclasses import replace
from itertools import permutations
from random import Random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import quantum_volume
from support import checks, circuits, devices
from support.routing_proof import prove_routed

import tessera_plugin as tessera
from tessera_plugin import BasicSwapRouter, CircuitRouter, TesseraCircuit, TesseraCouplingMap
from tessera_plugin import TesseraInstruction as Gate
from tessera_plugin.routing.beam import run as beam
from tessera_plugin.routing.sabre import router as sabre

ROUTERS = ("bfs", "a_star", "sabre", "tessera")
LINE = TesseraCouplingMap(5, devices.line(5))


def make_placed_circuit(*instructions, width=5):
    return TesseraCircuit(width, 1, list(instructions), {qubit: qubit for qubit in range(width)})


def list_swaps(circuit):
    return [gate.qubits for gate in circuit.instructions if gate.name == "swap"]


def route(circuit, device, router, **options):
    laid_out = replace(tessera.from_qiskit(circuit), layout={q: q for q in range(circuit.num_qubits)})
    return tessera.to_qiskit(BasicSwapRouter(device, router, **options).run(laid_out))


def test_the_first_qubit_walks_to_the_second_and_later_gates_follow_it():
    result = BasicSwapRouter(LINE).run(
        make_placed_circuit(Gate("h", [0]), Gate("cx", [0, 3]), Gate("measure", [0], [0]))
    )
    assert result.instructions == [
        Gate("h", [0]),
        Gate("swap", [0, 1]),
        Gate("swap", [1, 2]),
        Gate("cx", [2, 3]),
        Gate("measure", [2], [0]),
    ]
    assert (result.layout[0], result.final_layout[0]) == (0, 2)


@pytest.mark.parametrize("router", ROUTERS)
def test_output_is_wide_enough_for_the_qubits_routed_through(router):
    device = TesseraCouplingMap(6, [(0, 4), (4, 1), (4, 5)])
    result = tessera.to_qiskit(
        BasicSwapRouter(device, router).run(make_placed_circuit(Gate("cx", [0, 1]), width=2))
    )
    assert result.num_qubits == 5
    checks.assert_on_edges(result, device.edges)


def test_a_sparse_layout_is_filled_in():
    result = BasicSwapRouter(LINE).run(TesseraCircuit(3, 0, [Gate("cx", [0, 2])], {1: 0}))
    assert (result.layout, result.instructions) == ({0: 1, 1: 0, 2: 2}, [Gate("cx", [1, 2])])


@pytest.mark.parametrize("router", ROUTERS)
@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        (TesseraCircuit(2, 0, [Gate("cx", [0, 1])]), "no layout"),
        (make_placed_circuit(Gate("ccx", [0, 1, 2])), "more than 2 qubits"),
        (make_placed_circuit(Gate("cx", [0, 4])), "0 and 4 must interact"),
        (TesseraCircuit(2, 0, [], {0: 1, 1: 1}), "both qubits 0 and 1"),
        (TesseraCircuit(2, 0, [], {0: 9}), "physical qubit 9"),
    ],
)
def test_refusals(router, circuit, cause):
    with pytest.raises(ValueError, match=cause):
        BasicSwapRouter(TesseraCouplingMap(5, devices.line(4)), router).run(circuit)


def test_routing_twice_composes_the_permutations():
    circuit = circuits.make_gate_circuit(Random(0), 5, 30)
    once = tessera.LayoutAndRoutePass(TesseraCouplingMap(5, devices.ring(5))).run(
        tessera.from_qiskit(circuit)
    )
    twice = tessera.to_qiskit(BasicSwapRouter(LINE, "sabre").run(once))
    checks.assert_on_edges(twice, LINE.edges)
    checks.assert_same_operator(circuit, twice)


def test_a_star_matches_bfs_without_calibration():
    device = TesseraCouplingMap(12, devices.grid(3, 4))
    for pair in permutations(range(12), 2):
        for router in ("bfs", "a_star"):
            result = BasicSwapRouter(device, router).run(
                make_placed_circuit(Gate("cx", list(pair)), width=12)
            )
            assert len(list_swaps(result)) == device.distance(*pair) - 1


@pytest.mark.parametrize(("router", "expected"), [("bfs", 1), ("a_star", 3), ("sabre", 3), ("tessera", 3)])
def test_a_poor_coupler_is_worth_a_detour(router, expected):
    rates = dict.fromkeys(devices.ring(6), 0.002) | {(0, 1): 0.2, (1, 2): 0.2}
    result = BasicSwapRouter(TesseraCouplingMap(6, rates, rates), router).run(
        make_placed_circuit(Gate("cx", [0, 2]), width=6)
    )
    assert len(list_swaps(result)) == expected


def test_a_custom_path_is_followed():
    ring = TesseraCouplingMap(5, devices.ring(5))
    result = BasicSwapRouter(ring, lambda start, end: [0, 4, 3, 2]).run(
        make_placed_circuit(Gate("cx", [0, 2]))
    )
    assert list_swaps(result) == [[0, 4], [4, 3]]


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ([0, 1, 3], "hop 1 -> 3"),
        ([0, 1, 2], "starts and ends"),
        (None, "None"),
        ([0, 1, 2, 3, 4, 3], "passes through"),
    ],
)
def test_an_invalid_path_is_refused(path, cause):
    with pytest.raises(ValueError, match=cause):
        BasicSwapRouter(LINE, lambda start, end: path).run(make_placed_circuit(Gate("cx", [0, 3])))


class Scripted(CircuitRouter):
    def __init__(self, script):
        self.script = script

    def find_swaps(self, pairs, layout, coupling_map):
        self.seen = pairs, layout, coupling_map.edges
        return self.script


def test_a_whole_circuit_router_chooses_the_swaps():
    router = Scripted([(1, 2), (3, 4)])
    result = BasicSwapRouter(LINE, router).run(
        make_placed_circuit(Gate("cx", [0, 2]), Gate("cz", [2, 0]), Gate("cx", [1, 3]))
    )
    assert router.seen == ([(0, 2), (1, 3)], {qubit: qubit for qubit in range(5)}, LINE.edges)
    assert list_swaps(result) == [[1, 2]]
    assert sorted(gate.qubits for gate in result.instructions if gate.name != "swap") == [
        [0, 1],
        [1, 0],
        [2, 3],
    ]


@pytest.mark.parametrize(
    ("script", "cause"), [([(0, 2)], r"\(0, 2\)"), ([3], "on 3"), ([(0, 1)], r"\[0, 3\]")]
)
def test_a_faulty_whole_circuit_router_is_refused(script, cause):
    with pytest.raises(ValueError, match=f"Scripted .*{cause}"):
        BasicSwapRouter(LINE, Scripted(script)).run(make_placed_circuit(Gate("cx", [0, 3])))


def test_lookahead_beats_one_gate_at_a_time():
    circuit, device = (
        circuits.make_gate_circuit(Random(0), 16, 200, ["cx"]),
        TesseraCouplingMap(16, devices.grid(4, 4)),
    )
    used = {name: route(circuit, device, name).count_ops()["swap"] for name in ("bfs", "sabre")}
    assert used["sabre"] < 0.7 * used["bfs"]


@pytest.mark.parametrize("router", ["sabre", "tessera"])
def test_forced_progress_alone_finishes_a_circuit(router, monkeypatch):
    monkeypatch.setattr(sabre, "SABRE", replace(sabre.SABRE, idle_swaps_per_qubit=-1))
    monkeypatch.setattr(beam, "BEAM", replace(beam.BEAM, max_idle_swaps=-30))
    circuit, device = quantum_volume(30, 6, seed=1), TesseraCouplingMap(30, devices.line(30))
    result = route(circuit, device, router, effort=0)
    checks.assert_on_edges(result, device.edges)
    prove_routed(circuit, result)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.usefixtures("interruptible")
def test_an_interrupt_ends_a_long_search_and_its_threads(threads, monkeypatch):
    # A budget of many hours: only the interrupt can end this test.
    endless = replace(beam.BEAM, work_per_gate=(10**12,) * 4, max_widths=(50_000,) * 4)
    monkeypatch.setattr("tessera_plugin.routing.beam.successive_halving.BEAM", endless)
    circuit = circuits.make_gate_circuit(Random(0), 50, 2000, ["cx"])
    threading.Timer(1.0, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        route(circuit, TesseraCouplingMap(50, devices.line(50)), "tessera", threads=threads)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("tessera")]


@pytest.mark.parametrize("router", ROUTERS)
def test_a_symbolic_angle_may_come_to_a_negative_constant(router):
    """Qiskit raises when asked for the hash of such an angle."""
    circuit, angle = QuantumCircuit(5), 0 * Parameter("a") - 1
    circuit.rx(angle, 0)
    circuit.rzz(angle, 0, 3)
    checks.assert_same_operator(circuit, route(circuit, LINE, router))
    rebuilt = tessera.to_qiskit(
        make_placed_circuit(Gate("rx", [0], [], [angle]), Gate("rx", [1], [], [-1.0]))
    )
    assert [item.is_parameterized() for item in rebuilt.data] == [True, False]
