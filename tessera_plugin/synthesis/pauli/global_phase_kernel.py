# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Finds the global phase between two equal Clifford circuits, which a tableau cannot see.

One circuit and then the other's inverse act on a stabilizer state that keeps its phase. The state is a graph state
with a one-qubit Clifford on each vertex, as in Anders and Briegel's simulator (arXiv:quant-ph/0504117). A gate costs
about as many row operations as its vertices have neighbors.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, uint8_t, uint64_t
from cython.cimports.tessera_plugin.search.bits import bit, lowest_bit
from cython.cimports.tessera_plugin.synthesis.pauli.operations import CONTROLLED_PAULI, LOCAL_CLIFFORD, Op

from . import local_cliffords

X = cython.declare(int32_t, 1)
Z = cython.declare(int32_t, 2)
Y = cython.declare(int32_t, 3)
MINUS = cython.declare(int32_t, 4)
PRODUCT = cython.declare(uint8_t[:, ::1], local_cliffords.PRODUCT)
INVERSE = cython.declare(uint8_t[::1], local_cliffords.INVERSE)
PREIMAGE = cython.declare(uint8_t[:, ::1], local_cliffords.PREIMAGE)
PHASE_GATES = cython.declare(uint8_t[::1], local_cliffords.PHASE_GATES)
PAULI_GATES = cython.declare(uint8_t[::1], local_cliffords.find_elements(local_cliffords.AXIS_MATRICES))
SX_DAGGER = cython.declare(uint8_t, local_cliffords.NAMED_CLIFFORDS["sxdg"])


@cython.final
@cython.cclass
class GraphState:
    """A stabilizer state with its global phase. It starts as |+> on every wire."""

    # The adjacency matrix, one bit for each entry, and each vertex's one-qubit Clifford.
    neighbors: uint64_t[:, ::1]
    local: uint8_t[::1]

    def __init__(self, num_wires: int) -> None:
        self.neighbors = np.zeros((num_wires, num_wires // 64 + 1), np.uint64)
        self.local = np.zeros(num_wires, np.uint8)

    def apply(self, ops: Op[:], vertex_of: int32_t[::1], inverted: cython.bint) -> None:
        """Apply the Cliffords and skip the rest. To undo a circuit, give it in reverse order and `inverted`."""
        with cython.nogil:
            for index in range(ops.shape[0]):
                op = ops[index]
                a = vertex_of[op.a]
                if op.kind == LOCAL_CLIFFORD:
                    self.local[a] = PRODUCT[INVERSE[op.ref] if inverted else op.ref, self.local[a]]
                elif op.kind == CONTROLLED_PAULI:
                    self.apply_controlled_pauli(a, op.p, vertex_of[op.b], op.q)

    def compute_overlap_with_start(self) -> Any:
        assert not np.any(self.neighbors), "the two circuits are the same Clifford"
        return np.prod(local_cliffords.MATRICES[np.asarray(self.local)].sum(axis=(1, 2)) / 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_controlled_pauli(self, a: int32_t, p: int32_t, b: int32_t, q: int32_t) -> cython.void:
        """Change the graph, though not the state, until one of the gate's axes is Z on it. Then apply the gate."""
        while True:
            on_a, on_b = PREIMAGE[self.local[a], p], PREIMAGE[self.local[b], q]
            if on_a & 3 == Z:
                self.apply_z_controlled(a, on_a, b, on_b)
                return
            if on_b & 3 == Z:
                self.apply_z_controlled(b, on_b, a, on_a)
                return
            pivot = a if on_a & 3 == Y else b if on_b & 3 == Y else self.find_next_neighbor(a, 0)
            if pivot < 0:  # The control is certain.
                if on_a & MINUS:
                    self.local[b] = PRODUCT[PAULI_GATES[q], self.local[b]]
                return
            self.complement_locally(pivot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_z_controlled(self, a: int32_t, on_a: int32_t, b: int32_t, on_b: int32_t) -> cython.void:
        """Apply a gate whose axis on `a` is Z. X on a vertex acts as Z on its neighbors, so the gate is diagonal."""
        quarters = (2 if on_b & MINUS else 0) + (3 if on_b & 3 == Y else 0)
        vertex = self.find_next_neighbor(b, 0) if on_b & X else -1
        while vertex >= 0:
            if vertex == a:
                quarters += 2
            else:
                self.toggle_edge(a, vertex)
            vertex = self.find_next_neighbor(b, vertex + 1)
        if on_b & Z:
            self.toggle_edge(a, b)
        self.local[a] = PRODUCT[self.local[a], PHASE_GATES[quarters & 3]]
        if on_a & MINUS:
            self.local[b] = PRODUCT[self.local[b], PAULI_GATES[on_b & 3] ^ on_b & MINUS]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def complement_locally(self, pivot: int32_t) -> cython.void:
        """Toggle every edge among the pivot's neighbors. An inverse SX there and an S on each make up for it."""
        self.local[pivot] = PRODUCT[self.local[pivot], SX_DAGGER]
        vertex = self.find_next_neighbor(pivot, 0)
        while vertex >= 0:
            for word in range(self.neighbors.shape[1]):
                self.neighbors[vertex, word] ^= self.neighbors[pivot, word]
            self.neighbors[vertex, vertex // 64] ^= bit(vertex % 64)
            self.local[vertex] = PRODUCT[self.local[vertex], PHASE_GATES[1]]
            vertex = self.find_next_neighbor(pivot, vertex + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def toggle_edge(self, a: int32_t, b: int32_t) -> cython.void:
        self.neighbors[a, b // 64] ^= bit(b % 64)
        self.neighbors[b, a // 64] ^= bit(a % 64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_next_neighbor(self, vertex: int32_t, start: int32_t) -> int32_t:
        wanted: uint64_t = ~(bit(start % 64) - 1)
        for word in range(start // 64, self.neighbors.shape[1]):
            if self.neighbors[vertex, word] & wanted:
                return 64 * word + lowest_bit(self.neighbors[vertex, word] & wanted)
            wanted = ~cython.cast(uint64_t, 0)
        return -1
