"""Removes, before the search, the meetings that a circuit does not really need.

Two blocks on one pair that commute with all between them become one. A block that does not entangle becomes
one-qubit gates. A block that is cheaper with a SWAP after it, such as three CX, gives that SWAP to the final
permutation. Each change is exact.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ir.circuit import Matrix, TesseraInstruction
from ..ir.unitaries import are_nearly_special, one_qubit_factors
from .chip import Ints
from .job import Job
from .options import SearchOptions
from .plan import Step, expanded
from .problem import Problem
from .products import followed_by_swap
from .rewriting import as_u_gate
from .schedule import Phase, Schedule
from .tuning import SEARCH


def simplified(job: Job, options: SearchOptions) -> tuple[Job, Problem]:
    """The simpler job, and its routing problem."""
    liberties = options.liberties
    problem = Problem(job.body, job.circuit.num_qubits, liberties)
    for _ in range(SEARCH.simplifying_rounds[options.effort] if liberties.synthesize else 0):
        order, replacements = _merging_order(problem), _replacements(problem)
        merges = int((np.diff(order) < 0).sum())
        if (merges + 2 * len(replacements)) * SEARCH.blocks_per_simplification < max(len(order), 1):
            break
        schedule = expanded(problem, [Step(node, None) for node in order.tolist()], replacements)
        phase = sum(step.angle for step in schedule if isinstance(step, Phase))
        job = replace(
            job,
            circuit=replace(job.circuit, global_phase=job.circuit.global_phase + phase),
            body=[step for step in schedule if isinstance(step, TesseraInstruction)],
            is_rewritten=True,
        ).without_swaps()
        problem = Problem(job.body, job.circuit.num_qubits, liberties)
    return job, problem


def _merging_order(problem: Problem) -> Ints:
    """The nodes, with each block directly after the first one that shares its group on both wires."""
    blocks = np.flatnonzero(problem.is_block)
    slots = problem.first_slot[blocks]
    groups = np.sort([problem.group[slots], problem.group[slots + 1]], axis=0).astype(np.int64)
    _, first, twin = np.unique(groups[0] << 32 | groups[1], return_index=True, return_inverse=True)
    place = np.arange(len(problem.nodes))
    place[blocks] = blocks[first[twin]]
    return np.argsort(place, kind="stable").astype(np.int32)


def _replacements(problem: Problem) -> dict[int, Schedule]:
    """For each block that has a simpler form, that form."""
    is_mirrored = problem.fewest_with_swap < problem.fewest_gates
    matrices = np.where(is_mirrored[:, None, None], followed_by_swap(problem.matrices), problem.matrices)
    is_local = np.minimum(problem.fewest_gates, problem.fewest_with_swap) == 0
    patterns = np.flatnonzero((is_mirrored | is_local) & ~problem.is_symbolic)
    forms: dict[int, Schedule] = {}
    for pattern in patterns[~are_nearly_special(matrices[patterns])].tolist():
        if (form := _simpler_form(matrices[pattern], is_local=is_local[pattern])) is not None:
            forms[pattern] = [*form, *([TesseraInstruction("swap", [0, 1])] if is_mirrored[pattern] else [])]
    return {
        index: [
            step.on([problem.nodes[index].wires[side] for side in step.qubits])
            if isinstance(step, TesseraInstruction)
            else step
            for step in forms[int(problem.pattern[index])]
        ]
        for index in np.flatnonzero(np.isin(problem.pattern, list(forms))).tolist()
    }


def _simpler_form(matrix: Matrix, *, is_local: bool) -> Schedule | None:
    if not is_local:
        return [TesseraInstruction("unitary", [0, 1], matrix=matrix)]
    factors = one_qubit_factors(matrix)
    return None if factors is None else [*as_u_gate(factors[0], 0), *as_u_gate(factors[1], 1)]
