"""Qiskit passes with which the optimization stage keeps to the kinds of gate that it was given.

Simulators choose their method by the names of gates, and noise models go by names too.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from qiskit.circuit import Instruction, Operation
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import AnalysisPass, Target, TransformationPass
from qiskit.transpiler.passes import Optimize1qGatesDecomposition
from qiskit.transpiler.passes.utils.control_flow import map_blocks

from ..device.rules import TargetRules
from ..ir.circuit import Angle
from ..ir.gates import SIGNATURES
from ..passes.rewrite_pass import is_folded
from ..synthesis.pauli.one_qubit_gates import select_one_qubit_gates
from .adapter import HAS_LABELS

_KEEPS_NAMES = "tessera_keeps_gate_names"
_HAS_FOLDED_RZZ = "tessera_has_folded_rzz"
_HIDDEN = "tessera_labelled_gate"


class NoteGivenGates(AnalysisPass):
    """Notes what `may_rename_gates` and `has_folded_rzz` answer."""

    def __init__(self, rules: TargetRules) -> None:
        super().__init__()
        self._is_simulator = rules.is_simulator

    def run(self, dag: DAGCircuit) -> None:
        names = dag.count_ops()
        has_angles = any(name == "unitary" or SIGNATURES.get(name, (0, 0))[1] for name in names)
        self.property_set[_KEEPS_NAMES] = self._is_simulator and not has_angles
        self.property_set[_HAS_FOLDED_RZZ] = (
            all(map(is_folded, _iter_rzz_angles(dag))) if "rzz" in names else not self._is_simulator
        )


def may_rename_gates(properties: PropertySet) -> bool:
    """Return False if a simulator was given only gates without angles, such as Clifford and T gates."""
    return not properties[_KEEPS_NAMES]


def has_folded_rzz(properties: PropertySet) -> bool:
    """Return whether every `rzz` arrived at an angle that IBM's devices take."""
    return bool(properties[_HAS_FOLDED_RZZ])


class MergeOneQubitRuns(TransformationPass):
    """Runs `Optimize1qGatesDecomposition` with the circuit's own gates as its basis, and around labelled gates."""

    # `run_verified` must then look at the gates to see whether they have changed.
    edits_in_place = True

    def __init__(self, target: Target | None, rules: TargetRules) -> None:
        super().__init__()
        self._target, self._rules = target, rules

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        names = select_one_qubit_gates(dag.count_ops()).intersection(self._rules.natives)
        is_uniform = all(self._rules.is_live(name, [q]) for name in names for q in range(dag.num_qubits()))
        if is_uniform or self._target is None:
            merge = Optimize1qGatesDecomposition(basis=sorted(names))
        else:
            merge = Optimize1qGatesDecomposition(target=self._target)
        if not names:
            return dag
        if not self.property_set[HAS_LABELS]:
            return merge.run(dag)
        hidden: list[Operation] = []

        def hide(operation: Operation) -> Operation:
            hidden.append(operation)
            return Instruction(_HIDDEN, 1, 0, [len(hidden) - 1])

        _substitute(dag, names, lambda operation: operation if operation.label is None else hide(operation))
        return _substitute(merge.run(dag), [_HIDDEN], lambda operation: hidden[operation.params[0]])


def _iter_rzz_angles(dag: DAGCircuit) -> Iterator[Angle]:
    yield from (node.params[0] for node in dag.named_nodes("rzz") if node.is_standard_gate())
    for node in dag.control_flow_op_nodes():
        for block in node.op.blocks:
            yield from _iter_rzz_angles(circuit_to_dag(block, copy_operations=False))


def _substitute(
    dag: DAGCircuit, names: Collection[str], change: Callable[[Operation], Operation]
) -> DAGCircuit:
    """Change the operations with these names in place, inside control flow too."""
    for node in dag.named_nodes(*names):
        dag.substitute_node(node, change(node.op))
    for node in dag.control_flow_op_nodes():
        dag.substitute_node(node, map_blocks(lambda block: _substitute(block, names, change), node.op))
    return dag
