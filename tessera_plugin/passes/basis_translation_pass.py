"""Lowers every gate to a registered backend's basis."""

from __future__ import annotations

from dataclasses import replace

from ..device.coupling_map import TesseraCouplingMap
from ..device.rules import TargetRules
from ..ir.circuit import JUMPS, TesseraCircuit, TesseraInstruction
from ..ir.gates import canonical_name
from ..ir.validation import check_circuit
from ..translation.backends import get_backend
from ..translation.lowering import substituted
from ..translation.native_gates import NativeGates
from .transpiler_pass import TranspilerPass

_NOT_GATES = frozenset({"measure", "barrier", "reset", "delay", "store", *JUMPS})


class BasisTranslationPass(TranspilerPass):
    """Walks the circuit once, replacing each gate outside the basis by basis gates.

    Args:
        backend: A name in the registry.
        coupling_map: For a routed circuit: gates that point against a one-way edge are turned round.

    Raises a ValueError for a gate that the backend has no decomposition for.
    """

    def __init__(self, backend: str = "IBM", *, coupling_map: TesseraCouplingMap | None = None) -> None:
        self.backend = backend
        self._entry = get_backend(backend)
        edges = frozenset(coupling_map.edges if coupling_map else ())
        self._directed: NativeGates | None = None
        if any((b, a) not in edges for a, b in edges):
            self._directed = NativeGates(TargetRules.of_basis(self._entry.basis_gates, edges))

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        check_circuit(circuit)
        translated = substituted(circuit, self._substitute)
        return translated if self._directed is None else self._directed.translate(translated)

    def _substitute(self, gate: TesseraInstruction, _: tuple[int, ...]) -> list[TesseraInstruction] | None:
        name = canonical_name(gate.name)
        if name in self._entry.basis_gates or name in _NOT_GATES or gate.is_directive:
            return None if name == gate.name else [replace(gate, name=name)]
        return [gate] if name == "global_phase" else self._entry.decompose(gate)
