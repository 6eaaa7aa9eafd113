"""Finds a caterpillar in the coupling graph on which a parity network is cheap.

A caterpillar is a path, the spine, with leaves on it. Each sweep of the network takes two gates for a site of the
spine and one for a leaf, and uses one site fewer than the sweep before. A beam search adds one site at a time.
"""

from __future__ import annotations

from operator import itemgetter

from ..device.chip import Chip, cache_on_chip
from .tuning import INITIAL_LAYOUTS

# Its cost, its sites, the index of the site that each hangs on, and the index of its tip, which ends the spine.
_Caterpillar = tuple[int, tuple[int, ...], tuple[int, ...], int]


@cache_on_chip
def find_caterpillar(chip: Chip, size: int) -> tuple[int, ...] | None:
    """Return, for each site in the order of growth, the index of the one that it hangs on. None if none is found."""
    # The key is the site of the tip, and a bit for each site in use.
    grown: dict[tuple[int, int], _Caterpillar] = {
        (site, 1 << site): (0, (site,), (0,), 0) for site in range(chip.size)
    }
    beam, edge_cost = list(grown.items()), chip.edge_cost.tolist()
    around = [sum(1 << each for each in neighbors) for neighbors in chip.neighbors]
    for index in range(1, size):
        grown = {}
        for (end, used), (cost, sites, parents, tip) in beam:
            for site in chip.neighbors[end]:
                if used >> site & 1:
                    continue
                gate_cost, now_used = (size - index) * edge_cost[chip.edge_index[end, site]], used | 1 << site
                for gates, new_tip, new_end in ((1, tip, end), (2, index, site)):
                    if around[new_end] & ~now_used or index == size - 1:
                        new = (cost + gates * gate_cost, (*sites, site), (*parents, tip), new_tip)
                        if new < grown.setdefault((new_end, now_used), new):
                            grown[new_end, now_used] = new
        beam = sorted(grown.items(), key=itemgetter(1))[: INITIAL_LAYOUTS.caterpillar_width]
    return beam[0][1][2] if beam else None
