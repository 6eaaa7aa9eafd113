"""Which qubits must be able to meet, and the fewest dead couplers that let them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import rustworkx as rx

from ..ir.circuit import TesseraInstruction, flattened, is_interaction
from .calibration import Calibration
from .coupling_map import Edge, undirected


def interaction_counts(instructions: Sequence[TesseraInstruction]) -> Counter[Edge]:
    """How often each pair of qubits meets, nested blocks included, in order of first meeting."""
    wide = [instruction for instruction in instructions if len(instruction.qubits) > 1]
    return Counter([undirected(*gate.qubits) for gate in flattened(wide) if is_interaction(gate)])


def connected_groups(pairs: Iterable[Edge]) -> list[list[int]]:
    """The sets of qubits that the pairs tie together, largest first."""
    graph: rx.PyGraph[None, None] = rx.PyGraph()
    graph.extend_from_edge_list(list(pairs))
    groups = [sorted(group) for group in rx.connected_components(graph) if len(group) > 1]
    return sorted(groups, key=lambda group: (-len(group), group))


class Islands:
    """The live components of a device, and the dead couplers that could join them.

    Attributes:
        revived: The dead couplers taken into use so far.
    """

    def __init__(self, calibration: Calibration) -> None:
        self.members = calibration.chip().components
        self.island_of = {site: island for island, sites in enumerate(self.members) for site in sites}
        self.revived: set[Edge] = set()
        self._sound = calibration.sound_couplers
        self._bridges: rx.PyGraph[None, Edge] = rx.PyGraph()
        self._bridges.add_nodes_from([None] * len(self.members))
        for a, b in sorted(calibration.dead_couplers):
            self._bridges.add_edge(self.island_of[a], self.island_of[b], (a, b))

    def routes_from(self, island: int) -> dict[int, list[int]]:
        """To each island within reach, the islands along the way with the fewest dead couplers."""
        paths = rx.dijkstra_shortest_paths(self._bridges, island, weight_fn=self._harm)
        return {end: list(paths[end]) for end in sorted(paths)}

    def harm_along(self, route: Sequence[int]) -> float:
        return sum(min(map(self._harm, self._bridges.get_all_edge_data(*hop))) for hop in pairwise(route))

    def revive_along(self, route: Sequence[int]) -> None:
        self.revived |= self._sound  # They do no harm, and give measured qubits a way off unreadable ones.
        for hop in pairwise(route):
            self.revived.add(min(sorted(self._bridges.get_all_edge_data(*hop)), key=self._harm))

    def _harm(self, coupler: Edge) -> float:
        return 0.0 if coupler in self.revived or coupler in self._sound else 1.0


def revived_to_join(calibration: Calibration, pairs: Iterable[Edge]) -> set[Edge]:
    """Dead couplers without which some of these pairs of physical qubits could never meet."""
    islands = Islands(calibration)
    for a, b in pairs:
        start, end = islands.island_of[a], islands.island_of[b]
        if start == end:
            continue
        route = islands.routes_from(start).get(end)
        if route is None:
            raise ValueError(
                f"Physical qubits {a} and {b} must interact, but no path of couplers joins them."
            )
        islands.revive_along(route)
    return islands.revived
