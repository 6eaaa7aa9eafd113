"""Builds the initial layouts that the layout searches refine.

A layout here is an array that gives each qubit's site, which is an index into the coupling graph. The qubits are
either put in some order along a list of sites, or placed by simulated annealing so that those with many gates
between them are close. A block is a run of gates on one pair of qubits, and its level is its layer in the
dependency graph.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from ..device.chip import Chip, Floats, Ints, ints
from ..routing.reduced.dependencies import Dependencies
from ..search.workers import Workers
from .anneal_kernel import LayoutAnnealer, PathAnnealer
from .tuning import INITIAL_LAYOUTS

_MAX_MOVES_PER_CALL = 100_000


def order_by_first_use(pairs: Ints) -> Ints:
    """Return the qubits in the order in which they first appear in a block."""
    return ints(np.argsort(np.unique(pairs, return_index=True)[1], kind="stable"))


def order_by_first_level(graph: Dependencies) -> Ints:
    """Return the qubits by the level of their first block, which does not depend on how they are numbered."""
    qubits = np.stack([graph.wire[graph.blocks], graph.partner[graph.blocks]], axis=1)
    return order_by_first_use(qubits)


def smooth_order(order: Ints, weights: InteractionWeights, sweeps: int) -> Ints:
    """Return the order after each qubit has moved `sweeps` times toward the weighted mean of its partners.

    This is the barycenter heuristic of graph drawing.
    """
    count = len(order)
    qubit = np.repeat(np.arange(count), np.diff(weights.first))
    total = np.bincount(qubit, weights.weight)
    place = np.argsort(order).astype(float)
    for _ in range(sweeps):
        place = (place + np.bincount(qubit, weights.weight * place[weights.partner]) / total) / 2
    return ints(np.argsort(place, kind="stable"))


def place_in_order(order: Ints, sites: Sequence[int]) -> Ints:
    """Return the layout that puts the qubit `order[i]` on `sites[i]`."""
    layout = np.empty(len(order), np.int32)
    layout[order] = sites[: len(order)]
    return layout


def find_nearest_sites(chip: Chip, center: int, count: int) -> list[int]:
    """Return the `count` sites nearest to `center`. They are connected, since they include the path to each."""
    return np.argsort(chip.distance[center], kind="stable")[:count].tolist()


class InteractionWeights(NamedTuple):
    """The weighted interaction graph, in compressed sparse rows.

    The partners of qubit `q`, and their weights, are those from `first[q]` up to `first[q + 1]`.
    """

    first: Ints
    partner: Ints
    weight: Ints
    readout_weight: Ints


def weigh_interactions(graph: Dependencies, *, half_life: float, mobility: float) -> InteractionWeights:
    """Return how much it matters that each pair of qubits starts close together.

    Args:
        half_life: The number of levels from the start of the circuit over which a block's weight halves.
        mobility: How strongly a qubit with many partners is expected to move from one to the next. Each partner
            then needs to be near the one before, rather than all of them near the qubit.
    """
    count = graph.num_qubits
    slots = np.flatnonzero(graph.partner >= 0)
    qubit, partner = graph.wire[slots].astype(np.int64), graph.partner[slots].astype(np.int64)
    weight = 0.5 ** (graph.level[slots] / half_life)
    if mobility:
        partners = np.bincount(np.unique(qubit * count + partner) // count)
        stays = np.minimum(1, (INITIAL_LAYOUTS.partners_within_reach / partners) ** mobility)
        changes = np.flatnonzero((qubit[1:] == qubit[:-1]) & (partner[1:] != partner[:-1]))
        before, after, walk = (
            partner[changes],
            partner[changes + 1],
            weight[changes] * (1 - stays[qubit[changes]]),
        )
        weight = np.concatenate([weight * np.minimum(stays[qubit], stays[partner]), walk, walk])
        qubit, partner = np.concatenate([qubit, before, after]), np.concatenate([partner, after, before])
    keys, pair = np.unique(qubit * count + partner, return_inverse=True)
    return InteractionWeights(
        ints(np.searchsorted(keys, np.arange(count + 1) * count)),
        ints(keys % count),
        ints(np.ceil(64 * np.bincount(pair, weight + 0.01))),
        graph.is_measured * 32,
    )


def anneal_layout(
    weights: InteractionWeights, chip: Chip, layout: Ints, work: float, random: Random, workers: Workers
) -> Ints:
    """Return the layout after simulated annealing with geometric cooling, spending about `work` on it."""
    kernel = LayoutAnnealer(weights, chip, layout, random.getrandbits(64))
    work_per_move = 15 + 2 * len(weights.partner) // len(layout)
    moves = min(work / work_per_move, INITIAL_LAYOUTS.max_moves_per_qubit * len(layout))
    # What it typically costs to move a qubit one site away from all its partners.
    step = int(weights.weight.sum()) / len(layout) * chip.typical_cost
    initial_temperature = random.choice(INITIAL_LAYOUTS.initial_temperatures)
    temperatures = step * space_geometrically(initial_temperature, INITIAL_LAYOUTS.final_temperature)
    cool(kernel, temperatures, moves, workers)
    return ints(kernel.get_layout())


def space_geometrically(first: float, last: float) -> Floats:
    """Return the temperature of each stage. `np.geomspace` takes ten times as long, in every trial."""
    return np.asarray(
        first * (last / first) ** (np.arange(INITIAL_LAYOUTS.stages) / (INITIAL_LAYOUTS.stages - 1))
    )


def cool(
    annealer: LayoutAnnealer | PathAnnealer, temperatures: Floats, moves: float, workers: Workers
) -> None:
    """Share so many moves among the temperatures. A long run takes one call for each, so that Ctrl-C is seen."""
    stages = np.maximum(np.rint(temperatures), 1).astype(np.int64)
    for part in [stages] if moves < _MAX_MOVES_PER_CALL else stages[:, None]:
        workers.finish(partial(annealer.run, part, int(moves) // len(stages)))
