"""The layout search, for a circuit that needs SWAPs.

A trial pairs an initial layout with a routing heuristic. Initial layouts come from simulated annealing, from a
path through the coupling graph, or from an embedding of all but the rarest pairs of qubits. As in SABRE, each is
refined by routing forward and backward, and successive halving gives the best trials more of the budget. A pilot
is a trial that always runs, with a narrow beam.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import cycle, islice
from math import inf
from random import Random
from typing import NamedTuple

from ..device.chip import Chip, Ints, ints
from ..device.coupling_map import undirected
from ..routing.beam.router import BeamRouter
from ..routing.beam.run import BeamStart
from ..routing.beam.successive_halving import StartFactory, SuccessiveHalving, make_fixed_factory
from ..routing.beam.swap_plan import replay_swaps
from ..routing.reduced.dependencies import DependencyViews
from ..routing.reduced.steps_kernel import Step
from ..search.options import SearchOptions
from ..search.workers import Workers
from .initial_layouts import (
    anneal_layout,
    find_nearest_sites,
    order_by_first_level,
    order_by_first_use,
    place_in_order,
    smooth_order,
    weigh_interactions,
)
from .near_embedding import Chain, find_chain, find_near_embedding
from .paths import anneal_path
from .placement import Subproblem
from .regions import Region, choose_regions
from .tuning import TRIALS, TrialSpec


class LayoutResult(NamedTuple):
    """The physical qubit of each interacting logical one, and the steps that route the circuit from there."""

    layout: dict[int, int]
    steps: list[Step]


class LayoutSearch:
    """One search. Its pilots run at once, and the other trials in `finish`.

    Args:
        start: The physical qubit of each logical one, if the search is to start from there alone.
        forward_only: Rules out a routing that was found backward.
    """

    def __init__(
        self,
        problem: Subproblem,
        router: BeamRouter,
        start: Mapping[int, int] | None = None,
        *,
        forward_only: bool,
    ) -> None:
        self.problem = problem
        graphs = self._graphs = DependencyViews(
            router.get_block_circuit(problem.instructions, problem.num_qubits), problem.measured
        )
        if start is None:
            trials, pilots = _build_trials_and_pilots(graphs, problem.chip, router.options)
        else:
            layout = ints([problem.chip.site_of[start[qubit]] for qubit in graphs.qubits])
            trials = pilots = _make_trials_from(problem.chip, layout)
        self._halving = SuccessiveHalving(graphs, router.options, trials, pilots, forward_only=forward_only)

    def count_pilot_gates(self) -> int:
        return self._halving.pilot.gates

    def finish(self, to_beat: float = inf) -> LayoutResult:
        """Return the best layout found, with its routing. Little is spent if that is far behind `to_beat` gates."""
        best = self._halving.find_best(to_beat)
        layout, steps = replay_swaps(best.plan)
        if best.start.backward:
            layout, steps = best.final_layout, steps[::-1]
        return LayoutResult(dict(zip(self._graphs.qubits, best.start.chip.qubits[layout].tolist())), steps)


def _build_trials_and_pilots(
    graphs: DependencyViews, chip: Chip, options: SearchOptions
) -> tuple[list[StartFactory], list[StartFactory]]:
    random, count = options.random("layout seeds"), len(graphs.qubits)
    pairs = Counter(undirected(*pair) for pair in graphs.pairs.tolist())
    chain = find_chain(pairs, count)
    regions = choose_regions(graphs, chip, for_ring=chain is not None and chain.closed)

    def make_factory(spec: TrialSpec, region: Region) -> StartFactory:
        return partial(_build_start, graphs, chain, spec, region, random.getrandbits(64))

    specs = list(TRIALS.chain_specs if chain else TRIALS.specs)
    if not chain and count <= TRIALS.max_cycle_qubits:
        specs.insert(TRIALS.cycle_position, TRIALS.cycle_spec)
    trials = list(map(make_factory, islice(cycle(specs), TRIALS.max_trials[options.effort]), cycle(regions)))
    pilots = [make_factory(spec, regions[0]) for spec in TRIALS.pilots]
    is_exact_chain = chain is not None and len(pairs) <= count
    if is_exact_chain or (layout := find_near_embedding(pairs, count, chip, options)) is None:
        return trials, pilots
    near = _make_trials_from(chip, layout)
    return near[:-1] + trials, pilots + near


def _make_trials_from(chip: Chip, layout: Ints) -> list[StartFactory]:
    heuristics = TRIALS.near_embedding_heuristics
    return [make_fixed_factory(BeamStart(chip, layout, each, layout_is_free=True)) for each in heuristics]


def _build_start(
    graphs: DependencyViews,
    chain: Chain | None,
    spec: TrialSpec,
    region: Region,
    seed: int,
    work: float,
    workers: Workers,
) -> BeamStart:
    """Build the initial layout that `spec` describes, spending about `work` on it."""
    random, chip = Random(seed), region.chip
    backward = random.random() < 0.5
    if spec.on_path:
        order, closed = chain or (_order_for_path(graphs, spec, backward=backward), spec.closed)
        readout_weight = int(graphs.get().is_measured.sum()) / max(int(graphs.reduced.gates.sum()), 1)
        layout = place_in_order(
            order, anneal_path(chip, len(order), readout_weight, work, random, workers, closed=closed)
        )
    else:
        graph = graphs.get(backward=backward, lateness=0.5, in_order=True)
        weights = weigh_interactions(graph, half_life=spec.half_life, mobility=spec.mobility)
        order = order_by_first_use(graphs.pairs[::-1] if backward else graphs.pairs)
        layout = place_in_order(order, find_nearest_sites(chip, region.center, len(order)))
        layout = anneal_layout(weights, chip, layout, work, random, workers)
    return BeamStart(chip, layout, spec.heuristic, backward, layout_is_free=True)


def _order_for_path(graphs: DependencyViews, spec: TrialSpec, *, backward: bool) -> Ints:
    """Return the order in which the qubits go along a path, for a circuit that does not form a chain."""
    graph = graphs.get(backward=backward, lateness=1.0, in_order=True)
    order = order_by_first_level(graph)
    if not spec.sweeps:
        return order
    weights = weigh_interactions(graph, half_life=spec.half_life, mobility=spec.mobility)
    return smooth_order(order, weights, spec.sweeps)
