"""The 192 one-qubit Cliffords, global phase included, as numbers with multiplication and conjugation tables.

Element `8 * form + k` is the gate sequence `EULER_FORMS[form]`, times exp(i pi k / 4). An axis is 1 for X, 2 for Z
and 3 for Y, and a signed axis has `MINUS` added if it is negative.
"""

from __future__ import annotations

from itertools import product
from math import pi

import numpy as np
from numpy.typing import NDArray

from ...ir.circuit import Matrix
from ...ir.unitaries import PAULIS, build_matrix, dagger

X, Z, Y = 1, 2, 3
MINUS = 4
AXIS_MATRICES = np.array([np.eye(2), PAULIS[0], PAULIS[2], PAULIS[1]])
Table = NDArray[np.uint8]

# Each is a number of quarter turns about Z, a pulse, and more quarter turns. The shortest sequences come first.
EULER_FORMS = [
    *((turns, "id", 0) for turns in (0, 1, -1, 2)),
    *((before, "sx", after) for after, before in product((0, 1, -1, 2), repeat=2)),
    *((turns, "x", 0) for turns in (0, 1, -1, 2)),
]


_FORM_MATRICES = np.array(
    [
        build_matrix("rz", c * pi / 2) @ build_matrix(b) @ build_matrix("rz", a * pi / 2)
        for a, b, c in EULER_FORMS
    ]
)
MATRICES = (_FORM_MATRICES[:, None] * np.exp(0.25j * pi * np.arange(8))[:, None, None]).reshape(-1, 2, 2)


def find_elements(matrices: Matrix) -> Table:
    """Return the number of the element that is nearest to each matrix."""
    flat = matrices.reshape(*matrices.shape[:-2], 4)
    return np.asarray((flat @ MATRICES.reshape(-1, 4).conj().T).real.argmax(axis=-1), dtype=np.uint8)


def _tabulate_products() -> Table:
    forms = find_elements(_FORM_MATRICES[:, None] @ _FORM_MATRICES)[:, None, :, None]
    phases = np.arange(8, dtype=np.uint8)
    return (forms & 248 | (forms + phases[:, None, None] + phases) & 7).reshape(192, 192).astype(np.uint8)


def _tabulate_preimages() -> Table:
    images = dagger(MATRICES)[:, None] @ AXIS_MATRICES @ MATRICES[:, None]
    return (
        np.einsum("gpij,qji->gpq", images, np.vstack([AXIS_MATRICES, -AXIS_MATRICES]))
        .real.argmax(axis=2)
        .astype(np.uint8)
    )


# PRODUCT[g, h] is h, then g.
PRODUCT = _tabulate_products()
INVERSE = find_elements(dagger(MATRICES))
# PREIMAGE[g, p] is the signed axis that g turns into p.
PREIMAGE = _tabulate_preimages()
# FROM_PREIMAGES[x, z] is the element that turns the signed axis x into X, and z into Z.
FROM_PREIMAGES = np.zeros((8, 8), np.uint8)
FROM_PREIMAGES[PREIMAGE[::8, X], PREIMAGE[::8, Z]] = range(0, 192, 8)
# BASIS_CHANGE[p, q] is the cheapest element that turns p into q, up to its sign.
BASIS_CHANGE = np.array(
    [[(PREIMAGE[:, q] % MINUS == p).argmax() for q in range(4)] for p in range(4)], np.uint8
)
# QUARTER_TURNS[p, k] rotates about p by k pi / 2.
_HALF_ANGLES = np.arange(8)[:, None, None] * pi / 4
QUARTER_TURNS = find_elements(
    np.cos(_HALF_ANGLES) * AXIS_MATRICES[0] - 1j * np.sin(_HALF_ANGLES) * AXIS_MATRICES[:, None]
)
# PHASE_GATES[k] is diag(1, i ** k).
PHASE_GATES = find_elements(np.array([build_matrix("p", k * pi / 2) for k in range(4)]))

# The gates that have names.
NAMED_CLIFFORDS = {
    name: int(find_elements(build_matrix(name))) for name in ["x", "y", "z", "h", "s", "sdg", "sx", "sxdg"]
}
