from random import Random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit.library import quantum_volume
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap
from support import checks, devices
from support.devices import make_target
from support.layers import make_fourier, make_qaoa

from tessera_plugin import run_verified
from tessera_plugin.layout.candidates import reordered_layers

LINE = make_target(devices.two_way(devices.line(40)))
HEAVY_HEX = make_target(list(CouplingMap.from_heavy_hex(5).get_edges()))


def build_manager(target):
    stages = {"layout_method": "tessera", "optimization_method": "tessera"}
    return generate_preset_pass_manager(2, target=target, seed_transpiler=1, **stages)


def compile_verified(circuit, target):
    """Return the compiled circuit, with its two-qubit gates and their depth."""
    compiled, verification = run_verified(build_manager(target), circuit)
    assert verification.is_proof
    checks.assert_legal(compiled, target)
    depth = compiled.depth(lambda item: item.name == "cz")
    return compiled, len(checks.list_two_qubit_gates(compiled)), depth


@pytest.mark.parametrize("make", [make_fourier, make_qaoa])
@pytest.mark.parametrize("symbolic", [False, True])
@pytest.mark.parametrize(("target", "share"), [(LINE, 1), (HEAVY_HEX, 0.85)], ids=["line", "heavy-hex"])
def test_dense_layers_take_n_squared_gates_at_linear_depth(make, symbolic, target, share):
    _, gates, depth = compile_verified(make(Random(0), 20, symbolic=symbolic), target)
    assert gates <= share * 20**2
    assert depth <= 5 * 20


def test_a_fourier_transform_in_cx_keeps_its_global_phase():
    circuit = synth_qft_full(9).decompose()
    compiled, gates, _ = compile_verified(circuit, make_target(devices.two_way(devices.grid(3, 3))))
    assert gates < 0.8 * 9**2
    checks.assert_same_state(circuit, compiled)


def test_networks_are_proved_together_with_the_routing_of_other_gates():
    fourier = make_fourier(Random(0), 16)
    circuit = quantum_volume(16, 2, seed=1).compose(fourier)
    circuit.p(0.3, range(16))
    _, gates, _ = compile_verified(circuit.compose(fourier.inverse()), LINE)
    assert gates < 2.8 * 16**2


def test_measurements_and_control_flow_follow_the_qubits_through_the_networks():
    fourier = synth_qft_full(10, do_swaps=False)
    circuit = QuantumCircuit(10)
    circuit.add_register(ClassicalRegister(10))
    circuit.x([1, 4])
    circuit.compose(fourier, inplace=True)
    circuit.barrier()
    circuit.compose(fourier.inverse(), inplace=True)
    circuit.measure(4, 0)
    with circuit.if_test((0, 1)):
        circuit.x(7)
    circuit.measure(range(10), range(10))
    compiled, gates, _ = compile_verified(circuit, make_target(devices.two_way(devices.line(10))))
    assert gates < 2 * 10**2
    assert checks.sample_outcomes(compiled) == {"0010010010"}


def test_a_lattice_that_fits_runs_in_the_fewest_layers():
    circuit = make_qaoa(Random(0), 49, symbolic=True, edges=devices.grid(7, 7), layers=2)
    _, gates, depth = compile_verified(circuit, make_target(devices.two_way(devices.grid(7, 7))))
    assert gates == 2 * circuit.count_ops()["rzz"]
    assert depth == 2 * 4 * 2


def test_routing_sparse_layers_from_end_to_end_saves_gates(monkeypatch):
    circuits = [make_qaoa(Random(seed), 36, edges=devices.grid(12, 3), layers=3) for seed in (1, 2)]
    reordered = sum(build_manager(LINE).run(circuit).count_ops()["cz"] for circuit in circuits)
    monkeypatch.setattr(reordered_layers, "propose", lambda _: ())
    assert reordered < sum(build_manager(LINE).run(circuit).count_ops()["cz"] for circuit in circuits)
