"""Chooses the best of several circuits that make the same operator, by the user's objective.

What counts is what the window search will leave of each, and that differs widely: it can halve a routed circuit, and
take nothing off a synthesized one. So the candidates get a little of the real search, those far behind are dropped,
and the rest get more. This is successive halving.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from ..ir.circuit import TesseraInstruction, find_used_qubits, is_interaction, iter_flattened, make_gate
from ..ir.unitaries import count_cx
from ..search.options import SearchOptions
from .cost_model import CostModel
from .matrices import is_generic
from .pauli.encoder_kernel import CircuitEncoder
from .pauli.operations import CONTROLLED_PAULI
from .pauli.rotation_circuit import RotationCircuit
from .tuning import SELECTION, UNIT
from .windows.search import WindowSearch


class Estimate:
    """What a circuit on physical qubits will cost once it has been translated and rewritten.

    Attributes:
        gates: The two-qubit gates that it is expected to end with.
        score: The value by the objective that it is expected to reach. Lower is better.
    """

    def __init__(
        self, instructions: Sequence[TesseraInstruction], cost_model: CostModel, options: SearchOptions
    ) -> None:
        instructions = list(iter_flattened(instructions))
        if any(each.label is not None or each.matrix is not None for each in instructions):
            instructions = _make_plain(instructions)
        qubits = find_used_qubits(instructions)
        wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
        costs = cost_model.build_costs(qubits)

        def classify(gate: TesseraInstruction, wires: list[int]) -> int:
            is_live_matrix = gate.matrix is not None and costs.controlled_pauli[wires[0], wires[1]]
            return CONTROLLED_PAULI if is_live_matrix else cost_model.classify(costs, gate, wires)

        encoded = CircuitEncoder(instructions, wire_of, classify)
        self._search = WindowSearch(RotationCircuit(encoded), costs, options)
        self._depth_weight = SELECTION.depth_weights[options.objective] * (not costs.idle.any())
        opaque = [(each, [wire_of[qubit] for qubit in each.qubits]) for each, _ in encoded.opaque]
        self._fixed_cost: float = UNIT + sum(
            costs.readout[wires].sum() for each, wires in opaque if each.clbits
        )
        for each, wires in opaque:
            if is_interaction(each):
                self._fixed_cost += (
                    int(costs.controlled_pauli[wires[0], wires[1]]) or SELECTION.dead_gate_cost * UNIT
                )
        self._rounds = 0
        self.gates, self.score = self._measure()
        self._first_score = self._last_score = self.score

    def improve(self, rounds: int) -> Estimate:
        """Search until this many rounds have been run, and return the estimate itself."""
        for share, _ in SELECTION.rounds[self._rounds : rounds]:
            self._search.run(share)
            gates, score = self._measure()
            power, min_share = SELECTION.further_gains[self._rounds]
            to_come = max((score / self._last_score) ** power, min_share)
            self.gates, self.score, self._last_score = gates * to_come, score * to_come, score
            self._rounds += 1
        return self

    @property
    def gains_much(self) -> bool:
        """Whether the score rests on gains that Qiskit's optimization could hide if it ran before the windows."""
        return self.score < (1 - SELECTION.min_gain_to_count_on) * self._first_score

    def _measure(self) -> tuple[float, float]:
        found, weight = self._search.measure(), self._depth_weight
        return found.gates, (found.cost + self._fixed_cost) ** (1 - weight) * max(found.depth, 1) ** weight


def choose_best(estimates: Sequence[Estimate], *, will_be_rewritten: bool = True) -> int:
    """Return the index of the best. Of equal ones, that is the first."""
    left = list(estimates)
    for rounds, (_, margin) in enumerate(SELECTION.rounds if will_be_rewritten else (), 1):
        # Even without a rival, the first round tells whether it `gains_much`.
        if len(left) > 1 or rounds == 1:
            best = min(each.improve(rounds).score for each in left)
            left = [each for each in left if each.score <= margin * best]
    return estimates.index(min(left, key=attrgetter("score")))


def _make_plain(instructions: Sequence[TesseraInstruction]) -> list[TesseraInstruction]:
    """Return the instructions without labels, which do not change the cost, and with a stand-in for a generic matrix.

    That has as many two-qubit gates as translation will write, with arbitrary one-qubit gates around them.
    """
    output: list[TesseraInstruction] = []
    gates_of_generic: dict[bytes, int] = {}
    for each in instructions:
        gates = 0
        if each.matrix is not None and len(each.qubits) == 2:
            if (key := each.matrix.tobytes()) not in gates_of_generic:
                gates_of_generic[key] = int(is_generic(each.matrix) and count_cx(each.matrix[None])[0])
            gates = gates_of_generic[key]
        if gates:
            arbitrary = [make_gate(name, [qubit], 1.0) for name in ("rx", "ry") for qubit in each.qubits]
            output += [*arbitrary, *[make_gate("cz", each.qubits), *arbitrary] * gates]
        else:
            output.append(each if each.label is None else replace(each, label=None))
    return output
