"""Compiles one circuit both ways and picks the better result."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..files.circuits.files import CircuitFile
from ..files.devices.device import Device
from .metrics import Metrics, circuit_metrics
from .recipe import Recipe

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class Side:
    """One compiler's result. `verdict` is None if verification was skipped."""

    name: str
    recipe: Recipe
    metrics: Metrics
    seconds: float
    verdict: str | None = None
    verdict_detail: str = ""


@dataclass(frozen=True)
class Comparison:
    num_qubits: int
    qiskit: Side
    tessera: Side

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.qiskit, self.tessera

    @property
    def winner(self) -> Side | None:
        """The better side, stock Qiskit on a tie, and never one that changed the circuit's meaning."""
        return min((side for side in self.sides if side.verdict != "different"), key=_rank, default=None)

    @property
    def is_tie(self) -> bool:
        return _rank(self.qiskit) == _rank(self.tessera) and self.tessera.verdict == self.qiskit.verdict


def _rank(side: Side) -> tuple[float, ...]:
    metrics = side.metrics
    # Rounded, because the same terms summed in another order differ in their last digits.
    error_sum = round(metrics.error_sum or 0.0, 9)
    return metrics.dead_parts, error_sum, metrics.two_qubit_gates, metrics.two_qubit_depth


def compare_file(file: CircuitFile, *, device: Device, recipe: Recipe, check: bool) -> Comparison:
    circuit = file.parse()
    return Comparison(
        circuit.num_qubits,
        qiskit=_run_side("Qiskit", recipe.with_stock_stages(), circuit, device, check),
        tessera=_run_side("Tessera", recipe, circuit, device, check),
    )


def _run_side(name: str, recipe: Recipe, circuit: QuantumCircuit, device: Device, check: bool) -> Side:
    _warm_up(recipe, device)
    start = time.perf_counter()
    compiled = recipe.compile(circuit, device)
    seconds = time.perf_counter() - start
    metrics = circuit_metrics(compiled, device.target)
    if not check:
        return Side(name, recipe, metrics, seconds)

    from ..verification import verify

    verification = verify(circuit, compiled, seed=recipe.seed)
    return Side(name, recipe, metrics, seconds, verification.verdict.value, verification.detail)


def _warm_up(recipe: Recipe, device: Device) -> None:
    """The first call imports every plugin, which would be charged to whichever side ran first."""
    from qiskit import QuantumCircuit

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        recipe.compile(QuantumCircuit(1), device)
