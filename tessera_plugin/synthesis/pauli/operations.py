"""A circuit as a NumPy array of operations, which is the only form that the kernels see.

An operation acts on wires `a` and `b`, which are equal if it has only one. `p` and `q` are Pauli axes: 1 for X,
2 for Z and 3 for Y.

| Kind                 | Meaning                                                                                   |
|----------------------|-------------------------------------------------------------------------------------------|
| `LOCAL_CLIFFORD`     | One-qubit Clifford number `ref`. It turns axis `p` into X, and `q` into Z.                |
| `ROTATION`           | Rotation number `ref`, about axis `p`.                                                    |
| `CONTROLLED_PAULI`   | Applies `q` to `b` where `p` on `a` is -1. CX has p = Z and q = X, and CZ has both Z.     |
| `TWO_QUBIT_ROTATION` | Rotation number `ref`, about `p` on `a` times `q` on `b`, as one native gate.             |
| `OPAQUE`             | Operand number `ref` of an instruction that is not rewritten, such as a measurement. The  |
|                      | wire must hold exactly the qubit that it held there in the given circuit.                 |
| `DEPENDENCY`         | Keeps two wires in order. If `ref` is not -1, opaque instruction number `ref` runs here.  |

The searches ignore signs and one-qubit Cliffords. They return a Pauli network: an array whose axes refer to each
wire's frame at the start, with a `LOCAL_CLIFFORD` at most at each wire's end. `to_circuit` makes it exact.

NumPy indexes and concatenates such arrays field by field. `take`, `compress` and `join_operations` are much faster.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The memory layout of `Op` in operations.pxd.
OPERATION = np.dtype(
    [
        *((name, np.int16) for name in ("a", "b")),
        *((name, np.uint8) for name in ("kind", "p", "q", "failures")),
        *((name, np.int32) for name in ("ref", "tail_a", "tail_b")),
    ]
)
LOCAL_CLIFFORD, ROTATION, CONTROLLED_PAULI, TWO_QUBIT_ROTATION, OPAQUE, DEPENDENCY = range(6)
_AS_BYTES = np.dtype((np.void, OPERATION.itemsize))
FIELDS = ("kind", "a", "b", "p", "q", "ref")

Operations: TypeAlias = NDArray[Any]


def pack_operations(values: list[int]) -> Operations:
    """Build the array from a flat list that holds the `FIELDS` of one operation after another."""
    columns = np.fromiter(values, np.int32, len(values)).reshape(-1, len(FIELDS)).T
    operations = np.zeros(columns.shape[1], OPERATION)
    for name, column in zip(FIELDS, columns):
        operations[name] = column
    return operations


def unpack_operations(operations: Operations) -> Iterator[tuple[int, ...]]:
    """Yield the `FIELDS` of each operation. They are converted a batch at a time, to save memory."""
    batches = (operations[first : first + 2**16] for first in range(0, len(operations), 2**16))
    return chain.from_iterable(zip(*(batch[name].tolist() for name in FIELDS)) for batch in batches)


def join_operations(arrays: Iterable[Operations]) -> Operations:
    """Concatenate the arrays."""
    return np.concatenate([each.view(_AS_BYTES) for each in arrays]).view(OPERATION)


def are_entangling(operations: Operations) -> NDArray[np.bool_]:
    """Return a mask of the operations that are two-qubit gates."""
    return np.asarray((operations["kind"] == CONTROLLED_PAULI) | (operations["kind"] == TWO_QUBIT_ROTATION))


def are_rotations(operations: Operations) -> NDArray[np.bool_]:
    """Return a mask of the rotations, on one qubit or two."""
    return np.asarray((operations["kind"] == ROTATION) | (operations["kind"] == TWO_QUBIT_ROTATION))


def check_wires(operations: Operations, num_wires: int) -> None:
    """Raise ValueError if a wire is out of range, since the kernels do not check bounds."""
    # As an unsigned number, a negative wire is too high.
    highest = max(operations[name].view(np.uint16).max(initial=0) for name in ("a", "b"))
    if operations.dtype != OPERATION or highest >= min(max(num_wires, 1), 2**15):
        raise ValueError(f"A kernel needs operations on wires below {num_wires}.")


def spread_over_operations(values: NDArray[np.int32], ends: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return a value for each operation, where `values[i]` holds for those from `ends[i - 1]` up to `ends[i]`."""
    counts = np.array(ends)
    counts[1:] -= counts[:-1]
    return values.repeat(counts)


def make_operands(wires: NDArray[Any], first: int = 0) -> Operations:
    """Return an opaque operand on each of the wires, numbered from `first`."""
    operands = np.zeros(len(wires), OPERATION)
    operands["kind"], operands["a"], operands["b"] = OPAQUE, wires, wires
    operands["ref"] = np.arange(first, first + len(wires))
    return operands
