"""Writes a block as ZZ rotations between one-qubit gates, whatever gates it was given in.

A block is a run of gates on one pair of qubits. A numeric one is analysed by its matrix. One with symbolic angles, or
with more than one rotation in it, is read gate by gate.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...device.connectivity import find_blocks
from ...ir.circuit import Angle, Matrix, TesseraInstruction, make_gate
from ...ir.gates import Z_ROTATIONS
from ...ir.products_kernel import Products, exchange_qubits
from ...ir.unitaries import (
    COMMUTATION_TOLERANCE,
    Vectors,
    build_gate_turning,
    compute_u_angles,
    dagger,
    find_axes_on_first_qubit,
)
from ...routing.reduced.nodes_kernel import Node
from ...translation.derivation import derive

_ONE_ROTATION = frozenset({"cp", "cu1", "crx", "cry", "crz", "rxx", "ryy", "rzx"})
_BASIS = frozenset({"rzz", "rz", "p", "h", "sx", "sxdg"})
# Of X, Y and Z. A block that hardly entangles has every axis, and Z is that of its neighbors.
_PREFERENCE = np.array([1, 1, 2])
_Z_AXIS = np.array([0.0, 0.0, 1.0])


def estimate_rotation_share(instructions: Sequence[TesseraInstruction]) -> float:
    """Return the share of the blocks that may be a ZZ rotation by any angle. This is quick, and uses no matrix.

    Such a block has one gate with an angle or a matrix, or else two gates.
    """
    blocks, names = find_blocks(instructions), {*_ONE_ROTATION, "rzz", "unitary"}
    count = sum(len(block) == (1 if instructions[block[0]].name in names else 2) for block in blocks)
    return count / max(len(blocks), 1)


class _Form(NamedTuple):
    """Gates on qubits 0 and 1, and the global phase, that make a matrix."""

    gates: list[TesseraInstruction]
    phase: float


def rewrite_blocks(nodes: Sequence[Node], phases: list[Angle]) -> list[list[TesseraInstruction]]:
    """Return each node's instructions, with `rzz` wherever that is possible. Global phases are added to `phases`."""
    products = Products(2)
    patterns = [products.add(each.instructions, each.wires[0]) for each in nodes if each.has_known_matrix]
    matrices = products.matrices()
    axes = zip(_find_axes(matrices), _find_axes(exchange_qubits(matrices)))
    forms = [
        None if is_symbolic or None in both else _find_form(matrix, both)
        for matrix, is_symbolic, both in zip(matrices, products.are_symbolic(), axes)
    ]
    next_form = (forms[pattern] for pattern in patterns)
    rewritten = []
    for node in nodes:
        if not node.has_known_matrix:
            rewritten.append(node.instructions)
        elif (form := next(next_form)) is None:
            rewritten.append(_rewrite_gates(node.instructions, phases))
        else:
            rewritten.append([gate.on([node.wires[side] for side in gate.qubits]) for gate in form.gates])
            phases.append(form.phase)
    return rewritten


def _find_axes(blocks: Matrix) -> list[tuple[Vectors, Vectors] | None]:
    """Return the control axis on the first qubit before and after each block, if it is X, Y or Z at either end.

    A tiny rotation blurs an oblique axis, so each is found from such an end. Other blocks are products of rotations
    that do not commute, and no proof could follow them into another product.
    """
    forward, backward = find_axes_on_first_qubit(blocks), find_axes_on_first_qubit(dagger(blocks))
    from_start, from_end = (each.found * ((each.before == 1) @ _PREFERENCE) for each in (forward, backward))
    return [
        (backward.after[index], backward.before[index])
        if from_end[index] > from_start[index]
        else (forward.before[index], forward.after[index])
        if from_start[index]
        else None
        for index in range(len(blocks))
    ]


def _find_form(block: Matrix, axes: Sequence[tuple[Vectors, Vectors] | None]) -> _Form | None:
    """Return the block as a diagonal gate between two changes of basis, or None if the axes do not make it one."""
    changes: list[list[TesseraInstruction]] = [[], []]
    phase = 0.0
    for qubit, ends in enumerate(axes):
        for is_after, axis in enumerate(ends or ()):
            if np.abs(axis - _Z_AXIS).max() > COMMUTATION_TOLERANCE:
                turn = build_gate_turning(_Z_AXIS, axis)
                both = np.asarray(np.kron(turn, np.eye(2)) if qubit else np.kron(np.eye(2), turn), complex)
                block = dagger(both) @ block if is_after else block @ both
                angles, own_phase = compute_u_angles(turn if is_after else dagger(turn))
                changes[is_after].append(make_gate("u", [qubit], *angles))
                phase += own_phase
    diagonal = block.diagonal()
    if np.abs(block - np.diag(diagonal)).max() > COMMUTATION_TOLERANCE:
        return None
    neither, first, second, together = diagonal
    base, on_first, on_second, controlled = np.angle(
        [neither, first / neither, second / neither, together * neither / (first * second)]
    ).tolist()
    gates = [
        make_gate("rzz", [0, 1], -controlled / 2),
        make_gate("rz", [0], on_first + controlled / 2),
        make_gate("rz", [1], on_second + controlled / 2),
    ]
    return _Form(
        [*changes[0], *gates, *changes[1]], phase + base + (on_first + on_second) / 2 + controlled / 4
    )


def _rewrite_gates(gates: Sequence[TesseraInstruction], phases: list[Angle]) -> list[TesseraInstruction]:
    """Return the gates with `rzz` for each two-qubit rotation, and for Z rotations between two equal CX."""
    parts: list[TesseraInstruction] = []
    for gate in gates:
        decomposition = derive(gate.name, _BASIS) if gate.name in _ONE_ROTATION else None
        parts += [gate] if decomposition is None else decomposition.on(gate.qubits, gate.params)
    phases += [part.params[0] for part in parts if not part.qubits]
    output: list[TesseraInstruction] = []
    opened = None  # The place of the last CX, while only Z rotations have followed it.
    for part in (each for each in parts if each.qubits):
        if opened is not None and part.name == "cx" and part.qubits == output[opened].qubits:
            between = output[opened + 1 :]
            del output[opened:]
            for each in between:
                if each.qubits[0] == part.qubits[0]:
                    output.append(each)
                else:
                    output.append(make_gate("rzz", part.qubits, each.params[0]))
                    phases += find_phase(each)
            opened = None
        else:
            opened = len(output) if part.name == "cx" else opened if part.name in Z_ROTATIONS else None
            output.append(part)
    return output


def find_phase(rotation: TesseraInstruction) -> list[Angle]:
    """Return the global phase, if any, by which one of `Z_ROTATIONS` differs from `rz`."""
    return [] if rotation.name == "rz" else [rotation.params[0] / 2]
