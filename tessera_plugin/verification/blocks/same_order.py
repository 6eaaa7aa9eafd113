"""A quick proof for two circuits that have the same two-qubit blocks in the same order, up to one-qubit gates.

That covers translation, the merging of one-qubit gates, and the resynthesis of blocks.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..model.problem import EquivalenceProblem, FlatCircuit
from ..model.steps import Gate, Step
from .same_order_kernel import Blocks, bound_distance


def prove_same_order(problem: EquivalenceProblem) -> float | None:
    """Return a bound on the distance for all inputs, ancillas included, or None for circuits of another kind."""
    ours, theirs = (np.argsort(circuit.starts)[list(circuit.ends)] for circuit in problem.circuits)
    if not np.array_equal(ours, theirs):
        return None
    original, compiled = map(_collect_blocks, problem.bodies, problem.circuits)
    if original is None or compiled is None:
        return None
    bound = bound_distance(original, compiled)
    return bound + problem.rounding_error if bound < math.inf else None


def _collect_blocks(steps: Sequence[Step], circuit: FlatCircuit) -> Blocks | None:
    """Return the blocks with each wire named after its input, or None unless all steps are gates on one or two."""
    gates = [step for step in steps if isinstance(step, Gate)]
    one_qubit, two_qubit = ([gate.matrix for gate in gates if len(gate.wires) == width] for width in (1, 2))
    if len(one_qubit) + len(two_qubit) < len(steps):
        return None
    wires = np.array([[gate.wires[end] for gate in gates] for end in (0, -1)], int).T
    return Blocks(
        len(circuit.starts),
        np.ascontiguousarray(np.argsort(circuit.starts)[wires], np.int32),
        np.array(one_qubit, complex).reshape(-1, 4),
        np.array(two_qubit, complex).reshape(-1, 16),
    )
