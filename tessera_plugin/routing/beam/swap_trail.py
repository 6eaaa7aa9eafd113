"""Any router's SWAPs, and the steps that they allow. The beam's kernel follows the trail."""

from __future__ import annotations

from typing import NamedTuple

from ...device.chip import Chip, Ints, ints
from ..reduced.dependencies import Dependencies, check_layout_for_kernel
from ..reduced.steps import NO_NODE, Step
from .beam_kernel import Routings

_UNTOUCHED = -2


class Estimate(NamedTuple):
    """The tables behind the beam's estimate of what is still to pay; see `Routings`."""

    separation: Ints
    weight_by_lag: Ints
    most_blocks: int


class SwapTrail(NamedTuple):
    """SWAPs, as edges of a chip, that take a graph from a layout to its end.

    Attributes:
        layout_is_free: SWAPs between qubits that have done nothing yet only edit the layout.
    """

    graph: Dependencies
    chip: Chip
    layout: Ints
    swaps: Ints
    layout_is_free: bool = False


def steps_along(route: SwapTrail) -> tuple[Ints, list[Step]]:
    """The layout that the steps really start from, and the steps. They end with the last node that could run."""
    graph, chip, layout = route.graph, route.chip, route.layout.copy()
    check_layout_for_kernel(graph, chip, layout)
    routings = Routings(graph, chip, Estimate(chip.hops, ints([0]), 0), 1, 0)
    log = iter(routings.replay(layout, route.layout_is_free, route.swaps).tolist())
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
            steps[position[fused_slot]] = None  # The block is put off until its SWAP.
        steps.append(Step(nodes[fused_slot] if fused_slot >= 0 else NO_NODE, tuple(qubits[edge])))
    for site, qubit in occupant.items():
        if qubit >= 0:
            layout[qubit] = site
    return layout, [step for step in steps if step is not None]
