"""Writes a Pauli network as exact instructions, global phase included.

A network may replace only some parts of the circuit. The instructions of the other parts are then returned as they
were given, and one-qubit Cliffords at each boundary make the two fit.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...device.chip import Ints, ints
from ...ir.circuit import Angle, TesseraInstruction
from ...ir.terms import get_symbols
from ...ir.unitaries import Mask
from .entanglers import ENTANGLERS
from .global_phase_kernel import GraphState
from .operations import (
    LOCAL_CLIFFORD,
    OPERATION,
    Operations,
    are_rotations,
    check_wires,
    join_operations,
    make_operands,
    spread_over_operations,
)
from .rotation_circuit import RotationCircuit
from .tableau_kernel import Replayer, Tableau
from .writer_kernel import AS_GIVEN, InstructionWriter

_ENTANGLER_TABLE = np.array([gate[2:] for gate in ENTANGLERS], np.int32)


class GateSet(NamedTuple):
    """The gates in which to write a network.

    Attributes:
        entanglers: The index in `ENTANGLERS` of the gate to use from one wire to another, or 0 if there is none.
            The first matrix is for controlled-Paulis, and the second for two-qubit rotations.
        preferred: The names of the one-qubit gates. Where they do not suffice, `others` are used too.
    """

    entanglers: NDArray[np.uint8]
    preferred: frozenset[str]
    others: frozenset[str]


@dataclass(frozen=True)
class Parts:
    """A division of a circuit and of its network into parts that make the same operators, numbered in time order.

    A piece is a stretch of one wire. The pieces are listed wire by wire, each wire's in time order.

    Attributes:
        of_instruction: The part of each given instruction.
        of_operation: The part of each operation of the network.
        of_piece: The part of each piece.
        wire_of_piece: The wire of each piece.
    """

    of_instruction: Ints
    of_operation: Ints
    of_piece: Ints
    wire_of_piece: Ints

    @cached_property
    def count(self) -> int:
        return int(self.of_piece.max()) + 1

    @cached_property
    def is_last_piece(self) -> Mask:
        """Whether each piece is the last of its wire."""
        return np.append(np.diff(self.wire_of_piece) != 0, True)


def write_whole_network(
    circuit: RotationCircuit,
    network: Operations,
    gates: GateSet,
    qubit_of: Sequence[int],
    ends_on: Sequence[int] = (),
) -> tuple[list[TesseraInstruction], list[Angle]]:
    """Return the instructions, and the terms of their global phase. The qubit of wire i ends on `ends_on[i]`."""
    network, wires = network.compress(network["kind"] != LOCAL_CLIFFORD), ints(range(circuit.num_wires))
    parts = Parts(np.zeros_like(circuit.encoded.ends), np.zeros(len(network), np.int32), 0 * wires, wires)
    ends = ints([*ends_on, *wires[len(ends_on) :]])
    return write_parts(circuit, network, parts, np.array([True]), gates, qubit_of, ends)


def write_parts(
    circuit: RotationCircuit,
    network: Operations,
    parts: Parts,
    is_changed: Mask,
    gates: GateSet,
    qubit_of: Sequence[int],
    ends_on: Ints | None = None,
) -> tuple[list[TesseraInstruction], list[Angle]]:
    """Return the instructions with the changed parts taken from the network, and the terms of their global phase."""
    exact = replay_parts(circuit, network, parts, is_changed, gates.entanglers, ends_on)
    given_parts = circuit.spread_over_unmerged(parts.of_instruction)
    is_kept = ~is_changed[given_parts]
    mixed = _sort_by_part(exact, (circuit.unmerged.compress(is_kept), given_parts[is_kept]))[0]
    eighths = compute_phase_between(circuit.operations, mixed, circuit.num_wires, ends_on)
    rotations = circuit.unmerged["ref"][are_rotations(circuit.unmerged) & ~is_kept]
    eighths += int(np.asarray(circuit.merger.eighths)[rotations].sum())
    is_kept = ~is_changed[parts.of_instruction]
    kept = np.zeros(np.count_nonzero(is_kept), OPERATION)
    kept["kind"], kept["ref"] = AS_GIVEN, np.flatnonzero(is_kept)
    mixed = _sort_by_part(exact, (kept, parts.of_instruction[is_kept]))[0]
    instructions, phases = write_instructions(circuit, mixed, gates, qubit_of)
    phases += [angle for index, angle in circuit.encoded.phases if not is_kept[index]]
    return instructions, [eighths % 8 * pi / 4, *phases]


def replay_parts(
    circuit: RotationCircuit,
    network: Operations,
    parts: Parts,
    is_changed: Mask,
    entanglers: NDArray[np.uint8],
    ends_on: Ints | None = None,
) -> tuple[Operations, Ints]:
    """Return the exact operations of the changed parts, as `Replayer` describes them, and the part of each.

    Where a changed part meets an unchanged one or the end, the wire must hold exactly what it held in the given
    circuit. An opaque operand there sees to that.
    """
    check_wires(network, circuit.num_wires)
    status, first = is_changed[parts.of_piece], circuit.encoded.num_opaque_operands
    is_boundary = status != (np.roll(status, -1) & ~parts.is_last_piece)
    wires, owners = parts.wire_of_piece[is_boundary], parts.of_piece[is_boundary]
    given_parts = circuit.spread_over_unmerged(parts.of_instruction)
    given = _sort_by_part((circuit.unmerged, given_parts), (make_operands(wires, first), owners))[0]
    frames = Tableau(circuit.num_wires, 1).compute_frames(given, first + len(wires))
    operands = make_operands(wires if ends_on is None else ends_on[wires], first)
    network, network_parts = _sort_by_part((network, parts.of_operation), (operands, owners))
    replayer = Replayer(circuit.merger, entanglers, _ENTANGLER_TABLE, len(network))
    exact = replayer.run(network, frames)
    exact_parts = spread_over_operations(network_parts, replayer.ends)
    is_wanted = is_changed[exact_parts]
    return exact.compress(is_wanted), exact_parts[is_wanted]


def _sort_by_part(*pieces: tuple[Operations, Ints]) -> tuple[Operations, Ints]:
    parts = np.concatenate([parts for _, parts in pieces])
    order = np.argsort(parts, kind="stable")
    return join_operations(operations for operations, _ in pieces).take(order), parts[order]


def compute_phase_between(
    given: Operations, found: Operations, num_wires: int, ends_on: Ints | None = None
) -> int:
    """Return the global phase that the Cliffords of `found` lack, in units of pi / 4."""
    state, wires = GraphState(num_wires), ints(range(num_wires))
    state.apply(given, wires, False)
    state.apply(found[::-1], wires if ends_on is None else ints(np.argsort(ends_on)), True)
    return round(cmath.phase(state.compute_overlap_with_start()) * 4 / pi)


def write_instructions(
    circuit: RotationCircuit, exact: Operations, gates: GateSet, qubit_of: Sequence[int]
) -> tuple[list[TesseraInstruction], list[Angle]]:
    """Return the instructions for exact operations, and the terms of the global phase that they lack."""
    writer = InstructionWriter(circuit, qubit_of, gates.preferred, gates.others)
    output = writer.write(exact)
    return [*_write_lost_symbols(circuit, output, writer), *output], writer.get_phases()


def _write_lost_symbols(
    circuit: RotationCircuit, written: list[TesseraInstruction], writer: InstructionWriter
) -> list[TesseraInstruction]:
    """Return a rotation and its inverse for each parameter that has cancelled.

    Whoever binds the circuit's parameters expects to find them all. Qiskit cannot copy `0 * symbol`.
    """
    output: list[TesseraInstruction] = []
    if lost := circuit.encoded.symbols.find_lost_symbols():
        left = set().union(*(get_symbols(angle) for gate in written for angle in gate.params))
        for symbol, wire in lost.items():
            if symbol not in left:
                output += [writer.build_rotation(wire, angle) for angle in (symbol, -symbol)]
    return output
