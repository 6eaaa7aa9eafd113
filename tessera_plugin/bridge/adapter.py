"""Runs Tessera passes inside a Qiskit pass manager, and keeps Qiskit's record of the layout up to date.

A layout is pending while it is only stored in the property set. Once it has been applied, the DAG is physical:
its qubits are those of the device.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from operator import attrgetter
from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, Target, TransformationPass, TranspilerError
from qiskit.transpiler.basepasses import BasePass, MetaPass
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

from ..ir.circuit import TesseraCircuit, iter_flattened
from ..ir.validation import check_circuit, complete_layout
from ..passes.basic_swap_router import BasicSwapRouter
from ..passes.device_pass import DevicePass
from ..passes.layout_pass import LayoutPass
from ..passes.pass_manager import TesseraPassManager
from ..passes.transpiler_pass import TranspilerPass
from .garbage_collection import pause_collection
from .layout_state import get_pending_layout
from .reading import from_qiskit, read_compactly
from .writing import fill_circuit

WAS_ROUTED = "tessera_was_routed"
# That routing has moved some qubit.
HAS_SWAPS = "tessera_has_swaps"
# The layout stage chose its result for gains that Qiskit's optimization would hide from the windows.
COUNTS_ON_WINDOWS = "tessera_counts_on_windows"
# The physical qubits of the user's initial layout. Tessera passes find them in `circuit.pinned`.
PINNED = "tessera_pinned_qubits"
# The init stage assumes that all qubits start at zero, and later passes may too. They find those in `circuit.zeros`.
ZERO_INPUT = "tessera_zero_input"
# The logical qubits that are left out of that, since their gates are meant to run in full.
ECHOED = "tessera_echoed_qubits"
# What an error budget has spent. It has the same key in the metadata of the result.
APPROXIMATION = "tessera_approximation"
# Whether the last `InPlaceAdapter` changed the circuit, and whether any of its instructions has a label.
_WAS_CHANGED = "tessera_was_changed"
HAS_LABELS = "tessera_has_labels"
# A DAG and its circuit, on the way from one adapter to the next.
_CACHED_CIRCUIT = "tessera_cached_circuit"


def has_zero_input(properties: PropertySet) -> bool:
    return bool(properties[ZERO_INPUT])


def counts_on_windows(properties: PropertySet) -> bool:
    return bool(properties[COUNTS_ON_WINDOWS])


@contextmanager
def as_transpiler_errors(kind: type[TranspilerError] = TranspilerError) -> Iterator[None]:
    """Turn a ValueError raised in the block into the kind of `TranspilerError` that Qiskit's users expect."""
    try:
        yield
    except ValueError as error:
        raise kind(str(error)) from error


class _HashedByIdentity(MetaPass):
    """A metaclass that hashes a pass by its identity, so that no two adapters are equal.

    Qiskit's own metaclass hashes the arguments of a pass, which fails on a dataclass.
    """

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        adapter = type.__call__(cls, *args, **kwargs)
        adapter._hash = id(adapter)
        return adapter


