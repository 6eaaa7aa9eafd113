"""The one walk that every translation shares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..ir.angles import angle_sum
from ..ir.circuit import TesseraCircuit, TesseraInstruction
from .derivation import Placed, derive
from .rules import RULES

# Takes an instruction and the outermost circuit's indices of its qubits. Returns None to keep it.
Substitute = Callable[[TesseraInstruction, tuple[int, ...]], list[TesseraInstruction] | None]

_NARROW_GATES: frozenset[Placed | str] = frozenset({"cx", "h", "p", "t", "tdg"})


def substituted(
    circuit: TesseraCircuit, substitute: Substitute, outer_qubits: Sequence[int] | None = None
) -> TesseraCircuit:
    """Replaces each instruction once, in nested blocks too, collecting `global_phase` gates in the phase."""
    output: list[TesseraInstruction] = []
    phases = []
    for instruction in circuit.instructions:
        qubits = instruction.qubits
        placed = tuple(qubits if outer_qubits is None else [outer_qubits[qubit] for qubit in qubits])
        if instruction.blocks:
            blocks = tuple(substituted(block, substitute, placed) for block in instruction.blocks)
            output.append(replace(instruction, blocks=blocks))
        elif (replacement := substitute(instruction, placed)) is None:
            output.append(instruction)
        else:
            for gate in replacement:
                if gate.name == "global_phase":
                    phases.append(gate.params[0])
                else:
                    output.append(gate)
    return replace(circuit.with_instructions(output), global_phase=angle_sum(circuit.global_phase, phases))


def without_wide_gates(circuit: TesseraCircuit) -> TesseraCircuit:
    """Lowers the standard gates on three or more qubits, which no router can place."""

    def substitute(gate: TesseraInstruction, _: tuple[int, ...]) -> list[TesseraInstruction] | None:
        if len(gate.qubits) < 3 or gate.name not in RULES:
            return None
        decomposition = derive(gate.name, _NARROW_GATES)
        assert decomposition is not None, "every wide rule is written in the narrow gates"
        return decomposition.on(gate.qubits, gate.params)

    return substituted(circuit, substitute)
