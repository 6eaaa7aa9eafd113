"""Runs Tessera passes inside a Qiskit pass manager."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, Target, TransformationPass, TranspilerError
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

from ..ir.circuit import TesseraCircuit
from ..ir.validation import check_circuit, completed_layout
from ..passes.basic_swap_router import BasicSwapRouter
from ..passes.device_pass import DevicePass
from ..passes.pass_manager import TesseraPassManager
from ..passes.transpiler_pass import TranspilerPass
from .garbage import collection_paused
from .reading import from_qiskit
from .writing import filled

# The Layout object that an adapter chose. Qiskit replaces it with a copy when it applies it.
_CHOSEN_LAYOUT = "tessera_chosen_layout"
WAS_ROUTED = "tessera_was_routed"


@contextmanager
def as_transpiler_errors() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise TranspilerError(str(error)) from error


class TesseraPassAdapter(TransformationPass):
    """Makes Tessera passes, built-in or your own, into one pass for a Qiskit `PassManager`.

    A layout that they choose goes into the property set. If they route, the layout is applied and the final
    permutation recorded, as Qiskit's own passes do. A ValueError becomes a `TranspilerError`.

    Args:
        passes: Run in order, with one conversion there and back.
    """

    def __init__(self, *passes: TranspilerPass) -> None:
        super().__init__()
        self._manager = TesseraPassManager(passes)
        self._device_width = max(
            (p.coupling_map.num_qubits for p in passes if isinstance(p, DevicePass)), default=0
        )
        self._is_built_in = all(type(each).__module__.startswith("tessera_plugin.") for each in passes)

    def name(self) -> str:
        return "+".join(each.name for each in self._manager.passes) or type(self).__name__

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        with as_transpiler_errors(), collection_paused() if self._is_built_in else nullcontext():
            pending = self._pending_layout(dag)
            circuit = from_qiskit(dag_to_circuit(dag, copy_operations=not self._is_built_in))
            is_physical = pending is None and self.property_set["layout"] is not None
            starts_with_router = any(isinstance(each, BasicSwapRouter) for each in self._manager.passes[:1])
            if is_physical or (pending is None and starts_with_router):
                circuit.layout = {qubit: qubit for qubit in range(circuit.num_qubits)}
            else:
                circuit.layout = pending or {}
            instructions, layout = circuit.instructions, dict(circuit.layout)
            result = self._manager.run(circuit)
            if not self._is_built_in:
                check_circuit(result)
            if result.permutation is not None:
                return self._routed(dag, result, result.permutation, is_physical=is_physical)
            if result.num_qubits != dag.num_qubits():
                raise ValueError(f"{self.name()} changed the number of qubits without routing the circuit.")
            if not self._is_built_in or result.instructions is not instructions:
                dag = _rebuilt(dag, result)
            if result.layout == layout:
                return dag
            if is_physical:
                return self._moved(dag, completed_layout(result.layout, dag.num_qubits(), dag.num_qubits()))
            self._choose(dag, result.layout)
            return dag

    def _pending_layout(self, dag: DAGCircuit) -> dict[int, int] | None:
        """The layout in the property set, if it has yet to be applied to the DAG."""
        layout = self.property_set["layout"]
        if layout is None:
            return None
        physical_of = layout.get_virtual_bits()
        if not all(qubit in physical_of for qubit in dag.qubits):
            return None
        pending = {index: physical_of[qubit] for index, qubit in enumerate(dag.qubits)}
        is_full = sorted(physical_of.values()) == list(range(dag.num_qubits()))
        looks_applied = (
            is_full and list(dag.qregs) == ["q"] and layout is not self.property_set[_CHOSEN_LAYOUT]
        )
        return None if looks_applied else pending

    def _choose(self, dag: DAGCircuit, layout: dict[int, int]) -> None:
        width = max(self._device_width, dag.num_qubits(), *(physical + 1 for physical in layout.values()))
        chosen = Layout(dict(zip(dag.qubits, completed_layout(layout, dag.num_qubits(), width))))
        for register in dag.qregs.values():
            chosen.add_register(register)
        self.property_set["layout"] = self.property_set[_CHOSEN_LAYOUT] = chosen

    def _routed(
        self, dag: DAGCircuit, result: TesseraCircuit, permutation: Sequence[int], *, is_physical: bool
    ) -> DAGCircuit:
        dag = dag.copy_empty_like()
        if not is_physical:
            self._choose(dag, result.layout)
            dag = self._embedded(dag, max(self._device_width, result.num_qubits))
        elif result.num_qubits > dag.num_qubits():
            raise ValueError(
                f"Routing needs physical qubit {result.num_qubits - 1}, but the circuit was laid out on only "
                f"{dag.num_qubits()}. Allocate ancillas for the whole device first."
            )
        elif any(logical != physical for logical, physical in result.layout.items()):
            dag = self._moved(dag, completed_layout(result.layout, dag.num_qubits(), dag.num_qubits()))
        ours = Layout(dict(zip(dag.qubits, [*permutation, *range(len(permutation), dag.num_qubits())])))
        previous = self.property_set["final_layout"]
        self.property_set["final_layout"] = ours if previous is None else previous.compose(ours, dag.qubits)
        self.property_set[WAS_ROUTED] = True
        return _rebuilt(dag, result)

    def _embedded(self, dag: DAGCircuit, width: int) -> DAGCircuit:
        allocator = FullAncillaAllocation(Target(num_qubits=width))
        return self._after(dag, allocator, EnlargeWithAncilla(), ApplyLayout())

    def _moved(self, dag: DAGCircuit, physical_of: Sequence[int]) -> DAGCircuit:
        self.property_set["post_layout"] = Layout(dict(zip(dag.qubits, physical_of)))
        return self._after(dag, ApplyLayout())

    def _after(self, dag: DAGCircuit, *passes: BasePass) -> DAGCircuit:
        for each in passes:
            each.property_set = self.property_set
            dag = each.run(dag)
        return dag


def _rebuilt(dag: DAGCircuit, circuit: TesseraCircuit) -> DAGCircuit:
    """A DAG with the wires of `dag` and the instructions of `circuit`."""
    return circuit_to_dag(filled(dag_to_circuit(dag.copy_empty_like()), circuit), copy_operations=False)
