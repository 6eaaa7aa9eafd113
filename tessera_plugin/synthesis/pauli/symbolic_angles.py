"""Keeps the symbolic parts of rotation angles, and adds them up when rotations merge.

The kernels handle only numbers. They know a rotation by its index, and call in here if its angle has a parameter.
"""

from __future__ import annotations

from ...ir.circuit import Angle
from ...ir.terms import Terms, add_terms, get_symbols, join_terms, split_into_terms


class SymbolicAngles:
    """The symbolic part of each rotation's angle.

    An angle stays as it was given until it merges. From then on it is a sum, kept as a coefficient for each term.

    Attributes:
        given: The angle of each symbolic rotation that has not merged.
    """

    def __init__(self) -> None:
        self.given: dict[int, Angle] = {}
        # A common sign lets the smaller of two sums be added to the larger.
        self._sums: dict[int, tuple[int, Terms]] = {}
        self._wire_of_merged_symbol: dict[Angle, int] = {}

    def __contains__(self, rotation: int) -> bool:
        return rotation in self.given or rotation in self._sums

    def merge(self, rotation: int, earlier: int, sign: int, wire: int) -> float:
        """Add the earlier rotation's angle, times the sign, to this one's. Return the constant part of the sum."""
        own_sign, own = self._pop_sum(rotation, wire)
        other_sign, other = self._pop_sum(earlier, wire)
        other_sign *= sign
        if len(other) > len(own):
            own, own_sign, other, other_sign = other, other_sign, own, own_sign
        constant = own_sign * add_terms(own, other, own_sign * other_sign).pop((), 0.0)
        if own:
            self._sums[rotation] = own_sign, own
        return constant

    def build_angle(self, rotation: int, sign: int, numeric: float) -> Angle:
        """Return the rotation's symbolic part plus its numeric part, times the sign."""
        if rotation in self.given:
            return self.given[rotation] if sign > 0 else -self.given[rotation]
        own_sign, terms = self._sums[rotation]
        return join_terms(add_terms({(): sign * numeric}, terms, sign * own_sign))

    def find_lost_symbols(self) -> dict[Angle, int]:
        """Return each symbol that has cancelled out of every rotation, with a wire on which it merged."""
        if not self._wire_of_merged_symbol:
            return {}
        factors = {factor for _, terms in self._sums.values() for term in terms for factor, _ in term}
        left = [*self.given.values(), *(factor.expression for factor in factors)]
        lost = self._wire_of_merged_symbol.keys() - set().union(*map(get_symbols, left))
        return {symbol: self._wire_of_merged_symbol[symbol] for symbol in sorted(lost, key=str)}

    def _pop_sum(self, rotation: int, wire: int) -> tuple[int, Terms]:
        """Remove the rotation's angle, and return its common sign and its terms."""
        if rotation not in self.given:
            return self._sums.pop(rotation, (1, {}))
        angle = self.given.pop(rotation)
        self._wire_of_merged_symbol.update(dict.fromkeys(get_symbols(angle), wire))
        return 1, split_into_terms(angle)
