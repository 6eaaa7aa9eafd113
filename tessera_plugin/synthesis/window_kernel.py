# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators, disable-error-code="valid-type"
"""The window search's inner loops. `windows.py` checks every input before it gets here.

`WindowBeam` finds a path through one window's terms. `Sweeper` cuts the windows out of a circuit and puts the
paths back. They share a file so that the C compiler can inline one into the other. All arithmetic is on integers,
so a search repeats exactly on any machine.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tessera_plugin.synthesis.frames import (
    LANES,
    LOCAL,
    MOVE,
    PAIR_ROTATION,
    ROTATION,
    VISITED_SLOTS,
    WALL,
    Lanes,
    Op,
    Shortlist,
    ahead_of,
    below,
    bit,
    clear,
    is_gate,
    is_new,
    lowest_bit,
    move_columns,
    new_op,
    offer,
    plane_hash,
    score_nine_moves,
    scrambled,
    tabulate_spans,
    through,
    turned_round,
    widening_sites,
)
from cython.cimports.tessera_plugin.synthesis.window_parts import (
    MOST_COUPLERS,
    MOST_LINKS,
    MOST_OPS,
    MOST_SITES,
    MOST_STATES,
    MOST_STEPS,
    MOST_TERMS,
    MOST_WIDTH,
    Coupler,
    Link,
    Path,
    Shape,
    State,
    Term,
)

from .operations import OPERATION

NONE = cython.declare(int32_t, -1)
UNIT = cython.declare(int32_t, 256)
# Among the pins that an operation waits for: it comes after the whole window.
BLOCKED = cython.declare(uint64_t, 1 << 63)
INSIDE = cython.declare(uint64_t, 2**64 - 1)
WORK_PER_CALL = cython.declare(int64_t, 3_000_000)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _row(site: int32_t, axis: int32_t) -> uint16_t:
    return ((axis & 1) | (axis & 2) << 7) << site


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _axis(row: int32_t, site: int32_t) -> int32_t:
    return (row >> site & 1) | (row >> site + 7 & 2)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _support(row: int32_t) -> int32_t:
    return (row | row >> 8) & 255


@cython.final
@cython.cclass
class WindowBeam:
    # The window, which the sweeper fills in. Terms start as `states[0]`.
    sites: int32_t
    num_couplers: int32_t
    num_terms: int32_t
    couplers: Coupler[MOST_COUPLERS]
    terms: Term[MOST_TERMS]
    shape: cython.pointer[Shape]
    shapes: Shape[512]
    # The scores of terms by level and cost, and of closing terms by cost.
    term_score: int16_t[17][16]
    closing_score: int16_t[17]
    closing_curve: int16_t[17]
    popcount: uint8_t[256]
    width: int32_t
    price_weight: int32_t
    least_closing: int32_t
    closing_range: int32_t
    noise: int32_t
    # The search.
    start: State
    states: State[MOST_STATES]
    trail: Link[MOST_LINKS]
    visited: uint64_t[VISITED_SLOTS]
    salt: uint64_t
    best: Shortlist
    finished: int32_t[MOST_WIDTH]
    dice: uint64_t
    work: int64_t
    # The open terms of the state that is being expanded, one to a lane.
    lane_row: uint16_t[LANES]
    lane_rising: uint16_t[LANES]
    lane_up: int16_t[LANES]
    lane_down: int16_t[LANES]
    lanes: Lanes[MOST_SITES]

    def __init__(self, settings: Any) -> None:
        self.term_score, self.closing_curve = settings.term_scores(), settings.closing_scores()
        self.popcount = [members.bit_count() for members in range(256)]
        self.width, self.price_weight = settings.width, round(UNIT * settings.price_weight)
        self.least_closing = round(UNIT * settings.closing_weights[0])
        self.closing_range = round(UNIT * settings.closing_weights[1]) - self.least_closing + 1
        self.noise = settings.noise

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_shape(self) -> cython.void:
        neighbours = cython.declare(int32_t[MOST_SITES])
        memset(neighbours, 0, cython.sizeof(neighbours))
        key: uint64_t = 0
        for index in range(self.num_couplers):
            a, b = self.couplers[index].a, self.couplers[index].b
            neighbours[a] |= 1 << b
            neighbours[b] |= 1 << a
            key |= bit(8 * a + b)
        self.shape = cython.address(self.shapes[scrambled(key) >> 55])
        if self.shape.key != key:
            self.shape.key = key
            tabulate_spans(neighbours, self.sites, self.shape.span)
            members: int32_t
            for members in range(1 << self.sites):
                self.shape.widening[members] = widening_sites(self.shape.span, self.sites, members)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, limit: int32_t) -> int32_t:
        """How many paths, all of one length, end within this price. Their trails are in `finished`."""
        self.take_shape()
        weight = self.least_closing + below(cython.address(self.dice), self.closing_range)
        for cost in range(17):
            self.closing_score[cost] = self.closing_curve[cost] * weight >> 8
        cheapest: int32_t = 1 << 30
        for index in range(self.num_couplers):
            coupler = self.couplers[index]
            cheapest = min(cheapest, coupler.price, coupler.pair_price or coupler.price)
        self.salt = scrambled(self.dice)
        self.begin()
        if self.is_finished(self.states):
            self.finished[0] = 0
            return 1
        alive: int32_t = 1
        step: int32_t
        for step in range(MOST_STEPS):
            parents, children = self.states + MOST_WIDTH * (step & 1), self.states + MOST_WIDTH * (~step & 1)
            clear(cython.address(self.best), 2 * self.width + 1)
            for index in range(alive):
                self.expand(parents + index, index, (limit - parents[index].price) // cheapest)
            alive = done = 0
            for index in range(self.best.count):
                candidate = cython.cast(int32_t, self.best.entries[index] & 0xFFFFFF)
                parent, child = parents + (candidate >> 12), children + alive
                self.step(parent, child, candidate & 4095)
                self.settle(child, cython.NULL)
                if child.price > limit:
                    continue
                is_finished = self.is_finished(child)
                if is_finished or is_new(self.visited, scrambled(child.frame + child.open) ^ self.salt):
                    child.trail = 1 + MOST_WIDTH * step + alive
                    self.trail[child.trail] = Link(parent.trail, candidate & 4095)
                    self.finished[done] = child.trail
                    done += is_finished
                    alive += 1
                    if alive == self.width:
                        break
            if done or not alive:
                return done
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self) -> cython.void:
        start = cython.address(self.start)
        start.open, start.frame, start.price, start.trail = bit(self.num_terms) - 1, 0, 0, 0
        for site in range(self.sites):
            start.columns[2 * site] = start.columns[2 * site + 1] = 0
            for index in range(3 * self.sites):
                start.columns[2 * site] |= (start.rows[index] >> site & 1) << index
                start.columns[2 * site + 1] |= (start.rows[index] >> site + 8 & 1) << index
            start.frame += plane_hash(start.columns + 2 * site, site)
        self.states[0] = self.start
        self.settle(self.states, cython.NULL)
        is_new(self.visited, scrambled(start.frame + self.states[0].open) ^ self.salt)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def is_finished(self, state: cython.pointer[State]) -> cython.bint:
        if state.open:
            return False
        for site in range(self.sites):
            if state.columns[2 * site] | state.columns[2 * site + 1] != cython.cast(uint64_t, 7) << 3 * site:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step(
        self, parent: cython.pointer[State], child: cython.pointer[State], choice: int32_t
    ) -> cython.void:
        child[0] = parent[0]
        coupler, move = self.couplers[choice >> 7], choice & 127
        if move >= 9:
            child.open ^= bit(move - 9)
            child.price += coupler.pair_price
            return
        a, b, p, q = coupler.a, coupler.b, move // 3 + 1, move % 3 + 1
        child.price += coupler.price
        child.frame -= plane_hash(child.columns + 2 * a, a) + plane_hash(child.columns + 2 * b, b)
        move_columns(child.columns + 2 * a, child.columns + 2 * b, p, q)
        child.frame += plane_hash(child.columns + 2 * a, a) + plane_hash(child.columns + 2 * b, b)
        on_a, on_b, all_a, all_b = _row(a, p), _row(b, q), _row(a, 3), _row(b, 3)
        index: int32_t
        for index in range(8 * ((3 * self.sites + self.num_terms + 7) >> 3)):
            row = child.rows[index]
            here: uint16_t = row & all_a
            there: uint16_t = row & all_b
            row ^= on_b & -cython.cast(uint16_t, (here != 0) & (here != on_a))
            child.rows[index] = row ^ on_a & -cython.cast(uint16_t, (there != 0) & (there != on_b))
        self.work += 24

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def settle(self, state: cython.pointer[State], settled: cython.pointer[uint64_t]) -> cython.void:
        """Does every term that can be done where it is."""
        rows, rest, still_open = state.rows + 3 * self.sites, state.open, state.open
        while rest:
            term = lowest_bit(rest)
            rest &= rest - 1
            support = _support(rows[term])
            misplaced = support & (support - 1 | ~self.terms[term].sites)
            still_open ^= (
                cython.cast(uint64_t, (self.terms[term].waits_for & still_open | misplaced) == 0) << term
            )
        if settled:
            settled[0] = state.open ^ still_open
        state.open = still_open

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def fill_lane(
        self, lane: int32_t, row: int32_t, home: int32_t, scores: cython.pointer[int16_t]
    ) -> int32_t:
        """Returns the term's cost: the moves that it would need alone."""
        support = _support(row)
        cost: int32_t = 2 * self.shape.span[support | home] - self.popcount[support] - 1
        self.lane_row[lane] = row
        self.lane_rising[lane] = (self.shape.widening[support | home] & ~home) ^ support
        self.lane_up[lane] = scores[cost + 2] - scores[cost + 1]
        self.lane_down[lane] = scores[cost] - scores[cost + 1]
        return cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def expand(self, state: cython.pointer[State], index: int32_t, moves_left: int32_t) -> cython.void:
        """Scores the state, and offers all its moves to the shortlist."""
        lanes: int32_t = 0
        score: int32_t = state.price * self.price_weight >> 8
        dearest: int32_t = 0
        for site in range(self.sites):
            for _ in range(3):
                cost = self.fill_lane(lanes, state.rows[lanes], 1 << site, self.closing_score)
                score, dearest, lanes = score + self.closing_score[cost + 1], max(dearest, cost), lanes + 1
        # Layer i has the open terms of level i or more.
        layers = cython.declare(uint64_t[17])
        memset(layers, 0, cython.sizeof(layers))
        rest, pairable = state.open, cython.cast(uint64_t, 0)
        while rest:
            term = lowest_bit(rest)
            rest &= rest - 1
            level: int32_t = 0
            while level < 15 and layers[level] & self.terms[term].waits_for:
                layers[level] |= bit(term)
                level += 1
            layers[level] |= bit(term)
            scores = self.term_score[level]
            cost = self.fill_lane(lanes, state.rows[3 * self.sites + term], self.terms[term].home, scores)
            score, dearest = score + scores[cost + 1], max(dearest, cost)
            if level == 0 and cost == 1:
                self.lane_down[lanes] = -scores[2]
                pairable |= cython.cast(uint64_t, self.terms[term].may_pair) << term
            lanes += 1
        self.work += 20 + 3 * lanes
        if dearest > moves_left:
            return
        if pairable:
            self.offer_pair_rotations(state, index, score - self.term_score[0][2], pairable)
        self.offer_moves(index, score, lanes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer_moves(self, index: int32_t, score: int32_t, lanes: int32_t) -> cython.void:
        eights: int32_t = (lanes + 7) >> 3
        memset(self.lane_row + lanes, 0, 16)
        lane: int32_t
        for site in range(self.sites):
            low: uint16_t = 1 << site
            high: uint16_t = 256 << site
            for lane in range(8 * eights):
                self.lanes[site].x[lane] = -cython.cast(int16_t, self.lane_row[lane] & low == low)
                self.lanes[site].z[lane] = -cython.cast(int16_t, self.lane_row[lane] & high == high)
                rising: int16_t = -cython.cast(int16_t, self.lane_rising[lane] & low == low)
                self.lanes[site].toggle[lane] = self.lane_up[lane] & rising | self.lane_down[lane] & ~rising
        changes = cython.declare(int32_t[9])
        for number in range(self.num_couplers):
            a, b = self.couplers[number].a, self.couplers[number].b
            score_nine_moves(self.lanes + a, self.lanes + b, eights, changes)
            base = score + (self.couplers[number].price * self.price_weight >> 8)
            base += below(cython.address(self.dice), self.noise)
            move: int32_t
            for move in range(9):
                offer(cython.address(self.best), base + changes[move], index << 12 | number << 7 | move)
        self.work += self.num_couplers * (14 + 5 * eights)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer_pair_rotations(
        self, state: cython.pointer[State], index: int32_t, score: int32_t, terms: uint64_t
    ) -> cython.void:
        while terms:
            term = lowest_bit(terms)
            terms &= terms - 1
            for number in range(self.num_couplers):
                coupler = self.couplers[number]
                support = _support(state.rows[3 * self.sites + term])
                if coupler.pair_price and support == 1 << coupler.a | 1 << coupler.b:
                    priced = score + (coupler.pair_price * self.price_weight >> 8)
                    offer(cython.address(self.best), priced, index << 12 | number << 7 | 9 + term)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _append(path: cython.pointer[Path], op: Op, term: int32_t, ready: int32_t) -> cython.void:
    path.ops[path.count], path.term[path.count], path.ready[path.count] = op, term, ready
    path.count += 1


@cython.final
@cython.cclass
class Sweeper:
    """Goes once through a stretch of a circuit. Operations before `cursor` have been passed."""

    beam: WindowBeam
    move_price: uint16_t[:, ::1]
    pair_price: uint16_t[:, ::1]
    pulse_price: int32_t[::1]
    may_pair: uint8_t[::1]
    fewest_sites: int32_t
    most_sites: int32_t
    fewest_gates: int32_t
    most_gates: int32_t
    stride: int32_t
    join: int32_t
    patience: int32_t
    deepening: int32_t
    # The round.
    temperature: int32_t
    depth: int32_t
    depth_price: int32_t
    depth_margin: int32_t
    reach: int32_t
    # The stretch. What has been passed is at the front, and what is to come at the back.
    ops: Op[::1]
    passed: int32_t
    cursor: int32_t
    # For each wire at the cursor: when it is free, its last axis, and what follows.
    clock: int32_t[::1]
    last_axis: int32_t[::1]
    after: int32_t[::1]
    # The window. `site_of` is -1 outside it, and `waits_for` has the pins that an operation or a wire waits for.
    wire_of: int32_t[MOST_SITES]
    site_of: int8_t[::1]
    wire_waits_for: uint64_t[::1]
    wire_clock: int32_t[::1]
    op_waits_for: uint64_t[::1]
    span: int32_t
    exit: int32_t[MOST_SITES]
    place_of_term: int32_t[MOST_TERMS]
    old: Path
    new: Path
    trial: Path
    spare: Op[::1]
    rank: int32_t[::1]
    searched: int64_t

    def __init__(self, prices: Any, may_pair: Any, num_wires: int, settings: Any) -> None:
        self.beam, self.may_pair = WindowBeam(settings), may_pair
        self.move_price, self.pair_price, self.pulse_price = prices.move, prices.pair, prices.pulse
        self.fewest_sites, self.most_sites = settings.sites
        self.fewest_gates, self.most_gates = settings.gates
        self.stride, self.join = settings.stride, round(UNIT * settings.joining_chance)
        self.patience, self.deepening = settings.failures_to_halve, settings.deepening_factor
        self.site_of = np.full(num_wires, NONE, np.int8)
        self.last_axis, self.wire_clock = np.zeros((2, num_wires), np.int32)
        self.wire_waits_for = np.zeros(num_wires, np.uint64)
        self.op_waits_for = np.zeros(settings.most_reach, np.uint64)
        self.spare = np.zeros(settings.most_reach + MOST_OPS, OPERATION)
        self.rank = np.zeros(settings.most_reach, np.int32)

    def start(self, stretch: Any, clock: Any, after: Any, shared: Any, seed: int) -> None:
        """`clock` and `after` are those of each wire where the stretch begins."""
        ops = np.empty(4 * len(stretch) + MOST_OPS, OPERATION)
        self.ops, self.passed, self.cursor = ops, 0, len(ops) - len(stretch)
        ops[self.cursor :] = stretch
        self.clock, self.after, self.last_axis[:] = clock.copy(), after.copy(), 0
        self.temperature, self.depth, self.depth_price, self.depth_margin, self.reach = shared
        self.beam.dice, self.beam.work, self.searched = seed, 0, 0

    def result(self) -> tuple[Any, int, int]:
        """The stretch, the work that it took, and the number of windows searched."""
        return np.asarray(self.ops)[: self.passed], self.beam.work, self.searched

    def advance(self) -> bool:
        dice, end = cython.address(self.beam.dice), self.beam.work + WORK_PER_CALL
        with cython.nogil:
            while self.cursor < self.ops.shape[0] and self.beam.work < end:
                op = cython.address(self.ops[self.cursor])
                if is_gate(op.kind) and not below(dice, self.stride * (1 + op.failures // self.patience)):
                    self.try_window()
                if self.cursor < self.ops.shape[0]:
                    self.pass_over(self.ops[self.cursor])
        return self.cursor == self.ops.shape[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def pass_over(self, op: Op) -> cython.void:
        self.clock[op.a] = self.clock[op.b] = max(self.clock[op.a], self.clock[op.b]) + is_gate(op.kind)
        self.after[op.b], self.after[op.a] = op.after_b, op.after_a
        self.last_axis[op.b] = op.q
        self.last_axis[op.a] = through(op, self.last_axis[op.a]) if op.kind == LOCAL else op.p
        self.ops[self.passed] = op
        self.passed += 1
        self.cursor += 1
        self.beam.work += 4

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_window(self) -> cython.void:
        dice = cython.address(self.beam.dice)
        self.grow(self.fewest_sites + below(dice, self.most_sites - self.fewest_sites + 1))
        gates = self.cut_out(self.fewest_gates + below(dice, self.most_gates - self.fewest_gates + 1))
        if gates > 1:
            self.searched += 1
            self.read_terms()
            # The allowance halves in likelihood for each `temperature` that it grows by.
            allowance = (
                self.temperature * (UNIT * lowest_bit(below(dice, 1 << 20) | 1 << 20) + below(dice, UNIT))
                >> 8
            )
            self.new.price = self.price_of(cython.address(self.old)) + allowance + 1
            self.new.count = NONE
            for index in range(self.beam.search(self.old.price + allowance + UNIT // 4)):
                self.follow(self.beam.finished[index])
                self.trial.price = self.price_of(cython.address(self.trial))
                if self.trial.price < self.new.price:
                    self.new.price, self.new.count = self.trial.price, index
            if self.new.count != NONE and self.cursor - self.passed > MOST_OPS:
                self.follow(self.beam.finished[self.new.count])
                self.put_back()
            else:
                self.ops[self.cursor].failures = min(self.ops[self.cursor].failures + 1, 200)
        for site in range(self.beam.sites):
            self.site_of[self.wire_of[site]] = NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_site(self, wire: int32_t) -> cython.void:
        site = self.beam.sites
        for other in range(site):
            if price := self.move_price[wire, self.wire_of[other]]:
                pair_price = self.pair_price[wire, self.wire_of[other]]
                self.beam.couplers[self.beam.num_couplers] = Coupler(other, site, price, pair_price)
                self.beam.num_couplers += 1
        self.wire_of[site], self.site_of[wire], self.exit[site] = wire, site, self.after[wire]
        self.beam.sites += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def grow(self, sites: int32_t) -> cython.void:
        """Chooses the sites, along the gates that follow the one at the cursor."""
        self.beam.sites = self.beam.num_couplers = 0
        self.add_site(self.ops[self.cursor].a)
        self.add_site(self.ops[self.cursor].b)
        index = self.cursor
        for index in range(self.cursor, min(self.cursor + self.reach, self.ops.shape[0])):
            op = cython.address(self.ops[index])
            if (self.site_of[op.a] ^ self.site_of[op.b]) < 0 and is_gate(op.kind):
                if below(cython.address(self.beam.dice), UNIT) < self.join:
                    self.add_site(op.a if self.site_of[op.a] == NONE else op.b)
                if self.beam.sites == sites:
                    break
        self.beam.work += index - self.cursor

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut_out(self, wanted: int32_t) -> int32_t:
        """Copies the window's operations to `old`, up to its last inner gate. Returns the number of those."""
        wires, old = self.clock.shape[0], cython.address(self.old)
        waits_for, clock = cython.address(self.wire_waits_for[0]), cython.address(self.wire_clock[0])
        ops, site_of = cython.address(self.ops[self.cursor]), cython.address(self.site_of[0])
        memset(waits_for, 0, 8 * wires)
        memcpy(clock, cython.address(self.clock[0]), 4 * wires)
        gates = terms = kept = blocked = old.count = 0
        index: int32_t = 0
        for index in range(min(self.reach, self.ops.shape[0] - self.cursor)):
            op = ops + index
            pins, start = waits_for[op.a] | waits_for[op.b], max(clock[op.a], clock[op.b])
            outer = op.a if site_of[op.a] == NONE else op.b
            ready = clock[outer]
            clock[op.a] = clock[op.b] = start + is_gate(op.kind)
            if site_of[op.a] & site_of[op.b] == NONE:
                self.op_waits_for[index] = waits_for[op.a] = waits_for[op.b] = pins
                continue
            if pins & BLOCKED or op.kind >= WALL:
                self.op_waits_for[index] = waits_for[op.a] = waits_for[op.b] = BLOCKED
                blocked |= 1 << site_of[op.a] + 1 | 1 << site_of[op.b] + 1
                if self.beam.popcount[blocked >> 1] > self.beam.sites - 2:
                    break
                continue
            self.op_waits_for[index] = INSIDE
            is_pin: cython.bint = site_of[outer] == NONE
            is_term: cython.bint = is_pin or op.kind in (ROTATION, PAIR_ROTATION)
            _append(
                old,
                turned_round(op[0]) if site_of[op.a] == NONE else op[0],
                terms if is_term else NONE,
                ready,
            )
            if is_term:
                self.beam.terms[terms].waits_for, self.place_of_term[terms] = pins, old.count - 1
                if is_pin:
                    waits_for[outer] = pins | bit(terms)
                terms += 1
            if is_gate(op.kind) and not is_pin:
                gates, kept, self.span, self.beam.num_terms = gates + 1, old.count, index + 1, terms
            if gates == wanted or terms == MOST_TERMS or old.count == MOST_OPS:
                break
        old.count = kept
        self.beam.work += 2 * index + wires // 8
        return gates

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_terms(self) -> cython.void:
        """Walks the window, which leaves its closing terms in the first rows."""
        old = cython.address(self.old)
        rows = self.beam.start.rows
        # For each bit of a row, the terms so far that would anticommute with that bit alone.
        against = cython.declare(uint64_t[16])
        memset(against, 0, cython.sizeof(against))
        for index in range(3 * self.beam.sites):
            rows[index] = _row(index // 3, index % 3 + 1)
        old.price = 0
        for index in range(old.count):
            op, term = old.ops[index], old.term[index]
            a, b = self.site_of[op.a], self.site_of[op.b]
            on_a = rows[3 * a + op.p - 1]
            on_b = rows[3 * b + op.q - 1] if b != NONE and b != a else 0
            self.exit[a] = op.after_a
            if on_b:
                self.exit[b] = op.after_b
                old.price += self.gate_price(op)
            if op.kind == LOCAL:
                on_b = rows[3 * a + op.q - 1]
                rows[3 * a], rows[3 * a + 1], rows[3 * a + 2] = on_a, on_b, on_a ^ on_b
            elif term == NONE:
                axis: int32_t
                for axis in range(1, 4):
                    rows[3 * a + axis - 1] ^= on_b if axis != op.p else 0
                    rows[3 * b + axis - 1] ^= on_a if axis != op.q else 0
            else:
                rest: uint64_t = on_a ^ on_b
                rows[3 * self.beam.sites + term], anticommuting = rest, cython.cast(uint64_t, 0)
                while rest:
                    anticommuting ^= against[lowest_bit(rest)]
                    against[lowest_bit(rest) ^ 8] |= bit(term)
                    rest &= rest - 1
                own = cython.address(self.beam.terms[term])
                own.waits_for |= anticommuting & bit(term) - 1
                self.confine(own, op)
        self.beam.work += 200 + 20 * old.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def confine(self, term: cython.pointer[Term], op: Op) -> cython.void:
        """A gate that leaves the window may do so from any site that has a coupler for it."""
        is_pin: cython.bint = self.site_of[op.b] == NONE
        term.home, term.sites, term.may_pair = 0, 0 if is_pin else 255, not is_pin and self.may_pair[op.ref]
        if is_pin:
            for site in range(self.beam.sites):
                op_there = new_op(op.kind, self.wire_of[site], op.b, 0, 0, 0)
                term.sites |= (self.gate_price(op_there) != 0) << site
            if term.sites != (1 << self.beam.sites) - 1:
                term.home = 1 << self.site_of[op.a]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def gate_price(self, op: Op) -> int32_t:
        return self.move_price[op.a, op.b] if op.kind == MOVE else self.pair_price[op.a, op.b]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(self, end: int32_t) -> cython.void:
        """Writes the path that ends at this link of the trail to `trial`."""
        path = cython.address(self.trial)
        choices = cython.declare(int32_t[MOST_STEPS])
        state = cython.declare(State, self.beam.start)
        steps = path.count = 0
        while end:
            choices[steps], end, steps = self.beam.trail[end].choice, self.beam.trail[end].previous, steps + 1
        self.write_settled(cython.address(state))
        for step in range(steps - 1, -1, -1):
            coupler, move = self.beam.couplers[choices[step] >> 7], choices[step] & 127
            a, b = self.wire_of[coupler.a], self.wire_of[coupler.b]
            if move < 9:
                _append(path, new_op(MOVE, a, b, move // 3 + 1, move % 3 + 1, 0), NONE, 0)
            else:
                row, ref = (
                    state.rows[3 * self.beam.sites + move - 9],
                    self.old.ops[self.place_of_term[move - 9]].ref,
                )
                _append(
                    path,
                    new_op(PAIR_ROTATION, a, b, _axis(row, coupler.a), _axis(row, coupler.b), ref),
                    NONE,
                    0,
                )
            self.beam.step(cython.address(state), cython.address(state), choices[step])
            self.write_settled(cython.address(state))
        for site in range(self.beam.sites):
            p, q = _axis(state.rows[3 * site], site), _axis(state.rows[3 * site + 1], site)
            if p != 1 or q != 2:
                _append(path, new_op(LOCAL, self.wire_of[site], self.wire_of[site], p, q, 0), NONE, 0)
        self.beam.work += 20 * path.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write_settled(self, state: cython.pointer[State]) -> cython.void:
        settled: uint64_t = 0
        self.beam.settle(state, cython.address(settled))
        while settled:
            term = lowest_bit(settled)
            settled &= settled - 1
            row, place = state.rows[3 * self.beam.sites + term], self.place_of_term[term]
            site, op = lowest_bit(_support(row)), self.old.ops[place]
            if self.site_of[op.b] != NONE:
                op.kind, op.b, op.q = ROTATION, self.wire_of[site], _axis(row, site)
            op.a, op.p = self.wire_of[site], _axis(row, site)
            _append(cython.address(self.trial), op, term, self.old.ready[place])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of(self, path: cython.pointer[Path]) -> int32_t:
        """Of the gates, the one-qubit pulses, and the chains of gates that run through the window."""
        clock, axis, turns = (
            cython.declare(int32_t[MOST_SITES]),
            cython.declare(int32_t[MOST_SITES]),
            cython.declare(int32_t[MOST_SITES]),
        )
        for site in range(self.beam.sites):
            clock[site], axis[site], turns[site] = (
                self.clock[self.wire_of[site]],
                self.last_axis[self.wire_of[site]],
                0,
            )
        price: int32_t = 0
        strain: int32_t = 0
        for index in range(path.count):
            op = path.ops[index]
            a, b = self.site_of[op.a], self.site_of[op.b]
            if op.kind == LOCAL:
                axis[a] = through(op, axis[a])
                continue
            turns[a], axis[a] = turns[a] + (axis[a] != op.p), op.p
            if op.kind == ROTATION:
                continue
            # However often the axis turns between two gates, two pulses do it.
            price += self.gate_price(op) + min(turns[a], 2) * self.pulse_price[op.a]
            clock[a], turns[a] = max(clock[a], path.ready[index] if b == NONE else clock[b]) + 1, 0
            if b == NONE:
                strain += self.strain(clock[a] + (op.after_b >> 2))
            else:
                price += min(turns[b] + (axis[b] != op.q), 2) * self.pulse_price[op.b]
                clock[b], axis[b], turns[b] = clock[a], op.q, 0
        for site in range(self.beam.sites):
            pulses: int32_t = min(turns[site] + (axis[site] != self.exit[site] & 3), 2)
            price += pulses * self.pulse_price[self.wire_of[site]]
            strain += self.strain(clock[site] + (self.exit[site] >> 2))
        self.beam.work += 8 * path.count
        return price + strain

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def strain(self, chain: int32_t) -> int32_t:
        """A layer costs nothing on a short chain, ever more near the longest, and the full price beyond."""
        near: int64_t = min(max(chain - self.depth + self.depth_margin, 0), self.depth_margin)
        beyond: int64_t = max(chain - self.depth, 0)
        return (
            self.depth_price * near * near // (2 * self.depth_margin)
            + self.depth_price * self.deepening * beyond
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put_back(self) -> cython.void:
        """Replaces the span by `trial` and the outer operations, each as soon as the pins that it waits for allow."""
        path = cython.address(self.trial)
        self.look_ahead(path)
        # Group 0 waits for no pin, group 1 + i follows operation i of the path, and the last is blocked.
        group_of_pin, starts = cython.declare(int32_t[64]), cython.declare(int32_t[MOST_OPS])
        memset(starts, 0, 4 * (path.count + 3))
        group_of_pin[63] = path.count + 1
        for index in range(path.count):
            starts[index + 2] = 1
            if path.term[index] != NONE:
                group_of_pin[path.term[index]] = index + 1
        pins: uint64_t = 0
        group: int32_t = 0
        outer: int32_t = 0
        for index in range(self.span):
            if self.op_waits_for[index] == INSIDE:
                continue
            if self.op_waits_for[index] != pins:
                pins = rest = self.op_waits_for[index]
                group = 0
                while rest:
                    group = max(group, group_of_pin[lowest_bit(rest)])
                    rest &= rest - 1
            self.spare[outer], self.rank[outer] = self.ops[self.cursor + index], group
            starts[group + 1] += 1
            outer += 1
        self.cursor += self.span - outer - path.count
        starts[0] = self.cursor
        for index in range(path.count + 1):
            starts[index + 1] += starts[index]
        for index in range(path.count):
            self.ops[starts[index + 1]] = path.ops[index]
            starts[index + 1] += 1
        for index in range(outer):
            self.ops[starts[self.rank[index]]] = self.spare[index]
            starts[self.rank[index]] += 1
        self.beam.work += 4 * self.span

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def look_ahead(self, path: cython.pointer[Path]) -> cython.void:
        for index in range(path.count - 1, -1, -1):
            op = path.ops + index
            a, b = self.site_of[op.a], self.site_of[op.b]
            op.after_a = self.exit[a]
            if b != NONE:
                op.after_b = self.exit[b]
                self.exit[b] = ahead_of(op, op.q, op.after_b)
            self.exit[a] = ahead_of(op, op.p, op.after_a)
        for site in range(self.beam.sites):
            self.after[self.wire_of[site]] = self.exit[site]
