"""Reads a program from text, and runs a circuit whose qubits only ever hold 0 or 1."""

import operator
from collections import defaultdict
from pathlib import Path

from qiskit.circuit import CASE_DEFAULT, ClassicalRegister
from qiskit.circuit.classical import expr, types

from tessera_plugin.files.circuits.files import open_circuit_file

V2 = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[4];\n'
V3 = 'OPENQASM 3.0; include "stdgates.inc"; qubit[4] q;\n'

_OPERATIONS = {
    "BIT_AND": operator.and_, "BIT_OR": operator.or_, "BIT_XOR": operator.xor, "BIT_NOT": operator.invert,
    "LOGIC_AND": operator.and_, "LOGIC_OR": operator.or_, "LOGIC_NOT": operator.not_,
    "EQUAL": operator.eq, "NOT_EQUAL": operator.ne, "LESS": operator.lt, "LESS_EQUAL": operator.le,
    "GREATER": operator.gt, "GREATER_EQUAL": operator.ge, "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift, "ADD": operator.add, "SUB": operator.sub, "MUL": operator.mul,
    "DIV": operator.floordiv,
}  # fmt: skip


def read(content, name="in.qasm"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_circuit_file(Path(name)).parse()


class ClassicalRun:
    """`gates` lists those that ran, as (name, *angles, *qubits), and `bits` the declared bits at the end."""

    def __init__(self, circuit):
        self.gates = []
        self._index = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        self._state = defaultdict(int)
        self._run(circuit)
        self.bits = {register.name: self._value(expr.lift(register)) for register in circuit.cregs}

    def _run(self, block):
        """Return the jump that ends the block early, if one does."""
        for step in block.data:
            operation, name = step.operation, step.name
            if name in ("break_loop", "continue_loop"):
                return name
            if name in ("for_loop", "while_loop"):
                for body in self._passes(operation):
                    if self._run(body) == "break_loop":
                        break
            elif step.is_control_flow():
                arm = self._arm(operation)
                if arm is not None and (jump := self._run(arm)):
                    return jump
            elif name == "store":
                self._store(operation.lvalue, self._value(operation.rvalue))
            elif name == "measure":
                self._state[step.clbits[0]] = self._state[step.qubits[0]]
            else:
                *controls, target = step.qubits
                if name in ("x", "cx", "ccx"):
                    self._state[target] ^= all(self._state[control] for control in controls)
                angles = (round(float(angle), 9) for angle in step.params)
                self.gates.append((name, *angles, *(self._index[qubit] for qubit in step.qubits)))
        return None

    def _passes(self, loop):
        if loop.name == "while_loop":
            while self._holds(loop.condition):
                yield loop.blocks[0]
        else:
            indices, parameter, body = loop.params
            for index in indices:
                yield body.assign_parameters({parameter: index} if parameter else {}, strict=False)

    def _arm(self, operation):
        if operation.name == "switch_case":
            cases = operation.cases()
            return cases.get(self._value(expr.lift(operation.target)), cases.get(CASE_DEFAULT))
        return operation.params[0 if operation.name == "box" or self._holds(operation.condition) else 1]

    def _holds(self, condition):
        if isinstance(condition, tuple):
            return self._value(expr.lift(condition[0])) == condition[1]
        return self._value(condition)

    def _store(self, place, value):
        if isinstance(place, expr.Index):
            position = self._value(place.index)
            self._store(place.target, self._value(place.target) & ~(1 << position) | value << position)
        elif isinstance(place.var, ClassicalRegister):
            self._state.update({bit: value >> position & 1 for position, bit in enumerate(place.var)})
        else:
            self._state[place.var] = value

    def _value(self, node):
        if isinstance(node, expr.Var) and isinstance(node.var, ClassicalRegister):
            return sum(self._state[bit] << position for position, bit in enumerate(node.var))
        if isinstance(node, (expr.Var, expr.Value)):
            return self._state[node.var] if isinstance(node, expr.Var) else node.value
        if isinstance(node, expr.Index):
            return self._value(node.target) >> self._value(node.index) & 1
        if isinstance(node, expr.Binary):
            value = _OPERATIONS[node.op.name](self._value(node.left), self._value(node.right))
        else:
            value = self._value(node.operand)
            value = _OPERATIONS[node.op.name](value) if isinstance(node, expr.Unary) else value
        return value % 2**node.type.width if node.type.kind is types.Uint else bool(value)
