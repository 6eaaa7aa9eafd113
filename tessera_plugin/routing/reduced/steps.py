"""Expands the result of a search, a list of steps, into a schedule of instructions.

A step runs a node, makes a SWAP, or does both. Most nodes are blocks, which are runs of gates on one pair of
qubits. A search may reorder the blocks within a commutation group (consecutive blocks on a wire that commute with
rotations about one axis). This module then writes the one-qubit gates that keep the circuit the same.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...ir.circuit import Matrix, TesseraInstruction
from ...ir.products_kernel import append_swap
from ...ir.unitaries import COMMUTATION_TOLERANCE, are_nearly_special, build_gate_turning, dagger
from ..schedule import Schedule, Swap
from .block_circuit import BlockCircuit
from .block_forms import absorb_swap, write_u_gate

NO_NODE = -1


class Step(NamedTuple):
    """One step of a routing: a node, a SWAP of two physical qubits, or a block and then a SWAP of its own pair."""

    node: int
    swap: tuple[int, int] | None


def expand_steps(
    reduced: BlockCircuit, steps: Sequence[Step], replacements: Mapping[int, Schedule] | None = None
) -> Schedule:
    """Return every instruction in the order of the steps. A node in `replacements` is written in that form."""
    schedule: Schedule = []
    one_qubit = _OneQubitWriter(reduced, steps, schedule)
    blocks = _BlockWriter(reduced)
    for index, swap in steps:
        if index == NO_NODE:
            assert swap is not None, "a step without a node is a SWAP"
            schedule.append(Swap(*swap))
            continue
        one_qubit.write_leading_ops(index)
        if swap is not None:
            schedule += blocks.write_with_swap(index, swap)
        elif replacements and index in replacements:
            schedule += replacements[index]
        else:
            schedule += blocks.write_alone(index)
    one_qubit.close()
    for operations in reduced.trailing_ops:
        schedule += operations
    return schedule


class _BlockWriter:
    """Writes each block, with or without a SWAP after it, in the cheapest exact form allowed."""

    def __init__(self, reduced: BlockCircuit) -> None:
        self._reduced = reduced
        self._unitaries: dict[tuple[int, bool], Matrix] = {}
        if not reduced.allowed_rewrites.synthesize:
            return
        for swapped, matrices, saves in (
            (False, reduced.matrices, reduced.min_gates < reduced.written_gates),
            (True, append_swap(reduced.matrices), reduced.min_gates_with_swap <= reduced.written_gates),
        ):
            patterns = np.flatnonzero(saves & ~reduced.is_symbolic)
            for pattern in patterns[~are_nearly_special(matrices[patterns])].tolist():
                self._unitaries[pattern, swapped] = matrices[pattern]

    def write_alone(self, index: int) -> Sequence[TesseraInstruction]:
        gates = self._reduced.nodes[index].instructions
        return (len(gates) > 1 and self._write_unitary(index, swapped=False)) or gates

    def write_with_swap(self, index: int, swap: tuple[int, int]) -> Schedule:
        gates = self._reduced.nodes[index].instructions
        if unitary := self._write_unitary(index, swapped=True):
            return [*unitary, Swap(*swap, fused=True)]
        if self._reduced.allowed_rewrites.fuse and gates[-1].matrix is None:
            return [*absorb_swap(gates), Swap(*swap, fused=True)]
        return [*gates, Swap(*swap)]

    def _write_unitary(self, index: int, *, swapped: bool) -> list[TesseraInstruction]:
        if not self._unitaries:
            return []
        matrix = self._unitaries.get((int(self._reduced.pattern[index]), swapped))
        wires = list(self._reduced.nodes[index].wires)
        return [] if matrix is None else [TesseraInstruction("unitary", wires, matrix=matrix)]


class _OneQubitWriter:
    """Writes the one-qubit gates in front of each node, allowing for a changed order within groups.

    Leading operations that commute with a group move with their block. Those that rotate the group's axis start a
    new frame (a one-qubit basis), as does a block that rotates it. Going from one block to any other then takes
    one `u` gate, which changes the frame.
    """

    def __init__(self, reduced: BlockCircuit, steps: Sequence[Step], schedule: Schedule) -> None:
        self._reduced = reduced
        self._schedule = schedule
        self._first_slot: list[int] = reduced.first_slot.tolist()
        self._group: list[int] = reduced.group.tolist()
        self._wire: list[int] = reduced.slot_wire.tolist()
        self._members = _find_reordered_groups(reduced, steps)
        self._entered: set[int] = set()
        self._frames: dict[int, tuple[Matrix, Matrix]] = {}
        self._open: dict[int, tuple[Matrix, Matrix]] = {}  # By wire: its frame, and its group's last.

    def write_leading_ops(self, node: int) -> None:
        leading_ops = self._reduced.leading_ops
        for slot in range(self._first_slot[node], self._first_slot[node + 1]):
            group, wire = self._group[slot], self._wire[slot]
            members = self._members.get(group)
            if wire in self._open and group not in self._entered:
                self._change_frame(wire, *self._open.pop(wire))
            if members is None:
                self._schedule += leading_ops[slot]
                continue
            if group not in self._entered:
                self._entered.add(group)
                self._schedule += leading_ops[members[0]]
                self._prepare_frames(wire, members)
            if slot in self._frames:
                (current, last), (before, after) = self._open[wire], self._frames[slot]
                self._change_frame(wire, current, before)
                self._open[wire] = (after, last)
            if slot != members[0] and not self._reduced.rotates_axis[slot]:
                self._schedule += leading_ops[slot]

    def close(self) -> None:
        """Bring each wire whose last group was reordered into that group's final frame."""
        for wire, (current, last) in self._open.items():
            self._change_frame(wire, current, last)

    def _prepare_frames(self, wire: int, members: list[int]) -> None:
        """Compute the frame before and after each block of a group, if anything in it rotates the axis."""
        reduced = self._reduced
        before, after = reduced.axis_before[members], reduced.axis_after[members]
        block_rotates = (np.abs(before - after).max(axis=1) >= COMMUTATION_TOLERANCE).tolist()
        leading_rotates = [False, *reduced.rotates_axis[members[1:]].tolist()]
        if not any(block_rotates) and not any(leading_rotates):
            return
        start = frame = np.eye(2, dtype=np.complex128)
        for position, slot in enumerate(members):
            if leading_rotates[position]:
                frame = reduced.run_matrices[reduced.run_pattern[slot]] @ frame
            incoming = frame
            if block_rotates[position]:
                frame = build_gate_turning(before[position], after[position]) @ frame
            self._frames[slot] = (incoming, frame)
        self._open[wire] = (start, frame)

    def _change_frame(self, wire: int, old: Matrix, new: Matrix) -> None:
        if old is not new:
            self._schedule += write_u_gate(new @ dagger(old), wire)


def _find_reordered_groups(reduced: BlockCircuit, steps: Sequence[Step]) -> dict[int, list[int]]:
    """Return the slots, in circuit order, of each group that the steps run in another order."""
    ran = [step.node for step in steps if step.node != NO_NODE]
    assert sorted(ran) == list(range(len(reduced.nodes))), "a search runs every node once"
    slots = reduced.by_wire
    time, group = np.argsort(ran)[reduced.slot_node[slots]], reduced.group[slots]
    changed = np.unique(group[1:][(group[1:] == group[:-1]) & (time[1:] < time[:-1])])
    starts, ends = np.searchsorted(group, changed), np.searchsorted(group, changed, side="right")
    return {each: slots[start:end].tolist() for each, start, end in zip(changed.tolist(), starts, ends)}
