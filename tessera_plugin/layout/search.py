"""The layout search: varied seeds, each refined by routing there and back, in a tournament."""

from __future__ import annotations

from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from ..routing.beam import Start
from ..routing.beam_router import BeamRouter
from ..routing.chip import Chip
from ..routing.graph import Graphs
from ..routing.plan import Step
from ..routing.problem import Problem
from ..routing.replay import replayed
from ..routing.tournament import Tournament
from ..routing.tuning import SEARCH
from .placement import Part
from .regions import regions_for
from .seeds import along, annealed, first_use_order, long_path, mean_use_order, weighted_pairs


class Found(NamedTuple):
    """The physical qubit of each interacting logical one, and the steps that route the problem from there."""

    layout: dict[int, int]
    problem: Problem
    steps: list[Step]


def search_layout(part: Part, router: BeamRouter, *, forward_only: bool) -> Found:
    options = router.options
    graphs = Graphs(router.problem_of(part.instructions, part.num_qubits), part.measured)
    regions = regions_for(graphs, part.chip)
    random = options.random("layout seeds")
    entrants = [
        partial(_entrant, graphs, regions, index, random.getrandbits(64))
        for index in range(SEARCH.entrants[options.effort])
    ]
    winner = Tournament(graphs, options, forward_only=forward_only).winner(entrants)
    layout, steps = replayed(winner.route)
    if winner.start.backward:
        layout, steps = winner.final_layout, steps[::-1]
    return Found(dict(zip(graphs.qubits, winner.start.chip.qubits[layout].tolist())), graphs.problem, steps)


def _entrant(graphs: Graphs, regions: list[Chip], index: int, seed: int) -> Start:
    """Heuristics, kinds of seed and regions all vary from one entrant to the next."""
    random = Random(seed)
    count = len(SEARCH.heuristics)
    kind = (index + index // count) % 4
    chip = regions[index % len(regions)]
    backward = random.random() < 0.5
    pairs = graphs.pairs[::-1] if backward else graphs.pairs
    order = mean_use_order(pairs) if kind == 2 else first_use_order(pairs)
    layout = along(order, long_path(chip, len(order), random))
    if kind % 2:
        half_life = random.choice((3, 10)) if kind == 3 else np.inf
        weights = weighted_pairs(graphs, backward=backward, half_life=half_life)
        heat = random.choice((0.15, 0.5, 1.5))
        layout = annealed(
            weights, chip, layout, heat, SEARCH.annealing_moves * len(order), random.getrandbits(64)
        )
    return Start(chip, layout, SEARCH.heuristics[index % count], backward, layout_is_free=True)
