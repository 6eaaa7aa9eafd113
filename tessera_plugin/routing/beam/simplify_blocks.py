"""Removes blocks before the search, so that fewer pairs of qubits have to be brought together.

A block is a run of gates on one pair of qubits. Two blocks on one pair that commute with everything between them
become one. A block that does not entangle becomes one-qubit gates. A block that is cheaper with a SWAP after it
(its mirror), such as three CX, is replaced by the mirror, and the SWAP joins the final permutation. Each change
is exact.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...device.chip import Ints
from ...ir.angles import add_angles
from ...ir.circuit import Matrix, TesseraInstruction
from ...ir.products_kernel import append_swap
from ...ir.unitaries import are_nearly_special, find_one_qubit_factors
from ...search.options import SearchOptions
from ..reduced.block_circuit import BlockCircuit
from ..reduced.block_forms import write_u_gate
from ..reduced.steps_kernel import Step, expand_steps
from ..schedule import Phase, Schedule
from ..split_circuit import SplitCircuit
from .tuning import BEAM


def simplify_blocks(split: SplitCircuit, options: SearchOptions) -> tuple[SplitCircuit, BlockCircuit]:
    """Return the simplified circuit, and its `BlockCircuit`."""
    allowed_rewrites = options.allowed_rewrites
    reduced = BlockCircuit(split.body, split.circuit.num_qubits, allowed_rewrites)
    for _ in range(BEAM.simplifying_rounds[options.effort] if allowed_rewrites.elide else 0):
        order, replacements = _order_for_merging(reduced), _find_replacements(reduced, split.barrier_qubits)
        merges = int((np.diff(order) < 0).sum())
        if (merges + 2 * len(replacements)) * BEAM.blocks_per_simplification < max(len(order), 1):
            break
        schedule = expand_steps(reduced, [Step(node, None) for node in order.tolist()], replacements)
        phases = [step.angle for step in schedule if isinstance(step, Phase)]
        split = replace(
            split,
            circuit=replace(split.circuit, global_phase=add_angles(split.circuit.global_phase, phases)),
            body=[step for step in schedule if isinstance(step, TesseraInstruction)],
            is_rewritten=True,
        ).elide_swaps()
        reduced = BlockCircuit(split.body, split.circuit.num_qubits, allowed_rewrites)
    return split, reduced


def _order_for_merging(reduced: BlockCircuit) -> Ints:
    """Return the nodes, with each block directly after the first one that shares its group on both wires."""
    blocks = np.flatnonzero(reduced.is_block)
    slots = reduced.first_slot[blocks]
    groups = np.sort([reduced.group[slots], reduced.group[slots + 1]], axis=0).astype(np.int64)
    _, first, same_groups = np.unique(groups[0] << 32 | groups[1], return_index=True, return_inverse=True)
    place = np.arange(len(reduced.nodes))
    place[blocks] = blocks[first[same_groups]]
    return np.argsort(place, kind="stable").astype(np.int32)


def _find_replacements(reduced: BlockCircuit, barrier_qubits: frozenset[int]) -> dict[int, Schedule]:
    """Return the simpler form of each block that has one, by the index of its node."""
    is_mirrored = reduced.min_gates_with_swap < reduced.min_gates
    matrices = np.where(is_mirrored[:, None, None], append_swap(reduced.matrices), reduced.matrices)
    is_local = np.minimum(reduced.min_gates, reduced.min_gates_with_swap) == 0
    patterns = np.flatnonzero(
        (is_mirrored & reduced.allowed_rewrites.synthesize | is_local) & ~reduced.is_symbolic
    )
    forms: dict[int, Schedule] = {}
    for pattern in patterns[~are_nearly_special(matrices[patterns])].tolist():
        if (form := _find_simpler_form(matrices[pattern], is_local=is_local[pattern])) is not None:
            forms[pattern] = [*form, *([TesseraInstruction("swap", [0, 1])] if is_mirrored[pattern] else [])]
    return {
        index: [
            step.on([reduced.nodes[index].wires[side] for side in step.qubits])
            if isinstance(step, TesseraInstruction)
            else step
            for step in forms[int(reduced.pattern[index])]
        ]
        for index in np.flatnonzero(np.isin(reduced.pattern, list(forms))).tolist()
        if not is_mirrored[reduced.pattern[index]] or barrier_qubits.isdisjoint(reduced.nodes[index].wires)
    }


def _find_simpler_form(matrix: Matrix, *, is_local: bool) -> Schedule | None:
    if not is_local:
        return [TesseraInstruction("unitary", [0, 1], matrix=matrix)]
    factors = find_one_qubit_factors(matrix)
    return None if factors is None else [*write_u_gate(factors[0], 0), *write_u_gate(factors[1], 1)]
