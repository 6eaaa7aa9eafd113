"""The usable part of a device as arrays, with a price on every coupler."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]

# The price of one two-qubit gate on a typical coupler. Searches add integers so that they repeat exactly.
GATE_PRICE = 32
UNREACHABLE = 2**29


def ints(values: object) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Chip:
    """Physical qubits, called sites here and numbered from 0, and the couplers between them.

    Attributes:
        qubits: The device's number for each site.
        edges: One row of two sites for each coupler.
        edge_price: The price of one two-qubit gate on each coupler.
        gate_price: The price of a one-qubit gate on each site.
        readout_price: The price of a measurement on each site.
    """

    qubits: Ints
    edges: Ints
    edge_price: Ints
    gate_price: Floats
    readout_price: Floats

    @classmethod
    def of_pairs(cls, pairs: object, size: int) -> Chip:
        """Any graph on the numbers below `size`, for the sake of its distances."""
        return cls(ints(range(size)), edges := ints(pairs), ints([1] * len(edges)), *np.zeros((2, size)))

    @property
    def size(self) -> int:
        return len(self.qubits)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether every place is as good as any other."""
        prices = (self.edge_price, self.gate_price, self.readout_price)
        return all(len(values) == 0 or values.min() == values.max() for values in prices)

    @cached_property
    def typical_price(self) -> int:
        return int(np.median(self.edge_price)) if len(self.edges) else GATE_PRICE

    @cached_property
    def edge_index(self) -> dict[tuple[int, int], int]:
        """The coupler that joins two sites, given in either order."""
        return {pair: edge for edge, (a, b) in enumerate(self.edges.tolist()) for pair in ((a, b), (b, a))}

    @cached_property
    def links(self) -> tuple[Ints, Ints, Ints]:
        """`(first, site, edge)`: the links of site `s` are those from `first[s]` up to `first[s + 1]`."""
        origin, other = self.edges.ravel(), self.edges[:, ::-1].ravel()
        order = np.lexsort((other, origin))
        return (
            ints(np.searchsorted(origin[order], np.arange(self.size + 1))),
            ints(other[order]),
            ints(order // 2),
        )

    @cached_property
    def neighbours(self) -> list[list[int]]:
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
        """The summed price of the cheapest path between each two sites."""
        return self._all_pairs(unweighted=False)

    @cached_property
    def hops(self) -> Ints:
        """The number of couplers on the shortest path between each two sites."""
        if (self.edge_price == self.typical_price).all():
            return np.where(self.distance < UNREACHABLE, self.distance // self.typical_price, self.distance)
        return self._all_pairs(unweighted=True)

    def joins(self, pairs: Iterable[tuple[int, int]]) -> bool:
        """Whether a path leads from one site of each pair to the other."""
        component = {site: index for index, sites in enumerate(self.components) for site in sites}
        return all(component[a] == component[b] for a, b in pairs)

    def confined_to(self, sites: Collection[int]) -> Chip:
        """All the same sites, with only the couplers among these."""
        inside = np.isin(self.edges, list(sites)).all(axis=1)
        return (
            self
            if inside.all()
            else replace(self, edges=self.edges[inside], edge_price=self.edge_price[inside])
        )

    def region(self, sites: Sequence[int]) -> Chip:
        """The chip made of these sites alone, renumbered in the order given."""
        chosen = ints(sites)
        if np.array_equal(chosen, np.arange(self.size)):
            return self
        renumbered = np.full(self.size, -1, np.int32)
        renumbered[chosen] = np.arange(len(chosen))
        edges = renumbered[self.edges]
        inside = (edges >= 0).all(axis=1)
        return Chip(
            self.qubits[chosen],
            edges[inside],
            self.edge_price[inside],
            self.gate_price[chosen],
            self.readout_price[chosen],
        )

    @cached_property
    def _adjacency(self) -> csr_array:
        first, site, edge = self.links
        return csr_array((self.edge_price[edge].astype(float), site, first), shape=(self.size, self.size))

    def _all_pairs(self, *, unweighted: bool) -> Ints:
        table = dijkstra(self._adjacency, unweighted=unweighted)
        return ints(np.minimum(table, UNREACHABLE, out=table))
