# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""The exact part of a rewrite, which tracks signs with a stabilizer tableau.

`RotationMerger` finds the axis of each rotation as a Pauli string on the circuit's inputs, and merges rotations
about equal axes (Zhang and Chen, arXiv:1903.12456; on diagonal circuits this is phase folding). `Replayer` turns the
Pauli network that a search found into exact gates, and checks each of its axes against the merger's.

Axes are compared by signature: a 63-bit hash of the Pauli string, with the string's sign as the last bit.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import M_PI_2, fabs, rint
from cython.cimports.libc.stdint import int32_t, int64_t, uint8_t, uint64_t
from cython.cimports.tessera_plugin.search.bits import bit, mix_bits, parity
from cython.cimports.tessera_plugin.synthesis.pauli.operations import (
    CONTROLLED_PAULI,
    DEPENDENCY,
    LOCAL_CLIFFORD,
    OPAQUE,
    ROTATION,
    TWO_QUBIT_ROTATION,
    Op,
    is_entangling,
    make_op,
)

from . import local_cliffords
from .operations import OPERATION

NONE = cython.declare(int32_t, -1)
X = cython.declare(int32_t, 1)
Z = cython.declare(int32_t, 2)
MINUS = cython.declare(int32_t, 4)
PRODUCT = cython.declare(uint8_t[:, ::1], local_cliffords.PRODUCT)
INVERSE = cython.declare(uint8_t[::1], local_cliffords.INVERSE)
PREIMAGE = cython.declare(uint8_t[:, ::1], local_cliffords.PREIMAGE)
FROM_PREIMAGES = cython.declare(uint8_t[:, ::1], local_cliffords.FROM_PREIMAGES)
BASIS_CHANGE = cython.declare(uint8_t[:, ::1], local_cliffords.BASIS_CHANGE)
QUARTER_TURNS = cython.declare(uint8_t[:, ::1], local_cliffords.QUARTER_TURNS)


