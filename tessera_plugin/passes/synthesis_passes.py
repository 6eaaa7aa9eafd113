"""The passes of the Qiskit stages that race the synthesis of a whole circuit against the usual way."""

from __future__ import annotations

from ..ir.circuit import TesseraCircuit
from ..layout.synthesised import synthesised
from ..search.options import SearchOptions
from ..synthesis.hardware import Hardware
from ..synthesis.rewriting import resynthesised
from .basic_swap_router import BasicSwapRouter
from .layout_and_route_pass import LayoutAndRoutePass
from .transpiler_pass import TranspilerPass


class LayoutAndSynthesise(LayoutAndRoutePass):
    def _route(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return synthesised(circuit, super()._route(circuit), self.coupling_map, self._options)


class RouteOrSynthesise(BasicSwapRouter):
    """For a circuit whose layout is the user's, and has been applied."""

    def _route(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return synthesised(circuit, super()._route(circuit), self.coupling_map, self._options)


class SynthesiseInPlace(TranspilerPass):
    """For a device that couples all pairs, where no layout stage runs."""

    def __init__(self, hardware: Hardware, options: SearchOptions) -> None:
        self._hardware, self._options = hardware, options

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return resynthesised(circuit, self._hardware, self._options)
