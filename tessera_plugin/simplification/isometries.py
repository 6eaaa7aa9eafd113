"""Writes what a two-qubit unitary does when one or both of its qubits are in a known state, in the fewest CX."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..ir.circuit import Matrix, TesseraInstruction, make_gate
from ..ir.products_kernel import exchange_qubits
from ..ir.unitaries import PAULIS, are_nearly_special, compute_u_angles, count_cx, dagger, to_pauli_operators
from .elementary import Gates, make_phase

# The state vector of each qubit that has a known one.
States = dict[int, Matrix]

# Above the rounding error of a few dozen gates, and far below any angle that could matter.
TOLERANCE = 1e-12
_YY, _ZZ = (np.kron(pauli, pauli) for pauli in PAULIS[1:])


def write_isometry(
    block: Matrix, qubits: Sequence[int], states: States, limit: int
) -> tuple[Gates, States] | None:
    """Return gates with fewer CX than the limit and the states known after them, or None if there are none."""
    if qubits[0] not in states:
        block, qubits = exchange_qubits(block), qubits[::-1]
    fresh, other = qubits
    # The axes are the other qubit's output, the fresh qubit's output and the other qubit's input.
    isometry = block.reshape(2, 2, 2, 2) @ states[fresh]
    found = (
        _write_state(isometry @ states[other], qubits, states)
        if other in states
        else _write_controlled(isometry, qubits, states[fresh])
    )
    if found is None:
        return _write_in_two_cx(block, qubits, states[fresh]) if limit > 2 else None
    num_cx = 0 if found[1] else 1  # States stay known only if no CX was written.
    return found if num_cx < limit else None


def _write_state(amplitudes: Matrix, qubits: Sequence[int], states: States) -> tuple[Gates, States]:
    """Write a two-qubit state by its Schmidt decomposition."""
    first, second = qubits
    on_second, weights, on_first = np.linalg.svd(amplitudes)
    undo_first, undo_second = (dagger(_complete(states[qubit])) for qubit in qubits)
    if weights[1] < TOLERANCE:
        gates = _write_unitary(on_first.T @ undo_first, first) + _write_unitary(
            on_second @ undo_second, second
        )
        return gates, {first: on_first[0], second: on_second[:, 0]}
    before = _write_unitary(_complete(weights) @ undo_first, first) + _write_unitary(undo_second, second)
    after = _write_unitary(on_first.T, first) + _write_unitary(on_second, second)
    return [*before, make_gate("cx", qubits), *after], {}


def _write_controlled(isometry: Matrix, qubits: Sequence[int], state: Matrix) -> tuple[Gates, States] | None:
    """Write the isometry with at most one CZ, if it maps some Pauli of the other qubit to one on that qubit."""
    fresh, other = qubits
    images = np.concatenate([isometry @ PAULIS[:, None], -np.tensordot(PAULIS, isometry, 1)]).reshape(6, -1)
    axes, residuals, _ = np.linalg.svd(np.hstack([images.real, images.imag]))
    if residuals[-1] > TOLERANCE:
        return None
    before, after = np.linalg.eigh(to_pauli_operators(axes[:, -1].reshape(2, 3)))[1]
    # The two states in which the fresh qubit ends, with phases that make their overlap real.
    plus, minus = np.einsum("ok,ofi,ik->kf", after.conj(), isometry, before)
    phase = np.exp(1j * np.angle(np.vdot(plus, minus)))
    even, odd, after = (plus + minus / phase) / 2, (plus - minus / phase) / 2, after * [1, phase]
    weights, undo = np.linalg.norm([even, odd], axis=1), dagger(_complete(state))
    basis = _complete(even / weights[0])
    if weights[1] < TOLERANCE:
        return _write_unitary(basis @ undo, fresh) + _write_unitary(after @ dagger(before), other), {
            fresh: even
        }
    start = _write_unitary(_complete(dagger(basis) @ plus) @ undo, fresh) + _write_unitary(
        dagger(before), other
    )
    return [*start, make_gate("cz", qubits), *_write_unitary(basis, fresh), *_write_unitary(after, other)], {}


def _write_in_two_cx(block: Matrix, qubits: Sequence[int], state: Matrix) -> tuple[Gates, States] | None:
    """Put a ZZ rotation before the block, by the angle that makes it a block of two CX.

    That there is such an angle is shown by Shende, Bullock and Markov. With Z along the known state, the rotation is
    one of the other qubit alone, and is undone there.
    """
    basis = np.kron(np.eye(2), _complete(state)).astype(np.complex128)
    turned = block @ basis
    invariant = _YY @ turned.T @ _YY @ turned / np.sqrt(np.linalg.det(turned))
    angle = math.atan2(-invariant.trace().imag, (invariant @ _ZZ).trace().real) / 2
    matrix = (turned * np.exp(1j * angle * np.array([0, -2, 0, 2])) @ dagger(basis)).astype(np.complex128)
    if count_cx(matrix[None])[0] > 2 or are_nearly_special(matrix[None])[0]:
        return None
    return [TesseraInstruction("unitary", list(qubits), matrix=matrix)], {}


def _complete(state: Matrix) -> Matrix:
    """Return a unitary whose first column is this state."""
    a, b = state
    return np.array([[a, -np.conj(b)], [b, np.conj(a)]], np.complex128)


def _write_unitary(matrix: Matrix, qubit: int) -> Gates:
    angles, phase = compute_u_angles(matrix)
    return [make_gate("u", [qubit], *angles), make_phase(phase)]
