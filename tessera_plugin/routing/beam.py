"""One run of the beam search: the kernel's door, and the reading of its answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .beam_kernel import BeamSearch, Routings
from .chip import Chip, Ints, ints
from .graph import Graph, Graphs
from .workers import Workers

_FULL_WEIGHT = 512
_UNTOUCHED = -2


@dataclass(frozen=True)
class Heuristic:
    decay: float = 0.7
    power: float = 1.0
    scale: float = 4.0
    lateness: float = 1.0
    pending: float = 0.5
    progress: float = 0.0
    least_gain: float = 0.3
    stride: int = 1
    window_step: int = 1
    floor: float = 0.02
    blocks_per_qubit: int = 12
    depth: float = 0.1
    patience: int = 40


class _Estimate(NamedTuple):
    separation: Ints
    weight_by_lag: Ints
    most_blocks: int
    pending_price: int


class _Options(NamedTuple):
    width: int
    stride: int
    patience: int
    depth_weight: int
    progress_weight: int
    least_gain: int
    window_step: int


@dataclass(frozen=True)
class Outcome:
    """A complete routing of a graph."""

    graph: Graph
    chip: Chip
    backward: bool
    start: Ints
    layout_is_free: bool
    swaps: Ints
    end: Ints
    price: int
    depth: int
    work: int


_SEP = {}


def _estimate(chip: Chip, graph: Graph, h: Heuristic) -> _Estimate:
    key = (chip, h.power, h.scale)
    if key not in _SEP:
        extra = np.minimum(chip.distance / chip.typical_price - 1, 10000)
        _SEP[key] = ints(
            np.rint(h.scale * chip.typical_price * np.where(extra > 1, np.abs(extra) ** h.power, extra))
        )
    lags = int(np.log(h.floor) / np.log(h.decay)) + h.window_step
    weights = ints(np.rint(_FULL_WEIGHT * h.decay ** np.arange(lags)))
    return _Estimate(
        _SEP[key],
        weights,
        max(64, h.blocks_per_qubit * graph.num_qubits),
        round(h.pending * h.scale * chip.typical_price),
    )


def search(
    graphs: Graphs,
    chip: Chip,
    layout: Ints,
    h: Heuristic,
    width: int,
    backward: bool,
    free: bool,
    seed: int,
    workers: Workers,
) -> Outcome:
    graph = graphs.get(backward=backward, lateness=h.lateness)
    unit = chip.typical_price * _FULL_WEIGHT
    options = _Options(
        width,
        h.stride,
        h.patience + chip.size * (4 if free else 1) // 2,
        round(h.depth * unit),
        round(h.progress * unit),
        round(h.least_gain * _FULL_WEIGHT),
        h.window_step,
    )
    routings = Routings(
        graph, chip, _estimate(chip, graph, h), width * (h.stride + 1), seed * 0x9E3779B97F4A7C15 % 2**64
    )
    kernel = BeamSearch(routings, graph, chip, options)
    kernel.start(layout, free)
    workers.finish(kernel.advance)
    price = kernel.best_price + int(graphs.problem.gates.sum()) * chip.typical_price
    return Outcome(
        graph,
        chip,
        backward,
        layout,
        free,
        kernel.swaps(),
        kernel.final_layout(),
        price,
        kernel.best_depth,
        kernel.work(),
    )
