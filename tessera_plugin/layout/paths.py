"""Paths and loops through a chip, for circuits whose qubits form a row."""

from __future__ import annotations

from functools import partial
from random import Random

import numpy as np

from ..device.chip import Chip, Ints, ints
from ..search.workers import Workers
from .anneal_kernel import TourAnnealer
from .tuning import SEEDS

_WORK_PER_MOVE = 25


def long_path(chip: Chip, length: int, random: Random) -> list[int]:
    """`length` sites that follow a path, with a jump to the nearest free site wherever it can go no further."""
    path: list[int] = []
    distance = -chip.hops[random.randrange(chip.size)]  # The first leg starts on the rim.
    while len(path) < length:
        distance[path] = chip.size
        path += _depth_first_path(chip, int(distance.argmin()), length - len(path), set(path), random)
        distance = chip.hops[path[-1]].copy()
    return path


def _depth_first_path(chip: Chip, start: int, length: int, taken: set[int], random: Random) -> list[int]:
    """The walk hugs the rim and its own track (Warnsdorff's rule), which leaves the open space in one piece."""
    neighbours = chip.neighbours
    path: list[int] = []
    longest: list[int] = []
    untried = [[start]]
    for _ in range(SEEDS.path_steps_per_site * length):
        if len(path) == length or not untried:
            break
        if untried[-1]:
            site = untried[-1].pop()
            path.append(site)
            taken.add(site)
            onward = [each for each in neighbours[site] if each not in taken]
            onward.sort(key=lambda each: -len(set(neighbours[each]) - taken) - random.random())
            untried.append(onward)
        else:
            longest = max(longest, path, key=len).copy()
            untried.pop()
            taken.difference_update(path[-1:])
            del path[-1:]
    return max(longest, path, key=len)


def annealed_path(
    chip: Chip,
    length: int,
    readout_weight: float,
    work: float,
    random: Random,
    workers: Workers,
    *,
    closed: bool = False,
) -> list[int]:
    """Sites in a row, on good couplers and with few, short jumps.

    Args:
        readout_weight: What a site's readout counts for, beside one gate on each link.
        closed: The last site should be next to the first.
    """
    path = long_path(chip, length, random)
    gap = _gaps(chip, readout_weight)
    tour = ints(path if closed else [*path, chip.size])
    if chip.is_uniform and _price(tour, gap) == (length - 1 + closed) * chip.typical_price:
        return path
    kernel = TourAnnealer(gap, chip, tour, random.getrandbits(64))
    moves = int(min(work / _WORK_PER_MOVE, SEEDS.most_moves_per_qubit * length)) // SEEDS.stages
    hottest = max(SEEDS.first_path_heats) if closed else random.choice(SEEDS.first_path_heats)
    # The cold stage at the end mends flaws that cost less than the last heat.
    for heat in [*np.geomspace(hottest, SEEDS.last_path_heat, SEEDS.stages - 1).tolist(), 0]:
        workers.finish(partial(kernel.run, max(1, round(heat * chip.typical_price)), moves))
    best = min(tour, kernel.tour(), key=lambda each: _price(each, gap))
    return np.roll(best, -1 - best.argmax())[:length].tolist()


def _gaps(chip: Chip, readout_weight: float) -> Ints:
    """What it costs for two sites to follow one another. The extra row and column are for the ends of a path."""
    gap = np.zeros((chip.size + 1, chip.size + 1), np.int32)
    gap[:-1, :-1] = 2 * chip.distance - chip.distance // np.maximum(chip.hops, 1)
    half_readout = ints([*(chip.readout_price - chip.readout_price.min()) * readout_weight / 2, 0])
    return gap + half_readout + half_readout[:, None]


def _price(tour: Ints, gap: Ints) -> int:
    return int(gap[tour, np.roll(tour, 1)].sum())
