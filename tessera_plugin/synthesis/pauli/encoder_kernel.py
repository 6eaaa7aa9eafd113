# cython: language_level=3, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Encodes a list of instructions as the array of operations that the kernels work on.

Standard gates become one-qubit Cliffords, controlled-Pauli gates and Pauli rotations. Any other instruction, such as
a measurement, a barrier or a labelled gate, is opaque: it is kept as it is, and nothing moves across it on its wires.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t
from cython.cimports.tessera_plugin.synthesis.pauli.operations import (
    CONTROLLED_PAULI,
    DEPENDENCY,
    LOCAL_CLIFFORD,
    OPAQUE,
    ROTATION,
    TWO_QUBIT_ROTATION,
    Op,
    make_op,
)

from ...ir.circuit import Angle, Matrix, TesseraInstruction, is_numeric, jumps_out
from ...ir.gates import SIGNATURES
from ...ir.unitaries import compute_u_angles
from ...translation.derivation import derive
from .entanglers import ENTANGLERS, ROTATION_AXES
from .local_cliffords import NAMED_CLIFFORDS, X, Y, Z
from .operations import OPERATION, join_operations
from .symbolic_angles import SymbolicAngles
from .two_qubit_rotations import decompose_into_rotations

_LOCAL_CLIFFORDS = {"id": 0, **NAMED_CLIFFORDS}
_AXIS_OF = {"rx": X, "ry": Y, "rz": Z}
_CONTROLLED_PAULIS = {gate.name: gate for gate in ENTANGLERS[1:] if not gate.angles}
_ELEMENTARY = frozenset({*_LOCAL_CLIFFORDS, *_AXIS_OF, "cx", "cz"})
# Classical state is kept in order by wires of its own. Past this many, they are shared, which only adds order.
_MAX_CLASSICAL_WIRES = 1024

# Takes a standard gate on several qubits, and its wires. Returns `CONTROLLED_PAULI` to have the gate decomposed,
# `TWO_QUBIT_ROTATION` to keep it as one native rotation, or `OPAQUE` to leave it alone.
Classifier = Callable[[TesseraInstruction, list[int]], int]


