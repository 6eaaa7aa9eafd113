"""Finds which qubits of a circuit interact, and which dead couplers must be used so that they can.

Dead couplers (those with an error rate of 1, or on such a qubit) can cut a device into several live components.
If a circuit needs more than one, as few dead couplers as a greedy search finds are enabled to join them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import rustworkx as rx

from ..ir.circuit import TesseraInstruction, is_interaction, iter_flattened
from .calibration import Calibration
from .chip import Floats
from .coupling_map import Edge, undirected


def count_interactions(instructions: Sequence[TesseraInstruction]) -> Counter[Edge]:
    """Count the two-qubit gates on each pair of qubits, nested blocks included, in order of first appearance."""
    multi_qubit = [instruction for instruction in instructions if len(instruction.qubits) > 1]
    return Counter([undirected(*gate.qubits) for gate in iter_flattened(multi_qubit) if is_interaction(gate)])


def find_blocks(gates: Sequence[TesseraInstruction]) -> list[list[int]]:
    """Return the indices of the two-qubit gates, in runs on one pair that no gate on another pair interrupts."""
    blocks: list[list[int]] = []
    latest: dict[int, list[int]] = {}
    for index, gate in enumerate(gates):
        if len(gate.qubits) > 2:
            latest.update({qubit: [] for qubit in gate.qubits})
        elif len(gate.qubits) == 2:
            a, b = gate.qubits
            if a not in latest or latest[a] is not latest.get(b):
                latest[a] = latest[b] = []
                blocks.append(latest[a])
            latest[a].append(index)
    return blocks


def find_connected_groups(pairs: Iterable[Edge]) -> list[list[int]]:
    """Return the connected components of the graph whose edges are the pairs, largest first."""
    graph: rx.PyGraph[None, None] = rx.PyGraph()
    graph.extend_from_edge_list(list(pairs))
    groups = [sorted(group) for group in rx.connected_components(graph) if len(group) > 1]
    return sorted(groups, key=lambda group: (-len(group), group))


def find_spectral_positions(weights: Floats) -> Floats:
    """Return a place on a line for each vertex of a connected graph, close to those that it has heavy edges with.

    This is the Fiedler vector, which does not depend on the numbering of the vertices.
    """
    position = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights)[1][:, 1]
    # Neither the vector's sign nor its rounding error may decide anything.
    return np.asarray(np.round(position * np.sign(position @ np.sqrt(np.arange(len(weights)))), 6))


class LiveComponents:
    """The connected components of a device's live couplers, and the dead couplers that could join them.

    A route is a list of components in which a dead coupler joins each to the next.

    Attributes:
        components: The physical qubits of each component, largest first.
        component_of: Maps each physical qubit to the index of its component.
        enabled_couplers: The dead couplers taken into use so far.
    """

    def __init__(self, calibration: Calibration) -> None:
        self.components = calibration.chip().components
        self.component_of = {
            qubit: component for component, qubits in enumerate(self.components) for qubit in qubits
        }
        self.enabled_couplers: set[Edge] = set()
        self._harmless = calibration.harmless_couplers
        self._dead_coupler_graph: rx.PyGraph[None, Edge] = rx.PyGraph()
        self._dead_coupler_graph.add_nodes_from([None] * len(self.components))
        for a, b in sorted(calibration.dead_couplers):
            self._dead_coupler_graph.add_edge(self.component_of[a], self.component_of[b], (a, b))

    def find_routes_from(self, component: int) -> dict[int, list[int]]:
        """Return, for each component within reach, the route to it that needs the fewest further dead couplers."""
        paths = rx.dijkstra_shortest_paths(self._dead_coupler_graph, component, weight_fn=self._get_penalty)
        return {end: list(paths[end]) for end in sorted(paths)}

    def count_dead_couplers(self, route: Sequence[int]) -> float:
        """Return how many dead couplers the route needs, not counting those that are enabled or harmless."""
        return sum(
            min(map(self._get_penalty, self._dead_coupler_graph.get_all_edge_data(*hop)))
            for hop in pairwise(route)
        )

    def enable_along(self, route: Sequence[int]) -> None:
        """Enable one dead coupler for each step of the route, and all the harmless ones."""
        # Harmless couplers give a measured qubit a way off a physical qubit that cannot be read.
        self.enabled_couplers |= self._harmless
        for hop in pairwise(route):
            self.enabled_couplers.add(
                min(sorted(self._dead_coupler_graph.get_all_edge_data(*hop)), key=self._get_penalty)
            )

    def _get_penalty(self, coupler: Edge) -> float:
        return 0.0 if coupler in self.enabled_couplers or coupler in self._harmless else 1.0


def find_dead_couplers_joining(calibration: Calibration, pairs: Iterable[Edge]) -> set[Edge]:
    """Return the dead couplers to enable so that a path joins each of these pairs of physical qubits."""
    live = LiveComponents(calibration)
    for a, b in pairs:
        start, end = live.component_of[a], live.component_of[b]
        if start == end:
            continue
        route = live.find_routes_from(start).get(end)
        if route is None:
            raise ValueError(
                f"Physical qubits {a} and {b} must interact, but no path of couplers joins them."
            )
        live.enable_along(route)
    return live.enabled_couplers
