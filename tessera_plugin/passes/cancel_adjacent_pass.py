"""Removes pairs of self-inverse gates."""

from __future__ import annotations

from collections.abc import Sequence

from ..ir.circuit import TesseraCircuit, TesseraInstruction
from ..ir.gates import SELF_INVERSE, SYMMETRIC, canonical_name
from ..ir.validation import check_circuit
from .peephole import combined
from .transpiler_pass import TranspilerPass


class CancelAdjacentPass(TranspilerPass):
    """Cancels two equal x, y, h, cx, cz or swap gates on the same qubits.

    Args:
        strict: Only when they are next to each other in the list. Otherwise also across gates on other qubits.
    """

    def __init__(self, strict: bool = True) -> None:
        self.strict = strict

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        check_circuit(circuit)
        return combined(circuit, cancelled, strict=self.strict)


def cancelled(first: TesseraInstruction, second: TesseraInstruction) -> Sequence[TesseraInstruction] | None:
    name = canonical_name(second.name)
    if name not in SELF_INVERSE or name != canonical_name(first.name):
        return None
    qubits, others = list(first.qubits), list(second.qubits)
    return () if qubits == others or (name in SYMMETRIC and qubits == others[::-1]) else None
