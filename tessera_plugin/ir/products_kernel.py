# cython: language_level=3, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Computes the matrices of many short gate sequences at once, multiplying out each distinct sequence only once."""

from collections.abc import Sequence
from operator import itemgetter
from random import Random
from typing import Any

import cython
import numpy as np
from numpy.typing import NDArray

from .circuit import Matrix, TesseraInstruction, is_numeric
from .gates import compute_entries

_SWAPPED_BITS = [0, 2, 1, 3]
_exchange_entries = itemgetter(*(4 * row + column for row in _SWAPPED_BITS for column in _SWAPPED_BITS))


@cython.final
@cython.cclass
class Products:
    """Collects gate sequences on `num_qubits` (one or two) qubits, and then computes their matrices.

    Equal sequences of numeric standard gates share one pattern, and the results hold one entry for each
    pattern.

    A symbolic angle is replaced by a random value of its own. What holds for such a matrix, to rounding error,
    holds for all values, since the entries are analytic in the angles.
    """

    size: cython.int
    # The distinct gates: their numbers by name, direction and angles, and their entries as `size` by `size` matrices.
    number_of: dict[Any, int]
    entries: list[complex]
    symbolic_gates: set[int]
    patterns: dict[tuple[int, ...], int]
    random: Any

    def __init__(self, num_qubits: int) -> None:
        self.size = 2**num_qubits
        self.number_of, self.entries, self.symbolic_gates, self.patterns = {}, [], set(), {}
        self.random = None

    def add(self, gates: Sequence[TesseraInstruction], first_qubit: object) -> int:
        """Add a sequence and return the index of its pattern. `first_qubit` is the lowest bit of its matrix."""
        pattern = tuple([self.find_gate(gate, gate.qubits[0] != first_qubit) for gate in gates])
        return self.patterns.setdefault(pattern, len(self.patterns))

    def are_symbolic(self) -> NDArray[np.bool_]:
        """Return, for each pattern, whether it holds a symbolic angle."""
        return np.array([not self.symbolic_gates.isdisjoint(each) for each in self.patterns], dtype=bool)

    @cython.boundscheck(False)
    @cython.wraparound(False)
    def matrices(self) -> Matrix:
        """Return the product of the gates of each pattern."""
        size = self.size
        result = np.zeros((len(self.patterns), size, size), np.complex128)
        gates: cython.doublecomplex[:, :, ::1] = np.array(self.entries, np.complex128).reshape(-1, size, size)
        products: cython.doublecomplex[:, :, ::1] = result
        before = cython.declare(cython.doublecomplex[4])
        index: cython.int
        gate: cython.int
        for index, pattern in enumerate(self.patterns):
            for row in range(size):
                products[index, row, row] = 1
            for gate in pattern:
                for column in range(size):
                    for row in range(size):
                        before[row], products[index, row, column] = products[index, row, column], 0
                    for row in range(size):
                        for inner in range(size):
                            products[index, row, column] += gates[gate, row, inner] * before[inner]
        return result

    @cython.cfunc
    def find_gate(self, gate: TesseraInstruction, is_on_second: object) -> object:
        """Return the number of the gate, which is added if it is new."""
        angles = gate.params
        if gate.matrix is not None:
            return self.add_gate(gate.matrix.ravel().tolist(), is_on_second)
        # Qiskit cannot hash every symbolic angle.
        for angle in angles:
            if type(angle) is not float and not is_numeric(angle):
                return self.add_symbolic_gate(gate, is_on_second)
        key = (gate.name, is_on_second, tuple(angles))
        if (number := self.number_of.get(key)) is None:
            number = self.number_of[key] = self.add_gate(compute_entries(gate.name, *angles), is_on_second)
        return number

    @cython.cfunc
    def add_symbolic_gate(self, gate: TesseraInstruction, is_on_second: object) -> object:
        self.random = self.random or Random(0)
        angles = [each if is_numeric(each) else self.random.uniform(0.5, 1.4) for each in gate.params]
        number = self.add_gate(compute_entries(gate.name, *angles), is_on_second)
        self.symbolic_gates.add(number)
        return number

    @cython.cfunc
    def add_gate(self, entries: Sequence[complex], is_on_second: object) -> object:
        if len(entries) < self.size * self.size:
            a, b, c, d = entries
            entries = (a, b, 0j, 0j, c, d, 0j, 0j, 0j, 0j, a, b, 0j, 0j, c, d)
        self.entries += _exchange_entries(entries) if is_on_second and self.size == 4 else entries
        return len(self.entries) // (self.size * self.size) - 1


def exchange_qubits(matrices: Matrix) -> Matrix:
    """Return the two-qubit matrices with the roles of their qubits exchanged: SWAP U SWAP."""
    return matrices[..., _SWAPPED_BITS, :][..., _SWAPPED_BITS]


def append_swap(matrices: Matrix) -> Matrix:
    """Return the two-qubit matrices, each followed by a SWAP."""
    return matrices[..., _SWAPPED_BITS, :]
