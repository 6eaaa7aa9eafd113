"""Finds the SWAPs with which a circuit was written to fit, such as the fermionic SWAPs of a Hubbard chain.

Qiskit's init stage turns a circuit's SWAPs into a permutation, and what is left no longer embeds. Such SWAPs nearly
always follow a block (a run of gates on one pair) on the same pair. So a beam search decides for each block whether a
SWAP follows it, such that all blocks fall on as few pairs of wires as possible. Those pairs are then embedded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...device.coupling_map import undirected
from ...ir.circuit import TesseraCircuit
from ...routing.reduced.steps_kernel import Step
from ..embedding import find_any_embedding
from ..problem import LayoutProblem
from ..swap_choice_kernel import find_swaps


def propose(problem: LayoutProblem) -> Iterator[TesseraCircuit]:
    """Yield the circuit with SWAPs that only follow its blocks, if such SWAPs make it embed."""
    if problem.circuit.layout or problem.split.has_control_flow or problem.embedded:
        return
    split, reduced = problem.simplified
    parts = problem.divide(split)
    if len(parts) != 1:
        return
    chip = parts[0].chip
    state = find_swaps(reduced.nodes, split.circuit.num_qubits, int(np.diff(chip.links[0]).max()))
    if state is None or not state.swapped:
        return
    pairs = Counter(
        {undirected(wire, other) for wire, others in enumerate(state.neighbors) for other in others}
    )
    layout = find_any_embedding(pairs, chip, problem.options)
    if layout is None:
        return
    site_of, swapped, steps = dict(layout), set(state.swapped), []
    for index, node in enumerate(reduced.nodes):
        steps.append(
            Step(index, (site_of[node.wires[0]], site_of[node.wires[1]]) if index in swapped else None)
        )
        if swap := steps[-1].swap:
            site_of[node.wires[1]], site_of[node.wires[0]] = swap
    yield problem.apply_steps(split, layout, reduced, steps)
