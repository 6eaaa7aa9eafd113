"""What the `blocks` proof reaches and refutes, at widths that no simulation does."""

import re

import pytest
from qiskit.circuit.library import quantum_volume
from support.proofs import WIDTH, compile_for_grid, mixed_circuit

from tessera_plugin.verification import Verdict, verify


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("measured", [False, True])
def test_blocks_prove_routing_and_resynthesis(level, measured):
    circuit = mixed_circuit(level)
    if measured:
        circuit.cz(range(WIDTH - 1), range(1, WIDTH))
        circuit.t(range(WIDTH))
        circuit.measure_all(inplace=True)
        del circuit.data[-WIDTH - 1]  # The barrier, so that Qiskit drops the phases.
    result = verify(circuit, compile_for_grid(circuit, level), method="blocks")
    assert str(result) == "equivalent (blocks): the outputs agree to within 1e-07 on every input"


@pytest.mark.parametrize("name", ["cz", "sx", "rz"])
def test_a_removed_gate_is_found_and_placed(name):
    circuit = quantum_volume(WIDTH, 4, seed=1)
    compiled = compile_for_grid(circuit)
    places = [at for at, each in enumerate(compiled.data) if each.name == name]
    del compiled.data[place := places[len(places) // 4]]
    result = verify(circuit, compiled)
    assert (result.verdict, result.method) == (Verdict.DIFFERENT, "blocks")
    # Where the states last agreed is named only if that is before where the circuits part.
    places = [int(each) for each in re.findall(r"instruction (\d+)", result.detail)]
    assert places[-1] < place < places[0] + 50
    assert "on qubits" in result.detail


def test_a_fault_that_measurements_may_hide_is_placed_but_not_called_different():
    circuit = quantum_volume(WIDTH, 12, seed=1)
    faulty = circuit.copy()
    del faulty.data[20]
    result = verify(circuit.measure_all(inplace=False), faulty.measure_all(inplace=False), method="blocks")
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "the final measurements may hide that" in result.detail


def test_a_final_layout_that_is_shifted_all_round():
    circuit = quantum_volume(WIDTH, 3, seed=1)
    result = verify(circuit, circuit, final_layout=[*range(1, WIDTH), 0], method="blocks")
    assert str(result) == "different (blocks): qubit 0 does not end on qubit 1"
