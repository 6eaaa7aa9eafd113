import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from tessera_plugin import (
    CancelAdjacentPass,
    MergeRotationsPass,
    RemoveBarriersPass,
    TesseraCircuit,
    TesseraInstruction,
    from_qiskit,
    to_qiskit,
)


def parsed(text):
    """'h 0; rz=0.5 1' as instructions."""
    instructions = []
    for part in filter(None, text.split(";")):
        head, *qubits = part.split()
        name, *angles = head.split("=")
        clbits = [0] if name == "measure" else []
        instructions.append(TesseraInstruction(name, [*map(int, qubits)], clbits, [*map(float, angles)]))
    return instructions


def after(transpiler_pass, text):
    return transpiler_pass.run(TesseraCircuit(3, 1, parsed(text))).instructions


@pytest.mark.parametrize(
    ("text", "strict", "commutative"),
    [
        ("x 0; x 0", "", ""),
        ("x 0; x 0; x 0", "x 0", "x 0"),
        ("h 0; x 1; h 0", None, "x 1"),
        ("h 0; x 0; h 0", None, None),
        ("x 0; h 0; h 0; x 0", "", ""),
        ("cx 0 1; cnot 0 1", "", ""),
        ("cx 0 1; cx 1 0", None, None),
        ("cz 0 1; cz 1 0; swap 0 1; swap 1 0", "", ""),
        ("cx 0 1; x 1; cx 0 1", None, None),
        ("cx 0 1; cx 1 2; cx 0 1", None, None),
        ("cx 0 1; y 2; cx 0 1", None, "y 2"),
        ("x 0; measure 0; x 0", None, None),
        ("x 0; barrier 0 1; x 0", None, None),
        ("s 0; s 0", None, None),
    ],
)
def test_cancelling(text, strict, commutative):
    for mode, expected in ((True, strict), (False, commutative)):
        assert after(CancelAdjacentPass(mode), text) == parsed(text if expected is None else expected)


@pytest.mark.parametrize(
    ("text", "strict", "commutative"),
    [
        ("rz=0.25 0; rz=0.5 0", "rz=0.75 0", "rz=0.75 0"),
        ("rz=0.5 0; rz=-0.5 0", "", ""),
        ("rx=1 0; rx=2 0; rx=3 0; rx=4 0", "rx=10 0", "rx=10 0"),
        ("rz=0.25 0; rx=0.5 1; rz=0.5 0", None, "rz=0.75 0; rx=0.5 1"),
        ("rz=1 0; rx=1 0; rz=1 0", None, None),
        ("rz=1 0; rz=1 1", None, None),
        ("ry=1 0; rx=1 0; rx=-1 0; ry=1 0", "ry=2 0", "ry=2 0"),
        ("rz=1 0; cx 0 1; rz=1 0", None, None),
    ],
)
def test_merging(text, strict, commutative):
    for mode, expected in ((True, strict), (False, commutative)):
        assert after(MergeRotationsPass(mode), text) == parsed(text if expected is None else expected)


def test_epsilon():
    assert after(MergeRotationsPass(epsilon=0.01), "rz=1 0; rz=-0.995 0") == []
    assert len(after(MergeRotationsPass(), "rz=1 0; rz=-0.995 0")) == 1
    with pytest.raises(ValueError, match="epsilon"):
        MergeRotationsPass(epsilon=-1)


def test_symbolic_angles_merge_and_labelled_gates_stay():
    angle, circuit = Parameter("a"), QuantumCircuit(1)
    circuit.rz(angle, 0)
    circuit.rz(0.5, 0)
    circuit.x(0, label="noisy")
    circuit.x(0)
    result = to_qiskit(CancelAdjacentPass().run(MergeRotationsPass().run(from_qiskit(circuit))))
    assert [(item.name, item.params, item.label) for item in result.data] == [
        ("rz", [angle + 0.5], None),
        ("x", [], "noisy"),
        ("x", [], None),
    ]


def test_removing_barriers_keeps_the_rest():
    result = RemoveBarriersPass().run(TesseraCircuit(2, 0, parsed("x 0; barrier 0 1; h 1"), {0: 1, 1: 0}))
    assert (result.instructions, result.layout) == (parsed("x 0; h 1"), {0: 1, 1: 0})
