"""Greedy placement: the pairs that meet most often get the closest free sites."""

from __future__ import annotations

import numpy as np

from ..device.chip import UNREACHABLE, Ints
from ..ir.unitaries import Mask
from .placement import Part


def dense_layout(part: Part) -> dict[int, int]:
    chip = part.chip
    site_of: dict[int, int] = {}
    is_free = np.ones(chip.size, dtype=bool)
    # Ties go to the site nearest those already taken, or at first to the centre, to keep the layout compact.
    remoteness = chip.distance.mean(axis=1)

    def take(qubit: int, distance: Ints) -> None:
        free = np.flatnonzero(is_free)
        site = site_of[qubit] = int(free[np.lexsort((remoteness[free], distance[free]))[0]])
        is_free[site] = False
        remoteness[:] += chip.distance[site]

    for (a, b), _ in part.pairs.most_common():
        if a not in site_of and b not in site_of:
            take(a, _distance_to_nearest_free(part, is_free))
        for placed, other in ((a, b), (b, a)):
            if other not in site_of and placed in site_of:
                take(other, chip.distance[site_of[placed]])
    return {qubit: int(chip.qubits[site]) for qubit, site in site_of.items()}


def _distance_to_nearest_free(part: Part, is_free: Mask) -> Ints:
    chip = part.chip
    nearest = np.full(chip.size, UNREACHABLE, np.int32)
    is_open = is_free[chip.edges].all(axis=1)
    if is_open.any():
        for ends in chip.edges[is_open].T:
            np.minimum.at(nearest, ends, chip.edge_price[is_open])
        return nearest
    free = np.flatnonzero(is_free)
    nearest[free] = np.partition(chip.distance[np.ix_(free, free)], 1, axis=1)[:, 1]
    return nearest
