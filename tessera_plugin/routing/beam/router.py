"""The `tessera` router, which runs the beam search from a layout that is already fixed.

One search is tried for each heuristic in `tuning.py`, and the best ones are run again with wider beams.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...device.chip import Chip, ints
from ...ir.circuit import TesseraInstruction
from ...search.options import SearchOptions
from ..reduced.block_circuit import BlockCircuit
from ..reduced.dependencies import DependencyViews
from ..reduced.steps_kernel import expand_steps
from ..schedule import Router, Schedule
from ..split_circuit import SplitCircuit
from .ordering_kernel import find_better_order, reorder_for_depth
from .run import BeamStart, compute_waiting_cost
from .simplify_blocks import simplify_blocks
from .successive_halving import SuccessiveHalving, make_fixed_factory
from .swap_plan import replay_swaps
from .tuning import BEAM


class BeamRouter(Router):
    """Routes with the beam search. Use one instance for each circuit, since it caches that circuit's analysis."""

    def __init__(
        self, options: SearchOptions, simplified: tuple[SplitCircuit, BlockCircuit] | None = None
    ) -> None:
        self.options = options
        self.by_error = self.moves_for_readout = options.by_error
        self._simplified = simplified

    def elide_swaps(self, split: SplitCircuit) -> SplitCircuit:
        """Return the circuit without its own SWAPs. At effort 0, as at Qiskit's level 0, all its gates stay."""
        return split.elide_swaps() if self.options.effort else split

    def simplify(self, split: SplitCircuit) -> SplitCircuit:
        self._simplified = simplify_blocks(self.elide_swaps(split), self.options)
        return self._simplified[0]

    def reorder(self, split: SplitCircuit, chip: Chip) -> Schedule | None:
        """Return an order that saves gates or depth for a circuit that needs no SWAP, or None if none is found."""
        if self.options.effort < BEAM.min_effort_to_reorder:
            return None
        reduced = self.get_block_circuit(split.body, split.circuit.num_qubits)
        steps = find_better_order(
            reduced, self.options.depth_cost + compute_waiting_cost(chip, split.circuit.num_qubits)
        )
        return None if steps is None else expand_steps(reduced, steps)

    def get_block_circuit(self, instructions: Sequence[TesseraInstruction], num_qubits: int) -> BlockCircuit:
        """Return the instructions as blocks, reusing the analysis of `simplify` if they are its result."""
        if self._simplified is not None and instructions is self._simplified[0].body:
            return self._simplified[1]
        return BlockCircuit(instructions, num_qubits, self.options.allowed_rewrites)

    def schedule(
        self,
        instructions: Sequence[TesseraInstruction],
        placement: Sequence[int],
        chip: Chip,
        measured: Collection[int] = (),
    ) -> Schedule:
        graphs = DependencyViews(self.get_block_circuit(instructions, len(placement)), measured)
        layout = ints([placement[qubit] for qubit in graphs.qubits])
        trials = [make_fixed_factory(BeamStart(chip, layout, heuristic)) for heuristic in BEAM.heuristics]
        best = SuccessiveHalving(graphs, self.options, trials, pilots=trials[:1]).find_best()
        return expand_steps(
            graphs.reduced, reorder_for_depth(graphs.reduced, replay_swaps(best.plan)[1], placement)
        )
