"""A circuit taken apart for layout and routing."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from ..ir.circuit import TesseraCircuit, TesseraInstruction


@dataclass(frozen=True)
class Job:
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

    @classmethod
    def of(cls, circuit: TesseraCircuit) -> Job:
        return cls(circuit, *_split_off_finals(circuit), range(circuit.num_qubits))

    @property
    def measured(self) -> set[int]:
        return {self.wire_of[final.qubits[0]] for final in self.finals if final.clbits}

    def without_swaps(self) -> Job:
        """The circuit's own SWAP gates cost nothing if the wires after them are renamed instead."""
        if not any(instruction.name == "swap" for instruction in self.body):
            return self
        wire_of, body = list(self.wire_of), []
        for instruction in self.body:
            if instruction.name == "swap" and instruction.label is None:
                a, b = instruction.qubits
                wire_of[a], wire_of[b] = wire_of[b], wire_of[a]
            else:
                body.append(instruction.on([wire_of[qubit] for qubit in instruction.qubits]))
        return replace(self, body=body, wire_of=wire_of)


def _split_off_finals(circuit: TesseraCircuit) -> tuple[list[TesseraInstruction], list[TesseraInstruction]]:
    body: list[TesseraInstruction] = []
    finals: list[TesseraInstruction] = []
    busy_qubits: set[int] = set()
    busy_classical: set[Hashable] = set()
    remaining = list(circuit.instructions)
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
