"""For circuits that would fit but for a few gates: the row or the lattice that holds all the rest.

Annealing cannot untangle a long row or line a lattice up with the chip, so these are found directly.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..device.chip import Chip, Ints, ints
from ..device.coupling_map import Edge
from ..search.options import SearchOptions
from .embedding import quick_embedding
from .tuning import SEEDS


class Row(NamedTuple):
    """Every qubit, in an order that puts most gates between neighbours. A closed row is a ring."""

    order: Ints
    closed: bool


def row_of(pairs: Counter[Edge], count: int) -> Row | None:
    """Strings the qubits together by their busiest pairs. None if that leaves out too many gates."""
    enough = SEEDS.least_row_share * pairs.total()
    if sum(gates for _, gates in pairs.most_common(count)) < enough:
        return None
    strand_ending_in = {qubit: [qubit] for qubit in range(count)}
    held = 0
    for (a, b), gates in pairs.most_common():
        first, second = strand_ending_in.get(a), strand_ending_in.get(b)
        if first is not None and second is not None and first is not second:
            joined = (first if first[-1] == a else first[::-1]) + (second if second[0] == b else second[::-1])
            del strand_ending_in[a], strand_ending_in[b]
            strand_ending_in[joined[0]] = strand_ending_in[joined[-1]] = joined
            held += gates
    if held < enough:
        return None
    order = _end_to_end(strand_ending_in, Chip.of_pairs(list(pairs), count).hops)
    return Row(ints(order), count > 2 and (min(order[0], order[-1]), max(order[0], order[-1])) in pairs)


def _end_to_end(strand_ending_in: dict[int, list[int]], hops: Ints) -> list[int]:
    """Starts at the most remote end, and always goes on with the strand that ends nearest."""
    order: list[int] = []
    remoteness = -hops.sum(axis=1)
    while strand_ending_in:
        end = min(strand_ending_in, key=lambda qubit: (remoteness[qubit], qubit))
        strand = strand_ending_in.pop(end)
        order += strand if strand[0] == end else strand[::-1]
        strand_ending_in.pop(order[-1], None)
        remoteness = hops[order[-1]]
    return order


def nearly_embedded(pairs: Counter[Edge], count: int, chip: Chip, options: SearchOptions) -> Ints | None:
    """A site for each qubit, such that all but the rarest pairs are coupled."""
    for kept in _without_rarest(pairs):
        site_of = quick_embedding(kept, chip, options)
        if site_of is not None:
            return _completed(site_of, pairs, count, chip)
    return None


def _without_rarest(pairs: Counter[Edge]) -> Iterator[dict[Edge, int]]:
    """Leaves out 1, 2, 4 and so on. Of equally rare pairs, those that meet last go first."""
    ranked, spare = pairs.most_common(), (1 - SEEDS.least_lattice_share) * pairs.total()
    dropped = 1
    while dropped < len(ranked) and sum(gates for _, gates in ranked[-dropped:]) <= spare:
        yield dict(ranked[:-dropped])
        dropped *= 2


def _completed(site_of: dict[int, int], pairs: Counter[Edge], count: int, chip: Chip) -> Ints:
    """Each qubit that was left out takes the free site nearest its partners."""
    free = np.setdiff1d(np.arange(chip.size), list(site_of.values()))
    for qubit in sorted(set(range(count)) - site_of.keys()):
        partners = [site_of[each] for pair in pairs if qubit in pair for each in pair if each in site_of]
        nearest = int(chip.distance[np.ix_(ints(partners), free)].sum(axis=0).argmin())
        site_of[qubit], free = int(free[nearest]), np.delete(free, nearest)
    return ints([site_of[qubit] for qubit in range(count)])
