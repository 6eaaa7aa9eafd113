import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from qiskit_ibm_runtime.fake_provider import FakeSherbrooke
from support import checks
from support.circuits import STANDARD
from support.devices import GATES

import tessera_plugin as tessera
from tessera_plugin import BasisTranslationPass, TesseraCircuit, TesseraCouplingMap, TesseraInstruction
from tessera_plugin.translation import backends

BASES = {"IBM": {"cx", "rz", "sx", "x", "u"}, "IONQ": {"rx", "ry", "rz", "cx"}, "RIGETTI": {"rx", "rz", "cz"}}
PAIR = TesseraCouplingMap(2, [(0, 1), (1, 0)])


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(backends, "_REGISTRY", dict(backends._REGISTRY))


def translated(circuit, backend):
    return tessera.to_qiskit(BasisTranslationPass(backend).run(tessera.from_qiskit(circuit)))


@pytest.mark.parametrize("backend", BASES)
def test_every_standard_gate_translates_with_symbolic_angles(backend):
    assert tessera.get_backend(backend).basis_gates == BASES[backend]
    for name in [*STANDARD, "global_phase"]:
        gate, circuit = GATES[name], QuantumCircuit(4)
        circuit.append(
            gate.base_class(*(Parameter(f"p{i}") for i in range(len(gate.params)))),
            [2, 0, 3, 1][: gate.num_qubits],
        )
        result = translated(circuit, backend)
        assert set(result.count_ops()) <= BASES[backend]
        checks.assert_same_operator(circuit, result)


def test_default_devices():
    def couplers(edges):
        return {frozenset(edge) for edge in edges}

    ibm, ionq, rigetti = (tessera.get_backend(name).coupling_map for name in BASES)
    assert couplers(ibm.edges) == couplers(FakeSherbrooke().coupling_map.get_edges())
    assert (ionq.num_qubits, len(couplers(ionq.edges))) == (36, math.comb(36, 2))
    assert (rigetti.num_qubits, rigetti.distance(0, 83)) == (84, 6 + 11)


def test_cnot_is_cx_and_other_operations_pass():
    others = [TesseraInstruction("barrier", [0, 1]), TesseraInstruction("measure", [0], [0])]
    result = BasisTranslationPass().run(TesseraCircuit(2, 1, [TesseraInstruction("cnot", [1, 0]), *others]))
    assert result.instructions == [TesseraInstruction("cx", [1, 0]), *others]


def test_unknown_gates_and_backends_are_named():
    with pytest.raises(ValueError, match="'mystery'"):
        BasisTranslationPass().run(TesseraCircuit(1, 0, [TesseraInstruction("mystery", [0])]))
    with pytest.raises(ValueError, match=r"'NOPE'.*IBM, IONQ, RIGETTI"):
        BasisTranslationPass("NOPE")


def test_a_new_backend_needs_only_a_basis():
    tessera.register_backend("TRAP", ["r", "rxx"], PAIR)
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cp(0.3, 0, 1)
    result = tessera.transpile(circuit, "trap")
    assert set(result.count_ops()) == {"r", "rxx"}
    assert Operator.from_circuit(result) == Operator(circuit)
    with pytest.raises(ValueError, match="already"):
        tessera.register_backend("trap", ["u"], PAIR)


def test_own_decompositions_are_used_and_extended_by_the_rules():
    on = TesseraInstruction
    cx_from_iswap = [
        on("u", [1], params=[math.pi / 2, 0, math.pi]),
        on("cs", [0, 1]),
        on("cs", [0, 1]),
        on("u", [1], params=[math.pi / 2, 0, math.pi]),
    ]
    own = {"cx": cx_from_iswap, "twice": lambda angles: [on("u", [0], params=[2 * angles[0], 0, 0])]}
    tessera.register_backend("ODD", ["u", "cs"], PAIR, own)
    circuit = QuantumCircuit(2)
    circuit.swap(0, 1)
    assert Operator(translated(circuit, "ODD")) == Operator(circuit)
    result = BasisTranslationPass("ODD").run(TesseraCircuit(2, 0, [on("twice", [1], params=[0.2])]))
    assert result.instructions == [on("u", [1], params=[0.4, 0, 0])]


def test_a_decomposition_outside_the_basis_is_refused():
    tessera.register_backend("BAD", ["u", "cx"], PAIR, {"h": [TesseraInstruction("y", [0])]})
    with pytest.raises(ValueError, match="'h' into 'y'"):
        BasisTranslationPass("BAD").run(TesseraCircuit(1, 0, [TesseraInstruction("h", [0])]))
