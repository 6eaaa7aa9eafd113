"""Treats the Clifford gates with which a circuit starts as a stabilizer state, which any other gates may prepare."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..device.connectivity import count_interactions, find_connected_groups
from ..device.coupling_map import Edge
from ..ir.angles import add_angles
from ..ir.circuit import (
    Angle,
    TesseraCircuit,
    TesseraInstruction,
    find_used_qubits,
    has_symbolic_angle,
    is_interaction,
)
from ..ir.clifford import may_be_clifford
from ..ir.gates import GATES_WITH_MATRIX
from ..synthesis.pauli.disentangler import Disentangler, pack_into_layers
from ..synthesis.pauli.encoder_kernel import CircuitEncoder
from ..synthesis.pauli.entanglers import ENTANGLERS
from ..synthesis.pauli.local_cliffords import NAMED_CLIFFORDS, X, Y, Z
from ..synthesis.pauli.operations import CONTROLLED_PAULI, are_rotations
from ..synthesis.pauli.output_frame import OutputFrame
from ..synthesis.pauli.rotation_circuit import RotationCircuit
from ..synthesis.pauli.to_circuit import GateSet
from ..synthesis.pauli.to_state import write_state
from ..synthesis.tuning import STATES
from .elementary import Gates, count_cx

_CX = [each.name for each in ENTANGLERS].index("cx")


class LeadingState:
    """The Clifford gates that nothing else has to precede, on the qubits that they entangle.

    Attributes:
        gates: Those gates.
        pairs: The pairs that they join.
    """

    def __init__(self, circuit: TesseraCircuit) -> None:
        self._instructions = circuit.instructions
        is_open, leading = set(circuit.zeros), {}
        for index, each in enumerate(circuit.instructions):
            # What follows control flow may depend on it in ways that its qubits do not show.
            if len(is_open) < 2 or each.blocks:
                break
            if is_open.issuperset(each.qubits) and _is_clifford(each):
                leading[index] = each
            else:
                is_open.difference_update(each.qubits)
        self.pairs = count_interactions(list(leading.values()))
        self.qubits = sorted({qubit for pair in self.pairs for qubit in pair})
        joined = set(self.qubits)
        self._leading = {index: each for index, each in leading.items() if each.qubits[0] in joined}
        self.gates = list(self._leading.values())

    @cached_property
    def rest(self) -> Gates:
        """The other instructions."""
        return [each for index, each in enumerate(self._instructions) if index not in self._leading]

    @cached_property
    def is_promising(self) -> bool:
        """Whether the gates are deep enough to gain, and not too wide to try."""
        return count_layers(self.gates) >= STATES.min_layers and len(self.qubits) <= STATES.max_qubits

    def find_groups(self) -> tuple[list[list[int]], list[list[int]]]:
        """Return the sets of qubits that hold a GHZ state up to one-qubit gates, and the other entangled sets.

        Two qubits of a GHZ state have a stabilizer of their own, so they share a column.
        """
        columns = OutputFrame(self._encode(self.qubits).operations, len(self.qubits)).compute_columns()
        left = {qubit: column for qubit, column in zip(self.qubits, columns) if all(column[1:])}
        sharing: dict[int, list[int]] = {}
        for qubit, column in left.items():
            for axis in (Z, X, Y):
                sharing.setdefault(column[axis], []).append(qubit)
        found = []
        for shared, qubits in sharing.items():
            if len(qubits) > 1 and qubits[0] in left:
                total = 0
                for qubit in qubits:
                    total ^= left[qubit][X if left[qubit][Z] == shared else Z]
                # One more stabilizer, on all of them, leaves no entanglement with other qubits.
                if total in (0, shared):
                    found.append(qubits)
                    for qubit in qubits:
                        del left[qubit]
        others = ([qubit for qubit in group if qubit in left] for group in find_connected_groups(self.pairs))
        return sorted(found, key=len, reverse=True), list(filter(None, others))

    def prepare(
        self, site_of: Sequence[int], couplers: Iterable[Edge] | None, max_gates: float
    ) -> tuple[Gates, list[Angle]] | None:
        """Return gates for the state and the terms of their global phase, or None if it takes more than so many.

        Args:
            site_of: Where each of `qubits` is to be. Any other site of the couplers starts and ends at zero.
            couplers: None if all pairs are coupled.
        """
        couplers = None if couplers is None else list(couplers)
        sites = list(dict.fromkeys([*site_of, *(site for pair in couplers or () for site in pair)]))
        wire_of = {site: wire for wire, site in enumerate(sites)}
        circuit = self._encode([*self.qubits, *range(len(self.qubits) - len(sites), 0)])
        if are_rotations(circuit.operations).any():  # An angle was only close to a Clifford's.
            return None
        given = OutputFrame(circuit.operations, len(sites))
        links = None if couplers is None else [(wire_of[a], wire_of[b]) for a, b in couplers]
        undone = Disentangler(given.compute_columns(), links)
        if not undone.remove_all_sites(max_gates):
            return None
        entanglers = np.full((2, len(sites), len(sites)), _CX, np.uint8)
        gates = GateSet(entanglers, frozenset(NAMED_CLIFFORDS), frozenset())
        return write_state(circuit, given, pack_into_layers(undone.build_network()), gates, sites)

    def _encode(self, qubits: Sequence[int]) -> RotationCircuit:
        wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
        return RotationCircuit(CircuitEncoder(self.gates, wire_of, lambda *_: CONTROLLED_PAULI))


def prepare_leading_state(circuit: TesseraCircuit, *, couples_all_pairs: bool) -> TesseraCircuit:
    """Return a circuit with the same final state, given `circuit.zeros`, or the circuit itself if nothing is gained.

    Unless all pairs are coupled, the new gates are on pairs that the old ones joined.
    """
    state = LeadingState(circuit)
    # A layout may elide a SWAP, and then its pair needs no coupler.
    if not state.is_promising or (not couples_all_pairs and any(each.name == "swap" for each in state.gates)):
        return circuit
    cost = sum(each.matrix is not None or count_cx([each]) for each in state.gates if len(each.qubits) == 2)
    if (found := state.prepare(state.qubits, None if couples_all_pairs else state.pairs, cost)) is None:
        return circuit
    gates, phases = found
    result = circuit.with_instructions([*gates, *state.rest])
    if _weigh(result.instructions) > (1 - STATES.min_gain) * _weigh(circuit.instructions):
        return circuit
    result.global_phase = add_angles(circuit.global_phase, phases, result.instructions)
    return result


def count_layers(instructions: Sequence[TesseraInstruction]) -> int:
    """Return the depth in two-qubit gates."""
    layers: dict[int, int] = {}
    for each in instructions:
        if len(each.qubits) > 1:
            reached = max(layers.get(qubit, 0) for qubit in each.qubits) + is_interaction(each)
            layers.update(dict.fromkeys(each.qubits, reached))
    return max(layers.values(), default=0)


def _weigh(instructions: Sequence[TesseraInstruction]) -> float:
    gates = list(filter(is_interaction, instructions))
    width = len(find_used_qubits(gates))
    return count_cx(gates) + STATES.idle_cost * width * count_layers(instructions)


def _is_clifford(gate: TesseraInstruction) -> bool:
    is_known = gate.name in GATES_WITH_MATRIX or gate.matrix is not None
    return (
        is_known
        and gate.label is None
        and not gate.is_directive
        and 0 < len(gate.qubits) < 3
        and not has_symbolic_angle(gate)
        and may_be_clifford([gate])
    )
