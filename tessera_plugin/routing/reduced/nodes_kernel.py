# cython: language_level=3, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Groups a circuit into the nodes that a search schedules: blocks and sync nodes.

A block is a run of gates on one pair of qubits, which must be coupled when it runs. A sync node needs no coupler
and only keeps its wires in order: it is a barrier, control flow, or anything that shares classical state.
One-qubit operations are not nodes. Each is attached to the next node on its wire, as one of that node's leading
operations.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import cython
import numpy as np

from ...device.connectivity import count_interactions
from ...ir.circuit import TesseraInstruction, is_interaction
from ...ir.gates import GATES_WITH_MATRIX

Instructions = list[TesseraInstruction]


@cython.final
@cython.cclass
class Node:
    """A block or a sync node.

    Attributes:
        wires: Logical qubits, then classical wires, which are numbered after the qubits.
        leading_ops: For each wire, the one-qubit operations between the previous node and this one.
        has_known_matrix: Whether this is a block of gates with known matrices, which may be moved and rewritten.
    """

    wires = cython.declare(object, visibility="readonly")
    instructions = cython.declare(list, visibility="readonly")
    leading_ops = cython.declare(list, visibility="readonly")
    is_block = cython.declare(cython.bint, visibility="readonly")
    has_known_matrix = cython.declare(cython.bint, visibility="readonly")


@cython.ccall
def has_matrix(instruction: TesseraInstruction) -> cython.bint:
    return instruction.label is None and (
        instruction.name in GATES_WITH_MATRIX or instruction.matrix is not None
    )


@cython.ccall
def have_matrices(instructions: Sequence[TesseraInstruction]) -> cython.bint:
    for instruction in instructions:  # noqa: SIM110 (a generator is slow)
        if not has_matrix(instruction):
            return False
    return True


@cython.final
@cython.cclass
class NodeCollector:
    """Collects the nodes of a circuit in one pass over its instructions.

    Attributes:
        nodes: The nodes, in an order that the circuit allows.
        trailing_ops: For each wire, the one-qubit operations after its last node.
    """

    nodes = cython.declare(list, visibility="readonly")
    trailing_ops = cython.declare(list, visibility="readonly")
    num_wires = cython.declare(cython.int, visibility="readonly")
    classical_wire: dict[Hashable, int]
    latest: list[Any]

    def __init__(self, instructions: Sequence[TesseraInstruction], num_qubits: int) -> None:
        classical = [each for each in instructions if each.clbits or each.depends_on]
        uses = Counter([key for each in classical for key in {*each.clbits, *each.depends_on}])
        shared = [key for key, count in uses.items() if count > 1]
        self.classical_wire = {key: num_qubits + index for index, key in enumerate(shared)}
        # The last wire belongs to the operations that have no other.
        self.num_wires = num_qubits + len(shared) + 1
        self.nodes, self.trailing_ops = [], [[] for _ in range(self.num_wires)]
        self.latest = [None] * self.num_wires
        for instruction in instructions:
            qubits = instruction.qubits
            if instruction.blocks or (classical and (instruction.clbits or instruction.depends_on)):
                self.add_classical(instruction)
            elif len(qubits) == 1:
                self.trailing_ops[qubits[0]].append(instruction)
            elif len(qubits) == 2 and has_matrix(instruction) and not instruction.is_directive:
                self.add_gate(instruction)
            else:
                self.add_node(qubits or [self.num_wires - 1], [instruction], is_interaction(instruction))

    @cython.cfunc
    def add_gate(self, gate: TesseraInstruction) -> cython.void:
        """Add a two-qubit gate with a known matrix, to the block on its pair if nothing else has come between."""
        a, b = gate.qubits
        block: Node | None = self.latest[a]
        if block is not None and block is self.latest[b] and block.has_known_matrix:
            between = self.trailing_ops[a] + self.trailing_ops[b]
            if have_matrices(between):
                block.instructions += between
                block.instructions.append(gate)
                self.trailing_ops[a], self.trailing_ops[b] = [], []
                return
        self.add_node(gate.qubits, [gate], True).has_known_matrix = True

    @cython.cfunc
    def add_classical(self, instruction: TesseraInstruction) -> cython.void:
        """Add an instruction that uses classical state or has control-flow bodies."""
        keys = dict.fromkeys((*instruction.clbits, *instruction.depends_on))
        qubits = instruction.qubits
        wires = [*qubits, *[self.classical_wire[key] for key in keys if key in self.classical_wire]]
        if len(wires) == len(qubits) == 1:
            self.trailing_ops[qubits[0]].append(instruction)
        elif is_interaction(instruction):
            self.add_node(wires, [], False)
            self.add_node(qubits, [instruction], True)
            self.add_node(wires, [], False)
        else:
            if len(pairs := count_interactions([instruction])) == 1:
                # An empty block couples the pair beforehand, so the body needs no SWAPs there and back.
                self.add_node(next(iter(pairs)), [], True)
            self.add_node(wires or [self.num_wires - 1], [instruction], False)

    @cython.cfunc
    def add_node(self, wires: Sequence[int], instructions: Instructions, is_block: cython.bint) -> Node:
        node: Node = Node.__new__(Node)
        node.wires, node.instructions, node.is_block = wires, instructions, is_block
        node.leading_ops = [self.trailing_ops[wire] for wire in wires]
        self.nodes.append(node)
        for wire in wires:
            self.trailing_ops[wire], self.latest[wire] = [], node
        return node


@cython.boundscheck(False)
@cython.wraparound(False)
def compute_chain_lengths(
    first_slot: cython.int[::1],
    wire_of_slot: cython.int[::1],
    group_of_slot: cython.int[::1],
    durations: cython.int[::1],
    backward: cython.bint,
) -> Any:
    """Return, for each node, the summed duration of the longest chain of groups that must run before it."""
    num_wires = 1 + np.max(wire_of_slot, initial=0)
    group: cython.int[::1] = np.full(num_wires, -1, np.intc)
    opened: cython.int[::1] = np.zeros(num_wires, np.intc)
    busy_until: cython.int[::1] = np.zeros(num_wires, np.intc)
    starts: cython.int[::1] = np.zeros(durations.shape[0], np.intc)
    slot: cython.int
    for index in range(durations.shape[0]):
        node = durations.shape[0] - 1 - index if backward else index
        for slot in range(first_slot[node], first_slot[node + 1]):
            wire = wire_of_slot[slot]
            if group[wire] != group_of_slot[slot]:
                group[wire], opened[wire] = group_of_slot[slot], busy_until[wire]
            starts[node] = max(starts[node], opened[wire])
        for slot in range(first_slot[node], first_slot[node + 1]):
            wire = wire_of_slot[slot]
            busy_until[wire] = max(busy_until[wire], starts[node] + durations[node])
    return starts.base