@cython.cclass
class Tableau:
    """Applies and records Clifford gates, and knows each wire's X, Z and Y as Pauli strings on the inputs.

    Row `4 * wire + axis` is such a string: a power of i, X words, Z words, and a hash that is linear in
    them. One-qubit gates only change the wire's `frame`, which says which row is which. Row 0 is for scratch.
    """

    words: int32_t
    rows: uint64_t[:, ::1]
    power: uint8_t[::1]
    frame: uint8_t[::1]
    output: Op[::1]
    count: int32_t

    def __init__(self, num_wires: int, capacity: int) -> None:
        self.words = num_wires // 64 + 1
        self.rows = np.zeros((4 * num_wires + 1, 2 * self.words + 1), np.uint64)
        self.power = np.zeros(4 * num_wires + 1, np.uint8)
        self.frame = np.zeros(num_wires, np.uint8)
        self.output = np.zeros(capacity, OPERATION)
        wire: int32_t
        for wire in range(num_wires):
            for half in range(2):
                row = 4 * wire + 1 + half
                self.rows[row, half * self.words + wire // 64] = bit(wire % 64)
                self.rows[row, 2 * self.words] = mix_bits(row)
                self.multiply(4 * wire + 3, row)
            self.power[4 * wire + 3] = 1

    def get_recorded(self) -> Any:
        return self.output.base[: self.count]

    def compute_frames(self, ops: Op[::1], num_operands: int) -> Any:
        """Apply the Cliffords among the operations, and return the signatures of X and Z at each opaque operand."""
        frames: uint64_t[:, ::1] = np.zeros((num_operands, 2), np.uint64)
        for index in range(ops.shape[0]):
            op, self.count = ops[index], 0
            if op.kind == LOCAL_CLIFFORD:
                self.apply_local_clifford(op.a, op.ref)
            elif op.kind == CONTROLLED_PAULI:
                self.apply_controlled_pauli(op)
            elif op.kind == OPAQUE:
                frames[op.ref, 0] = self.compute_signature(op.a, X, op.a, 0)
                frames[op.ref, 1] = self.compute_signature(op.a, Z, op.a, 0)
        return frames.base

    @cython.cfunc
    @cython.exceptval(check=False)
    def record(self, op: Op) -> cython.void:
        self.output[self.count] = op
        self.count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply(self, row: int32_t, signed_row: int32_t) -> cython.void:
        other, crossings = max(signed_row, -signed_row), cython.cast(uint64_t, 0)
        for word in range(self.words):
            crossings ^= self.rows[row, self.words + word] & self.rows[other, word]
        for word in range(2 * self.words + 1):
            self.rows[row, word] ^= self.rows[other, word]
        self.power[row] = (
            self.power[row] + self.power[other] + 2 * (parity(crossings) + (signed_row < 0))
        ) & 3

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_signed_row(self, wire: int32_t, axis: int32_t) -> int32_t:
        """Return the row that the axis of the wire stands for, negated if it stands for the row's negative."""
        preimage: int32_t = PREIMAGE[self.frame[wire], axis]
        return -(4 * wire + preimage - MINUS) if preimage & MINUS else 4 * wire + preimage

    @cython.cfunc
    @cython.exceptval(check=False)
    def compute_signature(self, a: int32_t, p: int32_t, b: int32_t, q: int32_t) -> uint64_t:
        """Put `p` on `a`, times `q` on `b` if that is another wire, in row 0, and return its signature."""
        for word in range(2 * self.words + 1):
            self.rows[0, word] = 0
        self.power[0] = 0
        self.multiply(0, self.find_signed_row(a, p))
        if b != a:
            self.multiply(0, self.find_signed_row(b, q))
        return self.rows[0, 2 * self.words] << 1 | self.power[0] >> 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def apply_local_clifford(self, wire: int32_t, element: int32_t) -> cython.void:
        if element:
            self.frame[wire] = PRODUCT[element, self.frame[wire]]
            self.record(
                make_op(
                    LOCAL_CLIFFORD, wire, wire, PREIMAGE[element, X] & 3, PREIMAGE[element, Z] & 3, element
                )
            )

    @cython.cfunc
    @cython.exceptval(check=False)
    def apply_controlled_pauli(self, op: Op) -> cython.void:
        first, second = self.find_signed_row(op.a, op.p), self.find_signed_row(op.b, op.q)
        axis: int32_t
        for axis in range(1, 4):
            if 4 * op.a + axis != max(first, -first):
                self.multiply(4 * op.a + axis, second)
            if 4 * op.b + axis != max(second, -second):
                self.multiply(4 * op.b + axis, first)
        self.record(op)


@cython.final
@cython.cclass
class RotationMerger(Tableau):
    """Merges each rotation with the last one about its axis, if everything between them commutes with that axis.

    Attributes:
        angle: The numeric part of each rotation's angle, including those merged into it.
        signatures: The signature of each rotation's axis.
        is_left: Whether each rotation has neither merged into a later one nor become a Clifford.
        eighths: The global phase that each rotation left over in becoming a Clifford, in units of pi / 4.
        own_hash: A hash of each rotation's number, which stands for its angle as given.
        merged_hash: The XOR of the hashes that have merged into each rotation. It is 0 for a Clifford.
        ends: For each given operation, the length of the output up to and including its own.
    """

    angle = cython.declare(cython.double[::1], visibility="readonly")
    signatures = cython.declare(uint64_t[::1], visibility="readonly")
    is_left = cython.declare(uint8_t[::1], visibility="readonly")
    eighths = cython.declare(uint8_t[::1], visibility="readonly")
    own_hash = cython.declare(uint64_t[::1], visibility="readonly")
    merged_hash = cython.declare(uint64_t[::1], visibility="readonly")
    ends = cython.declare(int32_t[::1], visibility="readonly")
    is_symbolic = cython.declare(uint8_t[::1], visibility="readonly")
    tolerance: cython.double
    symbols: Any
    # The latest terms in a ring buffer. A term is a rotation's axis, or X or Z at an opaque operand. Its first two
    # words are the OR of its X words and the OR of its Z words, for a quick test of commutation.
    recent: uint64_t[:, ::1]
    terms: int64_t
    # For each rotation: its number as a term, and the one before it about its axis.
    term_of: int64_t[::1]
    previous: int32_t[::1]
    latest: dict[int, int]

    def __init__(self, encoded: Any, settings: Any) -> None:
        count, operands = len(encoded.angles), encoded.num_opaque_operands
        super().__init__(encoded.num_wires, len(encoded.operations) + 3 * count)
        self.angle, self.is_symbolic = np.array(encoded.angles, float), np.zeros(count, np.uint8)
        np.asarray(self.is_symbolic)[list(encoded.symbols.given)] = 1
        self.previous, self.symbols = np.full(count, NONE, np.int32), encoded.symbols
        self.signatures, self.own_hash, self.merged_hash = np.zeros((3, count), np.uint64)
        self.is_left, self.eighths = np.zeros((2, count), np.uint8)
        self.recent = np.zeros(
            (min(settings.horizon, count + 2 * operands + 1), 2 * self.words + 2), np.uint64
        )
        self.term_of, self.ends = np.zeros(count, np.int64), np.zeros(len(encoded.operations), np.int32)
        self.tolerance, self.latest = settings.clifford_tolerance, {}

    def run(self, ops: Op[::1]) -> Any:
        """Return the operations, with a Clifford after each rotation that became one. See `is_left`."""
        index: int32_t
        for index in range(ops.shape[0]):
            op = ops[index]
            PyErr_CheckSignals()
            if op.kind == LOCAL_CLIFFORD and op.ref:
                self.apply_local_clifford(op.a, op.ref)
            elif op.kind == LOCAL_CLIFFORD:
                self.record(make_op(LOCAL_CLIFFORD, op.a, op.a, X, Z, 0))
            elif op.kind == CONTROLLED_PAULI:
                self.apply_controlled_pauli(op)
            else:
                self.record(op)
                if op.kind in (ROTATION, TWO_QUBIT_ROTATION):
                    self.rotate(op)
                elif op.kind == OPAQUE:
                    self.push_frame(op.a)
            self.ends[index] = self.count
        for index in range(self.frame.shape[0]):
            self.push_frame(index)
        return self.get_recorded()

    def compute_supports(self) -> Any:
        """Return, for each of the latest terms, whether it acts on each wire's input."""
        live = np.asarray(self.recent)[np.asarray(self.recent)[:, :2].any(axis=1)]
        words = (live[:, 2 : 2 + self.words] | live[:, 2 + self.words :]).astype("<u8")
        return np.unpackbits(words.view(np.uint8), axis=1, count=self.frame.shape[0], bitorder="little")

    @cython.cfunc
    def push_frame(self, wire: int32_t) -> cython.void:
        for half in range(2):
            self.compute_signature(wire, 1 + half, wire, 0)
            self.push_term()

    @cython.cfunc
    def push_term(self) -> cython.void:
        slot = self.terms % self.recent.shape[0]
        self.recent[slot, 0] = self.recent[slot, 1] = 0
        for word in range(2 * self.words):
            self.recent[slot, 2 + word] = self.rows[0, word]
            self.recent[slot, cython.cast(int32_t, word >= self.words)] |= self.rows[0, word]
        self.terms += 1

    @cython.cfunc
    def drop_term(self, rotation: int32_t) -> cython.void:
        slot = self.term_of[rotation] % self.recent.shape[0]
        self.recent[slot, 0] = self.recent[slot, 1] = 0

    @cython.cfunc
    def rotate(self, op: Op) -> cython.void:
        own = op.ref
        if self.absorb_if_clifford(op):
            return
        signature = self.signatures[own] = self.compute_signature(op.a, op.p, op.b, op.q)
        self.own_hash[own] = self.merged_hash[own] = mix_bits(~cython.cast(uint64_t, own))
        self.term_of[own] = self.terms
        self.push_term()
        earlier: int32_t = self.latest.get(signature >> 1, NONE)
        # A native gate's angle may be bounded, so no symbolic angle may be merged into it.
        may_merge: cython.bint = earlier != NONE and not (
            op.kind == TWO_QUBIT_ROTATION and self.is_symbolic[earlier] > self.is_symbolic[own]
        )
        if may_merge and self.can_move_to_end(self.term_of[earlier]):
            sign = 1 if self.signatures[earlier] == signature else -1
            self.angle[own] += sign * self.angle[earlier]
            if self.is_symbolic[own] or self.is_symbolic[earlier]:
                self.angle[own] += self.symbols.merge(own, earlier, sign, op.a)
                self.is_symbolic[own] = own in self.symbols
            self.is_left[earlier] = False
            self.merged_hash[own] ^= self.merged_hash[earlier]
            self.drop_term(earlier)
            earlier = self.previous[earlier]
        if self.absorb_if_clifford(op):
            self.latest[signature >> 1] = earlier
            self.own_hash[own], self.merged_hash[own] = self.own_hash[own] ^ self.merged_hash[own], 0
            self.drop_term(own)
        else:
            self.latest[signature >> 1], self.previous[own], self.is_left[own] = own, earlier, True

    @cython.cfunc
    def absorb_if_clifford(self, op: Op) -> cython.bint:
        """Apply the rotation as a Clifford if it is one, and return whether it was."""
        quarters = rint(self.angle[op.ref] / M_PI_2)
        error = fabs(self.angle[op.ref] - quarters * M_PI_2)
        if self.is_symbolic[op.ref] or not (error < self.tolerance and fabs(quarters) < 1e3):
            return False
        turns = cython.cast(int64_t, quarters) & 7
        self.apply_local_clifford(op.a, QUARTER_TURNS[op.p, turns])
        if op.kind == TWO_QUBIT_ROTATION:
            self.apply_local_clifford(op.b, QUARTER_TURNS[op.q, turns])
            self.eighths[op.ref] = turns
            if turns & 1:
                self.apply_controlled_pauli(make_op(CONTROLLED_PAULI, op.a, op.b, op.p, op.q, 0))
        return True

    @cython.cfunc
    def can_move_to_end(self, term: int64_t) -> cython.bint:
        """Return whether the term is the Pauli string in row 0, and commutes with all that came after it."""
        size, words = self.recent.shape[0], self.words
        if self.terms - term > size:
            return False
        slot = term % size
        for word in range(2 * words):
            if self.recent[slot, 2 + word] != self.rows[0, word]:
                return False
        any_x, any_z = self.recent[slot, 0], self.recent[slot, 1]
        for _ in range(self.terms - term - 1):
            slot = slot + 1 if slot + 1 < size else 0
            if self.recent[slot, 0] & any_z | self.recent[slot, 1] & any_x:
                crossings: uint64_t = 0
                for word in range(words):
                    crossings ^= self.recent[slot, 2 + word] & self.rows[0, words + word]
                    crossings ^= self.recent[slot, 2 + words + word] & self.rows[0, word]
                if parity(crossings):
                    return False
        return True


@cython.final
@cython.cclass
class Replayer(Tableau):
    """Adds the one-qubit Cliffords and signs to a Pauli network, and checks every axis against the given circuit.

    In the output, a rotation is about Z, and a two-qubit rotation is entangler number `q`. Their `p` is 1 where
    the angle is negated. A controlled-Pauli is entangler number `ref`, and is followed by the one-qubit Cliffords
    that this entangler includes.

    Attributes:
        ends: For each operation of the network, the length of the output up to and including its own.
    """

    ends = cython.declare(int32_t[::1], visibility="readonly")
    given: RotationMerger
    frames: uint64_t[:, ::1]
    native_of: uint8_t[:, :, ::1]
    natives: int32_t[:, ::1]

    def __init__(self, given: RotationMerger, native_of: Any, natives: Any, length: int) -> None:
        super().__init__(given.frame.shape[0], 6 * length)
        self.given, self.native_of, self.natives = given, native_of, natives
        self.ends = np.zeros(length, np.int32)

    def run(self, network: Op[::1], frames: Any) -> Any:
        """Return the exact operations, given the signatures of X and Z that each opaque operand must find."""
        self.frames = frames
        index: int32_t
        for index in range(network.shape[0]):
            op = network[index]
            if is_entangling(op.kind):
                self.write_gate(op)
            elif op.kind == OPAQUE:
                self.restore_frame(op.a, op.ref)
                self.record(op)
            elif op.kind == DEPENDENCY:
                self.record(op)
            else:
                self.change_basis(op.a, op.p, Z)
                self.write_rotation(op, Z, 0, 0)
            self.ends[index] = self.count
        return self.get_recorded()

    @cython.cfunc
    def change_basis(self, wire: int32_t, row_axis: int32_t, axis: int32_t) -> cython.void:
        """Apply the one-qubit Clifford after which `axis` stands for that row of the wire, up to its sign."""
        self.apply_local_clifford(wire, BASIS_CHANGE[PREIMAGE[INVERSE[self.frame[wire]], row_axis] & 3, axis])

    @cython.cfunc
    def write_gate(self, op: Op) -> cython.void:
        natives = self.native_of[cython.cast(int32_t, op.kind == TWO_QUBIT_ROTATION)]
        if not natives[op.a, op.b]:
            op = make_op(op.kind, op.b, op.a, op.q, op.p, op.ref)
        native = natives[op.a, op.b]
        if not native:
            raise RuntimeError("A search used a coupler that is not there. This is a fault in Tessera.")
        p, q = self.natives[native, 0], self.natives[native, 1]
        self.change_basis(op.a, op.p, p)
        self.change_basis(op.b, op.q, q)
        if op.kind == TWO_QUBIT_ROTATION:
            # Devices take `rzz` at positive angles only, whether or not their targets say so.
            is_negated: cython.bint = (
                self.compute_signature(op.a, p, op.b, q) != self.given.signatures[op.ref]
            )
            is_negative: cython.bint = self.given.angle[op.ref] < 0 and not self.given.is_symbolic[op.ref]
            if p == Z and q == Z and is_negated != is_negative:
                self.apply_local_clifford(op.a, QUARTER_TURNS[X, 2])
            self.write_rotation(op, p, q, native)
            return
        self.apply_controlled_pauli(make_op(CONTROLLED_PAULI, op.a, op.b, p, q, native))
        self.apply_local_clifford(op.a, self.natives[native, 2])
        self.apply_local_clifford(op.b, self.natives[native, 3])

    @cython.cfunc
    def write_rotation(self, op: Op, p: int32_t, q: int32_t, native: int32_t) -> cython.void:
        difference = self.compute_signature(op.a, p, op.b, q) ^ self.given.signatures[op.ref]
        if difference > 1:
            raise RuntimeError("A search put a rotation on the wrong axis. This is a fault in Tessera.")
        self.record(make_op(op.kind, op.a, op.b, cython.cast(int32_t, difference), native, op.ref))

    @cython.cfunc
    def restore_frame(self, wire: int32_t, frame_index: int32_t) -> cython.void:
        """Apply the one-qubit Clifford after which the wire's X and Z are those of the given circuit."""
        self.apply_local_clifford(
            wire,
            FROM_PREIMAGES[
                self.find_signed_axis(wire, frame_index, 0), self.find_signed_axis(wire, frame_index, 1)
            ],
        )

    @cython.cfunc
    def find_signed_axis(self, wire: int32_t, frame_index: int32_t, half: int32_t) -> int32_t:
        axis: int32_t
        for axis in range(1, 4):
            difference = self.compute_signature(wire, axis, wire, 0) ^ self.frames[frame_index, half]
            if difference <= 1:
                return axis + MINUS * cython.cast(int32_t, difference)
        raise RuntimeError("A search left a wire in the wrong frame. This is a fault in Tessera.")
