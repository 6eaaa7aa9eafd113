"""Post-layout: moves a routed circuit, as a whole, to the physical qubits with the lowest errors.

Qiskit's `VF2PostLayout` does the same job. Every two-qubit gate stays on a coupler, so no SWAP is added.
"""

from __future__ import annotations

from dataclasses import replace

from ..device.calibration import get_calibration
from ..device.coupling_map import TesseraCouplingMap
from ..ir.circuit import TesseraCircuit, acts_on_qubits, iter_flattened
from ..ir.validation import complete_layout
from ..search.options import SearchOptions
from .embedding import GateCounts, improve_embedding
from .placement import rank_free_sites


def improve_placement(
    circuit: TesseraCircuit, device: TesseraCouplingMap, options: SearchOptions
) -> TesseraCircuit:
    """Return the same gates on the best physical qubits found, with the layout and permutation to match."""
    assert circuit.permutation is not None, "only a routed circuit names physical qubits"
    calibration = get_calibration(device)
    if calibration.chip(by_error=options.by_error).is_uniform:
        return circuit
    counts = GateCounts.from_instructions(circuit.instructions, calibration.chip(by_error=options.by_error))
    chip = calibration.chip(calibration.dead_couplers.intersection(counts.pairs), by_error=options.by_error)
    moved = improve_embedding(counts, chip, options) if counts.pairs else {}
    free = rank_free_sites(chip, moved.values())
    # Even a qubit whose gates are all free of error must not end up on a dead one.
    busy = [
        qubit
        for each in iter_flattened(circuit.instructions)
        if acts_on_qubits(each)
        for qubit in each.qubits
    ]
    isolated = [
        qubit for qubit in dict.fromkeys([*counts.readouts, *counts.gates, *busy]) if qubit not in moved
    ]
    moved.update(zip(isolated, free))
    physical_of = complete_layout(moved, chip.size, chip.size)
    width = 1 + max(physical_of[: circuit.num_qubits], default=-1)
    permutation = list(range(width))
    for start, end in enumerate(circuit.permutation):
        permutation[physical_of[start]] = physical_of[end]
    return replace(
        circuit,
        num_qubits=width,
        instructions=[
            each.on([physical_of[qubit] for qubit in each.qubits]) for each in circuit.instructions
        ],
        layout={logical: physical_of[physical] for logical, physical in circuit.layout.items()},
        permutation=permutation,
    )
