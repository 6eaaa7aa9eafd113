"""Spends a budget of work: many narrow beams first, then ever fewer and wider ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from ...search.options import SearchOptions
from ...search.workers import Workers
from ..reduced.dependencies import DependencyViews
from .run import Run, Start, run_beam
from .tuning import SEARCH

# Makes a start, and may spend about the given work on it.
Entrant = Callable[[float, Workers], Start]

_PROBE_WIDTH = 2
_PROBE_SEEDING_WORK_PER_QUBIT = 1000


def as_given(start: Start) -> Entrant:
    return lambda _work, _workers: start


class Tournament:
    """
    Args:
        forward_only: Backward runs still refine the layout, but the winner must be a forward one.
    """

    def __init__(
        self, graphs: DependencyViews, options: SearchOptions, *, forward_only: bool = False
    ) -> None:
        self._graphs, self._options, self._forward_only = graphs, options, forward_only
        self._depth_price = options.depth_price
        self._random = options.random("tournament")

    def winner(self, entrants: Sequence[Entrant], probes: Sequence[Entrant]) -> Run:
        """
        Args:
            entrants: Best guess first, since a large job has the budget for only a few.
            probes: Run once, whatever the budget. The best of them shows how large the job is, and competes too.
        """
        probe = min(map(self._probed, probes), key=lambda run: run.score)
        # In proportion to the routed circuit, like the rest of a transpile, until the job is large.
        gates = min(probe.gates, math.sqrt(probe.gates * SEARCH.large_job_gates))
        budget = SEARCH.work_per_gate[self._options.effort] * gates
        if probe.start.layout_is_free:
            budget += SEARCH.work_per_gate[self._options.effort] * SEARCH.base_gates
        with Workers(self._options.threads if budget > SEARCH.least_threaded_work else 1) as workers:
            return self._rounds(entrants, probe, budget, workers)

    def _probed(self, entrant: Entrant) -> Run:
        alone = Workers(1)
        start = entrant(_PROBE_SEEDING_WORK_PER_QUBIT * len(self._graphs.qubits), alone)
        start = replace(start, backward=start.backward and not self._forward_only)
        return run_beam(self._graphs, start, _PROBE_WIDTH, self._depth_price, 0, alone)

    def _rounds(self, entrants: Sequence[Entrant], probe: Run, budget: float, workers: Workers) -> Run:
        refines = probe.start.layout_is_free
        work_per_width = max(probe.work / _PROBE_WIDTH, 1)
        entry_fee = (SEARCH.work_per_run + SEARCH.least_width * work_per_width) * (
            1 + refines * SEARCH.passes
        )
        sizes = _field_sizes(min(len(entrants), budget * SEARCH.first_share / entry_fee))
        seeding_work = SEARCH.seeding_share * budget / sizes[0]
        field = [partial(entrant, seeding_work, workers) for entrant in entrants]
        best = probe
        for index, size in enumerate(sizes):
            if index == len(sizes) - 1:
                passes, share = 1, SEARCH.final_share
            else:
                passes = SEARCH.passes + (index == 0) if refines else 1
                share = (1 - SEARCH.final_share) / (len(sizes) - 1)
            affordable = (budget * share / (passes * size) - SEARCH.work_per_run) / work_per_width
            width = min(max(int(affordable), 1), SEARCH.most_width)
            jobs = [(make_start, self._random.getrandbits(64)) for make_start in field[:size]]
            results = workers.map(partial(self._play, width, passes, workers), jobs)
            work_per_width = max(sum(work for _, work in results) / (width * passes * size), 1)
            runs = sorted([*(run for run, _ in results), best], key=lambda run: run.score)
            best, field = runs[0], [partial(_next_start, run) for run in runs]
        return best

    def _play(
        self, width: int, passes: int, workers: Workers, job: tuple[Callable[[], Start], int]
    ) -> tuple[Run, int]:
        """The best of several passes there and back, and their work."""
        start, random = job[0](), Random(job[1])
        runs: list[Run] = []
        eligible: list[Run] = []
        while len(runs) < passes or not eligible:
            runs.append(
                run_beam(self._graphs, start, width, self._depth_price, random.getrandbits(64), workers)
            )
            if not (self._forward_only and start.backward):
                eligible.append(runs[-1])
            start = _next_start(runs[-1])
        return min(eligible, key=lambda run: run.score), sum(run.work for run in runs)


def _field_sizes(affordable: float) -> list[int]:
    """At least two rounds, the last between two. Even numbers keep two cores busy."""
    sizes = [max(2, 2 * int(affordable / 2))]
    while sizes[-1] > 2 or len(sizes) < 2:
        sizes.append(max(2, 2 * round(sizes[-1] / SEARCH.cull / 2)))
    return sizes


def _next_start(run: Run) -> Start:
    """Where a run ended suits the end of the circuit, so it is a good place to route back from."""
    if not run.start.layout_is_free:
        return run.start
    return replace(run.start, layout=run.final_layout, backward=not run.start.backward)
