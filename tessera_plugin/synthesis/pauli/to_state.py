"""Writes a network that undoes a circuit's final state as the exact instructions that prepare it, phase included."""

from __future__ import annotations

from collections.abc import Sequence
from math import pi

import numpy as np

from ...device.chip import ints
from ...ir.circuit import Angle, TesseraInstruction
from .entanglers import ENTANGLERS
from .local_cliffords import BASIS_CHANGE, INVERSE, NAMED_CLIFFORDS, PREIMAGE, PRODUCT, Z
from .operations import (
    CONTROLLED_PAULI,
    LOCAL_CLIFFORD,
    OPAQUE,
    ROTATION,
    Operations,
    are_rotations,
    make_operands,
    pack_operations,
    unpack_operations,
)
from .output_frame import OutputFrame, multiply
from .rotation_circuit import RotationCircuit
from .to_circuit import GateSet, compute_phase_between, write_instructions

_HADAMARD, _FLIP = NAMED_CLIFFORDS["h"], NAMED_CLIFFORDS["x"]
_PRODUCTS, _BASIS_CHANGES = PRODUCT.tolist(), BASIS_CHANGE.tolist()
_IMAGES = (PREIMAGE[INVERSE] & 3).tolist()


def write_state(
    circuit: RotationCircuit,
    given: OutputFrame,
    network: Operations,
    gates: GateSet,
    qubit_of: Sequence[int],
) -> tuple[list[TesseraInstruction], list[Angle]]:
    """Return instructions with the circuit's final state, and the terms of their global phase.

    The circuit's opaque operations must come last. They follow on the same wires.
    """
    exact = _add_basis_changes(network, gates)
    found = OutputFrame(exact, len(qubit_of))
    is_rotation = are_rotations(exact)
    exact["p"][is_rotation] = [
        given.is_negative(multiply(axis, given.axes[number])) for number, axis in found.axes.items()
    ]
    flipped = [wire for wire, stabilizer in enumerate(found.stabilizers) if given.is_negative(stabilizer)]
    exact = np.concatenate([_make_layer(_FLIP, flipped), exact])
    to_zero = _make_layer(_HADAMARD, range(len(qubit_of)))
    before, after = (np.concatenate([to_zero, each]) for each in (circuit.operations, exact))
    eighths = compute_phase_between(before, after, circuit.num_wires)
    eighths += int(np.asarray(circuit.merger.eighths).sum())
    opaque = circuit.operations[circuit.operations["kind"] >= OPAQUE]
    ends = make_operands(ints(range(circuit.num_wires)), circuit.encoded.num_opaque_operands)
    instructions, phases = write_instructions(circuit, np.concatenate([exact, ends, opaque]), gates, qubit_of)
    return instructions, [eighths % 8 * pi / 4, *phases, *(angle for _, angle in circuit.encoded.phases)]


def _make_layer(element: int, wires: Sequence[int]) -> Operations:
    return pack_operations([value for wire in wires for value in (LOCAL_CLIFFORD, wire, wire, 0, 0, element)])


def _add_basis_changes(network: Operations, gates: GateSet) -> Operations:
    """Return a network of `Disentangler` as `Replayer` would write it, but for its signs."""
    # The Clifford that each wire has had, besides the network.
    frames = dict[int, int]()
    natives = gates.entanglers[0]
    values: list[int] = []

    def turn(wire: int, element: int) -> None:
        if element:
            frames[wire] = _PRODUCTS[element][frames[wire]]
            values.extend((LOCAL_CLIFFORD, wire, wire, 0, 0, element))

    def change_basis(wire: int, axis: int, wanted: int) -> None:
        turn(wire, _BASIS_CHANGES[_IMAGES[frames[wire]][axis]][wanted])

    for kind, a, b, p, q, number in unpack_operations(network):
        if kind == LOCAL_CLIFFORD:
            frames[a] = _BASIS_CHANGES[p][Z]
            continue
        if kind == ROTATION:
            change_basis(a, p, Z)
            values += (ROTATION, a, a, Z, 0, number)
            continue
        if not natives[a, b] or (natives[b, a] and _IMAGES[frames[b]][q] == Z):
            a, b, p, q = b, a, q, p
        native = ENTANGLERS[natives[a, b]]
        change_basis(a, p, native.p)
        change_basis(b, q, native.q)
        values += (CONTROLLED_PAULI, a, b, native.p, native.q, natives[a, b])
        turn(a, native.after_first)
        turn(b, native.after_second)
    for wire, frame in frames.items():
        turn(wire, int(INVERSE[frame]))
    return pack_operations(values)
