"""Strips barriers, so that later passes see across them."""

from __future__ import annotations

from ..ir.circuit import TesseraCircuit
from ..translation.lowering import substituted
from .transpiler_pass import TranspilerPass


class RemoveBarriersPass(TranspilerPass):
    """Removes every barrier, in nested blocks too."""

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return substituted(circuit, lambda instruction, _: [] if instruction.name == "barrier" else None)
