from random import Random

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError
from qiskit.transpiler.passes import SabreSwap, SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from support import checks, circuits, devices

import tessera_plugin as tessera
from tessera_plugin import BasicSwapRouter, DenseLayoutPass, TesseraPassAdapter, TranspilerPass

EDGES = devices.line(6)
DEVICE, QISKIT_MAP = tessera.TesseraCouplingMap(6, EDGES), CouplingMap(devices.two_way(EDGES))


class ZToRz(TranspilerPass):
    """Edits its input in place, as a first pass often does."""

    def run(self, circuit):
        for instruction in circuit.instructions:
            if instruction.name == "rz":
                instruction.params[0] *= 2
        return circuit


def test_a_users_pass_runs_and_cannot_touch_the_input():
    circuit = QuantumCircuit(1, name="kept", global_phase=0.2)
    circuit.rz(0.25, 0)
    result = PassManager([TesseraPassAdapter(ZToRz())]).run(circuit)
    assert (result.data[0].params, result.name, result.global_phase, result.layout) == (
        [0.5],
        "kept",
        0.2,
        None,
    )
    assert circuit.data[0].params == [0.25]


def layout():
    return TesseraPassAdapter(DenseLayoutPass(DEVICE))


def router():
    return TesseraPassAdapter(BasicSwapRouter(DEVICE, "sabre"))


def embed():
    return generate_embed_passmanager(QISKIT_MAP).to_flow_controller()


@pytest.mark.parametrize("width", [4, 6])
@pytest.mark.parametrize(
    "passes",
    [
        lambda width: [layout(), router()],
        lambda width: [layout(), embed(), router()],
        lambda width: [layout(), embed(), SabreSwap(QISKIT_MAP, seed=1)],
        lambda width: [SetLayout([5, 0, 3, 1, 2, 4][:width]), embed(), router()],
        lambda width: [router()],
        lambda width: [TesseraPassAdapter(DenseLayoutPass(DEVICE), BasicSwapRouter(DEVICE))],
        lambda width: [
            TesseraPassAdapter(tessera.LayoutAndRoutePass(DEVICE)),
            TesseraPassAdapter(tessera.CancelAdjacentPass()),
        ],
    ],
)
def test_layout_and_routing_passes_keep_qiskits_books(passes, width):
    circuit = circuits.gate_circuit(Random(1), width, 30)
    result = PassManager(passes(width)).run(circuit)
    assert result.num_qubits == 6
    checks.assert_on_edges(result, EDGES)
    checks.assert_same_operator(circuit, result)


@pytest.mark.parametrize("kind", ["backend", "target", "qiskit map", "tessera map"])
def test_custom_algorithms_become_stages_of_a_preset(kind):
    backend = GenericBackendV2(6, coupling_map=QISKIT_MAP, seed=1)
    device = {"backend": backend, "target": backend.target, "qiskit map": QISKIT_MAP, "tessera map": DEVICE}[
        kind
    ]
    asked = []

    def find_path(start, end):
        asked.append((start, end))
        return DEVICE.shortest_path(start, end)

    manager = generate_preset_pass_manager(2, backend)
    manager.layout = tessera.layout_stage(device, lambda circuit, coupling_map: {0: 5, 1: 0})
    manager.routing = tessera.routing_stage(device, find_path)
    circuit = circuits.gate_circuit(Random(2), 3, 20)
    result = manager.run(circuit)
    assert asked
    assert result.layout.initial_index_layout(filter_ancillas=True) == [5, 0, 1]
    checks.assert_legal(result, backend.target)
    checks.assert_same_operator(circuit, result, atol=1e-4)


def test_a_value_error_becomes_a_transpiler_error():
    with pytest.raises(TranspilerError, match="only 6"):
        PassManager([layout()]).run(QuantumCircuit(7))
