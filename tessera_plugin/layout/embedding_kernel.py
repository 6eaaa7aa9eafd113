# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""Backtracking search for a placement that puts every pair on a coupler. `embedding.py` prepares its inputs.

Each qubit keeps the set of sites still open to it, as bits. Placing a qubit confines those near it in the
pattern to sites no farther away on the chip. The most confined qubit goes next, and one that often fails
counts as more confined, so each restart begins with the hard parts. A placement that walls off more
free sites than it can spare is given up at once.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t

NONE = cython.declare(int32_t, -1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _count_bits(word: uint64_t) -> int32_t:
    word -= word >> 1 & cython.cast(uint64_t, 0x5555555555555555)
    word = (word & cython.cast(uint64_t, 0x3333333333333333)) + (
        word >> 2 & cython.cast(uint64_t, 0x3333333333333333)
    )
    word = (word + (word >> 4)) & cython.cast(uint64_t, 0x0F0F0F0F0F0F0F0F)
    return word * cython.cast(uint64_t, 0x0101010101010101) >> 56


@cython.final
@cython.cclass
class Embedder:
    # The pattern; see `_Pattern`.
    num_qubits: int32_t
    first_near: int32_t[::1]
    near_qubit: int32_t[::1]
    near_hops: int32_t[::1]
    near_gates: int32_t[::1]
    site_price: int32_t[:, ::1]
    low_edge_price: int32_t
    # The chip.
    num_words: int32_t
    reach: uint64_t[:, :, ::1]  # By site and number of hops: where a path of that length can end.
    first_link: int32_t[::1]
    link_site: int32_t[::1]
    link_edge: int32_t[::1]
    edge_price: int32_t[::1]
    # The partial placement.
    site_of: int32_t[::1]
    occupant: int32_t[::1]
    open_sites: uint64_t[:, ::1]
    free: uint64_t[::1]
    placed_neighbours: int32_t[::1]
    failures: int64_t[::1]
    # One entry for each placed qubit, in order.
    num_placed: int32_t
    chosen: int32_t[::1]
    untried: uint64_t[:, ::1]
    excess: int64_t[::1]  # The price so far, above what good sites and couplers would cost.
    trail_mark: int32_t[::1]
    # What `open_sites` held before each change.
    trail_qubit: int32_t[::1]
    trail_sites: uint64_t[:, ::1]
    trail_length: int32_t
    covered: uint64_t[::1]
    # Scratch space for `pieces_fit`. A pocket is a connected set of free sites, named by one of them.
    pocket_of: int32_t[::1]
    pocket_size: int32_t[::1]
    pocket_bound: int32_t[::1]  # Qubits that can go nowhere else.
    pocket_wanted: int32_t[::1]  # Qubits that could go here.
    pocket_seen_by: int32_t[::1]
    is_in_piece: int32_t[::1]
    queue: int32_t[::1]
    best: int32_t[::1]
    is_kept: int32_t[::1]
    best_excess = cython.declare(int64_t, visibility="readonly")
    is_found = cython.declare(cython.bint, visibility="readonly")
    is_exhausted = cython.declare(cython.bint, visibility="readonly")
    work = cython.declare(int64_t, visibility="readonly")
    is_priced: cython.bint
    noise: int32_t
    packing: int32_t
    random_state: uint64_t

    def __init__(self, pattern: Any, chip: Any, reach: Any, seed: int) -> None:
        self.first_near, self.near_qubit, self.near_hops, self.near_gates = pattern.near
        self.site_price, self.low_edge_price = pattern.site_price, pattern.low_edge_price
        count, words = pattern.allowed.shape
        self.num_qubits, self.num_words, self.reach = count, words, reach
        self.first_link, self.link_site, self.link_edge = chip.links
        self.edge_price = chip.edge_price
        self.site_of, self.occupant = np.full(count, NONE, np.int32), np.full(chip.size, NONE, np.int32)
        self.open_sites, self.free = pattern.allowed.copy(), ~np.zeros(words, np.uint64)
        self.placed_neighbours, self.chosen, self.trail_mark, self.best, self.is_kept = np.zeros(
            (5, count), np.int32
        )
        self.failures, self.excess = np.full(count, 8, np.int64), np.zeros(count + 1, np.int64)
        self.untried, self.covered = np.zeros((count, words), np.uint64), np.zeros(words, np.uint64)
        self.trail_qubit = np.zeros(self.near_qubit.shape[0], np.int32)
        self.trail_sites = np.empty((self.near_qubit.shape[0], words), np.uint64)
        self.pocket_of, self.pocket_size, self.pocket_bound = np.zeros((3, chip.size), np.int32)
        self.pocket_wanted, self.pocket_seen_by, self.is_in_piece, self.queue = np.zeros(
            (4, chip.size), np.int32
        )
        self.best_excess, self.random_state = 2**60, seed

    def layout(self) -> Any:
        return np.array(self.best)

    def adopt(self, layout: int32_t[::1]) -> None:
        """Takes a known embedding as the one to beat."""
        self.is_priced = True
        for qubit in range(self.num_qubits):
            self.push(qubit)
            self.place(layout[qubit])
        self.record()
        self.retreat_to(0)

    def restart(self, steps: int64_t, packing: int32_t, noise: int32_t) -> None:
        """Looks for any embedding. Sites with few free neighbours are preferred by `packing` each."""
        with cython.nogil:
            self.packing, self.noise, self.is_priced = packing, noise, False
            self.is_exhausted = self.search(steps)
            self.retreat_to(0)

    def improve(self, work: int64_t, noise: int32_t) -> None:
        """Looks for a cheaper embedding: from nothing, which moves the whole, and by repairs, which move a few."""
        with cython.nogil:
            end = self.work + work // 2
            while self.work < end:
                self.packing, self.noise = self.random_below(noise), noise
                self.search(3 * self.num_qubits)
                self.retreat_to(0)
            end = self.work + work // 2
            while self.work < end:
                self.packing, self.noise = 0, noise // 2
                self.repair()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def repair(self) -> cython.void:
        """Frees the qubits around one or two random ones, and places them anew."""
        for qubit in range(self.num_qubits):
            self.is_kept[qubit] = True
        for _ in range(1 + self.random_below(2)):
            centre = self.random_below(self.num_qubits)
            first = self.first_near[centre]
            self.is_kept[centre] = False
            for near in range(first, first + self.random_below(self.first_near[centre + 1] - first + 1)):
                self.is_kept[self.near_qubit[near]] = False
        for qubit in range(self.num_qubits):
            if self.is_kept[qubit]:
                self.push(qubit)
                self.place(self.best[qubit])
        self.search(10 * (self.num_qubits - self.num_placed))
        self.retreat_to(0)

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
    def search(self, steps: int64_t) -> cython.bint:
        """Tries to complete the placement more cheaply than the best. True if no possibility is left."""
        floor = self.num_placed
        if not self.choose():
            return True
        for _ in range(steps):
            site = self.next_site()
            if site == NONE:
                if self.num_placed == floor:
                    return True
                self.unplace()
                continue
            self.place(site)
            if self.num_placed == self.num_qubits:
                if self.excess[self.num_placed] < self.best_excess:
                    self.record()
                if not self.is_priced:
                    return True
                self.unplace()
            elif self.excess[self.num_placed] >= self.best_excess or not self.choose():
                self.unplace()
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def record(self) -> cython.void:
        self.is_found, self.best_excess = True, self.excess[self.num_qubits]
        for qubit in range(self.num_qubits):
            self.best[qubit] = self.site_of[qubit]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self) -> cython.bint:
        """Picks the next qubit to place. False if some qubits have nowhere left to go."""
        chosen, chosen_size, chosen_is_attached = NONE, 0, 0
        for word in range(self.num_words):
            self.covered[word] = 0
        start = self.random_below(self.num_qubits)
        for index in range(start, start + self.num_qubits):
            qubit = index if index < self.num_qubits else index - self.num_qubits
            if self.site_of[qubit] != NONE:
                continue
            size = 0
            for word in range(self.num_words):
                sites: uint64_t = self.open_sites[qubit, word] & self.free[word]
                self.covered[word] |= sites
                size += _count_bits(sites)
            self.work += 2 + 2 * self.num_words
            if size == 0:
                self.failures[qubit] += 1
                return False
            is_attached = min(self.placed_neighbours[qubit], 1)
            size = size - 1 if size == 1 else size
            if (
                chosen == NONE
                or is_attached > chosen_is_attached
                or (
                    is_attached == chosen_is_attached
                    and size * self.failures[chosen] < chosen_size * self.failures[qubit]
                )
            ):
                chosen, chosen_size, chosen_is_attached = qubit, size, is_attached
        room = 0
        for word in range(self.num_words):
            room += _count_bits(self.covered[word])
        if room < self.num_qubits - self.num_placed:
            return False
        if not self.is_priced and not self.pieces_fit():
            self.failures[chosen] += 1
            return False
        self.push(chosen)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pieces_fit(self) -> cython.bint:
        """Each connected piece of unplaced qubits must go whole into one pocket. Counts if there is room."""
        self.find_pockets()
        for qubit in range(self.num_qubits):
            self.is_in_piece[qubit] = self.site_of[qubit] != NONE
        for qubit in range(self.num_qubits):
            if not self.is_in_piece[qubit] and not self.piece_fits(qubit):
                return False
        room = 0
        for site in range(self.occupant.shape[0]):
            if self.pocket_of[site] == site:
                room += min(self.pocket_size[site], self.pocket_wanted[site])
        self.work += 8 * self.occupant.shape[0]
        return room >= self.num_qubits - self.num_placed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_pockets(self) -> cython.void:
        for site in range(self.occupant.shape[0]):
            self.pocket_of[site] = NONE
        for pocket in range(self.occupant.shape[0]):
            if self.occupant[pocket] != NONE or self.pocket_of[pocket] != NONE:
                continue
            self.pocket_of[pocket] = self.queue[0] = pocket
            done, size = 0, 1
            while done < size:
                for link in range(self.first_link[self.queue[done]], self.first_link[self.queue[done] + 1]):
                    other = self.link_site[link]
                    if self.occupant[other] == NONE and self.pocket_of[other] == NONE:
                        self.pocket_of[other], self.queue[size] = pocket, other
                        size += 1
                done += 1
            self.pocket_size[pocket], self.pocket_seen_by[pocket] = size, NONE
            self.pocket_bound[pocket] = self.pocket_wanted[pocket] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def piece_fits(self, first: int32_t) -> cython.bint:
        self.is_in_piece[first], self.queue[0] = True, first
        anchor: int32_t = first
        done, size = 0, 1
        while done < size:
            qubit = self.queue[done]
            done += 1
            if self.placed_neighbours[qubit]:
                anchor = qubit
            for near in range(self.first_near[qubit], self.first_near[qubit + 1]):
                if self.near_hops[near] > 1:
                    break
                if not self.is_in_piece[self.near_qubit[near]]:
                    self.is_in_piece[self.near_qubit[near]], self.queue[size] = True, self.near_qubit[near]
                    size += 1
        choices, home = 0, 0
        for word in range(self.num_words):
            sites: uint64_t = self.open_sites[anchor, word] & self.free[word]
            while sites:
                pocket = self.pocket_of[64 * word + _count_bits((sites - 1) & ~sites)]
                sites &= sites - 1
                if self.pocket_seen_by[pocket] != first and self.pocket_size[pocket] >= size:
                    self.pocket_seen_by[pocket] = first
                    self.pocket_wanted[pocket] += size
                    choices, home = choices + 1, pocket
        if choices == 1:
            self.pocket_bound[home] += size
        if choices == 0 or (choices == 1 and self.pocket_bound[home] > self.pocket_size[home]):
            self.failures[anchor] += 1
            return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, qubit: int32_t) -> cython.void:
        self.chosen[self.num_placed] = qubit
        for word in range(self.num_words):
            self.untried[self.num_placed, word] = self.open_sites[qubit, word] & self.free[word]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_site(self) -> int32_t:
        """Takes the most promising untried site of the chosen qubit."""
        level = self.num_placed
        qubit = self.chosen[level]
        best = NONE
        lowest: int64_t = 0
        for word in range(self.num_words):
            sites: uint64_t = self.untried[level, word]
            while sites:
                site = 64 * word + _count_bits((sites - 1) & ~sites)
                sites &= sites - 1
                price: int64_t = self.price_of(qubit, site) + self.random_below(self.noise)
                for link in range(self.first_link[site], self.first_link[site + 1]):
                    if self.occupant[self.link_site[link]] == NONE:
                        price += self.packing
                if best == NONE or price < lowest:
                    best, lowest = site, price
                self.work += 15
        if best != NONE:
            self.untried[level, best // 64] ^= cython.cast(uint64_t, 1) << best % 64
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of(self, qubit: int32_t, site: int32_t) -> int64_t:
        """What placing the qubit here adds to the excess."""
        if not self.is_priced:
            return 0
        price: int64_t = self.site_price[qubit, site]
        for near in range(self.first_near[qubit], self.first_near[qubit + 1]):
            if self.near_hops[near] > 1:
                break
            anchor = self.site_of[self.near_qubit[near]]
            for link in range(self.first_link[site], self.first_link[site + 1]):
                if self.link_site[link] == anchor:
                    above: int64_t = self.edge_price[self.link_edge[link]] - self.low_edge_price
                    price += above * self.near_gates[near]
        return price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, site: int32_t) -> cython.void:
        level = self.num_placed
        qubit = self.chosen[level]
        self.excess[level + 1] = self.excess[level] + self.price_of(qubit, site)
        self.trail_mark[level] = self.trail_length
        self.site_of[qubit], self.occupant[site] = site, qubit
        self.free[site // 64] ^= cython.cast(uint64_t, 1) << site % 64
        self.num_placed += 1
        for near in range(self.first_near[qubit], self.first_near[qubit + 1]):
            other, hops = self.near_qubit[near], self.near_hops[near]
            if hops == 1:
                self.placed_neighbours[other] += 1
            if self.site_of[other] == NONE:
                self.trail_qubit[self.trail_length] = other
                for word in range(self.num_words):
                    self.trail_sites[self.trail_length, word] = self.open_sites[other, word]
                    self.open_sites[other, word] &= self.reach[site, hops, word]
                self.trail_length += 1
            self.work += 2 + 2 * self.num_words

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unplace(self) -> cython.void:
        self.num_placed -= 1
        qubit = self.chosen[self.num_placed]
        site = self.site_of[qubit]
        self.site_of[qubit] = self.occupant[site] = NONE
        self.free[site // 64] ^= cython.cast(uint64_t, 1) << site % 64
        for near in range(self.first_near[qubit], self.first_near[qubit + 1]):
            if self.near_hops[near] > 1:
                break
            self.placed_neighbours[self.near_qubit[near]] -= 1
        while self.trail_length > self.trail_mark[self.num_placed]:
            self.trail_length -= 1
            other = self.trail_qubit[self.trail_length]
            for word in range(self.num_words):
                self.open_sites[other, word] = self.trail_sites[self.trail_length, word]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def retreat_to(self, level: int32_t) -> cython.void:
        while self.num_placed > level:
            self.unplace()
