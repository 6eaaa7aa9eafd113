# cython: language_level=3, infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Turns exact operations, as `Replayer` describes them, into instructions in the gates that a circuit already uses."""

from collections.abc import Sequence
from math import pi
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint8_t
from cython.cimports.tessera_plugin.synthesis.pauli.operations import (
    CONTROLLED_PAULI,
    DEPENDENCY,
    LOCAL_CLIFFORD,
    OPAQUE,
    ROTATION,
    Op,
    is_entangling,
)

from ...ir.circuit import Angle, TesseraInstruction, is_numeric
from ...ir.gates import T_ANGLES
from ..tuning import MERGING
from . import local_cliffords
from .entanglers import ENTANGLERS
from .local_cliffords import BASIS_CHANGE, INVERSE, MINUS, PREIMAGE, QUARTER_TURNS, X, Y, Z
from .one_qubit_gates import tabulate_words

# A further kind of operation: instruction number `ref`, as it was given.
AS_GIVEN = DEPENDENCY + 1
PRODUCT = cython.declare(uint8_t[:, ::1], local_cliffords.PRODUCT)
# The gates that turn by any angle, best first: the axis, and the fixed angles before and after the free one.
_ROTATIONS: dict[str, tuple[int, list[float], list[float]]] = {
    **{name: (Z, [], []) for name in ("rz", "p", "u1")},
    **{name: (Z, [0.0, 0.0], []) for name in ("u", "u3")},
    "rx": (X, [], []),
    "ry": (Y, [], []),
    "r": (X, [], [0.0]),
}
# These are diag(1, exp(i angle)), which is `rz` times a global phase.
_PHASE_GATES = frozenset({"p", "u1", "u", "u3"})
_ADDITIVE = frozenset({"rz", "p", "u1", "rx", "ry"})


