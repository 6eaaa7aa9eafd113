"""The passes for a Clifford+T basis, where each rotation that is not a Clifford costs one T gate or a sequence."""

from __future__ import annotations

from dataclasses import replace

from ..device.rules import TargetRules
from ..ir.circuit import TesseraCircuit, change_bodies
from ..routing.split_circuit import split_off_final_ops
from ..search.options import SearchOptions
from ..simplification.commuting_layers import count_t, reduce_layers
from ..simplification.elementary import count_cx
from ..simplification.known_stabilizers import simplify_by_stabilizers
from ..synthesis.cost_model import CostModel
from ..synthesis.pauli.local_cliffords import NAMED_CLIFFORDS
from ..synthesis.rewriting import rewrite, synthesize_in_place
from ..synthesis.tuning import T_COUNT
from .transpiler_pass import TranspilerPass

# The synthesis asks for a universal set, but writes no `rz` where there are only T gates.
_WRITTEN = ["cx", "t", "tdg", "rz", *NAMED_CLIFFORDS]


class MergePauliRotations(TranspilerPass):
    """Merges the rotations about each Pauli string, also inside control flow, and uses `circuit.zeros` outside it."""

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return simplify_by_stabilizers(change_bodies(circuit, lambda body, _: self.run(body)))


class ReduceCommutingLayers(TranspilerPass):
    """Finds fewer T gates for each layer of commuting ones, if all pairs are coupled. See `reduce_layers`.

    Its result is fit only to be proved, and then given to `synthesize`.
    """

    def __init__(self, options: SearchOptions) -> None:
        self._options = options

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        body, final_ops = split_off_final_ops(circuit.instructions, circuit.num_qubits)
        layered = reduce_layers(given := circuit.with_instructions(body))
        return circuit if layered is given else layered.with_instructions([*layered.instructions, *final_ops])

    def synthesize(self, given: TesseraCircuit, layered: TesseraCircuit) -> TesseraCircuit | None:
        """Return the layers merged and in few CX gates, or None if those are too many for the T gates saved."""
        body, final_ops = split_off_final_ops(layered.instructions, layered.num_qubits)
        result = replace(
            layered, instructions=[gate for gate in body if gate.name != "barrier"], zeros=frozenset()
        )
        result = simplify_by_stabilizers(result)
        cost_model = CostModel(None, TargetRules.from_basis(_WRITTEN), by_error=False)
        for improve in (synthesize_in_place, rewrite):
            result = improve(result, cost_model, self._options)
        gates = [*result.instructions, *final_ops]
        saved = count_t(given.instructions) - count_t(gates)
        added = count_cx(gates) - count_cx(given.instructions)
        return result.with_instructions(gates) if added <= T_COUNT.max_cx_per_saved_t * saved else None
