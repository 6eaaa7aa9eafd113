"""Spends a budget of work: many narrow beams first, then ever fewer and wider ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from .beam import Run, Start, run_beam
from .graph import Graphs
from .options import SearchOptions
from .tuning import SEARCH
from .workers import Workers


class Tournament:
    """
    Args:
        forward_only: Backward runs still refine the layout, but the winner must be a forward one.
    """

    def __init__(self, graphs: Graphs, options: SearchOptions, *, forward_only: bool = False) -> None:
        self._graphs, self._options, self._forward_only = graphs, options, forward_only
        self._depth_price = (
            SEARCH.depth_objective_price if options.objective == "depth" else SEARCH.depth_price
        )
        self._random = options.random("tournament")

    def winner(self, entrants: Sequence[Callable[[], Start]]) -> Run:
        """Entrants are made on demand, best guess first: a large job has the budget for only a few."""
        with Workers(self._options.threads) as self._workers:
            first = entrants[0]()
            probe = run_beam(self._graphs, first, 2, self._depth_price, 0, self._workers)
            trips = SEARCH.trips if first.layout_is_free else 1
            budget = self._budget(probe)
            work_per_width = max(probe.work / 2, 1)
            # Each round must be able to pay for its passes at the narrowest useful width.
            entry_fee = (SEARCH.work_per_run + SEARCH.least_width * work_per_width) * (trips + 1)
            size = min(len(entrants), max(2, 2 * int(budget * SEARCH.first_share / entry_fee / 2)))
            sizes = [size]
            while sizes[-1] > 2:
                sizes.append(max(2, 2 * round(sizes[-1] / SEARCH.cull / 2)))
            if len(sizes) == 1:
                sizes.append(2)
            field = [lambda: first, *entrants[1:size]]
            runs: list[Run] = []
            for index, size in enumerate(sizes):
                is_final = index == len(sizes) - 1
                passes = 1 if is_final or not first.layout_is_free else trips + (index == 0)
                share = SEARCH.final_share if is_final else (1 - SEARCH.final_share) / (len(sizes) - 1)
                width = int((budget * share / (passes * size) - SEARCH.work_per_run) / work_per_width)
                width = min(max(width, 1), SEARCH.most_width)
                jobs = [(entrant, self._random.getrandbits(64)) for entrant in field[:size]]
                results = self._workers.map(partial(self._play, width, passes), jobs)
                work_per_width = max(sum(work for _, work in results) / (width * passes * size), 1)
                runs = sorted([*(run for run, _ in results), *runs[:1]], key=lambda run: run.score)
                field = [partial(self._next_start, run) for run in runs]
            return runs[0]

    def _budget(self, probe: Run) -> float:
        """In proportion to the routed circuit, like the rest of a transpile, until the job is large."""
        size = SEARCH.base_gates + probe.gates
        return SEARCH.work_per_gate[self._options.effort] * min(
            size, math.sqrt(size * SEARCH.large_job_gates)
        )

    def _play(self, width: int, passes: int, job: tuple[Callable[[], Start], int]) -> tuple[Run, int]:
        """The best of several passes there and back, and their work."""
        start, random = job[0](), Random(job[1])
        runs: list[Run] = []
        while len(runs) < passes or (self._forward_only and all(run.start.backward for run in runs)):
            runs.append(
                run_beam(self._graphs, start, width, self._depth_price, random.getrandbits(64), self._workers)
            )
            start = self._next_start(runs[-1])
        eligible = [run for run in runs if not (self._forward_only and run.start.backward)]
        return min(eligible, key=lambda run: run.score), sum(run.work for run in runs)

    def _next_start(self, run: Run) -> Start:
        """Where a run ended suits the end of the circuit, so it is a good place to route back from."""
        if not run.start.layout_is_free:
            return run.start
        return replace(run.start, layout=run.final_layout, backward=not run.start.backward)
