# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: disable-error-code="attr-defined"
"""The greedy choice of gates for one window, which is a part of a circuit on at most eight sites (qubits).

A window is a list of terms, which are the Pauli strings of its rotations, and the tableau of its final Clifford.
Each step picks the controlled-Pauli gate that brings them nearest to single sites, with a little noise. This is
greedy Pauli network synthesis (Goubault de Brugière and Martiel, arXiv:2404.03280), with distances that come from
Steiner trees on the couplers.

The fields and C signatures are declared in `window_kernel.pxd`. All arithmetic is on integers, so a search repeats
exactly on any machine.
"""

from typing import Any

import cython
from cython.cimports.libc.stdint import int16_t, int32_t, uint16_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.tessera_plugin.search.bits import bit, draw_below, lowest_bit, mix_bits
from cython.cimports.tessera_plugin.synthesis.pauli.scoring import (
    find_enlarging_sites,
    score_nine_gates,
    tabulate_steiner_sizes,
)
from cython.cimports.tessera_plugin.synthesis.windows.window_parts import (
    FINISHED,
    MAX_SITES,
    TOO_COSTLY,
    get_support,
    make_row,
)

from ..tuning import UNIT

NONE = cython.declare(int32_t, -1)
NEVER = cython.declare(int32_t, 2**31 - 1)


