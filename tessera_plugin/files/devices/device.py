"""`Device`, a named Qiskit target, and the function that builds a target from edges and error rates."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qiskit.transpiler import Target

Edge = tuple[int, int]

IBM_ONE_QUBIT_GATES = ("rz", "sx", "x")


@dataclass(frozen=True)
class Device:
    """A Qiskit target, with the name to show for it in messages and tables."""

    name: str
    target: Target
    positions: Sequence[tuple[float, float]] | None = None
    """Where to draw each qubit, if the shape has a natural drawing."""
    path: Path | None = None
    """The file that describes the device, if one does."""
    snapshot_date: str | None = None
    """The day of the calibration, as YYYY-MM-DD, if this is an offline snapshot."""

    @property
    def num_qubits(self) -> Any:
        """The number of qubits, or None for a target that only lists gates."""
        return self.target.num_qubits


def build_target(
    num_qubits: int,
    edge_errors: Mapping[Edge, float | None],
    gates: Collection[str] = ("cz", *IBM_ONE_QUBIT_GATES),
    *,
    gate_errors: Sequence[float | None] | None = None,
    readout_errors: Sequence[float | None] | None = None,
) -> Target:
    """Return a target with `gates` on the given directed edges, plus measure, reset, delay and control flow.

    `gate_errors` and `readout_errors` give a rate for each qubit. None stands for an unknown rate.
    """
    from qiskit.circuit import BreakLoopOp, ContinueLoopOp, get_control_flow_name_mapping
    from qiskit.circuit.library import get_standard_gate_name_mapping
    from qiskit.transpiler import InstructionProperties, Target

    # Hardware does rz by changing a frame, without error.
    qubit_errors = {"measure": readout_errors, "rz": None, "reset": None, "delay": None}
    operations = get_standard_gate_name_mapping()
    target = Target(num_qubits=num_qubits)
    for name in [*sorted(gates), "measure", "reset", "delay"]:
        errors: dict[tuple[int, ...], float | None]
        if operations[name].num_qubits == 2:
            errors = {edge: edge_errors[edge] for edge in sorted(edge_errors)}
        else:
            rates = qubit_errors.get(name, gate_errors) or [None] * num_qubits
            errors = {(qubit,): rate for qubit, rate in enumerate(rates)}
        if errors:
            target.add_instruction(
                operations[name],
                {
                    qubits: None if error is None else InstructionProperties(error=error)
                    for qubits, error in errors.items()
                },
            )
    jumps = {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
    for name, construct in {**get_control_flow_name_mapping(), **jumps}.items():
        target.add_instruction(construct, name=name)
    return target
