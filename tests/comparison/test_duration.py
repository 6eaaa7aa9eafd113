import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Duration as QiskitDuration
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from support.timed import DURATIONS, compute_expected_error, make_timed_target

from tessera_plugin import load_device
from tessera_plugin.comparison.duration import Duration, compute_duration
from tessera_plugin.comparison.metrics import compute_metrics

LINE = make_timed_target([(0, 1), (1, 2), (2, 3)], t2={2: 20e-6})
# What a qubit with the usual T1 and T2 loses in a second.
RATE = 3 / 100e-6 / 6
PULSE, GATE, READOUT = (DURATIONS[name] for name in ("sx", "cz", "measure"))


@pytest.mark.parametrize("seed", range(3))
def test_the_duration_is_qiskits_estimate(seed):
    target = GenericBackendV2(5, seed=seed).target
    circuit = transpile(random_circuit(5, 8, measure=True, seed=seed), target=target, optimization_level=1)
    assert compute_duration(circuit, target).seconds == pytest.approx(circuit.estimate_duration(target))


@pytest.mark.parametrize("seed", range(3))
def test_the_total_error_agrees_with_an_independent_estimate(seed):
    circuit = transpile(random_circuit(4, 8, seed=seed), target=LINE, seed_transpiler=1)
    metrics = compute_metrics(circuit, LINE)
    assert metrics.duration.idle_error > 0
    assert metrics.total_error == pytest.approx(compute_expected_error(circuit, LINE))


@pytest.mark.parametrize(
    ("length", "unit"), [(2, "us"), (2e-6, "s"), (2000, "dt"), (expr.lift(QiskitDuration.us(2)), None)]
)
def test_a_delay_is_idle_time_once_the_qubit_has_started(length, unit):
    target = make_timed_target([(0, 1)])
    target.dt = 1e-9
    circuit = QuantumCircuit(2)
    circuit.sx(0)
    circuit.delay(length, [0, 1], unit)
    circuit.sx([0, 1])
    assert compute_duration(circuit, target) == pytest.approx((2e-6 + 2 * PULSE, 2e-6 * RATE))


def test_qubits_wait_for_a_measurement_and_for_the_longest_branch_of_each_iteration():
    circuit = QuantumCircuit(4, 1)
    circuit.sx([0, 1])
    circuit.barrier()
    circuit.measure(3, 0)
    with circuit.for_loop(range(3)):
        with circuit.if_test((0, 1)) as otherwise:
            circuit.cz(0, 1)
        with otherwise:
            circuit.sx(0)
    # Qubits 0 and 1 wait for the readout. Qubit 3 has been measured for good.
    expected = PULSE + READOUT + 3 * GATE, 2 * READOUT * RATE
    assert compute_duration(circuit, LINE) == pytest.approx(expected)


def test_what_the_device_cannot_say_is_none():
    circuit, untimed = QuantumCircuit(2), make_timed_target([(0, 1)])
    circuit.sx(0)
    untimed.qubit_properties = None
    assert compute_duration(circuit, load_device("line:2")) == Duration(None, None)
    assert compute_duration(circuit, untimed) == Duration(PULSE, None)
