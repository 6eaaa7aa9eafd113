# cython: language_level=3, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""The beam search of `candidates/restored_swaps.py`, which decides for each block whether a SWAP follows it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import Any

import cython

from ..routing.reduced.nodes_kernel import Node
from .tuning import CANDIDATES

# A block's index, and its two qubits.
_Block = tuple[int, int, int]


@cython.final
@cython.cclass
class SwapChoice:
    """One choice of SWAPs for the blocks so far. A wire has the number of the qubit that starts on it.

    Attributes:
        open_block: For each qubit, its last block, while a SWAP may still be put after that.
        swapped: The blocks that a SWAP follows.
        spread: The sum of the squares of the wires' numbers of neighbors, which is lowest for a path.
    """

    wire_of: list[int]
    open_block: list[Any]
    neighbors = cython.declare(list, visibility="readonly")
    swapped = cython.declare(tuple, visibility="readonly")
    spread: cython.int

    @cython.cfunc
    def copy(self) -> SwapChoice:
        other: SwapChoice = SwapChoice.__new__(SwapChoice)
        other.wire_of, other.open_block, other.neighbors = (
            self.wire_of[:],
            self.open_block[:],
            self.neighbors[:],
        )
        other.swapped, other.spread = self.swapped, self.spread
        return other

    @cython.cfunc
    def list_wires(self, qubit: int) -> list[Any]:
        """Return each wire that the qubit can be on, with the block that a SWAP must follow for that."""
        block = self.open_block[qubit]
        own = (self.wire_of[qubit], None)
        return [own] if block is None else [own, (self.wire_of[block[1] + block[2] - qubit], block)]

    @cython.cfunc
    def run(self, block: _Block, swaps: Sequence[Any]) -> SwapChoice:
        """Put a SWAP after these earlier blocks, and then run the block."""
        wire_of, neighbors = self.wire_of, self.neighbors
        for earlier in swaps:
            if earlier is not None:
                index, a, b = earlier
                wire_of[a], wire_of[b], self.swapped = wire_of[b], wire_of[a], self.swapped + (index,)  # noqa: RUF005
        _, a, b = block
        for earlier in (self.open_block[a], self.open_block[b]):
            if earlier is not None:
                self.open_block[earlier[1]] = self.open_block[earlier[2]] = None
        first, second = wire_of[a], wire_of[b]
        # A SWAP of two fresh qubits would only be another layout.
        if neighbors[first] or neighbors[second]:
            self.open_block[a] = self.open_block[b] = block
        if second not in neighbors[first]:
            self.spread += 2 * (len(neighbors[first]) + len(neighbors[second]) + 1)
            neighbors[first], neighbors[second] = (*neighbors[first], second), (*neighbors[second], first)
        return self

    @cython.cfunc
    def extend(self, block: _Block, max_degree: cython.int) -> list[Any]:
        """Return the ways to go on with the block: one on wires that are neighbors already, or else all others."""
        neighbors = self.neighbors
        choices = [(one, other) for one in self.list_wires(block[1]) for other in self.list_wires(block[2])]
        if self.open_block[block[1]] is self.open_block[block[2]]:
            del choices[1:]
        for (first, one), (second, other) in choices:
            if second in neighbors[first]:
                return [self.run(block, (one, other))]
        return [
            self.copy().run(block, (one, other))
            for (first, one), (second, other) in choices
            if max(len(neighbors[first]), len(neighbors[second])) < max_degree
            and set(neighbors[first]).isdisjoint(neighbors[second])
        ]


def find_swaps(nodes: Sequence[Node], num_qubits: int, max_degree: int) -> SwapChoice | None:
    """Return the best choice of SWAPs, or None once every choice gives some wire too many neighbors."""
    choice: SwapChoice = SwapChoice()
    choice.wire_of, choice.open_block = list(range(num_qubits)), [None] * num_qubits
    choice.neighbors, choice.swapped = [()] * num_qubits, ()
    beam = [choice]
    for block in _order_depth_first(nodes, num_qubits):
        children: list[Any] = []
        for choice in beam:
            children += choice.extend(block, max_degree)
        if not children:
            return None
        ranks: list[Any] = []
        for choice in children:
            ranks.append((choice.spread, len(choice.swapped), len(ranks)))
        ranks.sort()
        limit = ranks[0][0] + CANDIDATES.max_extra_spread
        beam = [
            children[index] for spread, _, index in ranks[: CANDIDATES.swap_beam_width] if spread <= limit
        ]
    return beam[0]


def _order_depth_first(nodes: Sequence[Node], num_qubits: int) -> Iterator[_Block]:
    """Yield the blocks in an order that takes in a new qubit only when it must, so that a wrong choice shows soon."""
    blocks = [(index, *node.wires) for index, node in enumerate(nodes) if node.is_block]
    pending: list[list[_Block]] = [[] for _ in range(num_qubits)]
    depth, level = [0] * num_qubits, {}
    for index, a, b in blocks:
        level[index] = depth[a] = depth[b] = max(depth[a], depth[b]) + 1
    for index, a, b in reversed(blocks):
        pending[a].append(block := (index, a, b))
        pending[b].append(block)
    for first in range(num_qubits):
        wanted = [(0, block) for block in pending[first][-1:]]
        while wanted:
            stack = [heappop(wanted)[1]]
            while stack:
                block = stack.pop()
                fronts = [pending[qubit][-1] for qubit in block[1:] if pending[qubit]]
                if len(fronts) < 2 or max(fronts) > block:
                    continue  # It has been yielded.
                if min(fronts) < block:
                    stack += [block, min(fronts)]
                    continue
                yield block
                for qubit in block[1:]:
                    pending[qubit].pop()
                for after in [pending[qubit][-1] for qubit in block[1:] if pending[qubit]]:
                    is_ready = pending[after[1]][-1] is pending[after[2]][-1]
                    heappush(wanted, (0 if is_ready else level[after[0]], after))
