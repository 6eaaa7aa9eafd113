"""Finds the SWAPs with which a circuit was written to fit, such as the fermionic SWAPs of a Hubbard chain.

Qiskit's init stage turns a circuit's SWAPs into a permutation, and what is left no longer embeds. Such SWAPs nearly
always follow a block (a run of gates on one pair) on the same pair. So a beam search decides for each block whether a
SWAP follows it, such that all blocks fall on as few pairs of wires as possible. Those pairs are then embedded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import product

import numpy as np

from ...device.coupling_map import undirected
from ...ir.circuit import TesseraCircuit
from ...routing.reduced.nodes_kernel import Node
from ...routing.reduced.steps import Step
from ..embedding import find_any_embedding
from ..problem import LayoutProblem
from ..tuning import CANDIDATES

# A block's index, and its two qubits.
_Block = tuple[int, int, int]


@dataclass(slots=True)
class _State:
    """One choice of SWAPs for the blocks so far. A wire has the number of the qubit that starts on it.

    Attributes:
        open_block: For each qubit, its last block, while a SWAP may still be put after that.
        swapped: The blocks that a SWAP follows.
        spread: The sum of the squares of the wires' numbers of neighbors, which is lowest for a path.
    """

    wire_of: list[int]
    open_block: list[_Block | None]
    neighbors: list[tuple[int, ...]]
    swapped: tuple[int, ...] = ()
    spread: int = 0

    def copy(self) -> _State:
        return _State(self.wire_of[:], self.open_block[:], self.neighbors[:], self.swapped, self.spread)

    def list_wires(self, qubit: int) -> list[tuple[int, _Block | None]]:
        """Return each wire that the qubit can be on, with the block that a SWAP must follow for that."""
        block = self.open_block[qubit]
        own = (self.wire_of[qubit], None)
        return [own] if block is None else [own, (self.wire_of[block[1] + block[2] - qubit], block)]

    def run(self, block: _Block, swaps: Sequence[_Block | None]) -> _State:
        """Put a SWAP after these earlier blocks, and then run the block."""
        wire_of, neighbors = self.wire_of, self.neighbors
        for index, a, b in filter(None, swaps):
            wire_of[a], wire_of[b], self.swapped = wire_of[b], wire_of[a], (*self.swapped, index)
        for _, a, b in filter(None, [self.open_block[qubit] for qubit in block[1:]]):
            self.open_block[a] = self.open_block[b] = None
        first, second = wire_of[block[1]], wire_of[block[2]]
        # A SWAP of two fresh qubits would only be another layout.
        if neighbors[first] or neighbors[second]:
            self.open_block[block[1]] = self.open_block[block[2]] = block
        if second not in neighbors[first]:
            self.spread += 2 * (len(neighbors[first]) + len(neighbors[second]) + 1)
            neighbors[first], neighbors[second] = (*neighbors[first], second), (*neighbors[second], first)
        return self


def propose(problem: LayoutProblem) -> Iterator[TesseraCircuit]:
    """Yield the circuit with SWAPs that only follow its blocks, if such SWAPs make it embed."""
    if problem.circuit.layout or problem.split.has_control_flow or problem.embedded:
        return
    split, reduced = problem.simplified
    parts = problem.divide(split)
    if len(parts) != 1:
        return
    chip = parts[0].chip
    state = _search(reduced.nodes, split.circuit.num_qubits, int(np.diff(chip.links[0]).max()))
    if state is None or not state.swapped:
        return
    pairs = Counter(
        {undirected(wire, other) for wire, others in enumerate(state.neighbors) for other in others}
    )
    layout = find_any_embedding(pairs, chip, problem.options)
    if layout is None:
        return
    site_of, swapped, steps = dict(layout), set(state.swapped), []
    for index, node in enumerate(reduced.nodes):
        steps.append(
            Step(index, (site_of[node.wires[0]], site_of[node.wires[1]]) if index in swapped else None)
        )
        if swap := steps[-1].swap:
            site_of[node.wires[1]], site_of[node.wires[0]] = swap
    yield problem.apply_steps(split, layout, reduced, steps)


def _search(nodes: Sequence[Node], num_qubits: int, max_degree: int) -> _State | None:
    """Return the best choice of SWAPs, or None once every choice gives some wire too many neighbors."""
    beam = [_State(list(range(num_qubits)), [None] * num_qubits, [()] * num_qubits)]
    for block in _order_depth_first(nodes, num_qubits):
        children = [child for state in beam for child in _extend(state, block, max_degree)]
        if not children:
            return None
        children.sort(key=lambda state: (state.spread, len(state.swapped)))
        limit = children[0].spread + CANDIDATES.max_extra_spread
        beam = [state for state in children[: CANDIDATES.swap_beam_width] if state.spread <= limit]
    return beam[0]


def _extend(state: _State, block: _Block, max_degree: int) -> Iterator[_State]:
    neighbors = state.neighbors
    choices = list(product(state.list_wires(block[1]), state.list_wires(block[2])))
    if state.open_block[block[1]] is state.open_block[block[2]]:
        del choices[1:]
    for (first, one), (second, other) in choices:
        if second in neighbors[first]:
            yield state.run(block, (one, other))
            return
    for (first, one), (second, other) in choices:
        has_room = max(len(neighbors[first]), len(neighbors[second])) < max_degree
        if has_room and set(neighbors[first]).isdisjoint(neighbors[second]):
            yield state.copy().run(block, (one, other))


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
