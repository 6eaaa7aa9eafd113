"""The extension point for a user's router that looks at the whole circuit, and the adapter that runs one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence

from ..device.chip import Chip, ints
from ..device.coupling_map import TesseraCouplingMap
from ..ir.circuit import TesseraInstruction
from ..search.options import AllowedRewrites
from .beam.swap_plan import SwapPlan, replay_swaps
from .reduced.block_circuit import BlockCircuit
from .reduced.dependencies import DependencyViews
from .reduced.steps_kernel import expand_steps
from .schedule import Router, Schedule


class CircuitRouter(ABC):
    """Subclass this to route whole circuits. You choose the SWAPs, and Tessera writes a correct circuit."""

    @abstractmethod
    def find_swaps(
        self, pairs: list[tuple[int, int]], layout: dict[int, int], coupling_map: TesseraCouplingMap
    ) -> Iterable[tuple[int, int]]:
        """The SWAPs, on physical qubits, that bring each pair together in turn.

        Tessera runs each gate as soon as its qubits are coupled and all before it on its wires has run. It
        ignores SWAPs after the last gate, and raises a ValueError if they run out too early.

        Args:
            pairs: The logical qubits of the two-qubit gates, in order. A run of gates on one pair counts once.
            layout: The physical qubit on which each logical qubit starts.
            coupling_map: The couplers that may be used: dead ones are left out where the circuit allows.
        """


class CheckedCircuitRouter(Router):
    """Runs a user's `CircuitRouter`, and raises a ValueError if its SWAPs are illegal or too few."""

    def __init__(self, router: CircuitRouter, device: TesseraCouplingMap) -> None:
        self.router, self.device = router, device

    def schedule(
        self,
        instructions: Sequence[TesseraInstruction],
        placement: Sequence[int],
        chip: Chip,
        measured: Collection[int] = (),
    ) -> Schedule:
        reduced = BlockCircuit(instructions, len(placement), AllowedRewrites())
        pairs = [(node.wires[0], node.wires[1]) for node in reduced.nodes if node.is_block]
        name = type(self.router).__name__
        edges = []
        for swap in self.router.find_swaps(
            pairs, dict(enumerate(placement)), self._build_usable_device(chip)
        ):
            edge = chip.edge_index.get(tuple(swap)) if isinstance(swap, Iterable) else None  # type: ignore[arg-type]
            if edge is None:
                raise ValueError(f"{name} asked for a SWAP on {swap!r}, which is not a usable coupler.")
            edges.append(edge)
        graphs = DependencyViews(reduced)
        layout = ints([placement[qubit] for qubit in graphs.qubits])
        _, steps = replay_swaps(SwapPlan(graphs.get(), chip, layout, ints(edges)))
        if waiting := set(range(len(reduced.nodes))) - {step.node for step in steps}:
            first = list(reduced.nodes[min(waiting)].wires)
            raise ValueError(f"{name} ran out of SWAPs before bringing logical qubits {first} together.")
        return expand_steps(reduced, steps)

    def _build_usable_device(self, chip: Chip) -> TesseraCouplingMap:
        device, usable = self.device, chip.edge_index
        return TesseraCouplingMap(
            device.num_qubits,
            [edge for edge in device.edges if edge in usable],
            {edge: rate for edge, rate in device.edge_errors.items() if edge in usable},
            qubit_errors=device.qubit_errors,
            readout_errors=device.readout_errors,
        )
