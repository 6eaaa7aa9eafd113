"""Writes the first gates of a qubit as the state that they prepare, and not as an operator.

A qubit is fresh while it is in a known one-qubit state, and a block is a run of gates on one pair. A block on two fresh
qubits needs at most one CX. With one fresh qubit it is an isometry, which needs at most two, and one if it is a
controlled gate.
"""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..ir.circuit import Matrix, TesseraCircuit, TesseraInstruction, is_numeric
from ..ir.clifford import may_be_clifford
from ..ir.gates import GATES_WITH_MATRIX
from ..ir.products_kernel import Products, append_swap
from ..ir.unitaries import count_cx as count_cx_of_matrices
from .eigenstates import drop_leading_gates, follow_gate, merge_on_basis_states
from .elementary import (
    Gates,
    count_cx,
    is_plain,
    replace_gates,
)
from .isometries import States, write_isometry

_ZERO = np.array([1, 0], np.complex128)


def reduce_fresh_blocks(
    circuit: TesseraCircuit,
    natives: Set[str] = frozenset(),
    *,
    keep_swaps: bool = False,
    keep_structure: bool = False,
) -> TesseraCircuit:
    """Return a circuit with the same final state, given `circuit.zeros`, or the circuit itself if nothing is gained.

    Args:
        natives: The gates that cost one, whatever their angles.
        keep_swaps: Leave the blocks with a SWAP, which costs nothing before routing.
        keep_structure: Leave a block that may be a single rotation, unless it goes entirely. A router gains from
            reordering those, and they can be reduced after it.
    """
    scan = _Scan(circuit.zeros, natives, keep_swaps, keep_structure)
    for instruction in circuit.instructions:
        scan.add(instruction)
    for qubit in list(scan.blocks):
        scan.close_block(qubit)
    return replace_gates(circuit, scan.output) if scan.has_gained else circuit


@dataclass
class _Block:
    """The gates up to the last on both qubits, and the one-qubit gates since."""

    qubits: list[int]
    gates: Gates = field(default_factory=list)
    trailing: Gates = field(default_factory=list)

    @cached_property
    def matrix(self) -> Matrix:
        products = Products(2)
        products.add(self.gates, self.qubits[0])
        return np.asarray(products.matrices()[0])


class _Scan:
    """Goes through a circuit, and holds back each block that starts on a fresh qubit until it is complete."""

    def __init__(self, zeros: Set[int], natives: Set[str], keep_swaps: bool, keep_structure: bool) -> None:
        self._zeros, self._natives = zeros, natives - {"unitary"}
        self._keep_swaps, self._keep_structure = keep_swaps, keep_structure
        self._states: States = dict.fromkeys(zeros, _ZERO)
        self.blocks: dict[int, _Block] = {}
        self.output: Gates = []
        self.has_gained = False

    def add(self, gate: TesseraInstruction) -> None:
        qubits, states = gate.qubits, self._states
        # The qubits of an open block keep the states with which they entered it.
        if (
            self.blocks.keys().isdisjoint(qubits)
            and states.keys().isdisjoint(qubits)
            and gate.name != "reset"
        ):
            self.output.append(gate)
            return
        has_matrix = (
            is_plain(gate) and len(qubits) < 3 and (gate.name in GATES_WITH_MATRIX or gate.matrix is not None)
        )
        block = self.blocks.get(qubits[0])
        if not (has_matrix and block is not None and block is self.blocks.get(qubits[-1])):
            for qubit in qubits:
                self.close_block(qubit)
            block = None
            if has_matrix and len(qubits) == 2 and not states.keys().isdisjoint(qubits):
                block = self.blocks[qubits[0]] = self.blocks[qubits[1]] = _Block(qubits)
        if block is not None:
            block.trailing.append(gate)
            if len(qubits) == 2:
                block.gates += block.trailing
                block.trailing = []
            return
        self.output.append(gate)
        follow_gate(gate, states, has_matrix=has_matrix)
        if gate.name == "reset" and gate.label is None and qubits[0] in self._zeros:
            states[qubits[0]] = _ZERO

    def close_block(self, qubit: int) -> None:
        if (block := self.blocks.get(qubit)) is None:
            return
        for each in block.qubits:
            del self.blocks[each]
        given = {each: self._states.pop(each) for each in block.qubits if each in self._states}
        gates, states = self._reduce(block, given)
        self.has_gained |= gates is not block.gates
        self._states |= states
        self.output += gates + block.trailing
        for gate in block.trailing:
            follow_gate(gate, self._states)

    def _reduce(self, block: _Block, given: States) -> tuple[Gates, States]:
        """Return the cheapest gates for the block, and the states that are known after it."""
        is_symbolic = not all(is_numeric(angle) for gate in block.gates for angle in gate.params)
        gates = merge_on_basis_states(block.gates, given) if is_symbolic else block.gates
        gates, states = drop_leading_gates(gates, given)
        limit = 1 if self._keep_structure and count_cx(block.gates) <= 2 else self._count(block.gates)
        if self._keep_swaps and _holds_swap(block, is_symbolic):
            limit = 0
        if (cost := self._count(gates)) >= limit:
            gates, cost = block.gates, limit
        if not cost or is_symbolic:
            return gates, states
        # Arbitrary angles would cost a Clifford circuit more than a CX does.
        if not may_be_clifford(block.gates):
            gates, states = write_isometry(block.matrix, block.qubits, given, cost) or (gates, states)
        # Resynthesis of the block as it stands may do as well. A new matrix takes two CX.
        if gates is not block.gates and (cost := min(self._count(gates), 2)):
            gates = gates if cost < count_cx_of_matrices(block.matrix[None])[0] else block.gates
        return gates, states

    def _count(self, gates: Gates) -> int:
        return sum(gate.name in self._natives or count_cx([gate]) for gate in gates if len(gate.qubits) == 2)


def _holds_swap(block: _Block, is_symbolic: bool) -> bool:
    """Return whether the block has a SWAP gate, or is a SWAP but for one-qubit gates."""
    if any(gate.name == "swap" for gate in block.gates):
        return True
    may_be_swap = not is_symbolic and count_cx(block.gates) > 2
    return may_be_swap and not count_cx_of_matrices(append_swap(block.matrix)[None])[0]
