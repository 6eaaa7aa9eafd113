"""Chains the gate identities of `rules` into the cheapest decomposition of a gate into native gates.

Like Qiskit's `BasisTranslator`, this is a shortest-path search over an equivalence library. Every angle of the
result is an affine function of the gate's angles, so one cached decomposition serves all values, symbolic ones
too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ..ir.angles import add_angles
from ..ir.circuit import Angle, TesseraInstruction
from ..ir.gates import ROTATIONS, SIGNATURES, Z_ROTATIONS
from .rules import RULES, Rule, Step

# A gate's name and its qubits, which are positions among those of the gate being replaced.
PlacedGate = tuple[str, tuple[int, ...]]

# One entangling gate outweighs all the one-qubit gates of any rule. Z rotations are free on most hardware.
_ENTANGLER_COST = 1000.0
_Z_ROTATION_COST = 0.3


class _Affine(NamedTuple):
    """An angle of a decomposition, as an affine function of the angles of the gate being replaced."""

    offset: float
    terms: tuple[tuple[int, float], ...]  # (which angle, its factor)

    def evaluate(self, angles: Sequence[Angle]) -> Angle:
        value = self.offset
        if len(self.terms) > 1:
            return add_angles(value, [factor * angles[which] for which, factor in self.terms])
        for which, factor in self.terms:
            value = value + factor * angles[which]
        return value


@dataclass(frozen=True)
class Decomposition:
    """A replacement for a gate, made of native gates only."""

    steps: tuple[tuple[str, tuple[int, ...], tuple[_Affine, ...]], ...]

    def on(self, qubits: Sequence[int], angles: Sequence[Angle]) -> list[TesseraInstruction]:
        """Return the instructions that replace the gate on these qubits with these angles."""
        return [
            TesseraInstruction(
                name, [qubits[i] for i in positions], [], [form.evaluate(angles) for form in forms]
            )
            for name, positions, forms in self.steps
        ]


@lru_cache(maxsize=4096)
def derive(
    name: str, natives: frozenset[PlacedGate | str], positions: tuple[int, ...] = ()
) -> Decomposition | None:
    """Return the cheapest decomposition, or None if the rules cannot reach `natives`.

    A bare name in `natives` is native on any qubits, in any order. The gate is on 0, 1, ... or on `positions`.
    """
    if name not in RULES:
        return None
    num_qubits, num_angles = SIGNATURES[name]
    gate = (name, positions or tuple(range(num_qubits)))
    chosen = _choose_rules(gate, natives)
    if gate not in chosen:
        return None
    # Rules are affine, so their values at zero and at each unit vector determine them.
    points = [tuple(float(i == unit) for i in range(num_angles)) for unit in range(-1, num_angles)]
    samples = [_merge_rotations(_expand(Step(*gate, point), chosen)) for point in points]
    steps = []
    for at_zero, *at_units in zip(*samples):
        forms = tuple(
            _fit_affine(offset, [step.angles[i] for step in at_units])
            for i, offset in enumerate(at_zero.angles)
        )
        if not (_is_additive(at_zero.name) and forms == (_Affine(0.0, ()),)):
            steps.append((at_zero.name, at_zero.qubits, forms))
    return Decomposition(tuple(steps))


def _apply_rule(rule: Rule, step: Step) -> list[Step]:
    return [
        Step(name, tuple(step.qubits[i] for i in positions), angles)
        for name, positions, angles in rule(*step.angles)
    ]


def _choose_rules(gate: PlacedGate, natives: frozenset[PlacedGate | str]) -> dict[PlacedGate, Rule | None]:
    """Return the cheapest rule for each gate that can be lowered, or None for a gate that is native.

    Costs are relaxed until none improves, as in the Bellman-Ford algorithm.
    """
    cost: dict[PlacedGate, float] = {("global_phase", ()): 0.0}
    options: list[tuple[PlacedGate, Rule, list[PlacedGate]]] = []
    seen, pending = {gate, *cost}, [gate]
    for placed in pending:
        name, positions = placed
        if name in natives or placed in natives:
            one_qubit_cost = _Z_ROTATION_COST if name in Z_ROTATIONS else 1.0
            cost[placed] = _ENTANGLER_COST * (len(positions) - 1) or one_qubit_cost
            continue
        for rule in RULES[name]:
            parts = [step[:2] for step in _apply_rule(rule, Step(*placed, (0.0,) * SIGNATURES[name][1]))]
            options.append((placed, rule, parts))
            pending.extend(part for part in dict.fromkeys(parts) if part not in seen)
            seen.update(parts)
    chosen: dict[PlacedGate, Rule | None] = dict.fromkeys(cost)
    improved = True
    while improved:
        improved = False
        for placed, rule, parts in reversed(options):
            total = sum(cost.get(part, math.inf) for part in parts)
            if total < cost.get(placed, math.inf) - 1e-6:
                cost[placed], chosen[placed], improved = total, rule, True
    return chosen


def _expand(step: Step, chosen: dict[PlacedGate, Rule | None]) -> Iterator[Step]:
    rule = chosen[step.name, step.qubits]
    if rule is None:
        yield step
    else:
        for part in _apply_rule(rule, step):
            yield from _expand(part, chosen)


def _is_additive(name: str) -> bool:
    return name in ROTATIONS or name in Z_ROTATIONS or name == "global_phase"


def _merge_rotations(steps: Iterator[Step]) -> list[Step]:
    """Return the steps with consecutive rotations of one kind on a qubit added up, and all global phases too."""
    merged: list[Step] = []
    last: dict[int, int] = {}
    for step in steps:
        wires = step.qubits or (-1,)
        previous = last.get(wires[0])
        if previous is not None and _is_additive(step.name) and merged[previous].name == step.name:
            merged[previous] = step._replace(angles=(merged[previous].angles[0] + step.angles[0],))
        else:
            last.update(dict.fromkeys(wires, len(merged)))
            merged.append(step)
    return merged


def _fit_affine(offset: float, at_units: list[float]) -> _Affine:
    """Return the affine function with these values at zero and at each unit vector."""
    # Factors are multiples of 1/64, so rounding only removes the noise of the subtraction.
    factors = [round((value - offset) * 64) / 64 for value in at_units]
    terms = tuple((which, factor) for which, factor in enumerate(factors) if factor)
    return _Affine(0.0 if abs(offset) < 1e-12 else float(offset), terms)
