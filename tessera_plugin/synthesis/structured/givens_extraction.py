"""Rewrites two-qubit blocks that conserve the number of ones as Givens rotations, phase shifts and `cp` gates.

A Givens rotation may be spelt as `rxx` and `ryy`, as a device's native gates, or as a `unitary` that has taken in its
neighbours. Which one-qubit gates belong to it is settled from the end of the circuit backwards: a block takes all
those that follow it, and hands what it does not need on to the blocks before it.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...ir.angles import add_angles
from ...ir.circuit import Angle, Matrix, TesseraCircuit, TesseraInstruction, has_symbolic_angle
from ...ir.products_kernel import Products
from ...ir.unitaries import COMMUTATION_TOLERANCE, are_iswap_powers, compute_u_angles, dagger
from ...routing.reduced.nodes_kernel import Instructions, Node, NodeCollector, has_matrix
from ..tuning import GIVENS
from .givens_decomposition import decompose_brick_wall, write_network
from .givens_gates import (
    are_gaussian,
    are_number_conserving,
    find_diagonal_qubits,
    multiply_gates,
    relabel_rotations,
)


def extract_givens_rotations(circuit: TesseraCircuit) -> TesseraCircuit | None:
    """Return an equal circuit in which each Givens rotation is one gate, or None if there are too few to merge."""
    collector = NodeCollector(relabel_rotations(circuit.instructions, None), circuit.num_qubits)
    blocks = [node for node in collector.nodes if node.has_known_matrix]
    if not _has_networks(blocks):
        return None
    gates = [gate for block in blocks for gate in block.instructions]
    matrices = multiply_gates(([gate], gate.qubits[0]) for gate in gates)
    is_plain = iter((are_gaussian(matrices) | find_diagonal_qubits(matrices).all(axis=1)).tolist()[::-1])
    writer = _BackwardWriter(collector.num_wires)
    for wire, operations in enumerate(collector.trailing_ops):
        writer.add_one_qubit_operations(wire, operations)
    for node in reversed(collector.nodes):
        is_hidden = node.has_known_matrix and False in [*islice(is_plain, len(node.instructions))]
        if not (is_hidden and writer.rewrite_block(node)):
            writer.keep(node)
        for wire, operations in zip(node.wires, node.leading_ops):
            writer.add_one_qubit_operations(wire, operations)
    writer.write_pending(range(circuit.num_qubits))
    result = circuit.with_instructions(writer.written[::-1])
    result.global_phase = add_angles(circuit.global_phase, writer.phases)
    return result


def _has_networks(blocks: Sequence[Node]) -> bool:
    """Return whether enough blocks are Givens rotations, up to one-qubit gates, that follow another such block."""
    products = Products(2)
    patterns = [products.add(block.instructions, block.wires[0]) for block in blocks]
    are_rotations = are_iswap_powers(products.matrices())[patterns]
    if are_rotations.sum() <= GIVENS.min_share * len(blocks):
        return False
    follows_rotation: dict[int, bool] = {}
    count = 0
    for block, is_rotation in zip(blocks, are_rotations.tolist()):
        first, second = block.wires
        count += is_rotation and (follows_rotation.get(first, False) or follows_rotation.get(second, False))
        follows_rotation[first] = follows_rotation[second] = is_rotation
    return count > GIVENS.min_share * len(blocks)


class _BackwardWriter:
    """Writes a circuit from its end, and holds back one-qubit gates in case the block before them needs them.

    Attributes:
        written: The instructions so far, the last one first.
        phases: The terms to add to the global phase.
    """

    def __init__(self, num_wires: int) -> None:
        self.written: Instructions = []
        self.phases: list[Angle] = []
        self._pending: list[Instructions] = [[] for _ in range(num_wires)]

    def add_one_qubit_operations(self, wire: int, operations: Instructions) -> None:
        for operation in reversed(operations):
            if has_matrix(operation) and not has_symbolic_angle(operation):
                self._pending[wire].insert(0, operation)
            else:
                self.write_pending([wire])
                self.written.append(operation)

    def write_pending(self, wires: Sequence[int]) -> None:
        """Write the gates held back on each wire as they are, or as one if their product is diagonal."""
        for wire in wires:
            gates, self._pending[wire] = self._pending[wire], []
            if len(gates) > 1 and find_diagonal_qubits(product := multiply_gates([(gates, wire)])[0]).all():
                gates = [self._build_u_gate(product[:2, :2], wire)]
            self.written += reversed(gates)

    def keep(self, node: Node) -> None:
        self.write_pending(node.wires)
        self.written += reversed(node.instructions)

    def rewrite_block(self, block: Node) -> bool:
        """Rewrite the block with the gates held back after it, or else without them. Return whether either worked."""
        first, second = block.wires
        if self._rewrite(block.instructions + self._pending[first] + self._pending[second], block.wires):
            return True
        self.write_pending(block.wires)
        return self._rewrite(block.instructions, block.wires)

    def _rewrite(self, gates: Instructions, qubits: Sequence[int]) -> bool:
        numeric = [gate for gate in gates if not has_symbolic_angle(gate)]
        factors = _factor_block(multiply_gates([(numeric, qubits[0])])[0])
        if factors is None or (diagonals := _move_symbols_to_end(gates, qubits[0])) is None:
            return False
        core, before = factors
        orbital_rotation = core[1:3, 1:3] / core[0, 0]
        interaction = cmath.phase(core[3, 3] / core[0, 0] / np.linalg.det(orbital_rotation))
        self.phases.append(cmath.phase(core[0, 0]))
        self._write_diagonal(1.0, [0.0, 0.0, 0.0, interaction], qubits)
        for angle, slopes in diagonals:
            self._write_diagonal(angle, slopes, qubits)
        self.written += reversed([*write_network(decompose_brick_wall(orbital_rotation) or [], qubits)])
        for qubit, gate in zip(qubits, before):
            self._pending[qubit] = [self._build_u_gate(gate, qubit)]
        return True

    def _write_diagonal(self, angle: Angle, slopes: Sequence[float], qubits: Sequence[int]) -> None:
        """Write the gate that gives basis state `i` the phase `angle * slopes[i]`."""
        neither, first, second, both = slopes
        if abs(neither) > COMMUTATION_TOLERANCE:
            self.phases.append(angle * neither)
        terms = [
            ("p", qubits[:1], first - neither),
            ("p", qubits[1:], second - neither),
            ("cp", qubits, both - first - second + neither),
        ]
        for name, operands, slope in terms:
            if abs(slope) > COMMUTATION_TOLERANCE:
                self.written.append(TesseraInstruction(name, list(operands), params=[angle * slope]))

    def _build_u_gate(self, matrix: Matrix, qubit: int) -> TesseraInstruction:
        angles, phase = compute_u_angles(matrix)
        self.phases.append(phase)
        return TesseraInstruction("u", [qubit], params=list(angles))


def _factor_block(block: Matrix) -> tuple[Matrix, list[Matrix]] | None:
    """Return a number-conserving matrix, and the gates on the two qubits before it, that make the block, or None."""
    # That matrix leaves <00| alone, so the block's first row is the product of the first rows of the two gates.
    top = block[0].reshape(2, 2)
    second_bit, first_bit = divmod(int(np.abs(top).argmax()), 2)
    rows = [row / np.linalg.norm(row) for row in (top[second_bit], top[:, first_bit])]
    before = [np.array([[x, y], [-y.conjugate(), x.conjugate()]]) for x, y in rows]
    core = block @ dagger(np.kron(before[1], before[0]))
    return (core, before) if are_number_conserving(core) else None


def _move_symbols_to_end(gates: Instructions, first_qubit: int) -> list[tuple[Angle, list[float]]] | None:
    """Return each symbolic gate as it acts after all the numeric ones, or None unless all are then diagonal.

    A gate with one angle, or `u(0, 0, angle)`, is exp(i angle H). The result is that angle and the moved H's diagonal.
    """
    diagonals = []
    for index, gate in enumerate(gates):
        if has_symbolic_angle(gate):
            *fixed, angle = gate.params
            if fixed not in ([], [0, 0]):
                return None
            later = [each for each in gates[index:] if not has_symbolic_angle(each)]
            at_one = replace(gate, params=[*fixed, 1.0])
            unit, rest = multiply_gates([([at_one], first_qubit), (later, first_qubit)])
            moved = rest @ unit @ dagger(rest)
            if not find_diagonal_qubits(moved).all():
                return None
            # Rounding keeps a slope of one half from showing as 0.49999999999999994 in the user's expressions.
            diagonals.append((angle, np.angle(moved.diagonal()).round(13).tolist()))
    return diagonals
