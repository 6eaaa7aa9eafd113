# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""The beam search's inner loops. `run.py` checks every input before it gets here.

`Routings` holds partial routings, one to a row, and knows how a SWAP changes one. `BeamSearch` chooses
which SWAPs to try. They share a file so that the C compiler can inline one into the other. All arithmetic is
on integers, so a search repeats exactly on any machine.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t
from cython.cimports.libc.string import memcpy

NONE = cython.declare(int32_t, -1)
# In `Routings.foldable`: nothing has happened on either site yet, so a SWAP only edits the initial layout.
UNTOUCHED = cython.declare(int32_t, -2)
# The weight of a block on the leading level. Ranks are prices times this.
FULL_WEIGHT = cython.declare(int32_t, 512)
NEVER = cython.declare(int64_t, 2**62)
WORK_PER_CALL = cython.declare(int64_t, 4_000_000)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _scrambled(value: uint64_t) -> uint64_t:
    """SplitMix64's finaliser."""
    value = (value ^ (value >> 30)) * cython.cast(uint64_t, 0xBF58476D1CE4E5B9)
    value = (value ^ (value >> 27)) * cython.cast(uint64_t, 0x94D049BB133111EB)
    return value ^ (value >> 31)


@cython.final
@cython.cclass
class Routings:
    # The graph; see `Dependencies`.
    num_qubits: int32_t
    num_wires: int32_t
    num_blocks: int32_t
    wire_start: int32_t[::1]
    wire: int32_t[::1]
    next_slot: int32_t[::1]
    partner: int32_t[::1]
    group_start: int32_t[::1]
    level: int32_t[::1]
    tail: int32_t[::1]
    gates: int32_t[::1]
    swap_gates: int32_t[::1]
    blocks: int32_t[::1]
    # The chip; see `Chip`.
    num_sites: int32_t
    num_edges: int32_t
    edges: int32_t[:, ::1]
    edge_price: int32_t[::1]
    typical_price: int32_t
    first_link: int32_t[::1]
    link_site: int32_t[::1]
    link_edge: int32_t[::1]
    hops: int32_t[:, ::1]
    # The window of blocks that the estimate looks at, the same for every row.
    separation: int32_t[:, ::1]  # What it is reckoned to cost that two sites must meet.
    weight_by_lag: int32_t[::1]
    weight: int32_t[::1]  # By slot.
    window_end: int32_t[::1]  # By wire: the first slot past the window.
    horizon: int32_t  # The first of `blocks` past the window.
    most_blocks: int32_t
    # One row for each routing.
    site_of: int32_t[:, ::1]
    occupant: int32_t[:, ::1]
    head: int32_t[:, ::1]  # By wire: the first slot that has not run.
    ran_early: uint64_t[:, ::1]  # By wire: a bit for each slot from the head on.
    foldable: int32_t[:, ::1]  # By edge: the slot of a block that a SWAP here could still fuse with.
    change: int32_t[:, ::1]  # By edge: how a SWAP here would change the rank.
    clock: int32_t[:, ::1]  # By site: the depth so far.
    price: int64_t[::1]  # Paid so far, less what the blocks run would cost on a typical coupler.
    estimate: int64_t[::1]
    depth: int32_t[::1]  # A lower bound on the final depth.
    lead: int32_t[::1]  # The first of `blocks` that has not run.
    idle_swaps: int32_t[::1]  # Since the last block ran.
    remaining: int32_t[::1]
    key: uint64_t[::1]  # A hash of what has run, and of where the unfinished qubits are.
    # Scratch space.
    salt: uint64_t
    waking: int32_t[::1]
    is_waking: int32_t[::1]
    num_waking: int32_t
    log: int32_t[::1]
    log_length: int32_t
    work: int64_t

    def __init__(self, graph: Any, chip: Any, estimate: Any, rows: int, salt: int) -> None:
        self.num_qubits, self.num_wires = graph.num_qubits, len(graph.wire_start) - 1
        self.wire_start, self.wire, self.next_slot = graph.wire_start, graph.wire, graph.next_slot
        self.partner, self.group_start, self.level = graph.partner, graph.group_start, graph.level
        self.tail, self.gates, self.swap_gates = graph.tail, graph.gates, graph.swap_gates
        self.blocks, self.num_blocks = graph.blocks, len(graph.blocks)
        self.num_sites, self.num_edges = chip.size, len(chip.edges)
        self.edges, self.edge_price, self.typical_price = chip.edges, chip.edge_price, chip.typical_price
        self.first_link, self.link_site, self.link_edge = chip.links
        self.hops = chip.hops
        self.separation, self.weight_by_lag = estimate.separation, estimate.weight_by_lag
        self.most_blocks = estimate.most_blocks
        self.weight = np.zeros(len(graph.wire), np.int32)
        self.window_end = graph.wire_start.copy()
        self.site_of = np.zeros((rows, self.num_qubits), np.int32)
        self.occupant = np.zeros((rows, self.num_sites), np.int32)
        self.head = np.zeros((rows, self.num_wires), np.int32)
        self.ran_early = np.zeros((rows, self.num_wires), np.uint64)
        self.foldable, self.change = np.zeros((2, rows, self.num_edges), np.int32)
        self.clock = np.zeros((rows, self.num_sites), np.int32)
        self.price, self.estimate = np.zeros((2, rows), np.int64)
        self.depth, self.lead, self.idle_swaps, self.remaining = np.zeros((4, rows), np.int32)
        self.key = np.zeros(rows, np.uint64)
        self.waking, self.is_waking = np.zeros((2, self.num_wires), np.int32)
        self.log = np.zeros(0, np.int32)
        self.salt = salt

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def start(self, layout: int32_t[::1], layout_is_free: cython.bint) -> cython.void:
        """Makes row 0 the routing that has run what it can without a SWAP."""
        for site in range(self.num_sites):
            self.occupant[0, site] = NONE
        for edge in range(self.num_edges):
            self.foldable[0, edge] = UNTOUCHED if layout_is_free else NONE
        for qubit in range(self.num_qubits):
            self.site_of[0, qubit] = layout[qubit]
            self.occupant[0, layout[qubit]] = qubit
            self.key[0] ^= self.place_key(qubit, layout[qubit])
        for wire in range(self.num_wires):
            self.head[0, wire] = self.wire_start[wire]
            self.wake(wire)
        self.remaining[0] = self.num_blocks
        self.run_ready(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy(self, source: int32_t, row: int32_t) -> cython.void:
        sites, wires, edges = self.num_sites, self.num_wires, self.num_edges
        memcpy(
            cython.address(self.site_of[row, 0]), cython.address(self.site_of[source, 0]), 4 * self.num_qubits
        )
        memcpy(cython.address(self.occupant[row, 0]), cython.address(self.occupant[source, 0]), 4 * sites)
        memcpy(cython.address(self.clock[row, 0]), cython.address(self.clock[source, 0]), 4 * sites)
        memcpy(cython.address(self.head[row, 0]), cython.address(self.head[source, 0]), 4 * wires)
        memcpy(cython.address(self.ran_early[row, 0]), cython.address(self.ran_early[source, 0]), 8 * wires)
        memcpy(cython.address(self.foldable[row, 0]), cython.address(self.foldable[source, 0]), 4 * edges)
        memcpy(cython.address(self.change[row, 0]), cython.address(self.change[source, 0]), 4 * edges)
        self.price[row], self.estimate[row] = self.price[source], self.estimate[source]
        self.depth[row], self.lead[row] = self.depth[source], self.lead[source]
        self.idle_swaps[row], self.remaining[row] = self.idle_swaps[source], self.remaining[source]
        self.key[row] = self.key[source]

    # What a SWAP would do.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def gates_to_swap(self, row: int32_t, edge: int32_t) -> int32_t:
        slot = self.foldable[row, edge]
        return 3 if slot == NONE else 0 if slot == UNTOUCHED else self.swap_gates[slot]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def is_unfinished(self, row: int32_t, qubit: int32_t) -> cython.bint:
        return qubit != NONE and self.head[row, qubit] < self.wire_start[qubit + 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def place_key(self, qubit: int32_t, site: int32_t) -> uint64_t:
        return _scrambled(self.salt + (cython.cast(uint64_t, qubit + 1) << 32) + site)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def key_after(self, row: int32_t, edge: int32_t) -> uint64_t:
        key = self.key[row]
        for side in range(2):
            qubit = self.occupant[row, self.edges[edge, side]]
            if self.is_unfinished(row, qubit):
                key ^= self.place_key(qubit, self.edges[edge, 0]) ^ self.place_key(qubit, self.edges[edge, 1])
        return key

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def depth_after(self, row: int32_t, edge: int32_t) -> int32_t:
        first, second = self.edges[edge, 0], self.edges[edge, 1]
        ends = max(self.clock[row, first], self.clock[row, second]) + self.gates_to_swap(row, edge)
        depth: int32_t = max(self.depth[row], ends)
        for side in range(2):
            qubit = self.occupant[row, self.edges[edge, side]]
            if self.is_unfinished(row, qubit):
                slot = self.head[row, qubit]
                depth = max(depth, ends + self.gates[slot] + self.tail[slot])
        return depth

    # Making a SWAP, and running what it allows.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap(self, row: int32_t, edge: int32_t) -> cython.void:
        first, second = self.edges[edge, 0], self.edges[edge, 1]
        a, b = self.occupant[row, first], self.occupant[row, second]
        gates = self.gates_to_swap(row, edge)
        self.key[row], self.depth[row] = self.key_after(row, edge), self.depth_after(row, edge)
        self.price[row] += gates * self.edge_price[edge]
        self.estimate[row] += self.change[row, edge] - gates * self.edge_price[edge] * FULL_WEIGHT
        self.idle_swaps[row] += 1
        if self.foldable[row, edge] != UNTOUCHED:
            self.clock[row, first] = max(self.clock[row, first], self.clock[row, second]) + gates
            self.clock[row, second] = self.clock[row, first]
            self.forget_folds(row, first, NONE)
            self.forget_folds(row, second, NONE)
        self.occupant[row, first], self.occupant[row, second] = b, a
        if a != NONE:
            self.move(row, a, b, second)
        if b != NONE:
            self.move(row, b, a, first)
        self.run_ready(row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(self, row: int32_t, qubit: int32_t, displaced: int32_t, site: int32_t) -> cython.void:
        origin = self.site_of[row, qubit]
        ran: uint64_t = self.ran_early[row, qubit]
        # Blocks in a row with the same partner pull as one.
        partner: int32_t = NONE
        weight: int32_t = 0
        for slot in range(self.head[row, qubit], self.window_end[qubit]):
            if not ran & 1 and self.partner[slot] != NONE and self.partner[slot] != displaced:
                if self.partner[slot] != partner and weight:
                    self.shift_pull(row, origin, site, self.site_of[row, partner], weight)
                    weight = 0
                partner = self.partner[slot]
                weight += self.weight[slot]
            ran >>= 1
        if weight:
            self.shift_pull(row, origin, site, self.site_of[row, partner], weight)
        self.site_of[row, qubit] = site
        self.wake(qubit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def shift_pull(
        self, row: int32_t, origin: int32_t, site: int32_t, anchor: int32_t, weight: int32_t
    ) -> cython.void:
        self.pull(row, origin, anchor, -weight)
        self.pull(row, site, anchor, weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def pull(self, row: int32_t, first: int32_t, second: int32_t, weight: int32_t) -> cython.void:
        """Adds to `change`, around both sites, what a block between them contributes."""
        apart = self.separation[first, second]
        for link in range(self.first_link[first], self.first_link[first + 1]):
            site = self.link_site[link]
            if site != second:
                self.change[row, self.link_edge[link]] += weight * (self.separation[second, site] - apart)
        for link in range(self.first_link[second], self.first_link[second + 1]):
            site = self.link_site[link]
            if site != first:
                self.change[row, self.link_edge[link]] += weight * (self.separation[first, site] - apart)
        self.work += 12

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def set_foldable(self, row: int32_t, edge: int32_t, slot: int32_t) -> cython.void:
        before = self.gates_to_swap(row, edge)
        self.foldable[row, edge] = slot
        self.change[row, edge] += (
            (self.gates_to_swap(row, edge) - before) * self.edge_price[edge] * FULL_WEIGHT
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def forget_folds(self, row: int32_t, site: int32_t, spared_group: int32_t) -> cython.void:
        """Something happened on the site, so earlier blocks cannot be put off past it unless they commute."""
        for link in range(self.first_link[site], self.first_link[site + 1]):
            edge = self.link_edge[link]
            slot = self.foldable[row, edge]
            if slot == UNTOUCHED or (
                slot != NONE
                and self.group_start[slot] != spared_group
                and self.group_start[self.next_slot[slot]] != spared_group
            ):
                self.set_foldable(row, edge, NONE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def wake(self, wire: int32_t) -> cython.void:
        if not self.is_waking[wire]:
            self.is_waking[wire] = True
            self.waking[self.num_waking] = wire
            self.num_waking += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def has_run(self, row: int32_t, slot: int32_t) -> cython.bint:
        ahead = slot - self.head[row, self.wire[slot]]
        return ahead < 0 or (ahead < 64 and self.ran_early[row, self.wire[slot]] >> ahead & 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_ready(self, row: int32_t) -> cython.void:
        """Runs nodes on the waking wires, and on those that wakes in turn, until none can run."""
        while self.num_waking:
            self.num_waking -= 1
            wire = self.waking[self.num_waking]
            self.is_waking[wire] = False
            slot: int32_t = self.head[row, wire]
            while slot < self.wire_start[wire + 1] and self.group_start[slot] <= self.head[row, wire]:
                partner = self.partner[slot]
                if partner == NONE:
                    self.try_fence(row, slot)
                elif (
                    self.hops[self.site_of[row, wire], self.site_of[row, partner]] == 1
                    and self.group_start[self.next_slot[slot]] <= self.head[row, partner]
                    and not self.has_run(row, slot)
                ):
                    self.run_block(row, slot)
                    self.wake(partner)
                slot = max(slot + 1, self.head[row, wire])
                self.work += 2
        while self.lead[row] < self.num_blocks and self.has_run(row, self.blocks[self.lead[row]]):
            self.lead[row] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_block(self, row: int32_t, slot: int32_t) -> cython.void:
        other = self.next_slot[slot]
        first, second = self.site_of[row, self.wire[slot]], self.site_of[row, self.wire[other]]
        link = self.first_link[first]
        while self.link_site[link] != second:
            link += 1
        edge = self.link_edge[link]
        if slot < self.window_end[self.wire[slot]]:
            self.estimate[row] -= self.reckoned(first, second, self.weight[slot])
            self.pull(row, first, second, -self.weight[slot])
        self.forget_folds(row, first, self.group_start[slot])
        self.forget_folds(row, second, self.group_start[other])
        self.set_foldable(row, edge, slot if self.swap_gates[slot] < 3 else NONE)
        self.price[row] += self.gates[slot] * (self.edge_price[edge] - self.typical_price)
        ends = max(self.clock[row, first], self.clock[row, second]) + self.gates[slot]
        self.clock[row, first] = self.clock[row, second] = ends
        self.depth[row] = max(self.depth[row], ends + self.tail[slot])
        self.key[row] ^= _scrambled(self.salt + min(slot, other))
        self.remaining[row] -= 1
        self.idle_swaps[row] = 0
        self.mark_run(row, slot)
        self.mark_run(row, other)
        self.note(slot)
        self.work += 30

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_fence(self, row: int32_t, slot: int32_t) -> cython.void:
        other = self.next_slot[slot]
        while other != slot:
            if self.head[row, self.wire[other]] != other:
                return
            other = self.next_slot[other]
        self.note(slot)
        while self.head[row, self.wire[other]] == other:
            wire = self.wire[other]
            if wire < self.num_qubits and other > self.wire_start[wire]:
                self.forget_folds(row, self.site_of[row, wire], NONE)
            self.mark_run(row, other)
            self.wake(wire)
            other = self.next_slot[other]
            self.work += 8

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def mark_run(self, row: int32_t, slot: int32_t) -> cython.void:
        wire = self.wire[slot]
        head: int32_t = self.head[row, wire]
        ran: uint64_t = self.ran_early[row, wire] | cython.cast(uint64_t, 1) << (slot - head)
        while ran & 1:
            ran >>= 1
            head += 1
        self.head[row, wire], self.ran_early[row, wire] = head, ran
        if head == self.wire_start[wire + 1] and wire < self.num_qubits:
            self.key[row] ^= self.place_key(wire, self.site_of[row, wire])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def note(self, entry: int32_t) -> cython.void:
        if self.log_length < self.log.shape[0]:
            self.log[self.log_length] = entry
            self.log_length += 1

    # The estimate of what is still to pay.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def reckoned(self, first: int32_t, second: int32_t, weight: int32_t) -> int64_t:
        return cython.cast(int64_t, weight) * self.separation[first, second]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_window(self, earliest: int32_t, lead: int32_t) -> cython.void:
        """Weighs the blocks from `earliest` on by how far they lag the block `lead`. Rows need rescoring."""
        leading_level = self.level[self.blocks[lead]]
        longest_lag: int32_t = self.weight_by_lag.shape[0] - 1
        while self.horizon < min(self.num_blocks, lead + self.most_blocks):
            slot = self.blocks[self.horizon]
            if self.level[slot] - leading_level > longest_lag:
                break
            self.window_end[self.wire[slot]] = slot + 1
            self.window_end[self.partner[slot]] = self.next_slot[slot] + 1
            self.horizon += 1
        for index in range(earliest, self.horizon):
            slot = self.blocks[index]
            weight = self.weight_by_lag[min(max(self.level[slot] - leading_level, 0), longest_lag)]
            self.weight[slot] = self.weight[self.next_slot[slot]] = weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rescore(self, row: int32_t) -> cython.void:
        for edge in range(self.num_edges):
            self.change[row, edge] = self.gates_to_swap(row, edge) * self.edge_price[edge] * FULL_WEIGHT
        estimate: int64_t = 0
        for index in range(self.lead[row], self.horizon):
            slot = self.blocks[index]
            if not self.has_run(row, slot):
                first, second = self.site_of[row, self.wire[slot]], self.site_of[row, self.partner[slot]]
                estimate += self.reckoned(first, second, self.weight[slot])
                self.pull(row, first, second, self.weight[slot])
        self.estimate[row] = estimate
        self.work += self.num_edges

    def replay(self, layout: Any, layout_is_free: bool, swaps: int32_t[::1]) -> Any:
        """Makes the SWAPs in row 0 and returns the log.

        The log holds a slot for each node that ran, and for each SWAP `-1 - edge` followed by what it fused with.
        It stops after the last block.
        """
        self.log = np.zeros(self.wire.shape[0] + 2 * swaps.shape[0], np.int32)
        self.start(layout, layout_is_free)
        for index in range(swaps.shape[0]):
            if self.remaining[0]:
                self.note(-1 - swaps[index])
                self.note(self.foldable[0, swaps[index]])
                self.swap(0, swaps[index])
        return np.asarray(self.log[: self.log_length])


@cython.final
@cython.cclass
class BeamSearch:
    routings: Routings
    distance: int32_t[:, ::1]
    readout_price: int32_t[::1]
    is_measured: int32_t[::1]
    width: int32_t
    depth_weight: int64_t
    progress_weight: int64_t
    least_gain: int32_t
    patience: int32_t
    window_level: int32_t
    window_lead: int32_t
    # The beam is the rows from `first_row` up to `end_row`. It alternates between the two halves of the rows.
    step: int32_t
    first_row: int32_t
    end_row: int32_t
    leader: int32_t
    # The best SWAPs offered for the next generation, as a heap with the worst on top.
    offer_rank: int64_t[::1]
    offer_row: int32_t[::1]
    offer_edge: int32_t[::1]
    num_offers: int32_t
    cutoff: int64_t
    # Routings met before, by hash. A newer one overwrites an older one.
    seen_key: uint64_t[::1]
    seen_price: int64_t[::1]
    seen_until: int32_t[::1]
    # Every SWAP made, as a tree.
    last_swap: int32_t[::1]  # By row.
    history: int32_t[:, ::1]  # (previous SWAP, edge)
    history_length: int32_t
    # The best finished routing.
    best_score: int64_t
    best_last_swap: int32_t
    best_price = cython.declare(int64_t, visibility="readonly")
    best_depth = cython.declare(int32_t, visibility="readonly")
    best_layout: int32_t[::1]

    def __init__(self, routings: Routings, graph: Any, chip: Any, steering: Any, backward: bool) -> None:
        self.routings = routings
        self.distance, self.is_measured = chip.distance, graph.is_measured * (not backward)
        self.readout_price = chip.readout_price.astype(np.int32)
        self.width, self.patience = steering.width, steering.patience
        self.depth_weight, self.progress_weight = steering.depth_weight, steering.progress_weight
        self.least_gain = steering.least_gain
        self.offer_rank = np.zeros(self.width, np.int64)
        self.offer_row, self.offer_edge = np.zeros((2, self.width), np.int32)
        table_size = 64 << int(steering.width).bit_length()
        self.seen_key, self.seen_price = np.zeros(table_size, np.uint64), np.zeros(table_size, np.int64)
        self.seen_until = np.zeros(table_size, np.int32)
        self.last_swap = np.full(routings.price.shape[0], NONE, np.int32)
        self.history = np.empty((1024 * self.width, 2), np.int32)
        self.best_score, self.best_layout = NEVER, np.zeros(routings.num_qubits, np.int32)

    def start(self, layout: Any, layout_is_free: bool) -> None:
        self.routings.start(layout, layout_is_free)
        if self.routings.remaining[0]:
            self.end_row = 1
            self.refresh_window()
        else:
            self.finish(0)

    def advance(self) -> bool:
        """Searches for a few milliseconds. True once the search is over."""
        if self.history_length + 2 * self.width > self.history.shape[0]:
            self.history = np.concatenate([self.history, self.history])
        pause = self.routings.work + WORK_PER_CALL
        is_over: cython.bint = False
        with cython.nogil:
            while self.routings.work < pause and self.history_length + self.width < self.history.shape[0]:
                is_over = not self.next_generation()
                if is_over:
                    break
        return is_over

    def swaps(self) -> Any:
        """The edges of the best routing's SWAPs, in order."""
        edges: int32_t[::1] = np.empty(self.step + 1, np.int32)
        first: int32_t = self.step + 1
        index: int32_t = self.best_last_swap
        while index != NONE:
            first -= 1
            edges[first], index = self.history[index, 1], self.history[index, 0]
        return np.array(edges[first:])

    def final_layout(self) -> Any:
        return np.array(self.best_layout)

    def work(self) -> int:
        return self.routings.work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def rank(self, row: int32_t) -> int64_t:
        return (
            self.routings.price[row] * FULL_WEIGHT
            + self.routings.estimate[row]
            + self.routings.depth[row] * self.depth_weight
            + self.routings.remaining[row] * self.progress_weight
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def score(self, row: int32_t) -> int64_t:
        return self.routings.price[row] * FULL_WEIGHT + self.routings.depth[row] * self.depth_weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_generation(self) -> cython.bint:
        """Extends the beam by one SWAP. False when no routing is left to extend."""
        self.step += 1
        self.num_offers, self.cutoff = 0, NEVER
        for row in range(self.first_row, self.end_row):
            if self.routings.idle_swaps[row] <= self.patience and self.score(row) < self.best_score:
                self.collect(row)
        self.sort_offers()
        parent = self.leader
        self.first_row = self.end_row = self.width - self.first_row
        for offer in range(self.num_offers):
            self.extend(self.offer_row[offer], self.offer_edge[offer], False)
        if self.end_row == self.first_row and self.best_score == NEVER:
            self.force(parent)
        if self.end_row == self.first_row:
            return False
        self.find_leader()
        lead = self.routings.lead[self.leader]
        if (
            self.routings.level[self.routings.blocks[lead]] > self.window_level
            or lead >= self.window_lead + self.routings.most_blocks // 4
        ):
            self.refresh_window()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_leader(self) -> cython.void:
        self.leader = self.first_row
        for row in range(self.first_row + 1, self.end_row):
            if self.rank(row) < self.rank(self.leader):
                self.leader = row

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refresh_window(self) -> cython.void:
        earliest: int32_t = self.routings.lead[self.leader]
        self.window_lead, self.window_level = earliest, self.routings.level[self.routings.blocks[earliest]]
        for row in range(self.first_row, self.end_row):
            earliest = min(earliest, self.routings.lead[row])
        self.routings.move_window(earliest, self.window_lead)
        for row in range(self.first_row, self.end_row):
            self.routings.rescore(row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect(self, row: int32_t) -> cython.void:
        """Offers the SWAPs that help the leading block at all, and those that clearly help the window."""
        rank = self.rank(row)
        slot = self.routings.blocks[self.routings.lead[row]]
        site: int32_t = self.routings.site_of[row, self.routings.wire[slot]]
        goal: int32_t = self.routings.site_of[row, self.routings.partner[slot]]
        for _ in range(2):
            for link in range(self.routings.first_link[site], self.routings.first_link[site + 1]):
                if self.distance[goal, self.routings.link_site[link]] < self.distance[goal, site]:
                    self.offer(row, self.routings.link_edge[link], rank)
            site, goal = goal, site
        limit: int64_t = self.cutoff - rank
        for edge in range(self.routings.num_edges):
            if self.routings.change[row, edge] < limit:
                price = self.routings.gates_to_swap(row, edge) * self.routings.edge_price[edge]
                if price * FULL_WEIGHT - self.routings.change[row, edge] > price * self.least_gain:
                    self.offer(row, edge, rank)
                    limit = self.cutoff - rank
        self.routings.work += 20 + self.routings.num_edges

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, row: int32_t, edge: int32_t, rank: int64_t) -> cython.void:
        rank += self.routings.change[row, edge]
        if rank >= self.cutoff:
            return
        rank += (self.routings.depth_after(row, edge) - self.routings.depth[row]) * self.depth_weight
        key = self.routings.key_after(row, edge)
        rank += cython.cast(int64_t, key >> 58)  # Breaks ties at random.
        price = (
            self.routings.price[row] + self.routings.gates_to_swap(row, edge) * self.routings.edge_price[edge]
        )
        self.routings.work += 25
        if rank >= self.cutoff or not self.is_new(key, price, self.step, self.step):
            return
        position: int32_t = self.num_offers
        if position == self.width:
            self.sift_down(rank, row, edge, self.width)
        else:
            self.num_offers += 1
            while position and self.offer_rank[(position - 1) // 2] < rank:
                self.move_offer((position - 1) // 2, position)
                position = (position - 1) // 2
            self.offer_rank[position], self.offer_row[position], self.offer_edge[position] = rank, row, edge
        if self.num_offers == self.width:
            self.cutoff = self.offer_rank[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def is_new(self, key: uint64_t, price: int64_t, now: int32_t, until: int32_t) -> cython.bint:
        """Whether this routing was not reached as cheaply before. If so, it is remembered until `until`."""
        index = key & (self.seen_key.shape[0] - 1)
        if self.seen_key[index] == key and self.seen_price[index] <= price and self.seen_until[index] >= now:
            return False
        self.seen_key[index], self.seen_price[index], self.seen_until[index] = key, price, until
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def move_offer(self, source: int32_t, position: int32_t) -> cython.void:
        self.offer_rank[position] = self.offer_rank[source]
        self.offer_row[position], self.offer_edge[position] = self.offer_row[source], self.offer_edge[source]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sift_down(self, rank: int64_t, row: int32_t, edge: int32_t, size: int32_t) -> cython.void:
        """Puts an offer in place of the top of the heap."""
        position = 0
        while 2 * position + 1 < size:
            child = 2 * position + 1
            if child + 1 < size and self.offer_rank[child + 1] > self.offer_rank[child]:
                child += 1
            if self.offer_rank[child] <= rank:
                break
            self.move_offer(child, position)
            position = child
        self.offer_rank[position], self.offer_row[position], self.offer_edge[position] = rank, row, edge

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort_offers(self) -> cython.void:
        for last in range(self.num_offers - 1, 0, -1):
            rank, row, edge = self.offer_rank[last], self.offer_row[last], self.offer_edge[last]
            self.move_offer(0, last)
            self.sift_down(rank, row, edge, last)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def extend(self, parent: int32_t, edge: int32_t, is_forced: cython.bint) -> cython.void:
        row = self.end_row
        self.routings.copy(parent, row)
        self.routings.swap(row, edge)
        self.routings.work += (
            60 + (self.routings.num_edges + self.routings.num_sites + self.routings.num_wires) // 3
        )
        if (
            not self.is_new(self.routings.key[row], self.routings.price[row], self.step + 1, 2**31 - 1)
            and not is_forced
        ):
            return
        self.history[self.history_length, 0], self.history[self.history_length, 1] = (
            self.last_swap[parent],
            edge,
        )
        self.last_swap[row] = self.history_length
        self.history_length += 1
        if self.routings.remaining[row]:
            self.end_row += 1
        else:
            self.finish(row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def force(self, parent: int32_t) -> cython.void:
        """Takes the leading block one step along its cheapest path, and keeps it so until a block runs."""
        slot = self.routings.blocks[self.routings.lead[parent]]
        site = self.routings.site_of[parent, self.routings.wire[slot]]
        goal = self.routings.site_of[parent, self.routings.partner[slot]]
        link: int32_t = self.routings.first_link[site]
        while (
            self.routings.edge_price[self.routings.link_edge[link]]
            + self.distance[goal, self.routings.link_site[link]]
            > self.distance[goal, site]
        ):
            link += 1
        self.routings.idle_swaps[parent] = self.patience
        self.extend(parent, self.routings.link_edge[link], True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, row: int32_t) -> cython.void:
        for qubit in range(self.routings.num_qubits):
            if self.is_measured[qubit]:
                self.routings.price[row] += self.readout_price[self.routings.site_of[row, qubit]]
        if self.score(row) < self.best_score:
            self.best_score, self.best_last_swap = self.score(row), self.last_swap[row]
            self.best_price, self.best_depth = self.routings.price[row], self.routings.depth[row]
            for qubit in range(self.routings.num_qubits):
                self.best_layout[qubit] = self.routings.site_of[row, qubit]
