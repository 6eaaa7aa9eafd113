"""A circuit as ZZ rotations that may run in any order within their commutation groups, and the rest.

A term is one ZZ rotation. On each qubit, consecutive terms form a group if the one-qubit gates between them are
diagonal, or diagonal but for an X. Every other operation is a group of its own on each of its wires.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from math import pi
from typing import NamedTuple

import numpy as np

from ...device.coupling_map import Edge, undirected
from ...ir.angles import add_angles
from ...ir.circuit import Angle, TesseraInstruction, has_symbolic_angle, is_numeric, make_gate
from ...ir.gates import Z_ROTATIONS
from ...ir.unitaries import COMMUTATION_TOLERANCE, compute_u_angles, get_matrix
from ...routing.reduced.nodes_kernel import NodeCollector, has_matrix
from ...routing.split_circuit import SplitCircuit
from .zz_rotations import find_phase, rewrite_blocks

# A rotation below this is rounding error.
_NEGLIGIBLE = 1e-14


class EulerAngles(NamedTuple):
    """One-qubit gates as the Z rotations `before`, one X rotation, the Z rotations `after`, and a global phase."""

    before: list[Angle]
    x_angle: float
    after: list[Angle]
    phases: list[Angle]


@dataclass(eq=False)
class Group:
    """Consecutive operations on one wire that may run in any order.

    Attributes:
        opening: The one-qubit gates between the previous group and this one.
        euler: The same as Euler angles, if both groups hold terms and the X rotation is numeric.
        z_angles: The Z rotations among the terms.
        pending: The operations that have not been written, as an ordered set.
    """

    wire: int
    opening: list[TesseraInstruction]
    euler: EulerAngles | None = None
    z_angles: list[Angle] = field(default_factory=list)
    pending: dict[Operation, None] = field(default_factory=dict)
    following: Group | None = None


@dataclass(eq=False)
class Operation:
    """A term, which has an angle, or else instructions that stay as they are."""

    groups: list[Group]
    angle: Angle | None = None
    instructions: Sequence[TesseraInstruction] = ()

    @property
    def pair(self) -> Edge:
        return undirected(self.groups[0].wire, self.groups[1].wire)

    def get_other(self, group: Group) -> Group:
        """Return the term's group on its other qubit."""
        return self.groups[self.groups[0] is group]


