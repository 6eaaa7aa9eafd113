"""Qiskit passes that get a DAG ready for Tessera's, each of which costs little when it has nothing to do."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, CircuitInstruction, ControlFlowOp, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, Target, TransformationPass, TranspilerError
from qiskit.transpiler.basepasses import AnalysisPass
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason

from ..ir.circuit import JUMPS
from ..ir.gates import SIGNATURES
from ..ir.limits import MAX_DEVICE_QUBITS
from ..ir.validation import check_fits, check_layout, check_nesting
from ..passes.stage_passes import LowerWideGates
from .adapter import TesseraPassAdapter, as_transpiler_errors
from .reading import IMPOSTOR_PREFIX, name_of

_PROTECTIVE_BARRIER = "qiskit.transpiler.internal.routing.protection.barrier"
_PLAIN_NAMES = frozenset(
    {*SIGNATURES, *CONTROL_FLOW_OP_NAMES, *JUMPS, "unitary", "measure", "reset", "delay", "barrier", "store"}
)


class SetInitialLayout(AnalysisPass):
    """Checks that the circuit fits, and takes the user's layout, if there is one."""

    def __init__(self, layout: Layout | list[int] | None, device_width: int | None) -> None:
        super().__init__()
        self._layout, self._device_width = layout, device_width

    def run(self, dag: DAGCircuit) -> None:
        with as_transpiler_errors():
            if self._device_width is not None:
                check_fits(dag.num_qubits(), self._device_width)
            self.property_set["layout"] = self._checked(dag) if self._layout else None

    def _checked(self, dag: DAGCircuit) -> Layout:
        if isinstance(self._layout, Layout):
            layout = self._layout.copy()
            physical_of = layout.get_virtual_bits()
            if missing := [index for index, qubit in enumerate(dag.qubits) if qubit not in physical_of]:
                raise ValueError(f"The initial layout gives no place to qubits {missing}.")
            places = [physical_of[qubit] for qubit in dag.qubits]
        else:
            layout, places = None, list(self._layout or ())
        if len(places) != dag.num_qubits():
            raise ValueError(
                f"The initial layout has {len(places)} qubits, but the circuit has {dag.num_qubits()}."
            )
        check_layout(dict(enumerate(places)), len(places), self._device_width or MAX_DEVICE_QUBITS)
        return layout or Layout(dict(zip(dag.qubits, map(int, places))))


class SettleLayout(AnalysisPass):
    """Stops the stock routing stage from moving the circuit, which it does by averaged error rates."""

    def run(self, dag: DAGCircuit) -> None:
        # The one switch that an earlier stage can reach.
        self.property_set["VF2Layout_stop_reason"] = VF2LayoutStopReason.SOLUTION_FOUND


class RemoveProtectiveBarrier(TransformationPass):
    """Qiskit's default layout leaves a barrier before the final measurements for the router to remove."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        for node in dag.named_nodes("barrier"):
            if node.label == _PROTECTIVE_BARRIER:
                dag.remove_op_node(node)
        return dag


class ExpandImpostors(TransformationPass):
    """Replaces a user's gate that is named like a standard one by its definition: Qiskit goes by the name."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        circuit = dag_to_circuit(dag, copy_operations=False)
        expanded = _expanded(circuit, _is_impostor)
        return dag if expanded is circuit else circuit_to_dag(expanded, copy_operations=False)


class InlineCustomGates(TransformationPass):
    """Opens up now the gates that translation would open later, so that the search can see into them."""

    def __init__(self, target: Target | None, basis: list[str], hls_config: HLSConfig | None) -> None:
        super().__init__()
        # Qiskit's pass and its configuration cannot be pickled, so hold on to neither without need.
        hls_config = hls_config if hls_config is not None and hls_config.methods else None
        self._arguments = {"target": target, "basis_gates": basis, "hls_config": hls_config}

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if _PLAIN_NAMES.issuperset(dag.count_ops()):
            return dag
        synthesis = HighLevelSynthesis(
            equivalence_library=SessionEquivalenceLibrary, qubits_initially_zero=False, **self._arguments
        )
        return synthesis.run(dag)


class ExpandWideOperations(TransformationPass):
    """Qiskit's init keeps a wide gate that the target lists, though no router can bring three qubits together."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if not _holds_wide_operation(dag):
            return dag
        circuit = _expanded(dag_to_circuit(dag), lambda item: _is_wide(item) and not item.is_standard_gate())
        lowering = TesseraPassAdapter(LowerWideGates())
        return lowering.run(circuit_to_dag(circuit, copy_operations=False))


def in_standard_gates(circuit: QuantumCircuit, kept: Collection[str]) -> QuantumCircuit:
    """Has Qiskit synthesise matrices, custom gates and other high-level objects, except those named in `kept`."""
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"Expected a QuantumCircuit, not {type(circuit).__name__}.")
    basis = [*_PLAIN_NAMES - {"unitary"}, *kept]
    try:
        circuit = _expanded(circuit, _is_impostor)
        if not circuit.has_control_flow_op() and set(circuit.count_ops()) <= set(basis):
            return circuit
        synthesis = HighLevelSynthesis(basis_gates=basis, qubits_initially_zero=False)
        return dag_to_circuit(synthesis.run(circuit_to_dag(circuit)))
    except TranspilerError as error:
        raise ValueError(error.message) from error


def _is_impostor(item: CircuitInstruction) -> bool:
    return not item.is_standard_gate() and name_of(item).startswith(IMPOSTOR_PREFIX)


def _is_wide(item: CircuitInstruction) -> bool:
    return len(item.qubits) > 2 and not (
        item.is_control_flow() or item.is_directive() or name_of(item) in JUMPS
    )


def _holds_wide_operation(dag: DAGCircuit) -> bool:
    if any(node.name not in JUMPS and not node.is_control_flow() for node in dag.multi_qubit_ops()):
        return True
    return any(_is_wide(item) for node in dag.control_flow_op_nodes() for item in _nested(node.op, 1))


def _nested(operation: ControlFlowOp, depth: int) -> Iterator[CircuitInstruction]:
    with as_transpiler_errors():
        check_nesting(depth)
    for block in operation.blocks:
        for item in block.data:
            yield item
            if item.is_control_flow():
                yield from _nested(item.operation, depth + 1)


def _expanded(circuit: QuantumCircuit, is_chosen: Callable[[CircuitInstruction], bool]) -> QuantumCircuit:
    """The circuit with the chosen operations replaced by their definitions, or itself if there are none."""
    if not any(
        is_chosen(item) or (item.is_control_flow() and any(map(is_chosen, _nested(item.operation, 1))))
        for item in circuit.data
    ):
        return circuit
    expanded = circuit.copy_empty_like()
    for item in circuit.data:
        if item.is_control_flow():
            blocks = [_expanded(block, is_chosen) for block in item.operation.blocks]
            expanded._append(item.replace(operation=item.operation.replace_blocks(blocks)))
        elif not is_chosen(item):
            expanded._append(item)
        elif (definition := getattr(item.operation, "definition", None)) is not None:
            expanded.compose(_expanded(definition, is_chosen), item.qubits, item.clbits, inplace=True)
        else:
            qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
            raise TranspilerError(
                f"'{item.name}' on qubits {qubits} must be decomposed, but has no definition."
            )
    return expanded
