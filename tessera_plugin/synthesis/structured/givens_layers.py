"""Finds the chains of a circuit, and cuts the circuit into Givens networks on them and the operations between.

A chain is a path of qubits that Givens rotations join. Its qubits are the fermionic modes, in Jordan-Wigner order.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ...device.coupling_map import undirected
from ...ir.circuit import Matrix, TesseraInstruction, has_symbolic_angle, list_wires
from ...ir.products_kernel import exchange_qubits
from ...routing.reduced.nodes_kernel import Instructions, has_matrix
from .givens_gates import are_gaussian, find_diagonal_qubits, multiply_gates


class GaussianGate(NamedTuple):
    """A gate of a network. `matrix` is its 4x4 matrix with `mode`, the lower of its modes, as the first qubit."""

    instruction: TesseraInstruction
    mode: int
    matrix: Matrix


@dataclass
class Layer:
    """A Givens network on each chain, and then other operations.

    Attributes:
        networks: The gates of each chain's network, by the index of the chain.
        touched: The modes of each chain on which the other operations act.
        blocked: The chains on which some of those operations are not diagonal.
    """

    networks: dict[int, list[GaussianGate]] = field(default_factory=lambda: defaultdict(list))
    operations: Instructions = field(default_factory=list)
    touched: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    blocked: set[int] = field(default_factory=set)


class _Kind(IntEnum):
    """What an instruction is to the chains that it acts on."""

    GAUSSIAN = 0
    DIAGONAL = 1
    BLOCKING = 2


def split_into_layers(instructions: Sequence[TesseraInstruction]) -> tuple[list[list[int]], list[Layer]]:
    """Return the chains, and layers that together do what the instructions do.

    Going backwards, each network takes all the gates that it can, so the order of the list does not matter.
    """
    known = [
        index for index, each in enumerate(instructions) if has_matrix(each) and 0 < len(each.qubits) <= 2
    ]
    matrices = multiply_gates(([instructions[index]], instructions[index].qubits[0]) for index in known)
    diagonal = dict(zip(known, find_diagonal_qubits(matrices).tolist()))
    gaussian = {
        index: matrix
        for index, matrix, is_gaussian in zip(known, matrices, are_gaussian(matrices))
        if is_gaussian and not has_symbolic_angle(instructions[index])
    }
    chains = find_chains(instructions[index].qubits for index in gaussian if not all(diagonal[index]))
    places = {
        qubit: (chain, mode) for chain, qubits in enumerate(chains) for mode, qubit in enumerate(qubits)
    }
    operands = {frozenset(each) for qubits in chains for each in (*zip(qubits), *pairwise(qubits))}

    def find_blocked_chains(index: int) -> set[int]:
        flags = diagonal.get(index)
        qubits = enumerate(instructions[index].qubits)
        return {places[qubit][0] for i, qubit in qubits if qubit in places and not (flags and flags[i])}

    def classify(index: int) -> _Kind:
        if index in gaussian and frozenset(instructions[index].qubits) in operands:
            return _Kind.GAUSSIAN
        return _Kind.BLOCKING if find_blocked_chains(index) else _Kind.DIAGONAL

    front = _BackwardFront(instructions, [classify(index) for index in range(len(instructions))])
    layers: list[Layer] = []
    while any(front.ready):
        layer = Layer()
        # A blocking operation ends the merging, so it waits for as long as anything else can go.
        can_wait = layers and front.ready[_Kind.DIAGONAL]
        for index in front.take([_Kind.DIAGONAL] if can_wait else [_Kind.DIAGONAL, _Kind.BLOCKING]):
            layer.operations.append(instructions[index])
            layer.blocked |= find_blocked_chains(index)
            for chain, mode in (places[qubit] for qubit in instructions[index].qubits if qubit in places):
                layer.touched[chain].add(mode)
        for index in front.take([_Kind.GAUSSIAN]):
            gate = instructions[index]
            chain, mode = min(places[qubit] for qubit in gate.qubits)
            is_rising = chains[chain][mode] == gate.qubits[0]
            matrix = gaussian[index] if is_rising else exchange_qubits(gaussian[index])
            layer.networks[chain].append(GaussianGate(gate, mode, matrix))
        layers.append(layer)
    return chains, layers[::-1]


def find_chains(pairs: Iterable[Collection[int]]) -> list[list[int]]:
    """Return disjoint paths along the pairs. Where pairs branch or close a ring, the most frequent ones are kept."""
    path_ending_at: dict[int, list[int]] = {}
    inner: set[int] = set()
    for pair, _ in Counter(undirected(*pair) for pair in pairs).most_common():
        head, tail = (path_ending_at.get(qubit, [qubit]) for qubit in pair)
        if head is not tail and inner.isdisjoint(pair):
            path = head[:: 1 if head[-1] == pair[0] else -1] + tail[:: 1 if tail[0] == pair[1] else -1]
            inner.update(set(pair) - {path[0], path[-1]})
            path_ending_at[path[0]] = path_ending_at[path[-1]] = path
    return [path for qubit, path in path_ending_at.items() if qubit == path[0] and qubit not in inner]


class _BackwardFront:
    """Hands out the indices of instructions from the end of a circuit, each once all that follow it are gone.

    Attributes:
        ready: For each kind, the instructions that nothing follows any more.
    """

    def __init__(self, instructions: Sequence[TesseraInstruction], kinds: Sequence[_Kind]) -> None:
        self._kinds = kinds
        self._predecessors: list[list[int]] = []
        self._num_successors = [0] * len(instructions)
        latest: dict[Hashable, int] = {}
        for index, each in enumerate(instructions):
            wires = list_wires(each)
            self._predecessors.append([latest[wire] for wire in wires if wire in latest])
            latest.update(dict.fromkeys(wires, index))
            for earlier in self._predecessors[index]:
                self._num_successors[earlier] += 1
        self.ready: list[list[int]] = [[] for _ in _Kind]
        for index, count in enumerate(self._num_successors):
            if not count:
                self.ready[kinds[index]].append(index)

    def take(self, kinds: Sequence[_Kind]) -> list[int]:
        """Remove instructions of these kinds until none is ready, and return them in the circuit's order."""
        taken = []
        while stack := next((self.ready[kind] for kind in kinds if self.ready[kind]), None):
            taken.append(stack.pop())
            for earlier in self._predecessors[taken[-1]]:
                self._num_successors[earlier] -= 1
                if not self._num_successors[earlier]:
                    self.ready[self._kinds[earlier]].append(earlier)
        return sorted(taken)
