"""One run of the beam search: the kernel's door."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...device.chip import GATE_PRICE, UNREACHABLE, Chip, Ints, ints
from ...search.workers import Workers
from ..reduced.dependencies import DependencyViews, check_layout_for_kernel
from .beam_kernel import BeamSearch, Routings
from .swap_trail import Estimate, SwapTrail
from .tuning import SEARCH, Heuristic

_FULL_WEIGHT = 512


@dataclass(frozen=True)
class Start:
    """Where a run begins, and how it steers.

    Attributes:
        backward: Route the circuit from its end. Read in reverse, that is as good a routing as any.
        layout_is_free: The layout is only a suggestion.
    """

    chip: Chip
    layout: Ints
    heuristic: Heuristic
    backward: bool = False
    layout_is_free: bool = False


@dataclass(frozen=True)
class Run:
    """A complete routing. `score` is its price, with depth counted in, and `work` what finding it took."""

    start: Start
    route: SwapTrail
    final_layout: Ints
    score: float
    gates: int
    work: int


class _Steering(NamedTuple):
    width: int
    patience: int
    depth_weight: int
    progress_weight: int
    least_gain: int


def run_beam(
    graphs: DependencyViews, start: Start, width: int, depth_price: float, seed: int, workers: Workers
) -> Run:
    """`depth_price` is what one more layer of depth is worth, in gates."""
    chip, heuristic = start.chip, start.heuristic
    graph = graphs.get(backward=start.backward, lateness=heuristic.lateness, in_order=heuristic.in_order)
    check_layout_for_kernel(graph, chip, start.layout)
    gate = chip.typical_price * _FULL_WEIGHT
    steering = _Steering(
        width,
        SEARCH.patience + chip.size * (2 if start.layout_is_free else 1),
        round(depth_price * gate),
        round(heuristic.progress * gate),
        round(heuristic.least_gain * _FULL_WEIGHT),
    )
    most_blocks = max(64, SEARCH.window_blocks_per_qubit * graph.num_qubits)
    estimate = Estimate(_separation(chip, heuristic), _weight_by_lag(heuristic), most_blocks)
    kernel = BeamSearch(
        Routings(graph, chip, estimate, 2 * width, seed), graph, chip, steering, start.backward
    )
    kernel.start(start.layout, start.layout_is_free)
    workers.finish(kernel.advance)
    swaps = kernel.swaps()
    block_gates = int(graphs.reduced.gates.sum())
    price = kernel.best_price + block_gates * chip.typical_price
    if start.backward:
        price += chip.readout_price[start.layout] @ graph.is_measured
    return Run(
        start,
        SwapTrail(graph, chip, start.layout, swaps, start.layout_is_free),
        kernel.final_layout(),
        (price + depth_price * chip.typical_price * kernel.best_depth) / GATE_PRICE,
        block_gates // 2 + 3 * len(swaps),
        kernel.work(),
    )


def _weight_by_lag(heuristic: Heuristic) -> Ints:
    weights: list[float] = []
    fast, slow = 1 - heuristic.tail, heuristic.tail
    while fast + slow >= SEARCH.least_weight:
        weights.append(fast + slow)
        fast, slow = fast * heuristic.decay, slow * SEARCH.tail_decay
    return ints(np.rint(_FULL_WEIGHT * np.array(weights)))


_SEPARATIONS: WeakKeyDictionary[Chip, dict[Heuristic, Ints]] = WeakKeyDictionary()


def _separation(chip: Chip, heuristic: Heuristic) -> Ints:
    tables = _SEPARATIONS.setdefault(chip, {})
    if heuristic not in tables:
        distance = np.where(chip.distance < UNREACHABLE, chip.distance, 0)
        swaps = np.arange(distance.max() + 1) / chip.typical_price - 1
        curved = np.where(swaps > 1, np.abs(swaps) ** heuristic.power, swaps)
        tables[heuristic] = ints(np.rint(heuristic.scale * chip.typical_price * curved))[distance]
    return tables[heuristic]
