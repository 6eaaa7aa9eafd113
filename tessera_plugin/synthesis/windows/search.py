"""Sweeps a circuit with windows, forward and backward in turn, until the budget is spent or the gains stop.

The temperature falls from the first sweep to the last, as in simulated annealing, and the best circuit seen is kept.
"""

from __future__ import annotations

import math
import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...search.options import SearchOptions
from ...search.workers import Workers
from ..cost_model import GateCosts
from ..pauli.operations import Operations, are_entangling, check_wires, join_operations
from ..pauli.rotation_circuit import RotationCircuit
from ..tuning import UNIT, WINDOWS
from .layering_kernel import LayeredCircuit
from .sweep_kernel import Sweeper


class _SweepSettings(NamedTuple):
    """What all windows of one sweep share. Costs are in `UNIT`s, and `reach` is in operations."""

    temperature: int
    depth: int
    layer_cost: int
    depth_margin: int
    reach: int
    stride: int


class WindowSearch:
    """The sweeps over one circuit, all of whose gates must be on couplers.

    Attributes:
        num_windows: How many windows have been searched.
        saved_share: The share of the cost that the last run took off.
    """

    def __init__(self, circuit: RotationCircuit, costs: GateCosts, options: SearchOptions) -> None:
        self._operations, self._num_wires = circuit.operations, circuit.num_wires
        self._costs, self._options = costs, options
        may_use_two_sites = ~circuit.is_symbolic | costs.takes_symbolic_rotations
        self._may_use_two_sites = np.append(may_use_two_sites, False).astype(np.uint8)
        self._random, self._local = options.random("windows"), threading.local()
        self._for_depth = options.objective == "depth"
        self._idle_cost = float(np.mean(costs.idle)) / UNIT if len(costs.idle) else 0.0
        self.num_windows, self.saved_share = 0, 0.0

    def run(self, share: float = 1.0) -> Operations:
        """Return the best network found with this share of the usual budget. A further run goes on from it."""
        check_wires(self._operations, self._num_wires)
        gates = self._operations.compress(are_entangling(self._operations))
        if not self._costs.controlled_pauli[gates["a"], gates["b"]].all():
            raise ValueError("A kernel needs every gate on a coupler.")
        given = best = current = self._sort_into_layers(self._operations, inverted=False)
        size = min(given.gates, math.sqrt(given.gates * WINDOWS.large_job_gates)) + WINDOWS.base_gates
        budget = share * (WINDOWS.work_per_gate[self._options.effort] * size + WINDOWS.min_work)
        budget *= WINDOWS.share_with_idling if self._idle_cost else 1
        trial = WINDOWS.trial_share * budget + share * WINDOWS.min_work
        first_budget, spent, spent_at_gain = budget, 0, 0
        is_inverse = best_is_inverse = False
        cost_at_gain = given.cost
        with Workers(self._options.threads if budget >= WINDOWS.min_threaded_work else 1) as workers:
            while current.gates > 1 and spent < min(budget, WINDOWS.patience * spent_at_gain + trial):
                network, work = self._sweep(current, spent / budget, current.depth > given.depth, workers)
                is_inverse = not is_inverse
                current = LayeredCircuit(network, self._num_wires, self._costs, True, is_inverse)
                spent += work + WINDOWS.work_per_sweep
                if self._is_allowed(current, given) and self._score(current, given) < self._score(
                    best, given
                ):
                    best, best_is_inverse = current, is_inverse
                if current.cost < cost_at_gain - max(UNIT * 0.9, WINDOWS.min_gain * cost_at_gain):
                    cost_at_gain, spent_at_gain = current.cost, spent
                    budget = first_budget * (given.cost / max(cost_at_gain, UNIT)) ** WINDOWS.budget_by_gain
        self.saved_share = 1 - best.cost / given.cost if given.cost else 0.0
        self._operations = (
            self._sort_into_layers(best.ops, inverted=True).ops if best_is_inverse else best.ops
        )
        return self._operations

    def measure(self) -> LayeredCircuit:
        """Return the best network so far, with its cost and depth."""
        return self._sort_into_layers(self._operations, inverted=False)

    def _sort_into_layers(self, network: Operations, *, inverted: bool) -> LayeredCircuit:
        return LayeredCircuit(network, self._num_wires, self._costs, inverted)

    def _score(self, circuit: LayeredCircuit, given: LayeredCircuit) -> float:
        weight = WINDOWS.depth_objective_weight if self._for_depth else WINDOWS.depth_weight
        if self._idle_cost:
            return circuit.cost
        depth = circuit.depth / given.depth
        return circuit.cost / given.cost + weight * depth + WINDOWS.deepening_weight * max(depth - 1, 0)

    def _is_allowed(self, circuit: LayeredCircuit, given: LayeredCircuit) -> bool:
        """Return whether it is no worse by the objective, and is deeper only for the gain of a typical gate.

        Where idling has a price, the score alone decides.
        """
        if self._for_depth:
            return circuit.depth <= given.depth
        if self._idle_cost:
            return True
        costs_no_more = circuit.cost <= given.cost and circuit.gate_cost <= given.gate_cost
        return costs_no_more and (circuit.depth <= given.depth or circuit.gate_cost <= given.gate_cost - UNIT)

    def _sweep(
        self, circuit: LayeredCircuit, progress: float, is_deeper: bool, workers: Workers
    ) -> tuple[Operations, int]:
        """Return the circuit after one sweep, and the work that it took.

        Segments of the circuit are independent jobs. Their number depends on its size, and not on the threads.
        """
        first, last = WINDOWS.first_temperatures[self._options.effort], WINDOWS.last_temperature
        layer_cost = (
            WINDOWS.depth_objective_layer_cost if self._for_depth or is_deeper else WINDOWS.layer_cost
        )
        if self._idle_cost:
            layer_cost = WINDOWS.layer_cost + WINDOWS.waiting_qubits * self._idle_cost
        settings = _SweepSettings(
            round(UNIT * (first + (last - first) * progress)),
            circuit.depth,
            round(UNIT * layer_cost),
            max(WINDOWS.min_depth_margin, round(WINDOWS.depth_margin * circuit.depth)),
            min(WINDOWS.max_reach, 64 + WINDOWS.reach_in_layers * len(circuit.ops) // circuit.depth),
            WINDOWS.strides[self._options.effort],
        )
        pairs = max(1, round(circuit.gates / WINDOWS.segment_gates / 2))
        num_cuts = 2 * pairs if circuit.gates >= WINDOWS.min_threaded_gates else 0
        # The cuts move, so that every place is inside a segment in most sweeps.
        size, offset = len(circuit.ops), self._random.random()
        cuts = [0, *(int(size * (offset + cut) / num_cuts) for cut in range(num_cuts)), size]
        jobs = [(*segment, settings, self._random.getrandbits(64)) for segment in circuit.split(cuts)]
        segments, work, windows = zip(*workers.map(partial(self._sweep_segment, workers), jobs))
        self.num_windows += sum(windows)
        return join_operations(segments), sum(work)

    def _sweep_segment(self, workers: Workers, job: tuple[Any, ...]) -> tuple[Operations, int, int]:
        if not hasattr(self._local, "sweeper"):
            self._local.sweeper = Sweeper(self._costs, self._may_use_two_sites, self._num_wires, WINDOWS)
        sweeper = self._local.sweeper
        sweeper.start(*job)
        workers.finish(sweeper.advance)
        return sweeper.get_result()
