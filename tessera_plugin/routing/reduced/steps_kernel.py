# cython: language_level=3, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Expands the result of a search, a list of steps, into a schedule of instructions.

A step runs a node, makes a SWAP, or does both. Most nodes are blocks, which are runs of gates on one pair of
qubits. A search may reorder the blocks within a commutation group (consecutive blocks on a wire that commute with
rotations about one axis). This module then writes the one-qubit gates that keep the circuit the same.
"""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, uint8_t

from ...ir.circuit import Matrix, TesseraInstruction
from ...ir.gates import SIGNATURES, XX_PLUS_YY_LABEL
from ...ir.products_kernel import append_swap
from ...ir.unitaries import COMMUTATION_TOLERANCE, are_nearly_special, build_gate_turning
from ..schedule import Schedule, Swap
from .block_circuit import BlockCircuit
from .block_forms import absorb_swap, write_u_gate

NO_NODE = -1
_IDENTITY = np.eye(2, dtype=np.complex128)


class Step(NamedTuple):
    """One step of a routing: a node, a SWAP of two physical qubits, or a block and then a SWAP of its own pair."""

    node: int
    swap: tuple[int, int] | None


def expand_steps(
    reduced: BlockCircuit, steps: Sequence[Step], replacements: Mapping[int, Schedule] | None = None
) -> Schedule:
    """Return every instruction in the order of the steps. A node in `replacements` is written in that form."""
    schedule: list[Any] = []
    one_qubit: _OneQubitWriter = _OneQubitWriter(reduced, steps, schedule)
    blocks: _BlockWriter = _BlockWriter(reduced)
    for index, swap in steps:
        if index == NO_NODE:
            assert swap is not None, "a step without a node is a SWAP"
            schedule.append(Swap(*swap))
            continue
        one_qubit.write_leading_ops(index)
        if swap is not None:
            schedule += blocks.write_with_swap(index, swap[0], swap[1])
        elif replacements and index in replacements:
            schedule += replacements[index]
        else:
            schedule += blocks.write_alone(index)
    one_qubit.close()
    for operations in reduced.trailing_ops:
        schedule += operations
    return schedule


@cython.final
@cython.cclass
class _BlockWriter:
    """Writes each block, with or without a SWAP after it, in the cheapest exact form allowed."""

    nodes: list[Any]
    may_fuse: cython.bint
    pattern: int32_t[::1]
    # The matrices to write, by pattern and by whether a SWAP follows.
    unitaries: dict[tuple[int, int], Matrix]

    def __init__(self, reduced: BlockCircuit) -> None:
        self.nodes, self.may_fuse, self.unitaries = reduced.nodes, reduced.allowed_rewrites.fuse, {}
        if not reduced.allowed_rewrites.synthesize:
            return
        self.pattern = reduced.pattern
        saves = np.stack(
            [reduced.min_gates < reduced.written_gates, reduced.min_gates_with_swap <= reduced.written_gates]
        )
        are_swapped, patterns = np.nonzero(saves & ~reduced.is_symbolic)
        if len(patterns):
            matrices = np.stack([reduced.matrices, append_swap(reduced.matrices)])[are_swapped, patterns]
            keys = zip(patterns.tolist(), are_swapped.tolist())
            self.unitaries = dict(compress(zip(keys, matrices), ~are_nearly_special(matrices)))

    @cython.cfunc
    def write_alone(self, index: int32_t) -> Sequence[TesseraInstruction]:
        gates = self.nodes[index].instructions
        return gates if len(gates) < 2 else self.write_unitary(index, False) or gates

    @cython.cfunc
    def write_with_swap(self, index: int32_t, first: Any, second: Any) -> Schedule:
        gates = self.nodes[index].instructions
        if unitary := self.write_unitary(index, True):
            return [*unitary, Swap(first, second, fused=True)]
        if self.may_fuse and gates[-1].name in SIGNATURES and gates[-1].label in (None, XX_PLUS_YY_LABEL):
            return [*absorb_swap(gates), Swap(first, second, fused=True)]
        return [*gates, Swap(first, second)]

    @cython.cfunc
    def write_unitary(self, index: int32_t, is_swapped: cython.bint) -> list[TesseraInstruction]:
        matrix = self.unitaries.get((self.pattern[index], is_swapped)) if self.unitaries else None
        if matrix is None:
            return []
        return [TesseraInstruction("unitary", list(self.nodes[index].wires), matrix=matrix)]


@cython.final
@cython.cclass
class _OneQubitWriter:
    """Writes the one-qubit gates in front of each node, allowing for a changed order within groups.

    Leading operations that commute with a group move with their block. Those that rotate the group's axis start a
    new frame (a one-qubit basis), as does a block that rotates it. Going from one block to any other then takes
    one `u` gate, which changes the frame.
    """

    reduced: Any
    schedule: list[Any]
    leading_ops: list[Any]
    first_slot: int32_t[::1]
    # By slot. Its leading operations, or its block, may rotate the axis.
    group: int32_t[::1]
    wire: int32_t[::1]
    leading_rotates: uint8_t[::1]
    block_rotates: uint8_t[::1]
    # The slots of each group that is reordered, and the groups of those that have begun.
    members: dict[int, list[int]]
    entered: set[int]
    # By slot: the frames before and after its block. By wire: its frame, and its group's last.
    frames: dict[int, tuple[Matrix, Matrix]]
    open: dict[int, tuple[Matrix, Matrix]]
    turns: dict[bytes, Matrix]

    def __init__(self, reduced: BlockCircuit, steps: Sequence[Step], schedule: Schedule) -> None:
        self.reduced, self.schedule, self.leading_ops = reduced, schedule, reduced.leading_ops
        self.first_slot, self.group, self.wire = reduced.first_slot, reduced.group, reduced.slot_wire
        moves = np.abs(reduced.axis_before - reduced.axis_after) >= COMMUTATION_TOLERANCE
        self.leading_rotates, self.block_rotates = reduced.rotates_axis, moves.any(axis=1)
        self.members = _find_reordered_groups(reduced, steps)
        self.entered, self.frames, self.open, self.turns = set(), {}, {}, {}

    @cython.cfunc
    def write_leading_ops(self, node: int32_t) -> cython.void:
        for slot in range(self.first_slot[node], self.first_slot[node + 1]):
            group, wire = self.group[slot], self.wire[slot]
            if wire in self.open and group not in self.entered:
                current, last = self.open.pop(wire)
                self.change_frame(wire, current, last)
            if (members := self.members.get(group)) is None:
                self.schedule += self.leading_ops[slot]
                continue
            if group not in self.entered:
                self.entered.add(group)
                self.schedule += self.leading_ops[members[0]]
                self.prepare_frames(wire, members)
            if slot in self.frames:
                (current, last), (before, after) = self.open[wire], self.frames[slot]
                self.change_frame(wire, current, before)
                self.open[wire] = (after, last)
            if slot != members[0] and not self.leading_rotates[slot]:
                self.schedule += self.leading_ops[slot]

    def close(self) -> None:
        """Bring each wire whose last group was reordered into that group's final frame."""
        for wire, (current, last) in self.open.items():
            self.change_frame(wire, current, last)

    @cython.cfunc
    def prepare_frames(self, wire: int32_t, members: list[int]) -> cython.void:
        """Compute the frame before and after each block of a group, if anything in it rotates the axis."""
        frame, frames = _IDENTITY, {}
        slot: int32_t
        for slot in members:
            if self.leading_rotates[slot] and slot != members[0]:
                frame = self.reduced.run_matrices[self.reduced.run_pattern[slot]] @ frame
            incoming = frame
            if self.block_rotates[slot]:
                frame = self.find_turn(self.reduced.axis_before[slot], self.reduced.axis_after[slot]) @ frame
            frames[slot] = (incoming, frame)
        if frame is not _IDENTITY:
            self.frames.update(frames)
            self.open[wire] = (_IDENTITY, frame)

    @cython.cfunc
    def find_turn(self, before: Any, after: Any) -> Matrix:
        if (key := before.tobytes() + after.tobytes()) not in self.turns:
            self.turns[key] = build_gate_turning(before, after)
        return self.turns[key]

    @cython.cfunc
    def change_frame(self, wire: int32_t, old: Matrix, new: Matrix) -> cython.void:
        if old is not new:
            self.schedule += write_u_gate(new.dot(old.T.conj()), wire)


def _find_reordered_groups(reduced: BlockCircuit, steps: Sequence[Step]) -> dict[int, list[int]]:
    """Return the slots, in circuit order, of each group that the steps run in another order."""
    ran = [step.node for step in steps if step.node != NO_NODE]
    assert sorted(ran) == list(range(len(reduced.nodes))), "a search runs every node once"
    slots = reduced.by_wire
    time, group = np.argsort(ran)[reduced.slot_node[slots]], reduced.group[slots]
    changed = np.unique(group[1:][(group[1:] == group[:-1]) & (time[1:] < time[:-1])])
    starts, ends = np.searchsorted(group, changed), np.searchsorted(group, changed, side="right")
    return {each: slots[start:end].tolist() for each, start, end in zip(changed.tolist(), starts, ends)}