@cython.final
@cython.cclass
class CircuitEncoder:
    """Encodes instructions on wires numbered from 0: first the qubits in use, then the classical state.

    Args:
        wire_of: The wire of each qubit that an instruction names.
        classify: Says how to encode each standard gate on several qubits.
        frozen: Wires on which every instruction is opaque.

    Attributes:
        operations: The encoded circuit.
        ends: For each instruction, the number of operations up to and including its own.
        angles: The angle of each rotation, or 0 where it is in `symbols`.
        phases: Terms of the global phase, each with the index of the instruction that it came from.
        opaque: Each opaque instruction, with the number of its first operand. Those of its qubits follow in order.
    """

    instructions = cython.declare(object, visibility="readonly")
    operations = cython.declare(object, visibility="readonly")
    ends = cython.declare(object, visibility="readonly")
    angles = cython.declare(list, visibility="readonly")
    symbols = cython.declare(object, visibility="readonly")
    phases = cython.declare(list, visibility="readonly")
    opaque = cython.declare(list, visibility="readonly")
    num_wires = cython.declare(int32_t, visibility="readonly")
    num_opaque_operands = cython.declare(int32_t, visibility="readonly")
    wire_of: dict[int, int]
    classical_wire_of: dict[Hashable, int]
    classify: Any
    # How to encode the gates without angles that have come so far, and the parts of those that are decomposed.
    kinds: dict[Hashable, int]
    decomposed: dict[Hashable, list[TesseraInstruction]]
    # The first `count` operations have been written, and instruction number `current` is being encoded.
    output: Op[::1]
    count: int32_t
    current: int32_t

    def __init__(
        self,
        instructions: Sequence[TesseraInstruction],
        wire_of: dict[int, int],
        classify: Classifier,
        frozen: frozenset[int] = frozenset(),
    ) -> None:
        self.instructions, self.wire_of, self.classify = instructions, wire_of, classify
        self.angles, self.symbols, self.phases, self.opaque = [], SymbolicAngles(), [], []
        self.kinds, self.decomposed = {}, {}
        self.classical_wire_of = _assign_classical_wires(instructions, len(wire_of))
        # The last wire is for opaque instructions that have no other.
        self.num_wires = len(wire_of) + min(len(self.classical_wire_of), _MAX_CLASSICAL_WIRES) + 1
        self.output = np.empty(len(instructions) + 16, OPERATION)
        ends: int32_t[::1] = np.empty(len(instructions), np.int32)
        for gate in instructions:
            if gate.label is not None or (frozen and not frozen.isdisjoint(map(wire_of.get, gate.qubits))):
                self.add_opaque(gate)
            else:
                self.add_gate(gate)
            ends[self.current] = self.count
            self.current += 1
        self.operations, self.ends = self.output.base[: self.count], ends.base

    @cython.cfunc
    def add(self, op: Op) -> cython.void:
        if self.count == self.output.shape[0]:
            self.output = join_operations([self.output.base] * 2)
        self.output[self.count] = op
        self.count += 1

    @cython.cfunc
    def add_rotation(self, op: Op, angle: Angle) -> cython.void:
        op.ref = len(self.angles)
        self.add(op)
        if type(angle) is float or is_numeric(angle):
            self.angles.append(float(angle))
        else:
            self.symbols.given[op.ref] = angle
            self.angles.append(0.0)

    @cython.cfunc
    def add_gate(self, gate: TesseraInstruction) -> cython.void:
        name = gate.name
        if (axis := _AXIS_OF.get(name)) is not None:
            wire = self.wire_of[gate.qubits[0]]
            self.add_rotation(make_op(ROTATION, wire, wire, axis, 0, 0), gate.params[0])
        elif (element := _LOCAL_CLIFFORDS.get(name)) is not None:
            wire = self.wire_of[gate.qubits[0]]
            self.add(make_op(LOCAL_CLIFFORD, wire, wire, 0, 0, element))
        elif name == "global_phase":
            self.phases.append((self.current, gate.params[0]))
        elif name in SIGNATURES:
            self.add_standard_gate(gate, [self.wire_of[qubit] for qubit in gate.qubits])
        elif name == "unitary" and gate.matrix is not None:
            self.add_unitary(gate, gate.matrix, [self.wire_of[qubit] for qubit in gate.qubits])
        else:
            self.add_opaque(gate)

    @cython.cfunc
    def add_standard_gate(self, gate: TesseraInstruction, wires: list[int]) -> cython.void:
        name = gate.name
        kind: int32_t = self.find_kind(gate, wires)
        if kind == OPAQUE:
            self.add_opaque(gate)
        elif kind == TWO_QUBIT_ROTATION:
            p, q = ROTATION_AXES[name]
            self.add_rotation(make_op(TWO_QUBIT_ROTATION, wires[0], wires[1], p, q, 0), gate.params[0])
        elif (entangler := _CONTROLLED_PAULIS.get(name)) is not None:
            a, b = wires
            self.add(make_op(CONTROLLED_PAULI, a, b, entangler.p, entangler.q, 0))
            if entangler.after_first:
                self.add(make_op(LOCAL_CLIFFORD, a, a, 0, 0, entangler.after_first))
            if entangler.after_second:
                self.add(make_op(LOCAL_CLIFFORD, b, b, 0, 0, entangler.after_second))
        else:
            for part in self.decompose(gate):
                self.add_gate(part)

    @cython.cfunc
    def decompose(self, gate: TesseraInstruction) -> list[TesseraInstruction]:
        if (parts := self.decomposed.get(key := (gate.name, *gate.qubits))) is None:
            decomposition = derive(gate.name, _ELEMENTARY)
            assert decomposition is not None, "every standard gate has a rule that ends in elementary gates"
            parts = decomposition.on(gate.qubits, gate.params)
            if not gate.params:
                self.decomposed[key] = parts
        return parts

    @cython.cfunc
    def find_kind(self, gate: TesseraInstruction, wires: list[int]) -> int32_t:
        if len(wires) == 1:
            return CONTROLLED_PAULI
        if gate.params:
            return self.classify(gate, wires)
        if (kind := self.kinds.get(key := (gate.name, tuple(wires)))) is None:
            kind = self.kinds[key] = self.classify(gate, wires)
        return kind

    @cython.cfunc
    def add_unitary(self, gate: TesseraInstruction, matrix: Matrix, wires: list[int]) -> cython.void:
        if len(wires) == 1:
            angles, phase = compute_u_angles(matrix)
            self.phases.append((self.current, phase))
            self.add_gate(TesseraInstruction("u", gate.qubits, [], angles))
        elif len(wires) == 2 and self.classify(gate, wires) == CONTROLLED_PAULI:
            self.add_matrix(matrix, wires[0], wires[1])
        else:
            self.add_opaque(gate)

    @cython.cfunc
    def add_matrix(self, matrix: Matrix, a: int32_t, b: int32_t) -> cython.void:
        rotations, phase = decompose_into_rotations(matrix)
        self.phases.append((self.current, phase))
        for p, q, angle in rotations:
            if not (p and q):
                self.add_rotation(make_op(ROTATION, b if q else a, b if q else a, p or q, 0, 0), angle)
            elif abs(angle) >= 1:
                # A quarter turn needs only one controlled-Pauli, which the merging of rotations finds.
                self.add_rotation(make_op(TWO_QUBIT_ROTATION, a, b, p, q, 0), angle)
            else:
                # Two bring the axis onto one wire and back.
                carrying = make_op(CONTROLLED_PAULI, a, b, p, q % 3 + 1, 0)
                self.add(carrying)
                self.add_rotation(make_op(ROTATION, b, b, q, 0, 0), angle)
                self.add(carrying)

    @cython.cfunc
    def add_opaque(self, instruction: TesseraInstruction) -> cython.void:
        """Chain dependencies along its wires and back, so that all that was before it stays before all after."""
        # What follows a jump may never run, on any qubit.
        qubits = dict.fromkeys([*instruction.qubits, *(self.wire_of if jumps_out(instruction) else ())])
        wires, first_operand = [self.wire_of[qubit] for qubit in qubits], self.num_opaque_operands
        for wire in wires:
            self.add(make_op(OPAQUE, wire, wire, 0, 0, self.num_opaque_operands))
            self.num_opaque_operands += 1
        if jumps_out(instruction):
            wires += range(len(self.wire_of), self.num_wires)
        keys = (*instruction.clbits, *instruction.depends_on)
        wires += [self.classical_wire_of[key] for key in keys if key in self.classical_wire_of]
        wires = list(dict.fromkeys(wires)) or [self.num_wires - 1]
        links = [(a, b, -1) for a, b in pairwise(wires)]
        for a, b, number in (*links, (wires[-1], wires[-1], len(self.opaque)), *links[::-1]):
            self.add(make_op(DEPENDENCY, a, b, 0, 0, number))
        self.opaque.append((instruction, first_operand))


def _assign_classical_wires(instructions: Sequence[TesseraInstruction], first: int) -> dict[Hashable, int]:
    """Return a wire for each clbit or variable whose uses must stay in order."""
    users = [each for each in instructions if each.clbits or each.depends_on]
    uses = Counter(key for each in users for key in dict.fromkeys((*each.clbits, *each.depends_on)))
    may_jump = any(map(jumps_out, [each for each in instructions if each.name not in SIGNATURES]))
    shared = [key for key, count in uses.items() if count > 1 or may_jump]
    return {key: first + index % _MAX_CLASSICAL_WIRES for index, key in enumerate(shared)}
