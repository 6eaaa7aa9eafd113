"""Replays a router's SWAPs to find when each node of the circuit runs.

The beam search, SABRE and a user's `CircuitRouter` all return only SWAPs. Here the beam's kernel applies them in
turn, and runs each node (a block of gates on one pair, or an operation such as a barrier) as soon as it can.
"""

from __future__ import annotations

from typing import NamedTuple

from ...device.chip import Chip, Ints, ints
from ..reduced.dependencies import Dependencies, check_layout_for_kernel
from ..reduced.steps_kernel import NO_NODE, Step
from .routings_kernel import PartialRoutings

_UNTOUCHED = -2  # As in constants.pxd.


class Lookahead(NamedTuple):
    """The tables from which the beam search estimates the cost that remains.

    Attributes:
        distance_cost: For each two sites, the estimated cost of bringing their qubits together.
        weight_by_lag: The weight of a block, by the number of levels that it lags the most urgent one.
        max_extended_size: The most blocks that the extended set holds, counted from the most urgent one.
        fused_swap_cost: By slot, the cost in gates of a SWAP that fuses with the slot's block.
    """

    distance_cost: Ints
    weight_by_lag: Ints
    max_extended_size: int
    fused_swap_cost: Ints


class SwapPlan(NamedTuple):
    """The SWAPs, as indices of a chip's edges, that route a dependency graph from a layout.

    Attributes:
        layout_is_free: Whether a SWAP between qubits that have done nothing yet only edits the layout.
    """

    graph: Dependencies
    chip: Chip
    layout: Ints
    swaps: Ints
    layout_is_free: bool = False


def count_gates(plan: SwapPlan) -> int:
    """Return the two-qubit gates of the routed circuit."""
    added = _prepare(plan).count_added_gates(plan.layout, plan.layout_is_free, plan.swaps)
    return int(plan.graph.gates[plan.graph.blocks].sum()) + added


def replay_swaps(plan: SwapPlan) -> tuple[Ints, list[Step]]:
    """Return the initial layout, with any free SWAPs applied, and the steps up to the last node that could run."""
    graph, chip, layout = plan.graph, plan.chip, plan.layout.copy()
    log = iter(_prepare(plan).replay(layout, plan.layout_is_free, plan.swaps).tolist())
    nodes, sites, qubits = graph.node.tolist(), chip.edges.tolist(), chip.qubits[chip.edges].tolist()
    steps: list[Step | None] = []
    position: dict[int, int] = {}
    occupant = {site: qubit for qubit, site in enumerate(layout.tolist())}
    for entry in log:
        if entry >= 0:
            position[entry] = len(steps)
            steps.append(Step(nodes[entry], None))
            continue
        edge, fused_slot = -1 - entry, next(log)
        if fused_slot == _UNTOUCHED:
            a, b = sites[edge]
            occupant[a], occupant[b] = occupant.get(b, -1), occupant.get(a, -1)
            continue
        if fused_slot >= 0:
            steps[position[fused_slot]] = None  # The block is delayed until its SWAP.
        steps.append(Step(nodes[fused_slot] if fused_slot >= 0 else NO_NODE, tuple(qubits[edge])))
    for site, qubit in occupant.items():
        if qubit >= 0:
            layout[qubit] = site
    return layout, [step for step in steps if step is not None]


def _prepare(plan: SwapPlan) -> PartialRoutings:
    check_layout_for_kernel(plan.graph, plan.chip, plan.layout)
    return PartialRoutings(
        plan.graph, plan.chip, Lookahead(plan.chip.hops, ints([0]), 0, plan.graph.swap_gates), 1, 0
    )
