"""Reduce a Qiskit circuit to steps.

An operation is known by its type, matrix or definition, never by its name: a user's gate may be called "h".
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.circuit.library import PauliEvolutionGate, PermutationGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.transpiler.passes import HighLevelSynthesis

from .expressions import Expression
from .fusion import SWAP
from .result import UndecidedError
from .steps import Assign, Choice, Collapse, Gate, Jump, Loop, Step, walk

# Bounds the time and memory spent on unrolled loops and nested definitions.
_MAX_INSTRUCTIONS = 500_000
_MAX_MATRIX_QUBITS = 8


@dataclass(frozen=True)
class _Scope:
    """What the bits and parameters of one circuit, block or definition stand for."""

    wires: Mapping[qk.Qubit, int]
    clbits: Mapping[qk.Clbit, int]
    values: Mapping[str, float]

    def enter(self, body: QuantumCircuit, instruction: qk.CircuitInstruction) -> "_Scope":
        wires = {inner: self.wires[outer] for inner, outer in zip(body.qubits, instruction.qubits)}
        clbits = {inner: self.clbits[outer] for inner, outer in zip(body.clbits, instruction.clbits)}
        return _Scope(wires, {**self.clbits, **clbits} if clbits else self.clbits, self.values)

    def expression(self, source: Any) -> Expression:
        if isinstance(source, tuple):
            bits, value = source
            value = bool(value) if isinstance(bits, qk.Clbit) else int(value)
            # A register compared with a number too large for it is legal, and never equal.
            fits = isinstance(bits, qk.Clbit) or value < 1 << len(bits)
            source = expr.equal(bits, value) if fits else False
        return Expression(expr.lift(source), self.clbits)

    def bind(self, operation: qk.Operation) -> QuantumCircuit:
        """A circuit of just this operation, with numbers for its parameters."""
        holder = QuantumCircuit(operation.num_qubits, operation.num_clbits)
        holder.append(operation, holder.qubits, holder.clbits)
        return holder.assign_parameters({each: self.values[each.name] for each in holder.parameters})

    def number(self, angle: Any) -> float:
        if isinstance(angle, qk.ParameterExpression):
            angle = angle.bind({each: self.values[each.name] for each in angle.parameters})
        return float(angle)


class Flattener:
    """Flattens circuits with the given value for each parameter name.

    Attributes:
        met_product_formula: Whether a Pauli evolution had terms that do not commute. Qiskit compiles such
            a gate sometimes exactly and sometimes by a product formula, so it has no single meaning.
    """

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values
        self._instructions_left = _MAX_INSTRUCTIONS
        self.met_product_formula = False

    def flatten(self, circuit: QuantumCircuit) -> list[Step]:
        wires = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        clbits = {clbit: index for index, clbit in enumerate(circuit.clbits)}
        return self._body(circuit, _Scope(wires, clbits, self._values))

    def _body(self, circuit: QuantumCircuit, scope: _Scope) -> list[Step]:
        self._instructions_left -= len(circuit.data) + 1
        if self._instructions_left < 0:
            raise UndecidedError(f"the circuits expand to more than {_MAX_INSTRUCTIONS:,} instructions")
        steps: list[Step] = []
        for instruction in circuit.data:
            try:
                steps.extend(self._instruction(instruction, scope))
            except (QiskitError, ArithmeticError, KeyError, RuntimeError, TypeError, ValueError) as error:
                raise UndecidedError(f"'{instruction.name}' cannot be simulated ({error})") from error
        return steps

    def _instruction(self, instruction: qk.CircuitInstruction, scope: _Scope) -> Iterator[Step]:
        wires = tuple(scope.wires[qubit] for qubit in instruction.qubits)
        if instruction.is_standard_gate() and len(wires) <= 2:
            if wires:
                yield _gate(wires, _standard_matrix(instruction, scope))
            return
        operation = instruction.operation
        if isinstance(operation, qk.ControlFlowOp):
            yield from self._control_flow(instruction, scope)
        elif isinstance(operation, qk.BreakLoopOp | qk.ContinueLoopOp):
            yield Jump(leaves_loop=isinstance(operation, qk.BreakLoopOp))
        elif isinstance(operation, qk.Store):
            yield Assign(scope.expression(operation.lvalue), scope.expression(operation.rvalue))
        elif _is_device_instruction(operation, "measure", clbits=1):
            yield Collapse(wires[0], scope.clbits[instruction.clbits[0]])
        elif _is_device_instruction(operation, "reset", clbits=0):
            yield Collapse(wires[0], None)
        elif isinstance(operation, PermutationGate):
            yield from _swaps(wires, operation.pattern)
        elif not isinstance(operation, qk.Barrier | qk.Delay):
            meaning = self._meaning(operation, scope)
            if isinstance(meaning, QuantumCircuit):
                yield from self._body(meaning, scope.enter(meaning, instruction))
            elif wires:
                yield _gate(wires, meaning)

    def _meaning(self, operation: qk.Operation, scope: _Scope) -> Any:
        """The operation as a circuit or as a matrix."""
        if isinstance(operation, UnitaryGate):
            return operation.to_matrix()
        if isinstance(operation, Clifford):
            return operation.to_circuit()
        if isinstance(operation, PauliEvolutionGate) and not _terms_commute(operation):
            self.met_product_formula = True
        if isinstance(operation, qk.AnnotatedOperation):
            bound = scope.bind(operation)
            if operation.num_qubits <= _MAX_MATRIX_QUBITS:
                return Operator(bound.data[0].operation).data
            return HighLevelSynthesis(basis_gates=["u", "cx"], qubits_initially_zero=False)(bound)
        if (definition := getattr(operation, "definition", None)) is not None:
            return definition
        if hasattr(operation, "__array__") and operation.num_qubits <= _MAX_MATRIX_QUBITS:
            return scope.bind(operation).data[0].operation.to_matrix()
        raise UndecidedError(f"'{operation.name}' is opaque: it has neither a definition nor a matrix")

    def _control_flow(self, instruction: qk.CircuitInstruction, scope: _Scope) -> Iterator[Step]:
        operation = instruction.operation
        if isinstance(operation, qk.ForLoopOp):
            yield from self._for_loop(instruction, scope)
            return
        bodies = [self._body(block, scope.enter(block, instruction)) for block in operation.blocks]
        if isinstance(operation, qk.BoxOp):
            yield from bodies[0]
        elif isinstance(operation, qk.WhileLoopOp):
            yield Loop(scope.expression(operation.condition), bodies)
        elif isinstance(operation, qk.IfElseOp):
            yield Choice(scope.expression(operation.condition), {1: 0}, [*bodies, []][:2])
        elif isinstance(operation, qk.SwitchCaseOp):
            cases = {
                label: index
                for index, (labels, _) in enumerate(operation.cases_specifier())
                for label in labels
            }
            if cases.pop(qk.CASE_DEFAULT, None) is None:
                bodies.append([])
            yield Choice(scope.expression(operation.target), cases, bodies)
        else:
            raise UndecidedError(f"the control flow '{operation.name}' is unknown")

    def _for_loop(self, instruction: qk.CircuitInstruction, scope: _Scope) -> Iterator[Step]:
        indices, counter, block = instruction.operation.params
        inner = scope.enter(block, instruction)
        bodies = []
        for index in indices:
            setup: list[Step] = []
            if isinstance(counter, qk.Parameter):
                inner = replace(inner, values={**scope.values, counter.name: index})
            elif counter is not None:
                setup = [Assign(inner.expression(counter), inner.expression(expr.lift(index, counter.type)))]
            bodies.append(setup + self._body(block, inner))
        unrolled = [step for body in bodies for step in body]
        if any(isinstance(step, Jump) for step in walk(unrolled)):
            yield Loop(None, bodies)
        else:
            yield from unrolled


def _gate(wires: tuple[int, ...], matrix: Any) -> Gate:
    if not np.isfinite(matrix.sum()):
        raise ValueError("its matrix is not finite")
    return Gate(wires, matrix)


def _standard_matrix(instruction: qk.CircuitInstruction, scope: _Scope) -> Any:
    if not instruction.is_parameterized() and (matrix := instruction.matrix) is not None:
        return matrix
    return instruction.operation.base_class(*map(scope.number, instruction.params)).to_matrix()


def _is_device_instruction(operation: qk.Operation, kind: str, *, clbits: int) -> bool:
    """Whether this is a measurement or reset, or a device's own variant such as `measure_2`."""
    return (
        not isinstance(operation, qk.Gate)
        and operation.name.partition("_")[0] == kind
        and (operation.name == kind or operation.name.partition("_")[2].isdigit())
        and (operation.num_qubits, operation.num_clbits) == (1, clbits)
        and operation.definition is None
    )


def _swaps(wires: tuple[int, ...], pattern: Sequence[int]) -> Iterator[Gate]:
    contents = list(range(len(wires)))
    for position, wanted in enumerate(pattern):
        source = contents.index(wanted)
        if source != position:
            contents[position], contents[source] = contents[source], contents[position]
            yield Gate((wires[position], wires[source]), SWAP)


def _terms_commute(evolution: PauliEvolutionGate) -> bool:
    parts = evolution.operator if isinstance(evolution.operator, list) else [evolution.operator]
    if not all(isinstance(part, SparsePauliOp) for part in parts):
        return sum(len(part) for part in parts) == 1
    paulis = SparsePauliOp.sum(parts).paulis
    return all(paulis.commutes(pauli).all() for pauli in paulis)
