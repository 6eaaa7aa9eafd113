# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""The beam search over partial routings.

The beam is the `width` best routings that have made the same number of SWAPs. Each step lists candidates, which
are promising next SWAPs for those routings, and applies the best `width` of them. A routing's rank is its cost
and depth so far, plus a SABRE-style lookahead over the extended set (the blocks that are due soon), plus a charge
for each block that has not run. A block is a run of gates on one pair of qubits, and a site is an index into the
coupling graph.

`routings_kernel.py` holds the routings, and `pruning_kernel.py` the candidates. Nothing here checks bounds, so
`run.py` checks every input first. All arithmetic is on integers, so a search repeats exactly on any machine.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t
from cython.cimports.tessera_plugin.routing.beam.constants import FULL_WEIGHT, NONE, UNTOUCHED
from cython.cimports.tessera_plugin.routing.beam.pruning_kernel import CandidateHeap, TranspositionTable
from cython.cimports.tessera_plugin.routing.beam.routings_kernel import PartialRoutings

NO_SCORE = cython.declare(int64_t, 2**62)
LAST_STEP = cython.declare(int32_t, 2**31 - 1)
WORK_PER_CALL = cython.declare(int64_t, 4_000_000)


@cython.final
@cython.cclass
class BeamSearch:
    """One search from one layout. Call `start`, then `advance` until it returns True, and read the best routing."""

    routings: PartialRoutings
    distance: int32_t[:, ::1]
    readout_cost: int32_t[::1]
    is_measured: int32_t[::1]
    # See `_KernelSettings`.
    width: int32_t
    depth_weight: int64_t
    progress_weight: int64_t
    min_gain: int32_t
    max_idle_swaps: int32_t
    # No SWAP with a higher `swap_delta` gains enough, whatever its edge.
    max_delta: int64_t
    # The most urgent block when the extended set was last refreshed, and its level.
    refresh_level: int32_t
    refresh_block: int32_t
    # The beam is the rows from `first_row` up to `end_row`. It alternates between the two halves of the rows.
    step: int32_t
    first_row: int32_t
    end_row: int32_t
    best_row: int32_t
    candidates: CandidateHeap
    seen: TranspositionTable
    # Every SWAP made, as a tree.
    last_swap: int32_t[::1]  # By row.
    history: int32_t[:, ::1]  # (previous SWAP, edge)
    history_length: int32_t
    # The best finished routing.
    best_score: int64_t
    best_last_swap: int32_t
    best_cost = cython.declare(int64_t, visibility="readonly")
    best_depth = cython.declare(int32_t, visibility="readonly")
    best_layout: int32_t[::1]

    def __init__(
        self, routings: PartialRoutings, graph: Any, chip: Any, settings: Any, backward: bool
    ) -> None:
        self.routings = routings
        self.distance, self.is_measured = chip.distance, graph.is_measured * (not backward)
        self.readout_cost = chip.readout_cost.astype(np.int32)
        self.width, self.max_idle_swaps = settings.width, settings.max_idle_swaps
        self.depth_weight, self.progress_weight = settings.depth_weight, settings.progress_weight
        self.min_gain = settings.min_gain
        for edge in range(routings.num_edges):
            self.max_delta = max(self.max_delta, 3 * routings.edge_cost[edge] * (FULL_WEIGHT - self.min_gain))
        self.candidates, self.seen = CandidateHeap(self.width), TranspositionTable(self.width)
        self.last_swap = np.full(routings.cost.shape[0], NONE, np.int32)
        self.history = np.empty((1024 * self.width, 2), np.int32)
        self.best_score, self.best_layout = NO_SCORE, np.zeros(routings.num_qubits, np.int32)

    def start(self, layout: Any, layout_is_free: bool) -> None:
        self.routings.start(layout, layout_is_free)
        if self.routings.remaining[0]:
            self.end_row = 1
            self.refresh_extended_set()
        else:
            self.finish(0)

    def advance(self) -> bool:
        """Search for a few milliseconds. Return True once the search is over."""
        if self.history_length + 2 * self.width > self.history.shape[0]:
            self.history = np.concatenate([self.history, self.history])
        pause = self.routings.work + WORK_PER_CALL
        is_over: cython.bint = False
        with cython.nogil:
            while self.routings.work < pause and self.history_length + self.width < self.history.shape[0]:
                is_over = not self.advance_one_step()
                if is_over:
                    break
        return is_over

    def get_swaps(self) -> Any:
        """Return the edges of the best routing's SWAPs, in order."""
        edges: int32_t[::1] = np.empty(self.step + 1, np.int32)
        first: int32_t = self.step + 1
        index: int32_t = self.best_last_swap
        while index != NONE:
            first -= 1
            edges[first], index = self.history[index, 1], self.history[index, 0]
        return np.array(edges[first:])

    def get_final_layout(self) -> Any:
        return np.array(self.best_layout)

    def get_work(self) -> int:
        return self.routings.work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def compute_rank(self, row: int32_t) -> int64_t:
        """Return the value by which partial routings are compared. Lower is better."""
        return (
            self.routings.cost[row] * FULL_WEIGHT
            + self.routings.lookahead_cost[row]
            + self.routings.depth[row] * self.depth_weight
            + self.routings.remaining[row] * self.progress_weight
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def compute_score(self, row: int32_t) -> int64_t:
        """Return the value by which finished routings are compared: the cost and depth, without a lookahead."""
        return self.routings.cost[row] * FULL_WEIGHT + self.routings.depth[row] * self.depth_weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def compute_swap_cost(self, row: int32_t, edge: int32_t) -> int32_t:
        # This repeats `PartialRoutings.compute_swap_cost`, since the C compiler cannot inline across modules.
        slot = self.routings.fusable_slot[row, edge]
        gates: int32_t = (
            3 if slot == NONE else 0 if slot == UNTOUCHED else self.routings.fused_swap_cost[slot]
        )
        return gates * self.routings.edge_cost[edge]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance_one_step(self) -> cython.bint:
        """Extend the beam by one SWAP. Return False when no routing is left to extend."""
        self.step += 1
        self.candidates.clear()
        for row in range(self.first_row, self.end_row):
            if (
                self.routings.idle_swaps[row] <= self.max_idle_swaps
                and self.compute_score(row) < self.best_score
            ):
                self.collect_candidates(row)
        self.candidates.sort()
        parent = self.best_row
        self.first_row = self.end_row = self.width - self.first_row
        for index in range(self.candidates.size):
            self.extend(self.candidates.row[index], self.candidates.edge[index], False)
        if self.end_row == self.first_row and self.best_score == NO_SCORE:
            self.force_swap(parent)
        if self.end_row == self.first_row:
            return False
        self.find_best_row()
        first_pending = self.routings.first_pending[self.best_row]
        if (
            self.routings.level[self.routings.blocks[first_pending]] > self.refresh_level
            or first_pending >= self.refresh_block + self.routings.max_extended_size // 4
        ):
            self.refresh_extended_set()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_best_row(self) -> cython.void:
        self.best_row = self.first_row
        for row in range(self.first_row + 1, self.end_row):
            if self.compute_rank(row) < self.compute_rank(self.best_row):
                self.best_row = row

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refresh_extended_set(self) -> cython.void:
        """Move the extended set up to the best routing's most urgent block, and rescore the beam."""
        earliest: int32_t = self.routings.first_pending[self.best_row]
        self.refresh_block, self.refresh_level = earliest, self.routings.level[self.routings.blocks[earliest]]
        for row in range(self.first_row, self.end_row):
            earliest = min(earliest, self.routings.first_pending[row])
        self.routings.advance_extended_set(earliest, self.refresh_block)
        for row in range(self.first_row, self.end_row):
            self.routings.rescore(row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_candidates(self, row: int32_t) -> cython.void:
        """Add the SWAPs that help the most urgent block at all, and those that clearly lower the lookahead cost."""
        rank = self.compute_rank(row)
        slot = self.routings.blocks[self.routings.first_pending[row]]
        site: int32_t = self.routings.site_of[row, self.routings.wire[slot]]
        goal: int32_t = self.routings.site_of[row, self.routings.partner[slot]]
        for _ in range(2):
            for link in range(self.routings.first_link[site], self.routings.first_link[site + 1]):
                if self.distance[goal, self.routings.link_site[link]] < self.distance[goal, site]:
                    edge = self.routings.link_edge[link]
                    self.add_candidate(row, edge, rank, self.compute_swap_cost(row, edge))
            site, goal = goal, site
        deltas = cython.address(self.routings.swap_delta[row, 0])
        limit: int64_t = min(self.candidates.cutoff - rank, self.max_delta)
        for edge in range(self.routings.num_edges):
            if deltas[edge] < limit:
                cost = self.compute_swap_cost(row, edge)
                if cost * FULL_WEIGHT - deltas[edge] > cost * self.min_gain:
                    self.add_candidate(row, edge, rank, cost)
                    limit = min(self.candidates.cutoff - rank, self.max_delta)
        self.routings.work += 20 + self.routings.num_edges

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_candidate(self, row: int32_t, edge: int32_t, rank: int64_t, swap_cost: int32_t) -> cython.void:
        """Keep a SWAP for a routing of the given rank, unless it ranks too poorly or repeats a known routing."""
        rank += self.routings.swap_delta[row, edge]
        if rank >= self.candidates.cutoff:
            return
        rank += (self.routings.predict_depth(row, edge) - self.routings.depth[row]) * self.depth_weight
        key = self.routings.predict_key(row, edge)
        rank += cython.cast(int64_t, key >> 58)  # Breaks ties at random.
        cost = self.routings.cost[row] + swap_cost
        self.routings.work += 25
        if rank < self.candidates.cutoff and self.seen.try_insert(key, cost, self.step, self.step):
            self.candidates.push(rank, row, edge)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def extend(self, parent: int32_t, edge: int32_t, is_forced: cython.bint) -> cython.void:
        """Add the parent routing with one more SWAP to the new beam. A repeat is dropped unless it is forced."""
        row = self.end_row
        self.routings.copy(parent, row)
        self.routings.swap(row, edge)
        self.routings.work += (
            60 + (self.routings.num_edges + self.routings.num_sites + self.routings.num_wires) // 3
        )
        if (
            not self.seen.try_insert(
                self.routings.key[row], self.routings.cost[row], self.step + 1, LAST_STEP
            )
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
    def force_swap(self, parent: int32_t) -> cython.void:
        """Move a qubit of the most urgent block one step along its cheapest path.

        This guarantees progress when the beam is empty. The routing stays over its limit of idle SWAPs, so the
        next steps are forced too, until a block runs.
        """
        slot = self.routings.blocks[self.routings.first_pending[parent]]
        site = self.routings.site_of[parent, self.routings.wire[slot]]
        goal = self.routings.site_of[parent, self.routings.partner[slot]]
        link: int32_t = self.routings.first_link[site]
        while (
            self.routings.edge_cost[self.routings.link_edge[link]]
            + self.distance[goal, self.routings.link_site[link]]
            > self.distance[goal, site]
        ):
            link += 1
        self.routings.idle_swaps[parent] = self.max_idle_swaps
        self.extend(parent, self.routings.link_edge[link], True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, row: int32_t) -> cython.void:
        """Charge a complete routing for its readout, and keep it if it is the best so far."""
        for qubit in range(self.routings.num_qubits):
            if self.is_measured[qubit]:
                self.routings.cost[row] += self.readout_cost[self.routings.site_of[row, qubit]]
        if self.compute_score(row) < self.best_score:
            self.best_score, self.best_last_swap = self.compute_score(row), self.last_swap[row]
            self.best_cost, self.best_depth = self.routings.cost[row], self.routings.depth[row]
            for qubit in range(self.routings.num_qubits):
                self.best_layout[qubit] = self.routings.site_of[row, qubit]
