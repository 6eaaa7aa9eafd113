"""The passes that resynthesize a routed circuit, window by window, to lower the cost of its two-qubit gates.

The search itself is in `synthesis`. It views a circuit as Pauli rotations and Clifford gates.
"""

from __future__ import annotations

from dataclasses import replace
from math import pi

from ..device.coupling_map import TesseraCouplingMap
from ..device.rules import TargetRules
from ..ir.circuit import Angle, TesseraCircuit, is_numeric, iter_flattened
from ..ir.gates import SIGNATURES
from ..ir.validation import check_circuit, check_fits
from ..search.options import SearchOptions
from ..synthesis.cost_model import CostModel
from ..synthesis.matrices import decompose_into_named_gates
from ..synthesis.pauli.entanglers import ENTANGLERS
from ..synthesis.rewriting import rewrite
from ..translation.derivation import derive
from ..translation.native_gates import NativeGates
from .transpiler_pass import TranspilerPass

# IBM's devices take only these angles, even where their targets state no bounds.
FOLDED_RZZ = (0.0, pi / 2)


class RewritePass(TranspilerPass):
    """Makes the same operator, global phase included, from fewer two-qubit gates on the device's couplers.

    It takes a circuit on physical qubits, and keeps to the qubits and the kinds of gate that the circuit uses.
    Where those are too few it adds `cx`, or `rz` and `sx`. A gate that is not on a live coupler stays as it is.

    Args:
        coupling_map: None if all pairs are coupled. The other arguments are those of `LayoutPass`.
    """

    def __init__(
        self,
        coupling_map: TesseraCouplingMap | None = None,
        *,
        effort: int = 2,
        seed: int | None = None,
        threads: int | None = None,
        objective: str = "error",
    ) -> None:
        if not isinstance(coupling_map, (TesseraCouplingMap, type(None))):
            raise ValueError(f"coupling_map must be a TesseraCouplingMap, not {type(coupling_map).__name__}.")
        self.coupling_map = coupling_map
        self._options = SearchOptions(effort, seed, threads, objective)

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        check_circuit(circuit)
        if circuit.permutation is None and any(before != after for before, after in circuit.layout.items()):
            raise ValueError(
                "The circuit has a layout that is yet to be applied. Route it before rewriting it."
            )
        rules = self._infer_rules(circuit)
        cost_model = CostModel(self.coupling_map, rules, by_error=self._options.by_error)
        result = _rewrite_on_device(circuit, cost_model, self._options)
        return FoldRzz(rules).run(result) if has_only_folded_rzz(circuit) else result

    def _infer_rules(self, circuit: TesseraCircuit) -> TargetRules:
        """Return the rules of a target that has the circuit's own gates, completed to a universal set."""
        names = {gate.name for gate in iter_flattened(circuit.instructions) if gate.name in SIGNATURES}
        two_qubit = names & {gate.name for gate in ENTANGLERS} or {"cx"}
        one_qubit = frozenset(name for name in names if SIGNATURES[name][0] == 1)
        one_qubit |= set() if derive("u", one_qubit) else {"rz", "sx"}
        return TargetRules.from_basis(
            sorted(two_qubit | one_qubit), getattr(self.coupling_map, "edges", None)
        )


class RewriteForTarget(TranspilerPass):
    """The form of `RewritePass` for the Qiskit stages, which know the target's gates and have checked the circuit."""

    def __init__(self, cost_model: CostModel, options: SearchOptions) -> None:
        self.name = RewritePass.__name__
        self._cost_model, self._options = cost_model, options

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return _rewrite_on_device(circuit, self._cost_model, self._options)


class RewriteBeforeQiskit(RewriteForTarget):
    """A quick rewriting before Qiskit's resynthesis of blocks, whose arbitrary angles hide much from the windows.

    A circuit with labels is left alone, since Qiskit would merge a labelled gate with new gates beside it.
    """

    def __init__(self, cost_model: CostModel, options: SearchOptions) -> None:
        super().__init__(cost_model, replace(options, effort=1))

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        gates = (each for each in iter_flattened(circuit.instructions) if each.label is not None)
        if any(each.name in SIGNATURES for each in gates):
            return circuit
        return super().run(circuit)


class NameMatrices(TranspilerPass):
    """Writes the matrices in a circuit for a simulator as Clifford and T gates, if it then has no other gates."""

    def __init__(self, cost_model: CostModel) -> None:
        self._cost_model = cost_model

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return decompose_into_named_gates(circuit, self._cost_model)


class FoldRzz(TranspilerPass):
    """Brings the angle of each `rzz` into `FOLDED_RZZ`, with Pauli gates beside it."""

    def __init__(self, rules: TargetRules) -> None:
        natives = dict(rules.natives)
        if "rzz" in natives and not natives["rzz"].is_restricted:
            natives["rzz"] = replace(natives["rzz"], ranges=(FOLDED_RZZ,))
        self._translator = NativeGates(TargetRules(natives.values()))

    def run(self, circuit: TesseraCircuit) -> TesseraCircuit:
        return circuit if has_only_folded_rzz(circuit) else self._translator.translate(circuit, only={"rzz"})


def is_folded(angle: Angle) -> bool:
    """Return whether IBM's devices take `rzz` at this angle. A symbolic one is for the user to keep in range."""
    return not is_numeric(angle) or FOLDED_RZZ[0] <= angle <= FOLDED_RZZ[1]


def has_only_folded_rzz(circuit: TesseraCircuit) -> bool:
    return all(
        is_folded(gate.params[0]) for gate in iter_flattened(circuit.instructions) if gate.name == "rzz"
    )


def _rewrite_on_device(
    circuit: TesseraCircuit, cost_model: CostModel, options: SearchOptions
) -> TesseraCircuit:
    if cost_model.device is not None:
        check_fits(circuit.num_qubits, cost_model.device.num_qubits)
    return rewrite(circuit, cost_model, options) if options.effort else circuit
