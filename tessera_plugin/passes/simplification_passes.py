"""The passes that use what is known of the state. Each makes one kind of change, so that each can be proved.

They take the qubits in `circuit.zeros` to start at zero, and return the circuit itself if they gain nothing.
"""

from __future__ import annotations

from collections.abc import Set

from ..device.rules import TargetRules
from ..ir.circuit import TesseraCircuit
from ..ir.gates import SIGNATURES
from ..ir.validation import check_circuit
from ..simplification.clean_ancillas import use_clean_ancillas
from ..simplification.fresh_blocks import reduce_fresh_blocks
from ..simplification.known_stabilizers import simplify_by_stabilizers
from ..simplification.leading_state import prepare_leading_state
from ..synthesis.pauli.entanglers import ROTATION_AXES
from ..translation.derivation import derive
from .rewrite_pass import FoldRzz, has_only_folded_rzz
from .transpiler_pass import TranspilerPass


class SimplifyByStabilizers(TranspilerPass):
    """Drops and merges rotations, and reduces controlled gates, modulo the stabilizers that are still known."""

    def __init__(self, rules: TargetRules, *, keep_structure: bool = False) -> None:
        self._rules, self._keep_structure = rules, keep_structure

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        check_circuit(circuit)
        has_rzz = "rzz" in self._rules.natives and has_only_folded_rzz(circuit)
        is_bounded = not self._rules.restricted.isdisjoint(ROTATION_AXES) or (
            has_rzz and not self._rules.is_simulator
        )
        result = simplify_by_stabilizers(
            circuit, has_bounded_angles=is_bounded, keep_structure=self._keep_structure
        )
        result = _keep_if_translatable(circuit, result, self._rules)
        return FoldRzz(self._rules).run(result) if has_rzz and result is not circuit else result


class ReduceFreshBlocks(TranspilerPass):
    """Writes the first gates of each qubit as the state that they prepare. The options are `reduce_fresh_blocks`'s."""

    def __init__(self, rules: TargetRules, **options: bool) -> None:
        self._rules, self._options = rules, options

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        result = reduce_fresh_blocks(circuit, self._rules.natives.keys(), **self._options)
        return _keep_if_translatable(circuit, result, self._rules)


class PrepareLeadingState(TranspilerPass):
    """Prepares the state of the leading Clifford gates in fewer gates or layers. See `prepare_leading_state`."""

    def __init__(self, rules: TargetRules, *, couples_all_pairs: bool) -> None:
        self._rules, self._couples_all_pairs = rules, couples_all_pairs

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        result = prepare_leading_state(circuit, couples_all_pairs=self._couples_all_pairs)
        return _keep_if_translatable(circuit, result, self._rules)


class UseCleanAncillas(TranspilerPass):
    """Shortens gates with many controls by qubits that hold zero. See `use_clean_ancillas`.

    Args:
        max_width: The number of qubits up to which the circuit may grow.
    """

    def __init__(self, rules: TargetRules, kept: Set[str], max_width: int) -> None:
        self._rules, self._kept, self._max_width = rules, kept, max_width

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        result = use_clean_ancillas(circuit, max(self._max_width - circuit.num_qubits, 0), self._kept)
        return _keep_if_translatable(circuit, result, self._rules)


def _keep_if_translatable(
    before: TesseraCircuit, after: TesseraCircuit, rules: TargetRules
) -> TesseraCircuit:
    """Return `after` if the target can make the kinds of gate that are new in it, and otherwise `before`."""
    natives = frozenset(rules.natives).intersection(SIGNATURES)
    if (
        after is before
        or not natives
        or natives & {"t", "tdg"}
        or (derive("u", natives) and not rules.restricted)
    ):
        return after
    new = {gate.name for gate in after.instructions} - {gate.name for gate in before.instructions}
    return after if all(derive(name, natives) for name in new) else before
