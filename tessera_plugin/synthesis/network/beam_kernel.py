# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators, disable-error-code="valid-type"
"""The beam search that chooses the gates of a whole circuit's Pauli network.

A state is the terms (Pauli strings) that remain after some controlled-Pauli gates. Its score is a weighted sum of
their distances from single sites. Each step tries the nine gates on every useful coupler of every state in the beam,
and keeps the best. The search runs in rounds. A round either applies some rotations of the lookahead or, once none
is left, eliminates one wire from the final tableau. At its end the gates of its best state are written.

`network_parts.pxd` has the layout of a state. Nothing here checks bounds, so `search.py` checks every input first.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int16_t, int32_t, int64_t, uint8_t, uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tessera_plugin.search.bits import draw_below, lowest_bit, mix_bits
from cython.cimports.tessera_plugin.synthesis.network.lookahead_kernel import Lookahead
from cython.cimports.tessera_plugin.synthesis.network.network_parts import (
    COLUMNS,
    COST,
    HASH,
    LAST_GATE,
    MAX_CANDIDATES,
    PENDING,
    VISITED_SLOTS,
    Shortlist,
    clear_shortlist,
    conjugate_columns,
    hash_columns,
    mark_visited,
    offer_candidate,
    select_lanes,
    spread_bits,
)
from cython.cimports.tessera_plugin.synthesis.network.steiner_kernel import SteinerDistances
from cython.cimports.tessera_plugin.synthesis.pauli.scoring import LANES, Lanes, score_nine_gates

MAX_BOOST = cython.declare(int32_t, 8000)
WORK_PER_CALL = cython.declare(int64_t, 3_000_000)


@cython.final
@cython.cclass
class NetworkBeamSearch:
    """Set a graph and a heuristic, call `begin_round`, and then `advance` until it returns True.

    A choice is `9 * coupler + gate`, where the gate has the axes `gate // 3 + 1` and `gate % 3 + 1`.

    Attributes:
        is_eliminated: Whether the last round finished the rows of the final tableau that were its goal.
        work: An estimate of the time spent, in about nanoseconds.
    """

    lookahead: Lookahead
    num_sites: int32_t
    num_words: int32_t
    state_size: int32_t
    distances: SteinerDistances
    couplers: int32_t[:, ::1]
    # See `NetworkSettings`.
    terms_per_round: int32_t
    front_terms: int32_t
    noise: int32_t
    # See `_Heuristic`.
    targets: uint64_t[:, ::1]
    counted: uint64_t[::1]
    goal: uint64_t[::1]
    weights: int16_t[:, ::1]
    scores: int32_t[:, ::1]
    reward: int32_t
    bonus: int32_t
    patience: int32_t
    cost_weight: int32_t
    # The round. It ends when only `pending_at_end` terms are pending. After `patience` steps without progress, the
    # first term's weight gets a growing `boost`.
    is_eliminating: cython.bint
    steps: int32_t
    pending_at_end: int32_t
    fewest_pending: int32_t
    stalled_steps: int32_t
    boost: int32_t
    best_score: int32_t
    best_last_gate: int32_t
    is_over: cython.bint
    is_eliminated = cython.declare(cython.bint, visibility="readonly")
    # The beam alternates between the two halves of `states`. `history` is a tree of (previous entry, choice).
    width: int32_t
    num_states: int32_t
    states: uint64_t[:, ::1]
    history: int32_t[:, ::1]
    visited: uint64_t[VISITED_SLOTS]
    salt: uint64_t
    shortlist: Shortlist
    # For the state being expanded: the change of score by coupler and gate, and the couplers worth trying.
    changes: int32_t[:, ::1]
    is_useful: uint8_t[::1]
    # For the word being scored: how each term's score changes if its distance rises or falls, and its terms by site.
    up: int16_t[64]
    down: int16_t[64]
    lanes: Lanes[::1]
    has_lanes: uint8_t[::1]
    rng: uint64_t
    work = cython.declare(int64_t, visibility="readonly")

    def __init__(self, lookahead: Lookahead, width: int, settings: Any, seed: int) -> None:
        self.lookahead, self.width, self.rng = lookahead, width, seed
        self.num_sites, self.num_words = lookahead.num_sites, lookahead.num_words
        self.state_size = lookahead.state.shape[0]
        self.terms_per_round, self.front_terms = settings.terms_per_round, settings.front_terms
        self.noise = settings.noise
        self.states = np.zeros((2 * width, self.state_size), np.uint64)
        self.history = np.zeros((1 + width * settings.compute_max_steps(self.num_sites), 2), np.int32)
        self.lanes = np.zeros(self.num_sites, [(name, np.int16, LANES) for name in ("x", "z", "toggle")])
        self.has_lanes = np.zeros(self.num_sites, np.uint8)

    def set_graph(self, graph: Any) -> None:
        self.distances, self.couplers = SteinerDistances(graph, self.num_sites), graph.couplers
        self.changes = np.zeros((len(graph.couplers), 9), np.int32)
        self.is_useful = np.zeros(len(graph.couplers), np.uint8)

    def set_heuristic(self, heuristic: Any) -> None:
        self.targets, self.counted, self.goal, self.weights, self.scores = heuristic[:5]
        self.reward, self.bonus, self.patience, self.cost_weight = heuristic[5:]

    def begin_round(self) -> bool:
        """Start from the lookahead's state, and return whether any rotation is left."""
        lookahead = self.lookahead
        lookahead.prepare_round(self.history.shape[0] // self.width)
        pending = int(lookahead.state[PENDING]).bit_count()
        has_more = lookahead.cursor < lookahead.ops.shape[0]
        self.pending_at_end = max(pending - self.terms_per_round, 0) if has_more else 0
        self.is_eliminating, self.fewest_pending, self.best_score = not pending, pending, 2**30
        self.steps = self.best_last_gate = self.is_over = self.is_eliminated = 0
        self.states[0] = lookahead.state
        self.num_states, self.salt = 1, mix_bits(self.salt + 1)
        self.stalled_steps *= pending > 0
        return pending > 0

    def advance(self) -> bool:
        """Work for a few milliseconds, and return whether the round is over."""
        end = self.work + WORK_PER_CALL
        with cython.nogil:
            while not self.is_over and self.work < end:
                self.step()
            if self.is_over:
                self.write_best_gates()
        return self.is_over

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write_best_gates(self) -> cython.void:
        """Write the gates that lead to the best state. Their links in the history are reversed to follow them."""
        link: int32_t = 0
        entry: int32_t = self.best_last_gate
        while entry:
            self.history[entry, 0], link, entry = link, entry, self.history[entry, 0]
        while link:
            choice, link = self.history[link, 1], self.history[link, 0]
            a, b = self.couplers[choice // 9, 0], self.couplers[choice // 9, 1]
            self.lookahead.write_gate(a, b, choice % 9 // 3 + 1, choice % 3 + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self) -> cython.void:
        """Replace the beam by the best new states that one more gate leads to."""
        parents, children = self.width * (self.steps & 1), self.width * (~self.steps & 1)
        clear_shortlist(cython.address(self.shortlist), min(3 * self.width + 12, MAX_CANDIDATES))
        self.stalled_steps += 1
        is_stalled: cython.bint = self.stalled_steps > self.patience
        self.boost = min(self.boost + (self.boost >> 1) + 64, MAX_BOOST) if is_stalled else 0
        if not self.is_eliminating:
            self.best_score = 2**30
        for index in range(self.num_states):
            self.expand(cython.address(self.states[parents + index, 0]), index)
            if self.is_over:
                return
        is_stuck: cython.bint = self.is_eliminating and self.stalled_steps > self.patience
        if is_stuck or 1 + (self.steps + 1) * self.width > self.history.shape[0]:
            self.is_over = True
            return
        self.num_states = 0
        for index in range(self.shortlist.count):
            candidate = cython.cast(int32_t, self.shortlist.entries[index] & 0x7FFFFFFF)
            parent = cython.address(self.states[parents + candidate % self.width, 0])
            child, choice = (
                cython.address(self.states[children + self.num_states, 0]),
                candidate // self.width,
            )
            memcpy(child, parent, 8 * self.state_size)
            self.apply_gate(child, choice)
            if mark_visited(self.visited, mix_bits(child[HASH] + child[PENDING]) ^ self.salt):
                link = 1 + self.steps * self.width + self.num_states
                self.history[link, 0], self.history[link, 1], child[LAST_GATE] = (
                    child[LAST_GATE],
                    choice,
                    link,
                )
                self.num_states += 1
                if self.num_states == self.width:
                    break
        self.steps += 1
        self.is_over = not self.num_states

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_gate(self, state: cython.pointer[uint64_t], choice: int32_t) -> cython.void:
        state[COST] += self.couplers[choice // 9, 2]
        for word in range(self.num_words):
            a = self.num_sites * word + self.couplers[choice // 9, 0]
            b = self.num_sites * word + self.couplers[choice // 9, 1]
            first, second = state + COLUMNS + 2 * a, state + COLUMNS + 2 * b
            state[HASH] -= hash_columns(first, a) + hash_columns(second, b)
            conjugate_columns(first, second, choice % 9 // 3 + 1, choice % 3 + 1)
            state[HASH] += hash_columns(first, a) + hash_columns(second, b)
        self.lookahead.apply_ready_terms(state)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def expand(self, state: cython.pointer[uint64_t], index: int32_t) -> cython.void:
        """Score the state. End the round if it has reached the goal, or else offer its gates to the shortlist."""
        memset(cython.address(self.changes[0, 0]), 0, 36 * self.couplers.shape[0])
        memset(cython.address(self.is_useful[0]), 0, self.couplers.shape[0])
        rest, front = state[PENDING], cython.cast(uint64_t, 0)
        pending: int32_t = 0
        while rest:
            front |= rest & -rest if pending < self.front_terms else 0
            rest, pending = rest & rest - 1, pending + 1
        score: int32_t = pending * self.reward
        self.is_eliminated = self.is_eliminating
        # The words with the terms to be worked on come first, since they decide which couplers are tried.
        for is_goal in range(1, -1, -1):
            for word in range(self.num_words):
                goal = self.goal[word] if self.is_eliminating else 0 if word else front
                if (goal != 0) == is_goal:
                    score += self.score_word(
                        state, word, self.counted[word] if word else state[PENDING], goal
                    )
        if pending < self.fewest_pending:
            self.fewest_pending, self.stalled_steps = pending, 0
        if score < self.best_score or self.is_eliminated:
            self.best_score, self.best_last_gate = score, state[LAST_GATE]
            self.stalled_steps *= not self.is_eliminating
        has_applied_enough: cython.bint = pending <= self.pending_at_end and (not index or not pending)
        if self.is_eliminated or (has_applied_enough and not self.is_eliminating):
            self.is_over, self.best_last_gate = True, state[LAST_GATE]
            return
        for number in range(self.couplers.shape[0]):
            if self.is_useful[number]:
                base: int32_t = score + ((state[COST] + self.couplers[number, 2]) * self.cost_weight >> 8)
                base += draw_below(cython.address(self.rng), self.noise)
                changes = cython.address(self.changes[number, 0])
                for gate in range(9):
                    if base + changes[gate] < self.shortlist.cutoff:
                        candidate = (9 * number + gate) * self.width + index
                        offer_candidate(cython.address(self.shortlist), base + changes[gate], candidate)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def score_word(
        self, state: cython.pointer[uint64_t], word: int32_t, terms: uint64_t, goal: uint64_t
    ) -> int32_t:
        """Return the score of these terms, and add to `changes` what each gate would do to it."""
        if not terms:
            return 0
        columns = state + COLUMNS + 2 * self.num_sites * word
        self.distances.compute(columns, cython.address(self.targets[word, 0]), terms)
        up, down = self.up, self.down
        memset(up, 0, cython.sizeof(self.up))
        memset(down, 0, cython.sizeof(self.down))
        scores, rest = cython.address(self.scores[cython.cast(int32_t, word > 0), 1]), terms
        score: int32_t = 0
        rank: int32_t = 0
        term: int32_t = 0
        while rest:
            term = lowest_bit(rest)
            rest &= rest - 1
            weight: int32_t = self.weights[word, term if word else rank] + (0 if word or rank else self.boost)
            distance, rank = self.distances.distance[term], rank + 1
            score += weight * scores[distance] >> 8
            up[term] = weight * (scores[distance + 1] - scores[distance]) >> 8
            down[term] = -(weight * (scores[distance] - scores[distance - 1]) >> 8)
            if distance and goal >> term & 1:
                self.is_eliminated = False
            if not word and distance == 1 and not self.lookahead.waits_for[term] & terms:
                down[term] -= self.bonus
        self.score_couplers(columns, (term >> 3) + 1, goal)
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def get_lanes(
        self, columns: cython.pointer[uint64_t], site: int32_t, lane_groups: int32_t
    ) -> cython.pointer[Lanes]:
        """Return the site's terms in SIMD lanes, which are filled when they are first needed."""
        lanes = cython.address(self.lanes[site])
        if not self.has_lanes[site]:
            self.has_lanes[site] = True
            lanes_of_byte = cython.address(self.distances.lanes_of_byte[0, 0])
            rising = ~self.distances.needing[site] ^ self.distances.support[site]
            spread_bits(lanes_of_byte, columns[2 * site], lane_groups, lanes.x)
            spread_bits(lanes_of_byte, columns[2 * site + 1], lane_groups, lanes.z)
            select_lanes(lanes_of_byte, rising, lane_groups, self.up, self.down, lanes.toggle)
        return lanes

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def score_couplers(
        self, columns: cython.pointer[uint64_t], lane_groups: int32_t, goal: uint64_t
    ) -> cython.void:
        """Add to `changes` for each useful coupler, which is one where some gate helps a term of the goal."""
        changes = cython.declare(int32_t[9])
        memset(cython.address(self.has_lanes[0]), 0, self.num_sites)
        support, needing = (
            cython.address(self.distances.support[0]),
            cython.address(self.distances.needing[0]),
        )
        for number in range(self.couplers.shape[0]):
            a, b = self.couplers[number, 0], self.couplers[number, 1]
            on_a, on_b = support[a], support[b]
            helped: uint64_t = on_b & (on_a ^ needing[a]) | on_a & (on_b ^ needing[b])
            if self.is_eliminating:  # Two rows together may need a gate that helps neither.
                helped |= on_a & on_b
            self.is_useful[number] |= (helped & goal) != 0
            if on_a | on_b and self.is_useful[number]:
                score_nine_gates(
                    self.get_lanes(columns, a, lane_groups),
                    self.get_lanes(columns, b, lane_groups),
                    lane_groups,
                    changes,
                )
                for gate in range(9):
                    self.changes[number, gate] += changes[gate]
                self.work += 14 + 5 * lane_groups
        is_tabulated: cython.bint = self.distances.steiner_size.shape[0] > 0
        self.work += 100 + self.distances.sites.shape[0] * (12 + 4 * lane_groups + 60 * is_tabulated)
        self.work += 2 * self.couplers.shape[0]
