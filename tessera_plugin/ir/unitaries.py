"""Facts about stacks of one- and two-qubit matrices: their cost in CX, and the axes they commute with."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .circuit import Matrix

Mask = NDArray[np.bool_]
Vectors = NDArray[np.float64]

# Far above rounding error, and far below any angle that could matter: an order is changed only when the two
# operators agree to this, entry by entry.
COMMUTATION_TOLERANCE = 1e-11
_FACTORING_TOLERANCE = 1e-13
_COST_TOLERANCE = 1e-9

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]], dtype=np.complex128)
_PAULIS_ON_FIRST = np.array([np.kron(np.eye(2), pauli) for pauli in PAULIS])
_YY = np.kron(PAULIS[1], PAULIS[1])


def dagger(matrices: Matrix) -> Matrix:
    return np.swapaxes(matrices, -1, -2).conj()


def _local_invariant(blocks: Matrix) -> Matrix:
    """Its spectrum fixes a block up to one-qubit gates (Shende, Bullock and Markov, quant-ph/0308045)."""
    return blocks @ _YY @ np.swapaxes(blocks, -1, -2) @ _YY / np.sqrt(np.linalg.det(blocks))[:, None, None]


def cx_counts(blocks: Matrix) -> NDArray[np.int64]:
    """The fewest CX gates that make each block."""
    invariant = _local_invariant(blocks)
    trace = np.einsum("nii->n", invariant)
    trace_of_square = np.einsum("nij,nji->n", invariant, invariant)
    is_local = np.abs(invariant - trace[:, None, None] / 4 * np.eye(4)).max(axis=(1, 2)) < _COST_TOLERANCE
    is_real = np.abs(trace.imag) < _COST_TOLERANCE
    is_cx = (np.abs(trace) < _COST_TOLERANCE) & (np.abs(trace_of_square + 4) < _COST_TOLERANCE)
    return np.select([is_local & is_real, is_cx, is_real], [0, 1, 2], 3)


def are_nearly_special(blocks: Matrix) -> Mask:
    """Which blocks lie close to, but not on, a simpler class. Synthesis would round those to it."""
    phases = np.angle(np.linalg.eigvals(_local_invariant(blocks)))
    first, second = np.triu_indices(4, 1)
    gaps = np.abs(
        np.sin(np.hstack([phases[:, first] + phases[:, second], phases[:, first] - phases[:, second]]))
    )
    return np.asarray(((gaps > 1e-12) & (gaps < 1e-3)).any(axis=1))


def one_qubit_factors(block: Matrix) -> tuple[Matrix, Matrix] | None:
    """The gates on the first and the second qubit that make the block, if it is their product to rounding error."""
    quarters = block.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3)
    largest = quarters.reshape(4, 2, 2)[np.abs(quarters).sum(axis=(2, 3)).argmax()]
    first = largest / np.sqrt(np.linalg.det(largest))
    second = np.einsum("abij,ij->ab", quarters, first.conj()) / 2
    return (first, second) if np.abs(np.kron(second, first) - block).max() < _FACTORING_TOLERANCE else None


class Axes(NamedTuple):
    """Where `found`, the block turns the spin operator along `before` into the one along `after`.

    Such a block is controlled by that axis of the qubit, so two of them commute once their axes line up.
    """

    found: Mask
    before: Vectors
    after: Vectors


def axes_on_first_qubit(blocks: Matrix) -> Axes:
    images = blocks[:, None] @ _PAULIS_ON_FIRST @ dagger(blocks)[:, None]
    local = (images[..., :2, :2] + images[..., 2:, 2:]) / 2
    images[..., :2, :2] -= local
    images[..., 2:, 2:] -= local
    leaks = images.reshape(-1, 3, 16)
    # Z, X and Y are tried exactly and in that order, as a nearly trivial block blurs the general answer.
    stays = np.abs(leaks).max(axis=2)[:, [2, 0, 1]] < COMMUTATION_TOLERANCE
    before = np.eye(3)[[2, 0, 1]][stays.argmax(axis=1)]
    oblique = ~stays.any(axis=1)
    before[oblique] = np.linalg.eigh((leaks[oblique] @ dagger(leaks[oblique])).real)[1][:, :, 0]
    found = np.abs(np.einsum("nk,nki->ni", before, leaks)).max(axis=1) < COMMUTATION_TOLERANCE
    return Axes(found, before, _direction(np.einsum("nk,nkij->nij", before, local)))


def spin(directions: Vectors) -> Matrix:
    return np.tensordot(directions, PAULIS, 1)


def _direction(spins: Matrix) -> Vectors:
    return np.stack([spins[:, 1, 0].real, spins[:, 1, 0].imag, spins[:, 0, 0].real], axis=1)


def rotations(gates: Matrix) -> Vectors:
    """The 3x3 rotation of the Bloch sphere that each one-qubit gate makes."""
    images = gates[:, None] @ PAULIS @ dagger(gates)[:, None]
    return np.swapaxes(_direction(images.reshape(-1, 2, 2)).reshape(-1, 3, 3), 1, 2)


def gate_turning(before: Vectors, after: Vectors) -> Matrix:
    """A one-qubit gate that takes the one direction to the other."""
    bases = np.linalg.eigh(spin(np.array([before, after])))[1]
    return bases[1] @ dagger(bases[0])


def u_angles(gate: Matrix) -> tuple[list[float], float]:
    """The angles of `u`, and the global phase, that make this one-qubit matrix."""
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
