"""Reduces the gates of a block one by one, where its qubits are in eigenstates of Paulis.

Unlike `isometries`, this adds no gate with an arbitrary angle, and works for symbolic angles too.
"""

from __future__ import annotations

from ..ir.circuit import Matrix, TesseraCircuit, TesseraInstruction, has_symbolic_angle, make_gate
from ..ir.unitaries import get_matrix
from ..synthesis.pauli.local_cliffords import AXIS_MATRICES, X, Y, Z
from .elementary import (
    AXES,
    PAULI_NAMES,
    TARGET_AXES,
    Gates,
    cancel_inverses,
    change_angle,
    count_cx,
    count_turns,
    decompose,
    get_angle,
    get_factors,
    make_phase,
    make_rotation,
    write_controlled,
)
from .isometries import TOLERANCE, States
from .known_stabilizers import simplify_by_stabilizers
from .tableau import Factor


def follow_gate(gate: TesseraInstruction, states: States, *, has_matrix: bool = True) -> None:
    """Update the states for an instruction that stays as it is."""
    if has_matrix and len(gate.qubits) == 1 and gate.qubits[0] in states and not has_symbolic_angle(gate):
        states[gate.qubits[0]] = get_matrix(gate) @ states[gate.qubits[0]]
    else:
        for qubit in gate.qubits:
            states.pop(qubit, None)


def _find_value(state: Matrix | None, axis: int) -> int:
    """Return 1 or -1 if the state is an eigenstate of this Pauli, and otherwise 0."""
    if state is None:
        return 0
    (a, b), (c, d) = state.tolist(), (AXIS_MATRICES[axis] @ state).tolist()
    return next((sign for sign in (1, -1) if abs(a - sign * c) + abs(b - sign * d) < TOLERANCE), 0)


def merge_on_basis_states(gates: Gates, states: States) -> Gates:
    """Return a block on two basis states with its rotations merged, as XX and YY do there, or else as it is."""
    values = {qubit: _find_value(state, Z) for qubit, state in states.items()}
    if len(values) < 2 or not all(values.values()):
        return gates
    flips = [make_gate("x", [qubit]) for qubit, value in values.items() if value < 0]
    parts = [part for gate in gates for part in decompose(gate) or [gate]]
    block = TesseraCircuit(1 + max(values), 0, flips + parts, zeros=frozenset(values))
    if (merged := simplify_by_stabilizers(block)) is block:
        return gates
    return [*cancel_inverses(flips + merged.instructions), make_phase(merged.global_phase)]


def drop_leading_gates(gates: Gates, given: States) -> tuple[Gates, States]:
    """Return the gates without the CX that act on eigenstates of Paulis, and the states that are known after them."""
    output: Gates = []
    states = dict(given)
    for gate in gates:
        parts = decompose(gate) if len(gate.qubits) == 2 and states else None
        written = []
        for part in _put_rzz_first(parts or [gate]):
            written += _reduce_gate(part, states)
        output += written if count_cx(written) < count_cx([gate]) else [gate]
    return output, states


def _put_rzz_first(parts: Gates) -> Gates:
    """Move an `rzz` ahead of the Z rotations before it, after which its qubits would be in no eigenstate."""
    ordered: Gates = []
    for part in parts:
        place = len(ordered)
        while part.name == "rzz" and place and ordered[place - 1].name in ("rz", "p"):
            place -= 1
        ordered.insert(place, part)
    return ordered


def _reduce_gate(gate: TesseraInstruction, states: States) -> Gates:
    """Return what an elementary gate does to the states in fewer CX if possible, and update the states."""
    if gate.name == "swap":
        return _reduce_swap(gate, states)
    written = [gate]
    if len(gate.qubits) == 2 and (gate.name in AXES or gate.name in TARGET_AXES):
        factors = get_factors(gate)
        options = [
            _reduce_at(gate, own, other, states.get(own[0])) for own, other in (factors, factors[::-1])
        ]
        written = min(options, key=count_cx)
    for each in written:
        follow_gate(each, states)
    return written


def _reduce_at(gate: TesseraInstruction, own: Factor, other: Factor, state: Matrix | None) -> Gates:
    """Return a two-qubit rotation or controlled Pauli, reduced by the state of the qubit of `own`."""
    value = _find_value(state, own[1])
    if gate.name in TARGET_AXES:
        return write_controlled([other]) * (value < 0) if value else [gate]
    angle = get_angle(gate)
    if value:
        return change_angle(make_rotation(other, 0.0), value * angle)
    for axis in (Z, X, Y):
        if (value := _find_value(state, axis)) and count_turns(angle) is None:
            # The rotation is one on this qubit between two controlled Paulis, and the first has a known control.
            flip = [make_gate(PAULI_NAMES[other[1]], other[:1])] * (value < 0)
            return [*flip, make_rotation(own, angle), *write_controlled([(own[0], axis), other])]
    return [gate]


def _reduce_swap(swap: TesseraInstruction, states: States) -> Gates:
    """Return the SWAP as three CX without those that do nothing, and exchange the states."""
    options = [[swap]]
    for a, b in (swap.qubits, swap.qubits[::-1]):
        own = dict(states)
        cxs = (make_gate("cx", pair) for pair in ((a, b), (b, a), (a, b)))
        options.append([gate for cx in cxs for gate in _reduce_gate(cx, own)])
    moved = {new: states.pop(old) for old, new in (swap.qubits, swap.qubits[::-1]) if old in states}
    states |= moved
    return min(options, key=count_cx)
