# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators, disable-error-code="valid-type"
"""One sweep of the peephole optimization: cuts windows out of a circuit, and puts cheaper ones back.

A window is a few coupled wires, called its sites, and the next few gates on them. A boundary gate has only one end
in the window. To the window it is a term like a rotation, since its axis must be brought onto one site, and whatever
follows it on the outer wire waits for it. `window_kernel.py` chooses the new gates. As in simulated annealing, a
new window that costs a little more is sometimes accepted.

Nothing here checks bounds, so `search.py` checks every input first.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int8_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tessera_plugin.search.bits import bit, draw_below, lowest_bit
from cython.cimports.tessera_plugin.synthesis.pauli.operations import (
    CONTROLLED_PAULI,
    LOCAL_CLIFFORD,
    OPAQUE,
    ROTATION,
    TWO_QUBIT_ROTATION,
    Op,
    evolve_axis,
    extend_tail,
    is_entangling,
    make_op,
    swap_operands,
)
from cython.cimports.tessera_plugin.synthesis.windows.window_kernel import Window
from cython.cimports.tessera_plugin.synthesis.windows.window_parts import (
    FINISHED,
    MAX_GATES,
    MAX_OPS,
    MAX_SITES,
    MAX_TERMS,
    Coupler,
    Network,
    Term,
    append_op,
    get_axis,
    get_support,
    make_row,
)

from .. import tuning
from ..pauli.operations import OPERATION

NONE = cython.declare(int32_t, -1)
UNIT = cython.declare(int32_t, tuning.UNIT)
# In place of the set of boundary gates that an operation waits for: it follows the whole window, or is part of it.
BLOCKED = cython.declare(uint64_t, 1 << 63)
INSIDE = cython.declare(uint64_t, 2**64 - 1)
WORK_PER_CALL = cython.declare(int64_t, 3_000_000)


@cython.final
@cython.cclass
class Sweeper:
    """Goes once through a segment of a circuit. Call `start`, then `advance` until it returns True."""

    window: Window
    controlled_pauli_cost: uint16_t[:, ::1]
    rotation_cost: uint16_t[:, ::1]
    pulse_cost: int32_t[::1]
    may_use_two_sites: uint8_t[::1]
    # See `WindowSettings`.
    min_sites: int32_t
    max_sites: int32_t
    min_gates: int32_t
    max_gates: int32_t
    joining_chance: int32_t
    failures_to_halve: int32_t
    # See `_SweepSettings`.
    temperature: int32_t
    depth: int32_t
    layer_cost: int32_t
    depth_margin: int32_t
    reach: int32_t
    stride: int32_t
    # The segment, as a gap buffer: the first `passed` operations are done, and those from `cursor` on are to come.
    ops: Op[::1]
    passed: int32_t
    cursor: int32_t
    # For each wire at the cursor: the layer from which it is free, the axis of its last operation, and its tail.
    clock: int32_t[::1]
    last_axis: int32_t[::1]
    tail: int32_t[::1]
    # The window, which lies within the next `extent` operations. `site_of` is -1 outside it. `wire_waits_for` and
    # `op_waits_for` are sets of boundary gates.
    wire_of: int32_t[MAX_SITES]
    site_of: int8_t[::1]
    wire_waits_for: uint64_t[::1]
    wire_clock: int32_t[::1]
    op_waits_for: uint64_t[::1]
    # For each wire, the number of the last try at a window that found an opaque operation ahead on it.
    stopped_in_try: int64_t[::1]
    tries: int64_t
    extent: int32_t
    exit_tail: int32_t[MAX_SITES]
    place_of_term: int32_t[MAX_TERMS]
    old: Network
    new: Network
    outer_ops: Op[::1]
    outer_group: int32_t[::1]
    num_windows: int64_t

    def __init__(self, costs: Any, may_use_two_sites: Any, num_wires: int, settings: Any) -> None:
        self.window, self.may_use_two_sites = Window(settings), may_use_two_sites
        self.controlled_pauli_cost, self.rotation_cost = costs.controlled_pauli, costs.two_qubit_rotation
        self.pulse_cost = costs.pulse
        self.min_sites, self.max_sites = settings.sites
        self.min_gates, self.max_gates = settings.gates
        self.joining_chance = round(UNIT * settings.joining_chance)
        self.failures_to_halve = settings.failures_to_halve
        self.site_of = np.full(num_wires, NONE, np.int8)
        self.last_axis, self.wire_clock = np.zeros((2, num_wires), np.int32)
        self.wire_waits_for = np.zeros(num_wires, np.uint64)
        self.stopped_in_try = np.zeros(num_wires, np.int64)
        self.op_waits_for = np.zeros(settings.max_reach, np.uint64)
        self.outer_ops = np.zeros(settings.max_reach + MAX_OPS, OPERATION)
        self.outer_group = np.zeros(settings.max_reach, np.int32)

    def start(self, segment: Op[::1], clock: Any, tail: Any, settings: Any, seed: int) -> None:
        """Take a segment, and the clock and tail of each wire where it begins. Those two are used up."""
        self.ops = np.empty(4 * segment.shape[0] + MAX_OPS, OPERATION)
        self.passed, self.cursor = 0, self.ops.shape[0] - segment.shape[0]
        self.ops[self.cursor :] = segment
        self.clock, self.tail, self.last_axis[:] = clock, tail, 0
        self.temperature, self.depth, self.layer_cost, self.depth_margin, self.reach, self.stride = settings
        self.window.rng, self.window.work, self.num_windows = seed, 0, 0

    def get_result(self) -> tuple[Any, int, int]:
        """Return the new segment, the work that it took, and the number of windows searched."""
        return self.ops.base[: self.passed], self.window.work, self.num_windows

    def advance(self) -> bool:
        """Work for a few milliseconds, and return whether the sweep is over."""
        rng, end = cython.address(self.window.rng), self.window.work + WORK_PER_CALL
        with cython.nogil:
            while self.cursor < self.ops.shape[0] and self.window.work < end:
                op = cython.address(self.ops[self.cursor])
                if is_entangling(op.kind) and not draw_below(
                    rng, self.stride * (1 + op.failures // self.failures_to_halve)
                ):
                    self.try_window()
                if self.cursor < self.ops.shape[0]:
                    self.move_cursor_past(self.ops[self.cursor])
        return self.cursor == self.ops.shape[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def move_cursor_past(self, op: Op) -> cython.void:
        self.clock[op.a] = self.clock[op.b] = max(self.clock[op.a], self.clock[op.b]) + is_entangling(op.kind)
        self.tail[op.b], self.tail[op.a] = op.tail_b, op.tail_a
        self.last_axis[op.b] = op.q
        self.last_axis[op.a] = evolve_axis(op, self.last_axis[op.a]) if op.kind == LOCAL_CLIFFORD else op.p
        self.ops[self.passed] = op
        self.passed += 1
        self.cursor += 1
        self.window.work += 4

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_window(self) -> cython.void:
        rng = cython.address(self.window.rng)
        self.choose_sites(self.min_sites + draw_below(rng, self.max_sites - self.min_sites + 1))
        gates = self.cut_out(self.min_gates + draw_below(rng, self.max_gates - self.min_gates + 1))
        if gates > 1:
            self.num_windows += 1
            self.read_terms()
            # How much more the new window may cost. Each further `temperature` is half as likely.
            allowance = (
                self.temperature
                * (UNIT * lowest_bit(draw_below(rng, 1 << 20) | 1 << 20) + draw_below(rng, UNIT))
                >> 8
            )
            if (
                self.synthesize(self.old.gate_cost + allowance + UNIT // 4)
                and self.compute_cost(cython.address(self.new))
                <= self.compute_cost(cython.address(self.old)) + allowance
                and self.cursor - self.passed > MAX_OPS
            ):
                self.put_back()
            else:
                self.ops[self.cursor].failures = min(self.ops[self.cursor].failures + 1, 200)
        for site in range(self.window.sites):
            self.site_of[self.wire_of[site]] = NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_site(self, wire: int32_t) -> cython.void:
        site = self.window.sites
        for other in range(site):
            if cost := self.controlled_pauli_cost[wire, self.wire_of[other]]:
                rotation_cost = self.rotation_cost[wire, self.wire_of[other]]
                self.window.couplers[self.window.num_couplers] = Coupler(other, site, cost, rotation_cost)
                self.window.num_couplers += 1
        self.wire_of[site], self.site_of[wire], self.exit_tail[site] = wire, site, self.tail[wire]
        self.window.sites += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_sites(self, sites: int32_t) -> cython.void:
        """Choose the sites, along the gates that follow the one at the cursor.

        A wire cannot join from beyond an opaque operation. It might get gates after its final measurement.
        """
        self.tries += 1
        self.window.sites = self.window.num_couplers = 0
        self.add_site(self.ops[self.cursor].a)
        self.add_site(self.ops[self.cursor].b)
        index = self.cursor
        for index in range(self.cursor, min(self.cursor + self.reach, self.ops.shape[0])):
            op = cython.address(self.ops[index])
            if op.kind == OPAQUE:
                self.stopped_in_try[op.a] = self.tries
            elif (self.site_of[op.a] ^ self.site_of[op.b]) < 0 and is_entangling(op.kind):
                wire = op.a if self.site_of[op.a] == NONE else op.b
                joins: cython.bint = draw_below(cython.address(self.window.rng), UNIT) < self.joining_chance
                if joins and self.stopped_in_try[wire] != self.tries:
                    self.add_site(wire)
                if self.window.sites == sites:
                    break
        self.window.work += index - self.cursor

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut_out(self, wanted: int32_t) -> int32_t:
        """Copy the window's operations to `old`, up to its last inner gate, and return the number of inner gates."""
        wires, old = self.clock.shape[0], cython.address(self.old)
        waits_for, clock = cython.address(self.wire_waits_for[0]), cython.address(self.wire_clock[0])
        ops, site_of = cython.address(self.ops[self.cursor]), cython.address(self.site_of[0])
        memset(waits_for, 0, 8 * wires)
        memcpy(clock, cython.address(self.clock[0]), 4 * wires)
        gates = terms = kept = blocked = old.count = 0
        index: int32_t = 0
        for index in range(min(self.reach, self.ops.shape[0] - self.cursor)):
            op = ops + index
            waits, start = waits_for[op.a] | waits_for[op.b], max(clock[op.a], clock[op.b])
            outer = op.a if site_of[op.a] == NONE else op.b
            ready = clock[outer]
            clock[op.a] = clock[op.b] = start + is_entangling(op.kind)
            if site_of[op.a] & site_of[op.b] == NONE:
                self.op_waits_for[index] = waits_for[op.a] = waits_for[op.b] = waits
                continue
            if waits & BLOCKED or op.kind >= OPAQUE:
                self.op_waits_for[index] = waits_for[op.a] = waits_for[op.b] = BLOCKED
                blocked |= 1 << site_of[op.a] + 1 | 1 << site_of[op.b] + 1
                if self.window.popcount[blocked >> 1] > self.window.sites - 2:
                    break
                continue
            self.op_waits_for[index] = INSIDE
            is_boundary: cython.bint = site_of[outer] == NONE
            is_term: cython.bint = is_boundary or op.kind in (ROTATION, TWO_QUBIT_ROTATION)
            append_op(
                old,
                swap_operands(op[0]) if site_of[op.a] == NONE else op[0],
                terms if is_term else NONE,
                ready,
            )
            if is_term:
                self.window.terms[terms].waits_for, self.place_of_term[terms] = waits, old.count - 1
                if is_boundary:
                    waits_for[outer] = waits | bit(terms)
                terms += 1
            if is_entangling(op.kind) and not is_boundary:
                gates, kept, self.extent, self.window.num_terms = gates + 1, old.count, index + 1, terms
            if gates == wanted or terms == MAX_TERMS or old.count == MAX_OPS:
                break
        old.count = kept
        self.window.work += 2 * index + wires // 8
        return gates

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_terms(self) -> cython.void:
        """Turn `old` into the window's terms and final tableau, and note which terms must wait for which."""
        old = cython.address(self.old)
        rows = self.window.rows
        # For each bit of a row, the terms so far that would anticommute with that bit alone.
        against = cython.declare(uint64_t[16])
        memset(against, 0, cython.sizeof(against))
        for index in range(3 * self.window.sites):
            rows[index] = make_row(index // 3, index % 3 + 1)
        old.gate_cost = 0
        for index in range(old.count):
            op, term = old.ops[index], old.term[index]
            a, b = self.site_of[op.a], self.site_of[op.b]
            on_a = rows[3 * a + op.p - 1]
            on_b = rows[3 * b + op.q - 1] if b != NONE and b != a else 0
            self.exit_tail[a] = op.tail_a
            if on_b:
                self.exit_tail[b] = op.tail_b
                old.gate_cost += self.get_gate_cost(op)
            if op.kind == LOCAL_CLIFFORD:
                on_b = rows[3 * a + op.q - 1]
                rows[3 * a], rows[3 * a + 1], rows[3 * a + 2] = on_a, on_b, on_a ^ on_b
            elif term == NONE:
                axis: int32_t
                for axis in range(1, 4):
                    rows[3 * a + axis - 1] ^= on_b if axis != op.p else 0
                    rows[3 * b + axis - 1] ^= on_a if axis != op.q else 0
            else:
                rest: uint64_t = on_a ^ on_b
                rows[3 * self.window.sites + term], anticommuting = rest, cython.cast(uint64_t, 0)
                while rest:
                    anticommuting ^= against[lowest_bit(rest)]
                    against[lowest_bit(rest) ^ 8] |= bit(term)
                    rest &= rest - 1
                own = cython.address(self.window.terms[term])
                own.waits_for |= anticommuting & bit(term) - 1
                self.restrict_sites(own, op)
        self.window.work += 200 + 20 * old.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def restrict_sites(self, term: cython.pointer[Term], op: Op) -> cython.void:
        """Say where the term may be applied. A boundary gate needs a site that is coupled to its outer wire."""
        is_boundary: cython.bint = self.site_of[op.b] == NONE
        term.target, term.sites, term.may_use_two_sites = (
            0,
            0 if is_boundary else 255,
            not is_boundary and self.may_use_two_sites[op.ref],
        )
        if is_boundary:
            for site in range(self.window.sites):
                op_there = make_op(op.kind, self.wire_of[site], op.b, 0, 0, 0)
                term.sites |= (self.get_gate_cost(op_there) != 0) << site
            if term.sites != (1 << self.window.sites) - 1:
                term.target = 1 << self.site_of[op.a]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def get_gate_cost(self, op: Op) -> int32_t:
        return (
            self.controlled_pauli_cost[op.a, op.b]
            if op.kind == CONTROLLED_PAULI
            else self.rotation_cost[op.a, op.b]
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def synthesize(self, cost_left: int32_t) -> cython.bint:
        """Write a greedy network to `new`, and return whether it was finished within the cost."""
        network, rows = cython.address(self.new), self.window.rows
        network.count = 0
        self.window.begin()
        for _ in range(MAX_GATES):
            self.write_terms(self.window.apply_ready_terms())
            choice = self.window.choose_gate(cost_left)
            if choice < 0:
                break
            coupler, gate = self.window.couplers[choice >> 7], choice & 127
            op = make_op(
                CONTROLLED_PAULI,
                self.wire_of[coupler.a],
                self.wire_of[coupler.b],
                gate // 3 + 1,
                gate % 3 + 1,
                0,
            )
            if gate < 9:
                self.window.apply_gate(coupler.a, coupler.b, op.p, op.q)
            else:
                row = rows[3 * self.window.sites + gate - 9]
                op.kind, op.p, op.q = TWO_QUBIT_ROTATION, get_axis(row, coupler.a), get_axis(row, coupler.b)
                op.ref = self.old.ops[self.place_of_term[gate - 9]].ref
                self.window.pending ^= bit(gate - 9)
            self.window.undoing_choice = choice if gate < 9 else NONE
            cost_left -= self.get_gate_cost(op)
            append_op(network, op, NONE, 0)
        if choice != FINISHED or cost_left < 0:
            return False
        for site in range(self.window.sites):
            p, q = get_axis(rows[3 * site], site), get_axis(rows[3 * site + 1], site)
            if p != 1 or q != 2:
                append_op(
                    network, make_op(LOCAL_CLIFFORD, self.wire_of[site], self.wire_of[site], p, q, 0), NONE, 0
                )
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def write_terms(self, terms: uint64_t) -> cython.void:
        while terms:
            term = lowest_bit(terms)
            terms &= terms - 1
            row, place = self.window.rows[3 * self.window.sites + term], self.place_of_term[term]
            site, op = lowest_bit(get_support(row)), self.old.ops[place]
            if self.site_of[op.b] != NONE:
                op.kind, op.b, op.q = ROTATION, self.wire_of[site], get_axis(row, site)
            op.a, op.p = self.wire_of[site], get_axis(row, site)
            append_op(cython.address(self.new), op, term, self.old.ready[place])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_cost(self, network: cython.pointer[Network]) -> int32_t:
        """Return the cost of the gates, the one-qubit pulses, and the chains of gates that run through the window."""
        clock, axis, basis_changes = (
            cython.declare(int32_t[MAX_SITES]),
            cython.declare(int32_t[MAX_SITES]),
            cython.declare(int32_t[MAX_SITES]),
        )
        for site in range(self.window.sites):
            clock[site], axis[site], basis_changes[site] = (
                self.clock[self.wire_of[site]],
                self.last_axis[self.wire_of[site]],
                0,
            )
        cost: int32_t = 0
        depth_penalty: int32_t = 0
        for index in range(network.count):
            op = network.ops[index]
            a, b = self.site_of[op.a], self.site_of[op.b]
            if op.kind == LOCAL_CLIFFORD:
                axis[a] = evolve_axis(op, axis[a])
                continue
            basis_changes[a], axis[a] = basis_changes[a] + (axis[a] != op.p), op.p
            if op.kind == ROTATION:
                continue
            # However often the axis changes between two gates, two pulses do it.
            cost += self.get_gate_cost(op) + min(basis_changes[a], 2) * self.pulse_cost[op.a]
            clock[a], basis_changes[a] = max(clock[a], network.ready[index] if b == NONE else clock[b]) + 1, 0
            if b == NONE:
                depth_penalty += self.compute_depth_penalty(clock[a] + (op.tail_b >> 2))
            else:
                cost += min(basis_changes[b] + (axis[b] != op.q), 2) * self.pulse_cost[op.b]
                clock[b], axis[b], basis_changes[b] = clock[a], op.q, 0
        for site in range(self.window.sites):
            pulses: int32_t = min(basis_changes[site] + (axis[site] != self.exit_tail[site] & 3), 2)
            cost += pulses * self.pulse_cost[self.wire_of[site]]
            depth_penalty += self.compute_depth_penalty(clock[site] + (self.exit_tail[site] >> 2))
        self.window.work += 8 * network.count
        return cost + depth_penalty

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def compute_depth_penalty(self, chain: int32_t) -> int32_t:
        """A layer costs nothing on a short chain of gates, ever more near the longest, and in full beyond it."""
        near: int64_t = min(max(chain - self.depth + self.depth_margin, 0), self.depth_margin)
        beyond: int64_t = max(chain - self.depth, 0)
        return self.layer_cost * near * near // (2 * self.depth_margin) + self.layer_cost * beyond

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put_back(self) -> cython.void:
        """Replace the old window by `new`. Each outer operation follows the boundary gates that it waits for."""
        network = cython.address(self.new)
        self.update_tails(network)
        # Group 0 waits for nothing, group 1 + i follows operation i of the network, and the last is blocked.
        group_of_term, starts = cython.declare(int32_t[64]), cython.declare(int32_t[MAX_OPS])
        memset(starts, 0, 4 * (network.count + 3))
        group_of_term[63] = network.count + 1
        for index in range(network.count):
            starts[index + 2] = 1
            if network.term[index] != NONE:
                group_of_term[network.term[index]] = index + 1
        waits: uint64_t = 0
        group: int32_t = 0
        outer: int32_t = 0
        for index in range(self.extent):
            if self.op_waits_for[index] == INSIDE:
                continue
            if self.op_waits_for[index] != waits:
                waits = rest = self.op_waits_for[index]
                group = 0
                while rest:
                    group = max(group, group_of_term[lowest_bit(rest)])
                    rest &= rest - 1
            self.outer_ops[outer], self.outer_group[outer] = self.ops[self.cursor + index], group
            starts[group + 1] += 1
            outer += 1
        self.cursor += self.extent - outer - network.count
        starts[0] = self.cursor
        for index in range(network.count + 1):
            starts[index + 1] += starts[index]
        for index in range(network.count):
            self.ops[starts[index + 1]] = network.ops[index]
            starts[index + 1] += 1
        for index in range(outer):
            self.ops[starts[self.outer_group[index]]] = self.outer_ops[index]
            starts[self.outer_group[index]] += 1
        self.window.work += 4 * self.extent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_tails(self, network: cython.pointer[Network]) -> cython.void:
        """Fill in the tails of the new operations, from the last to the first."""
        for index in range(network.count - 1, -1, -1):
            op = network.ops + index
            a, b = self.site_of[op.a], self.site_of[op.b]
            op.tail_a = self.exit_tail[a]
            if b != NONE:
                op.tail_b = self.exit_tail[b]
                self.exit_tail[b] = extend_tail(op, op.q, op.tail_b)
            self.exit_tail[a] = extend_tail(op, op.p, op.tail_a)
        for site in range(self.window.sites):
            self.tail[self.wire_of[site]] = self.exit_tail[site]
