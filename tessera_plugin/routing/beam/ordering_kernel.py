# cython: language_level=3, boundscheck=False, initializedcheck=False, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Reorders the commuting blocks of a finished routing to reduce its depth.

A block is a run of gates on one pair of qubits, and a step runs a block, makes a SWAP, or does both. A layer of
commuting gates is often written as a staircase, with each gate waiting for the one before, and the search can
also produce one. The method here is list scheduling, with the longest remaining path as the priority.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t

from ..reduced.block_circuit import SWAP_GATES, BlockCircuit
from ..reduced.steps_kernel import NO_NODE, Step

IMMEDIATELY = cython.declare(int32_t, -1)
NONE = cython.declare(int32_t, -1)
_MAX_GATES_PER_BLOCK = 3


@cython.final
@cython.cclass
class _Scheduler:
    """The steps of a routing, divided on each wire into segments that must stay in order.

    A segment is one SWAP, or consecutive steps between SWAPs that commute on that wire. The state on an unused
    physical qubit also counts as a wire, so keeping the segments in order keeps every SWAP valid. An entry is the
    place of one step on one wire.
    """

    # By step. Its entries are those from `first_entry[step]` up to `first_entry[step + 1]`. Its critical path is the
    # depth in gates that must follow from its start on.
    first_entry: int32_t[::1]
    duration: int32_t[::1]
    critical_path: int32_t[::1]
    unopened: int32_t[::1]
    # By entry. `previous_member` is the entry before it in its segment.
    step_of: int32_t[::1]
    segment_of: int32_t[::1]
    previous_member: int32_t[::1]
    # By segment. Segment 0 is empty, and follows the last one of every wire.
    last_member: int32_t[::1]
    group: int32_t[::1]
    following: int32_t[::1]
    unfinished: int32_t[::1]
    busy_until: int32_t[::1]
    num_entries: int32_t
    num_segments: int32_t
    first_segments: list[int]
    latest: dict[int, int]
    # A heap of the steps whose segments are all open, by when they can start and by their critical paths.
    ready: list[Any]

    def __init__(self, reduced: BlockCircuit, steps: Sequence[Step], placement: Sequence[int]) -> None:
        first_slot: int32_t[::1] = reduced.first_slot
        wires: int32_t[::1] = reduced.slot_wire
        groups: int32_t[::1] = reduced.group
        gates: int32_t[::1] = reduced.gates
        swap_gates: int32_t[::1] = reduced.swap_gates
        self.first_entry, self.duration, self.critical_path, self.unopened = np.zeros(
            (4, len(steps) + 1), np.int32
        )
        size = len(wires) + 2 * len(steps) + 1
        self.step_of, self.segment_of, self.following, self.unfinished, self.busy_until = np.zeros(
            (5, size), np.int32
        )
        self.previous_member, self.last_member, self.group = np.full((3, size), NONE, np.int32)
        self.num_segments, self.first_segments, self.latest, self.ready = 1, [], {}, []
        wire_on = {physical: logical for logical, physical in enumerate(placement)}
        step: int32_t
        node: int32_t
        for step, (node, swap) in enumerate(steps):
            if swap is None:
                self.duration[step] = gates[node]
                for slot in range(first_slot[node], first_slot[node + 1]):
                    self.add_entry(step, wires[slot], groups[slot])
            else:
                self.duration[step] = SWAP_GATES if node == NO_NODE else gates[node] + swap_gates[node]
                a, b = swap
                wire_on[a], wire_on[b] = wire_on.get(b, ~b), wire_on.get(a, ~a)
                self.add_entry(step, wire_on[a], NONE)
                self.add_entry(step, wire_on[b], NONE)
            self.first_entry[step + 1] = self.num_entries
        self.compute_critical_paths()

    @cython.cfunc
    def add_entry(self, step: int32_t, wire: Any, group: int32_t) -> cython.void:
        """Add the step to the wire's last segment if both are in `group`, or else to a new one."""
        segment: int32_t = self.latest.get(wire, 0)
        if group == NONE or group != self.group[segment]:
            if segment:
                self.following[segment] = self.num_segments
            else:
                self.first_segments.append(self.num_segments)
            self.latest[wire] = segment = self.num_segments
            self.group[segment] = group
            self.num_segments += 1
        entry = self.num_entries
        self.step_of[entry], self.segment_of[entry] = step, segment
        self.previous_member[entry], self.last_member[segment] = self.last_member[segment], entry
        self.unopened[step] += 1
        self.unfinished[segment] += 1
        self.num_entries += 1

    @cython.cfunc
    def compute_critical_paths(self) -> cython.void:
        longest: int32_t[::1] = np.zeros(self.num_segments, np.int32)
        total: int32_t[::1] = np.zeros(self.num_segments, np.int32)
        for step in range(self.duration.shape[0] - 2, -1, -1):
            length: int32_t = 0
            for entry in range(self.first_entry[step], self.first_entry[step + 1]):
                length = max(length, self.duration[step] + longest[self.following[self.segment_of[entry]]])
            self.critical_path[step] = length
            for entry in range(self.first_entry[step], self.first_entry[step + 1]):
                own = self.segment_of[entry]
                total[own] += self.duration[step]
                longest[own] = max(longest[own], length, total[own] + longest[self.following[own]])

    def schedule(self) -> list[int]:
        """Return the steps, always taking one that can start first, and of those the most critical.

        A step on the pair that has just run goes ahead of all others, since the two then fuse into one block.
        """
        order: list[int] = []
        self.open_segments(self.first_segments, 0)
        due: int32_t
        step: int32_t
        while self.ready:
            due, priority, step = heappop(self.ready)
            start: int32_t = 0
            for entry in range(self.first_entry[step], self.first_entry[step + 1]):
                start = max(start, self.busy_until[self.segment_of[entry]])
            if due != IMMEDIATELY and due < start:
                heappush(self.ready, (start, priority, step))
                continue
            order.append(step)
            opened = []
            for entry in range(self.first_entry[step], self.first_entry[step + 1]):
                segment = self.segment_of[entry]
                self.busy_until[segment] = start + self.duration[step]
                self.unfinished[segment] -= 1
                if not self.unfinished[segment]:
                    opened.append(self.following[segment])
            self.open_segments(opened, start + self.duration[step])
        return order

    @cython.cfunc
    def open_segments(self, segments: list[int], time: int32_t) -> cython.void:
        segment: int32_t
        for segment in segments:
            self.busy_until[segment], entry = time, self.last_member[segment]
            while entry != NONE:
                step, entry = self.step_of[entry], self.previous_member[entry]
                self.unopened[step] -= 1
                if not self.unopened[step]:
                    due = IMMEDIATELY if self.is_on_pair(step, segments) else time
                    heappush(self.ready, (due, -self.critical_path[step], step))

    @cython.cfunc
    def is_on_pair(self, step: int32_t, segments: list[int]) -> cython.bint:
        first = self.first_entry[step]
        if len(segments) != 2 or self.first_entry[step + 1] != first + 2:
            return False
        return self.segment_of[first] in segments and self.segment_of[first + 1] in segments


