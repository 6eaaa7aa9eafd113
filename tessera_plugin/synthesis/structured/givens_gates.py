"""Tells from their matrices which gates are Givens rotations, and which are diagonal.

A gate on two qubits is Gaussian if it keeps the number of ones, and its phase on |11> is the determinant of its action
on |01> and |10>. Such a gate is a Givens rotation with phase shifts. On neighbours of a chain, it is an orbital
rotation of two fermionic modes under the Jordan-Wigner mapping.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...ir.circuit import Matrix, TesseraInstruction
from ...ir.gates import XX_PLUS_YY_LABEL
from ...ir.products_kernel import Products
from ...ir.unitaries import COMMUTATION_TOLERANCE, Mask, count_cx
from ...routing.reduced.nodes_kernel import Instructions, NodeCollector

# For each basis state of two qubits: its first bit, its second bit and its number of ones.
_FIRST_BIT, _SECOND_BIT, _WEIGHT = np.array([[0, 1, 0, 1], [0, 0, 1, 1], [0, 1, 1, 2]])


def relabel_rotations(instructions: Iterable[TesseraInstruction], label: str | None) -> Instructions:
    """Return the instructions with this label on each `xx_plus_yy` to which the user gave none."""
    return [
        replace(each, label=label)
        if each.name == "xx_plus_yy" and each.label != label and each.label in (None, XX_PLUS_YY_LABEL)
        else each
        for each in instructions
    ]


def multiply_gates(sequences: Iterable[tuple[Sequence[TesseraInstruction], int]]) -> Matrix:
    """Return the 4x4 matrix of each sequence of gates, which comes with its first qubit.

    Symbolic angles get random values.
    """
    products = Products(2)
    patterns = [products.add(gates, first_qubit) for gates, first_qubit in sequences]
    return products.matrices()[patterns]


def measure_size(instructions: Sequence[TesseraInstruction], num_qubits: int) -> tuple[int, int]:
    """Return the count and the depth in CX gates, once each block is resynthesized."""
    collector = NodeCollector(instructions, num_qubits)
    blocks = ((node.instructions, node.wires[0]) for node in collector.nodes if node.has_known_matrix)
    counts = count_cx(multiply_gates(blocks)).tolist()
    costs, depths = iter(counts), [0] * collector.num_wires
    for node in collector.nodes:
        depth = max(depths[wire] for wire in node.wires) + (next(costs) if node.has_known_matrix else 0)
        for wire in node.wires:
            depths[wire] = depth
    return sum(counts), max(depths)


def are_number_conserving(matrices: Matrix) -> Mask:
    return _conserve(matrices, _WEIGHT)


def are_gaussian(matrices: Matrix) -> Mask:
    excess = matrices[..., 0, 0] * matrices[..., 3, 3] - np.linalg.det(matrices[..., 1:3, 1:3])
    return are_number_conserving(matrices) & (np.abs(excess) < COMMUTATION_TOLERANCE)


def find_diagonal_qubits(matrices: Matrix) -> Mask:
    """Return, for each matrix and each of its two qubits, whether the matrix commutes with Z on that qubit."""
    return np.stack([_conserve(matrices, _FIRST_BIT), _conserve(matrices, _SECOND_BIT)], axis=-1)


def _conserve(matrices: Matrix, values: np.ndarray) -> Mask:
    """Return which matrices only join basis states of equal value."""
    return np.asarray(np.abs(matrices[..., values[:, None] != values]).max(axis=-1) < COMMUTATION_TOLERANCE)
