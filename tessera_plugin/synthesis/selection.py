"""Chooses the best of several circuits that make the same operator, by the user's objective.

What counts is what the window search will leave of each, and that differs widely: it can halve a routed circuit, and
take nothing off a synthesized one. So the candidates get a little of the real search, those far behind are dropped,
and the rest get more. This is successive halving.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ..ir.circuit import TesseraCircuit, TesseraInstruction, is_interaction, iter_flattened
from ..ir.unitaries import count_cx
from ..search.options import SearchOptions
from .cost_model import CostModel
from .matrices import decompose_special_matrices
from .pauli.encoder_kernel import CircuitEncoder
from .pauli.rotation_circuit import RotationCircuit
from .tuning import SELECTION, UNIT
from .windows.search import WindowSearch


class Estimate:
    """What a circuit on physical qubits will cost once it has been translated and rewritten.

    Attributes:
        gates: Its two-qubit gates, after the rounds of search so far.
        score: The value by the objective that it is expected to reach. Lower is better.
    """

    def __init__(
        self, instructions: Sequence[TesseraInstruction], cost_model: CostModel, options: SearchOptions
    ) -> None:
        plain = TesseraCircuit(0, 0, [_make_plain(each) for each in iter_flattened(instructions)])
        instructions = _replace_matrices(decompose_special_matrices(plain, cost_model).instructions)
        qubits = sorted({qubit for each in instructions for qubit in each.qubits})
        wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
        costs = cost_model.build_costs(qubits)
        encoded = CircuitEncoder(
            instructions, wire_of, lambda gate, wires: cost_model.classify(costs, gate, wires)
        )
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
        self._first_score = self.score

    def improve(self, rounds: int) -> Estimate:
        """Search until this many rounds have been run, and return the estimate itself."""
        for share, _ in SELECTION.rounds[self._rounds : rounds]:
            self._search.run(share)
            self._rounds += 1
            self.gates, score = self._measure()
            self.score = score * (score / self._first_score) ** SELECTION.further_gain
        return self

    @property
    def gains_much(self) -> bool:
        """Whether the score rests on gains that Qiskit's optimization could hide if it ran before the windows."""
        return self.score < (1 - SELECTION.min_gain_for_early_sweeps) * self._first_score

    def _measure(self) -> tuple[int, float]:
        found, weight = self._search.measure(), self._depth_weight
        return found.gates, (found.cost + self._fixed_cost) ** (1 - weight) * max(found.depth, 1) ** weight


def choose_best(estimates: Sequence[Estimate], *, will_be_rewritten: bool = True) -> int:
    """Return the index of the best. Of equal ones, that is the first."""
    left = list(estimates)
    for rounds, (_, margin) in enumerate(SELECTION.rounds if will_be_rewritten else (), 1):
        if len(left) > 1:
            best = min(each.improve(rounds).score for each in left)
            left = [each for each in left if each.score <= margin * best]
    return estimates.index(min(left, key=attrgetter("score")))


def _make_plain(instruction: TesseraInstruction) -> TesseraInstruction:
    """Drop the label, which Qiskit gives every `xx_plus_yy`, and the source of a matrix. Neither changes the cost."""
    is_plain = instruction.label is None and instruction.matrix is None
    return instruction if is_plain else replace(instruction, label=None, source=None)


def _replace_matrices(instructions: list[TesseraInstruction]) -> list[TesseraInstruction]:
    """Return the instructions with a stand-in for each two-qubit matrix.

    It has as many two-qubit gates as translation will write, with arbitrary one-qubit gates around them.
    """
    matrices = [each.matrix for each in instructions if each.matrix is not None and len(each.qubits) == 2]
    counts = iter(count_cx(np.array(matrices)).tolist() if matrices else ())
    output = []
    for each in instructions:
        if each.matrix is None or len(each.qubits) != 2:
            output.append(each)
            continue
        arbitrary = [
            TesseraInstruction(name, [qubit], [], [1.0]) for name in ("rx", "ry") for qubit in each.qubits
        ]
        output += [*arbitrary, *[TesseraInstruction("cz", each.qubits), *arbitrary] * next(counts)]
    return output
