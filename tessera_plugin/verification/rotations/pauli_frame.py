"""Hold a circuit as a list of Pauli rotations followed by one Clifford, and merge rotations as they arrive.

The Clifford is kept as a tableau: X and Z of each wire, as Paulis on the inputs. A new rotation's axis is
read from the tableau. It merges with the last rotation about the same axis if it commutes with all those in
between, as in Zhang and Chen (arXiv:1903.12456). A slot is an index into the list of rotations.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..errors import UndecidedError
from ..model.nonunitary import NonUnitaryOp
from ..model.polynomials import Polynomial, add_scaled, is_linear
from ..model.steps import ControlledPhase, Gate
from .decompose import CX, CZ, QUARTER_TURN, SWAP, ElementaryGate, X, Y, Z, decompose, invert

# The operator i^phase X^x Z^z on the inputs, as (x | z << width, phase, anticommuting). The last is a mask with
# a bit for the slot of each rotation that anticommutes with the operator. The mask of a product is the XOR of
# its factors' masks, so the list of rotations is never searched.
Row: TypeAlias = tuple[int, int, int]

# Each gate takes time in proportion to the length of the masks.
_MAX_ROTATIONS = 400_000
_NEGLIGIBLE = 1e-9
_NEGLIGIBLE_COEFFICIENT = 1e-13
# A symbol whose coefficient is rounding error is charged as if it were this large.
_LARGE_VALUE = 100
_MAX_CHARGED_DEGREE = 4


class AncillaUsedError(Exception):
    """A rotation flips an ancilla that was assumed to stay at zero."""


@dataclass(slots=True)
class Rotation:
    """A Pauli rotation by less than a quarter turn, plus any symbolic part.

    With an `operation`, it is instead one axis of that operation, which no anticommuting rotation may pass.
    """

    axis: int
    angle: float
    symbols: Polynomial | None = None
    operation: NonUnitaryOp | ControlledPhase | None = None

    @property
    def size(self) -> float:
        """The distance that leaving it out adds to the bound."""
        return math.inf if self.symbols or self.operation else abs(self.angle) / 2


class PauliFrame:
    """The rotations and the final Clifford of the gates that have been applied so far.

    Attributes:
        xs, zs: The tableau, which gives X and Z of each wire in terms of the inputs.
        rotations: Oldest first, with None where one has canceled.
        error_bound: The sum of the distances of all that was dropped.
        drop_threshold: A rotation up to this size is dropped if it keeps two others from merging.
    """

    def __init__(self, wires: Sequence[int], zeros: int, span: int = _MAX_ROTATIONS) -> None:
        """Input `i` starts on `wires[i]`. Those in the mask `zeros` are zero, so that their Z is 1.

        With a `span`, the masks cover only about so many of the latest slots, and more once those have not been enough.
        Their lowest bit is then not slot 0.
        """
        self._span, self._first_slot = span, 0
        self.width = len(wires)
        self.xs: dict[int, Row] = {wire: (1 << index, 0, 0) for index, wire in enumerate(wires)}
        self.zs: dict[int, Row] = {wire: (1 << index + self.width, 0, 0) for index, wire in enumerate(wires)}
        self.rotations: list[Rotation | None] = []
        self.error_bound = self.drop_threshold = 0.0
        self._zeros = zeros
        self._significant = ~(zeros << self.width)
        self._slots: dict[int, list[int]] = {}
        self._decompositions: list[dict[Hashable, tuple[list[ElementaryGate], float]]] = [{}, {}]

    def rename(self, old: Sequence[int], new: Sequence[int]) -> None:
        self.xs, self.zs = ({to: rows[index] for index, to in zip(old, new)} for rows in (self.xs, self.zs))

    def apply(self, gate: Gate, inverted: bool = False) -> None:
        """Append a gate, or its inverse."""
        key = gate.standard or gate.matrix.tobytes()
        if (known := self._decompositions[inverted].get(key)) is None:
            gates, error_bound = self._decompositions[False].get(key) or decompose(gate)
            known = self._decompositions[inverted][key] = invert(gates) if inverted else gates, error_bound
            if gate.standard is None:  # A matrix is slow to decompose, and the other circuit may have it too.
                self._decompositions[False][key] = gates, error_bound
        gates, error_bound = known
        self.error_bound += error_bound
        self.apply_elementary(gates, gate.wires)

    def apply_elementary(self, gates: Sequence[ElementaryGate], wires: Sequence[int]) -> None:
        """Append elementary gates, whose operands are indices into `wires`."""
        xs, zs, multiply = self.xs, self.zs, self._multiply
        for kind, first, second, quarter_turns, remainder, symbols in gates:
            wire = wires[first]
            if kind <= Y:
                if symbols or abs(remainder) > _NEGLIGIBLE:
                    quarter_turns = (quarter_turns + self._rotate(kind, wire, remainder, symbols)) % 4
                elif remainder:
                    self.error_bound += abs(remainder) / 2
                if not quarter_turns:
                    continue
                if quarter_turns == 2:
                    if kind != X:
                        xs[wire] = _negate(xs[wire])
                    if kind != Z:
                        zs[wire] = _negate(zs[wire])
                elif kind == Z:
                    xs[wire] = multiply(zs[wire], xs[wire], quarter_turns)
                elif kind == X:
                    zs[wire] = multiply(xs[wire], zs[wire], quarter_turns)
                elif quarter_turns == 1:
                    xs[wire], zs[wire] = zs[wire], _negate(xs[wire])
                else:
                    xs[wire], zs[wire] = _negate(zs[wire]), xs[wire]
                continue
            other = wires[second]
            if kind == CX:
                xs[wire], zs[other] = multiply(xs[wire], xs[other], 0), multiply(zs[wire], zs[other], 0)
            elif kind == CZ:
                xs[wire], xs[other] = multiply(xs[wire], zs[other], 0), multiply(zs[wire], xs[other], 0)
            elif kind == SWAP:
                xs[wire], xs[other], zs[wire], zs[other] = xs[other], xs[wire], zs[other], zs[wire]

    def get_axis(self, kind: int, wire: int) -> tuple[int, int, int]:
        """Return a Pauli of one wire in terms of the inputs: its bits, its sign and its anticommuting slots."""
        x, z = self.xs[wire], self.zs[wire]
        bits, phase, anticommuting = z if kind == Z else x if kind == X else self._multiply(x, z, 1)
        if bits & self._zeros:
            raise AncillaUsedError
        return (
            bits & self._significant,
            1 - (phase - (bits >> self.width & bits).bit_count() & 2),
            anticommuting,
        )

    def get_fixed_value(self, kinds: Sequence[int], wires: Sequence[int], zeros: int) -> int:
        """Return the value, 1 or -1, of a product of Paulis when the inputs in the mask `zeros` are zero.

        The result is 0 if that does not fix the value.
        """
        row = (0, 0, 0)
        for kind, wire in zip(kinds, wires):
            if kind & X:
                row = self._multiply(row, self.xs[wire], kind == Y)
            if kind & Z:
                row = self._multiply(row, self.zs[wire], 0)
        return 0 if row[0] & ~(zeros << self.width) else 1 - row[1]

    def append_rotation(self, rotation: Rotation, kind: int, wire: int) -> int:
        """Add a rotation about this Pauli of this wire without merging it, and return its slot."""
        if len(self.rotations) >= _MAX_ROTATIONS:
            raise UndecidedError(f"the circuits have more than {_MAX_ROTATIONS:,} rotations")
        if len(self.rotations) - self._first_slot > 2 * self._span:
            self._first_slot += self._span
            self._change_masks(lambda _, mask: mask >> self._span)
        self.rotations.append(rotation)
        self._toggle_anticommuting(len(self.rotations) - 1, kind, wire)
        return len(self.rotations) - 1

    def remove(self, slot: int, kind: int, wire: int) -> None:
        self._toggle_anticommuting(slot, kind, wire)
        self.rotations[slot] = None
        while self.rotations and self.rotations[-1] is None:
            self.rotations.pop()

    def clear_path(self, kind: int, wire: int, slot: int) -> bool:
        """Try to clear the way for this Pauli of this wire to commute back to the slot, and return whether it can.

        Later rotations that anticommute with it are dropped if all of them are within the drop threshold.
        """
        return self._clear_path(self.get_axis(kind, wire)[2], kind, wire, slot)

    def _clear_path(self, anticommuting: int, kind: int, wire: int, slot: int) -> bool:
        small, remainder, first = [], anticommuting, self._first_slot
        while remainder and (top := first + remainder.bit_length() - 1) > slot:
            rotation = self.rotations[top]
            assert rotation is not None
            if rotation.size > self.drop_threshold:
                return False
            small.append((top, rotation))
            remainder ^= 1 << top - first
        if slot < first:
            self._extend_masks(slot)
            return self.clear_path(kind, wire, slot)
        for top, rotation in small:
            self.error_bound += rotation.size
            self.rotations[top] = None
            self._slots[rotation.axis].remove(top)
        if small:
            self._change_masks(lambda _, mask: mask & ~(anticommuting ^ remainder))
        return True

    def _extend_masks(self, slot: int) -> None:
        """Compute the masks anew from the rotations' axes, so that they reach well back beyond the slot."""
        self._span = max(self._span, len(self.rotations) - slot)
        self._first_slot, size = max(slot - self._span, 0), self.width // 4 + 1
        axes = b"".join(
            (each.axis if each else 0).to_bytes(size, "little") for each in self.rotations[self._first_slot :]
        )
        table = np.unpackbits(np.frombuffer(axes, np.uint8).reshape(-1, size), axis=1, bitorder="little")
        columns = [int.from_bytes(each.tobytes(), "little") for each in np.packbits(table.T, 1, "little")]

        def compute_mask(bits: int, _: int) -> int:
            mask = 0
            while bits:
                top = bits.bit_length() - 1
                # X on an input anticommutes with Z there, and Z with X.
                mask, bits = mask ^ columns[(top + self.width) % (2 * self.width)], bits ^ 1 << top
            return mask

        self._change_masks(compute_mask)

    def _change_masks(self, change: Callable[[int, int], int]) -> None:
        """Give each row the mask that `change` makes of its bits and its mask."""
        for rows in (self.xs, self.zs):
            rows.update(
                {wire: (bits, phase, change(bits, mask)) for wire, (bits, phase, mask) in rows.items()}
            )

    def _rotate(self, kind: int, wire: int, angle: float, symbols: Polynomial | None) -> int:
        """Record a rotation, and return the quarter turns that merging it leaves for the Clifford."""
        axis, sign, anticommuting = self.get_axis(kind, wire)
        if not axis:
            return 0
        slots = self._slots.setdefault(axis, [])
        if not (slots and self._clear_path(anticommuting, kind, wire, slots[-1])):
            slots.append(
                self.append_rotation(
                    Rotation(axis, sign * angle, symbols and add_scaled({}, symbols, sign)), kind, wire
                )
            )
            return 0
        rotation = self.rotations[slots[-1]]
        assert rotation is not None
        if symbols:
            rotation.symbols = rotation.symbols or {}
            self.error_bound += add_symbols(rotation.symbols, symbols, sign)
        rotation.angle += sign * angle
        quarter_turns = round(rotation.angle / QUARTER_TURN)
        rotation.angle -= quarter_turns * QUARTER_TURN
        if rotation.size <= _NEGLIGIBLE:
            self.error_bound += rotation.size
            self.remove(slots.pop(), kind, wire)
        return sign * quarter_turns

    def _toggle_anticommuting(self, slot: int, kind: int, wire: int) -> None:
        """Flip the slot's bit in those rows of the wire that anticommute with this Pauli."""
        for rows, own in ((self.xs, X), (self.zs, Z)):
            if kind != own and slot >= self._first_slot:
                bits, phase, anticommuting = rows[wire]
                rows[wire] = bits, phase, anticommuting ^ 1 << slot - self._first_slot

    def _multiply(self, left: Row, right: Row, phase: int) -> Row:
        phase += left[1] + right[1] + 2 * (left[0] >> self.width & right[0]).bit_count()
        return left[0] ^ right[0], phase & 3, left[2] ^ right[2]


def add_symbols(total: Polynomial, symbols: Polynomial, sign: int) -> float:
    """Add to a symbolic angle in place, and return the error of dropping the terms that are left from rounding."""
    add_scaled(total, symbols, sign)
    error_bound = 0.0
    for monomial, added in symbols.items():
        left = abs(total[monomial])
        # A power or a function can outgrow any small coefficient, unless that is left from a cancellation.
        if left < _NEGLIGIBLE_COEFFICIENT and (is_linear(monomial) or left <= _NEGLIGIBLE * abs(added)):
            error_bound += left * _LARGE_VALUE ** min(len(monomial), _MAX_CHARGED_DEGREE)
            del total[monomial]
    return error_bound


def _negate(row: Row) -> Row:
    return row[0], row[1] ^ 2, row[2]
