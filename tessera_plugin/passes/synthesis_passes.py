"""The passes with which the Qiskit stages try other ways to compile a circuit than routing it as it is.

Each pass keeps its baseline, the routed or the given circuit, unless another candidate is judged better.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..device.coupling_map import TesseraCouplingMap
from ..device.rules import TargetRules
from ..ir.circuit import TesseraCircuit
from ..layout.candidates import choose_candidate
from ..layout.problem import LayoutProblem
from ..search.options import SearchOptions
from ..synthesis.cost_model import CostModel
from ..synthesis.rewriting import synthesize_in_place
from .basic_swap_router import BasicSwapRouter
from .device_pass import DevicePass
from .layout_and_route_pass import LayoutAndRoutePass
from .transpiler_pass import TranspilerPass


class _ChoosingPass(DevicePass):
    """A pass that routes by choosing among all candidates.

    Args:
        rules: The target's, for whether it has native two-qubit rotations.
        will_be_rewritten: Whether Tessera's optimization follows.
    """

    def __init__(
        self,
        coupling_map: TesseraCouplingMap,
        rules: TargetRules,
        *,
        will_be_rewritten: bool = True,
        **options: Any,
    ) -> None:
        super().__init__(coupling_map, **options)
        self._rules, self._options = rules, replace(self._options, will_be_rewritten=will_be_rewritten)
        self._cost_model = CostModel.with_plain_gates(coupling_map, rules, by_error=self._options.by_error)

    def _route(self, circuit: TesseraCircuit) -> TesseraCircuit:
        device, options, cost_model = self.coupling_map, self._options, self._cost_model
        if device is not cost_model.device:  # The stage has kept to the qubits that support the circuit.
            cost_model = CostModel.with_plain_gates(device, self._rules, by_error=options.by_error)
        chosen, self._counts_on_windows = choose_candidate(
            LayoutProblem(circuit, device, options, cost_model)
        )
        return chosen


class LayoutAndSynthesise(_ChoosingPass, LayoutAndRoutePass):
    """Lays out and routes the best candidate."""


class RouteOrSynthesise(_ChoosingPass, BasicSwapRouter):
    """Routes the best candidate from the user's layout, which has been applied."""


class SynthesiseInPlace(TranspilerPass):
    """Tries Pauli network synthesis without moving any qubit, for a device that couples all pairs."""

    def __init__(self, cost_model: CostModel, options: SearchOptions) -> None:
        self._cost_model, self._options = cost_model, options

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return synthesize_in_place(circuit, self._cost_model, self._options)
