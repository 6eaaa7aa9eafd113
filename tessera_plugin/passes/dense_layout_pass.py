"""The default layout of the stand-alone pipeline."""

from __future__ import annotations

from ..device.coupling_map import TesseraCouplingMap
from .layout_pass import LayoutPass


class DenseLayoutPass(LayoutPass):
    """Gives the pairs of qubits that meet most often the closest free physical qubits."""

    def __init__(self, coupling_map: TesseraCouplingMap) -> None:
        super().__init__(coupling_map, "dense")
