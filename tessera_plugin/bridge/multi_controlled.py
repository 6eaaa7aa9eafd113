"""Runs the passes that read Qiskit's gates with many controls, and adds the spare qubits that those take as ancillas.

Qiskit counts as ancillas all qubits after the first `num_input_qubits`, so an added qubit needs only an index.
"""

from __future__ import annotations

from itertools import count

from qiskit import QuantumCircuit
from qiskit.circuit import QuantumRegister
from qiskit.circuit.library import C4XGate, MCPhaseGate, MCXGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from ..device.calibration import get_calibration
from ..device.coupling_map import TesseraCouplingMap
from ..device.non_global import find_non_global_operations
from ..device.rules import TargetRules
from ..ir.circuit import TesseraCircuit
from ..passes.pass_manager import TesseraPassManager
from ..passes.simplification_passes import UseCleanAncillas
from .adapter import InPlaceAdapter
from .targets import to_device

MULTI_CONTROLLED = {"mcx": (MCXGate, C4XGate), "mcphase": (MCPhaseGate,)}


class MultiControlledAdapter(InPlaceAdapter):
    """An adapter for passes that know `mcx` and `mcphase` by name."""

    def _transform(self, circuit: TesseraCircuit) -> TesseraCircuit:
        for each in circuit.instructions:
            if each.name in MULTI_CONTROLLED:
                # A user's own gate of that name is left alone, as a directive is.
                each.is_directive = each.source.operation.base_class not in MULTI_CONTROLLED[each.name]
        return super()._transform(circuit)


class AncillaAdapter(MultiControlledAdapter):
    """Runs `UseCleanAncillas`, on the gates that are not native and for which the user has chosen no synthesis.

    Args:
        room: The device whose spare qubits may be added, if any.
        counts_t_gates: Leave each `ccx`, since more T gates merge between whole ones than an `rccx` saves.
    """

    def __init__(
        self,
        rules: TargetRules,
        hls_config: HLSConfig | None,
        room: CouplingMap | TesseraCouplingMap | None,
        *,
        counts_t_gates: bool,
    ) -> None:
        self._rules, self._room = rules, room
        self._kept = {*rules.natives, *(hls_config.methods if hls_config is not None else ())}
        self._kept.update(["ccx"] if counts_t_gates else [])
        super().__init__(UseCleanAncillas(rules, self._kept, 0))

    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        names = dag.count_ops(recurse=False).keys() - self._kept
        if names.isdisjoint(["ccx", *MULTI_CONTROLLED]):
            return dag
        # Reading the device takes longer than most circuits do, so it waits until there is a use for it.
        may_grow = not names.isdisjoint(MULTI_CONTROLLED) and self.property_set["layout"] is None
        max_width = self._count_usable_qubits(dag) if may_grow else 0
        self._manager = TesseraPassManager([UseCleanAncillas(self._rules, self._kept, max_width)])
        return super()._run(dag)

    def _count_usable_qubits(self, dag: DAGCircuit) -> int:
        """Return the size of the device's largest connected part without dead qubits and couplers."""
        if not self._room:
            return 0
        device = to_device(self._room, self._rules)
        if find_non_global_operations(self._rules, device).intersection(dag.count_ops()) - {"measure"}:
            return 0  # The layout keeps such a circuit to the qubits that have its operations.
        return len(get_calibration(device).chip().components[0])

    def _write(self, dag: DAGCircuit, circuit: TesseraCircuit) -> QuantumCircuit:
        if added := circuit.num_qubits - dag.num_qubits():
            taken = {*dag.qregs, *dag.cregs, *(each.name for each in dag.iter_vars())}
            name = next(name for length in count() if (name := "spare" + "_" * length) not in taken)
            dag = dag.copy_empty_like()
            dag.add_qreg(QuantumRegister(added, name))
            self.property_set["original_qubit_indices"] = {qubit: i for i, qubit in enumerate(dag.qubits)}
        return super()._write(dag, circuit)
