"""Synthesizes a whole circuit on a connected set of sites (qubits): first its rotations, then its final Clifford.

The nearest published method is the greedy Pauli network synthesis of Goubault de Brugière and Martiel
(arXiv:2404.03280). This one searches with a beam, keeps to a device's couplers, and may leave the qubits permuted.
Opaque instructions, such as measurements, cut the circuit into segments, each with a final Clifford of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ...device.chip import Ints, ints
from ...ir.circuit import Angle, TesseraInstruction
from ...search.workers import Workers
from ..cost_model import GateCosts
from ..pauli.operations import OPAQUE, Operations, are_entangling, check_wires, join_operations
from ..pauli.rotation_circuit import RotationCircuit
from ..pauli.to_circuit import write_whole_network
from ..tuning import NETWORK, UNIT, NetworkSettings
from .beam_kernel import NetworkBeamSearch
from .lookahead_kernel import Lookahead, locate_rows
from .steiner import build_steiner_costs


class PauliNetwork(NamedTuple):
    """A result: its operations, the wire on which each wire's qubit ends, and what the search spent on it."""

    operations: Operations
    ends_on: Ints
    gates: int
    cost: int
    work: int


class _Heuristic(NamedTuple):
    """How the beam search scores a state. The first four go by word of terms.

    Attributes:
        targets: For each site, the terms that must end there.
        counted: The rows of the final tableau that count in the score.
        goal: The rows to eliminate.
        weights: The weight of each term: by its rank in the lookahead, or by its bit in the final tableau.
        scores: The score for each distance plus one: first in the lookahead, then in the final tableau.
    """

    targets: NDArray[np.uint64]
    counted: NDArray[np.uint64]
    goal: NDArray[np.uint64]
    weights: NDArray[np.int16]
    scores: Ints
    reward: int
    bonus: int
    patience: int
    cost_weight: int


class _GivenUpError(Exception):
    """The search is stuck, or has fallen too far behind."""


