# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators, disable-error-code="valid-type,index"
"""The arithmetic of `same_order.py`: multiplies gates up into blocks, and cancels those of two circuits in turn.

A block is a run of gates on one pair of wires, with the one-qubit gates before it. Its first wire is the low bit of
its matrix. Matrices are flat arrays, row by row.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.stdint import int32_t
from cython.cimports.libc.string import memcpy

NONE = cython.declare(int32_t, -1)
Matrix = cython.typedef(cython.pointer[cython.doublecomplex])
ONE_QUBIT_BYTES = cython.declare(int32_t, 64)
# Above the rounding error of a long block. A larger difference is left to the methods that bound it more tightly.
NEGLIGIBLE = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class Blocks:
    """A circuit as blocks, and then a one-qubit gate on each wire. A block that entangles nothing is taken out.

    Args:
        wires: The two wires of each gate. A one-qubit gate has its wire twice.
        one_qubit, two_qubit: The matrices of the gates of each width, in order.
    """

    count: int32_t
    wires: int32_t[:, ::1]
    matrices: cython.doublecomplex[:, ::1]
    # For each block, the one before it on each of its wires. For each wire, its last block and the gate after that.
    previous: int32_t[:, ::1]
    last: int32_t[::1]
    trailing: cython.doublecomplex[:, ::1]
    error_bound: cython.double

    def __init__(
        self,
        width: int,
        wires: int32_t[:, ::1],
        one_qubit: cython.doublecomplex[:, ::1],
        two_qubit: cython.doublecomplex[:, ::1],
    ) -> None:
        self.wires, self.previous = np.full((2, two_qubit.shape[0], 2), NONE, np.int32)
        self.matrices = np.zeros((two_qubit.shape[0], 16), complex)
        self.last, self.trailing = np.full(width, NONE, np.int32), make_identities(width)
        pairs: int32_t = 0
        for index in range(wires.shape[0]):
            if wires[index, 0] == wires[index, 1]:
                after = cython.address(self.trailing[wires[index, 0], 0])
                multiply(cython.address(one_qubit[index - pairs, 0]), after, after, 2)
            else:
                self.add_gate(cython.address(two_qubit[pairs, 0]), wires[index, 0], wires[index, 1])
                pairs += 1

    @cython.cfunc
    def add_gate(self, matrix: Matrix, a: int32_t, b: int32_t) -> cython.void:
        gate = cython.declare(cython.doublecomplex[16])
        tensor(cython.address(self.trailing[a, 0]), cython.address(self.trailing[b, 0]), gate)
        multiply(matrix, gate, gate, 4)
        block = self.last[a]
        if block == NONE or block != self.last[b]:
            block, self.count = self.count, self.count + 1
            self.wires[block, 0], self.wires[block, 1] = a, b
            self.previous[block, 0], self.previous[block, 1] = self.last[a], self.last[b]
            self.last[a] = self.last[b] = block
            memcpy(cython.address(self.matrices[block, 0]), gate, 4 * ONE_QUBIT_BYTES)
        else:
            if self.wires[block, 0] != a:
                exchange_wires(gate)
            multiply(
                gate, cython.address(self.matrices[block, 0]), cython.address(self.matrices[block, 0]), 4
            )
        a, b = self.wires[block, 0], self.wires[block, 1]
        low, high = cython.address(self.trailing[a, 0]), cython.address(self.trailing[b, 0])
        if (distance := factor(cython.address(self.matrices[block, 0]), low, high)) <= NEGLIGIBLE:
            self.error_bound += distance
            self.last[a], self.last[b], self.wires[block, 0] = (
                self.previous[block, 0],
                self.previous[block, 1],
                NONE,
            )
        else:
            low[0] = low[3] = high[0] = high[3] = 1
            low[1] = low[2] = high[1] = high[2] = 0


def bound_distance(original: Blocks, compiled: Blocks) -> float:
    """Return a bound on the distance between the two, or infinity unless their blocks cancel one by one.

    This goes from the end backward. The blocks that have been passed differ by a one-qubit gate on each wire.
    """
    width = original.last.shape[0]
    last: int32_t[::1] = np.array(original.last)
    difference: cython.doublecomplex[:, ::1] = make_identities(width)
    ours, theirs = cython.declare(cython.doublecomplex[16]), cython.declare(cython.doublecomplex[16])
    bound = original.error_bound + compiled.error_bound
    for wire in range(width):
        invert(cython.address(original.trailing[wire, 0]), ours, 2)
        multiply(ours, cython.address(compiled.trailing[wire, 0]), cython.address(difference[wire, 0]), 2)
    for block in range(compiled.count - 1, -1, -1):
        a, b = compiled.wires[block, 0], compiled.wires[block, 1]
        if a == NONE:
            continue
        partner = last[a]
        if partner == NONE or partner != last[b]:
            return INFINITY
        invert(cython.address(original.matrices[partner, 0]), ours, 4)
        if original.wires[partner, 0] != a:
            exchange_wires(ours)
        low, high = cython.address(difference[a, 0]), cython.address(difference[b, 0])
        tensor(low, high, theirs)
        multiply(theirs, cython.address(compiled.matrices[block, 0]), theirs, 4)
        multiply(ours, theirs, theirs, 4)
        if not (distance := factor(theirs, low, high)) <= NEGLIGIBLE:
            return INFINITY
        bound += distance
        for side in range(2):
            last[original.wires[partner, side]] = original.previous[partner, side]
    left = np.asarray(difference)
    distances = np.linalg.norm(left - np.exp(1j * np.angle(left[:, :1])) * make_identities(1), axis=1)
    is_equal = (np.asarray(last) == NONE).all() and (distances <= NEGLIGIBLE).all()
    return bound + distances.sum() if is_equal else INFINITY


def make_identities(count: int) -> Any:
    return np.tile(np.array([1, 0, 0, 1], complex), (count, 1))


@cython.cfunc
@cython.exceptval(check=False)
def factor(matrix: Matrix, low: Matrix, high: Matrix) -> cython.double:
    """Find the unitaries whose tensor product the matrix would be, and return its Frobenius distance from that."""
    largest: int32_t = 0
    index: int32_t
    for index in range(16):
        largest = index if square(matrix[index]) > square(matrix[largest]) else largest
    # Bits 1 and 3 of an index are the column and the row of the high wire.
    quarter = matrix + (largest & 0b1010)
    low[0], low[1], low[2], low[3] = quarter[0], quarter[1], quarter[4], quarter[5]
    # Each factor is fitted to all entries. One that was read off a quarter would pass its error on, enlarged.
    fit_factor(matrix, low, high, 1)
    fit_factor(matrix, high, low, 0)
    product = cython.declare(cython.doublecomplex[16])
    tensor(low, high, product)
    phase = matrix[largest] * product[largest].conjugate()
    phase *= 1 / sqrt(square(phase))
    total: cython.double = 0
    for index in range(16):
        total += square(matrix[index] - phase * product[index])
    return sqrt(total)


@cython.cfunc
@cython.exceptval(check=False)
def fit_factor(matrix: Matrix, known: Matrix, result: Matrix, side: int32_t) -> cython.void:
    """Find the unitary on one wire, 0 for the low one, that best makes the matrix with `known` on the other."""
    result[0] = result[1] = result[2] = result[3] = 0
    index: int32_t
    for index in range(16):
        own, other = index >> side, index >> 1 - side
        result[(own >> 1 & 2) + (own & 1)] += (
            matrix[index] * known[(other >> 1 & 2) + (other & 1)].conjugate()
        )
    make_unitary(result)


@cython.cfunc
@cython.exceptval(check=False)
def make_unitary(gate: Matrix) -> cython.void:
    """Turn a multiple of a one-qubit unitary into a unitary. Any other matrix becomes one too, or else NaN."""
    determinant = gate[0] * gate[3] - gate[1] * gate[2]
    phase = determinant * (1 / sqrt(square(determinant)))
    top, bottom = gate[0] + phase * gate[3].conjugate(), gate[2] - phase * gate[1].conjugate()
    scale = 1 / sqrt(square(top) + square(bottom))
    gate[0], gate[2] = top * scale, bottom * scale
    gate[1], gate[3] = -phase * gate[2].conjugate(), phase * gate[0].conjugate()


@cython.cfunc
@cython.exceptval(check=False)
def multiply(second: Matrix, first: Matrix, result: Matrix, size: int32_t) -> cython.void:
    """The result may take the place of either factor."""
    product = cython.declare(cython.doublecomplex[16])
    for row in range(size):
        for column in range(size):
            product[size * row + column] = 0
            for inner in range(size):
                product[size * row + column] += second[size * row + inner] * first[size * inner + column]
    memcpy(result, product, size * size * cython.sizeof(cython.doublecomplex))


@cython.cfunc
@cython.exceptval(check=False)
def invert(unitary: Matrix, result: Matrix, size: int32_t) -> cython.void:
    for row in range(size):
        for column in range(size):
            result[size * row + column] = unitary[size * column + row].conjugate()


@cython.cfunc
@cython.exceptval(check=False)
def tensor(low: Matrix, high: Matrix, result: Matrix) -> cython.void:
    for row in range(4):
        for column in range(4):
            result[4 * row + column] = low[2 * (row & 1) + (column & 1)] * high[(row & 2) + (column >> 1)]


@cython.cfunc
@cython.exceptval(check=False)
def exchange_wires(matrix: Matrix) -> cython.void:
    for index in range(4):
        matrix[4 + index], matrix[8 + index] = matrix[8 + index], matrix[4 + index]
    for index in range(4):
        matrix[4 * index + 1], matrix[4 * index + 2] = matrix[4 * index + 2], matrix[4 * index + 1]


@cython.cfunc
@cython.exceptval(check=False)
@cython.inline
def square(value: cython.doublecomplex) -> cython.double:
    return value.real * value.real + value.imag * value.imag
