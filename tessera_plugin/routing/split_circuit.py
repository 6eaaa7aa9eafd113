"""A circuit split into the body that is routed and the measurements that follow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

from ..device.connectivity import interaction_counts
from ..device.coupling_map import Edge
from ..ir.circuit import TesseraCircuit, TesseraInstruction, flattened


@dataclass(frozen=True)
class SplitCircuit:
    """
    Attributes:
        body: What the router schedules.
        finals: The measurements and barriers at the end, which are written after every SWAP.
        wire_of: Where each qubit's state is after the body. Differs from the identity if SWAPs were elided.
    """

    circuit: TesseraCircuit
    body: Sequence[TesseraInstruction]
    finals: Sequence[TesseraInstruction]
    wire_of: Sequence[int]
    is_rewritten: bool = False

    @classmethod
    def of(cls, circuit: TesseraCircuit) -> SplitCircuit:
        return cls(circuit, *_split_off_finals(circuit), range(circuit.num_qubits))

    @classmethod
    def unsplit(cls, circuit: TesseraCircuit) -> SplitCircuit:
        """For a circuit that needs no SWAP, and so keeps its order."""
        return cls(circuit, circuit.instructions, [], range(circuit.num_qubits))

    @cached_property
    def pairs(self) -> Counter[Edge]:
        return interaction_counts(self.body)

    @cached_property
    def has_control_flow(self) -> bool:
        return any(map(attrgetter("blocks"), self.body))

    @cached_property
    def fenced(self) -> frozenset[int]:
        """The qubits that a barrier crosses before the end. Their gates are meant to run as written."""
        candidates = [each for each in self.body if each.blocks or each.name == "barrier"]
        return frozenset(q for each in flattened(candidates) if each.name == "barrier" for q in each.qubits)

    @property
    def measured(self) -> set[int]:
        return {self.wire_of[final.qubits[0]] for final in self.finals if final.clbits}

    def without_swaps(self) -> SplitCircuit:
        """The circuit's own SWAP gates cost nothing if the wires after them are renamed instead."""
        if "swap" not in map(attrgetter("name"), self.body):
            return self
        renamed, body = list(range(len(self.wire_of))), []
        for instruction in self.body:
            if (
                instruction.name == "swap"
                and instruction.label is None
                and self.fenced.isdisjoint(instruction.qubits)
            ):
                a, b = instruction.qubits
                renamed[a], renamed[b] = renamed[b], renamed[a]
            else:
                body.append(instruction.on([renamed[qubit] for qubit in instruction.qubits]))
        if len(body) == len(self.body):
            return self
        return replace(self, body=body, wire_of=[renamed[wire] for wire in self.wire_of], is_rewritten=True)


def _split_off_finals(circuit: TesseraCircuit) -> tuple[list[TesseraInstruction], list[TesseraInstruction]]:
    body: list[TesseraInstruction] = []
    finals: list[TesseraInstruction] = []
    busy_qubits: set[int] = set()
    busy_classical: set[Hashable] = set()
    remaining = list(circuit.instructions)
    if not any(map(attrgetter("clbits"), remaining)):
        while remaining and remaining[-1].name == "barrier":
            finals.append(remaining.pop())
        return remaining, finals[::-1]
    while remaining and len(busy_qubits) < circuit.num_qubits:
        instruction = remaining.pop()
        qubits = instruction.qubits
        is_measurement = (
            instruction.name.startswith("measure") and len(qubits) == len(instruction.clbits) == 1
        )
        if (
            (is_measurement or instruction.name == "barrier")
            and busy_qubits.isdisjoint(qubits)
            and busy_classical.isdisjoint(instruction.clbits)
        ):
            finals.append(instruction)
        else:
            body.append(instruction)
            busy_qubits.update(qubits)
            busy_classical.update(instruction.clbits, instruction.depends_on)
    return remaining + body[::-1], finals[::-1]
