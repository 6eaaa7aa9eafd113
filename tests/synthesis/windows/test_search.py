from dataclasses import replace
from random import Random

import pytest
from qiskit import QuantumCircuit
from support import devices
from support.synthesis import build_costs, encode

from tessera_plugin.search.options import SearchOptions
from tessera_plugin.synthesis.windows import search


def count_windows(circuit):
    costs = build_costs(circuit.num_qubits, devices.line(circuit.num_qubits))
    sweeps = search.WindowSearch(encode(circuit), costs, SearchOptions())
    sweeps.run()
    return sweeps.num_windows


def test_a_gate_off_the_couplers_never_reaches_the_kernel():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 2)
    with pytest.raises(ValueError, match="every gate on a coupler"):
        count_windows(circuit)


def test_a_circuit_with_nothing_to_gain_is_let_go_early():
    rng, tight, loose = Random(0), QuantumCircuit(20), QuantumCircuit(20)
    for a in rng.choices(range(19), k=300):
        loose.cx(*rng.sample([a, a + 1], 2))
        tight.cx(a, a + 1)
        tight.u(rng.random(), rng.random(), rng.random(), a)
        tight.u(rng.random(), rng.random(), rng.random(), a + 1)
    assert count_windows(tight) < count_windows(loose) / 5


def test_a_circuit_that_gains_much_gets_more_work(monkeypatch):
    rng, circuit = Random(0), QuantumCircuit(12)
    for a in rng.choices(range(11), k=3000):
        circuit.cx(*rng.sample([a, a + 1], 2))
    windows = count_windows(circuit)
    monkeypatch.setattr(search, "WINDOWS", replace(search.WINDOWS, budget_by_gain=0))
    assert windows > 1.2 * count_windows(circuit)
