"""Finds the structure of a circuit that would need no SWAP but for a few gates.

Either most of its gates lie along a chain of qubits, or its interaction graph embeds in the coupling graph once
the rarest pairs are left out. Simulated annealing cannot untangle a long chain or align a lattice with the
device, so these are found directly. A site is an index into the coupling graph.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..device.chip import Chip, Ints, ints
from ..device.coupling_map import Edge, undirected
from ..search.options import SearchOptions
from .embedding import GateCounts, find_any_embedding, improve_embedding
from .tuning import EMBEDDING, INITIAL_LAYOUTS


class Chain(NamedTuple):
    """Every qubit, in an order that puts most gates between neighbors. A closed chain is a ring."""

    order: Ints
    closed: bool


def find_chain(pairs: Counter[Edge], count: int) -> Chain | None:
    """Link the qubits into a chain, taking the busiest pairs first. Return None if that misses too many gates."""
    min_covered = INITIAL_LAYOUTS.min_chain_share * pairs.total()
    if sum(gates for _, gates in pairs.most_common(count)) < min_covered:
        return None
    fragment_ending_in, links = link_into_chains(pairs)
    if sum(pairs[link] for link in links) < min_covered:
        return None
    order = _join_fragments(fragment_ending_in, Chip.from_pairs(list(pairs), count).hops)
    return Chain(ints(order), count > 2 and undirected(order[0], order[-1]) in pairs)


def link_into_chains(pairs: Counter[Edge]) -> tuple[dict[int, list[int]], list[Edge]]:
    """Link the qubits into chains, busiest pairs first. Return the chain that ends in each qubit, and the links."""
    fragment_ending_in = {qubit: [qubit] for qubit in sorted({qubit for pair in pairs for qubit in pair})}
    links = []
    for (a, b), _ in pairs.most_common():
        first, second = fragment_ending_in.get(a), fragment_ending_in.get(b)
        if first is not None and second is not None and first is not second:
            joined = (first if first[-1] == a else first[::-1]) + (second if second[0] == b else second[::-1])
            del fragment_ending_in[a], fragment_ending_in[b]
            fragment_ending_in[joined[0]] = fragment_ending_in[joined[-1]] = joined
            links.append((a, b))
    return fragment_ending_in, links


def _join_fragments(fragment_ending_in: dict[int, list[int]], hops: Ints) -> list[int]:
    """Return the fragments joined end to end, starting at the most remote end and always taking the nearest next."""
    order: list[int] = []
    remoteness = -hops.sum(axis=1)
    while fragment_ending_in:
        end = min(fragment_ending_in, key=lambda qubit: (remoteness[qubit], qubit))
        fragment = fragment_ending_in.pop(end)
        order += fragment if fragment[0] == end else fragment[::-1]
        fragment_ending_in.pop(order[-1], None)
        remoteness = hops[order[-1]]
    return order


def find_near_embedding(pairs: Counter[Edge], count: int, chip: Chip, options: SearchOptions) -> Ints | None:
    """Return a site for each qubit such that all but the rarest pairs are coupled, or None if none is found."""
    for kept in _drop_rarest_pairs(pairs):
        if found := find_any_embedding(kept, chip, options, EMBEDDING.quick_share):
            found = improve_embedding(GateCounts(kept, {}, {}, {}), chip, options, found)
            site_of = {qubit: chip.site_of[physical] for qubit, physical in found.items()}
            return _place_remaining(site_of, pairs, count, chip)
    return None


def _drop_rarest_pairs(pairs: Counter[Edge]) -> Iterator[dict[Edge, int]]:
    """Yield the pairs without the rarest 1, 2, 4 and so on. Of equally rare pairs, the last to appear go first."""
    ranked, max_dropped = pairs.most_common(), (1 - INITIAL_LAYOUTS.min_embedded_share) * pairs.total()
    dropped = 1
    while dropped < len(ranked) and sum(gates for _, gates in ranked[-dropped:]) <= max_dropped:
        yield dict(ranked[:-dropped])
        dropped *= 2


def _place_remaining(site_of: dict[int, int], pairs: Counter[Edge], count: int, chip: Chip) -> Ints:
    """Return the whole layout, in which each qubit that was left out takes the free site nearest its partners."""
    free = np.setdiff1d(np.arange(chip.size), list(site_of.values()))
    for qubit in sorted(set(range(count)) - site_of.keys()):
        partners = [site_of[each] for pair in pairs if qubit in pair for each in pair if each in site_of]
        nearest = int(chip.distance[np.ix_(ints(partners), free)].sum(axis=0).argmin())
        site_of[qubit], free = int(free[nearest]), np.delete(free, nearest)
    return ints([site_of[qubit] for qubit in range(count)])
