"""Decomposes a two-qubit unitary into Pauli rotations, and into few of them if few made it.

Up to a phase, two-qubit unitaries are the rotations of six-dimensional space: SU(4) covers SO(6). Each of the 15
Paulis rotates one of its 15 coordinate planes, so elimination by Givens rotations finds the angles. The usual KAK
decomposition would hide this structure behind arbitrary one-qubit gates.
"""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...ir.circuit import Matrix
from .local_cliffords import AXIS_MATRICES, X, Y, Z

# The axes on the first and on the second qubit, of which one may be 0, and the angle.
Rotation = tuple[int, int, float]

_PAULIS = {
    (p, q): np.kron(AXIS_MATRICES[q], AXIS_MATRICES[p]) for p, q in product(range(4), repeat=2) if p or q
}
# A unitary U acts on these antisymmetric matrices as A -> U A U^T, and the factors i make that real.
_BASIS = np.array(
    [
        *(_PAULIS[each] for each in ((Y, 0), (X, Y), (Z, Y))),
        *(1j * _PAULIS[each] for each in ((0, Y), (Y, X), (Y, Z))),
    ]
)
_NEGLIGIBLE = 1e-14


def _build_rotation(p: int, q: int, angle: float) -> Matrix:
    return math.cos(angle / 2) * np.eye(4) - 1j * math.sin(angle / 2) * _PAULIS[p, q]


def _to_so6(special: Matrix) -> NDArray[np.float64]:
    return np.einsum("aij,bij->ab", _BASIS.conj(), special @ _BASIS @ special.T).real / 4


def _match_planes_to_paulis() -> dict[tuple[int, int], tuple[int, int, int]]:
    """Return, for each plane, the Pauli and the sign of the angle that turn its first axis towards its second."""
    planes = {}
    for p, q in _PAULIS:
        turn = _to_so6(_build_rotation(p, q, math.pi / 2))
        first, second = np.flatnonzero(turn.diagonal() < 0.5).tolist()
        planes[first, second] = (p, q, round(turn[second, first]))
    return planes


_PLANES = _match_planes_to_paulis()


def decompose_into_rotations(matrix: Matrix) -> tuple[tuple[Rotation, ...], float]:
    """Return the rotations in time order, and the global phase.

    Each angle is a multiple of pi / 2, or at most pi / 4 in size.
    """
    return _decompose(matrix.astype(np.complex128).tobytes())


# A routed circuit has the same few matrices all over, and so have its rivals.
@lru_cache(maxsize=1024)
def _decompose(entries: bytes) -> tuple[tuple[Rotation, ...], float]:
    matrix = np.frombuffer(entries, np.complex128).reshape(4, 4)
    rest = _to_so6(matrix / np.linalg.det(matrix) ** 0.25).tolist()
    rotations: list[Rotation] = []
    for (first, second), (p, q, sign) in sorted(_PLANES.items()):
        along, across = rest[first][first], rest[second][first]
        if abs(across) < _NEGLIGIBLE and along > -_NEGLIGIBLE:
            continue
        angle = math.atan2(across, along)
        cos, sin, pairs = math.cos(angle), math.sin(angle), list(zip(rest[first], rest[second]))
        rest[first], rest[second] = (
            [cos * a + sin * b for a, b in pairs],
            [cos * b - sin * a for a, b in pairs],
        )
        small = math.remainder(angle, math.pi / 2)
        rotations += [(p, q, sign * part) for part in (angle - small, small) if abs(part) > _NEGLIGIBLE]
    total = np.eye(4, dtype=np.complex128)
    for rotation in rotations:
        total = total @ _build_rotation(*rotation)
    return tuple(rotations[::-1]), cmath.phase(np.vdot(total, matrix))