@cython.final
@cython.cclass
class InstructionWriter:
    """Writes the instructions of one `RotationCircuit`. One-qubit Cliffords are multiplied up until they are needed.

    Args:
        preferred: The names of the one-qubit gates to write.
        others: Those to write only where the preferred ones do not suffice.
    """

    encoded: Any
    angles: cython.double[::1]
    is_symbolic: uint8_t[::1]
    # How Cliffords and rotations are written. The rotation gate turns about Z between `to_axis` and `from_axis`.
    words: list[Any]
    t_angles: list[Any]
    rotation: str
    to_axis: int32_t
    from_axis: int32_t
    is_negated: cython.bint
    # For each wire: its Clifford that is yet to be written, its last gate if that has one qubit, and its qubit as a
    # list. Instructions share their lists, as those made by `on` do.
    pending: uint8_t[::1]
    last: list[Any]
    qubits: list[Any]
    nothing: list[Any]
    output: list[Any]
    phases: list[Any]
    eighths: int64_t

    def __init__(
        self, circuit: Any, qubit_of: Sequence[int], preferred: frozenset[str], others: frozenset[str]
    ) -> None:
        self.encoded, self.angles, self.is_symbolic = (
            circuit.encoded,
            circuit.merger.angle,
            circuit.merger.is_symbolic,
        )
        self.words = tabulate_words(preferred, others)
        self.t_angles = [(name, angle) for name, angle in T_ANGLES.items() if name in preferred]
        self.rotation = next(
            (name for names in (preferred, others) for name in _ROTATIONS if name in names), "rz"
        )
        axis = _ROTATIONS[self.rotation][0]
        self.to_axis = BASIS_CHANGE[Z, axis]
        self.from_axis, self.is_negated = INVERSE[self.to_axis], PREIMAGE[self.to_axis, axis] >= MINUS
        self.pending, self.last = np.zeros(len(qubit_of), np.uint8), [None] * len(qubit_of)
        self.qubits, self.nothing, self.output, self.phases = [[qubit] for qubit in qubit_of], [], [], []

    def write(self, exact: Op[::1]) -> list[TesseraInstruction]:
        qubit_of_operand: dict[int, int] = {}
        included: int32_t = 0
        for index in range(exact.shape[0]):
            op = exact[index]
            if op.kind == LOCAL_CLIFFORD and included:
                included -= 1
            elif op.kind == LOCAL_CLIFFORD:
                self.pending[op.a] = PRODUCT[op.ref, self.pending[op.a]]
            elif op.kind == ROTATION:
                self.write_rotation(op.a, self.build_angle(op))
            elif is_entangling(op.kind):
                included = self.write_entangler(op)
            elif op.kind == OPAQUE and op.a < len(self.qubits):
                self.flush(op.a)
                qubit_of_operand[op.ref] = self.qubits[op.a][0]
            elif op.kind == DEPENDENCY and op.ref >= 0:
                opaque, first = self.encoded.opaque[op.ref]
                self.output.append(
                    opaque.on([qubit_of_operand[first + each] for each in range(len(opaque.qubits))])
                )
            elif op.kind > DEPENDENCY:
                self.output.append(self.encoded.instructions[op.ref])
        return self.output

    def get_phases(self) -> list[Angle]:
        """Return the terms of the global phase that the written gates lack."""
        return [self.eighths % 8 * pi / 4, *self.phases]

    def build_rotation(self, wire: int32_t, angle: Angle) -> TesseraInstruction:
        """Return the gate in which rotations are written, about its own axis."""
        return TesseraInstruction(self.rotation, self.qubits[wire], self.nothing, self.list_angles(angle))

    @cython.cfunc
    def list_angles(self, angle: Angle) -> list[Angle]:
        _, before, after = _ROTATIONS[self.rotation]
        return [*before, angle, *after]

    @cython.cfunc
    def build_angle(self, op: Op) -> Angle:
        sign: int32_t = -1 if op.p else 1
        if self.is_symbolic[op.ref]:
            return self.encoded.symbols.build_angle(op.ref, sign, self.angles[op.ref])
        return sign * self.angles[op.ref]

    @cython.cfunc
    def write_entangler(self, op: Op) -> int32_t:
        """Write a two-qubit gate, and return how many of the one-qubit Cliffords after it are part of it."""
        self.flush(op.a)
        self.flush(op.b)
        is_fixed: cython.bint = op.kind == CONTROLLED_PAULI
        native = ENTANGLERS[op.ref if is_fixed else op.q]
        angles = list(native.angles) if is_fixed else [self.build_angle(op)]
        self.output.append(TesseraInstruction(native.name, self.qubits[op.a] + self.qubits[op.b], [], angles))
        return (native.after_first != 0) + (native.after_second != 0) if is_fixed else 0

    @cython.cfunc
    def write_rotation(self, wire: int32_t, angle: Angle) -> cython.void:
        """Write a rotation about Z."""
        if self.t_angles and is_numeric(angle) and self.write_t_gate(wire, angle):
            return
        self.pending[wire] = PRODUCT[self.to_axis, self.pending[wire]]
        self.write_clifford(wire)
        self.write_gate(wire, self.rotation, self.list_angles(-angle if self.is_negated else angle))
        self.pending[wire] = self.from_axis
        if self.rotation in _PHASE_GATES:
            self.phases.append(-0.5 * angle)

    @cython.cfunc
    def write_t_gate(self, wire: int32_t, angle: Angle) -> cython.bint:
        """Write the rotation as a T gate and a Clifford if it is one, and return whether it was."""
        _, name, own = min([(abs(angle - own), name, own) for name, own in self.t_angles])
        quarters = round((angle - own) / (pi / 2))
        if abs(angle - own - quarters * pi / 2) > MERGING.clifford_tolerance:
            return False
        self.write_clifford(wire)
        self.write_gate(wire, name, self.nothing)
        self.pending[wire] = QUARTER_TURNS[Z, quarters % 8]
        self.phases.append(-own / 2)
        return True

    @cython.cfunc
    def flush(self, wire: int32_t) -> cython.void:
        """Write what is pending on the wire, since something else follows there."""
        self.write_clifford(wire)
        self.last[wire] = None

    @cython.cfunc
    def write_clifford(self, wire: int32_t) -> cython.void:
        if element := self.pending[wire]:
            word, written = self.words[element >> 3]
            self.eighths += element - written
            self.pending[wire] = 0
            for name, angles in word:
                self.write_gate(wire, name, list(angles) if angles else self.nothing)

    @cython.cfunc
    def write_gate(self, wire: int32_t, name: str, angles: list[Angle]) -> cython.void:
        last = self.last[wire]
        if last is None or last.name != name or not merge_angles(name, last.params, angles):
            self.last[wire] = TesseraInstruction(name, self.qubits[wire], self.nothing, angles)
            self.output.append(self.last[wire])


@cython.cfunc
def merge_angles(name: str, first: list[Angle], second: list[Angle]) -> cython.bint:
    """Make the first of two gates of one name do the work of both, and return whether that was possible."""
    if name in _ADDITIVE:
        first[0] = first[0] + second[0]
    elif name in ("u", "u3") and second[0] == 0:
        first[1] = first[1] + second[1] + second[2]
    elif name in ("u", "u3") and first[0] == 0:
        first[:] = *second[:2], second[2] + first[1] + first[2]
    else:
        return False
    return True
