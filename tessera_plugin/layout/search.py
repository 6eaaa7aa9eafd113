"""The layout search: varied seeds, each refined by routing there and back, in a tournament."""

from __future__ import annotations

from collections import Counter
from functools import partial
from itertools import cycle, islice
from random import Random
from typing import NamedTuple

from ..device.chip import Chip, Ints
from ..routing.beam.router import BeamRouter
from ..routing.beam.run import Start
from ..routing.beam.swap_trail import steps_along
from ..routing.beam.tournament import Entrant, Tournament, as_given
from ..routing.reduced.block_circuit import BlockCircuit
from ..routing.reduced.dependencies import DependencyViews
from ..routing.reduced.steps import Step
from ..search.options import SearchOptions
from ..search.workers import Workers
from .backbone import Row, nearly_embedded, row_of
from .paths import annealed_path
from .placement import Part
from .regions import Region, regions_for
from .seeds import along, annealed, attractions, first_use_order, nearest_sites, need_order, smoothed
from .tuning import ENTRANTS, Recipe


class Found(NamedTuple):
    """The physical qubit of each interacting logical one, and the steps that route the circuit from there."""

    layout: dict[int, int]
    reduced: BlockCircuit
    steps: list[Step]


def search_layout(part: Part, router: BeamRouter, *, forward_only: bool) -> Found:
    graphs = DependencyViews(router.reduction_of(part.instructions, part.num_qubits), part.measured)
    tournament = Tournament(graphs, router.options, forward_only=forward_only)
    winner = tournament.winner(*_entrants_and_probes(graphs, part.chip, router.options))
    layout, steps = steps_along(winner.route)
    if winner.start.backward:
        layout, steps = winner.final_layout, steps[::-1]
    return Found(dict(zip(graphs.qubits, winner.start.chip.qubits[layout].tolist())), graphs.reduced, steps)


def _entrants_and_probes(
    graphs: DependencyViews, chip: Chip, options: SearchOptions
) -> tuple[list[Entrant], list[Entrant]]:
    regions, random, count = regions_for(graphs, chip), options.random("layout seeds"), len(graphs.qubits)
    pairs = Counter((min(pair), max(pair)) for pair in graphs.pairs.tolist())
    row = row_of(pairs, count)

    def entrant(recipe: Recipe, region: Region) -> Entrant:
        return partial(_start, graphs, row, recipe, region, random.getrandbits(64))

    recipes = islice(
        cycle(ENTRANTS.row_recipes if row else ENTRANTS.recipes), ENTRANTS.most_entrants[options.effort]
    )
    entrants = list(map(entrant, recipes, cycle(regions)))
    probes = [entrant(recipe, regions[0]) for recipe in ENTRANTS.probes]
    is_just_a_row = row is not None and len(pairs) <= count
    if is_just_a_row or (layout := nearly_embedded(pairs, count, chip, options)) is None:
        return entrants, probes
    near = [as_given(Start(chip, layout, each, layout_is_free=True)) for each in ENTRANTS.near_fit_heuristics]
    return near[:-1] + entrants, probes + near


def _start(
    graphs: DependencyViews,
    row: Row | None,
    recipe: Recipe,
    region: Region,
    seed: int,
    work: float,
    workers: Workers,
) -> Start:
    random, chip = Random(seed), region.chip
    backward = random.random() < 0.5
    if recipe.on_path:
        order, closed = row or (_path_order(graphs, recipe, backward=backward), False)
        readout_weight = int(graphs.get().is_measured.sum()) / max(int(graphs.reduced.gates.sum()), 1)
        layout = along(
            order, annealed_path(chip, len(order), readout_weight, work, random, workers, closed=closed)
        )
    else:
        graph = graphs.get(backward=backward, lateness=0.5, in_order=True)
        pulls = attractions(graph, half_life=recipe.half_life, roaming=recipe.roaming)
        order = first_use_order(graphs.pairs[::-1] if backward else graphs.pairs)
        layout = along(order, nearest_sites(chip, region.centre, len(order)))
        layout = annealed(pulls, chip, layout, work, random, workers)
    return Start(chip, layout, recipe.heuristic, backward, layout_is_free=True)


def _path_order(graphs: DependencyViews, recipe: Recipe, *, backward: bool) -> Ints:
    graph = graphs.get(backward=backward, lateness=1.0, in_order=True)
    order = need_order(graph)
    if not recipe.sweeps:
        return order
    pulls = attractions(graph, half_life=recipe.half_life, roaming=recipe.roaming)
    return smoothed(order, pulls, recipe.sweeps)