class Window:
    """The terms of one window, and the heuristic that chooses its next gate.

    A choice is `128 * coupler + gate`. Gates 0 to 8 are the controlled-Paulis, and gate `9 + i` applies term `i` as
    a native two-qubit rotation.
    """

    def __init__(self, settings: Any) -> None:
        self.term_score = settings.tabulate_term_scores()
        self.unweighted_tableau_score = settings.tabulate_tableau_scores()
        self.min_tableau_weight = round(UNIT * settings.tableau_weights[0])
        self.tableau_weight_range = round(UNIT * settings.tableau_weights[1]) - self.min_tableau_weight + 1
        self.cost_weight, self.scored_levels = round(UNIT * settings.cost_weight), settings.scored_levels
        self.noise = [mix_bits(index + 1) % settings.noise for index in range(272)]
        self.popcount = [members.bit_count() for members in range(256)]

    def begin(self) -> None:
        """Start on the problem that has been filled in, with a random weight for the final tableau."""
        self.load_steiner_table()
        weight = self.min_tableau_weight + draw_below(cython.address(self.rng), self.tableau_weight_range)
        for distance in range(17):
            self.tableau_score[distance] = self.unweighted_tableau_score[distance] * weight >> 8
        self.pending, self.min_gate_cost, self.undoing_choice = bit(self.num_terms) - 1, 1 << 30, NONE
        self.leveled = self.scored = 0
        for index in range(self.num_couplers):
            coupler = self.couplers[index]
            self.min_gate_cost = min(self.min_gate_cost, coupler.cost, coupler.rotation_cost or coupler.cost)

    def load_steiner_table(self) -> None:
        neighbors = cython.declare(int32_t[MAX_SITES])
        memset(neighbors, 0, cython.sizeof(neighbors))
        key: uint64_t = 0
        for index in range(self.num_couplers):
            a, b = self.couplers[index].a, self.couplers[index].b
            neighbors[a] |= 1 << b
            neighbors[b] |= 1 << a
            key |= bit(8 * a + b)
        self.steiner = cython.address(self.steiner_cache[mix_bits(key) >> 55])
        if self.steiner.key != key:
            self.steiner.key = key
            tabulate_steiner_sizes(neighbors, self.sites, self.steiner.size)
            members: int32_t
            for members in range(1 << self.sites):
                self.steiner.enlarging_sites[members] = find_enlarging_sites(
                    self.steiner.size, self.sites, members
                )

    def apply_gate(self, a: int32_t, b: int32_t, p: int32_t, q: int32_t) -> None:
        """Conjugate every row by the controlled-Pauli with axis `p` on site `a` and `q` on `b`."""
        on_a, on_b, all_a, all_b = make_row(a, p), make_row(b, q), make_row(a, 3), make_row(b, 3)
        index: int32_t
        for index in range(8 * ((3 * self.sites + self.num_terms + 7) >> 3)):
            row = self.rows[index]
            here: uint16_t = row & all_a
            there: uint16_t = row & all_b
            row ^= on_b & -cython.cast(uint16_t, (here != 0) & (here != on_a))
            self.rows[index] = row ^ on_a & -cython.cast(uint16_t, (there != 0) & (there != on_b))

    def apply_ready_terms(self) -> uint64_t:
        """Mark as applied each term that is on one allowed site and waits for none, and return the set of those."""
        rows, rest, before, left = self.rows + 3 * self.sites, self.pending, self.pending, self.pending
        while rest:
            term = lowest_bit(rest)
            rest &= rest - 1
            support = get_support(rows[term])
            misplaced = support & (support - 1 | ~self.terms[term].sites)
            left ^= cython.cast(uint64_t, (self.terms[term].waits_for & left | misplaced) == 0) << term
        self.pending = left
        if left != before:
            self.undoing_choice = NONE
        return before ^ left

    def choose_gate(self, cost_left: int32_t) -> int32_t:
        """Return the best choice, `FINISHED` if no gate is needed, or `TOO_COSTLY` if `cost_left` cannot suffice."""
        lanes: int32_t = 0
        farthest: int32_t = 0
        for site in range(self.sites):
            for _ in range(3):
                farthest = max(
                    farthest, self.fill_lane(lanes, self.rows[lanes], 1 << site, self.tableau_score)
                )
                lanes += 1
        if not farthest and not self.pending:
            return FINISHED
        if self.pending != self.leveled:
            self.assign_levels()
        rest, on_two_sites = self.scored, cython.cast(uint64_t, 0)
        while rest:
            term = lowest_bit(rest)
            rest &= rest - 1
            own = self.terms + term
            scores = self.term_score[own.level]
            distance = self.fill_lane(lanes, self.rows[3 * self.sites + term], own.target, scores)
            # This is `and` without a branch, which could not be predicted.
            is_next: cython.bint = (own.level == 0) & (distance == 1)
            self.lane_down[lanes] -= scores[1] * is_next
            on_two_sites |= cython.cast(uint64_t, own.may_use_two_sites & is_next) << term
            farthest, lanes = max(farthest, distance), lanes + 1
        self.work += 40 + 4 * lanes
        if max(farthest, 1) * self.min_gate_cost > cost_left:
            return TOO_COSTLY
        return min(self.find_best_controlled_pauli(lanes), self.find_best_rotation(on_two_sites)) & 4095

    def assign_levels(self) -> None:
        """Give each pending term its depth among those that wait for each other. The deepest are not scored."""
        # Layer i has the terms of level i or more.
        layers = cython.declare(uint64_t[17])
        memset(layers, 0, cython.sizeof(layers))
        rest = self.leveled = self.pending
        while rest:
            term = lowest_bit(rest)
            rest &= rest - 1
            level: int32_t = 0
            while level < self.scored_levels and layers[level] & self.terms[term].waits_for:
                layers[level] |= bit(term)
                level += 1
            layers[level] |= bit(term)
            self.terms[term].level = level
        self.scored = self.pending & ~layers[self.scored_levels]

    def fill_lane(
        self, lane: int32_t, row: int32_t, target: int32_t, scores: cython.pointer[int16_t]
    ) -> int32_t:
        """Put a row in a lane, and return its distance: the number of gates that it would need alone."""
        support = get_support(row)
        distance: int32_t = 2 * self.steiner.size[support | target] - self.popcount[support] - 1
        self.lane_row[lane] = row
        self.lane_rising[lane] = (self.steiner.enlarging_sites[support | target] & ~target) ^ support
        self.lane_up[lane] = scores[distance + 2] - scores[distance + 1]
        self.lane_down[lane] = scores[distance] - scores[distance + 1]
        return distance

    def find_best_controlled_pauli(self, lanes: int32_t) -> int32_t:
        """Return the lowest change of score, times 4096, plus the choice that makes it."""
        lane_groups: int32_t = (lanes + 7) >> 3
        memset(self.lane_row + lanes, 0, 16)
        lane: int32_t
        for site in range(self.sites):
            low: uint16_t = 1 << site
            high: uint16_t = 256 << site
            for lane in range(8 * lane_groups):
                self.lanes[site].x[lane] = -cython.cast(int16_t, self.lane_row[lane] & low == low)
                self.lanes[site].z[lane] = -cython.cast(int16_t, self.lane_row[lane] & high == high)
                rising: int16_t = -cython.cast(int16_t, self.lane_rising[lane] & low == low)
                self.lanes[site].toggle[lane] = self.lane_up[lane] & rising | self.lane_down[lane] & ~rising
        changes = cython.declare(int32_t[9])
        best: int32_t = NEVER
        offset = draw_below(cython.address(self.rng), 256)
        number: int32_t
        gate: int32_t
        for number in range(self.num_couplers):
            coupler = self.couplers[number]
            score_nine_gates(self.lanes + coupler.a, self.lanes + coupler.b, lane_groups, changes)
            if self.undoing_choice >> 7 == number:
                changes[self.undoing_choice & 127] = 1 << 16
            noise, cost = self.noise + (offset + 9 * number & 255), coupler.cost * self.cost_weight >> 8
            for gate in range(9):
                best = min(best, (changes[gate] + noise[gate] + cost) * 4096 + 128 * number + gate)
        self.work += self.num_couplers * (14 + 5 * lane_groups)
        return best

    def find_best_rotation(self, terms: uint64_t) -> int32_t:
        """Return the same for applying one of these terms as a native two-qubit rotation."""
        best: int32_t = NEVER
        while terms:
            term = lowest_bit(terms)
            terms &= terms - 1
            support = get_support(self.rows[3 * self.sites + term])
            for number in range(self.num_couplers):
                coupler = self.couplers[number]
                if coupler.rotation_cost and support == 1 << coupler.a | 1 << coupler.b:
                    change: int32_t = (coupler.rotation_cost * self.cost_weight >> 8) - self.term_score[0][2]
                    best = min(best, change * 4096 + 128 * number + 9 + term)
        return best
