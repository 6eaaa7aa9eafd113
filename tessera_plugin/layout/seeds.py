"""Starting layouts for the searches."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from ..device.chip import Chip, Ints, ints
from ..routing.reduced.dependencies import Dependencies
from ..search.workers import Workers
from .anneal_kernel import Annealer
from .tuning import SEEDS


def first_use_order(pairs: Ints) -> Ints:
    """The qubits in the order in which they first appear in a block."""
    return ints(np.argsort(np.unique(pairs, return_index=True)[1], kind="stable"))


def need_order(graph: Dependencies) -> Ints:
    """The qubits by the level of their first block. Unlike the order as written, this owes nothing to numbering."""
    qubits = np.stack([graph.wire[graph.blocks], graph.partner[graph.blocks]], axis=1)
    return first_use_order(qubits)


def smoothed(order: Ints, pulls: Attractions, sweeps: int) -> Ints:
    """Moves each qubit of a row, again and again, towards the middle of its partners."""
    count = len(order)
    qubit = np.repeat(np.arange(count), np.diff(pulls.first))
    total = np.bincount(qubit, pulls.weight)
    place = np.argsort(order).astype(float)
    for _ in range(sweeps):
        place = (place + np.bincount(qubit, pulls.weight * place[pulls.partner]) / total) / 2
    return ints(np.argsort(place, kind="stable"))


def along(order: Ints, sites: Sequence[int]) -> Ints:
    layout = np.empty(len(order), np.int32)
    layout[order] = sites[: len(order)]
    return layout


def nearest_sites(chip: Chip, centre: int, count: int) -> list[int]:
    """A connected set, since the cheapest path to each of its sites lies within it."""
    return np.argsort(chip.distance[centre], kind="stable")[:count].tolist()


class Attractions(NamedTuple):
    """Qubit `q` is drawn to the partners, with the weights, from `first[q]` up to `first[q + 1]`."""

    first: Ints
    partner: Ints
    weight: Ints
    readout_weight: Ints


def attractions(graph: Dependencies, *, half_life: float, roaming: float) -> Attractions:
    """
    Args:
        half_life: A block counts half as much for every so many levels that it lies from the start.
        roaming: How far a qubit with many partners is expected to visit them in turn. It then needs each to be
            near the one before, rather than all of them near itself.
    """
    count = graph.num_qubits
    slots = np.flatnonzero(graph.partner >= 0)
    qubit, partner = graph.wire[slots].astype(np.int64), graph.partner[slots].astype(np.int64)
    weight = 0.5 ** (graph.level[slots] / half_life)
    if roaming:
        partners = np.bincount(np.unique(qubit * count + partner) // count)
        stays = np.minimum(1, (SEEDS.partners_at_home / partners) ** roaming)
        turns = np.flatnonzero((qubit[1:] == qubit[:-1]) & (partner[1:] != partner[:-1]))
        before, after, walk = partner[turns], partner[turns + 1], weight[turns] * (1 - stays[qubit[turns]])
        weight = np.concatenate([weight * np.minimum(stays[qubit], stays[partner]), walk, walk])
        qubit, partner = np.concatenate([qubit, before, after]), np.concatenate([partner, after, before])
    keys, pair = np.unique(qubit * count + partner, return_inverse=True)
    return Attractions(
        ints(np.searchsorted(keys, np.arange(count + 1) * count)),
        ints(keys % count),
        ints(np.ceil(64 * np.bincount(pair, weight + 0.01))),
        graph.is_measured * 32,
    )


def annealed(
    pulls: Attractions, chip: Chip, layout: Ints, work: float, random: Random, workers: Workers
) -> Ints:
    kernel = Annealer(pulls, chip, layout, random.getrandbits(64))
    work_per_move = 15 + 2 * len(pulls.partner) // len(layout)
    moves = int(min(work / work_per_move, SEEDS.most_moves_per_qubit * len(layout))) // SEEDS.stages
    # What it typically costs to move a qubit one site away from all its partners.
    step = int(pulls.weight.sum()) / len(layout) * chip.typical_price
    hottest = random.choice(SEEDS.first_heats)
    for heat in np.geomspace(hottest, SEEDS.last_heat, SEEDS.stages).tolist():
        workers.finish(partial(kernel.run, max(1, round(step * heat)), moves))
    return ints(kernel.layout())
