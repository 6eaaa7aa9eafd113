"""Copy and compare circuits down to their last nested operator, without changing them.

Qiskit's own means do neither. Its copies share the operator of a Pauli evolution and the gates inside a loop. Its
equality is loose, can take exponential time on symbolic angles, and rebinds the index inside a `for` loop.
"""

import copy
from typing import Any, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, Instruction, ParameterExpression
from qiskit.circuit.annotated_operation import Modifier
from qiskit.quantum_info import SparseObservable, Statevector
from qiskit.quantum_info.operators.base_operator import BaseOperator
from qiskit.synthesis import EvolutionSynthesis

# The mutable objects that operations hold, other than circuits and operations.
_DATA = (np.ndarray, BaseOperator, SparseObservable, Statevector, Modifier, EvolutionSynthesis)
# Each object and its copy, by the id of the object, which stays valid while it is held here.
_Copies: TypeAlias = dict[int, tuple[Any, Any]]


def copy_circuit(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a copy that no edit of the circuit or its operations can reach."""
    return _copy_circuit(circuit, {})


def unshare_operations(circuit: QuantumCircuit, copies: _Copies | None = None) -> bool:
    """Give a circuit its own copy of each operation that could be edited, and return whether it has any."""
    copies = {} if copies is None else copies
    for index, instruction in enumerate(circuit.data):
        operation = None if instruction.is_standard_gate() else _get_python_operation(instruction)
        if operation is not None and (clone := _copy(operation, copies)) is not operation:
            circuit._data[index] = instruction.replace(operation=clone)
    return bool(copies)


def _copy_circuit(circuit: QuantumCircuit, copies: _Copies) -> QuantumCircuit:
    clone = circuit.copy_empty_like()
    clone._data.extend(list(circuit.data))
    unshare_operations(clone, copies)
    return clone


def _get_python_operation(instruction: CircuitInstruction) -> Any:
    """Return the operation, or None if Qiskit holds it in Rust, where no pass can edit it."""
    try:
        return None if instruction.is_standard_gate() else instruction.operation
    except NotImplementedError:
        return None


def _copy(value: Any, copies: _Copies) -> Any:
    if id(value) in copies:
        return copies[id(value)][1]
    if isinstance(value, QuantumCircuit):
        clone = _copy_circuit(value, copies)
    elif isinstance(value, AnnotatedOperation) or (isinstance(value, Instruction) and value.mutable):
        clone = copy.copy(value)
        vars(clone).update({name: _copy(each, copies) for name, each in vars(value).items()})
    elif type(value) in (list, tuple):
        clone = type(value)(_copy(each, copies) for each in value)
    elif isinstance(value, _DATA):
        clone = copy.deepcopy(value)
    else:
        return value
    copies[id(value)] = value, clone
    return clone


def is_identical(first: Any, second: Any) -> bool:
    """Return whether two circuits, or two parts of circuits, are written in exactly the same way."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, QuantumCircuit):
        return (
            (first.qubits, first.clbits, len(first)) == (second.qubits, second.clbits, len(second))
            and is_identical(first.global_phase, second.global_phase)
            and all(map(_is_identical_instruction, first.data, second.data))
        )
    if isinstance(first, ParameterExpression):
        return first.parameters == second.parameters and str(first) == str(second)
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(is_identical, first, second))
    if isinstance(first, np.ndarray):
        return first.shape == second.shape and is_identical(first.tolist(), second.tolist())
    if isinstance(first, dict):
        return first.keys() == second.keys() and all(is_identical(first[key], second[key]) for key in first)
    if isinstance(first, (Instruction, AnnotatedOperation, *_DATA)) and hasattr(first, "__dict__"):
        return is_identical(vars(first), vars(second))
    return bool(first == second)


def _is_identical_instruction(first: CircuitInstruction, second: CircuitInstruction) -> bool:
    if (first.name, first.qubits, first.clbits) != (second.name, second.qubits, second.clbits):
        return False
    if first.is_standard_gate() != second.is_standard_gate():
        return False
    ours, theirs = _get_python_operation(first), _get_python_operation(second)
    return is_identical(first.params, second.params) if ours is theirs is None else is_identical(ours, theirs)
