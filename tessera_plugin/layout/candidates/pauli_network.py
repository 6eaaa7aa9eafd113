"""Pauli network synthesis of the whole circuit, on a compact region of the device.

Qubits that share most of their Pauli strings should lie side by side. Their order is the spectral one, by the Fiedler
vector of that similarity, and it is laid along the region from one far end to the other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...device.calibration import get_calibration
from ...device.chip import UNREACHABLE, Chip
from ...device.connectivity import count_interactions, find_spectral_positions
from ...ir.angles import add_angles
from ...ir.circuit import TesseraCircuit, find_used_qubits
from ...routing.split_circuit import SplitCircuit
from ...synthesis.pauli.rotation_circuit import RotationCircuit
from ...synthesis.whole_circuit import (
    EncodedCircuit,
    WholeCircuitSearch,
    encode_if_few_rotations,
    is_promising,
)
from ..initial_layouts import find_nearest_sites
from ..placement import place_isolated_qubits
from ..post_layout import improve_placement
from ..problem import LayoutProblem
from ..regions import connect_sites
from ..tuning import CANDIDATES, INITIAL_LAYOUTS


def propose(problem: LayoutProblem) -> Iterator[TesseraCircuit]:
    """Yield a synthesis on physical qubits, from the circuit's layout if it has one."""
    circuit, options = problem.circuit, problem.options
    if not (options.will_be_rewritten and is_promising(circuit.instructions)):
        return
    chip = get_calibration(problem.device).chip(by_error=options.by_error)
    if (active := _find_active_qubits(problem, chip)) is None:
        return
    wires = [*active, *sorted(set(range(circuit.num_qubits)) - set(active))]
    if (encoded := encode_if_few_rotations(circuit.instructions, wires, len(active))) is None:
        return
    problem.has_few_rotations = True
    layouts = [wires] if circuit.layout else _find_layouts(problem, chip, encoded, wires)
    from_zero = len(circuit.zeros) == circuit.num_qubits
    search = WholeCircuitSearch(
        encoded, layouts, problem.cost_model, options, may_permute=True, from_zero=from_zero
    )
    if (probe := search.probe(problem.estimate_baseline_gates())) is None:
        return
    problem.note_rival(CANDIDATES.max_gain_by_rewriting * probe.network.gates)
    if (found := search.widen(probe, problem.baseline_estimate)) is None:
        return
    ends_on = dict(zip(found.start, found.end))
    result = replace(
        circuit,
        num_qubits=1 + max(ends_on),
        instructions=found.instructions,
        layout=dict(sorted(zip(wires, found.start))),
        global_phase=add_angles(circuit.global_phase, found.phases, found.instructions),
        permutation=[ends_on.get(qubit, qubit) for qubit in range(1 + max(ends_on))],
    )
    yield result if circuit.layout else improve_placement(result, problem.device, options)


def _find_active_qubits(problem: LayoutProblem, chip: Chip) -> list[int] | None:
    """Return the qubits that may take part in two-qubit gates, or None if they cannot be connected."""
    circuit = problem.circuit
    active = sorted({qubit for pair in count_interactions(circuit.instructions) for qubit in pair})
    if not circuit.layout:
        return active if len(active) <= len(chip.components[0]) else None
    if any(logical != physical for logical, physical in circuit.layout.items()):
        return None
    # The router has shown how far beyond its own qubits the circuit must go.
    allowed = {*circuit.pinned, *find_used_qubits(problem.baseline.instructions)}
    return connect_sites(chip.restrict_to(allowed), active)


def _find_layouts(
    problem: LayoutProblem, chip: Chip, circuit: EncodedCircuit, wires: list[int]
) -> list[list[int]]:
    """Return the physical qubit of every wire, for each of the two directions along the region."""
    split, calibration = SplitCircuit.from_circuit(problem.circuit), get_calibration(problem.device)
    order = _order_wires(circuit.rotations, circuit.num_sites)
    row = _order_sites(chip.region(_find_compact_region(chip, circuit.num_sites)))
    layouts = []
    for sites in (row, row[::-1]):
        placed = {wires[wire]: site for wire, site in zip(order, sites)}
        layout = place_isolated_qubits(split, placed, calibration, by_error=problem.options.by_error)
        layouts.append([layout[qubit] for qubit in wires])
    return layouts


def _find_compact_region(chip: Chip, count: int) -> list[int]:
    """Return so many connected sites that are, by cost, close to each other."""
    nearest = np.sort(chip.distance, axis=1)[:, :count]
    by_closeness = np.argsort(nearest.sum(axis=1, dtype=np.int64), kind="stable")
    centers = by_closeness[: INITIAL_LAYOUTS.synthesis_centers]
    regions = [
        find_nearest_sites(chip, center, count) for center in centers if nearest[center, -1] < UNREACHABLE
    ]
    return min(regions, key=lambda sites: int(chip.region(sites).distance.sum(dtype=np.int64)))


def _order_sites(region: Chip) -> list[int]:
    """Return the qubits depth first from one far end to the other, taking each side branch in passing."""
    start, end = np.unravel_index(region.hops.argmax(), region.hops.shape)
    row: dict[int, None] = {}
    pending = [int(start)]
    while pending:
        if (site := pending.pop()) not in row:
            row[site] = None
            pending += sorted(region.neighbors[site], key=lambda each: region.hops[each, end])
    return region.qubits[list(row)].tolist()


def _order_wires(circuit: RotationCircuit, count: int) -> list[int]:
    """Return the first `count` wires in spectral order, which does not depend on their numbering."""
    supports = circuit.compute_supports()[:, :count].astype(float)
    shared = supports.T @ supports
    similarity = (shared / np.maximum(shared.diagonal()[:, None] + shared.diagonal() - shared, 1)) ** 3
    return np.argsort(find_spectral_positions(similarity), kind="stable").tolist()
