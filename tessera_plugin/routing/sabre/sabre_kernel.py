# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""One trial of SABRE (Li, Ding and Xie, 2019). `sabre.py` checks every input before it gets here."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t

NONE = cython.declare(int32_t, -1)
SWAPS_PER_CALL = cython.declare(int32_t, 2048)


@cython.final
@cython.cclass
class SabreTrial:
    # A graph without commutation; see `Dependencies`.
    num_qubits: int32_t
    wire_start: int32_t[::1]
    wire: int32_t[::1]
    next_slot: int32_t[::1]
    partner: int32_t[::1]
    # The chip; see `Chip`.
    edges: int32_t[:, ::1]
    edge_price: int32_t[::1]
    first_link: int32_t[::1]
    link_site: int32_t[::1]
    link_edge: int32_t[::1]
    distance: int32_t[:, ::1]
    hops: int32_t[:, ::1]
    # See `SabreSettings`.
    lookahead: int32_t
    lookahead_percent: int64_t
    decay_interval: int32_t
    decay_scale: int64_t
    patience: int32_t
    # The routing so far.
    site_of: int32_t[::1]
    occupant: int32_t[::1]
    head: int32_t[::1]
    swaps: int32_t[::1]
    num_swaps: int32_t
    swaps_at_progress: int32_t
    recent_swaps: int32_t[::1]  # By site, since the decay was last reset.
    # The front layer, and the blocks just behind it.
    front: int32_t[::1]  # One qubit of each.
    front_size: int32_t
    front_partner: int32_t[::1]  # By qubit.
    upcoming: int32_t[::1]  # One slot of each.
    num_upcoming: int32_t
    upcoming_end: int32_t[::1]  # By wire.
    pending: int32_t[::1]
    random_state: uint64_t

    def __init__(self, graph: Any, chip: Any, layout: Any, settings: Any, seed: int) -> None:
        self.num_qubits, self.wire_start, self.wire = graph.num_qubits, graph.wire_start, graph.wire
        self.next_slot, self.partner = graph.next_slot, graph.partner
        self.edges, self.edge_price, self.distance, self.hops = (
            chip.edges,
            chip.edge_price,
            chip.distance,
            chip.hops,
        )
        self.first_link, self.link_site, self.link_edge = chip.links
        self.lookahead, self.lookahead_percent = settings.lookahead, round(100 * settings.lookahead_weight)
        self.decay_interval, self.decay_scale = settings.decay_interval, round(1 / settings.decay)
        self.patience = settings.patience_per_qubit * graph.num_qubits + chip.size
        occupant = np.full(chip.size, NONE, np.int32)
        occupant[layout] = np.arange(len(layout))
        self.site_of, self.occupant = layout.copy(), occupant
        self.head, self.upcoming_end = np.tile(np.delete(graph.wire_start, -1), (2, 1))
        self.swaps, self.recent_swaps = np.zeros(0, np.int32), np.zeros(chip.size, np.int32)
        self.front, self.front_partner = np.full((2, graph.num_qubits), NONE, np.int32)
        self.upcoming = np.zeros(self.lookahead, np.int32)
        self.pending = np.zeros(len(graph.wire) + len(graph.wire_start), np.int32)
        self.random_state = seed
        for wire in range(self.head.shape[0]):
            self.run_from(wire)
        self.look_ahead()

    def advance(self) -> bool:
        """Routes for a few milliseconds. True once every block has run."""
        pause = self.num_swaps + SWAPS_PER_CALL
        if self.swaps.shape[0] < pause + self.occupant.shape[0]:
            self.swaps = np.resize(np.asarray(self.swaps), 2 * pause + self.occupant.shape[0])
        with cython.nogil:
            while self.front_size and self.num_swaps < pause:
                if self.num_swaps - self.swaps_at_progress > self.patience:
                    self.force_nearest_block()
                else:
                    self.swap_and_run(self.best_swap())
        return self.front_size == 0

    def result(self) -> Any:
        """The edges of the SWAPs, and the final layout."""
        return np.array(self.swaps[: self.num_swaps]), np.array(self.site_of)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best_swap(self) -> int32_t:
        front_sum: int64_t = 0
        upcoming_sum: int64_t = 0
        for index in range(self.front_size):
            qubit = self.front[index]
            front_sum += self.distance[self.site_of[qubit], self.site_of[self.front_partner[qubit]]]
        for index in range(self.num_upcoming):
            slot = self.upcoming[index]
            upcoming_sum += self.distance[self.site_of[self.wire[slot]], self.site_of[self.partner[slot]]]
        # Both sums are averaged; multiplying through by both sizes keeps the score an integer.
        front_factor = 100 * max(self.num_upcoming, 1)
        upcoming_factor = self.lookahead_percent * self.front_size
        best, ties = NONE, 0
        lowest: int64_t = 0
        for index in range(2 * self.front_size):
            qubit = self.front[index // 2] if index % 2 else self.front_partner[self.front[index // 2]]
            origin = self.site_of[qubit]
            for link in range(self.first_link[origin], self.first_link[origin + 1]):
                site, edge = self.link_site[link], self.link_edge[link]
                other = self.occupant[site]
                front = front_sum + self.front_change(qubit, site) + self.edge_price[edge]
                upcoming = upcoming_sum + self.upcoming_change(qubit, other, site)
                if other != NONE:
                    if self.front_partner[other] > NONE and other < qubit:
                        continue  # Seen from the other end too.
                    front += self.front_change(other, origin)
                    upcoming += self.upcoming_change(other, qubit, origin)
                decay = self.decay_scale + max(self.recent_swaps[origin], self.recent_swaps[site])
                score: int64_t = decay * (front * front_factor + upcoming * upcoming_factor)
                if best == NONE or score < lowest:
                    best, lowest, ties = edge, score, 1
                elif score == lowest:
                    ties += 1
                    if self.random_below(ties) == 0:
                        best = edge
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def random_below(self, bound: int32_t) -> int32_t:
        self.random_state = self.random_state * cython.cast(uint64_t, 6364136223846793005) + 1
        return (self.random_state >> 32) * bound >> 32

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def front_change(self, qubit: int32_t, site: int32_t) -> int32_t:
        if self.front_partner[qubit] == NONE:
            return 0
        anchor = self.site_of[self.front_partner[qubit]]
        return self.distance[anchor, site] - self.distance[anchor, self.site_of[qubit]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def upcoming_change(self, qubit: int32_t, displaced: int32_t, site: int32_t) -> int32_t:
        change: int32_t = 0
        first: int32_t = self.head[qubit] if self.front_partner[qubit] == NONE else self.head[qubit] + 1
        for slot in range(first, self.upcoming_end[qubit]):
            if self.partner[slot] != NONE and self.partner[slot] != displaced:
                anchor = self.site_of[self.partner[slot]]
                change += self.distance[anchor, site] - self.distance[anchor, self.site_of[qubit]]
        return change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self, edge: int32_t) -> cython.void:
        first, second = self.edges[edge, 0], self.edges[edge, 1]
        self.occupant[first], self.occupant[second] = self.occupant[second], self.occupant[first]
        for side in range(2):
            site = self.edges[edge, side]
            if self.occupant[site] != NONE:
                self.site_of[self.occupant[site]] = site

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_and_run(self, edge: int32_t) -> cython.bint:
        """True if the SWAP let a block run."""
        self.exchange(edge)
        self.swaps[self.num_swaps] = edge
        self.num_swaps += 1
        progressed: cython.bint = False
        for side in range(2):
            self.recent_swaps[self.edges[edge, side]] += 1
            qubit = self.occupant[self.edges[edge, side]]
            if qubit != NONE and self.run_from(qubit):
                progressed = True
        if progressed:
            self.swaps_at_progress = self.num_swaps
            self.look_ahead()
        if progressed or (self.num_swaps - self.swaps_at_progress) % self.decay_interval == 0:
            for site in range(self.recent_swaps.shape[0]):
                self.recent_swaps[site] = 0
        return progressed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def force_nearest_block(self) -> cython.void:
        """Takes back the SWAPs that led nowhere, and walks the closest pair of the front together."""
        while self.num_swaps > self.swaps_at_progress:
            self.num_swaps -= 1
            self.exchange(self.swaps[self.num_swaps])
        nearest = self.front[0]
        for index in range(self.front_size):
            if self.gap(self.front[index]) < self.gap(nearest):
                nearest = self.front[index]
        while True:
            site, goal = self.site_of[nearest], self.site_of[self.front_partner[nearest]]
            link = self.first_link[site]
            while self.edge_price[self.link_edge[link]] + self.distance[
                goal, self.link_site[link]
            ] > self.gap(nearest):
                link += 1
            if self.swap_and_run(self.link_edge[link]):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def gap(self, qubit: int32_t) -> int32_t:
        return self.distance[self.site_of[qubit], self.site_of[self.front_partner[qubit]]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def is_next(self, slot: int32_t, position: int32_t[::1]) -> cython.bint:
        """Whether every wire of the slot's node has reached it."""
        other = self.next_slot[slot]
        while other != slot and position[self.wire[other]] == other:
            other = self.next_slot[other]
        return other == slot

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def pass_node(self, slot: int32_t, position: int32_t[::1], size: int32_t) -> int32_t:
        """Moves every wire of the node past it and appends them to `pending`, whose new size is returned."""
        while position[self.wire[slot]] == slot:
            position[self.wire[slot]] += 1
            self.pending[size] = self.wire[slot]
            size += 1
            slot = self.next_slot[slot]
        return size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_from(self, wire: int32_t) -> cython.bint:
        """Runs all that can run on this wire and after it. True if anything did."""
        progressed: cython.bint = False
        self.pending[0], size = wire, 1
        while size:
            size -= 1
            wire = self.pending[size]
            slot = self.head[wire]
            if slot == self.wire_start[wire + 1] or not self.is_next(slot, self.head):
                continue
            partner = self.partner[slot]
            if partner == NONE or self.hops[self.site_of[wire], self.site_of[partner]] == 1:
                size, progressed = self.pass_node(slot, self.head, size), True
        return progressed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def look_ahead(self) -> cython.void:
        """Finds the front layer, then the blocks behind it, breadth first."""
        self.front_size = self.num_upcoming = 0
        for wire in range(self.head.shape[0]):
            self.upcoming_end[wire] = self.head[wire]
        size = 0
        for qubit in range(self.num_qubits):
            slot = self.head[qubit]
            self.front_partner[qubit] = NONE
            if (
                slot < self.wire_start[qubit + 1]
                and self.partner[slot] != NONE
                and self.is_next(slot, self.head)
            ):
                self.front_partner[qubit] = self.partner[slot]
                if qubit < self.partner[slot]:
                    self.front[self.front_size] = qubit
                    self.front_size += 1
                    size = self.pass_node(slot, self.upcoming_end, size)
        index = 0
        while index < size and self.num_upcoming < self.lookahead:
            wire = self.pending[index]
            index += 1
            slot = self.upcoming_end[wire]
            if slot < self.wire_start[wire + 1] and self.is_next(slot, self.upcoming_end):
                size = self.pass_node(slot, self.upcoming_end, size)
                if self.partner[slot] != NONE:
                    self.upcoming[self.num_upcoming] = slot
                    self.num_upcoming += 1
