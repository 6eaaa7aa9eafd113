"""Converts a Qiskit `QuantumCircuit` to a `TesseraCircuit`, the intermediate representation (IR)."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any

from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    Barrier,
    BreakLoopOp,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    ContinueLoopOp,
    ControlFlowOp,
    Delay,
    Measure,
    ParameterExpression,
    QuantumCircuit,
    Reset,
    Store,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.library import UnitaryGate

from ..ir.circuit import Angle, TesseraCircuit, TesseraInstruction, is_numeric
from ..ir.gates import SIGNATURES
from ..ir.validation import check_nesting
from .conversion_kernel import read_instructions
from .garbage_collection import pause_collection

# Prefixed to the name of a user's operation that is named like a standard one, so that no pass mistakes it.
CUSTOM_PREFIX = "custom:"

_KNOWN_TYPES: dict[str, type] = {
    **dict.fromkeys(CONTROL_FLOW_OP_NAMES, ControlFlowOp),
    "barrier": Barrier,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
    "delay": Delay,
    "measure": Measure,
    "reset": Reset,
    "store": Store,
    "unitary": UnitaryGate,
}


def from_qiskit(qc: QuantumCircuit) -> TesseraCircuit:
    """Return the circuit as plain data, without a layout. `to_qiskit` gives back an equal circuit."""
    if not isinstance(qc, QuantumCircuit):
        raise TypeError(f"Expected a QuantumCircuit, not {type(qc).__name__}.")
    with pause_collection():
        return _read(qc, 0)


def read_compactly(circuit: QuantumCircuit) -> TesseraCircuit:
    """Convert the circuit using less memory: equal standard gates share their objects, and have no `source`.

    This suits only passes that change nothing in place and rebuild every gate.
    """
    return _read(circuit, 0, is_compact=True)


def get_ir_name(item: CircuitInstruction) -> str:
    """Return the name that an instruction has in the IR."""
    name = item.name
    if item.is_standard_gate():
        return "c3x" if name == "mcx" else name
    if name in SIGNATURES or not isinstance(item.operation, _KNOWN_TYPES.get(name, object)):
        return CUSTOM_PREFIX + name
    return name


def get_scalar_params(item: CircuitInstruction) -> list[Angle]:
    """Return the parameters, or none if some are matrices, circuits or the like. Those stay with the source."""
    params = [] if item.is_control_flow() else getattr(item.operation, "params", [])
    return list(params) if all(is_numeric(p) or isinstance(p, ParameterExpression) for p in params) else []


def _read(circuit: QuantumCircuit, depth: int, *, is_compact: bool = False) -> TesseraCircuit:
    check_nesting(depth)
    clbit_index = {clbit: index for index, clbit in enumerate(circuit.clbits)}
    read_operation = partial(_read_operation, clbit_index=clbit_index, depth=depth)
    instructions = read_instructions(circuit, _read_angle, read_operation, is_compact)
    return TesseraCircuit(
        circuit.num_qubits,
        circuit.num_clbits,
        instructions,
        global_phase=_read_angle(circuit.global_phase),
        source=circuit.copy_empty_like(),
    )


def _read_angle(angle: Angle) -> Angle:
    """Return the angle as a float, unless it has unbound parameters."""
    return angle if isinstance(angle, ParameterExpression) and angle.parameters else float(angle)


def _read_operation(
    item: CircuitInstruction, qubits: list[int], clbit_index: dict[Clbit, int], depth: int
) -> TesseraInstruction:
    name, operation = get_ir_name(item), item.operation
    clbits = [clbit_index[clbit] for clbit in item.clbits]
    instruction = TesseraInstruction(name, qubits, clbits, get_scalar_params(item), item.label, source=item)
    instruction.is_directive = item.is_directive()
    if name == "unitary":
        instruction.matrix = operation.params[0]
    elif isinstance(operation, (ControlFlowOp, Store)):
        instruction.blocks = tuple(_read(block, depth + 1) for block in getattr(operation, "blocks", ()))
        resources = dict.fromkeys(_find_classical_resources(operation))
        instruction.depends_on = tuple(clbit_index.get(resource, resource) for resource in resources)
    return instruction


def _find_classical_resources(operation: ControlFlowOp | Store) -> Iterator[Hashable]:
    """Yield the clbits and variables that an operation reads or writes without listing them."""
    if isinstance(operation, Store):
        values: list[Any] = [operation.lvalue, operation.rvalue]
    else:
        condition = getattr(operation, "condition", None)
        values = [
            condition[0] if isinstance(condition, tuple) else condition,
            getattr(operation, "target", None),
        ]
        values += operation.iter_captured_vars()
        # A loop's range may be computed at run time.
        values += [param for param in operation.params if isinstance(param, expr.Expr)]
    for value in values:
        for variable in expr.iter_vars(value) if isinstance(value, expr.Expr) else [value]:
            resource = getattr(variable, "var", variable)
            if isinstance(resource, ClassicalRegister):
                yield from resource
            elif resource is not None:
                yield resource
