"""Starting layouts for the searches, and the part of the chip that they search in."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

import numpy as np

from ..routing.chip import Chip, Ints, ints
from ..routing.graph import Graphs
from .anneal_kernel import Annealer

_PATH_ATTEMPTS = 4


def long_path(chip: Chip, length: int, random: Random) -> list[int]:
    """`length` sites that follow a path as far as one is found, and then jump to the nearest free site.

    The walk hugs what it has visited (Warnsdorff's rule), which keeps the path folded up small.
    """
    best: tuple[int, list[int]] | None = None
    remoteness = chip.hops.max(axis=1)
    ends = np.flatnonzero(remoteness >= remoteness.max() - (chip.size > 2 * length) * chip.size).tolist()
    for _ in range(_PATH_ATTEMPTS):
        path, jumps = [random.choice(ends)], 0
        is_free = np.ones(chip.size, dtype=bool)
        exits = [len(each) for each in chip.neighbours]
        while len(path) < length:
            here = path[-1]
            is_free[here] = False
            options = []
            for site in chip.neighbours[here]:
                exits[site] -= 1
                if is_free[site]:
                    options.append((exits[site] or chip.size, random.random(), site))
            if options:
                path.append(min(options)[2])
            else:
                path.append(int(np.where(is_free, chip.hops[here], chip.size).argmin()))
                jumps += int(chip.hops[here, path[-1]]) - 1
        if best is None or jumps < best[0]:
            best = (jumps, path)
        if jumps == 0:
            break
    assert best is not None
    return best[1]


def first_use_order(pairs: Ints) -> Ints:
    """The qubits in the order in which they first appear in a block."""
    return ints(np.argsort(np.unique(pairs, return_index=True)[1], kind="stable"))


def mean_use_order(pairs: Ints) -> Ints:
    """The qubits by the average time of their blocks."""
    times = np.repeat(np.arange(len(pairs)), 2)
    return ints(np.argsort(np.bincount(pairs.ravel(), times) / np.bincount(pairs.ravel()), kind="stable"))


def along(order: Ints, sites: list[int]) -> Ints:
    layout = np.empty(len(order), np.int32)
    layout[order] = sites[: len(order)]
    return layout


def nearest_sites(chip: Chip, centre: int, count: int) -> list[int]:
    return np.argsort(chip.distance[centre], kind="stable")[:count].tolist()


class WeightedPairs(NamedTuple):
    """Qubit `q` has the partners and weights from `first[q]` up to `first[q + 1]`."""

    first: Ints
    partner: Ints
    weight: Ints
    readout_weight: Ints


def weighted_pairs(graphs: Graphs, *, backward: bool, half_life: float) -> WeightedPairs:
    """Each block counts half as much for every `half_life` levels that it lies from the start."""
    graph = graphs.get(backward=backward)
    count = graph.num_qubits
    slots = np.flatnonzero(graph.partner >= 0)
    weights = 1 + np.rint(64 * 0.5 ** (graph.level[slots] / half_life))
    keys, pair = np.unique(
        graph.wire[slots].astype(np.int64) * count + graph.partner[slots], return_inverse=True
    )
    first = np.searchsorted(keys, np.arange(count + 1) * count)
    return WeightedPairs(
        ints(first), ints(keys % count), ints(np.bincount(pair, weights)), graph.is_measured * 32
    )


def annealed(pairs: WeightedPairs, chip: Chip, layout: Ints, heat: float, moves: int, seed: int) -> Ints:
    """`heat` is the first temperature, in typical prices of moving a typical qubit one site."""
    kernel = Annealer(pairs, chip, layout, seed)
    stages = 24
    pull = int(pairs.weight.sum()) / len(layout) * chip.typical_price
    for stage in range(stages):
        temperature = pull * heat * (0.02 / heat) ** (stage / (stages - 1))
        kernel.run(max(1, round(temperature)), moves // stages)
    return kernel.layout()
