"""Drops, merges and reduces gates modulo the stabilizers that are still known, and changes only what it removes.

`analysis` finds what could be done to the elementary gates. A gate that is made of several, such as a `cp`, is taken
apart only if that saves two-qubit gates, since the later stages gain from seeing it whole.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Set

from ..device.connectivity import find_blocks
from ..ir.circuit import TesseraCircuit, is_numeric
from ..ir.terms import Terms, add_terms, join_terms
from .analysis import Analysis, Group, to_terms
from .elementary import (
    TARGET_AXES,
    Gates,
    cancel_inverses,
    change_angle,
    count_cx,
    get_angle,
    replace_gates,
)

# For some of the elementary gates, by index, what takes their place.
_Edits = dict[int, Gates]


def simplify_by_stabilizers(
    circuit: TesseraCircuit, *, has_bounded_angles: bool = False, keep_structure: bool = False
) -> TesseraCircuit:
    """Return a circuit with the same final state, given `circuit.zeros`, or the circuit itself if nothing can go.

    Args:
        has_bounded_angles: Make no two-qubit rotation by a symbolic sum, which could be out of bounds once it is bound.
        keep_structure: Leave the gates next to a SWAP on the same pair. They show a router that the SWAP belongs there.
    """
    editor = _Editor(circuit, has_bounded_angles, keep_structure)
    cliffords = editor.find_reduced_cliffords()
    if cliffords and editor.has_merges:
        # A rotation that goes leaves two CX ladders that cancel, unless one of them has been reduced.
        editor = _Editor(editor.write(skipped=cliffords), has_bounded_angles, keep_structure)
    return editor.write(skipped=editor.find_cliffords_to_keep())


def _find_gates_beside_swaps(gates: Gates) -> set[int]:
    swaps = {index for index, gate in enumerate(gates) if gate.name == "swap"}
    blocks = find_blocks(gates) if swaps else []
    return {index for block in blocks if not swaps.isdisjoint(block) for index in block}


class _Editor:
    """Chooses among the changes that an analysis has found, and makes them."""

    def __init__(self, circuit: TesseraCircuit, has_bounded_angles: bool, keep_structure: bool) -> None:
        self._circuit, self._has_bounded_angles = circuit, has_bounded_angles
        self._kept = _find_gates_beside_swaps(circuit.instructions) if keep_structure else set()
        self._analysis = Analysis(circuit)
        self.has_merges = bool(self._analysis.groups)

    def find_reduced_cliffords(self) -> set[int]:
        parts = self._analysis.parts
        return {
            index
            for index in self._analysis.reductions
            if parts[index].name in TARGET_AXES and len(parts[index].qubits) == 2
        }

    def find_cliffords_to_keep(self) -> set[int]:
        """Return each CX that can go, but is followed by one on the same pair that stays.

        Together they may be a rotation, which a router can reorder, or a SWAP, which can be elided.
        """
        reduced, parts, kept = self.find_reduced_cliffords(), self._analysis.parts, set[int]()
        for block in find_blocks(parts) if reduced else ():
            staying = [index for index in block if parts[index].name in TARGET_AXES and index not in reduced]
            kept.update(index for index in block if staying and index < staying[-1])
        return kept & reduced

    def write(self, skipped: Set[int]) -> TesseraCircuit:
        """Return the circuit with every change that pays, except for the reductions of these parts."""
        analysis, instructions = self._analysis, self._circuit.instructions
        reductions = {index: gates for index, gates in analysis.reductions.items() if index not in skipped}
        members = [index for group in analysis.groups for index, _ in group.members]
        opened = {self._get_owner(index) for index in [*reductions, *members] if self._may_gain_by(index)}
        opened -= self._kept
        # A gate may gain only by merging with another that turns out to stay whole.
        while True:
            edits = reductions | self._merge_groups(opened)
            written = {owner: self._write_parts(owner, edits) for owner in opened}
            gaining = {owner for owner in opened if self._has_gained(owner, written[owner], edits)}
            if all(self._is_elementary(owner) for owner in opened - gaining):
                break
            opened = gaining
        if not gaining:
            return self._circuit
        gates = [
            gate
            for owner, instruction in enumerate(instructions)
            for gate in (written[owner] if owner in gaining else [instruction])
        ]
        return replace_gates(self._circuit, cancel_inverses(gates))

    def _get_owner(self, index: int) -> int:
        """Return the index of the instruction that a part belongs to."""
        return bisect_right(self._analysis.spans, index) - 1

    def _get_span(self, owner: int) -> range:
        return range(*self._analysis.spans[owner : owner + 2])

    def _is_elementary(self, owner: int) -> bool:
        return self._analysis.parts[self._analysis.spans[owner]] is self._circuit.instructions[owner]

    def _may_gain_by(self, index: int) -> bool:
        """Return whether a change to this part could save its instruction anything."""
        parts, owner = self._analysis.parts, self._get_owner(index)
        if self._is_elementary(owner) or len(parts[index].qubits) > 1:
            return True
        return any(parts[each].name in TARGET_AXES for each in self._get_span(owner))

    def _has_gained(self, owner: int, gates: Gates, edits: _Edits) -> bool:
        span = self._get_span(owner)
        if self._is_elementary(owner):
            return span.start in edits
        parts, given = self._analysis.parts[span.start : span.stop], self._circuit.instructions[owner]
        return count_cx(gates) < count_cx([given] if len(given.qubits) == 2 else parts)

    def _write_parts(self, owner: int, edits: _Edits) -> Gates:
        parts = self._analysis.parts
        gates = [gate for index in self._get_span(owner) for gate in edits.get(index, [parts[index]])]
        return gates if self._is_elementary(owner) else cancel_inverses(gates)

    def _merge_groups(self, opened: Set[int]) -> _Edits:
        edits: _Edits = {}
        for group in self._analysis.groups:
            members = [member for member in group.members if self._get_owner(member[0]) in opened]
            if len(members) > 1:
                edits |= self._merge(group, members)
        return edits

    def _merge(self, group: Group, members: list[tuple[int, int]]) -> _Edits:
        """Return the edits that put the angles of these members on the narrowest of them."""
        analysis = self._analysis
        total: Terms = group.total or {}
        if len(members) < len(group.members):
            total = {}
            for index, sign in members:
                add_terms(total, to_terms(get_angle(analysis.get_rotation(index))), sign)
        kept, sign = min(members, key=lambda member: len(analysis.get_rotation(member[0]).qubits))
        angle = join_terms(add_terms({}, total, sign))
        if (
            self._has_bounded_angles
            and len(analysis.get_rotation(kept).qubits) == 2
            and not is_numeric(angle)
        ):
            return {}
        return {
            index: change_angle(analysis.get_rotation(index), angle if index == kept else 0.0)
            for index, _ in members
        }
