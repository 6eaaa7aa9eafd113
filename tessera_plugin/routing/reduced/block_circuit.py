"""Finds what each block of a circuit costs, and which blocks commute.

A node is a block (a run of gates on one pair of qubits) or an operation that only keeps its wires in order. A
slot is the place of one node on one wire. A block's axis on a qubit is the Bloch axis whose rotations commute
with the block, such as Z on the control of a CX. Consecutive slots on a wire whose blocks share an axis form a
commutation group, and may run in any order. Qiskit's `CommutationAnalysis` forms similar sets of gates.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...device.chip import ints
from ...device.timing import estimate_total_cx_count
from ...ir.circuit import TesseraInstruction
from ...ir.products_kernel import Products, append_swap, exchange_qubits
from ...ir.unitaries import COMMUTATION_TOLERANCE, Mask, Vectors, count_cx, find_axes_on_first_qubit, to_so3
from ...search.options import AllowedRewrites
from .nodes_kernel import NodeCollector, have_matrices

SWAP_GATES = 3
# Kernels track the finished members of a group in one 64-bit word.
_MAX_GROUP_SIZE = 63


class BlockCircuit:
    """A circuit as nodes, with their costs and commutation groups. Slots are numbered node by node.

    Attributes:
        gates: The two-qubit gates that each node costs.
        swap_gates: The gates that a SWAP adds directly after each block, on the block's own pair.
        group: Each slot's group. Groups are numbered wire by wire, in circuit order.
        leading_ops: For each slot, the one-qubit operations between the previous node and this one.
        rotates_axis: For each slot, whether its leading operations lie within a group but rotate the group's axis.
        pattern: For each node, the index of its matrix in `matrices`, or -1. Equal blocks share one. This and the
            arrays that it indexes exist only if reordering is allowed.
        min_gates: By pattern, the fewest CX gates that can make the matrix. `min_gates_with_swap` is the same with
            a SWAP after it, and `written_gates` is what translating its gates one by one gives.
    """

    def __init__(
        self, instructions: Sequence[TesseraInstruction], num_qubits: int, allowed_rewrites: AllowedRewrites
    ) -> None:
        collected = NodeCollector(instructions, num_qubits)
        self.nodes, self.trailing_ops = collected.nodes, collected.trailing_ops
        self.allowed_rewrites = allowed_rewrites
        widths = ints([len(node.wires) for node in self.nodes])
        self.first_slot = ints(np.concatenate([[0], np.cumsum(widths)]))
        self.slot_node = ints(np.repeat(np.arange(len(widths)), widths))
        self.slot_wire = ints([wire for node in self.nodes for wire in node.wires])
        self.leading_ops = [run for node in self.nodes for run in node.leading_ops]
        self.is_block = np.array([node.is_block for node in self.nodes], dtype=bool)
        self.gates = ints(self.is_block)
        self.swap_gates = np.full(len(widths), SWAP_GATES, np.int32)
        num_slots = len(self.slot_wire)
        self.rotates_axis = np.zeros(num_slots, dtype=bool)
        self.axis_before, self.axis_after = np.zeros((num_slots, 3)), np.zeros((num_slots, 3))
        self.by_wire = np.argsort(self.slot_wire, kind="stable")
        joins_previous = np.zeros(num_slots, dtype=bool)
        if allowed_rewrites.reorder:
            joins_previous = self._find_commuting_slots(self._analyze_blocks())
        self.group = np.empty(num_slots, np.int32)
        self.group[self.by_wire] = _number_groups(joins_previous[self.by_wire])
        self.can_reorder = bool(joins_previous.any())

    def _analyze_blocks(self) -> Mask:
        """Find the costs and axes of the blocks with known matrices. Return which slots have an axis."""
        products = Products(2)
        known = ints([index for index, node in enumerate(self.nodes) if node.has_known_matrix])
        nodes = [self.nodes[index] for index in known.tolist()]
        pattern = ints([products.add(node.instructions, node.wires[0]) for node in nodes])
        self.pattern = np.full(len(self.nodes), -1, np.int32)
        self.pattern[known] = pattern
        self.matrices, self.is_symbolic = products.matrices(), products.are_symbolic()
        examples = np.unique(pattern, return_index=True)[1].tolist()
        self.written_gates = ints([estimate_total_cx_count(nodes[index].instructions) for index in examples])
        both = count_cx(np.concatenate([self.matrices, append_swap(self.matrices)]))
        self.min_gates, self.min_gates_with_swap = both.reshape(2, -1)
        as_written = self.is_symbolic | (not self.allowed_rewrites.synthesize)
        gates = np.where(as_written, self.written_gates, self.min_gates)
        extra = np.where(as_written, 1, np.clip(self.min_gates_with_swap - self.min_gates, 0, 1))
        self.gates[known], self.swap_gates[known] = gates[pattern], extra[pattern]

        # All the matrices come for their first qubits, and then again for their second.
        found, before, after = find_axes_on_first_qubit(
            np.concatenate([self.matrices, exchange_qubits(self.matrices)])
        )
        is_fixed = _are_close(before, after)
        # A symbolic block was evaluated at sample values, and an oblique or rotated axis may hold only for those.
        found &= ~np.tile(self.is_symbolic, 2) | is_fixed & (before.max(axis=1) == 1)
        found &= is_fixed | self.allowed_rewrites.change_frames
        slots = np.concatenate([self.first_slot[known], self.first_slot[known] + 1])
        sides = np.concatenate([pattern, pattern + len(self.matrices)])
        has_axis = np.zeros(len(self.slot_wire), dtype=bool)
        has_axis[slots], self.axis_before[slots], self.axis_after[slots] = (
            found[sides],
            before[sides],
            after[sides],
        )
        return has_axis

    def _find_commuting_slots(self, has_axis: Mask) -> Mask:
        """Return, for each slot, whether its leading operations map the previous block's axis onto its own."""
        earlier, later = self.by_wire[:-1], self.by_wire[1:]
        possible = has_axis[earlier] & has_axis[later] & (self.slot_wire[earlier] == self.slot_wire[later])
        earlier, later = earlier[possible], later[possible]
        runs = [self.leading_ops[slot] for slot in later.tolist()]
        known = np.array(list(map(have_matrices, runs)), dtype=bool)
        earlier, later = earlier[known], later[known]
        products = Products(1)
        pattern = ints([products.add(run, 0) for run, is_known in zip(runs, known.tolist()) if is_known])
        self.run_pattern = np.full(len(has_axis), -1, np.int32)
        self.run_pattern[later] = pattern
        self.run_matrices = products.matrices()
        outgoing, incoming = self.axis_after[earlier], self.axis_before[later]
        carried = np.einsum("nij,nj->ni", to_so3(self.run_matrices)[pattern], outgoing)
        commutes = _are_close(carried, outgoing)
        may_rotate = ~products.are_symbolic()[pattern] & self.allowed_rewrites.change_frames
        joins = np.zeros(len(has_axis), dtype=bool)
        joins[later] = (_are_close(carried, incoming) | _are_close(carried, -incoming)) & (
            commutes | may_rotate
        )
        self.rotates_axis[later] = ~commutes
        return joins


def _are_close(first: Vectors, second: Vectors) -> Mask:
    return np.asarray(np.abs(first - second).max(axis=1) < COMMUTATION_TOLERANCE)


def _number_groups(joins_previous: Mask) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """Return the group of each slot, starting a new one wherever a group would exceed the maximum size."""
    position = np.arange(len(joins_previous))
    run_start = np.maximum.accumulate(np.where(joins_previous, 0, position))
    return np.cumsum((position - run_start) % _MAX_GROUP_SIZE == 0) - 1
