"""The one contract that all passes share."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..ir.circuit import TesseraCircuit


class TranspilerPass(ABC):
    """One step: a circuit in, an equivalent circuit out. The input is left as it was."""

    @property
    def name(self) -> str:
        return vars(self).get("name", type(self).__name__)

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name

    @abstractmethod
    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        """Returns the new circuit; `circuit.with_instructions` keeps all that the pass does not change."""
