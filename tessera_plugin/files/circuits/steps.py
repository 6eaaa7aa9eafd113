"""Looks at every instruction of a circuit, however deeply it is nested in control flow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit.circuit import CircuitInstruction, QuantumCircuit


def all_steps(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    for instruction in circuit.data:
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from all_steps(block)
        else:
            yield instruction


def has_timed_delay(circuit: QuantumCircuit) -> bool:
    """Whether any delay is in seconds or a fraction of them, rather than in the device's time step, dt."""
    return any(step.name == "delay" and step.operation.unit.endswith("s") for step in all_steps(circuit))
