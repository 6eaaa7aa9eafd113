"""Keeps long chains of qubits in place, and brings the few gates between them together through spare qubits.

An ansatz with one chain for each spin is of this kind. A router would shift the chains for those few gates, and every
later gate would wait for that. Here each such pair gets a short path of spare qubits in the embedding. One of the two
is swapped along it for the gate, and back.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from ...device.coupling_map import Edge, undirected
from ...ir.circuit import TesseraCircuit
from ...routing.reduced.steps_kernel import NO_NODE, Step
from ...search.options import SearchOptions
from ..embedding import find_any_embedding
from ..near_embedding import link_into_chains
from ..placement import Subproblem
from ..problem import LayoutProblem
from ..tuning import CANDIDATES, EMBEDDING


def propose(problem: LayoutProblem) -> Iterator[TesseraCircuit]:
    """Yield the circuit with its chains embedded and its other gates relayed, if those are few."""
    if problem.circuit.layout or problem.split.has_control_flow or problem.embedded:
        return
    split, reduced = problem.simplified
    min_gates = median(split.pairs.values() or [0]) * CANDIDATES.min_share_of_chain_link
    busy = Counter({pair: gates for pair, gates in split.pairs.items() if gates >= min_gates})
    _, links = link_into_chains(busy)
    chains = Counter({pair: busy[pair] for pair in links})
    others = split.pairs - chains
    are_few = (
        len(others) <= CANDIDATES.max_relays
        and others.total() <= CANDIDATES.max_relayed_share * chains.total()
    )
    if not are_few or len(parts := problem.divide(split)) != 1:
        return
    # Two chains that touch directly in one place often cannot meet again.
    attempts = (_add_relays(chains, others, shortest, parts[0], problem.options) for shortest in (0, 1))
    if (found := next(filter(None, attempts), None)) is None:
        return
    layout, paths = found
    steps = []
    for index, node in enumerate(reduced.nodes):
        path = paths.get(undirected(*node.wires), []) if node.is_block else []
        swaps = [Step(NO_NODE, (layout[a], layout[b])) for a, b in pairwise(path[:-1])]
        steps += [*swaps, Step(index, None), *swaps[::-1]]
    placed = {qubit: site for qubit, site in layout.items() if qubit < split.circuit.num_qubits}
    yield problem.apply_steps(split, placed, reduced, steps)


def _add_relays(
    pattern: Counter[Edge], others: Counter[Edge], shortest: int, part: Subproblem, options: SearchOptions
) -> tuple[dict[int, int], dict[Edge, list[int]]] | None:
    """Return an embedding of the pattern with a path for each other pair, as short as can be, and those paths.

    Spare qubits are numbered after the circuit's own.
    """
    paths, first_spare, layout = {}, part.num_qubits, None
    for (a, b), gates in others.most_common():
        for length in range(shortest, CANDIDATES.max_relay_length + 1):
            path = paths[a, b] = [a, *range(first_spare, first_spare + length), b]
            extended = pattern + Counter({undirected(*hop): gates for hop in pairwise(path)})
            if layout := find_any_embedding(extended, part.chip, options, EMBEDDING.quick_share):
                pattern, first_spare = extended, first_spare + length
                break
        else:
            return None
    return (layout, paths) if paths and layout else None
