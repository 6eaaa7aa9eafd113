"""The parts of a chip that a layout search works in. A small one makes every step of the search cheaper."""

from __future__ import annotations

import numpy as np

from ..routing.chip import Chip
from ..routing.graph import Graphs
from ..routing.tuning import SEARCH
from .seeds import nearest_sites


def regions_for(graphs: Graphs, chip: Chip) -> list[Chip]:
    """Compact and connected, with room to spare, and best first."""
    count = len(graphs.qubits)
    size = int(SEARCH.region_factor * count) + 8
    if size >= 0.8 * chip.size:
        return [chip]
    spread = np.partition(chip.distance, count - 1, axis=1)[:, :count].sum(axis=1)
    return [chip.region(sorted(nearest_sites(chip, int(spread.argmin()), size)))]
