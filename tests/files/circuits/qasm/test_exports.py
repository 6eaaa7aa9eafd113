"""What Qiskit's exporters write comes back as the same circuit."""

from functools import partial
from random import Random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import (
    DiagonalGate,
    MCPhaseGate,
    PauliGate,
    StatePreparation,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Operator
from support.qasm import ClassicalRun, read
from support.versions import IS_QISKIT_2_4

EXPORTERS = {"qasm2": qasm2.dumps, "qasm3": qasm3.dumps, "no include": partial(qasm3.dumps, includes=())}
each_exporter = pytest.mark.parametrize("export", EXPORTERS.values(), ids=EXPORTERS)


def make_circuit(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


@each_exporter
def test_the_standard_gates_come_back_plain_inverted_and_controlled(export):
    random = Random(0)
    for template in get_standard_gate_name_mapping().values():
        if isinstance(template, Gate) and template.num_qubits and template.name != "id":
            gate = template.base_class(*(random.uniform(-7, 7) for _ in template.params))
            for each in gate, gate.inverse(), gate.control(ctrl_state=random.randrange(2), annotated=False):
                assert Operator(read(export(make_circuit(each)))).equiv(each), each.name


@each_exporter
@pytest.mark.parametrize(
    "gate",
    [
        PauliGate("XY"),
        PauliGate("ZY").control(annotated=False),
        DiagonalGate([1j, -0.6 - 0.8j]).control(annotated=False),
        StatePreparation([0.6, -0.48 + 0.64j]),
        StatePreparation("+1l"),
    ],
    ids=lambda gate: gate.name,
)
def test_a_gate_whose_parameters_are_not_angles_comes_back(export, gate):
    assert Operator(read(export(make_circuit(gate)))).equiv(gate)


def test_an_argument_that_a_gate_uses_is_kept_whatever_its_name():
    circuit = read("const float r = 2; qubit q; gate g(param0) a { rx(param0) a; } g(r) q;")
    assert circuit.data[0].params == [2]


@pytest.mark.parametrize("function", ["sign", "conjugate", "abs", "arctan", "exp"])
def test_a_function_of_a_parameter_comes_back(function):
    circuit = QuantumCircuit(1)
    circuit.rx(getattr(Parameter("t"), function)(), 0)
    assert read(qasm3.dumps(circuit)).assign_parameters([-0.3]) == circuit.assign_parameters([-0.3])


@pytest.mark.filterwarnings("error:in.qasm")
def test_an_angle_that_the_exporter_applies_twice_gives_a_warning():
    read(qasm3.dumps(make_circuit(MCPhaseGate(Parameter("t"), 2))))
    with pytest.warns(UserWarning, match=r"in.qasm:\d+: .*twice"):
        read(qasm3.dumps(make_circuit(MCPhaseGate(2 * Parameter("t"), 2))))


def test_a_real_input_that_sets_no_angle_stays_a_variable():
    circuit = QuantumCircuit(1, 2)
    tested, rounded = (circuit.add_input(name, types.Float()) for name in ("tested", "rounded"))
    circuit.store(circuit.cregs[0], expr.cast(rounded, types.Uint(2)))
    with circuit.if_test(expr.less(circuit.add_var("twice", expr.mul(tested, 2.0)), 1.0)):
        circuit.x(0)
    assert {each.name for each in read(qasm3.dumps(circuit)).iter_input_vars()} == {"tested", "rounded"}


def test_a_real_input_that_reaches_an_angle_stays_a_parameter():
    circuit = read("input float t; qubit q; float a = t; rx(a) q; a = 2; if (a > 1) x q;")
    assert [each.name for each in circuit.parameters] == ["t"]


@pytest.mark.filterwarnings("error:in.qasm")
def test_a_loops_index_is_divided_as_a_real_number():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(1, 3)) as index:
        circuit.rx(index / 2, 0)
    assert ClassicalRun(read(qasm3.dumps(circuit))).gates == [("rx", 0.5, 0), ("rx", 1, 0)]


@pytest.mark.parametrize("before", ["", "// saved by hand\n\n"])
def test_narrow_arithmetic_wraps_as_in_qiskit_and_says_so(before):
    circuit = QuantumCircuit(2, 2)
    circuit.x([0, 1])
    circuit.measure([0, 1], [0, 1])
    circuit.store(circuit.cregs[0], expr.mul(circuit.cregs[0], 3))
    with circuit.if_test(expr.equal(expr.add(circuit.cregs[0], 3), 0)):
        circuit.z(0)
    with pytest.warns(UserWarning, match=r"in.qasm:\d+: this wraps round at 2 bits.*1 more line"):
        assert ClassicalRun(read(before + qasm3.dumps(circuit))).gates[2:] == [("z", 0)]


def make_number(random, leaves, width, depth):
    if not depth:
        return expr.cast(random.choice(leaves), types.Uint(width))
    left = make_number(random, leaves, width, depth - 1)
    right = random.choice([make_number(random, leaves, width, depth - 1), random.randrange(1 << width)])
    operation = random.choice([expr.add, expr.sub, expr.mul, expr.bit_xor, expr.bit_or])
    return random.choice(
        [operation(left, right), operation(right, left), expr.bit_not(left), expr.shift_left(left, 1)]
    )


@pytest.mark.filterwarnings("ignore:in.qasm")
def test_random_expressions_and_control_flow_come_back():
    for seed in range(60):
        random, bits = Random(seed), ClassicalRegister(4, "c")
        alias = ClassicalRegister(name="alias", bits=[bits[2], bits[0]])
        circuit = QuantumCircuit(QuantumRegister(4, "q"), bits, alias)
        circuit.x(random.sample(range(4), 2))
        circuit.measure(range(4), bits)
        known = circuit.add_var("known", expr.lift(random.randrange(8), types.Uint(3)))
        number = partial(make_number, random, [bits, alias, known, bits[1]], depth=2)
        # Qiskit 2.4 exports a falling range with the wrong end.
        with circuit.for_loop(range(1, 4) if IS_QISKIT_2_4 else range(3, 0, -1)) as index:
            circuit.store(bits, number(4))
            with circuit.switch(number(2)) as case:
                with case(0, 3):
                    circuit.rx(index, 0)
                with case(case.DEFAULT):
                    circuit.z(1)
            with circuit.if_test(expr.bit_not(expr.less(number(3), number(3)))):
                circuit.break_loop()
        expected, run = ClassicalRun(circuit), ClassicalRun(read(qasm3.dumps(circuit, allow_aliasing=True)))
        assert (run.gates, run.bits) == (expected.gates, expected.bits), seed
