"""Chooses the regions of the coupling graph in which the layout search works.

A small region makes every step of the search cheaper. A site is an index into a coupling graph.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..device.chip import Chip, Ints, cache_on_chip, ints
from ..routing.reduced.dependencies import DependencyViews
from .initial_layouts import find_nearest_sites
from .tuning import INITIAL_LAYOUTS


class Region(NamedTuple):
    """A connected subgraph with sites to spare, and the site in it around which initial layouts are built."""

    chip: Chip
    center: int


def choose_regions(graphs: DependencyViews, chip: Chip, *, for_ring: bool = False) -> list[Region]:
    """Return the regions, best first. If all sites and couplers cost the same, only the most compact is returned."""
    count = len(graphs.qubits)
    nearest = _find_nearest_to_each(chip, count)
    estimate = np.take_along_axis(chip.distance, nearest, axis=1).mean(axis=1)
    if not chip.is_uniform:
        # Gates and SWAPs cost in proportion to the error-weighted distances, and readout comes on top.
        gates = float(graphs.reduced.gates.sum()) * INITIAL_LAYOUTS.gates_after_routing
        measured = int(graphs.get().is_measured.sum())
        estimate = estimate / np.median(estimate) * chip.typical_cost * gates
        estimate += chip.readout_cost[nearest].mean(axis=1) * measured
    centers: list[int] = []
    for site in np.argsort(estimate, kind="stable").tolist():
        if len(centers) == (1 if chip.is_uniform else INITIAL_LAYOUTS.max_regions):
            break
        if all(chip.hops[site, center] > 2 for center in centers):
            centers.append(site)
    factor = INITIAL_LAYOUTS.ring_region_factor if for_ring else INITIAL_LAYOUTS.region_factor
    return [_build_region(chip, center, int(factor * count) + 8) for center in centers]


def connect_sites(chip: Chip, sites: Sequence[int]) -> list[int] | None:
    """Return the sites and the few others that connect them, or None if no couplers do."""
    reached = next(set(component) for component in chip.components if sites[0] in component)
    if not reached.issuperset(sites):
        return None
    joined = list(sites)
    while len((inside := chip.region(joined)).components) > 1:
        main = inside.qubits[inside.components[0]]
        others = np.setdiff1d(joined, main)
        here, there = np.unravel_index(chip.hops[np.ix_(main, others)].argmin(), (len(main), len(others)))
        joined.append(min(chip.neighbors[main[here]], key=lambda site: chip.hops[site, others[there]]))
    return joined


@cache_on_chip
def _find_nearest_to_each(chip: Chip, count: int) -> Ints:
    return ints(np.argsort(chip.distance, axis=1, kind="stable")[:, :count])


def _build_region(chip: Chip, center: int, size: int) -> Region:
    if size >= 0.8 * chip.size:
        return Region(chip, center)
    sites = sorted(find_nearest_sites(chip, center, size))
    return Region(chip.region(sites), sites.index(center))
