"""Chooses the parts of a circuit to take from a Pauli network, so that the rest can stay as it was given.

The search accepts ties and small losses, and so changes gates everywhere. Such changes would rename gates and make
the layers of a Trotter circuit differ from each other, for nothing.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...device.chip import Ints, ints
from ...ir.unitaries import Mask
from ..cost_model import GateCosts
from ..pauli.local_cliffords import PREIMAGE, Z
from ..pauli.operations import (
    LOCAL_CLIFFORD,
    OPAQUE,
    Operations,
    are_entangling,
    spread_over_operations,
)
from ..pauli.rotation_circuit import RotationCircuit
from ..pauli.to_circuit import Parts, replay_parts
from ..tuning import UNIT, WINDOWS
from .diff import build_graph
from .diff_kernel import change_parts_for_depth, hash_gate_order


class _Gates:
    """The operations on two wires of one circuit, sorted by part.

    Attributes:
        first: Where each part starts.
        cost: The cost of each part's gates.
    """

    def __init__(self, operations: Operations, parts: Ints, count: int, costs: GateCosts) -> None:
        is_gate, chosen = are_entangling(operations), np.flatnonzero(operations["a"] != operations["b"])
        chosen = chosen[np.argsort(parts[chosen], kind="stable")]
        self.operations, self.first = (
            operations.take(chosen),
            ints(np.searchsorted(parts[chosen], np.arange(count + 1))),
        )
        self.cost = np.bincount(parts[is_gate], costs.get_gate_costs(operations.compress(is_gate)), count)


def find_gaining_parts(
    circuit: RotationCircuit, network: Operations, parts: Parts, costs: GateCosts, *, for_depth: bool
) -> Mask:
    """Return whether to take each part from the network.

    A part is taken if its two-qubit gates cost less. If any is, or `for_depth`, so are those without which the circuit
    would be deeper than the network. Parts whose gates join the same wires in the same order may also save pulses.
    """
    given_parts = spread_over_operations(parts.of_instruction, circuit.encoded.ends)
    given = _Gates(circuit.encoded.operations, given_parts, parts.count, costs)
    found = _Gates(network, parts.of_operation, parts.count, costs)
    is_changed = given.cost - found.cost >= WINDOWS.min_part_gain * UNIT
    if is_changed.any() or for_depth:
        # Wires that no gate links to a gain get so early a start that their depth cannot matter.
        graph = build_graph(given.operations["a"], given.operations["b"], circuit.num_wires)
        component = connected_components(graph, directed=False)[1]
        matters = np.isin(component, component[parts.wire_of_piece[is_changed[parts.of_piece]]]) | for_depth
        clock = ints(np.where(matters, 0, -len(given.operations)))
        change_parts_for_depth(
            given.operations,
            given.first,
            found.operations,
            found.first,
            clock,
            is_changed.view(np.uint8),
            costs.idle.any(),
        )
    if costs.gates.preferred <= {"rz", "sx", "x"}:
        orders = [hash_gate_order(each.operations, each.first, circuit.num_wires) for each in (given, found)]
        is_alike = (orders[0] == orders[1]) & (given.cost == found.cost) & ~is_changed
        is_alike[parts.of_operation[network["kind"] >= OPAQUE]] = False
        is_changed |= _find_parts_that_save_pulses(circuit, network, parts, costs, is_changed, is_alike)
    # Cliffords next to a changed part go with it, since it ends in Cliffords of its own.
    status, is_clifford = is_changed[parts.of_piece], np.ones(parts.count, bool)
    is_clifford[parts.of_piece[1::2]] = False
    is_beside_change = np.roll(status & ~parts.is_last_piece, 1) | np.roll(status, -1)
    is_changed[parts.of_piece[is_beside_change & is_clifford[parts.of_piece]]] = True
    return is_changed


def _find_parts_that_save_pulses(
    circuit: RotationCircuit,
    network: Operations,
    parts: Parts,
    costs: GateCosts,
    is_changed: Mask,
    is_open: Mask,
) -> Mask:
    """Return the open parts to change too. Those that touch are judged together, since Paulis pass between them."""
    earlier, later = parts.of_piece[:-1], parts.of_piece[1:]
    touch = is_open[earlier] & is_open[later] & ~parts.is_last_piece[:-1]
    count, group = connected_components(
        build_graph(earlier[touch], later[touch], parts.count), directed=False
    )
    exact, exact_parts = replay_parts(circuit, network, parts, is_changed | is_open, costs.gates.entanglers)
    given_parts = circuit.spread_over_unmerged(parts.of_instruction)
    before = np.bincount(group[given_parts], _are_pulses(circuit.unmerged), count)
    after = np.bincount(group[exact_parts], _are_pulses(exact), count)
    return np.asarray(is_open & (after < (1 - WINDOWS.min_pulse_saving) * before)[group])


def _are_pulses(operations: Operations) -> Mask:
    """Return a mask of the one-qubit Cliffords that are not diagonal. All rotations are about Z."""
    is_clifford = operations["kind"] == LOCAL_CLIFFORD
    return np.asarray(is_clifford & (PREIMAGE[operations["ref"] * is_clifford, Z] != Z))
