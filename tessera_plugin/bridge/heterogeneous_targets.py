"""Passes for targets whose operations run only in some places, such as a reset that few qubits have.

Such an operation is called non-global. An operation on more than two qubits is called wide: no router can bring
its qubits together, so it is decomposed, placed by the layout, or reached by SWAPs after routing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from operator import attrgetter

from qiskit.circuit import CircuitInstruction
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, TransformationPass

from ..device.calibration import get_calibration
from ..device.coupling_map import TesseraCouplingMap
from ..device.non_global import find_non_global_operations, restrict_to_supported_qubits
from ..device.rules import TargetRules
from ..ir.circuit import (
    TesseraCircuit,
    TesseraInstruction,
    acts_on_qubits,
    has_symbolic_angle,
    iter_flattened,
)
from ..ir.validation import complete_layout
from ..passes.device_pass import DevicePass
from ..passes.pass_manager import TesseraPassManager
from ..passes.stage_passes import LowerWideGates
from ..passes.transpiler_pass import TranspilerPass
from ..routing.relocation import move_to_supported_qubits
from ..translation.native_gates import NativeGates
from .adapter import COUNTS_ON_WINDOWS, TesseraPassAdapter
from .layout_state import get_pending_layout
from .preparation import expand_definitions, has_wide_operation, is_wide
from .reading import CUSTOM_PREFIX, from_qiskit, get_ir_name


class SearchAdapter(TesseraPassAdapter):
    """Runs layout and routing passes on the part of the device that supports the circuit's operations."""

    def __init__(self, passes: Sequence[DevicePass], rules: TargetRules) -> None:
        super().__init__(*passes)
        self._passes, self._rules = passes, rules
        self._non_global = find_non_global_operations(rules, passes[0].coupling_map)
        self._has_wide_natives = any(
            (each.num_qubits or 3) > 2 and each.is_gate for each in rules.natives.values()
        )

    def _transform(self, circuit: TesseraCircuit) -> TesseraCircuit:
        if self._has_wide_natives or self._non_global:
            _exempt_from_routing(circuit, self._rules)
        passes = list(map(copy, self._passes))
        if self._non_global:
            device = restrict_to_supported_qubits(
                circuit, passes[0].coupling_map, self._rules, self._non_global
            )
            for each in passes:
                each.coupling_map = device
        result = TesseraPassManager(passes).run(circuit)
        if any(each._counts_on_windows for each in passes):
            self.property_set[COUNTS_ON_WINDOWS] = True
        # Qiskit's translation would add their angles to the global phase, in time that grows as the fourth power.
        if any(map(_is_new_and_symbolic, filter(attrgetter("params"), iter_flattened(result.instructions)))):
            return NativeGates(self._rules).translate_where(result, _is_new_and_symbolic)
        return result


def _is_new_and_symbolic(gate: TesseraInstruction) -> bool:
    """Return whether a search wrote the gate, and with a symbolic angle."""
    return gate.source is None and has_symbolic_angle(gate)


def _exempt_from_routing(circuit: TesseraCircuit, rules: TargetRules) -> None:
    """Mark the native wide gates as directives, which a router keeps in order without moving their qubits.

    `RelocateOperations` brings those qubits together afterwards.
    """
    for instruction in circuit.instructions:
        if len(instruction.qubits) > 2:
            instruction.is_directive |= acts_on_qubits(instruction) and instruction.name in rules.natives
            for block in instruction.blocks:
                _exempt_from_routing(block, rules)


class RelocateOperations(TesseraPassAdapter):
    """After routing, swaps qubits to each operation that cannot run where they are and cannot be rewritten."""

    def __init__(self, device: TesseraCouplingMap, rules: TargetRules) -> None:
        self._relocation = _RelocationPass(device, rules)
        super().__init__(self._relocation)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        names = {
            "mcx" if name == "c3x" else name.removeprefix(CUSTOM_PREFIX)
            for name in self._relocation.non_global
        }
        return dag if names.isdisjoint(dag.count_ops()) else super().run(dag)


class _RelocationPass(TranspilerPass):
    """The Tessera pass that `RelocateOperations` runs."""

    def __init__(self, device: TesseraCouplingMap, rules: TargetRules) -> None:
        self._device, self._rules, self.non_global = device, rules, find_non_global_operations(rules, device)
        self.name = "RunErrands"  # Users see this in callbacks and in `Verification.failed_pass`.

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        unsupported = {
            each.name
            for each in iter_flattened(circuit.instructions)
            if each.name in self.non_global
            and not self._rules.allows(each.name, each.qubits)
            and (len(each.qubits) > 2 or _is_opaque(each.source))
        }
        return (
            move_to_supported_qubits(circuit, self._device, self._rules, unsupported)
            if unsupported
            else circuit
        )


def _is_opaque(item: CircuitInstruction) -> bool:
    return not item.is_standard_gate() and getattr(item.operation, "definition", None) is None


class ExpandWideOperations(TransformationPass):
    """Decomposes the wide gates that Qiskit's init stage has kept because the target lists them.

    They all stay if the whole circuit runs as it stands. Otherwise only native ones without a definition stay.

    Args:
        may_place: If no layout is set, try the layouts that put the first wide gate where it can run.
        is_trivial: If no layout is set, the qubits stay where they are.
    """

    def __init__(
        self, device: TesseraCouplingMap, rules: TargetRules, *, may_place: bool, is_trivial: bool
    ) -> None:
        super().__init__()
        self._device, self._rules, self._may_place, self._is_trivial = device, rules, may_place, is_trivial

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if not has_wide_operation(dag):
            return dag
        circuit = dag_to_circuit(dag)
        gates = [each for each in iter_flattened(from_qiskit(circuit).instructions) if acts_on_qubits(each)]
        for layout in self._propose_layouts(dag, gates):
            if all(self._can_run(gate, [layout[qubit] for qubit in gate.qubits]) for gate in gates):
                if self._may_place and self.property_set["layout"] is None:
                    self.property_set["layout"] = Layout(dict(zip(dag.qubits, layout)))
                return dag
        circuit = expand_definitions(circuit, self._is_to_be_expanded)
        return TesseraPassAdapter(LowerWideGates()).run(circuit_to_dag(circuit, copy_operations=False))

    def _is_to_be_expanded(self, item: CircuitInstruction) -> bool:
        if not is_wide(item) or item.is_standard_gate():
            return False
        return not (get_ir_name(item) in self._rules.natives and _is_opaque(item))

    def _propose_layouts(self, dag: DAGCircuit, gates: Sequence[TesseraInstruction]) -> Iterator[list[int]]:
        """Yield the layouts under which the circuit might run without decomposing its wide gates."""
        count, width = dag.num_qubits(), self._device.num_qubits
        wide = [gate for gate in gates if len(gate.qubits) > 2]
        if count > width or not wide or not all(gate.name in self._rules.natives for gate in wide):
            return
        if self.property_set["layout"] is not None or self._is_trivial:
            yield complete_layout(get_pending_layout(dag, self.property_set) or {}, count, width)
        elif self._may_place:
            for place in self._rules.natives[wide[0].name].errors:
                yield complete_layout(dict(zip(wide[0].qubits, place or ())), count, width)

    def _can_run(self, gate: TesseraInstruction, qubits: list[int]) -> bool:
        if len(qubits) > 2:
            return self._rules.is_live(gate.name, qubits, gate.params)
        calibration = get_calibration(self._device)
        if len(qubits) == 2:
            return (qubits[0], qubits[1]) in calibration.chip().edge_index
        return calibration.dead_qubits.isdisjoint(qubits)
