"""The parts of a chip that a layout search works in. A small one makes every step of the search cheaper."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..device.chip import Chip
from ..routing.reduced.dependencies import DependencyViews
from .seeds import nearest_sites
from .tuning import SEEDS


class Region(NamedTuple):
    """A connected chip with room to spare, and the site in it around which to start."""

    chip: Chip
    centre: int


def regions_for(graphs: DependencyViews, chip: Chip) -> list[Region]:
    """Best first. On a uniform chip the most compact one is enough."""
    count = len(graphs.qubits)
    nearest = np.argsort(chip.distance, axis=1, kind="stable")[:, :count]
    promise = np.take_along_axis(chip.distance, nearest, axis=1).mean(axis=1)
    if not chip.is_uniform:
        # Gates and SWAPs cost in proportion to the priced distances, and readout comes on top.
        gates = float(graphs.reduced.gates.sum()) * SEEDS.gates_after_routing
        measured = int(graphs.get().is_measured.sum())
        promise = promise / np.median(promise) * chip.typical_price * gates
        promise += chip.readout_price[nearest].mean(axis=1) * measured
    centres: list[int] = []
    for site in np.argsort(promise, kind="stable").tolist():
        if len(centres) == (1 if chip.is_uniform else SEEDS.most_regions):
            break
        if all(chip.hops[site, centre] > 2 for centre in centres):
            centres.append(site)
    return [_around(chip, centre, int(SEEDS.region_factor * count) + 8) for centre in centres]


def _around(chip: Chip, centre: int, size: int) -> Region:
    if size >= 0.8 * chip.size:
        return Region(chip, centre)
    sites = sorted(nearest_sites(chip, centre, size))
    return Region(chip.region(sites), sites.index(centre))
