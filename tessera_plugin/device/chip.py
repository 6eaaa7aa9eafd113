"""The device, or a region of it, as a weighted graph in arrays that the compiled kernels can read.

A site is an index into this graph. On the whole device it equals the number of the physical qubit. In a region
the sites are renumbered from 0, and `Chip.qubits` maps them back. Costs come from `calibration`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, wraps
from itertools import pairwise
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary, ref

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# The cost of one two-qubit gate on a typical coupler. Searches add integers so that they repeat exactly.
GATE_COST = 32
UNREACHABLE = 2**29
# A qubit of a routed circuit idles about so long for each of its two-qubit gates.
_IDLE_LAYERS_PER_GATE = 2
# Sites that are as common as this cannot be avoided, and a router that tries adds many SWAPs.
_USUAL_SHARE = 0.75
# Enough for the regions and heuristics of one search. Each result may be a table over all pairs of sites.
_MAX_CACHED = 8


def ints(values: object) -> Ints:
    """Return the values as a contiguous array of 32-bit integers, the form that the kernels take."""
    return np.ascontiguousarray(values, dtype=np.int32)


def compute_idling_per_gate(idle_cost: Floats) -> Floats:
    """Return what each site adds to the cost of a gate for idling worse than most sites.

    A better site takes nothing off, or a router would take its gates for nearly free.
    """
    return _IDLE_LAYERS_PER_GATE * np.maximum(idle_cost - np.quantile(idle_cost, _USUAL_SHARE), 0)


def cache_on_chip(function: _Function) -> _Function:
    """Keep the latest results of a function for as long as its first argument, a chip, lives.

    No result may refer to that chip, which would then live for ever.
    """
    results: WeakKeyDictionary[Chip, Callable[..., Any]] = WeakKeyDictionary()

    @wraps(function)
    def look_up(chip: Chip, *arguments: Hashable) -> Any:
        if (cached := results.get(chip)) is None:
            owner = ref(chip)
            cached = results[chip] = lru_cache(_MAX_CACHED)(lambda *rest: function(owner(), *rest))
        return cached(*arguments)

    return cast(_Function, look_up)


@dataclass(frozen=True, eq=False)
class Chip:
    """A graph of sites and the couplers between them, with the cost of each operation.

    Attributes:
        qubits: The physical qubit of each site.
        edges: One row of two sites for each coupler.
        edge_cost: The cost of one two-qubit gate on each coupler. It includes `compute_idling_per_gate` for
            its two sites, which steers a search away from short-lived qubits.
        gate_cost: The cost of a one-qubit gate on each site.
        readout_cost: The cost of a measurement on each site.
        idle_cost: The cost of idling on each site for one layer.
        readout_layers: How long a measurement takes.
    """

    qubits: Ints
    edges: Ints
    edge_cost: Ints
    gate_cost: Floats
    readout_cost: Floats
    idle_cost: Floats
    readout_layers: float = 0.0

    @classmethod
    def from_pairs(cls, pairs: object, size: int) -> Chip:
        """Return the graph with these edges, each of cost 1, on `size` sites. It serves to compute distances."""
        return cls(ints(range(size)), edges := ints(pairs), ints([1] * len(edges)), *np.zeros((3, size)))

    @property
    def size(self) -> int:
        return len(self.qubits)

    @cached_property
    def site_of(self) -> dict[int, int]:
        """The site of each physical qubit."""
        return {qubit: site for site, qubit in enumerate(self.qubits.tolist())}

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all couplers have the same cost, and all sites too."""
        costs = (self.edge_cost, self.gate_cost, self.readout_cost, self.idle_cost)
        return all(len(values) == 0 or values.min() == values.max() for values in costs)

    @cached_property
    def typical_cost(self) -> int:
        """The median cost of a coupler."""
        return int(np.median(self.edge_cost)) if len(self.edges) else GATE_COST

    @cached_property
    def typical_idle_cost(self) -> float:
        """What one qubit loses by idling for a layer on the median site, in gates on the median coupler."""
        return float(np.median(self.idle_cost)) / self.typical_cost if self.size else 0.0

    @cached_property
    def without_idling_on_couplers(self) -> Chip:
        """The chip without `compute_idling_per_gate` in `edge_cost`, for a search that knows how long qubits idle."""
        if not self.idle_cost.any():
            return self
        idling = compute_idling_per_gate(self.idle_cost)[self.edges].sum(axis=1)
        return replace(self, edge_cost=ints(np.maximum(np.rint(self.edge_cost - idling), 1)))

    @cached_property
    def edge_index(self) -> dict[tuple[int, int], int]:
        """The map from two coupled sites, in either order, to their row in `edges`."""
        return {pair: edge for edge, (a, b) in enumerate(self.edges.tolist()) for pair in ((a, b), (b, a))}

    @cached_property
    def links(self) -> tuple[Ints, Ints, Ints]:
        """The adjacency lists in compressed sparse row form, as `(first, site, edge)`.

        A link is a coupler seen from one of its ends. The links of site `s` are those from `first[s]` up to
        `first[s + 1]`, and link `i` leads to `site[i]` over the coupler `edge[i]`.
        """
        origin, other = self.edges.ravel(), self.edges[:, ::-1].ravel()
        order = np.lexsort((other, origin))
        return (
            ints(np.searchsorted(origin[order], np.arange(self.size + 1))),
            ints(other[order]),
            ints(order // 2),
        )

    @cached_property
    def neighbors(self) -> list[list[int]]:
        first, site = self.links[0].tolist(), self.links[1].tolist()
        return [site[start:end] for start, end in pairwise(first)]

    @cached_property
    def components(self) -> list[list[int]]:
        """The connected sets of sites, largest first."""
        count, labels = connected_components(self._adjacency, directed=False)
        members: list[list[int]] = [[] for _ in range(count)]
        for site, label in enumerate(labels.tolist()):
            members[label].append(site)
        return sorted(members, key=len, reverse=True)

    @cached_property
    def distance(self) -> Ints:
        """The total cost of the cheapest path between each two sites, or `UNREACHABLE`."""
        return self._compute_distances(unweighted=False)

    @cached_property
    def hops(self) -> Ints:
        """The number of couplers on the shortest path between each two sites, or `UNREACHABLE`."""
        if (self.edge_cost == self.typical_cost).all():
            return np.where(self.distance < UNREACHABLE, self.distance // self.typical_cost, self.distance)
        return self._compute_distances(unweighted=True)

    def joins(self, pairs: Iterable[tuple[int, int]]) -> bool:
        """Return whether a path joins the two sites of every pair."""
        component = {site: index for index, sites in enumerate(self.components) for site in sites}
        return all(component[a] == component[b] for a, b in pairs)

    def restrict_to(self, sites: Collection[int]) -> Chip:
        """Return a chip with the same sites and numbering, but only the couplers among the given sites."""
        inside = np.isin(self.edges, list(sites)).all(axis=1)
        return (
            self
            if inside.all()
            else replace(self, edges=self.edges[inside], edge_cost=self.edge_cost[inside])
        )

    def region(self, sites: Sequence[int]) -> Chip:
        """Return the chip made of these sites alone, renumbered in the order given."""
        chosen = ints(sites)
        return self if np.array_equal(chosen, np.arange(self.size)) else self._cut_out(chosen.tobytes())

    @cache_on_chip
    def _cut_out(self, sites: bytes) -> Chip:
        chosen = np.frombuffer(sites, np.int32)
        renumbered = np.full(self.size, -1, np.int32)
        renumbered[chosen] = np.arange(len(chosen))
        edges = renumbered[self.edges]
        inside = (edges >= 0).all(axis=1)
        return Chip(
            self.qubits[chosen],
            edges[inside],
            self.edge_cost[inside],
            self.gate_cost[chosen],
            self.readout_cost[chosen],
            self.idle_cost[chosen],
            self.readout_layers,
        )

    @cached_property
    def _adjacency(self) -> csr_array:
        first, site, edge = self.links
        return csr_array((self.edge_cost[edge].astype(float), site, first), shape=(self.size, self.size))

    def _compute_distances(self, *, unweighted: bool) -> Ints:
        table = dijkstra(self._adjacency, unweighted=unweighted)
        return ints(np.minimum(table, UNREACHABLE, out=table))
