"""Merges a run of consecutive one-qubit gates into one gate, if the run holds an angle outside the target's range."""

from __future__ import annotations

from dataclasses import replace
from math import pi

import numpy as np

from ..device.rules import TargetRules
from ..ir.circuit import TesseraCircuit, TesseraInstruction, has_symbolic_angle, jumps_out
from ..ir.gates import GATES_WITH_MATRIX
from ..ir.unitaries import compute_u_angles, get_matrix

Gates = list[TesseraInstruction]

_ROUNDING = 1e-12


def merge_illegal_runs(circuit: TesseraCircuit, rules: TargetRules) -> TesseraCircuit:
    """Return the circuit with each run that holds an out-of-range angle merged, ready to be translated anew.

    Translated gate by gate, such a run would grow each time that an optimizer merged its pulses again.
    """
    output: Gates = []
    runs: dict[int, Gates] = {}
    for gate in circuit.instructions:
        if (
            len(gate.qubits) == 1
            and gate.name in GATES_WITH_MATRIX
            and gate.label is None
            and not has_symbolic_angle(gate)
        ):
            runs.setdefault(gate.qubits[0], []).append(gate)
            continue
        for qubit in list(runs) if jumps_out(gate) else gate.qubits:
            output += _merge_if_illegal(runs.pop(qubit, []), rules)
        blocks = tuple(merge_illegal_runs(block, rules) for block in gate.blocks)
        output.append(replace(gate, blocks=blocks) if blocks else gate)
    return circuit.with_instructions(
        output + [gate for run in runs.values() for gate in _merge_if_illegal(run, rules)]
    )


def _merge_if_illegal(run: Gates, rules: TargetRules) -> Gates:
    """Return the run itself if its angles are legal, and otherwise its product in the simplest standard form."""
    if all(rules.natives[gate.name].takes(gate.params) for gate in run if gate.name in rules.restricted):
        return run
    matrix = np.eye(2, dtype=np.complex128)
    for gate in run:
        matrix = get_matrix(gate) @ matrix
    (theta, phi, lam), phase = compute_u_angles(matrix)
    steps: list[tuple[str, list[float]]] = [("u", [theta, phi, lam])]
    if theta < _ROUNDING:
        steps = [("p", [phi + lam])]
    elif abs(theta - pi / 2) < _ROUNDING:
        steps = [("u2", [phi, lam])]
    elif pi - theta < _ROUNDING:
        steps, phase = [("p", [lam - phi + pi]), ("x", [])], phase + phi
    gates = [TesseraInstruction(name, run[0].qubits, [], angles) for name, angles in steps]
    return [*gates, TesseraInstruction("global_phase", [], [], [phase])]
