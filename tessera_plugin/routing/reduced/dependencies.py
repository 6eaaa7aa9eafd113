"""The dependency graph of a circuit as flat integer arrays, which is the form that the kernels read.

A node is a block (a run of gates on one pair of qubits) or a sync node, which only keeps its wires in order. A
slot is the place of one node on one wire. A group is a run of slots on a wire whose blocks commute. A node is
ready once all earlier groups on its wires have run. Its level is its layer in a schedule that lies between as
soon as possible (ASAP) and as late as possible (ALAP).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...device.chip import UNREACHABLE, Chip, Ints, ints
from .block_circuit import BlockCircuit
from .nodes_kernel import compute_chain_lengths


@dataclass(frozen=True, eq=False)
class Dependencies:
    """The dependency graph of a circuit, read forward or backward.

    Slots are sorted by wire, then group, then level. The first `num_qubits` wires are those with blocks.
    The arrays from `wire` to `swap_gates` are indexed by slot.

    Attributes:
        wire_start: Wire `w` has the slots from `wire_start[w]` up to `wire_start[w + 1]`.
        next_slot: The node's next slot, cyclically. For a block, this is its slot on the other qubit.
        partner: The other qubit of a block, or -1 for a sync node.
        group_start: The first slot of the slot's group.
        level: When the slot's node is due, counted in blocks from the start.
        gates_after: The two-qubit gates on the longest chain after the slot's node.
        gates: The two-qubit gates that the slot's node costs.
        swap_gates: The gates that a SWAP adds directly after the slot's block, on the same pair.
        blocks: One slot of each block, sorted by level.
        is_measured: For each qubit, 1 if it is read out at the end.
    """

    num_qubits: int
    wire_start: Ints
    wire: Ints
    node: Ints
    next_slot: Ints
    partner: Ints
    group_start: Ints
    level: Ints
    gates_after: Ints
    gates: Ints
    swap_gates: Ints
    blocks: Ints
    is_measured: Ints


class DependencyViews:
    """Builds and caches the dependency graphs of one circuit, for each direction and choice of levels.

    Attributes:
        qubits: The logical qubit behind each of the graphs' qubits.
    """

    def __init__(self, reduced: BlockCircuit, measured: Collection[int] = ()) -> None:
        self.reduced = reduced
        on_block = reduced.is_block[reduced.slot_node]
        qubits = np.unique(reduced.slot_wire[on_block])
        wires = np.concatenate([qubits, np.setdiff1d(reduced.slot_wire, qubits)])
        renumbered = np.zeros(len(reduced.trailing_ops), np.int32)
        renumbered[wires] = np.arange(len(wires))
        self.qubits: list[int] = qubits.tolist()
        self._wire, self._num_wires = renumbered[reduced.slot_wire], len(wires)
        self._is_measured = ints([qubit in measured for qubit in self.qubits])
        self._built: dict[tuple[bool, float, bool], Dependencies] = {}
        self._chain_lengths: dict[tuple[bool, bool, bool], Ints] = {}

    @cached_property
    def pairs(self) -> Ints:
        """The two graph qubits of each block, in circuit order."""
        slots = self.reduced.first_slot[:-1][self.reduced.is_block]
        return np.stack([self._wire[slots], self._wire[slots + 1]], axis=1)

    def get(self, *, backward: bool = False, lateness: float = 0.0, in_order: bool = False) -> Dependencies:
        """Return the dependency graph, of the reversed circuit if `backward` is set.

        Args:
            lateness: Puts each node's level between the earliest (0) and the latest (1) that it can have.
            in_order: Levels follow the order as written, even among blocks that commute.
        """
        key = (backward, lateness, in_order)
        if key not in self._built:
            earliest, until_end = (
                self._get_chain_lengths(backward, in_order),
                self._get_chain_lengths(not backward, in_order),
            )
            level = np.floor((1 - lateness) * earliest + lateness * (until_end.max(initial=0) - until_end))
            self._built[key] = self._build(
                ints(level), self._get_chain_lengths(not backward, in_gates=True), backward
            )
        return self._built[key]

    def _get_chain_lengths(self, backward: bool, in_order: bool = False, *, in_gates: bool = False) -> Ints:
        key = (backward, in_order, in_gates)
        if key not in self._chain_lengths:
            reduced = self.reduced
            durations = reduced.gates if in_gates else ints(reduced.is_block)
            groups = reduced.slot_node if in_order else reduced.group
            self._chain_lengths[key] = compute_chain_lengths(
                reduced.first_slot, self._wire, groups, durations, backward
            )
        return self._chain_lengths[key]

    def _build(self, level: Ints, gates_after: Ints, backward: bool) -> Dependencies:
        reduced = self.reduced
        direction = -1 if backward else 1
        node, group = reduced.slot_node, reduced.group
        order = np.lexsort((direction * node, level[node], direction * group, self._wire))
        position = np.argsort(order)
        following = np.arange(1, len(node) + 1)
        following[reduced.first_slot[1:] - 1] = reduced.first_slot[:-1]
        next_slot, wire, node, group = (
            position[following[order]],
            self._wire[order],
            node[order],
            group[order],
        )
        opens_group = np.diff(group, prepend=-1) != 0
        blocks = np.flatnonzero(reduced.is_block)[::direction]
        return Dependencies(
            num_qubits=len(self.qubits),
            wire_start=ints(np.searchsorted(wire, np.arange(self._num_wires + 1))),
            wire=ints(wire),
            node=ints(node),
            next_slot=ints(next_slot),
            partner=ints(np.where(reduced.is_block[node], wire[next_slot], -1)),
            group_start=ints(np.maximum.accumulate(np.where(opens_group, np.arange(len(node)), 0))),
            level=level[node],
            gates_after=gates_after[node],
            gates=reduced.gates[node],
            swap_gates=reduced.swap_gates[node],
            blocks=ints(position[reduced.first_slot[blocks[np.argsort(level[blocks], kind="stable")]]]),
            is_measured=self._is_measured,
        )


def check_layout_for_kernel(graph: Dependencies, chip: Chip, layout: Ints) -> None:
    """Raise a ValueError unless a kernel can safely start from the layout.

    Kernels do not check bounds, and would never finish if no path joined the qubits of a block.
    """
    if layout.shape != (graph.num_qubits,) or len(set(layout.tolist())) < len(layout):
        raise ValueError("A kernel needs a distinct site for each qubit.")
    if not len(layout) or layout.min() < 0 or layout.max() >= chip.size:
        raise ValueError("A kernel needs at least one qubit, and every qubit on the chip.")
    if len(chip.components) > 1:
        gaps = chip.hops[layout[graph.wire[graph.blocks]], layout[graph.partner[graph.blocks]]]
        if gaps.max() >= UNREACHABLE:
            raise ValueError("A kernel needs a path between the qubits of every block.")
