"""Analysis of one- and two-qubit unitaries, most of it on whole stacks of matrices at once.

A block is the 4x4 matrix of a run of gates on one pair of qubits, with the first qubit as the lowest bit. An
axis is a unit vector n on the Bloch sphere, which stands for the operator n . (X, Y, Z).

The CX count of a block follows Shende, Bullock and Markov, "Recognizing small-circuit structure in two-qubit
operators" (arXiv:quant-ph/0308045).
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .circuit import Matrix, TesseraInstruction
from .gates import compute_entries

Mask = NDArray[np.bool_]
Vectors = NDArray[np.float64]

# Far above rounding error, and far below any angle that could matter: an order is changed only when the two
# operators agree to this, entry by entry.
COMMUTATION_TOLERANCE = 1e-11
_FACTORING_TOLERANCE = 1e-13
_CX_COUNT_TOLERANCE = 1e-9

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]], dtype=np.complex128)
_PAULIS_ON_FIRST = np.hstack([np.kron(np.eye(2), pauli) for pauli in PAULIS])
_YY_SIGNS = np.outer([-1, 1, 1, -1], [-1, 1, 1, -1])
_PAIRS_OF_FOUR = np.triu_indices(4, 1)


def build_matrix(name: str, *angles: float) -> Matrix:
    """Return the matrix of a standard gate on one or two qubits."""
    entries = np.array(compute_entries(name, *angles), dtype=np.complex128)
    return entries.reshape(2, 2) if len(entries) == 4 else entries.reshape(4, 4)


def get_matrix(gate: TesseraInstruction) -> Matrix:
    """Return the matrix of a `unitary`, or of a standard gate on one or two qubits."""
    return build_matrix(gate.name, *gate.params) if gate.matrix is None else gate.matrix


def dagger(matrices: Matrix) -> Matrix:
    return np.swapaxes(matrices, -1, -2).conj()


def _compute_local_invariant(blocks: Matrix) -> Matrix:
    """Return U (Y x Y) U^T (Y x Y) for each block U scaled to determinant 1.

    Its spectrum determines the block up to one-qubit gates.
    """
    # Y x Y on either side reverses the rows or the columns, and negates the outer ones.
    flipped = np.swapaxes(blocks, -1, -2)[:, ::-1, ::-1] * _YY_SIGNS
    return blocks @ flipped / np.sqrt(np.linalg.det(blocks))[:, None, None]


def count_cx(blocks: Matrix) -> NDArray[np.int64]:
    """Return the fewest CX gates, from 0 to 3, that make each block."""
    invariant = _compute_local_invariant(blocks)
    trace = np.einsum("nii->n", invariant)
    trace_of_square = np.einsum("nij,nji->n", invariant, invariant)
    is_local = np.abs(invariant - trace[:, None, None] / 4 * np.eye(4)).max(axis=(1, 2)) < _CX_COUNT_TOLERANCE
    is_real = np.abs(trace.imag) < _CX_COUNT_TOLERANCE
    is_cx = (np.abs(trace) < _CX_COUNT_TOLERANCE) & (np.abs(trace_of_square + 4) < _CX_COUNT_TOLERANCE)
    return np.select([is_local & is_real, is_cx, is_real], [0, 1, 2], 3)


def are_iswap_powers(blocks: Matrix) -> Mask:
    """Return which blocks are a rotation about XX + YY by more than about 1e-3, up to one-qubit gates."""
    invariant = _compute_local_invariant(blocks)
    trace = np.einsum("nii->n", invariant)
    trace_of_square = np.einsum("nij,nji->n", invariant, invariant)
    # Up to a sign, the spectrum must be 1, 1 and a conjugate pair, whose sum fixes the sum of their squares.
    residuals = [np.abs(trace_of_square - (trace.real + shift) ** 2) for shift in (-2, 2)]
    # Near the identity every block has a small residual, so the limit shrinks too, until rounding error is above it.
    limit = np.minimum(_CX_COUNT_TOLERANCE, (4 - np.abs(trace)) ** 2 / 100 - 1e-14)
    return np.asarray(np.minimum(*residuals) + np.abs(trace.imag) < limit)


def are_nearly_special(blocks: Matrix) -> Mask:
    """Return which blocks lie close to, but not in, a simpler class. Synthesis would round those to that class."""
    phases = np.angle(np.linalg.eigvals(_compute_local_invariant(blocks)))
    first, second = _PAIRS_OF_FOUR
    gaps = np.abs(
        np.sin(np.hstack([phases[:, first] + phases[:, second], phases[:, first] - phases[:, second]]))
    )
    return np.asarray(((gaps > 1e-12) & (gaps < 1e-3)).any(axis=1))


def find_one_qubit_factors(block: Matrix) -> tuple[Matrix, Matrix] | None:
    """Return the gates on the first and the second qubit whose tensor product is the block.

    Return None unless the block is such a product to rounding error.
    """
    quarters = block.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3)
    largest = quarters.reshape(4, 2, 2)[np.abs(quarters).sum(axis=(2, 3)).argmax()]
    first = largest / np.sqrt(np.linalg.det(largest))
    second = np.einsum("abij,ij->ab", quarters, first.conj()) / 2
    return (first, second) if np.abs(np.kron(second, first) - block).max() < _FACTORING_TOLERANCE else None


class ControlAxes(NamedTuple):
    """For each block, an axis of one qubit by which the block is controlled.

    Conjugation by the block maps the Pauli operator along `before` to the one along `after`, on the same qubit.
    Two blocks that share only that qubit commute once their axes line up.

    Attributes:
        found: Whether the block has such an axis. Where it has none, the other two fields mean nothing.
    """

    found: Mask
    before: Vectors
    after: Vectors


def find_axes_on_first_qubit(blocks: Matrix) -> ControlAxes:
    """Return the control axis of each block on its first qubit."""
    # NumPy multiplies a stack matrix by matrix, so the products are grouped into as few as possible.
    turned = (blocks.reshape(-1, 4) @ _PAULIS_ON_FIRST).reshape(-1, 4, 3, 4).swapaxes(1, 2)
    images = (turned.reshape(-1, 12, 4) @ dagger(blocks)).reshape(-1, 3, 4, 4)
    local = (images[..., :2, :2] + images[..., 2:, 2:]) / 2
    images[..., :2, :2] -= local
    images[..., 2:, 2:] -= local
    nonlocal_parts = images.reshape(-1, 3, 16)
    # Z, X and Y are tried exactly and in that order, as a nearly trivial block blurs the general answer.
    stays_local = np.abs(nonlocal_parts).max(axis=2)[:, [2, 0, 1]] < COMMUTATION_TOLERANCE
    before = np.eye(3)[[2, 0, 1]][stays_local.argmax(axis=1)]
    if (oblique := ~stays_local.any(axis=1)).any():
        parts = nonlocal_parts[oblique]
        before[oblique] = np.linalg.eigh((parts @ dagger(parts)).real)[1][:, :, 0]
    found = np.abs(np.einsum("nk,nki->ni", before, nonlocal_parts)).max(axis=1) < COMMUTATION_TOLERANCE
    return ControlAxes(found, before, _to_axes(np.einsum("nk,nkij->nij", before, local)))


def to_pauli_operators(axes: Vectors) -> Matrix:
    """Return the operator n . (X, Y, Z) for each axis n."""
    return np.tensordot(axes, PAULIS, 1)


def _to_axes(operators: Matrix) -> Vectors:
    return np.stack([operators[:, 1, 0].real, operators[:, 1, 0].imag, operators[:, 0, 0].real], axis=1)


def to_so3(gates: Matrix) -> Vectors:
    """Return the 3x3 rotation of the Bloch sphere that each one-qubit gate makes."""
    images = gates[:, None] @ PAULIS @ dagger(gates)[:, None]
    return np.swapaxes(_to_axes(images.reshape(-1, 2, 2)).reshape(-1, 3, 3), 1, 2)


def build_gate_turning(before: Vectors, after: Vectors) -> Matrix:
    """Return a one-qubit gate that rotates the axis `before` to the axis `after`."""
    bases = np.linalg.eigh(to_pauli_operators(np.array([before, after])))[1]
    return bases[1] @ dagger(bases[0])


def compute_u_angles(gate: Matrix) -> tuple[list[float], float]:
    """Return the angles of a `u` gate, and the global phase, that make this one-qubit matrix."""
    (a, b), (c, d) = gate.tolist()
    phase = cmath.phase(a * d - b * c) / 2
    half_sum, half_difference = cmath.phase(d) - phase, cmath.phase(c) - phase
    # The phase of an entry that is only rounding error would put arbitrary angles into a Clifford gate.
    if abs(c) < _FACTORING_TOLERANCE:
        half_difference = half_sum
    elif abs(d) < _FACTORING_TOLERANCE:
        half_sum = half_difference
    theta = 2 * math.atan2(abs(c), abs(d))
    return [theta, half_sum + half_difference, half_sum - half_difference], phase - half_sum
