"""Tells whether a circuit may consist of Clifford gates alone, by testing each one- and two-qubit gate's matrix."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .circuit import Matrix, TesseraInstruction, has_symbolic_angle, iter_flattened
from .gates import GATES_WITH_MATRIX
from .unitaries import PAULIS, build_matrix, dagger

_ONE_QUBIT_PAULIS = np.array([np.eye(2), *PAULIS])
_PAULIS_BY_SIZE = {
    2: _ONE_QUBIT_PAULIS,
    4: np.array([np.kron(a, b) for a in _ONE_QUBIT_PAULIS for b in _ONE_QUBIT_PAULIS]),
}


def may_be_clifford(instructions: Sequence[TesseraInstruction]) -> bool:
    """Return False if some gate is known not to be a Clifford gate.

    A gate with a symbolic angle passes, since the angle may yet be bound to a multiple of pi/2. So does an
    operation on more than two qubits, or one whose matrix is unknown.
    """
    for gate in iter_flattened(instructions):
        if gate.matrix is not None:
            if len(gate.qubits) <= 2 and not _is_clifford(gate.matrix):
                return False
        elif (
            gate.name in GATES_WITH_MATRIX
            and not has_symbolic_angle(gate)
            and not _is_clifford_gate(gate.name, *gate.params)
        ):
            return False
    return True


@lru_cache(maxsize=1024)
def _is_clifford_gate(name: str, *angles: float) -> bool:
    return _is_clifford(build_matrix(name, *angles))


def _is_clifford(matrix: Matrix) -> bool:
    """Return whether conjugation by the matrix maps every Pauli to a Pauli. Wider matrices are not tested."""
    paulis = _PAULIS_BY_SIZE.get(len(matrix))
    if paulis is None:
        return True
    overlaps = np.abs(np.einsum("aij,bji->ab", matrix @ paulis @ dagger(matrix), paulis)) / len(matrix)
    return bool((overlaps.max(axis=1) > 1 - 1e-12).all())
