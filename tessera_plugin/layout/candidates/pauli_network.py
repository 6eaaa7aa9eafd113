"""Pauli network synthesis of the whole circuit, on a compact region of the device.

Qubits that share most of their Pauli strings should lie side by side. Their order is the spectral one, by the Fiedler
vector of that likeness, and it is laid along the region from one far end to the other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...device.calibration import get_calibration
from ...device.chip import UNREACHABLE, Chip
from ...device.connectivity import count_interactions, find_spectral_positions
from ...ir.angles import add_angles
from ...ir.circuit import TesseraCircuit
from ...routing.split_circuit import SplitCircuit
from ...synthesis.pauli.rotation_circuit import RotationCircuit
from ...synthesis.selection import Estimate
from ...synthesis.whole_circuit import LayoutFinder, is_promising, synthesize_network
from ..initial_layouts import find_nearest_sites
from ..placement import place_isolated_qubits
from ..post_layout import improve_placement
from ..problem import LayoutProblem
from ..regions import connect_sites
from ..tuning import CANDIDATES, INITIAL_LAYOUTS


def propose(problem: LayoutProblem) -> Iterator[TesseraCircuit]:
    """Yield a synthesis on physical qubits, from the circuit's layout if it has one."""
    circuit, device, options = problem.circuit, problem.device, problem.options
    if not (problem.will_be_rewritten and is_promising(circuit.instructions)):
        return
    calibration = get_calibration(device)
    chip = calibration.chip(by_error=options.by_error)
    active = sorted({qubit for pair in count_interactions(circuit.instructions) for qubit in pair})
    if circuit.layout:
        # The router has shown how far beyond its own qubits the circuit must go.
        allowed = {
            *circuit.pinned,
            *(qubit for gate in problem.baseline.instructions for qubit in gate.qubits),
        }
        joined = connect_sites(chip.restrict_to(allowed), active)
        if joined is None or any(logical != physical for logical, physical in circuit.layout.items()):
            return
        active = joined
    elif len(active) > len(chip.components[0]):
        return
    wires = [*active, *sorted(set(range(circuit.num_qubits)) - set(active))]

    def find_free_layouts(rotations: RotationCircuit) -> list[list[int]]:
        split, order = SplitCircuit.from_circuit(circuit), _order_wires(rotations, len(active))
        row = _order_sites(chip.region(_find_compact_region(chip, len(active))))
        placed = [{active[wire]: site for wire, site in zip(order, sites)} for sites in (row, row[::-1])]
        layouts = [
            place_isolated_qubits(split, each, calibration, by_error=options.by_error) for each in placed
        ]
        return [[layout[qubit] for qubit in wires] for layout in layouts]

    def count_baseline_gates() -> int:
        problem.has_few_rotations = True
        return problem.estimate_baseline_gates()

    def estimate_baseline(to_beat: int) -> Estimate:
        problem.note_rival(CANDIDATES.max_gain_by_rewriting * to_beat)
        return problem.baseline_estimate

    find_layouts: LayoutFinder = (lambda _: [wires]) if circuit.layout else find_free_layouts
    found = synthesize_network(
        circuit.instructions,
        wires,
        len(active),
        find_layouts,
        count_baseline_gates,
        estimate_baseline,
        problem.cost_model,
        options,
        may_permute=True,
        from_zero=len(circuit.zeros) == circuit.num_qubits,
    )
    if found is None:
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
    yield result if circuit.layout else improve_placement(result, device, options)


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
    likeness = (shared / np.maximum(shared.diagonal()[:, None] + shared.diagonal() - shared, 1)) ** 3
    return np.argsort(find_spectral_positions(likeness), kind="stable").tolist()
