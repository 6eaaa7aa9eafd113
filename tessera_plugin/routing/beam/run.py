"""Runs one beam search: checks its inputs, builds the kernel's integer tables, and collects the result.

A search starts from one layout with one heuristic, and keeps the `width` best partial routings after each SWAP. A
block is a run of gates on one pair of qubits, and its level is its layer in the dependency graph.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...device.chip import GATE_COST, UNREACHABLE, Chip, Ints, cache_on_chip, ints
from ...search.options import SearchOptions
from ...search.workers import Workers
from ..reduced.dependencies import DependencyViews, check_layout_for_kernel
from .beam_kernel import BeamSearch
from .routings_kernel import PartialRoutings
from .swap_plan import Lookahead, SwapPlan, count_gates
from .tuning import BEAM, Heuristic

_FULL_WEIGHT = 512  # As in constants.pxd.


@dataclass(frozen=True)
class BeamStart:
    """The layout from which a search starts, and the heuristic that guides it.

    Attributes:
        backward: Whether to route the circuit from its end. Read in reverse, the result is as valid as any other.
        layout_is_free: Whether the search may change the layout, by SWAPs on qubits that have done nothing yet.
    """

    chip: Chip
    layout: Ints
    heuristic: Heuristic
    backward: bool = False
    layout_is_free: bool = False


@dataclass(frozen=True)
class BeamResult:
    """A complete routing.

    Attributes:
        score: Its cost in gates on a typical coupler, including the weighted depth. Lower is better.
        rough_gates: A rough size of the routed circuit, from which the budget is set.
        work: The operations that the kernel counted while finding it.
    """

    start: BeamStart
    plan: SwapPlan
    final_layout: Ints
    score: float
    rough_gates: int
    work: int

    @cached_property
    def gates(self) -> int:
        """The two-qubit gates of the routed circuit."""
        return count_gates(self.plan)


class _KernelSettings(NamedTuple):
    """The settings of one search, as the integers that `BeamSearch` uses.

    Attributes:
        width: The number of partial routings that each step keeps.
        max_idle_swaps: The SWAPs that a routing may make without running a block.
        depth_weight: What each layer of depth adds to a routing's rank.
        progress_weight: What each block that has not run adds to the rank.
        min_gain: `Heuristic.min_gain`, times the full weight.
    """

    width: int
    max_idle_swaps: int
    depth_weight: int
    progress_weight: int
    min_gain: int


def run_beam(
    graphs: DependencyViews, start: BeamStart, width: int, options: SearchOptions, seed: int, workers: Workers
) -> BeamResult:
    """Return the best routing that one search finds."""
    chip, heuristic = start.chip, start.heuristic
    graph = graphs.get(backward=start.backward, lateness=heuristic.lateness, in_order=heuristic.in_order)
    check_layout_for_kernel(graph, chip, start.layout)
    depth_cost = options.depth_cost + compute_waiting_cost(chip, graph.num_qubits)
    gate = chip.typical_cost * _FULL_WEIGHT
    settings = _KernelSettings(
        width,
        BEAM.max_idle_swaps + chip.size * (2 if start.layout_is_free else 1),
        round(depth_cost * gate),
        round(heuristic.progress * gate),
        round(heuristic.min_gain * _FULL_WEIGHT),
    )
    max_extended_size = max(64, BEAM.extended_blocks_per_qubit * graph.num_qubits)
    fused_swap_cost = (
        BEAM.fused_swap_cost_before_rewriting if options.will_be_rewritten and chip.is_uniform else 1
    )
    lookahead = Lookahead(
        _compute_distance_cost(chip, heuristic),
        _compute_weight_by_lag(heuristic),
        max_extended_size,
        ints(np.where(graph.swap_gates == 1, fused_swap_cost, graph.swap_gates)),
    )
    kernel = BeamSearch(
        PartialRoutings(graph, chip, lookahead, 2 * width, seed), graph, chip, settings, start.backward
    )
    kernel.start(start.layout, start.layout_is_free)
    workers.finish(kernel.advance)
    swaps = kernel.get_swaps()
    block_gates = int(graphs.reduced.gates.sum())
    cost = kernel.best_cost + block_gates * chip.typical_cost
    if start.backward:
        cost += chip.readout_cost[start.layout] @ graph.is_measured
    return BeamResult(
        start,
        SwapPlan(graph, chip, start.layout, swaps, start.layout_is_free),
        kernel.get_final_layout(),
        (cost + depth_cost * chip.typical_cost * kernel.best_depth) / GATE_COST,
        block_gates // 2 + 3 * len(swaps),
        kernel.get_work(),
    )


def compute_waiting_cost(chip: Chip, num_qubits: int) -> float:
    """Return what one more layer costs a circuit of so many qubits through idling, in gates."""
    return BEAM.idle_share * num_qubits * chip.typical_idle_cost


@cache
def _compute_weight_by_lag(heuristic: Heuristic) -> Ints:
    """Return the lookahead weight of a block, by the number of levels that it lags the most urgent one."""
    weights: list[float] = []
    fast, slow = 1 - heuristic.slow_share, heuristic.slow_share
    while fast + slow >= BEAM.min_weight:
        weights.append(fast + slow)
        fast, slow = fast * heuristic.decay, slow * BEAM.slow_decay
    return ints(np.rint(_FULL_WEIGHT * np.array(weights)))


@cache_on_chip
def _compute_distance_cost(chip: Chip, heuristic: Heuristic) -> Ints:
    """Return the estimated cost of bringing each two sites together."""
    distance = np.where(chip.distance < UNREACHABLE, chip.distance, 0)
    swaps = np.arange(distance.max() + 1) / chip.typical_cost - 1
    curved = np.where(swaps > 1, np.abs(swaps) ** heuristic.power, swaps)
    return ints(np.rint(heuristic.scale * chip.typical_cost * curved))[distance]
