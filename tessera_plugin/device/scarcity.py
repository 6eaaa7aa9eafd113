"""Operations that only some qubits have, and the part of a device that has all that a circuit needs."""

from __future__ import annotations

from collections.abc import Collection

from ..ir.circuit import TesseraCircuit, acts_on_qubits, flattened
from ..ir.gates import SIGNATURES
from .calibration import calibration_of
from .connectivity import interaction_counts
from .coupling_map import TesseraCouplingMap
from .rules import TargetRules


def scarce_operations(rules: TargetRules, device: TesseraCouplingMap) -> frozenset[str]:
    """Those that routing alone may leave where they cannot run, and that translation may be unable to rewrite."""
    everywhere: dict[int | None, list[tuple[int, ...]]] = {
        1: [(qubit,) for qubit in range(device.num_qubits)],
        2: [pair for a, b in device.edges for pair in ((a, b), (b, a))],
    }
    return frozenset(
        name
        for name, native in rules.natives.items()
        if None not in native.errors
        and (
            native.num_qubits not in everywhere
            or (name not in SIGNATURES and not all(p in native.errors for p in everywhere[native.num_qubits]))
        )
    )


def narrowed_for(
    circuit: TesseraCircuit, device: TesseraCouplingMap, rules: TargetRules, scarce: Collection[str]
) -> TesseraCouplingMap:
    """The device with only the qubits that have each scarce one-qubit operation, if the circuit fits on those."""
    instructions = [each for each in flattened(circuit.instructions) if acts_on_qubits(each)]
    needed = {each.name for each in instructions if len(each.qubits) == 1 and each.name in scarce}
    # Final measurements are already kept off the qubits that lack them, at less cost.
    if needed <= {"measure"}:
        return device
    able = {q for q in range(device.num_qubits) if all(rules.is_live(name, (q,)) for name in needed)}
    chip = calibration_of(device).chip().confined_to(able)
    busy = {qubit for each in instructions for qubit in each.qubits}
    if layout := circuit.layout:
        pairs = [(layout[a], layout[b]) for a, b in interaction_counts(instructions)]
        fits = able.issuperset(layout[qubit] for qubit in busy) and chip.joins(pairs)
    else:
        fits = len(busy) <= len(able.intersection(chip.components[0]))
    if not fits:
        return device
    return TesseraCouplingMap(
        device.num_qubits,
        [edge for edge in device.edges if able.issuperset(edge)],
        {edge: rate for edge, rate in device.edge_errors.items() if able.issuperset(edge)},
        qubit_errors={q: device.qubit_errors.get(q) if q in able else 1.0 for q in range(device.num_qubits)},
        readout_errors=device.readout_errors,
    )
