"""Divides a circuit and its Pauli network into the smallest parts that make the same operator in both.

The two are compared like two texts. A wire can be cut wherever it holds the same in both. The pieces between the cuts
are joined into one part if they share a gate, or wait for each other.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...device.chip import Ints, ints
from ..pauli.operations import Operations, check_wires, join_operations, make_operands
from ..pauli.rotation_circuit import RotationCircuit
from ..pauli.to_circuit import Parts
from .diff_kernel import hash_wire_states, sort_topologically


class _Wires:
    """A circuit's operations, listed wire by wire, with an opaque operand added at the end of each wire.

    Attributes:
        index: The index of each entry's operation. Those of the added operands follow the circuit's own.
        wire: The wire of each entry.
        state: The hash of what the wire holds after each entry, or 0 if the entry left that as it was.
    """

    def __init__(self, operations: Operations, num_wires: int, hash_of_rotation: NDArray[np.uint64]) -> None:
        check_wires(operations, num_wires)
        operations = join_operations([operations, make_operands(np.arange(num_wires))])
        wires = np.stack([operations["a"], operations["b"]], axis=1).ravel()
        is_entry = np.ones(len(wires), bool)
        is_entry[1::2] = operations["a"] != operations["b"]
        entries = np.flatnonzero(is_entry)[np.argsort(wires[is_entry], kind="stable")]
        self.index, self.wire = ints(entries // 2), wires[entries]
        self.state = hash_wire_states(operations, num_wires, hash_of_rotation).ravel()[entries]

    def find_unique_states(self) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
        """Return the states that occur once, and their entries."""
        entries = np.flatnonzero(self.state)
        entries = entries[np.argsort(self.state[entries])]
        is_new = np.diff(self.state[entries]) != 0
        entries = entries[np.append(True, is_new) & np.append(is_new, True)]
        return self.state[entries], entries

    def number_pieces(self, cuts: NDArray[np.intp]) -> Ints:
        """Return the piece of each entry. The Cliffords right after a cut make an even one, and the rest an odd one."""
        entries = np.arange(len(self.state))
        cuts_before = np.cumsum(np.bincount(cuts + 1, minlength=len(entries) + 1))[:-1]
        last_change = np.maximum.accumulate(np.where(self.state != 0, entries, -1))
        return ints(2 * cuts_before + (last_change != np.append(-1, cuts)[cuts_before]))


def divide_into_parts(circuit: RotationCircuit, network: Operations) -> Parts:
    """Return the parts. The network must have no one-qubit Cliffords."""
    given = _Wires(circuit.unmerged, circuit.num_wires, circuit.merger.own_hash)
    found = _Wires(network, circuit.num_wires, circuit.merger.merged_hash)
    given_cuts, found_cuts = _find_cuts(given, found)
    given_pieces, found_pieces = given.number_pieces(given_cuts), found.number_pieces(found_cuts)
    wire_of_piece, count = ints(np.repeat(given.wire[given_cuts], 2)), len(circuit.encoded.ends)
    instructions = circuit.spread_over_unmerged(ints(range(count)))
    owners = ints(np.append(instructions, count + np.arange(circuit.num_wires)))[given.index]
    # One of the pieces of each instruction, and of each operation of the network, stands for it.
    piece_of_instruction = np.zeros(count + circuit.num_wires, np.int32)
    piece_of_operation = np.zeros(len(network) + circuit.num_wires, np.int32)
    piece_of_instruction[owners], piece_of_operation[found.index] = given_pieces, found_pieces
    part_of_piece = _join_pieces(
        wire_of_piece,
        np.concatenate([given_pieces, found_pieces]),
        np.concatenate([piece_of_instruction[owners], piece_of_operation[found.index]]),
    )
    return Parts(
        part_of_piece[piece_of_instruction[:count]],
        part_of_piece[piece_of_operation[: len(network)]],
        part_of_piece,
        wire_of_piece,
    )


def build_graph(sources: Ints, targets: Ints, size: int) -> csr_array:
    """Return the adjacency matrix of the directed graph with these edges."""
    # From coordinates, or with another type of weight, SciPy would spend longer converting than searching.
    edges = np.sort(sources.astype(np.int64) << 32 | targets)
    edges = np.concatenate([edges[:1], edges[1:][edges[1:] != edges[:-1]]])
    first = ints(np.append(0, np.bincount(edges >> 32, minlength=size).cumsum()))
    return csr_array((np.ones(len(edges)), ints(edges & 2**32 - 1), first), shape=(size, size))


def _find_cuts(given: _Wires, found: _Wires) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the entries of both after which a wire holds the same, as patience diff would: unique, and in order."""
    (states, entries), (other_states, other_entries) = given.find_unique_states(), found.find_unique_states()
    places = np.searchsorted(other_states, states) % len(other_states)
    match = np.full(len(given.state), -1)
    match[entries] = np.where(other_states[places] == states, other_entries[places], -1)
    cuts = np.flatnonzero((match >= 0) & (match == np.maximum.accumulate(match)))
    return cuts, match[cuts]


def _join_pieces(wire_of_piece: Ints, pieces: Ints, others: Ints) -> Ints:
    """Return the part of each piece, numbered in time order, given the pairs of pieces that share a gate."""
    earlier, is_pair = ints(np.flatnonzero(np.diff(wire_of_piece) == 0)), pieces != others
    sources = np.concatenate([earlier, pieces[is_pair], others[is_pair]])
    targets = np.concatenate([earlier + 1, others[is_pair], pieces[is_pair]])
    count, part = connected_components(build_graph(sources, targets, len(wire_of_piece)), connection="strong")
    earlier = earlier[part[earlier] != part[earlier + 1]]
    graph = build_graph(part[earlier], part[earlier + 1], count)
    return ints(np.argsort(sort_topologically(ints(graph.indptr), ints(graph.indices)))[part])