class TesseraPassAdapter(TransformationPass, metaclass=_HashedByIdentity):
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
        self._chooses_layout = any(isinstance(each, LayoutPass) for each in passes)
        self._is_built_in = all(type(each).__module__.startswith("tessera_plugin.") for each in passes)
        self._is_managed = False

    def name(self) -> str:
        return "+".join(each.name for each in self._manager.passes) or type(self).__name__

    def execute(self, *args: Any, **kwargs: Any) -> Any:
        self._is_managed = True
        return super().execute(*args, **kwargs)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        with as_transpiler_errors(), pause_collection() if self._is_built_in else nullcontext():
            return self._run(dag)

    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        pending = get_pending_layout(dag, self.property_set, is_managed=self._is_managed)
        is_physical = pending is None and self.property_set["layout"] is not None
        starts_with_router = any(isinstance(each, BasicSwapRouter) for each in self._manager.passes[:1])
        layout = pending or {}
        if is_physical or (pending is None and starts_with_router):
            layout = {qubit: qubit for qubit in range(dag.num_qubits())}
        circuit = self._pop_cached_circuit(dag) or self._read(dag)
        circuit.layout = dict(layout)
        circuit.pinned = self.property_set[PINNED] or frozenset()
        circuit.zeros = self._find_zeros(dag)
        result = self._transform(circuit)
        if not self._is_built_in:
            check_circuit(result)
        is_changed = not (self._is_built_in and _has_same_instructions(circuit, result))
        if result.permutation is not None:
            dag = self._place(dag.copy_empty_like() if is_changed else dag, result, is_physical=is_physical)
            self._record_permutation(dag, result.permutation)
            return rebuild_dag(dag, result) if is_changed else dag
        if result.num_qubits != dag.num_qubits():
            raise ValueError(f"{self.name()} changed the number of qubits without routing the circuit.")
        if is_changed:
            dag = rebuild_dag(dag, result)
        if result.layout != layout and is_physical:
            return self._place(dag, result, is_physical=True)
        if result.layout != layout or (self._chooses_layout and not is_physical):
            self._store_layout(dag, result.layout)
        return dag

    def _read(self, dag: DAGCircuit) -> TesseraCircuit:
        return from_qiskit(dag_to_circuit(dag, copy_operations=not self._is_built_in))

    def _pop_cached_circuit(self, dag: DAGCircuit) -> TesseraCircuit | None:
        """Return the circuit as the adapter just before has read it, if that one has handed it on."""
        read_from, circuit = self.property_set.pop(_CACHED_CIRCUIT, (None, None))
        return circuit if read_from is dag else None

    def _transform(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return self._manager.run(circuit)

    def _find_zeros(self, dag: DAGCircuit) -> frozenset[int]:
        echoed = self.property_set[ECHOED]
        # A layout renumbers the qubits, and routing takes an echo through others.
        if not self.property_set[ZERO_INPUT] or (echoed and self.property_set["layout"] is not None):
            return frozenset()
        return frozenset(range(dag.num_qubits())).difference(echoed or ())

    def _store_layout(self, dag: DAGCircuit, layout: dict[int, int]) -> None:
        """Store the layout in the property set, without applying it."""
        width = max(self._device_width, dag.num_qubits(), *(physical + 1 for physical in layout.values()))
        chosen = Layout(dict(zip(dag.qubits, complete_layout(layout, dag.num_qubits(), width))))
        for register in dag.qregs.values():
            chosen.add_register(register)
        self.property_set["layout"] = chosen

    def _apply_layout(self, dag: DAGCircuit, layout: dict[int, int], width: int) -> DAGCircuit:
        """Store the layout, and return the DAG on `width` physical qubits, with ancillas on the free ones."""
        self._store_layout(dag, layout)
        ancillas = FullAncillaAllocation(Target(num_qubits=width))
        return self._run_qiskit_passes(dag, ancillas, EnlargeWithAncilla(), ApplyLayout())

    def _place(self, dag: DAGCircuit, result: TesseraCircuit, *, is_physical: bool) -> DAGCircuit:
        """Apply the result's layout to the DAG or, if the DAG is physical already, move its qubits by that layout."""
        width = dag.num_qubits()
        if not is_physical:
            return self._apply_layout(dag, result.layout, max(self._device_width, result.num_qubits))
        if result.num_qubits > width:
            raise ValueError(
                f"Routing needs physical qubit {result.num_qubits - 1}, but the circuit was laid out on only "
                f"{width}. Allocate ancillas for the whole device first."
            )
        if all(before == after for before, after in result.layout.items()):
            return dag
        moved = complete_layout(result.layout, width, width)
        self.property_set["post_layout"] = Layout(dict(zip(dag.qubits, moved)))
        return self._run_qiskit_passes(dag, ApplyLayout())

    def _record_permutation(self, dag: DAGCircuit, permutation: Sequence[int]) -> None:
        """Store the routing permutation as `final_layout`, after any earlier one, such as that of elided SWAPs."""
        added = Layout(dict(zip(dag.qubits, [*permutation, *range(len(permutation), dag.num_qubits())])))
        previous = self.property_set["final_layout"]
        self.property_set["final_layout"] = added if previous is None else previous.compose(added, dag.qubits)
        self.property_set[WAS_ROUTED] = True
        self.property_set[HAS_SWAPS] = list(permutation) != sorted(permutation)

    def _run_qiskit_passes(self, dag: DAGCircuit, *passes: BasePass) -> DAGCircuit:
        for each in passes:
            each.property_set = self.property_set
            dag = each.run(dag)
        return dag


class ApplyPendingLayout(TesseraPassAdapter):
    """Applies a layout that was only chosen, since a routing stage may follow a pass that does no more than that."""

    def __init__(self, device_width: int) -> None:
        super().__init__()
        self._device_width = device_width

    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        pending = get_pending_layout(dag, self.property_set)
        return dag if pending is None else self._apply_layout(dag, pending, self._device_width)


class InPlaceAdapter(TesseraPassAdapter):
    """An adapter for passes that leave the layout alone, and return the circuit itself if they gain nothing.

    That lets it read the circuit compactly, and skip the conversion back when nothing has changed.

    Args:
        caches_circuit: Whether to leave the circuit, if unchanged, for the next adapter. That must be a built-in
            one that follows directly, since Qiskit's passes change a DAG in place.
    """

    def __init__(self, *passes: TranspilerPass, caches_circuit: bool = False) -> None:
        super().__init__(*passes)
        self._caches_circuit = caches_circuit

    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        circuit = self._pop_cached_circuit(dag) or self._read(dag)
        circuit.zeros = self._find_zeros(dag)
        result = self._transform(circuit)
        has_changed = self.property_set[_WAS_CHANGED] = result is not circuit
        labels = set(map(attrgetter("label"), iter_flattened(circuit.instructions)))
        self.property_set[HAS_LABELS] = bool(labels - {None})
        if self._caches_circuit and not has_changed:
            self.property_set[_CACHED_CIRCUIT] = dag, circuit
        if not has_changed:
            return dag
        # A large job's memory peaks here, so each form of the circuit is dropped before the next but one is made.
        del circuit
        written = self._write(dag, result)
        del result
        return circuit_to_dag(written, copy_operations=False)

    def _read(self, dag: DAGCircuit) -> TesseraCircuit:
        read = from_qiskit if self._caches_circuit else read_compactly
        return read(dag_to_circuit(dag, copy_operations=False))

    def _write(self, dag: DAGCircuit, circuit: TesseraCircuit) -> QuantumCircuit:
        return _write_on_wires(dag, circuit)


def was_changed(properties: PropertySet) -> bool:
    """Return whether the last `InPlaceAdapter` changed the circuit."""
    return bool(properties[_WAS_CHANGED])


def rebuild_dag(dag: DAGCircuit, circuit: TesseraCircuit) -> DAGCircuit:
    """Return a DAG with the wires of `dag` and the instructions of `circuit`."""
    return circuit_to_dag(_write_on_wires(dag, circuit), copy_operations=False)


def _write_on_wires(dag: DAGCircuit, circuit: TesseraCircuit) -> QuantumCircuit:
    return fill_circuit(dag_to_circuit(dag.copy_empty_like()), circuit)


def _has_same_instructions(before: TesseraCircuit, after: TesseraCircuit) -> bool:
    """Return whether a built-in pass kept every instruction, so that the DAG need not be built again."""
    if len(before.instructions) != len(after.instructions) or before.global_phase is not after.global_phase:
        return False
    place = range(before.num_qubits) if after.permutation is None else after.layout
    return all(
        old.source is new.source and old.blocks is new.blocks and [place[q] for q in old.qubits] == new.qubits
        for old, new in zip(before.instructions, after.instructions)
    )
