"""Shares a budget of work among beam searches: many narrow beams first, and then ever fewer and wider ones.

This is successive halving (Jamieson and Talwalkar, "Non-stochastic best arm identification and hyperparameter
optimization", 2016), with the beam width as the resource. A trial is a starting layout and a heuristic. If the
layout is free to change, a trial refines it as SABRE does, by routing forward and backward in turn. Work is a
count of the kernels' operations, so the result does not depend on the machine's speed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from random import Random

from ...search.options import SearchOptions
from ...search.workers import Workers
from ..reduced.dependencies import DependencyViews
from .run import BeamResult, BeamStart, run_beam
from .tuning import BEAM

# Builds the start of a trial, and may spend about the given amount of work on its layout.
StartFactory = Callable[[float, Workers], BeamStart]

_PILOT_WIDTH = 2
_PILOT_LAYOUT_WORK_PER_QUBIT = 1000


def make_fixed_factory(start: BeamStart) -> StartFactory:
    """Return a factory for a start that is already built."""
    return lambda _work, _workers: start


class SuccessiveHalving:
    """Finds the best routing of one circuit that the budget allows.

    Args:
        trials: The trials, most promising first, since a large job has the budget for only a few.
        pilots: Trials that run once with a narrow beam, whatever the budget, and at once.
        forward_only: Whether the result must be a forward run. Backward runs still refine the layout.

    Attributes:
        pilot: The best of the pilots. It shows how large the job is, and may itself be the result.
    """

    def __init__(
        self,
        graphs: DependencyViews,
        options: SearchOptions,
        trials: Sequence[StartFactory],
        pilots: Sequence[StartFactory],
        *,
        forward_only: bool = False,
    ) -> None:
        self._graphs, self._options, self._trials, self._forward_only = graphs, options, trials, forward_only
        self._random = options.random("tournament")
        self.pilot = min(map(self._run_pilot, pilots), key=attrgetter("score"))

    def find_best(self, to_beat: float = math.inf) -> BeamResult:
        """Return the routing with the lowest score. The search ends early once it is far behind `to_beat` gates."""
        # Until the job is large, the budget is proportional to the routed circuit, like the rest of a transpile.
        gates = min(self.pilot.rough_gates, math.sqrt(self.pilot.rough_gates * BEAM.large_job_gates))
        budget = BEAM.work_per_gate[self._options.effort] * gates
        if self.pilot.start.layout_is_free:
            budget += BEAM.work_per_gate[self._options.effort] * BEAM.base_gates
        if self.pilot.start.chip.idle_cost.any():
            budget *= BEAM.factors_with_idling[self._options.effort]
        with Workers(self._options.threads if budget > BEAM.min_threaded_work else 1) as workers:
            return self._run_rounds(budget, to_beat, workers)

    def _run_pilot(self, factory: StartFactory) -> BeamResult:
        one_thread = Workers(1)
        start = factory(_PILOT_LAYOUT_WORK_PER_QUBIT * len(self._graphs.qubits), one_thread)
        start = replace(start, backward=start.backward and not self._forward_only)
        return run_beam(self._graphs, start, _PILOT_WIDTH, self._options, 0, one_thread)

    def _run_rounds(self, budget: float, to_beat: float, workers: Workers) -> BeamResult:
        best, refines = self.pilot, self.pilot.start.layout_is_free
        work_per_width = max(best.work / _PILOT_WIDTH, 1)
        work_per_trial = (BEAM.work_per_run + BEAM.min_width * work_per_width) * (1 + refines * BEAM.passes)
        sizes = _plan_round_sizes(min(len(self._trials), budget * BEAM.first_round_share / work_per_trial))
        layout_work = BEAM.initial_layout_share * budget / sizes[0]
        survivors = [partial(factory, layout_work, workers) for factory in self._trials]
        for index, size in enumerate(sizes):
            if to_beat < math.inf and best.gates > BEAM.margins_to_give_up[index > 0] * to_beat:
                break
            passes = BEAM.passes + (index == 0) if refines else 1
            is_last = index == len(sizes) - 1
            share = BEAM.final_round_share if is_last else (1 - BEAM.final_round_share) / (len(sizes) - 1)
            affordable = (budget * share / (passes * size) - BEAM.work_per_run) / work_per_width
            width = min(max(int(affordable), 1), BEAM.max_widths[self._options.effort])
            jobs = [(make_start, self._random.getrandbits(64)) for make_start in survivors[:size]]
            run_trial = partial(self._run_trial, width, passes, BEAM.margin_to_refine * best.score, workers)
            results = workers.map(run_trial, jobs)
            work_per_width = max(sum(work for _, work in results) / (width * size), 1)
            runs = sorted([*(run for run, _ in results), best], key=attrgetter("score"))
            best, survivors = runs[0], [partial(_choose_next_start, run) for run in runs]
        return best

    def _run_trial(
        self,
        width: int,
        passes: int,
        max_score: float,
        workers: Workers,
        job: tuple[Callable[[], BeamStart], int],
    ) -> tuple[BeamResult, float]:
        """Return the best of several passes, and their mean work. None follows a pass above `max_score`.

        With a free layout, they alternate in direction.
        """
        start, random = job[0](), Random(job[1])
        runs: list[BeamResult] = []
        eligible: list[BeamResult] = []
        while not eligible or (len(runs) < passes and runs[-1].score <= max_score):
            runs.append(run_beam(self._graphs, start, width, self._options, random.getrandbits(64), workers))
            if not (self._forward_only and start.backward):
                eligible.append(runs[-1])
            start = _choose_next_start(runs[-1])
        return min(eligible, key=attrgetter("score")), sum(run.work for run in runs) / len(runs)


def _plan_round_sizes(affordable: float) -> list[int]:
    """Return the number of trials in each round.

    There are at least two rounds, and the last has two trials. Even numbers keep two cores busy.
    """
    sizes = [max(2, 2 * int(affordable / 2))]
    while sizes[-1] > 2 or len(sizes) < 2:
        sizes.append(max(2, 2 * round(sizes[-1] / BEAM.reduction_factor / 2)))
    return sizes


def _choose_next_start(run: BeamResult) -> BeamStart:
    """Return the start of the next pass. If the layout is free, that pass goes back from this one's final layout."""
    if not run.start.layout_is_free:
        return run.start
    return replace(run.start, layout=run.final_layout, backward=not run.start.backward)