def reorder_for_depth(
    reduced: BlockCircuit, steps: Sequence[Step], placement: Sequence[int]
) -> Sequence[Step]:
    """Return the same steps in an order of low depth. `placement` is the layout that they start from."""
    if not reduced.can_reorder:
        return steps
    return [steps[index] for index in _Scheduler(reduced, steps, placement).schedule()]


def find_better_order(reduced: BlockCircuit, depth_cost: float) -> Sequence[Step] | None:
    """Return a cheaper order for a circuit that needs no SWAP, or None if the order as written is as good."""
    if not reduced.can_reorder:
        return None
    written = [Step(node, None) for node in range(len(reduced.nodes))]
    shallow = reorder_for_depth(reduced, written, ())
    if shallow == written or _compute_cost(reduced, shallow, depth_cost) >= _compute_cost(
        reduced, written, depth_cost
    ):
        return None
    return shallow


def _compute_cost(reduced: BlockCircuit, steps: Sequence[Step], depth_cost: float) -> float:
    """Return the gates plus the weighted depth, given that synthesis merges consecutive blocks on one pair."""
    gates, can_fuse = reduced.gates.tolist(), reduced.pattern >= 0
    can_fuse[can_fuse] = ~reduced.is_symbolic[reduced.pattern[can_fuse]] & reduced.allowed_rewrites.synthesize
    busy_until, run_on = [0] * len(reduced.trailing_ops), [[0] for _ in reduced.trailing_ops]
    total = 0
    for node, _ in steps:
        wires, added = reduced.nodes[node].wires, gates[node]
        run = run_on[wires[0]]
        if can_fuse[node] and run is run_on[wires[1]]:
            added = min(added, _MAX_GATES_PER_BLOCK - run[0])
            run[0] += added
        else:
            run = [added]
        end = added + max([busy_until[wire] for wire in wires])
        for wire in wires:
            busy_until[wire], run_on[wire] = end, run if can_fuse[node] else [0]
        total += added
    return total + depth_cost * max(busy_until)
