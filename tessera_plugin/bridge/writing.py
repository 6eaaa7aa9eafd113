"""Converts a `TesseraCircuit` to a Qiskit `QuantumCircuit`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Delay,
    Measure,
    Operation,
    QuantumCircuit,
    QuantumRegister,
    Qubit,
    Reset,
)
from qiskit.circuit.library import (
    C3XGate,
    CXGate,
    MCPhaseGate,
    MCXGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.transpiler import Layout, TranspileLayout

from ..ir.circuit import JUMPS, TesseraCircuit, TesseraInstruction
from ..ir.gates import SIGNATURES
from ..ir.validation import check_circuit, complete_layout
from .conversion_kernel import append_instructions
from .garbage_collection import pause_collection
from .reading import get_ir_name, get_scalar_params

GATE_CLASSES = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
GATE_CLASSES |= {"c3x": C3XGate, "cnot": CXGate}
_STANDARD_GATES = {name: GATE_CLASSES[name]._standard_gate for name in SIGNATURES}


def to_qiskit(tc: TesseraCircuit) -> QuantumCircuit:
    """Return the circuit in Qiskit's form. A routed one carries a `TranspileLayout`.

    With a layout, the result is wide enough for every physical qubit in use.
    """
    if not isinstance(tc, TesseraCircuit):
        raise TypeError(f"Expected a TesseraCircuit, not {type(tc).__name__}.")
    check_circuit(tc)
    width = max(tc.num_qubits, max(tc.layout.values(), default=-1) + 1)
    if tc.source is not None and tc.permutation is None and tc.source.num_qubits == width:
        empty = tc.source.copy_empty_like()
    else:
        empty = _copy_classical_parts(tc, QuantumRegister(width, _find_unused_name(tc.source, "q")))
    circuit = fill_circuit(empty, tc)
    if tc.permutation is not None:
        circuit._layout = _build_transpile_layout(
            tc, tc.permutation, circuit.qubits
        )  # There is no public setter.
    return circuit


def fill_circuit(circuit: QuantumCircuit, tc: TesseraCircuit) -> QuantumCircuit:
    """Append the instructions of `tc` to an empty circuit that has enough qubits, and return that circuit."""
    if circuit.num_clbits < tc.num_clbits:
        circuit.add_bits([Clbit() for _ in range(tc.num_clbits - circuit.num_clbits)])
    circuit.global_phase = tc.global_phase
    clbits = list(circuit.clbits)

    def build_item(instruction: TesseraInstruction, qubits: list[Qubit]) -> CircuitInstruction:
        if instruction.name in SIGNATURES:
            return CircuitInstruction(
                GATE_CLASSES[instruction.name](*instruction.params, label=instruction.label), qubits
            )
        own_clbits = [clbits[index] for index in instruction.clbits]
        return CircuitInstruction(_build_operation(instruction, qubits), qubits, own_clbits)

    with pause_collection():
        append_instructions(circuit, tc.instructions, _STANDARD_GATES, build_item)
    return circuit


def _build_operation(instruction: TesseraInstruction, qubits: Sequence[Qubit]) -> Operation:
    """Return the Qiskit operation for an instruction that is not a standard gate."""
    name, label, item = instruction.name, instruction.label, instruction.source
    if name == "barrier":
        return Barrier(len(qubits), label=label)
    if name in ("measure", "reset"):
        if (len(qubits), len(instruction.clbits)) != (1, int(name == "measure")):
            raise ValueError(
                f"'{name}' cannot act on qubits {instruction.qubits} and clbits {instruction.clbits}."
            )
        return Measure(label=label) if name == "measure" else Reset(label=label)
    if name in ("mcx", "mcphase") and item is None:
        return (MCXGate if name == "mcx" else MCPhaseGate)(*instruction.params, len(qubits) - 1)
    if instruction.matrix is not None and item is None:
        return UnitaryGate(instruction.matrix, label, check_input=False, num_qubits=len(qubits))
    if item is None or get_ir_name(item) != name:
        raise ValueError(
            f"'{name}' on qubits {instruction.qubits} is not a standard gate and has no Qiskit operation behind "
            "it. A pass that changes such an instruction must use dataclasses.replace."
        )
    operation = item.operation
    if instruction.blocks:
        return operation.replace_blocks([_build_body(block, qubits) for block in instruction.blocks])
    if name in JUMPS:
        return type(operation)(len(qubits), len(instruction.clbits), label=label)
    if instruction.matrix is not None and instruction.matrix is not operation.params[0]:
        if not np.array_equal(instruction.matrix, operation.params[0]):
            return UnitaryGate(instruction.matrix, label)
    elif instruction.params != get_scalar_params(item):
        if name != "delay":
            raise ValueError(
                f"The parameters of '{name}' were changed, but Tessera cannot rebuild that operation."
            )
        return Delay(instruction.params[0], operation.unit)
    return operation


def _build_body(block: TesseraCircuit, outer_qubits: Sequence[Qubit]) -> QuantumCircuit:
    return fill_circuit(_copy_classical_parts(block, list(outer_qubits)), block)


def _copy_classical_parts(tc: TesseraCircuit, qubits: QuantumRegister | list[Qubit]) -> QuantumCircuit:
    """Return an empty circuit on new qubits, with the name, clbits, registers and variables of the source."""
    source = tc.source
    if source is None:
        return QuantumCircuit(qubits, *([ClassicalRegister(tc.num_clbits, "c")] if tc.num_clbits else []))
    circuit = QuantumCircuit(
        qubits,
        source.clbits,
        *source.cregs,
        name=source.name,
        metadata=dict(source.metadata),
        inputs=source.iter_input_vars(),
        captures=source.iter_captures(),
    )
    for variable in source.iter_declared_vars():
        circuit.add_uninitialized_var(variable)
    for stretch in source.iter_declared_stretches():
        circuit.add_stretch(stretch)
    return circuit


def _find_unused_name(source: QuantumCircuit | None, name: str, *, among_qregs: bool = False) -> str:
    registers = [] if source is None else [*source.cregs, *(source.qregs if among_qregs else ())]
    while any(register.name == name for register in registers):
        name += "_"
    return name


def _build_transpile_layout(
    tc: TesseraCircuit, permutation: list[int], output: list[Qubit]
) -> TranspileLayout:
    num_logical = len(tc.layout)
    if tc.source is not None and tc.source.num_qubits == num_logical:
        virtual, registers = list(tc.source.qubits), list(tc.source.qregs)
    else:
        registers = [QuantumRegister(num_logical, "q")]
        virtual = list(registers[0])
    if len(output) > num_logical:
        name = _find_unused_name(tc.source, "ancilla", among_qregs=True)
        registers.append(QuantumRegister(len(output) - num_logical, name))
        virtual += registers[-1]
    initial = Layout(dict(zip(virtual, complete_layout(tc.layout, len(output), len(output)))))
    for register in registers:
        initial.add_register(register)
    indices = {qubit: index for index, qubit in enumerate(virtual)}
    return TranspileLayout(
        initial, indices, Layout(dict(zip(output, permutation))), num_logical, list(output)
    )
