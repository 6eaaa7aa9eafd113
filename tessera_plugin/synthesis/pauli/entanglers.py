"""The standard two-qubit gates that a controlled-Pauli gate or a two-qubit Pauli rotation can be written in.

CX, CZ, ECR and a quarter turn of RZZ differ only by one-qubit Cliffords, so a device needs just one of them.
"""

from __future__ import annotations

from itertools import product
from math import pi
from typing import NamedTuple

import numpy as np

from ...ir.unitaries import build_matrix, count_cx, find_one_qubit_factors
from .local_cliffords import AXIS_MATRICES, X, Y, Z, find_elements

# The axes of each standard two-qubit rotation, on its first and its second qubit.
ROTATION_AXES = {"rzz": (Z, Z), "rxx": (X, X), "ryy": (Y, Y), "rzx": (Z, X)}


class Entangler(NamedTuple):
    """A gate that equals the controlled-Pauli with axes `p` and `q`, followed by a Clifford on each qubit."""

    name: str
    angles: tuple[float, ...]
    p: int
    q: int
    after_first: int
    after_second: int


def _decompose_entangler(name: str, *angles: float) -> Entangler:
    for p, q in product((X, Z, Y), repeat=2):
        rest = build_matrix(name, *angles) @ (
            np.eye(4) - np.kron(AXIS_MATRICES[0] - AXIS_MATRICES[q], AXIS_MATRICES[0] - AXIS_MATRICES[p]) / 2
        )
        if count_cx(rest[None])[0] == 0 and (factors := find_one_qubit_factors(rest)) is not None:
            first = int(find_elements(factors[0]))
            return Entangler(name, angles, p, q, first, int(find_elements(factors[1])))
    raise AssertionError(f"{name} is not a controlled-Pauli gate up to one-qubit Cliffords")


# The kernels refer to these by index, and 0 stands for none. Of two that cost the same, the first is chosen.
ENTANGLERS = [
    Entangler("", (), 0, 0, 0, 0),
    *map(_decompose_entangler, ("cx", "cz", "ecr", "cy")),
    *(_decompose_entangler(name, pi / 2) for name in ROTATION_AXES),
]
