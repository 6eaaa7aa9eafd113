"""The two ways in which the optimization stage replaces a circuit on physical qubits by a cheaper one.

`rewrite` merges rotations and resynthesizes windows, on any device. `synthesize_in_place` builds the whole circuit
anew, on a device that couples all pairs. Both keep the operator, global phase included, and the qubits in use.
Given `circuit.zeros`, the synthesis keeps only the final state.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..device.connectivity import count_interactions
from ..device.timing import estimate_total_cx_count
from ..ir.angles import add_angles
from ..ir.circuit import Angle, TesseraCircuit, TesseraInstruction, change_bodies, find_used_qubits
from ..ir.limits import MAX_DEVICE_QUBITS
from ..search.options import SearchOptions
from .cost_model import CostModel
from .pauli.encoder_kernel import CircuitEncoder
from .pauli.operations import LOCAL_CLIFFORD
from .pauli.rotation_circuit import RotationCircuit
from .pauli.to_circuit import write_parts
from .selection import Estimate, choose_best
from .tuning import WINDOWS
from .whole_circuit import WholeCircuitSearch, encode_if_few_rotations, is_promising
from .windows.diff import divide_into_parts
from .windows.gains import find_gaining_parts
from .windows.search import WindowSearch


def rewrite(circuit: TesseraCircuit, cost_model: CostModel, options: SearchOptions) -> TesseraCircuit:
    """Return the circuit with cheaper windows, in the device's gates, or the circuit itself if nothing is gained."""
    cost_model = cost_model.prefer_gates_of(circuit)
    result = _rewrite_on(circuit, range(circuit.num_qubits), cost_model, options)
    return (
        circuit
        if result is circuit
        else cost_model.translate_to_target(result, find_used_qubits(circuit.instructions))
    )


def synthesize_in_place(
    circuit: TesseraCircuit, cost_model: CostModel, options: SearchOptions
) -> TesseraCircuit:
    """Return a synthesis that leaves every qubit in its place, or the circuit itself if that will be no better."""
    given = circuit.instructions
    if not is_promising(given):
        return circuit
    cost_model = cost_model.prefer_gates_of(circuit)
    active = sorted({qubit for pair in count_interactions(given) for qubit in pair})
    wires = [*active, *sorted(set(find_used_qubits(circuit.instructions)) - set(active))]
    couplers = np.count_nonzero(cost_model.build_costs(active).controlled_pauli)
    if couplers < len(active) * (len(active) - 1) or any(map(cost_model.is_frozen, wires)):
        return circuit
    if (encoded := encode_if_few_rotations(given, wires, len(active))) is None:
        return circuit
    from_zero = circuit.zeros.issuperset(wires)
    search = WholeCircuitSearch(encoded, [wires], cost_model, options, may_permute=False, from_zero=from_zero)
    if (probe := search.probe(estimate_total_cx_count(given))) is None:
        return circuit
    found = search.widen(probe, baseline := Estimate(given, cost_model, options))
    if found is None or choose_best([baseline, Estimate(found.instructions, cost_model, options)]) == 0:
        return circuit
    return cost_model.translate_to_target(_replace_gates(circuit, found.instructions, found.phases), wires)


def _replace_gates(
    circuit: TesseraCircuit, instructions: list[TesseraInstruction], phases: list[Angle]
) -> TesseraCircuit:
    return replace(
        circuit.with_instructions(instructions),
        global_phase=add_angles(circuit.global_phase, phases, instructions),
    )


def _rewrite_on(
    circuit: TesseraCircuit, physical_of: Sequence[int], cost_model: CostModel, options: SearchOptions
) -> TesseraCircuit:
    """Rewrite a circuit, or a body of control flow, whose qubit i is on `physical_of[i]`."""
    circuit = change_bodies(
        circuit, lambda body, on: _rewrite_on(body, [physical_of[each] for each in on], cost_model, options)
    )
    qubits = find_used_qubits(circuit.instructions)
    if len(qubits) > MAX_DEVICE_QUBITS:  # Only without a device. The tables grow as the square.
        return circuit
    wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
    costs = cost_model.build_costs([physical_of[qubit] for qubit in qubits])
    frozen = frozenset(wire for qubit, wire in wire_of.items() if cost_model.is_frozen(physical_of[qubit]))
    classify = partial(cost_model.classify, costs)
    rotations = RotationCircuit(CircuitEncoder(circuit.instructions, wire_of, classify, frozen))
    network = (search := WindowSearch(rotations, costs, options)).run()
    network = network.compress(network["kind"] != LOCAL_CLIFFORD)
    parts = divide_into_parts(rotations, network)
    saves_idling = bool(costs.idle.any()) and search.saved_share >= WINDOWS.min_saving_by_depth
    is_changed = find_gaining_parts(
        rotations, network, parts, costs, for_depth=saves_idling or options.objective == "depth"
    )
    if not is_changed.any():
        return circuit
    return _replace_gates(circuit, *write_parts(rotations, network, parts, is_changed, costs.gates, qubits))
