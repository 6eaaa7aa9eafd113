# cython: language_level=3, auto_pickle=False
# mypy: allow-untyped-decorators
"""The loops of `reading.py` and `writing.py`, which convert the standard gates and leave the rest to those modules."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import cython
from qiskit.circuit import CircuitInstruction

from ..ir.circuit import TesseraInstruction


def read_instructions(
    circuit: Any,
    read_angle: Callable[[Any], Any],
    read_operation: Callable[[Any, list[int]], TesseraInstruction],
    is_compact: cython.bint,
) -> list[TesseraInstruction]:
    """Return the instructions of a Qiskit circuit. If `is_compact`, equal gates share objects and have no source."""
    qubit_index: dict[Any, int] = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    known: dict[Any, TesseraInstruction] = {}
    instructions: list[TesseraInstruction] = []
    for item in circuit._data:
        qubits: list[int] = [qubit_index[qubit] for qubit in item.qubits]
        if len(qubits) > 3 or not item.is_standard_gate():
            instructions.append(read_operation(item, qubits))
            continue
        name, label = item.name, item.label
        shared = known.get(key := make_key(name, label, qubits)) if is_compact else None
        if shared is not None and not shared.params:
            instructions.append(shared)
            continue
        params = item.params
        if not are_floats(params):
            params = [read_angle(each) for each in params]
        if shared is not None:
            instruction = TesseraInstruction(shared.name, shared.qubits, shared.clbits, params, label)
        elif is_compact:
            instruction = known[key] = TesseraInstruction(name, qubits, [], params, label)
        else:
            instruction = TesseraInstruction(name, qubits, [], params, label, (), (), None, item)
        instructions.append(instruction)
    return instructions


def append_instructions(
    circuit: Any,
    instructions: Sequence[TesseraInstruction],
    standard_gates: Mapping[str, Any],
    build_item: Callable[[TesseraInstruction, list[Any]], Any],
) -> None:
    """Append the instructions to a Qiskit circuit.

    A plain gate is made from its member of Qiskit's `StandardGate`, since a `Gate` takes ten times as long to build.
    """
    qubits: list[Any] = list(circuit.qubits)
    known: dict[Any, Any] = {}
    append_gate, build_gate = circuit._data.append, CircuitInstruction.from_standard
    for instruction in instructions:
        name, params = instruction.name, instruction.params
        if name not in standard_gates or instruction.label is not None or not are_floats(params):
            circuit._append(build_item(instruction, [qubits[index] for index in instruction.qubits]))
        elif params:
            append_gate(
                build_gate(standard_gates[name], [qubits[index] for index in instruction.qubits], params)
            )
        else:
            if (item := known.get(key := make_key(name, None, instruction.qubits))) is None:
                placed = [qubits[index] for index in instruction.qubits]
                item = known[key] = build_gate(standard_gates[name], placed, ())
            append_gate(item)


@cython.cfunc
def make_key(name: object, label: object, qubits: Sequence[int]) -> tuple[Any, ...]:
    # The common case is spelt out, since unpacking takes several times as long.
    return (name, label, qubits[0]) if len(qubits) == 1 else (name, label, *qubits)


@cython.cfunc
def are_floats(angles: Sequence[Any]) -> cython.bint:
    for angle in angles:  # noqa: SIM110 (a generator is slow)
        if type(angle) is not float:
            return False
    return True
