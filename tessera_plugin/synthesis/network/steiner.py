"""Prepares a connected set of sites, so that the Steiner tree of any Pauli string on them is quick to find.

The tree says how many gates the string needs on the couplers, as in Steiner-Gauss elimination (Kissinger and
Meijer-van de Griend, arXiv:1904.00633). Finding it is hard in general, so there are three cases. If all pairs are
coupled it is trivial. A small graph gets a table of every set of sites. Any other is cut down to a spanning tree.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ...device.chip import Ints, ints
from .steiner_kernel import compute_steiner_sizes

_EMPTY = ints([])


class SteinerCosts(NamedTuple):
    """A graph of sites. With neither `parent` nor `steiner_size`, all pairs are coupled.

    Attributes:
        couplers: Rows of two sites and a cost.
        parent: In a tree, the parent of each of `sites`, in which parents come first.
        steiner_size: In a small graph, the size of the Steiner tree of each set of sites.
        enlarging_sites: The kernel's cache, with one entry for each entry of `steiner_size`.
    """

    sites: Ints
    couplers: Ints
    parent: Ints = _EMPTY
    steiner_size: NDArray[np.uint8] = np.zeros(0, np.uint8)
    enlarging_sites: Ints = _EMPTY


def build_steiner_costs(
    gate_cost: NDArray[np.uint16], sites: Sequence[int], max_tabulated: int, root: int | None = None
) -> SteinerCosts:
    """Return the graph of these sites. A spanning tree has the shortest paths from `root`, or else from the center."""
    chosen = ints(sites)
    coupled = gate_cost[np.ix_(chosen, chosen)] > 0
    count, pairs = len(chosen), np.argwhere(np.triu(coupled))

    def add_costs(ends: Ints) -> Ints:
        return ints(np.column_stack([ends, gate_cost[ends[:, 0], ends[:, 1]]]))

    if len(pairs) == count * (count - 1) // 2:
        return SteinerCosts(chosen, add_costs(chosen[pairs]))
    graph = rx.PyGraph.from_adjacency_matrix(coupled.astype(float))
    if not rx.is_connected(graph):
        raise ValueError("A kernel needs connected sites.")
    if len(pairs) >= count and count <= max_tabulated:
        sizes = compute_steiner_sizes(ints(coupled @ (1 << np.arange(count))))
        cache = np.zeros(len(sizes), np.int32)
        return SteinerCosts(chosen, add_costs(chosen[pairs]), steiner_size=sizes, enlarging_sites=cache)
    hops = rx.graph_distance_matrix(graph)
    start = hops.sum(axis=1).argmin() if root is None else sites.index(root)
    order = hops[start].argsort(kind="stable")
    # Each site's parent is its neighbor that is nearest to the start.
    parent = order[coupled[np.ix_(order, order)].argmax(axis=1)]
    tree = chosen[np.column_stack([order, parent])]
    return SteinerCosts(ints(tree[:, 0]), add_costs(tree[1:]), ints(tree[:, 1]))
