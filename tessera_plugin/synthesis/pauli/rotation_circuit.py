"""A circuit as Pauli rotations and a final Clifford, with its rotations about equal axes merged.

The searches look for a Pauli network for it: controlled-Pauli gates that bring each rotation onto one qubit in
turn, without signs or one-qubit Cliffords. `to_circuit.py` writes such a network as exact gates.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..tuning import MERGING
from .encoder_kernel import CircuitEncoder
from .operations import Operations, are_rotations, check_wires, spread_over_operations
from .tableau_kernel import RotationMerger


class RotationCircuit:
    """An encoded circuit whose rotations about equal axes have been merged.

    Attributes:
        operations: The circuit after merging.
        unmerged: The same with every given rotation still in its place, so that each instruction has operations.
        is_symbolic: For each rotation, whether its angle has a parameter.
    """

    def __init__(self, encoded: CircuitEncoder) -> None:
        check_wires(encoded.operations, encoded.num_wires)
        self.num_wires, self.encoded = encoded.num_wires, encoded
        self.merger = RotationMerger(encoded, MERGING)
        self.unmerged: Operations = self.merger.run(encoded.operations)
        is_left = ~are_rotations(self.unmerged)
        is_left[~is_left] = np.asarray(self.merger.is_left)[self.unmerged["ref"][~is_left]]
        self.operations: Operations = self.unmerged.compress(is_left)
        self.is_symbolic = np.asarray(self.merger.is_symbolic) > 0

    def compute_supports(self) -> NDArray[np.uint8]:
        """Return which input wires each Pauli string acts on: the latest rotations, and the final Clifford's rows."""
        return self.merger.compute_supports()

    def spread_over_unmerged(self, values: NDArray[np.int32]) -> NDArray[np.int32]:
        """Given a value for each instruction, return that of each operation in `unmerged`."""
        return spread_over_operations(spread_over_operations(values, self.encoded.ends), self.merger.ends)
