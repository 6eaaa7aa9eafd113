"""What a router hands to the writer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeAlias

from ..device.chip import Chip
from ..ir.circuit import Angle, TesseraInstruction, is_interaction
from .split_circuit import SplitCircuit


class Swap(NamedTuple):
    """The contents of two coupled physical qubits change places."""

    first: int
    second: int
    # True when the gates just before have already done the exchange, so no SWAP gate is written.
    fused: bool = False


class Phase(NamedTuple):
    """A rewrite left this global phase over."""

    angle: Angle


# Instructions name logical qubits; the writer puts them wherever the SWAPs so far have moved those.
Schedule: TypeAlias = list[TesseraInstruction | Swap | Phase]


class Router(ABC):
    """Any routing algorithm. Control flow reaches it as one instruction that needs no coupling.

    Attributes:
        by_error: Couplers are priced by their error rate, not all alike.
        moves_for_readout: Measured qubits may be moved to better sites at the end.
    """

    by_error = False
    moves_for_readout = False

    def is_needed(
        self, instructions: Sequence[TesseraInstruction], placement: Sequence[int], chip: Chip
    ) -> bool:
        """Whether any gate outside control flow is not yet on a usable coupler."""
        coupled = chip.edge_index
        return any(
            (placement[gate.qubits[0]], placement[gate.qubits[1]]) not in coupled
            for gate in instructions
            if len(gate.qubits) == 2 and is_interaction(gate)
        )

    def prepared(self, split: SplitCircuit) -> SplitCircuit:
        """An equivalent circuit that is easier to route. Not called for one that needs no routing."""
        return split

    @abstractmethod
    def schedule(
        self,
        instructions: Sequence[TesseraInstruction],
        placement: Sequence[int],
        chip: Chip,
        measured: Collection[int] = (),
    ) -> Schedule:
        """Orders the instructions and adds SWAPs.

        Args:
            instructions: Those for which the router `is_needed`.
            placement: The physical qubit of each logical one.
            chip: The whole device, with the couplers that may be used.
            measured: The logical qubits that are read out afterwards.
        """


class Placement:
    """The map between logical and physical qubits, kept in both directions."""

    def __init__(self, physical_of: Sequence[int]) -> None:
        self.physical_of = list(physical_of)
        self._logical_on = {physical: logical for logical, physical in enumerate(physical_of)}

    def swap(self, first: int, second: int) -> None:
        moved = ((self._logical_on.pop(first, None), second), (self._logical_on.pop(second, None), first))
        for logical, physical in moved:
            if logical is not None:
                self.physical_of[logical] = physical
                self._logical_on[physical] = logical
