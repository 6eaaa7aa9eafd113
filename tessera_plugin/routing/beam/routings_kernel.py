# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""The state of the partial routings in a beam, and how one SWAP advances one of them.

A block is a run of gates on one pair of qubits. A sync node, such as a barrier, only keeps its wires in order. A
slot is the place of a node on one of its wires, and a block's level is how soon it is due. A site is an index
into the coupling graph, and an edge is a coupler.

As in SABRE, the extended set holds the blocks that are due soon, and the lookahead cost is a weighted sum of the
distances between their qubits. Here the set includes the front layer. Each routing also stores how every possible
SWAP would change its cost, and a SWAP updates only the entries near the qubits that it moves and their partners.

The fields are declared and described in `routings_kernel.pxd`. Nothing here checks bounds, so callers first use
`check_layout_for_kernel`. All arithmetic is on integers, so a search repeats exactly on any machine.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.tessera_plugin.routing.beam.constants import FULL_WEIGHT, NONE, UNTOUCHED
from cython.cimports.tessera_plugin.search.bits import bit, mix_bits


class PartialRoutings:
    """A fixed number of partial routings of one circuit, one in each row of the arrays."""

    def __init__(self, graph: Any, chip: Any, lookahead: Any, rows: int, salt: int) -> None:
        self.num_qubits, self.num_wires = graph.num_qubits, len(graph.wire_start) - 1
        self.wire_start, self.wire, self.next_slot = graph.wire_start, graph.wire, graph.next_slot
        self.partner, self.group_start, self.level = graph.partner, graph.group_start, graph.level
        self.gates_after, self.gates, self.swap_gates = graph.gates_after, graph.gates, graph.swap_gates
        self.blocks, self.num_blocks = graph.blocks, len(graph.blocks)
        self.num_sites, self.num_edges = chip.size, len(chip.edges)
        self.edges, self.edge_cost, self.typical_cost = chip.edges, chip.edge_cost, chip.typical_cost
        self.first_link, self.link_site, self.link_edge = chip.links
        self.hops = chip.hops
        self.distance_cost, self.weight_by_lag = lookahead.distance_cost, lookahead.weight_by_lag
        self.max_extended_size, self.fused_swap_cost = lookahead.max_extended_size, lookahead.fused_swap_cost
        self.weight = np.zeros(len(graph.wire), np.int32)
        self.extended_end, self.extended_end_block = graph.wire_start.copy(), 0
        self.site_of = np.zeros((rows, self.num_qubits), np.int32)
        self.occupant = np.zeros((rows, self.num_sites), np.int32)
        self.head = np.zeros((rows, self.num_wires), np.int32)
        self.ran_early = np.zeros((rows, self.num_wires), np.uint64)
        self.fusable_slot, self.swap_delta = np.zeros((2, rows, self.num_edges), np.int32)
        self.site_depth = np.zeros((rows, self.num_sites), np.int32)
        self.cost, self.lookahead_cost = np.zeros((2, rows), np.int64)
        self.depth, self.first_pending, self.idle_swaps, self.remaining = np.zeros((4, rows), np.int32)
        self.key = np.zeros(rows, np.uint64)
        self.worklist, self.is_on_worklist = np.zeros((2, self.num_wires), np.int32)
        self.log = np.zeros(0, np.int32)
        self.worklist_size = self.log_length = self.work = 0
        self.salt = salt

    def start(self, layout: int32_t[::1], layout_is_free: cython.bint) -> None:
        """Set row 0 to the routing that starts from `layout` and has run all that needs no SWAP."""
        for site in range(self.num_sites):
            self.occupant[0, site] = NONE
        for edge in range(self.num_edges):
            self.fusable_slot[0, edge] = UNTOUCHED if layout_is_free else NONE
        for qubit in range(self.num_qubits):
            self.site_of[0, qubit] = layout[qubit]
            self.occupant[0, layout[qubit]] = qubit
            self.key[0] ^= self.hash_position(qubit, layout[qubit])
        for wire in range(self.num_wires):
            self.head[0, wire] = self.wire_start[wire]
            self.add_to_worklist(wire)
        self.remaining[0] = self.num_blocks
        self.run_ready_nodes(0)

    def copy(self, source: int32_t, row: int32_t) -> None:
        sites, wires, edges = self.num_sites, self.num_wires, self.num_edges
        memcpy(
            cython.address(self.site_of[row, 0]), cython.address(self.site_of[source, 0]), 4 * self.num_qubits
        )
        memcpy(cython.address(self.occupant[row, 0]), cython.address(self.occupant[source, 0]), 4 * sites)
        memcpy(cython.address(self.site_depth[row, 0]), cython.address(self.site_depth[source, 0]), 4 * sites)
        memcpy(cython.address(self.head[row, 0]), cython.address(self.head[source, 0]), 4 * wires)
        memcpy(cython.address(self.ran_early[row, 0]), cython.address(self.ran_early[source, 0]), 8 * wires)
        memcpy(
            cython.address(self.fusable_slot[row, 0]), cython.address(self.fusable_slot[source, 0]), 4 * edges
        )
        memcpy(cython.address(self.swap_delta[row, 0]), cython.address(self.swap_delta[source, 0]), 4 * edges)
        self.cost[row], self.lookahead_cost[row] = self.cost[source], self.lookahead_cost[source]
        self.depth[row], self.first_pending[row] = self.depth[source], self.first_pending[source]
        self.idle_swaps[row], self.remaining[row] = self.idle_swaps[source], self.remaining[source]
        self.key[row] = self.key[source]

    # What a SWAP would do.

    def count_swap_gates(self, row: int32_t, edge: int32_t) -> int32_t:
        """Return the two-qubit gates that a SWAP on the edge adds, which are fewer if it fuses with a block."""
        slot = self.fusable_slot[row, edge]
        return 3 if slot == NONE else 0 if slot == UNTOUCHED else self.swap_gates[slot]

    def compute_swap_cost(self, row: int32_t, edge: int32_t) -> int32_t:
        slot = self.fusable_slot[row, edge]
        gates: int32_t = 3 if slot == NONE else 0 if slot == UNTOUCHED else self.fused_swap_cost[slot]
        return gates * self.edge_cost[edge]

    def predict_key(self, row: int32_t, edge: int32_t) -> uint64_t:
        """Return the key after a SWAP on the edge, before any block runs."""
        key = self.key[row]
        for side in range(2):
            qubit = self.occupant[row, self.edges[edge, side]]
            if self.is_unfinished(row, qubit):
                key ^= self.hash_position(qubit, self.edges[edge, 0]) ^ self.hash_position(
                    qubit, self.edges[edge, 1]
                )
        return key

    def predict_depth(self, row: int32_t, edge: int32_t) -> int32_t:
        """Return the lower bound on the final depth after a SWAP on the edge."""
        first, second = self.edges[edge, 0], self.edges[edge, 1]
        end_depth = max(self.site_depth[row, first], self.site_depth[row, second]) + self.count_swap_gates(
            row, edge
        )
        depth: int32_t = max(self.depth[row], end_depth)
        for side in range(2):
            qubit = self.occupant[row, self.edges[edge, side]]
            if self.is_unfinished(row, qubit):
                slot = self.head[row, qubit]
                depth = max(depth, end_depth + self.gates[slot] + self.gates_after[slot])
        return depth

    def is_unfinished(self, row: int32_t, qubit: int32_t) -> bool:
        return qubit != NONE and self.head[row, qubit] < self.wire_start[qubit + 1]

    def hash_position(self, qubit: int32_t, site: int32_t) -> uint64_t:
        return mix_bits(self.salt + (cython.cast(uint64_t, qubit + 1) << 32) + site)

    # Making a SWAP.

    def swap(self, row: int32_t, edge: int32_t) -> None:
        """Apply a SWAP on the edge, and run every node that it makes ready."""
        first, second = self.edges[edge, 0], self.edges[edge, 1]
        a, b = self.occupant[row, first], self.occupant[row, second]
        gates, cost = self.count_swap_gates(row, edge), self.compute_swap_cost(row, edge)
        self.key[row], self.depth[row] = self.predict_key(row, edge), self.predict_depth(row, edge)
        self.cost[row] += cost
        self.lookahead_cost[row] += self.swap_delta[row, edge] - cost * FULL_WEIGHT
        self.idle_swaps[row] += 1
        if self.fusable_slot[row, edge] != UNTOUCHED:
            self.site_depth[row, first] = (
                max(self.site_depth[row, first], self.site_depth[row, second]) + gates
            )
            self.site_depth[row, second] = self.site_depth[row, first]
            self.clear_fusable(row, first, NONE)
            self.clear_fusable(row, second, NONE)
        self.occupant[row, first], self.occupant[row, second] = b, a
        if a != NONE:
            self.move_qubit(row, a, b, second)
        if b != NONE:
            self.move_qubit(row, b, a, first)
        self.run_ready_nodes(row)

    def move_qubit(self, row: int32_t, qubit: int32_t, displaced: int32_t, site: int32_t) -> None:
        """Move one qubit of a SWAP to `site`. Its blocks with `displaced`, the other one, keep their distance."""
        origin = self.site_of[row, qubit]
        ran: uint64_t = self.ran_early[row, qubit]
        # Consecutive blocks with the same partner are updated together, with their weights summed.
        partner: int32_t = NONE
        weight: int32_t = 0
        for slot in range(self.head[row, qubit], self.extended_end[qubit]):
            if not ran & 1 and self.partner[slot] != NONE and self.partner[slot] != displaced:
                if self.partner[slot] != partner and weight:
                    self.move_in_deltas(row, origin, site, self.site_of[row, partner], weight)
                    weight = 0
                partner = self.partner[slot]
                weight += self.weight[slot]
            ran >>= 1
        if weight:
            self.move_in_deltas(row, origin, site, self.site_of[row, partner], weight)
        self.site_of[row, qubit] = site
        self.add_to_worklist(qubit)

    def set_fusable(self, row: int32_t, edge: int32_t, slot: int32_t) -> None:
        before = self.compute_swap_cost(row, edge)
        self.fusable_slot[row, edge] = slot
        self.swap_delta[row, edge] += (self.compute_swap_cost(row, edge) - before) * FULL_WEIGHT

    def clear_fusable(self, row: int32_t, site: int32_t, commuting_group: int32_t) -> None:
        """Forget the blocks that a SWAP next to the site could fuse with, because something else ran there.

        A block fuses by being delayed until the SWAP, so only those in `commuting_group` still can.
        """
        for link in range(self.first_link[site], self.first_link[site + 1]):
            edge = self.link_edge[link]
            slot = self.fusable_slot[row, edge]
            if slot == UNTOUCHED or (
                slot != NONE
                and self.group_start[slot] != commuting_group
                and self.group_start[self.next_slot[slot]] != commuting_group
            ):
                self.set_fusable(row, edge, NONE)

    # Running the nodes that are ready.

    def add_to_worklist(self, wire: int32_t) -> None:
        if not self.is_on_worklist[wire]:
            self.is_on_worklist[wire] = True
            self.worklist[self.worklist_size] = wire
            self.worklist_size += 1

    def has_run(self, row: int32_t, slot: int32_t) -> bool:
        ahead = slot - self.head[row, self.wire[slot]]
        return ahead < 0 or (ahead < 64 and self.ran_early[row, self.wire[slot]] >> ahead & 1)

    def run_ready_nodes(self, row: int32_t) -> None:
        """Run nodes on the wires of the worklist, and on the wires that this adds to it, until none can run."""
        while self.worklist_size:
            self.worklist_size -= 1
            wire = self.worklist[self.worklist_size]
            self.is_on_worklist[wire] = False
            slot: int32_t = self.head[row, wire]
            while slot < self.wire_start[wire + 1] and self.group_start[slot] <= self.head[row, wire]:
                partner = self.partner[slot]
                if partner == NONE:
                    self.try_sync_node(row, slot)
                elif (
                    self.hops[self.site_of[row, wire], self.site_of[row, partner]] == 1
                    and self.group_start[self.next_slot[slot]] <= self.head[row, partner]
                    and not self.has_run(row, slot)
                ):
                    self.run_block(row, slot)
                    self.add_to_worklist(partner)
                slot = max(slot + 1, self.head[row, wire])
                self.work += 2
        while self.first_pending[row] < self.num_blocks and self.has_run(
            row, self.blocks[self.first_pending[row]]
        ):
            self.first_pending[row] += 1

    def run_block(self, row: int32_t, slot: int32_t) -> None:
        other = self.next_slot[slot]
        first, second = self.site_of[row, self.wire[slot]], self.site_of[row, self.wire[other]]
        link = self.first_link[first]
        while self.link_site[link] != second:
            link += 1
        edge = self.link_edge[link]
        if slot < self.extended_end[self.wire[slot]]:
            self.lookahead_cost[row] -= self.weigh_distance(first, second, self.weight[slot])
            self.add_to_deltas(row, first, second, -self.weight[slot])
        self.clear_fusable(row, first, self.group_start[slot])
        self.clear_fusable(row, second, self.group_start[other])
        self.set_fusable(row, edge, slot if self.swap_gates[slot] < 3 else NONE)
        self.cost[row] += self.gates[slot] * (self.edge_cost[edge] - self.typical_cost)
        end_depth = max(self.site_depth[row, first], self.site_depth[row, second]) + self.gates[slot]
        self.site_depth[row, first] = self.site_depth[row, second] = end_depth
        self.depth[row] = max(self.depth[row], end_depth + self.gates_after[slot])
        self.key[row] ^= mix_bits(self.salt + min(slot, other))
        self.remaining[row] -= 1
        self.idle_swaps[row] = 0
        self.mark_run(row, slot)
        self.mark_run(row, other)
        self.append_to_log(slot)
        self.work += 30

    def try_sync_node(self, row: int32_t, slot: int32_t) -> None:
        """Run the sync node of this slot if all its wires have reached it."""
        other = self.next_slot[slot]
        while other != slot:
            if self.head[row, self.wire[other]] != other:
                return
            other = self.next_slot[other]
        self.append_to_log(slot)
        self.align_depths(row, slot)
        while self.head[row, self.wire[other]] == other:
            wire = self.wire[other]
            if wire < self.num_qubits and other > self.wire_start[wire]:
                self.clear_fusable(row, self.site_of[row, wire], NONE)
            self.mark_run(row, other)
            self.add_to_worklist(wire)
            other = self.next_slot[other]
            self.work += 8

    def align_depths(self, row: int32_t, slot: int32_t) -> None:
        """Make the qubits of this slot's sync node wait for the last of them."""
        latest: int32_t = 0
        for _ in range(2):  # Once round the node to find that depth, and once to set it.
            other = slot
            while True:
                if self.wire[other] < self.num_qubits:
                    site = self.site_of[row, self.wire[other]]
                    latest = self.site_depth[row, site] = max(latest, self.site_depth[row, site])
                other = self.next_slot[other]
                if other == slot:
                    break
        self.depth[row] = max(self.depth[row], latest + self.gates_after[slot])

    def mark_run(self, row: int32_t, slot: int32_t) -> None:
        wire = self.wire[slot]
        head: int32_t = self.head[row, wire]
        ran: uint64_t = self.ran_early[row, wire] | bit(slot - head)
        while ran & 1:
            ran >>= 1
            head += 1
        self.head[row, wire], self.ran_early[row, wire] = head, ran
        if head == self.wire_start[wire + 1] and wire < self.num_qubits:
            self.key[row] ^= self.hash_position(wire, self.site_of[row, wire])

    def append_to_log(self, entry: int32_t) -> None:
        if self.log_length < self.log.shape[0]:
            self.log[self.log_length] = entry
            self.log_length += 1

    # The lookahead.

    def weigh_distance(self, first: int32_t, second: int32_t, weight: int32_t) -> int64_t:
        return cython.cast(int64_t, weight) * self.distance_cost[first, second]

    def add_to_deltas(self, row: int32_t, first: int32_t, second: int32_t, weight: int32_t) -> None:
        """Add what a block between two sites contributes to `swap_delta` on the edges around them."""
        deltas = cython.address(self.swap_delta[row, 0])
        self.add_around(deltas, first, second, weight)
        self.add_around(deltas, second, first, weight)
        self.work += 12

    def add_around(
        self, deltas: cython.pointer[int32_t], site: int32_t, other: int32_t, weight: int32_t
    ) -> None:
        """Add it on the edges around one of the two. A SWAP of the two themselves changes nothing."""
        costs = cython.address(self.distance_cost[other, 0])
        current = costs[site]
        for link in range(self.first_link[site], self.first_link[site + 1]):
            neighbor = self.link_site[link]
            deltas[self.link_edge[link]] += weight * (costs[neighbor] - current) * (neighbor != other)

    def move_in_deltas(
        self, row: int32_t, origin: int32_t, site: int32_t, partner_site: int32_t, weight: int32_t
    ) -> None:
        """Update `swap_delta` for a block of which one qubit moves from `origin` to `site`."""
        deltas = cython.address(self.swap_delta[row, 0])
        self.add_around(deltas, origin, partner_site, -weight)
        self.add_around(deltas, site, partner_site, weight)
        old, new = cython.address(self.distance_cost[origin, 0]), cython.address(self.distance_cost[site, 0])
        before, after = old[partner_site], new[partner_site]
        for link in range(self.first_link[partner_site], self.first_link[partner_site + 1]):
            neighbor = self.link_site[link]
            change: int32_t = (new[neighbor] - after) * (neighbor != site) - (old[neighbor] - before) * (
                neighbor != origin
            )
            deltas[self.link_edge[link]] += weight * change
        self.work += 24

    def advance_extended_set(self, earliest: int32_t, most_urgent: int32_t) -> None:
        """Grow the extended set, and weigh the blocks from `earliest` on by how far they lag `most_urgent`.

        Both are indices into `blocks`. Every row that is in use needs `rescore` afterwards.
        """
        urgent_level = self.level[self.blocks[most_urgent]]
        max_lag: int32_t = self.weight_by_lag.shape[0] - 1
        while self.extended_end_block < min(self.num_blocks, most_urgent + self.max_extended_size):
            slot = self.blocks[self.extended_end_block]
            if self.level[slot] - urgent_level > max_lag:
                break
            self.extended_end[self.wire[slot]] = slot + 1
            self.extended_end[self.partner[slot]] = self.next_slot[slot] + 1
            self.extended_end_block += 1
        for index in range(earliest, self.extended_end_block):
            slot = self.blocks[index]
            weight = self.weight_by_lag[min(max(self.level[slot] - urgent_level, 0), max_lag)]
            self.weight[slot] = self.weight[self.next_slot[slot]] = weight

    def rescore(self, row: int32_t) -> None:
        """Compute the row's `lookahead_cost` and `swap_delta` from scratch."""
        for edge in range(self.num_edges):
            self.swap_delta[row, edge] = self.compute_swap_cost(row, edge) * FULL_WEIGHT
        lookahead_cost: int64_t = 0
        for index in range(self.first_pending[row], self.extended_end_block):
            slot = self.blocks[index]
            if not self.has_run(row, slot):
                first, second = self.site_of[row, self.wire[slot]], self.site_of[row, self.partner[slot]]
                lookahead_cost += self.weigh_distance(first, second, self.weight[slot])
                self.add_to_deltas(row, first, second, self.weight[slot])
        self.lookahead_cost[row] = lookahead_cost
        self.work += self.num_edges

    def replay(self, layout: Any, layout_is_free: bool, swaps: int32_t[::1]) -> Any:
        """Apply the SWAPs in row 0, and return a log of what happened up to the last block.

        The log holds one slot for each node that ran. For each SWAP it holds `-1 - edge`, followed by the edge's
        `fusable_slot`.
        """
        self.log = np.zeros(self.wire.shape[0] + 2 * swaps.shape[0], np.int32)
        self.start(layout, layout_is_free)
        for index in range(swaps.shape[0]):
            if self.remaining[0]:
                self.append_to_log(-1 - swaps[index])
                self.append_to_log(self.fusable_slot[0, swaps[index]])
                self.swap(0, swaps[index])
        return np.asarray(self.log[: self.log_length])

    def count_added_gates(self, layout: Any, layout_is_free: bool, swaps: int32_t[::1]) -> int:
        """Apply the SWAPs in row 0, and return the two-qubit gates that they add."""
        gates: int32_t = 0
        self.start(layout, layout_is_free)
        for index in range(swaps.shape[0]):
            gates += self.count_swap_gates(0, swaps[index])
            self.swap(0, swaps[index])
        return gates
