"""The work that every layout algorithm shares.

The circuit's interacting qubits are divided among the connected components of the device, and an algorithm then
places the qubits of each component. Dead couplers, which their calibration makes unusable, are used only if the
circuit does not fit otherwise. Isolated qubits, which are in no two-qubit gate, are placed last.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..device.calibration import Calibration, get_calibration
from ..device.chip import Chip
from ..device.connectivity import LiveComponents, find_connected_groups
from ..device.coupling_map import Edge, TesseraCouplingMap
from ..ir.circuit import TesseraInstruction, acts_on_qubits, is_interaction, iter_flattened
from ..routing.split_circuit import SplitCircuit
from ..search.options import SearchOptions

_PACKING_ATTEMPTS = 100_000


class Subproblem(NamedTuple):
    """Interacting qubits with their gates, and the connected coupling graph on which they are to be placed.

    Attributes:
        instructions: What a search routes, with the bodies of control flow inline.
    """

    instructions: Sequence[TesseraInstruction]
    pairs: Counter[Edge]
    num_qubits: int
    measured: Collection[int]
    chip: Chip


def choose_layout(
    split: SplitCircuit,
    device: TesseraCouplingMap,
    options: SearchOptions,
    place: Callable[[Subproblem, SearchOptions], Mapping[int, int]],
) -> list[int]:
    """Return the physical qubit of every logical one. `place` chooses those of the interacting qubits."""
    calibration = get_calibration(device)
    placed: dict[int, int] = {}
    for problem in split_into_subproblems(split, calibration, by_error=options.by_error):
        placed.update(place(problem, options))
    return place_isolated_qubits(split, placed, calibration, by_error=options.by_error)


def split_into_subproblems(
    split: SplitCircuit, calibration: Calibration, *, by_error: bool
) -> list[Subproblem]:
    """Return a subproblem for each used component of the device. Dead couplers join them only if needed."""
    groups = find_connected_groups(split.pairs)
    chip = calibration.chip(by_error=by_error)
    if (assigned := _pack_groups(groups, chip.components)) is None:
        chip = calibration.chip(_find_dead_couplers_to_use(groups, calibration), by_error=by_error)
        assigned = _pack_groups(groups, chip.components)
        assert assigned is not None, "enough couplers were enabled"
    body = list(_inline_bodies(split.body)) if split.has_control_flow else split.body
    problems = []
    for target in sorted(set(assigned)):
        qubits = {qubit for group, each in zip(groups, assigned) if each == target for qubit in group}
        own = body if len(set(assigned)) == 1 else [gate for gate in body if qubits.issuperset(gate.qubits)]
        pairs = Counter({pair: count for pair, count in split.pairs.items() if pair[0] in qubits})
        region = chip.region(chip.components[target])
        problems.append(Subproblem(own, pairs, split.circuit.num_qubits, split.measured, region))
    return problems


def _inline_bodies(instructions: Sequence[TesseraInstruction]) -> Iterator[TesseraInstruction]:
    """Yield the instructions with the gates of each body in place of its control flow."""
    for each in instructions:
        for gate in iter_flattened([each]):
            # A body's classical bits are numbered apart, so only its gates are kept.
            if not each.blocks or is_interaction(gate) or not (gate.clbits or gate.depends_on):
                yield gate


def rank_free_sites(chip: Chip, taken: Iterable[int]) -> list[int]:
    """Return the other sites, those with the best readout and one-qubit gates first."""
    cost = (chip.readout_cost + chip.gate_cost).tolist()
    return sorted(set(range(chip.size)) - set(taken), key=lambda site: (cost[site], site))


def place_isolated_qubits(
    split: SplitCircuit, placed: Mapping[int, int], calibration: Calibration, *, by_error: bool
) -> list[int]:
    """Return the whole layout. Isolated qubits take the best free physical qubits, measured and busy ones first."""
    isolated = [qubit for qubit in range(split.circuit.num_qubits) if qubit not in placed]
    if not isolated:
        return [placed[qubit] for qubit in range(split.circuit.num_qubits)]
    chip = calibration.chip(by_error=by_error)
    free = rank_free_sites(chip, placed.values())
    if not chip.is_uniform:
        measured = split.measured
        busy = {qubit for gate in iter_flattened(split.body) if acts_on_qubits(gate) for qubit in gate.qubits}
        isolated.sort(key=lambda qubit: (qubit not in measured, qubit not in busy))
    layout = {**placed, **dict(zip(isolated, free))}
    return [layout[qubit] for qubit in range(split.circuit.num_qubits)]


def _pack_groups(groups: Sequence[Sequence[int]], components: Sequence[Sequence[int]]) -> list[int] | None:
    """Return a component for each group of qubits, by first fit with backtracking, or None if that fails.

    Groups and components both come largest first.
    """
    room = [len(component) for component in components]
    assigned: list[int] = []
    first_choice = 0
    for _ in range(len(groups) + _PACKING_ATTEMPTS):
        if len(assigned) == len(groups):
            return assigned
        size = len(groups[len(assigned)])
        # A component with the same room as one already tried would fail the same way.
        tried = set(room[:first_choice])
        target = next(
            (i for i in range(first_choice, len(room)) if room[i] >= size and room[i] not in tried), None
        )
        if target is not None:
            assigned.append(target)
            room[target] -= size
            first_choice = 0
        elif not assigned:
            break
        else:
            target = assigned.pop()
            room[target] += len(groups[len(assigned)])
            first_choice = target + 1
    return None


def _find_dead_couplers_to_use(groups: Sequence[Sequence[int]], calibration: Calibration) -> set[Edge]:
    """Return the dead couplers that must be used for all the groups to fit.

    In each connected part of the device, the largest component of live couplers is joined to others in turn,
    always by the route that needs the fewest dead couplers for each qubit gained.
    """
    chips = calibration.chip(calibration.dead_couplers).components
    assigned = _pack_groups(groups, chips)
    if assigned is None:
        raise ValueError(
            f"The interacting qubits {list(groups[0])} and {len(groups) - 1} other group(s), of sizes "
            f"{[len(group) for group in groups]}, do not fit into the device's connected parts, "
            f"of sizes {[len(sites) for sites in chips if len(sites) > 1] or 1}."
        )
    live = LiveComponents(calibration)
    for target in sorted(set(assigned)):
        own = [group for group, each in zip(groups, assigned) if each == target]
        apart = {live.component_of[site] for site in chips[target]}
        main = min(apart)
        joined = list(live.components[main])
        apart.remove(main)
        while _pack_groups(own, [joined, *(live.components[index] for index in sorted(apart))]) is None:
            missing = max(1, sum(map(len, own)) - len(joined))
            routes = [route for end, route in live.find_routes_from(main).items() if end in apart]
            gains = [sum(len(live.components[index]) for index in apart & set(route)) for route in routes]
            _, route = min(
                (live.count_dead_couplers(r) / min(gain, missing), r) for r, gain in zip(routes, gains)
            )
            live.enable_along(route)
            joined += [site for index in apart & set(route) for site in live.components[index]]
            apart -= set(route)
    return live.enabled_couplers