class GroupedCircuit:
    """The groups of a circuit, which are written out from the front in an order of the caller's choice.

    Attributes:
        operations: All of them, in the order of the circuit.
        current: For each wire, the first group with anything left to write.
        written: What has been written, on the qubits of the given circuit.
        phases: The global phases that go with it.
    """

    def __init__(self, split: SplitCircuit) -> None:
        self._split = split
        self.operations: list[Operation] = []
        self.written: list[TesseraInstruction] = []
        self.phases: list[Angle] = []
        self._ready: deque[Operation] = deque()
        collected = NodeCollector(split.body, split.circuit.num_qubits)
        wires = range(collected.num_wires)
        self.current = [Group(wire, []) for wire in wires]
        self._last = list(self.current)
        self._runs: list[list[TesseraInstruction]] = [[] for _ in wires]
        # On a wire whose last operation is a term: -1 if an X has been moved past its terms, or else 1.
        self._signs: dict[int, int] = {}
        for node, gates in zip(collected.nodes, rewrite_blocks(collected.nodes, self.phases)):
            for wire, run in zip(node.wires, node.leading_ops):
                self._runs[wire] += run
            if not node.has_known_matrix:
                self._add(Operation([self._open_group(wire) for wire in node.wires], None, gates))
                continue
            for gate in gates:
                self._add_gate(gate)
        for wire, run in enumerate(collected.trailing_ops):
            self._runs[wire] += run
            self._open_group(wire)
        for wire in wires:
            self._advance(wire)

    def write_until(self, is_held: Callable[[Operation], bool]) -> list[Operation]:
        """Write all that can be written without the held operations. Return those that have newly become ready."""
        held = []
        while self._ready:
            operation = self._ready.popleft()
            if is_held(operation):
                held.append(operation)
            elif operation in operation.groups[0].pending:  # The caller may have written it meanwhile.
                self.write(operation)
        return held

    def write(self, operation: Operation) -> None:
        """Write an operation that is ready."""
        self.written += operation.instructions
        if (angle := operation.angle) is not None:
            qubits = [group.wire for group in operation.groups]
            if is_numeric(angle) and abs(abs(angle) - pi / 2) < COMMUTATION_TOLERANCE:
                # Translation would give this `rzz` two gates.
                self.written += [make_gate("cz", qubits), *(make_gate("rz", [q], angle) for q in qubits)]
                self.phases.append(angle / 2)
            else:
                self.written.append(make_gate("rzz", qubits, angle))
        self.remove([operation])

    def remove(self, operations: Sequence[Operation]) -> None:
        """Take out operations that the caller has written, and write the one-qubit gates that follow them."""
        for operation in operations:
            for group in operation.groups:
                del group.pending[operation]
        for wire in dict.fromkeys(group.wire for each in operations for group in each.groups):
            self._advance(wire)

    def write_z_rotation(self, qubit: int, angles: Sequence[Angle]) -> None:
        if angles:
            self.written.append(make_gate("rz", [qubit], add_angles(0.0, angles)))

    def build_circuit(self) -> SplitCircuit:
        """Return the given circuit with what has been written as its body."""
        circuit = self._split.circuit
        circuit = replace(circuit, global_phase=add_angles(circuit.global_phase, self.phases))
        return replace(self._split, circuit=circuit, body=self.written, is_rewritten=True)

    def _advance(self, wire: int) -> None:
        group = self.current[wire]
        while not group.pending and group.following:
            group = self.current[wire] = group.following
            self.written += group.opening
            self.write_z_rotation(wire, group.z_angles)
            self._ready += [
                each for each in group.pending if all(own is self.current[own.wire] for own in each.groups)
            ]

    def _add(self, operation: Operation) -> None:
        self.operations.append(operation)
        for group in operation.groups:
            group.pending[operation] = None

    def _add_gate(self, gate: TesseraInstruction) -> None:
        if len(gate.qubits) == 1:
            self._runs[gate.qubits[0]].append(gate)
        elif gate.name != "rzz":
            self._add(Operation([self._open_group(wire) for wire in gate.qubits], None, [gate]))
        elif not is_numeric(angle := gate.params[0]) or abs(angle) > _NEGLIGIBLE:
            groups = [self._find_group_for_term(wire) for wire in gate.qubits]
            a, b = gate.qubits
            self._add(Operation(groups, angle if self._signs[a] == self._signs[b] else -angle))

    def _find_group_for_term(self, wire: int) -> Group:
        sign = self._signs.get(wire)
        euler = None if sign is None else _find_euler_angles(self._runs[wire], sign)
        if euler is None or euler.x_angle not in (0, pi):
            self._open_group(wire).euler = euler
            self._signs[wire] = 1
        else:
            # Rx(pi) is X but for a phase, and moves on to the end of the group.
            sign = self._signs[wire] = -1 if euler.x_angle else 1
            self._last[wire].z_angles += [*euler.before, *(sign * angle for angle in euler.after)]
            self.phases += [*euler.phases, -euler.x_angle / 2]
            self._runs[wire] = []
        return self._last[wire]

    def _open_group(self, wire: int) -> Group:
        flip = [make_gate("x", [wire])] if self._signs.pop(wire, 1) < 0 else []
        group = self._last[wire].following = Group(wire, flip + self._runs[wire])
        self._last[wire], self._runs[wire] = group, []
        return group


def _find_euler_angles(run: Sequence[TesseraInstruction], sign: int) -> EulerAngles | None:
    """Return the gates, with an X before them if `sign` is negative, or None unless one numeric X rotation will do."""
    if not all(map(has_matrix, run)):
        return None
    before: list[Angle] = []
    after: list[Angle] = []
    x_angle, phases = (pi, [pi / 2]) if sign < 0 else (0.0, [])
    for is_symbolic, stretch in groupby(run, has_symbolic_angle):
        gates = list(stretch)
        if all(gate.name in Z_ROTATIONS for gate in gates):
            (after if x_angle else before).extend(gate.params[0] for gate in gates)
            phases += [phase for gate in gates for phase in find_phase(gate)]
            continue
        if is_symbolic:
            return None
        matrix = np.eye(2, dtype=np.complex128)
        for gate in gates:
            matrix = get_matrix(gate) @ matrix
        if x_angle == pi:
            # Rx(pi) passes the Z rotations since, and joins this matrix.
            before += [-angle for angle in after]
            matrix, after, x_angle = matrix @ [[0, -1j], [-1j, 0]], [], 0.0
        (theta, phi, lam), phase = compute_u_angles(matrix)
        phases.append(phase + (phi + lam) / 2)
        if theta < COMMUTATION_TOLERANCE:
            (after if x_angle else before).append(phi + lam)
        elif x_angle:
            return None
        else:
            before.append(lam - pi / 2)
            after.append(phi + pi / 2)
            x_angle = pi if theta > pi - COMMUTATION_TOLERANCE else theta
    return EulerAngles(before, x_angle, after, phases)
