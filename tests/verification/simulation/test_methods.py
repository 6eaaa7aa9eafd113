"""Every method accepts what Qiskit compiles, and catches the same faults."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit.library import quantum_volume
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from support.versions import IS_QISKIT_2_4

from tessera_plugin.verification import Verdict, verify

EXACT_METHODS = ["statevector", "stabilizer", "mps", "branches"]
METHODS = [*EXACT_METHODS, "sampling"]


def compile_for(circuit, coupling_map, level=2, gate="cz", **options):
    options = {"seed_transpiler": 1, "qubits_initially_zero": False, **options}
    basis = ["rz", "sx", "x", gate]
    return transpile(
        circuit, coupling_map=coupling_map, basis_gates=basis, optimization_level=level, **options
    )


def without(circuit, name):
    broken = circuit.copy()
    del broken.data[[each.name for each in circuit.data].index(name)]
    return broken


def ladder(width, angle):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    for qubit in range(1, width):
        circuit.cx(qubit - 1, qubit)
        circuit.rz(angle, qubit)
    return circuit


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("measured", [[], [3, 0], [4, 2, 0, 1, 3]])
def test_every_method_accepts_a_compiled_circuit(level, measured):
    circuit = random_clifford_circuit(5, 25, seed=level)
    circuit.add_register(ClassicalRegister(5))
    for clbit, qubit in enumerate(measured):
        circuit.s(qubit)
        circuit.measure(qubit, clbit)
    compiled = compile_for(circuit, CouplingMap.from_ring(8), level, gate="ecr" if level % 2 else "cz")
    for method in EXACT_METHODS:
        result = verify(circuit, compiled, method=method)
        if IS_QISKIT_2_4 and (method, level) == ("mps", 3) and not result:
            # In some processes one input then agrees only to 4e-5, which `mps` takes for a sign of a fault.
            assert result.verdict is Verdict.INCONCLUSIVE
        else:
            assert (result.verdict, result.method) == (Verdict.EQUIVALENT, method)
    assert verify(circuit, compiled, method="sampling").verdict is Verdict.INCONCLUSIVE


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("measured", [False, True])
class TestFaults:
    @staticmethod
    def circuit(measured, angle=np.pi / 2):
        circuit = QuantumCircuit(4, 2)
        circuit.x(0)
        circuit.cx(0, 2)
        circuit.rx(angle, 1)
        circuit.sx(1)
        circuit.cx(1, 3)
        circuit.cx(3, 0)
        circuit.cx(0, 1)
        if measured:
            circuit.measure([0, 1], [1, 0])
        return circuit

    def check(self, measured, method, fault):
        circuit = self.circuit(measured)
        compiled = compile_for(circuit, CouplingMap.from_line(6), 1, "cx", initial_layout=[4, 0, 2, 1])
        assert verify(circuit, compiled)
        broken, options = fault(compiled)
        # Sampling sees one input in one basis, so only there does the input have to suit the fault.
        result = verify(circuit, broken, method=method, qubits_initially_zero=method == "sampling", **options)
        assert (result.verdict, result.method) == (Verdict.DIFFERENT, method)

    def test_dropped_gate(self, measured, method):
        self.check(measured, method, lambda compiled: (without(compiled, "cx"), {}))

    def test_wrong_angle(self, measured, method):
        wrong = compile_for(self.circuit(measured, angle=-np.pi / 2), CouplingMap.from_line(6))
        self.check(measured, method, lambda _: (wrong, {}))

    def test_wrong_permutation(self, measured, method):
        def fault(compiled):
            a, b, c, d = compiled.layout.final_index_layout()
            idle = min(set(range(6)) - {a, b, c, d})
            return compiled, {"final_layout": [a, b, idle, c]}

        self.check(measured, method, fault)


@pytest.mark.parametrize("method", ["statevector", "mps", "branches"])
def test_tolerance_separates_dropped_rotations_from_wrong_angles(method):
    assert verify(ladder(4, 0.3), ladder(4, 0.3 + 1e-5), method=method)
    assert verify(ladder(4, 0.3), ladder(4, 0.31), method=method).verdict is Verdict.DIFFERENT
    assert verify(ladder(4, 0.3), ladder(4, 0.31), method=method, tolerance=0.1)


def test_drift_that_a_long_circuit_could_collect_is_inconclusive():
    circuit = quantum_volume(6, 40, seed=1)
    drifted = circuit.copy()
    drifted.rz(0.005, 0)
    assert verify(circuit, drifted).verdict is Verdict.INCONCLUSIVE


@pytest.mark.parametrize("seed", range(15))
def test_verdict_matches_the_full_operator(seed):
    circuit = random_circuit(4, 4, seed=seed)
    compiled = compile_for(circuit, CouplingMap.from_line(4), seed % 4)
    if seed % 3:
        del compiled.data[seed * 7 % len(compiled.data)]
    same = Operator.from_circuit(compiled).equiv(Operator(circuit), atol=1e-4)
    for method in ["statevector", "mps", "branches"]:
        expected = Verdict.EQUIVALENT if same else Verdict.DIFFERENT
        assert verify(circuit, compiled, method=method).verdict is expected


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_phase_counts_only_on_unmeasured_qubits(method):
    def circuit(phased):
        result = ladder(3, np.pi / 2)
        result.add_register(ClassicalRegister(1))
        if phased is not None:
            result.s(phased)
        result.measure(0, 0)
        return result

    assert verify(circuit(None), circuit(0), method=method)
    assert verify(circuit(None), circuit(2), method=method).verdict is Verdict.DIFFERENT


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_ancillas_must_end_at_zero(method):
    compiled = QuantumCircuit(4).compose(ladder(2, 0), [0, 1])
    compiled.cz(1, 3)
    assert verify(ladder(2, 0), compiled, method=method)
    compiled.x(2)
    assert verify(ladder(2, 0), compiled, method=method).verdict is Verdict.DIFFERENT


def test_idle_wires_of_a_large_device_are_dropped():
    circuit = random_circuit(12, 5, max_operands=2, seed=3)
    layout = list(range(0, 156, 13))
    compiled = compile_for(circuit, CouplingMap.from_grid(12, 13), 1, initial_layout=layout)
    assert verify(circuit, compiled, method="statevector", max_memory_mb=64)


@pytest.mark.parametrize("method", ["stabilizer", "rotations"])
def test_wide_clifford_circuit(method):
    circuit = random_clifford_circuit(100, 200, seed=5)
    compiled = compile_for(
        circuit,
        CouplingMap.from_grid(10, 11),
        2 if method == "stabilizer" else 1,
        "ecr",
        layout_method="sabre",
    )
    assert verify(circuit, compiled, method=method)
    compiled.z(compiled.layout.final_index_layout()[57])
    result = verify(circuit, compiled, method=method)
    assert result.verdict is Verdict.DIFFERENT
    assert "qubit 57" in result.detail


@pytest.mark.parametrize("measured", [False, True])
def test_wide_weakly_entangled_circuit(measured):
    circuit, wrong = ladder(60, 0.4), ladder(60, 0.4)
    wrong.rx(0.05, 30)
    if measured:
        circuit.measure_all()
        wrong.measure_all()
    device = CouplingMap.from_grid(8, 8)
    assert verify(circuit, compile_for(circuit, device, layout_method="trivial"), method="mps")
    assert verify(circuit, compile_for(wrong, device), method="mps").verdict is Verdict.DIFFERENT


def test_too_much_entanglement_is_inconclusive():
    circuit = quantum_volume(40, 10, seed=1)
    result = verify(circuit, circuit, method="mps")
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "bond dimension" in result.detail


def test_memory_limit():
    circuit = ladder(18, 0.4)
    result = verify(circuit, circuit, method="statevector", max_memory_mb=2)
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "2 MB" in result.detail
    assert verify(circuit, circuit, max_memory_mb=2, method="mps")


def test_a_gate_with_many_controls_is_not_overlooked():
    circuit = QuantumCircuit(13)
    circuit.mcx(list(range(12)), 12)
    assert verify(circuit, QuantumCircuit(13)).verdict is Verdict.DIFFERENT


def test_sampled_outcomes_never_give_equivalent():
    """Seven controls that are each rarely set: the states are far apart, but 2,000 outcomes do not show it."""
    wrong = QuantumCircuit(20)
    wrong.cp(0.3, range(19), range(1, 20))
    wrong.ry(0.9, range(7))
    right = wrong.copy()
    right.mcx(list(range(7)), 7)
    right.measure_all()
    wrong.measure_all()
    result = verify(right, wrong, method="mps", qubits_initially_zero=True)
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "sampled outcomes" in result.detail
