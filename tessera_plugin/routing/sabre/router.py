"""Routes with SABRE (arXiv:1809.02573), keeping the cheapest of several trials that differ in their seeds."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...device.chip import Chip, Ints, ints
from ...ir.circuit import TesseraInstruction
from ...search.options import AllowedRewrites, SearchOptions
from ...search.workers import Workers
from ..beam.swap_plan import SwapPlan, replay_swaps
from ..reduced.block_circuit import BlockCircuit
from ..reduced.dependencies import Dependencies, DependencyViews, check_layout_for_kernel
from ..reduced.steps_kernel import expand_steps
from ..schedule import Router, Schedule
from .sabre_kernel import SabreTrial
from .tuning import SABRE


class Trial(NamedTuple):
    """The result of one trial: the summed cost of the SWAPs' couplers, their edges, and the final layout."""

    cost: int
    swaps: Ints
    final_layout: Ints


def run_trial(graph: Dependencies, chip: Chip, layout: Ints, seed: int, workers: Workers) -> Trial:
    check_layout_for_kernel(graph, chip, layout)
    kernel = SabreTrial(graph, chip, layout, SABRE, seed)
    workers.finish(kernel.advance)
    swaps, final_layout = kernel.get_result()
    return Trial(int(chip.edge_cost[swaps].sum()), swaps, final_layout)


class SabreRouter(Router):
    """The `tessera_sabre` router. It keeps the order of the gates on each qubit, and only adds SWAPs."""

    def __init__(self, options: SearchOptions) -> None:
        self.options, self.by_error = options, options.by_error

    def schedule(
        self,
        instructions: Sequence[TesseraInstruction],
        placement: Sequence[int],
        chip: Chip,
        measured: Collection[int] = (),
    ) -> Schedule:
        graphs = DependencyViews(BlockCircuit(instructions, len(placement), AllowedRewrites()))
        graph, layout = graphs.get(), ints([placement[qubit] for qubit in graphs.qubits])
        random = self.options.random("sabre routing")
        seeds = [random.getrandbits(64) for _ in range(SABRE.routing_trials[self.options.effort])]
        with Workers(self.options.threads) as workers:
            trials = workers.map(lambda seed: run_trial(graph, chip, layout, seed, workers), seeds)
        best = min(trials, key=lambda trial: trial.cost)
        return expand_steps(graphs.reduced, replay_swaps(SwapPlan(graph, chip, layout, best.swaps))[1])