class PauliNetworkSynthesizer:
    """Finds Pauli networks for one circuit on one set of sites.

    Args:
        num_sites: The wires below this number are the sites. The others take part in no two-qubit gate.
        may_permute: Whether a wire's qubit may end on another wire.
    """

    def __init__(
        self, circuit: RotationCircuit, costs: GateCosts, num_sites: int, *, may_permute: bool
    ) -> None:
        check_wires(circuit.operations, circuit.num_wires)
        check_wires(circuit.operations.compress(are_entangling(circuit.operations)), num_sites)
        self._circuit, self._gate_cost, self._gates = circuit, costs.controlled_pauli, costs.gates
        self._num_sites, self._may_permute = num_sites, may_permute
        self._build_heuristic = partial(build_heuristic, num_sites, may_permute=may_permute)
        self._graph = build_steiner_costs(self._gate_cost, range(num_sites), NETWORK.max_tabulated_sites)

    def run(
        self, width: int, seed: int, may_go_on: Callable[[int, int], bool], workers: Workers
    ) -> PauliNetwork | None:
        """Return the network that a beam of this width finds, or None if it gets stuck or is stopped.

        Args:
            may_go_on: Is asked after each round, with the numbers of two-qubit gates written and read so far.
        """
        lookahead = Lookahead(self._num_sites, self._circuit.num_wires)
        search = NetworkBeamSearch(lookahead, width, NETWORK, seed)

        def finish_round() -> None:
            workers.finish(search.advance)
            if not may_go_on(lookahead.gates_written, lookahead.gates_read):
                raise _GivenUpError

        operations, parts = self._circuit.operations, []
        site_of = ints(range(self._circuit.num_wires))
        borders = np.flatnonzero(np.diff(operations["kind"] >= OPAQUE)) + 1
        try:
            for segment in np.split(operations, borders):
                if len(segment) and segment["kind"][0] >= OPAQUE:
                    parts.append(segment.copy())
                    parts[-1]["a"], parts[-1]["b"] = site_of[segment["a"]], site_of[segment["b"]]
                    continue
                lookahead.start(segment)
                search.set_graph(self._graph)
                weight = NETWORK.tableau_weight / self._num_sites
                search.set_heuristic(self._build_heuristic(range(self._num_sites), weight, NETWORK.power))
                while search.begin_round():
                    finish_round()
                self._synthesize_final_clifford(lookahead, search, finish_round)
                site_of[: self._num_sites] = lookahead.compute_tableau_supports()[:, 0].argmax(axis=1)
                parts.append(lookahead.pop_network())
        except _GivenUpError:
            return None
        network = join_operations(parts)
        gates = network.compress(are_entangling(network))
        cost = int(self._gate_cost[gates["a"], gates["b"]].sum())
        return PauliNetwork(network, site_of, len(gates), cost, search.work)

    def write(
        self, network: PauliNetwork, qubit_of: Sequence[int]
    ) -> tuple[list[TesseraInstruction], list[Angle]]:
        """Return the instructions for a result, and the terms of their global phase."""
        ends_on = network.ends_on.tolist()
        return write_whole_network(self._circuit, network.operations, self._gates, qubit_of, ends_on)

    def _synthesize_final_clifford(
        self, lookahead: Lookahead, search: NetworkBeamSearch, finish_round: Callable[[], None]
    ) -> None:
        """Eliminate one wire after another from the final tableau.

        If qubits may be permuted, each ends on a site without which the rest stay connected. The wires that are
        still to come count in the score too.
        """
        wires, sites = list(range(self._num_sites)), list(range(self._num_sites))
        while len(wires) > 1:
            supports = lookahead.compute_tableau_supports()
            wire, site = self._choose_pivot(supports, wires, sites)
            if np.flatnonzero(supports[wire].any(axis=0)).tolist() != [site]:
                search.set_graph(
                    build_steiner_costs(self._gate_cost, sites, NETWORK.max_sites_tabulated_once, site)
                )
                by_weight = supports[wire].sum(axis=1).argsort(kind="stable").argsort()
                for own, others, cost_weight in NETWORK.elimination_weights:
                    heuristic = self._build_heuristic(
                        wires, others / len(wires) ** 0.5, NETWORK.elimination_power, cost_weight
                    )
                    search.set_heuristic(_set_goal(heuristic, wire, site, np.array(own)[by_weight]))
                    search.begin_round()
                    finish_round()
                    if search.is_eliminated:
                        break
                else:
                    raise _GivenUpError
            wires.remove(wire)
            sites.remove(site)

    def _choose_pivot(
        self, supports: NDArray[np.bool_], wires: list[int], sites: list[int]
    ) -> tuple[int, int]:
        """Return a wire whose rows act on few sites, and a site near those whose removal keeps the rest connected."""
        coupled = self._gate_cost[np.ix_(sites, sites)] > 0
        on_site = supports[np.ix_(wires, range(3), sites)]
        if not self._may_permute:
            return (wire := wires[int(on_site.sum(axis=(1, 2)).argmin())]), wire
        graph = rx.PyGraph.from_adjacency_matrix(coupled.astype(float))
        removable = sorted(set(range(len(sites))) - rx.articulation_points(graph))
        hops = rx.graph_distance_matrix(graph)
        touched = np.any(on_site[..., None], axis=1)
        nearest = np.where(touched, hops[:, removable], np.inf).min(axis=1)
        periphery = NETWORK.periphery_weight * hops[removable].mean(axis=1)
        score = on_site.sum(axis=(1, 2))[:, None] + NETWORK.hop_weight * nearest - periphery
        wire, site = np.unravel_index(score.argmin(), score.shape)
        return wires[wire], sites[removable[site]]


def build_heuristic(
    num_sites: int,
    wires: Sequence[int],
    weight: float,
    power: float,
    cost_weight: float = NETWORK.cost_weight,
    *,
    may_permute: bool = True,
    settings: NetworkSettings = NETWORK,
) -> _Heuristic:
    """Return a heuristic for the lookahead, in which these wires' rows count with this weight and power."""
    words = locate_rows(num_sites - 1)[0] + 1
    targets = np.zeros((words, num_sites), np.uint64)
    counted, goal = np.zeros((2, words), np.uint64)
    for wire in wires:
        word, lane = locate_rows(wire)
        counted[word] |= np.uint64(7 << lane)
        targets[word, wire] = 0 if may_permute else 7 << lane
    weights = np.full((words, 64), round(UNIT * weight), np.int16)
    weights[0] = np.rint(UNIT * (settings.min_weight + settings.decay ** np.arange(64)))
    distances = np.maximum(np.arange(-1, 2 * num_sites + 2), 0)
    scores = ints(np.rint(UNIT * distances ** np.array([[settings.power], [power]])))
    reward = round(UNIT * (settings.reward + settings.reward_per_site * num_sites))
    patience = round(settings.patience + settings.patience_per_site * num_sites)
    return _Heuristic(
        targets,
        counted,
        goal,
        weights,
        scores,
        reward,
        round(UNIT * settings.bonus),
        patience,
        round(UNIT * cost_weight),
    )


def _set_goal(heuristic: _Heuristic, wire: int, site: int, weights: NDArray[np.float64]) -> _Heuristic:
    """Return the heuristic with the goal of bringing the wire's three rows, so weighted, onto the site."""
    word, lane = locate_rows(wire)
    heuristic.targets[word, site] = heuristic.goal[word] = 7 << lane
    heuristic.weights[word, lane : lane + 3] = UNIT * weights
    return heuristic._replace(patience=2 * heuristic.patience)
