"""Moves a qubit off a site with poor readout, where the SWAPs cost less than they save."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator
from itertools import pairwise

from .chip import Chip
from .coupling_map import Edge


def swaps_to_better_readout(
    chip: Chip, measured_sites: Collection[int], movable: Collection[int]
) -> Iterator[Edge]:
    """Each move brings an unmeasured site's content to the poor site, shifting those between by one."""
    measured = set(measured_sites)
    readout = chip.readout_price.tolist()
    best_readout = min((price for site, price in enumerate(readout) if site not in measured), default=0.0)
    for poor in sorted(measured.intersection(movable), key=lambda site: (-readout[site], site)):
        frontier, seen = [(0.0, [poor])], set()
        best_path, lowest = [], readout[poor]
        while frontier and frontier[0][0] + best_readout < lowest:
            price, path = heapq.heappop(frontier)
            site = path[-1]
            if site in seen:
                continue
            seen.add(site)
            if site not in measured and price + readout[site] < lowest:
                best_path, lowest = path, price + readout[site]
            for neighbour in chip.neighbours[site]:
                swap_price = 3.0 * int(chip.edge_price[chip.edge_index[site, neighbour]])
                heapq.heappush(frontier, (price + swap_price, [*path, neighbour]))
        if best_path:
            yield from _shifted(best_path, measured)


def _shifted(path: list[int], measured: set[int]) -> Iterator[Edge]:
    """Frees the first site of the path and fills the last, each measured qubit taking the next one's place."""
    stops = [index for index, site in enumerate(path[:-1]) if site in measured] + [len(path) - 1]
    for start, end in reversed(list(pairwise(stops))):
        yield from pairwise(path[start : end + 1])
    measured.symmetric_difference_update((path[0], path[-1]))
