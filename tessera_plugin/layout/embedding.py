"""Placements that need no SWAP: finding one, and finding the one with the least error."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ..device.chip import Chip, Ints, ints
from ..device.connectivity import interaction_counts
from ..device.coupling_map import Edge
from ..ir.circuit import TesseraInstruction, flattened
from ..search.options import SearchOptions
from ..search.workers import Workers
from .embedding_kernel import Embedder
from .placement import Part
from .tuning import EMBEDDING

Bits = NDArray[np.uint64]

# Hardware makes Z rotations by shifting the phase of later pulses, without error.
_FREE_OPERATIONS = frozenset({"barrier", "delay", "id", "rz", "p", "u1", "z", "s", "sdg", "t", "tdg"})


class Demand(NamedTuple):
    """What is to be placed: two-qubit gates by pair, and one-qubit gates and measurements by qubit."""

    pairs: Mapping[Edge, int]
    gates: Mapping[int, int]
    readouts: Mapping[int, int]

    @classmethod
    def of(cls, instructions: Sequence[TesseraInstruction], measured: Collection[int] = ()) -> Demand:
        gates: Counter[int] = Counter()
        readouts = Counter(measured)
        for instruction in flattened(instructions):
            if len(instruction.qubits) == 1 and instruction.name not in _FREE_OPERATIONS:
                (readouts if instruction.clbits else gates)[instruction.qubits[0]] += 1
        return cls(interaction_counts(instructions), gates, readouts)


class _Pattern(NamedTuple):
    """
    Attributes:
        near: `(first, qubit, hops, gates)`: for each qubit the nearest others, in order of distance.
        allowed: For each qubit, the sites that have enough others around them.
        site_price: By qubit and site, above that of a good site. Empty when any embedding will do.
    """

    near: tuple[Ints, Ints, Ints, Ints]
    allowed: Bits
    site_price: Ints
    low_edge_price: int


def find_embedding(part: Part, options: SearchOptions) -> dict[int, int] | None:
    """The physical qubit for each qubit of a pair, or None if the budget ends without an embedding."""
    chip = part.chip
    if not _may_embed(part.pairs, chip):
        return None
    demand = Demand(part.pairs, {}, {}) if chip.is_uniform else Demand.of(part.instructions, part.measured)
    return _physical(_search(demand, chip, options), chip)


def quick_embedding(pairs: Mapping[Edge, int], chip: Chip, options: SearchOptions) -> dict[int, int] | None:
    """The site for each qubit of a pair, if a small share of the budget finds one."""
    if not _may_embed(pairs, chip):
        return None
    return _search(Demand(pairs, {}, {}), chip, options, EMBEDDING.quick_share)


def improve_embedding(demand: Demand, chip: Chip, options: SearchOptions) -> dict[int, int]:
    """The cheapest embedding found for a demand whose qubits are physical ones, and already embedded."""
    site_of = {qubit: site for site, qubit in enumerate(chip.qubits.tolist())}
    found = _physical(_search(demand, chip, options, known=site_of), chip)
    assert found is not None, "the known embedding is kept unless a better one turns up"
    return found


def _physical(site_of: dict[int, int] | None, chip: Chip) -> dict[int, int] | None:
    return site_of and {qubit: int(chip.qubits[site]) for qubit, site in site_of.items()}


def _search(
    demand: Demand,
    chip: Chip,
    options: SearchOptions,
    share: float = 1.0,
    known: Mapping[int, int] | None = None,
) -> dict[int, int] | None:
    qubits = sorted({qubit for pair in demand.pairs for qubit in pair})
    pattern = _pattern(demand, qubits, chip)
    if not pattern.allowed.any(axis=1).all():
        return None
    random, reach = options.random("embedding"), _reach(chip)
    kernels = [Embedder(pattern, chip, reach, random.getrandbits(64)) for _ in range(EMBEDDING.searchers)]
    budget = share * EMBEDDING.finding_work[options.effort] * min(1, len(qubits) / EMBEDDING.hard_size) ** 3
    budget *= 1 if chip.is_uniform else EMBEDDING.calibrated_share
    with Workers(options.threads) as workers:
        if known is not None:
            layout = ints([known[qubit] for qubit in qubits])
        elif (found := _first_embedding(kernels, len(qubits), budget, workers)) is not None:
            layout = found
        else:
            return None
        if len(pattern.site_price):
            gates_per_qubit = 1 + sum(demand.pairs.values()) // len(qubits)
            work = EMBEDDING.improving_work[options.effort] * min(len(qubits), 100)
            noise = gates_per_qubit * chip.typical_price
            workers.map(lambda kernel: _improve(kernel, layout, work, noise, workers), kernels)
            layout = min(kernels, key=lambda kernel: kernel.best_excess).layout()
    return dict(zip(qubits, layout.tolist()))


def _first_embedding(kernels: list[Embedder], size: int, budget: float, workers: Workers) -> Ints | None:
    """Restarts that grow longer. Most patterns fall to the first, which therefore runs alone."""

    def restart(job: tuple[Embedder, int]) -> None:
        kernel, attempt = job
        kernel.restart(
            min(size * (4 + attempt), 20_000), *EMBEDDING.site_orders[attempt % len(EMBEDDING.site_orders)]
        )

    attempt = 0
    while attempt < EMBEDDING.fewest_restarts or kernels[0].work < budget:
        active = kernels if attempt else kernels[:1]
        workers.map(restart, [(kernel, attempt + index) for index, kernel in enumerate(active)])
        attempt += 1
        for kernel in active:
            if kernel.is_found:
                return ints(kernel.layout())
        if any(kernel.is_exhausted for kernel in active):
            break
    return None


def _improve(kernel: Embedder, layout: Ints, work: int, noise: int, workers: Workers) -> None:
    kernel.adopt(layout)
    end = kernel.work + work

    def advance() -> bool:
        kernel.improve(min(work // 8, 2_000_000), noise)
        return bool(kernel.work >= end)

    workers.finish(advance)


def _may_embed(pairs: Mapping[Edge, int], chip: Chip) -> bool:
    """Rules out most circuits at once, by their degrees or by an odd cycle."""
    if len(pairs) > len(chip.edges):
        return False
    needed = np.sort(np.unique(list(pairs), return_counts=True)[1])[::-1]
    offered = np.sort(np.diff(chip.links[0]))[::-1]
    if len(needed) > len(offered) or (needed > offered[: len(needed)]).any():
        return False
    return _is_bipartite(list(pairs)) or not _is_bipartite([(a, b) for a, b in chip.edges.tolist()])


def _is_bipartite(edges: list[Edge]) -> bool:
    graph: rx.PyGraph[None, None] = rx.PyGraph()
    graph.extend_from_edge_list(edges)
    return rx.is_bipartite(graph)


def _pattern(demand: Demand, qubits: list[int], chip: Chip) -> _Pattern:
    size = len(qubits)
    edges = ints(np.searchsorted(qubits, list(demand.pairs)))
    hops = Chip.of_pairs(edges, size).hops
    gates = np.zeros((size, size), np.int32)
    gates[edges[:, 0], edges[:, 1]] = gates[edges[:, 1], edges[:, 0]] = list(demand.pairs.values())
    most_near = max(EMBEDDING.most_near, int((hops == 1).sum(axis=1).max()))
    nearest = np.argsort(hops, axis=1, kind="stable")[:, 1 : most_near + 1]
    owner, rank = np.nonzero(np.take_along_axis(hops, nearest, axis=1) <= EMBEDDING.farthest_hops)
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
    site_price = np.zeros((0, 0))
    if not chip.is_uniform:
        site_price = np.zeros((size, chip.size))
        for counts, prices in ((demand.gates, chip.gate_price), (demand.readouts, chip.readout_price)):
            site_price += np.outer([counts.get(qubit, 0) for qubit in qubits], prices - _low(prices))
    return _Pattern(
        near, _packed(has_room), ints(site_price.clip(-(2**30), 2**30)), int(_low(chip.edge_price))
    )


def _low(prices: NDArray[np.int32] | NDArray[np.float64]) -> float:
    """Pruning supposes that what is still unplaced will cost no less than this."""
    return float(np.sort(prices)[int(EMBEDDING.low_quantile * len(prices))])


_REACH: WeakKeyDictionary[Chip, Bits] = WeakKeyDictionary()


def _reach(chip: Chip) -> Bits:
    if (reach := _REACH.get(chip)) is None:
        # On a bipartite chip, every path between two sites has the same parity.
        step = 2 if _is_bipartite([(a, b) for a, b in chip.edges.tolist()]) else 1
        rings = [_packed(chip.hops == hops) for hops in range(EMBEDDING.farthest_hops + 1)]
        for hops in range(step, len(rings)):
            rings[hops] |= rings[hops - step]
        reach = _REACH[chip] = np.stack(rings, axis=1)
    return reach


def _packed(rows: NDArray[np.bool_]) -> Bits:
    padded = np.zeros((len(rows), -(-rows.shape[1] // 64) * 64), dtype=bool)
    padded[:, : rows.shape[1]] = rows
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
