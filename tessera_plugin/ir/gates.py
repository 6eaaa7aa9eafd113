"""The standard gates: their numbers of qubits and angles, their symmetries, and their matrices.

Names, angles and bit order are Qiskit's. Only gates on one or two qubits have a matrix here.
"""

from __future__ import annotations

from cmath import exp
from collections.abc import Callable
from math import cos, pi, sin, sqrt

_NAMES_BY_SIGNATURE = {
    (0, 1): "global_phase",
    (1, 0): "id x y z h s sdg sx sxdg t tdg",
    (1, 1): "rx ry rz p u1",
    (1, 2): "r u2",
    (1, 3): "u u3",
    (2, 0): "cx cnot cy cz ch cs csdg csx swap iswap dcx ecr",
    (2, 1): "cp cu1 crx cry crz rxx ryy rzz rzx",
    (2, 2): "xx_minus_yy xx_plus_yy",
    (2, 3): "cu3",
    (2, 4): "cu",
    (3, 0): "ccx ccz cswap rccx",
    (4, 0): "c3x c3sx rcccx",
}
# Gate name to (number of qubits, number of angles).
SIGNATURES = {name: key for key, names in _NAMES_BY_SIGNATURE.items() for name in names.split()}

SELF_INVERSE = frozenset({"x", "y", "h", "cx", "cz", "swap"})
SYMMETRIC = frozenset({"cz", "cs", "csdg", "cp", "cu1", "swap", "iswap", "rxx", "ryy", "rzz"})
ROTATIONS = frozenset({"rx", "ry", "rz"})
Z_ROTATIONS = frozenset({"rz", "p", "u1"})
T_ANGLES = {"t": pi / 4, "tdg": -pi / 4}
# Qiskit gives every `xx_plus_yy` this label for drawing, unless the user gives another.
XX_PLUS_YY_LABEL = "(XX+YY)"


def to_canonical_name(name: str) -> str:
    """Return the name with the alias "cnot" replaced by "cx"."""
    return "cx" if name == "cnot" else name


Entries = tuple[complex, ...]  # A matrix, row by row. Tuples are far cheaper to build than small arrays.


def _u(theta: float, phi: float, lam: float, gamma: float = 0.0) -> Entries:
    c, s = cos(theta / 2) * exp(1j * gamma), sin(theta / 2) * exp(1j * gamma)
    return (c, -exp(1j * lam) * s, exp(1j * phi) * s, exp(1j * (phi + lam)) * c)


def _r(theta: float, phi: float) -> Entries:
    c, s = cos(theta / 2), -1j * sin(theta / 2)
    return (c, s * exp(-1j * phi), s * exp(1j * phi), c)


def _phase(lam: float) -> Entries:
    return (1, 0, 0, exp(1j * lam))


def _add_control(target: Callable[..., Entries]) -> Callable[..., Entries]:
    """Return the matrix function of a one-qubit gate under the control of the first qubit."""

    def entries(*angles: float) -> Entries:
        a, b, c, d = target(*angles)
        return (1, 0, 0, 0, 0, a, 0, b, 0, 0, 1, 0, 0, c, 0, d)

    return entries


def _join_parity_blocks(even: Entries, odd: Entries) -> Entries:
    """Return the two-qubit matrix that acts as `even` on |00> and |11>, and as `odd` on |01> and |10>."""
    (a, b, c, d), (e, f, g, h) = even, odd
    return (a, 0, 0, b, 0, e, f, 0, 0, g, h, 0, c, 0, 0, d)


def _rzz(theta: float) -> Entries:
    even, odd = exp(-0.5j * theta), exp(0.5j * theta)
    return _join_parity_blocks((even, 0, 0, even), (odd, 0, 0, odd))


def _rzx(theta: float) -> Entries:
    c, s = cos(theta / 2), 1j * sin(theta / 2)
    return (c, 0, -s, 0, 0, c, 0, s, -s, 0, c, 0, 0, s, 0, c)


_ID, _X, _SQRT_HALF = (1, 0, 0, 1), (0, 1, 1, 0), sqrt(0.5)
_ENTRIES: dict[str, Callable[..., Entries]] = {
    "id": lambda: _ID,
    "x": lambda: _X,
    "y": lambda: (0, -1j, 1j, 0),
    "z": lambda: (1, 0, 0, -1),
    "h": lambda: (_SQRT_HALF, _SQRT_HALF, _SQRT_HALF, -_SQRT_HALF),
    "s": lambda: (1, 0, 0, 1j),
    "sdg": lambda: (1, 0, 0, -1j),
    "sx": lambda: (0.5 + 0.5j, 0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j),
    "sxdg": lambda: (0.5 - 0.5j, 0.5 + 0.5j, 0.5 + 0.5j, 0.5 - 0.5j),
    "t": lambda: _phase(pi / 4),
    "tdg": lambda: _phase(-pi / 4),
    "rx": lambda theta: _r(theta, 0),
    "ry": lambda theta: _u(theta, 0, 0),
    "rz": lambda theta: (exp(-0.5j * theta), 0, 0, exp(0.5j * theta)),
    "p": _phase,
    "u1": _phase,
    "r": _r,
    "u2": lambda phi, lam: _u(pi / 2, phi, lam),
    "u": _u,
    "u3": _u,
    "swap": lambda: _join_parity_blocks(_ID, _X),
    "iswap": lambda: _join_parity_blocks(_ID, (0, 1j, 1j, 0)),
    "dcx": lambda: (1, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0),
    "ecr": lambda: tuple(_SQRT_HALF * x for x in (0, 1, 0, 1j, 1, 0, -1j, 0, 0, 1j, 0, 1, -1j, 0, 1, 0)),
    "rxx": lambda theta: _join_parity_blocks(_r(theta, 0), _r(theta, 0)),
    "ryy": lambda theta: _join_parity_blocks(_r(-theta, 0), _r(theta, 0)),
    "rzz": _rzz,
    "rzx": _rzx,
    "xx_minus_yy": lambda theta, beta: _join_parity_blocks(_r(theta, beta), _ID),
    "xx_plus_yy": lambda theta, beta: _join_parity_blocks(_ID, _r(theta, beta)),
}
_ENTRIES |= {f"c{name}": _add_control(_ENTRIES[name]) for name in ("x", "y", "z", "h", "s", "sdg", "sx")}
_ENTRIES |= {f"c{name}": _add_control(_ENTRIES[name]) for name in ("p", "u1", "rx", "ry", "rz", "u3", "u")}
_ENTRIES["cnot"] = _ENTRIES["cx"]

GATES_WITH_MATRIX = frozenset(_ENTRIES)


def compute_entries(name: str, *angles: float) -> Entries:
    """Return the matrix of a gate in `GATES_WITH_MATRIX`, row by row."""
    return _ENTRIES[name](*angles)
