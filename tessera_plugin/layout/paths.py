"""Finds paths and cycles in the coupling graph, on which to place a circuit whose qubits form a chain or a ring.

A depth-first search finds a first path, and simulated annealing shortens its jumps and moves it to better
couplers. A site is an index into the coupling graph.
"""

from __future__ import annotations

from random import Random

import numpy as np

from ..device.chip import Chip, Ints, ints
from ..search.workers import Workers
from .anneal_kernel import PathAnnealer
from .initial_layouts import cool, space_geometrically
from .tuning import INITIAL_LAYOUTS

_WORK_PER_MOVE = 25


def find_long_path(chip: Chip, length: int, random: Random) -> list[int]:
    """Return `length` sites that follow a path, with a jump to the nearest free site at each dead end."""
    path: list[int] = []
    distance = -chip.hops[random.randrange(chip.size)]  # The path starts at the boundary of the graph.
    while len(path) < length:
        distance[path] = chip.size
        path += _search_depth_first(chip, int(distance.argmin()), length - len(path), set(path), random)
        distance = chip.hops[path[-1]].copy()
    return path


def _search_depth_first(chip: Chip, start: int, length: int, taken: set[int], random: Random) -> list[int]:
    """Return the longest path found from `start`, of at most `length` sites.

    The site with the fewest free neighbors goes first (Warnsdorff's rule), which tends to keep the free sites
    connected.
    """
    neighbors = chip.neighbors
    path: list[int] = []
    longest: list[int] = []
    untried = [[start]]
    for _ in range(INITIAL_LAYOUTS.path_steps_per_site * length):
        if len(path) == length or not untried:
            break
        if untried[-1]:
            site = untried[-1].pop()
            path.append(site)
            taken.add(site)
            onward = [each for each in neighbors[site] if each not in taken]
            onward.sort(key=lambda each: -len(set(neighbors[each]) - taken) - random.random())
            untried.append(onward)
        else:
            longest = max(longest, path, key=len).copy()
            untried.pop()
            taken.difference_update(path[-1:])
            del path[-1:]
    return max(longest, path, key=len)


def anneal_path(
    chip: Chip,
    length: int,
    readout_weight: float,
    work: float,
    random: Random,
    workers: Workers,
    *,
    closed: bool = False,
) -> list[int]:
    """Return `length` sites in order, joined by good couplers and with few, short jumps.

    Args:
        readout_weight: The weight of a site's readout cost, relative to one gate on each coupler of the path.
        closed: Whether the last site should be next to the first.
    """
    path = find_long_path(chip, length, random)
    step_cost = _compute_step_costs(chip, readout_weight)
    cycle = ints(path if closed else [*path, chip.size])
    if chip.is_uniform and _compute_cycle_cost(cycle, step_cost) == (length - 1 + closed) * chip.typical_cost:
        return path
    kernel = PathAnnealer(step_cost, chip, cycle, random.getrandbits(64))
    moves = min(work / _WORK_PER_MOVE, INITIAL_LAYOUTS.max_moves_per_qubit * length)
    initial_temperature = (
        max(INITIAL_LAYOUTS.initial_path_temperatures)
        if closed
        else random.choice(INITIAL_LAYOUTS.initial_path_temperatures)
    )
    # The last stage, at zero temperature, removes flaws that cost less than the temperature before it.
    temperatures = space_geometrically(initial_temperature, INITIAL_LAYOUTS.final_path_temperature)
    cool(kernel, np.append(chip.typical_cost * temperatures, 0), moves, workers)
    best = min(cycle, kernel.get_cycle(), key=lambda each: _compute_cycle_cost(each, step_cost))
    return np.roll(best, -1 - best.argmax())[:length].tolist()


def _compute_step_costs(chip: Chip, readout_weight: float) -> Ints:
    """Return the cost for each two sites to follow one another. The extra row and column are for a path's ends."""
    step_cost = np.zeros((chip.size + 1, chip.size + 1), np.int32)
    step_cost[:-1, :-1] = 2 * chip.distance - chip.distance // np.maximum(chip.hops, 1)
    half_readout = ints([*(chip.readout_cost - chip.readout_cost.min()) * readout_weight / 2, 0])
    return step_cost + half_readout + half_readout[:, None]


def _compute_cycle_cost(cycle: Ints, step_cost: Ints) -> int:
    return int(step_cost[cycle, np.roll(cycle, 1)].sum())
