"""The figures of a comparison between stock Qiskit and Tessera, and the rule that picks the winner."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..files.devices.device import Device
from .metrics import Metrics
from .recipe import Recipe

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ..verification import Verification

# The figures of a side that its repr and the JSON report show.
SIDE_KEYS = (
    *("level", "two_qubit_gates", "two_qubit_depth", "two_qubit_layers", "duration"),
    *("estimated_success", "idle_error", "dead_parts_used"),
    *("seconds", "verdict", "detail", "failed_pass", "is_proof"),
)


@dataclass(frozen=True, repr=False)
class Side:
    """One compiler's result in a comparison. It has an attribute for each key in `SIDE_KEYS`."""

    name: str
    recipe: Recipe
    circuit: QuantumCircuit
    metrics: Metrics
    seconds: float
    verification: Verification | None

    @property
    def level(self) -> int:
        return int(self.recipe.level)

    @property
    def two_qubit_gates(self) -> int:
        return self.metrics.two_qubit_gates

    @property
    def two_qubit_depth(self) -> int:
        return self.metrics.two_qubit_depth

    @property
    def two_qubit_layers(self) -> int:
        return self.metrics.two_qubit_layers

    @property
    def duration(self) -> float | None:
        return self.metrics.duration.seconds

    @property
    def idle_error(self) -> float | None:
        return self.metrics.duration.idle_error

    @property
    def estimated_success(self) -> float | None:
        return self.metrics.estimated_success

    @property
    def dead_parts_used(self) -> int:
        return self.metrics.dead_parts

    @property
    def verdict(self) -> str | None:
        return None if self.verification is None else self.verification.verdict.value

    @property
    def detail(self) -> str | None:
        return None if self.verification is None else self.verification.detail

    @property
    def failed_pass(self) -> str | None:
        return None if self.verification is None else self.verification.failed_pass

    @property
    def is_proof(self) -> bool | None:
        return None if self.verification is None else self.verification.is_proof

    def __repr__(self) -> str:
        return f"Side({', '.join(f'{key}={getattr(self, key)!r}' for key in ('name', *SIDE_KEYS))})"


@dataclass(frozen=True, repr=False)
class ComparisonData:
    """Both sides of a comparison, and which is better. The subclass `result.Comparison` adds the display.

    Attributes:
        two_qubit_gates_from_zero: What Tessera's side would have with `zero_input`. None if it has that already,
            or if that fails.
    """

    name: str
    num_qubits: int
    device: Device
    qiskit: Side
    tessera: Side
    two_qubit_gates_from_zero: int | None = None

    @property
    def objective(self) -> str:
        return self.tessera.recipe.objective

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.qiskit, self.tessera

    @property
    def best(self) -> Side | None:
        """The better side, stock Qiskit on a tie, and never one that changed the circuit's meaning."""
        return min((side for side in self.sides if side.verdict != "different"), key=self._rank, default=None)

    @property
    def winner(self) -> str | None:
        """Either "qiskit" or "tessera", or None if both results are wrong."""
        return self.best.name.lower() if self.best else None

    @property
    def python(self) -> str | None:
        """The source text that gives the winner's circuit."""
        return self.best.recipe.as_python() if self.best else None

    @property
    def is_tie(self) -> bool:
        is_wrong = any(side.verdict == "different" for side in self.sides)
        return not is_wrong and self._rank(self.qiskit) == self._rank(self.tessera)

    def _rank(self, side: Side) -> tuple[float, ...]:
        """Return the sort key of a side. The lower key is the better result."""
        figures = {
            # Rounded, because the same terms summed in another order differ in their last digits.
            "error": round(side.metrics.total_error or 0.0, 9),
            "gates": side.two_qubit_gates,
            "depth": side.two_qubit_depth,
        }
        return side.dead_parts_used, figures[self.objective], *figures.values()
