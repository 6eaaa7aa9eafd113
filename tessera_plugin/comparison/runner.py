"""`compare`, which compiles one circuit with Qiskit's default stages and with Tessera's."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..files.circuits.circuit_file import CircuitFile, open_circuit_file
from ..files.devices.device import Device
from ..files.devices.lookup import as_device
from .data import Side
from .metrics import compute_metrics
from .progress import show_progress
from .recipe import Recipe
from .result import Comparison

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def compare(
    circuit: QuantumCircuit | str | os.PathLike[str],
    device: Any,
    *,
    layout: str | None = "tessera",
    routing: str | None = None,
    optimization: str | None = "tessera",
    level: int = 2,
    seed: int = 0,
    verify: bool = True,
    zero_input: bool = False,
    infidelity: float = 0.0,
    objective: str = "error",
    qiskit_level: int | None = None,
) -> Comparison:
    """Compile `circuit` with Qiskit's default stages and with Tessera's, from the same seed.

    Args:
        circuit: A circuit, which is left unchanged, or the path of a circuit file.
        device: A backend, `Target`, coupling map, or anything that `load_device` takes. A bare coupling map
            gets the gates `cz`, `rz`, `sx` and `x`.
        layout: The `layout_method` of Tessera's side.
        routing: Its `routing_method`.
        optimization: Its `optimization_method`.
        level: The `optimization_level` of both sides, unless `qiskit_level` is given.
        seed: The `seed_transpiler` of both sides.
        verify: Whether to prove both results, pass by pass.
        zero_input: Whether both sides may assume the all-zero input. Tessera's then has `init_method="tessera"`.
        infidelity: The error budget of Tessera's side, as for `init_stage`. Qiskit's side stays exact.
        objective: What Tessera's stages minimize and what names the winner: "error", "gates" or "depth".
        qiskit_level: The `optimization_level` of Qiskit's side.

    Raises:
        TypeError: If `circuit` or `device` is of none of these types.
        ValueError: If a file, a name or an option is faulty, or the circuit is wider than the device.
    """
    from qiskit import QuantumCircuit

    recipe = Recipe(level, seed, layout, routing, optimization, infidelity=infidelity, objective=objective)
    recipe = recipe.with_zero_input(zero_input)
    task = ComparisonTask(as_device(device), recipe.with_stock_stages(qiskit_level), recipe, verify)
    if isinstance(circuit, (str, os.PathLike)):
        return task(open_circuit_file(Path(circuit)))
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"circuit must be a QuantumCircuit or a path, not {type(circuit).__name__}")
    return task.compare(circuit, circuit.name)


@dataclass(frozen=True)
class ComparisonTask:
    """A device and the recipes of both sides. It compares the file that it is called with, also on a worker."""

    device: Device
    qiskit: Recipe
    tessera: Recipe
    verify: bool

    def __call__(self, file: CircuitFile) -> Comparison:
        with show_progress(f"{file.path}: reading"):
            circuit = file.parse()
        return self.compare(circuit, str(file.path))

    def compare(self, circuit: QuantumCircuit, name: str) -> Comparison:
        qiskit = self._run_side("Qiskit", self.qiskit, circuit)
        tessera = self._run_side("Tessera", self.tessera, circuit)
        from_zero = None if self.tessera.zero_input else self._count_gates_from_zero(circuit)
        return Comparison(name, circuit.num_qubits, self.device, qiskit, tessera, from_zero)

    def _run_side(self, name: str, recipe: Recipe, circuit: QuantumCircuit) -> Side:
        from qiskit import QuantumCircuit

        # The time to import the plugins must not be charged to the first side.
        self._compile_quietly(recipe, QuantumCircuit(1), "Loading the stages")
        compiled, seconds, verification = recipe.compile(circuit, self.device, verify=self.verify, label=name)
        return Side(
            name, recipe, compiled, recipe.measure(compiled, self.device.target), seconds, verification
        )

    def _count_gates_from_zero(self, circuit: QuantumCircuit) -> int | None:
        from qiskit.transpiler import TranspilerError

        try:
            compiled = self._compile_quietly(self.tessera.with_zero_input(True), circuit, "Tessera from zero")
        except TranspilerError:
            return None  # The user did not ask for this compilation, so it must not cost them the other two.
        return compute_metrics(compiled).two_qubit_gates

    def _compile_quietly(self, recipe: Recipe, circuit: QuantumCircuit, label: str) -> QuantumCircuit:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return recipe.compile(circuit, self.device, verify=False, label=label).circuit
