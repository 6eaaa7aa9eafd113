"""Tessera: Qiskit transpiler plugins. The names in `__all__` are the whole public interface.

They load on first use, because Qiskit imports this package whether or not a Tessera stage is named.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .batch import BatchResult, transpile_batch
    from .bridge.adapter import TesseraPassAdapter
    from .bridge.reading import from_qiskit
    from .bridge.stages import layout_stage, routing_stage
    from .bridge.writing import to_qiskit
    from .ir.circuit import TesseraCircuit, TesseraInstruction
    from .ir.coupling_map import TesseraCouplingMap
    from .passes.basic_swap_router import BasicSwapRouter
    from .passes.basis_translation_pass import BasisTranslationPass
    from .passes.cancel_adjacent_pass import CancelAdjacentPass
    from .passes.dense_layout_pass import DenseLayoutPass
    from .passes.layout_and_route_pass import LayoutAndRoutePass
    from .passes.layout_pass import LayoutPass
    from .passes.merge_rotations_pass import MergeRotationsPass
    from .passes.pass_manager import TesseraPassManager
    from .passes.remove_barriers_pass import RemoveBarriersPass
    from .passes.transpiler_pass import TranspilerPass
    from .pipeline import transpile
    from .routing.calibration import DeadPartsWarning
    from .routing.custom import CircuitRouter
    from .translation.backends import get_backend, list_backends, register_backend
    from .verification import Verdict, Verification, verify

__all__ = [
    "BasicSwapRouter",
    "BasisTranslationPass",
    "BatchResult",
    "CancelAdjacentPass",
    "CircuitRouter",
    "DeadPartsWarning",
    "DenseLayoutPass",
    "LayoutAndRoutePass",
    "LayoutPass",
    "MergeRotationsPass",
    "RemoveBarriersPass",
    "TesseraCircuit",
    "TesseraCouplingMap",
    "TesseraInstruction",
    "TesseraPassAdapter",
    "TesseraPassManager",
    "TranspilerPass",
    "Verdict",
    "Verification",
    "from_qiskit",
    "get_backend",
    "layout_stage",
    "list_backends",
    "register_backend",
    "routing_stage",
    "to_qiskit",
    "transpile",
    "transpile_batch",
    "verify",
]

_MODULE_OF = {
    "BatchResult": "batch",
    "transpile_batch": "batch",
    "TesseraPassAdapter": "bridge.adapter",
    "from_qiskit": "bridge.reading",
    "layout_stage": "bridge.stages",
    "routing_stage": "bridge.stages",
    "to_qiskit": "bridge.writing",
    "TesseraCircuit": "ir.circuit",
    "TesseraInstruction": "ir.circuit",
    "TesseraCouplingMap": "ir.coupling_map",
    "BasicSwapRouter": "passes.basic_swap_router",
    "BasisTranslationPass": "passes.basis_translation_pass",
    "CancelAdjacentPass": "passes.cancel_adjacent_pass",
    "DenseLayoutPass": "passes.dense_layout_pass",
    "LayoutAndRoutePass": "passes.layout_and_route_pass",
    "LayoutPass": "passes.layout_pass",
    "MergeRotationsPass": "passes.merge_rotations_pass",
    "TesseraPassManager": "passes.pass_manager",
    "RemoveBarriersPass": "passes.remove_barriers_pass",
    "TranspilerPass": "passes.transpiler_pass",
    "transpile": "pipeline",
    "DeadPartsWarning": "routing.calibration",
    "CircuitRouter": "routing.custom",
    "get_backend": "translation.backends",
    "list_backends": "translation.backends",
    "register_backend": "translation.backends",
    "Verdict": "verification",
    "Verification": "verification",
    "verify": "verification",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
