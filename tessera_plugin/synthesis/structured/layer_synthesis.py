"""Writes a circuit with a parity network in place of each dense layer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...device.coupling_map import undirected
from ...ir.circuit import TesseraInstruction, make_gate
from ...routing.split_circuit import SplitCircuit
from ..tuning import LAYERS
from .dense_layers import DenseLayer, DenseLayerSplit, may_have_dense_layer
from .parity_network import ParityNetwork, build_banded_network, build_dense_network, build_ladder_network
from .zz_rotations import estimate_rotation_share


def is_promising(split: SplitCircuit) -> bool:
    """Return False if counting gates shows that the circuit has too little in dense layers."""
    return may_have_dense_layer(split.pairs) and estimate_rotation_share(split.body) >= LAYERS.min_share


def write_parity_networks(
    split: SplitCircuit, find_caterpillar: Callable[[int], Sequence[int] | None], objective: str
) -> Iterator[SplitCircuit]:
    """Yield the circuit with each kind of network that could be the best for the objective.

    Args:
        find_caterpillar: Returns one of the device with so many sites, as `build_dense_network` takes it, or None.
    """
    layered = DenseLayerSplit(split)
    layers = layered.layers
    if not layers or sum(len(each.angles) for each in layers) < LAYERS.min_share * layered.num_operations:
        return
    size = max(len(layer.order) for layer in layers)
    path = (0, *range(size - 1))
    kinds = [
        [build_dense_network(parents[: len(layer.order)]) for layer in layers]
        for parents in dict.fromkeys([path, tuple(find_caterpillar(size) or path)])
    ]
    band = max(reach - turn for layer in layers for turn, reach in enumerate(layer.find_reach()))
    is_narrow = band <= min(LAYERS.max_ladder_band, size / 2)
    may_use_ladders = objective == "gates" or (objective == "error" and is_narrow)
    for build in [build_banded_network, *[build_ladder_network] * may_use_ladders]:
        if _count_gates(networks := [build(layer.find_reach()) for layer in layers]) < _count_gates(kinds[0]):
            kinds.append(networks)
    limit = LAYERS.max_gate_ratio * min(map(_count_gates, kinds))
    for networks in kinds:
        if objective == "depth" or _count_gates(networks) <= limit:
            yield _write_circuit(layered, networks)


def _count_gates(networks: Sequence[ParityNetwork]) -> int:
    return sum(not step.qubits for network in networks for step in network.steps)


def _write_circuit(layered: DenseLayerSplit, networks: Sequence[ParityNetwork]) -> SplitCircuit:
    """Return the circuit with these networks. A layer goes on where an earlier one has left its qubits, if it can."""
    rest, body = layered.rest, []
    wire_of = list(range(len(rest.wire_of)))
    known_wires: dict[frozenset[int], list[int]] = {}
    written = 0
    for layer, given in zip(layered.layers, networks):
        body += _rename(rest.body[written : layer.position], wire_of)
        written = layer.position
        qubit_on = {wire_of[qubit]: qubit for qubit in layer.order}
        network, wires = _fit_network(layer, given, qubit_on, known_wires.get(frozenset(qubit_on), []))
        known_wires[frozenset(wires)] = wires
        order = [qubit_on[wires[site]] for site in network.start]
        body += _write_network(layer, network, order, wires)
        for qubit, site in zip(order, network.end):
            wire_of[qubit] = wires[site]
    body += _rename(rest.body[written:], wire_of)
    return replace(rest, body=body, wire_of=[wire_of[wire] for wire in rest.wire_of])


def _fit_network(
    layer: DenseLayer, network: ParityNetwork, qubit_on: dict[int, int], known: list[int]
) -> tuple[ParityNetwork, list[int]]:
    """Return the network or its reverse, and the wire of each site. Those are the known wires if that is possible."""
    for each in (network, network.reverse()) if known else ():
        order = [qubit_on[known[site]] for site in each.start]
        met = {undirected(*(order[turn] for turn in step.qubits)) for step in each.steps if step.qubits[1:]}
        if layer.allows(order) and met.issuperset(layer.angles):
            return each, known
    wire_of = {qubit: wire for wire, qubit in qubit_on.items()}
    return network, [wire_of[qubit] for _, qubit in sorted(zip(network.start, layer.order))]


def _write_network(
    layer: DenseLayer, network: ParityNetwork, order: Sequence[int], wires: Sequence[int]
) -> list[TesseraInstruction]:
    gates = []
    for sites, turns in network.steps:
        on, qubits = [wires[site] for site in sites], [order[turn] for turn in turns]
        if not qubits:
            gates.append(make_gate("cx", on))
        elif len(qubits) == 2:
            gates += [make_gate("rz", on, angle) for angle in layer.angles.get(undirected(*qubits), ())]
        elif qubits[0] in layer.x_angles:
            gates.append(make_gate("rx", on, layer.x_angles[qubits[0]]))
    return gates


def _rename(instructions: Sequence[TesseraInstruction], wire_of: Sequence[int]) -> list[TesseraInstruction]:
    return [each.on([wire_of[qubit] for qubit in each.qubits]) for each in instructions]
