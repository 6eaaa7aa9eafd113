"""Work that the stages leave out to save time, and the cases in which they must still do it."""

from collections import Counter

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit.synthesis import synth_clifford_greedy, synth_qft_full
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target

from tessera_plugin.bridge import reading
from tessera_plugin.bridge.adapter import HAS_SWAPS
from tessera_plugin.bridge.stock_optimization import build_stock_optimization
from tessera_plugin.routing.beam import successive_halving

BASIS = ["cz", "rz", "sx", "x"]
LINE = Target.from_configuration(BASIS, coupling_map=CouplingMap.from_line(16))
STAGES = dict.fromkeys(("layout_method", "routing_method", "optimization_method"), "tessera")


def compile_on_line(circuit):
    return generate_preset_pass_manager(2, target=LINE, seed_transpiler=1, **STAGES).run(circuit)


def record_calls(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(args) or function(*args))
    return calls


def run_stock_optimization(circuit, level, **properties):
    """Return the result, and how often each pass ran."""
    manager, runs = PassManager(), Counter()
    manager.append(build_stock_optimization(PassManagerConfig(target=LINE, approximation_degree=1.0), level))
    result = manager.run(
        circuit, callback=lambda **info: runs.update([info["pass_"].name()]), property_set=properties
    )
    assert Operator(result).equiv(Operator(circuit))
    return result, runs


def test_each_stage_reads_the_circuit_once(monkeypatch):
    calls = record_calls(monkeypatch, reading, "read_instructions")
    compile_on_line(synth_qft_full(6))
    assert len(calls) == 2


@pytest.mark.parametrize("level", [1, 2])
def test_qiskits_loop_goes_on_only_while_two_qubit_gates_go(level):
    nested, plain = QuantumCircuit(4), QuantumCircuit(4)
    for qubit in range(3):
        for each in (nested, plain):
            each.cz(qubit, qubit + 1)
            each.sx([qubit + 1] * 2)
            each.sx(qubit + 1)
    for qubit in reversed(range(3)):
        nested.sx(qubit + 1)
        nested.cz(qubit, qubit + 1)
    assert "cz" not in run_stock_optimization(nested, level)[0].count_ops()
    assert run_stock_optimization(plain, level)[1]["Optimize1qGatesDecomposition"] == 1


@pytest.mark.parametrize(("repeats", "is_resynthesized"), [(1, False), (2, True)])
def test_the_blocks_of_a_routed_circuit_are_resynthesized_only_for_fewer_gates(repeats, is_resynthesized):
    block = QuantumCircuit(2)
    block.unitary(random_unitary(4, seed=1), [0, 1])
    circuit = generate_preset_pass_manager(0, basis_gates=BASIS).run(block.repeat(repeats))
    resynthesis = {"TwoQubitPeepholeOptimization", "ConsolidateBlocks"}
    result, runs = run_stock_optimization(circuit, 2, **{HAS_SWAPS: True})
    assert result.count_ops()["cz"] == 3
    assert bool(resynthesis & runs.keys()) == is_resynthesized
    assert resynthesis & run_stock_optimization(circuit, 2)[1].keys()


def test_routing_that_is_far_behind_a_synthesis_ends_after_its_pilots(monkeypatch):
    calls = record_calls(monkeypatch, successive_halving, "run_beam")
    circuit = QuantumCircuit(16)
    for seed in range(5):
        circuit.compose(synth_clifford_greedy(random_clifford(16, seed=seed)), inplace=True)
    compile_on_line(circuit)
    assert len(calls) == 2
