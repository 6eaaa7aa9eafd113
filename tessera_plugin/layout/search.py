"""The layout search: varied seeds, each refined by routing there and back, in a tournament."""

from __future__ import annotations

from functools import partial
from itertools import cycle, islice
from random import Random
from typing import NamedTuple

from ..routing.beam import Start
from ..routing.beam_router import BeamRouter
from ..routing.graph import Graphs
from ..routing.plan import Step
from ..routing.problem import Problem
from ..routing.replay import replayed
from ..routing.tournament import Tournament
from ..routing.tuning import SEARCH, Recipe
from ..routing.workers import Workers
from .placement import Part
from .regions import Region, regions_for
from .seeds import along, annealed, attractions, first_use_order, long_path, nearest_sites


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
        partial(_start, graphs, recipe, region, random.getrandbits(64))
        for recipe, region in islice(
            zip(cycle(SEARCH.recipes), cycle(regions)), SEARCH.most_entrants[options.effort]
        )
    ]
    probes = [partial(_start, graphs, recipe, regions[0], random.getrandbits(64)) for recipe in SEARCH.probes]
    winner = Tournament(graphs, options, forward_only=forward_only).winner(entrants, probes)
    layout, steps = replayed(winner.route)
    if winner.start.backward:
        layout, steps = winner.final_layout, steps[::-1]
    return Found(dict(zip(graphs.qubits, winner.start.chip.qubits[layout].tolist())), graphs.problem, steps)


def _start(graphs: Graphs, recipe: Recipe, region: Region, seed: int, work: float, workers: Workers) -> Start:
    random, chip = Random(seed), region.chip
    backward = random.random() < 0.5
    order = first_use_order(graphs.pairs[::-1] if backward else graphs.pairs)
    if recipe.on_path:
        layout = along(order, long_path(chip, len(order), random))
    else:
        graph = graphs.get(backward=backward, lateness=0.5, in_order=True)
        pulls = attractions(graph, half_life=recipe.half_life, roaming=recipe.roaming)
        layout = along(order, nearest_sites(chip, region.centre, len(order)))
        layout = annealed(pulls, chip, layout, work, random, workers)
    return Start(chip, layout, recipe.heuristic, backward, layout_is_free=True)
