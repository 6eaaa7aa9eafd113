"""One way of calling `qiskit.transpile`, which can be run or printed."""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..files.problems import InputError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ..files.devices.device import Device


@dataclass(frozen=True)
class Recipe:
    level: int
    seed: int
    layout: str | None = None
    routing: str | None = None

    @classmethod
    def from_arguments(cls, arguments: Namespace) -> Recipe:
        return cls(arguments.level, arguments.seed, arguments.layout, arguments.routing)

    def with_stock_stages(self) -> Recipe:
        return Recipe(self.level, self.seed)

    def compile(self, circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
        from qiskit import transpile

        if circuit.num_qubits > device.num_qubits:
            raise InputError(
                f"the circuit has {circuit.num_qubits} qubits, but {device.name} has only {device.num_qubits}"
            )
        return transpile(circuit, target=device.target, **self._options())

    def as_python(self) -> str:
        keywords = ", ".join(
            f"{name}={json.dumps(value) if isinstance(value, str) else value}"
            for name, value in self._options().items()
        )
        return f"transpile(circuit, backend, {keywords})"

    def _options(self) -> dict[str, str | int]:
        options = {
            "layout_method": self.layout,
            "routing_method": self.routing,
            "optimization_level": self.level,
            "seed_transpiler": self.seed,
            # Otherwise Qiskit borrows idle qubits as zeroed ancillas, and the result is right on one input
            # state only, where verification tries random ones.
            "qubits_initially_zero": False,
        }
        return {name: value for name, value in options.items() if value is not None}
