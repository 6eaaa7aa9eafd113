"""The `tessera` router, for a layout that is already fixed."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ..ir.circuit import TesseraInstruction
from .beam import Start
from .chip import Chip, ints
from .graph import Graphs
from .job import Job
from .options import SearchOptions
from .ordering import better_order, in_shallow_order
from .plan import expanded
from .problem import Problem
from .replay import replayed
from .schedule import Router, Schedule
from .simplification import simplified
from .tournament import Tournament, as_given
from .tuning import SEARCH


class BeamRouter(Router):
    """Serves one circuit."""

    def __init__(self, options: SearchOptions) -> None:
        self.options = options
        self.by_error = self.moves_for_readout = options.by_error
        self._prepared: tuple[Job, Problem] | None = None

    def without_swaps(self, job: Job) -> Job:
        """At effort 0, as at Qiskit's level 0, the user's gates all stay."""
        return job.without_swaps() if self.options.effort else job

    def prepared(self, job: Job) -> Job:
        self._prepared = simplified(self.without_swaps(job), self.options)
        return self._prepared[0]

    def reordered(self, job: Job) -> Schedule | None:
        """For a job that fits as it is: an order that saves gates or depth, if there is one."""
        if self.options.effort < SEARCH.least_effort_to_reorder:
            return None
        problem = self.problem_of(job.body, job.circuit.num_qubits)
        steps = better_order(problem, self.options.depth_price)
        return None if steps is None else expanded(problem, steps)

    def problem_of(self, instructions: Sequence[TesseraInstruction], num_qubits: int) -> Problem:
        if self._prepared is not None and instructions is self._prepared[0].body:
            return self._prepared[1]
        return Problem(instructions, num_qubits, self.options.liberties)

    def schedule(
        self,
        instructions: Sequence[TesseraInstruction],
        placement: Sequence[int],
        chip: Chip,
        measured: Collection[int] = (),
    ) -> Schedule:
        graphs = Graphs(self.problem_of(instructions, len(placement)), measured)
        layout = ints([placement[qubit] for qubit in graphs.qubits])
        entrants = [as_given(Start(chip, layout, heuristic)) for heuristic in SEARCH.heuristics]
        winner = Tournament(graphs, self.options).winner(entrants, probes=entrants[:1])
        return expanded(
            graphs.problem, in_shallow_order(graphs.problem, replayed(winner.route)[1], placement)
        )
