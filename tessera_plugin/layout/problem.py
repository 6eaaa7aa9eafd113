"""One circuit on one device, with the two ways to place it or any rewritten form of it.

An embedding is a layout that needs no SWAP. Where none is found, the layout search routes the circuit from many
initial layouts and keeps the best.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf

from ..device.calibration import get_calibration
from ..device.chip import Chip
from ..device.coupling_map import TesseraCouplingMap
from ..device.timing import estimate_total_cx_count
from ..ir.circuit import TesseraCircuit
from ..routing.beam.ordering_kernel import reorder_for_depth
from ..routing.beam.router import BeamRouter
from ..routing.beam.simplify_blocks import simplify_blocks
from ..routing.engine import apply_schedule, build_connecting_chip, check_routable, route
from ..routing.reduced.block_circuit import BlockCircuit
from ..routing.reduced.steps_kernel import Step, expand_steps
from ..routing.split_circuit import SplitCircuit
from ..search.options import SearchOptions
from ..synthesis.cost_model import CostModel
from ..synthesis.selection import Estimate
from .embedding import find_any_embedding
from .placement import Subproblem, place_isolated_qubits, split_into_subproblems
from .post_layout import improve_placement
from .search import LayoutSearch
from .tuning import CANDIDATES


class LayoutProblem:
    """A circuit to be laid out and routed. If it has a layout already, that must stay.

    Args:
        cost_model: Prices the candidates.

    Attributes:
        split: The circuit without its own SWAPs.
        has_few_rotations: Set by a candidate that finds it so. The windows may then take much off the baseline.
    """

    def __init__(
        self,
        circuit: TesseraCircuit,
        device: TesseraCouplingMap,
        options: SearchOptions,
        cost_model: CostModel | None = None,
    ) -> None:
        check_routable(circuit.instructions)
        self.circuit, self.device, self.options = circuit, device, options
        self.cost_model = cost_model or CostModel.with_plain_gates(device, by_error=options.by_error)
        self._calibration, self._router = get_calibration(device), BeamRouter(options)
        self._given = SplitCircuit.from_circuit(circuit)
        self._to_beat, self.has_few_rotations = inf, False
        self.split = self._router.elide_swaps(self._given)

    @cached_property
    def embedded(self) -> TesseraCircuit | None:
        """The circuit on qubits where it needs no SWAP but its own, or None if there are none."""
        # Eliding the circuit's own SWAPs saves their gates, but may spoil an embedding that they were written for.
        return self.embed(self.split) or (None if self.split is self._given else self.embed(self._given))

    @cached_property
    def baseline(self) -> TesseraCircuit:
        """The circuit embedded or routed as it is, which every other candidate has to beat."""
        if self.circuit.layout:
            return route(self.circuit, self.device, self._router)
        if self.embedded:
            return self.embedded
        searches = self._baseline_searches
        del self._baseline_searches  # Their graphs are large.
        return self._finish_routing(self.simplified, searches)

    def estimate_baseline_gates(self) -> int:
        """Return about how many two-qubit gates the baseline has, without finishing its layout search."""
        if self.circuit.layout or self.embedded or "baseline" in vars(self):
            return estimate_total_cx_count(self.baseline.instructions)
        pilots = sum(search.count_pilot_gates() for search in self._baseline_searches)
        return round(CANDIDATES.share_left_of_pilot * pilots)

    def note_rival(self, gates: int) -> None:
        """Say that some candidate has so many two-qubit gates. A layout search that is far behind then ends early."""
        self._to_beat = min(self._to_beat, gates)

    @cached_property
    def _baseline_searches(self) -> list[LayoutSearch]:
        return self._start_routing(self.simplified)

    @cached_property
    def baseline_estimate(self) -> Estimate:
        return Estimate(self.baseline.instructions, self.cost_model, self.options)

    @cached_property
    def simplified(self) -> tuple[SplitCircuit, BlockCircuit]:
        """`split` without the blocks that a router can do without, and its blocks."""
        return simplify_blocks(self.split, self.options)

    def divide(self, split: SplitCircuit) -> list[Subproblem]:
        """Return this form of the circuit as one subproblem for each component of the device that it needs."""
        return split_into_subproblems(split, self._calibration, by_error=self.options.by_error)

    def place(self, split: SplitCircuit) -> TesseraCircuit:
        """Return this form of the circuit embedded if it can be, and otherwise routed."""
        return self.embed(split) or self.route(split)

    def place_gate_by_gate(self, split: SplitCircuit) -> TesseraCircuit:
        """Return the same as `place`, but with no block merged into a matrix.

        A proof can follow either new blocks or a synthesis across many qubits, but not both in one pass.
        """
        return LayoutProblem(self.circuit, self.device, self._gate_by_gate, self.cost_model).place(split)

    def route_gate_by_gate(self, circuit: TesseraCircuit) -> TesseraCircuit:
        """Return a circuit routed from its own layout, with no block merged into a matrix."""
        return route(circuit, self.device, BeamRouter(self._gate_by_gate))

    @property
    def _gate_by_gate(self) -> SearchOptions:
        rewrites = replace(self.options.allowed_rewrites, change_frames=False, synthesize=False, elide=False)
        return replace(self.options, allowed_rewrites=rewrites)

    def embed(self, split: SplitCircuit) -> TesseraCircuit | None:
        """Return this form of the circuit on the best qubits on which it needs no further SWAP, or None."""
        embeddings = [
            find_any_embedding(problem.pairs, problem.chip, self.options) for problem in self.divide(split)
        ]
        if not all(embeddings):
            return None
        placed = {qubit: site for each in embeddings for qubit, site in (each or {}).items()}
        layout, chip = self._complete(split, placed)
        schedule = self._router.reorder(split, chip)
        result = apply_schedule(split, schedule, layout, self.device, chip, self._router)
        # The order of the gates decides which qubits wait, so the best place is sought only now.
        return improve_placement(result, self.device, self.options)

    def route(self, split: SplitCircuit, start: Mapping[int, int] | None = None) -> TesseraCircuit:
        """Return this form of the circuit as the layout search routes it, from the layout `start` if one is given."""
        simplified = (
            self.simplified if split is self.split else simplify_blocks(split.elide_swaps(), self.options)
        )
        return self._finish_routing(simplified, self._start_routing(simplified, start))

    def _start_routing(
        self, simplified: tuple[SplitCircuit, BlockCircuit], start: Mapping[int, int] | None = None
    ) -> list[LayoutSearch]:
        split, router = simplified[0], BeamRouter(self.options, simplified)
        return [
            LayoutSearch(problem, router, start, forward_only=problem.instructions is not split.body)
            for problem in self.divide(split)
        ]

    def _finish_routing(
        self, simplified: tuple[SplitCircuit, BlockCircuit], searches: Sequence[LayoutSearch]
    ) -> TesseraCircuit:
        (split, reduced), found = simplified, [search.finish(self._to_beat) for search in searches]
        placed = {qubit: site for each in found for qubit, site in each.layout.items()}
        # The search's steps can be reused only if it routed the real body, not a part of it or inlined control flow.
        is_whole = searches and searches[0].problem.instructions is split.body
        return self.apply_steps(split, placed, reduced, found[0].steps if is_whole else None)

    def apply_steps(
        self,
        split: SplitCircuit,
        placed: Mapping[int, int],
        reduced: BlockCircuit,
        steps: Sequence[Step] | None,
    ) -> TesseraCircuit:
        """Return the circuit routed from these places of its interacting qubits, by these steps if there are any."""
        layout, chip = self._complete(split, placed)
        schedule = None if steps is None else expand_steps(reduced, reorder_for_depth(reduced, steps, layout))
        routed = apply_schedule(split, schedule, layout, self.device, chip, self._router)
        return improve_placement(routed, self.device, self.options)

    def _complete(self, split: SplitCircuit, placed: Mapping[int, int]) -> tuple[list[int], Chip]:
        """Return the physical qubit of every logical one, and the couplers that routing may use."""
        layout = place_isolated_qubits(split, placed, self._calibration, by_error=self.options.by_error)
        return layout, build_connecting_chip(split, layout, self.device, by_error=self.options.by_error)
