"""Finds a layout that needs no SWAP, and among such layouts one with a low error.

Such a layout is an embedding: a subgraph isomorphism from the circuit's interaction graph (the pattern) into the
coupling graph, whose vertices are called sites. Qiskit's `VF2Layout` solves the same problem. This module rules
out impossible patterns, prepares the inputs of the backtracking search in `embedding_kernel.py`, and restarts
that search until its budget of work is spent.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ..device.chip import Chip, Ints, cache_on_chip, ints
from ..device.coupling_map import Edge, undirected
from ..device.timing import count_idle_layers, estimate_cx_count
from ..ir.circuit import TesseraInstruction, is_interaction, iter_flattened
from ..search.options import SearchOptions
from ..search.workers import Workers
from .chains import improve_chain
from .embedding_kernel import EmbeddingSearch
from .placement import Subproblem
from .tuning import EMBEDDING

Bits = NDArray[np.uint64]

# Hardware makes Z rotations by shifting the phase of later pulses, without error.
_FREE_OPERATIONS = frozenset({"barrier", "delay", "id", "rz", "p", "u1", "z", "s", "sdg", "t", "tdg"})


class GateCounts(NamedTuple):
    """The two-qubit gates on each pair, and the noisy one-qubit gates, measurements and idle layers of each qubit."""

    pairs: Mapping[Edge, int]
    gates: Mapping[int, int]
    readouts: Mapping[int, int]
    idle_layers: Mapping[int, float]

    @classmethod
    def from_instructions(
        cls, instructions: Sequence[TesseraInstruction], chip: Chip, measured: Collection[int] = ()
    ) -> GateCounts:
        pairs: Counter[Edge] = Counter()
        gates: Counter[int] = Counter()
        readouts = Counter(measured)
        for instruction in iter_flattened(instructions):
            if len(instruction.qubits) == 1 and instruction.name not in _FREE_OPERATIONS:
                (readouts if instruction.clbits else gates)[instruction.qubits[0]] += 1
            elif is_interaction(instruction):
                pairs[undirected(*instruction.qubits)] += estimate_cx_count(instruction)
        idle_layers = count_idle_layers(instructions, chip.readout_layers) if chip.idle_cost.any() else {}
        return cls(pairs, gates, readouts, idle_layers)


class _Pattern(NamedTuple):
    """The interaction graph in the form that the kernel reads.

    Attributes:
        qubits: The interacting qubits. The other fields number them from 0, in this order.
        pairs: The two-qubit gates on each pair.
        near: The arrays `(first, qubit, hops, gates)`, which list each qubit's nearest others in order of
            distance.
        allowed: For each qubit, a bit set of the sites that have enough other sites around them.
        site_cost: By qubit and site, the cost above that of a good site. It is empty if all sites cost the same.
        low_edge_cost: The cost of a good coupler.
    """

    qubits: list[int]
    pairs: Mapping[Edge, int]
    near: tuple[Ints, Ints, Ints, Ints]
    allowed: Bits
    site_cost: Ints
    low_edge_cost: int


def find_any_embedding(
    pairs: Mapping[Edge, int], chip: Chip, options: SearchOptions, share: float = 1.0
) -> dict[int, int] | None:
    """Return the physical qubit of each interacting qubit, or None if this share of the budget finds no embedding."""
    if not _can_possibly_embed(pairs, chip):
        return None
    pattern = _build_pattern(GateCounts(pairs, {}, {}, {}), chip)
    if not pattern.allowed.any(axis=1).all():
        return None
    size = len(pattern.qubits)
    budget = share * EMBEDDING.finding_work[options.effort] * min(1, size / EMBEDDING.hard_size) ** 3
    budget *= 1 if chip.is_uniform else EMBEDDING.calibrated_share
    kernels = _build_kernels(pattern, chip, options.random("embedding"))
    with Workers(options.threads) as workers:
        layout = _find_first_embedding(kernels, size, budget, workers)
    return None if layout is None else dict(zip(pattern.qubits, chip.qubits[layout].tolist()))


def improve_embedding(
    counts: GateCounts, chip: Chip, options: SearchOptions, known: Mapping[int, int] | None = None
) -> dict[int, int]:
    """Return the cheapest embedding found, starting from a `known` one. Without it, the qubits are physical already."""
    chip = chip.without_idling_on_couplers
    pattern, random = _build_pattern(counts, chip), options.random("embedding")
    start = layout = ints([chip.site_of[known[qubit] if known else qubit] for qubit in pattern.qubits])
    if not chip.is_uniform:
        kernels = _build_kernels(pattern, chip, random)
        work = EMBEDDING.improving_work[options.effort] * min(
            max(len(layout), EMBEDDING.min_improving_size), 100
        )
        noise = (1 + sum(counts.pairs.values()) // len(layout)) * chip.typical_cost
        with Workers(options.threads) as workers:
            workers.map(lambda kernel: _improve(kernel, start, work, noise, workers), kernels)
            layout = min(kernels, key=lambda kernel: kernel.best_cost).get_layout()
            layout = improve_chain(
                pattern.pairs, pattern.site_cost, layout, chip, options.effort, random, workers
            )
    return dict(zip(pattern.qubits, chip.qubits[layout].tolist()))


def find_embedding(problem: Subproblem, options: SearchOptions) -> dict[int, int] | None:
    """Return the cheapest embedding found for a subproblem, or None if there seems to be none."""
    if (found := find_any_embedding(problem.pairs, problem.chip, options)) is None or problem.chip.is_uniform:
        return found
    counts = GateCounts.from_instructions(problem.instructions, problem.chip, problem.measured)
    return improve_embedding(counts, problem.chip, options, found)


def _build_kernels(pattern: _Pattern, chip: Chip, random: Random) -> list[EmbeddingSearch]:
    reachable = _find_reachable(chip)
    return [
        EmbeddingSearch(pattern, chip, reachable, random.getrandbits(64))
        for _ in range(EMBEDDING.num_searches)
    ]


def _find_first_embedding(
    kernels: list[EmbeddingSearch], size: int, budget: float, workers: Workers
) -> Ints | None:
    """Run ever longer restarts until one finds an embedding. The first usually does, so it runs alone."""

    def restart(job: tuple[EmbeddingSearch, int]) -> None:
        kernel, attempt = job
        kernel.restart(
            min(size * (4 + attempt), 20_000), *EMBEDDING.site_orders[attempt % len(EMBEDDING.site_orders)]
        )

    attempt = 0
    while attempt < EMBEDDING.min_restarts or kernels[0].work < budget:
        active = kernels if attempt else kernels[:1]
        workers.map(restart, [(kernel, attempt + index) for index, kernel in enumerate(active)])
        attempt += 1
        for kernel in active:
            if kernel.is_found:
                return ints(kernel.get_layout())
        if any(kernel.is_exhausted for kernel in active):
            break
    return None


def _improve(kernel: EmbeddingSearch, layout: Ints, work: int, noise: int, workers: Workers) -> None:
    kernel.set_incumbent(layout)
    end = kernel.work + work

    def advance() -> bool:
        kernel.improve(min(work // 8, 2_000_000), noise)
        return bool(kernel.work >= end)

    workers.finish(advance)


def _can_possibly_embed(pairs: Mapping[Edge, int], chip: Chip) -> bool:
    """Return False if the degrees or an odd cycle rule out an embedding, as they do for most circuits."""
    if len(pairs) > len(chip.edges):
        return False
    needed = np.sort(np.unique(list(pairs), return_counts=True)[1])[::-1]
    offered = np.sort(np.diff(chip.links[0]))[::-1]
    if len(needed) > len(offered) or (needed > offered[: len(needed)]).any():
        return False
    return _is_bipartite(list(pairs)) or not _is_bipartite_chip(chip)


@cache_on_chip
def _is_bipartite_chip(chip: Chip) -> bool:
    return _is_bipartite([(a, b) for a, b in chip.edges.tolist()])


def _is_bipartite(edges: list[Edge]) -> bool:
    graph: rx.PyGraph[None, None] = rx.PyGraph()
    graph.extend_from_edge_list(edges)
    return rx.is_bipartite(graph)


def _build_pattern(counts: GateCounts, chip: Chip) -> _Pattern:
    qubits = sorted({qubit for pair in counts.pairs for qubit in pair})
    size = len(qubits)
    edges = ints(np.searchsorted(qubits, list(counts.pairs)))
    hops = Chip.from_pairs(edges, size).hops
    gates = np.zeros((size, size), np.int32)
    gates[edges[:, 0], edges[:, 1]] = gates[edges[:, 1], edges[:, 0]] = list(counts.pairs.values())
    max_near = max(EMBEDDING.max_near, int((hops == 1).sum(axis=1).max()))
    nearest = np.argsort(hops, axis=1, kind="stable")[:, 1 : max_near + 1]
    owner, rank = np.nonzero(np.take_along_axis(hops, nearest, axis=1) <= EMBEDDING.max_hops)
    other = nearest[owner, rank]
    near = (
        ints(np.searchsorted(owner, np.arange(size + 1))),
        ints(other),
        hops[owner, other],
        gates[owner, other],
    )
    has_room = np.ones((size, chip.size), dtype=bool)
    for radius in (1, 2, 3):
        has_room &= (hops <= radius).sum(axis=1)[:, None] <= (chip.hops <= radius).sum(axis=1)
    site_cost = np.zeros((0, 0))
    if not chip.is_uniform:
        site_cost = np.zeros((size, chip.size))
        for uses, costs in (
            (counts.gates, chip.gate_cost),
            (counts.readouts, chip.readout_cost),
            (counts.idle_layers, chip.idle_cost),
        ):
            site_cost += np.outer([uses.get(qubit, 0) for qubit in qubits], costs)
        # The qubits with most to gain may hope for the very best sites.
        ranks = np.minimum(
            np.argsort(np.argsort(-site_cost.std(axis=1))) // 2, int(EMBEDDING.low_quantile * chip.size)
        )
        site_cost -= np.sort(site_cost, axis=1)[np.arange(size), ranks, None]
    return _Pattern(
        qubits,
        {(a, b): count for (a, b), count in zip(edges.tolist(), counts.pairs.values())},
        near,
        _pack_bits(has_room),
        ints(site_cost.clip(-(2**30), 2**30)),
        int(np.sort(chip.edge_cost)[int(EMBEDDING.low_quantile * len(chip.edges))]),
    )


@cache_on_chip
def _find_reachable(chip: Chip) -> Bits:
    """Return, by site and number of hops, a bit set of the sites where a walk of that length can end."""
    # On a bipartite chip, every path between two sites has the same parity.
    step = 2 if _is_bipartite_chip(chip) else 1
    rings = [_pack_bits(chip.hops == hops) for hops in range(EMBEDDING.max_hops + 1)]
    for hops in range(step, len(rings)):
        rings[hops] |= rings[hops - step]
    return np.stack(rings, axis=1)


def _pack_bits(rows: NDArray[np.bool_]) -> Bits:
    padded = np.zeros((len(rows), -(-rows.shape[1] // 64) * 64), dtype=bool)
    padded[:, : rows.shape[1]] = rows
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
