"""Record the circuit after each pass of a pass manager, with where its logical qubits start and end.

A snapshot shares no operation with the circuit that is being compiled. So it keeps its meaning when a later pass
edits an operation in place, and nothing that is done to it can change the compilation.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, PassManager, TranspileLayout
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import ApplyLayout

from .layouts import Endpoints, read_endpoints
from .model.copies import copy_circuit, is_identical, unshare_operations
from .model.problem import PlacedCircuit

_STANDARD_NAMES = frozenset({*get_standard_gate_name_mapping(), "barrier"})
_LAYOUT_PROPERTIES = ("layout", "final_layout", "virtual_permutation_layout")
# Once this property is true, the passes need keep only the state from the all-zero input.
_ZERO_INPUT_PROPERTY = "tessera_zero_input"
# The pass that sets this property claims to have left out rotations, with the `bound` and `infidelity` stated there.
_APPROXIMATION_PROPERTY = "tessera_approximation"


@dataclass(frozen=True, eq=False)
class Snapshot(PlacedCircuit):
    """A circuit, and the pass that made it.

    Attributes:
        name: The name of the pass.
        is_from_qiskit: Whether the pass is one of Qiskit's own.
        assumes_zero_input: For the last snapshot, whether any pass declared that it assumes the all-zero input.
        approximation: What the pass claims to have spent, if it was asked to approximate.
    """

    name: str = ""
    is_from_qiskit: bool = False
    assumes_zero_input: bool = False
    approximation: Mapping[str, float] | None = None


def record_snapshots(
    pass_manager: PassManager, circuit: QuantumCircuit, callback: Callable[..., object] | None
) -> tuple[QuantumCircuit, list[Snapshot] | str]:
    """Run the passes on a copy of the circuit, and return the compiled circuit and the snapshots.

    The first snapshot is the input, and the last is the result with its own layout. If that layout does not fit
    the result, the name of the pass that last changed it is returned in place of the snapshots.
    """
    recorder = _Recorder(circuit)

    def after_pass(**report: Any) -> None:
        recorder.record_pass(report["pass_"], report["dag"], report["property_set"])
        if callback is not None:
            callback(**report)

    source = copy_circuit(circuit)
    compiled = pass_manager.run(source, callback=after_pass)
    endpoints = _get_endpoints(
        None if compiled.layout is source.layout else compiled.layout, compiled.num_qubits
    )
    if endpoints is None:
        return compiled, recorder.last_layout_pass
    *earlier, last = recorder.snapshots
    if earlier and endpoints == (last.starts, last.ends):
        last = replace(last, circuit=copy_circuit(compiled))
    else:
        earlier.append(last)
        last = Snapshot(copy_circuit(compiled), *endpoints, recorder.last_layout_pass)
    return compiled, [*earlier, replace(last, assumes_zero_input=recorder.assumes_zero_input)]


class _Recorder:
    """Takes a snapshot after each pass that may have changed the circuit or its layout."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        wires = list(range(circuit.num_qubits))
        self.snapshots = [Snapshot(copy_circuit(circuit), wires, wires)]
        self.last_layout_pass = ""
        self.assumes_zero_input = False
        self._layouts: list[Any] = [None] * len(_LAYOUT_PROPERTIES)
        self._applied: Layout | None = None
        self._dag: DAGCircuit | None = None
        self._size, self._has_python_operations = 0, True
        self._approximation: Mapping[str, float] | None = None

    def record_pass(self, task: BasePass, dag: DAGCircuit, properties: PropertySet) -> None:
        self.assumes_zero_input |= bool(properties[_ZERO_INPUT_PROPERTY])
        claim = (
            None
            if properties[_APPROXIMATION_PROPERTY] is self._approximation
            else properties[_APPROXIMATION_PROPERTY]
        )
        self._approximation = properties[_APPROXIMATION_PROPERTY]
        is_from_qiskit = type(task).__module__.startswith("qiskit.")
        # Unless they say otherwise, Tessera's own passes return another DAG if they change a gate.
        size = dag.node_counter
        is_same_dag, self._dag, self._size = dag is self._dag and size == self._size, dag, size
        is_idle = is_same_dag and type(task).__module__.startswith("tessera_plugin.")
        is_idle &= not getattr(task, "edits_in_place", False)
        # Layouts are compared by their contents, since a pass may edit one in place.
        layouts = [_get_contents(properties[name]) for name in _LAYOUT_PROPERTIES]
        has_chosen, has_changed_layouts = layouts[0] != self._layouts[0], layouts != self._layouts
        if has_changed_layouts:
            self._layouts, self.last_layout_pass = layouts, task.name()
        elif (is_from_qiskit and task.is_analysis_pass) or is_idle:
            return
        circuit, last = self._copy(dag), self.snapshots[-1]
        # Qiskit does not record whether a layout has been applied, but applying one moves the gates. If this guess
        # is wrong, a correct pass fails its proof, and is then proved together with the next.
        if isinstance(task, ApplyLayout) or (
            has_chosen and (self._applied is not None or not self._is_unchanged(circuit))
        ):
            self._applied = None if properties["layout"] is None else properties["layout"].copy()
        try:
            layout = TranspileLayout.from_property_set(
                dag, PropertySet({**properties, "layout": self._applied})
            )
            endpoints = _get_endpoints(layout, dag.num_qubits())
        except (LookupError, QiskitError, TypeError, ValueError):
            endpoints = None
        if endpoints is None:
            return  # The layout is half made, so this pass counts with the next.
        is_stock_rewrite = is_from_qiskit and task.is_transformation_pass
        if is_stock_rewrite or endpoints != (last.starts, last.ends) or not self._is_unchanged(circuit):
            self.snapshots.append(
                Snapshot(circuit, *endpoints, task.name(), is_from_qiskit, approximation=claim)
            )

    def _copy(self, dag: DAGCircuit) -> QuantumCircuit:
        """Return the DAG's circuit. It is searched for operations to copy only if its names or its past suggest any."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        if self._has_python_operations or not _STANDARD_NAMES.issuperset(circuit.count_ops()):
            self._has_python_operations = unshare_operations(circuit)
        return circuit

    def _is_unchanged(self, circuit: QuantumCircuit) -> bool:
        return is_identical(
            circuit, self.snapshots[-1].circuit if len(self.snapshots) > 1 else self._sorted_input
        )

    @cached_property
    def _sorted_input(self) -> QuantumCircuit:
        """The input, in the order in which a DAG lists its instructions."""
        dag = circuit_to_dag(self.snapshots[0].circuit, copy_operations=False)
        return dag_to_circuit(dag, copy_operations=False)


def _get_contents(layout: Any) -> Any:
    return dict(layout.get_physical_bits()) if isinstance(layout, Layout) else layout


def _get_endpoints(layout: TranspileLayout | None, width: int) -> Endpoints | None:
    """Return the endpoints of all qubits, ancillas included, or None if the layout does not fit that width."""
    wires = list(range(width))
    endpoints = (wires, wires) if layout is None else read_endpoints(layout, with_ancillas=True)
    return (
        endpoints
        if endpoints and all(None not in each and sorted(each) == wires for each in endpoints)
        else None
    )
