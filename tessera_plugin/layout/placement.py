"""What every layout shares: dead parts, disconnected chips, and the qubits that meet no other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from ..device.calibration import Calibration, calibration_of
from ..device.chip import Chip
from ..device.connectivity import Islands, connected_groups
from ..device.coupling_map import Edge, TesseraCouplingMap
from ..ir.circuit import TesseraInstruction, acts_on_qubits, flattened, is_interaction
from ..routing.split_circuit import SplitCircuit
from ..search.options import SearchOptions

_PACKING_ATTEMPTS = 100_000


class Part(NamedTuple):
    """Interacting qubits, with their gates, and the connected chip they are to be placed on."""

    instructions: Sequence[TesseraInstruction]
    pairs: Counter[Edge]
    num_qubits: int
    measured: Collection[int]
    chip: Chip


def laid_out(
    split: SplitCircuit,
    device: TesseraCouplingMap,
    options: SearchOptions,
    place: Callable[[Part, SearchOptions], Mapping[int, int]],
) -> list[int]:
    """The whole layout, where `place` gives the physical qubit of each qubit that is in a two-qubit gate."""
    calibration = calibration_of(device)
    placed: dict[int, int] = {}
    for part in split_into_parts(split, calibration, by_error=options.by_error):
        placed.update(place(part, options))
    return with_lone_qubits(split, placed, calibration, by_error=options.by_error)


def split_into_parts(split: SplitCircuit, calibration: Calibration, *, by_error: bool) -> list[Part]:
    """One part for each component that is needed, joined by dead couplers only if nothing else fits."""
    groups = connected_groups(split.pairs)
    chip = calibration.chip(by_error=by_error)
    if (homes := _packed(groups, chip.components)) is None:
        chip = calibration.chip(_revived_to_fit(groups, calibration), by_error=by_error)
        homes = _packed(groups, chip.components)
        assert homes is not None, "enough couplers were revived"
    body = split.body
    if split.has_control_flow:
        # Bodies count as if they ran inline. Their classical bits are numbered apart, so only gates are kept.
        body = [
            gate
            for gate in flattened(body)
            if (not gate.clbits and not gate.depends_on) or is_interaction(gate)
        ]
    parts = []
    for home in sorted(set(homes)):
        qubits = {qubit for group, each in zip(groups, homes) if each == home for qubit in group}
        own = body if len(set(homes)) == 1 else [gate for gate in body if qubits.issuperset(gate.qubits)]
        pairs = Counter({pair: count for pair, count in split.pairs.items() if pair[0] in qubits})
        parts.append(
            Part(own, pairs, split.circuit.num_qubits, split.measured, chip.region(chip.components[home]))
        )
    return parts


def with_lone_qubits(
    split: SplitCircuit, placed: Mapping[int, int], calibration: Calibration, *, by_error: bool
) -> list[int]:
    """The whole layout. Qubits that meet no other take the best free sites, the busy ones first."""
    lone = [qubit for qubit in range(split.circuit.num_qubits) if qubit not in placed]
    if not lone:
        return [placed[qubit] for qubit in range(split.circuit.num_qubits)]
    chip = calibration.chip(by_error=by_error)
    price = (chip.readout_price + chip.gate_price).tolist()
    free = sorted(set(range(chip.size)) - set(placed.values()), key=lambda site: (price[site], site))
    if not chip.is_uniform:
        measured = split.measured
        busy = {qubit for gate in flattened(split.body) if acts_on_qubits(gate) for qubit in gate.qubits}
        lone.sort(key=lambda qubit: (qubit not in measured, qubit not in busy))
    layout = {**placed, **dict(zip(lone, free))}
    return [layout[qubit] for qubit in range(split.circuit.num_qubits)]


def _packed(groups: Sequence[Sequence[int]], components: Sequence[Sequence[int]]) -> list[int] | None:
    """A component for each group, by first fit with backtracking. Both come largest first."""
    room = [len(component) for component in components]
    homes: list[int] = []
    first_choice = 0
    for _ in range(len(groups) + _PACKING_ATTEMPTS):
        if len(homes) == len(groups):
            return homes
        size = len(groups[len(homes)])
        # A component with the same room as one already tried would fail the same way.
        tried = set(room[:first_choice])
        home = next(
            (i for i in range(first_choice, len(room)) if room[i] >= size and room[i] not in tried), None
        )
        if home is not None:
            homes.append(home)
            room[home] -= size
            first_choice = 0
        elif not homes:
            break
        else:
            home = homes.pop()
            room[home] += len(groups[len(homes)])
            first_choice = home + 1
    return None


def _revived_to_fit(groups: Sequence[Sequence[int]], calibration: Calibration) -> set[Edge]:
    """Grows the largest live island of each chip, by the least harm for each qubit gained, until all fit."""
    chips = calibration.chip(calibration.dead_couplers).components
    homes = _packed(groups, chips)
    if homes is None:
        raise ValueError(
            f"The interacting qubits {list(groups[0])} and {len(groups) - 1} other group(s), of sizes "
            f"{[len(group) for group in groups]}, do not fit into the device's connected parts, "
            f"of sizes {[len(sites) for sites in chips if len(sites) > 1] or 1}."
        )
    islands = Islands(calibration)
    for home in sorted(set(homes)):
        own = [group for group, each in zip(groups, homes) if each == home]
        apart = {islands.island_of[site] for site in chips[home]}
        main = min(apart)
        joined = list(islands.members[main])
        apart.remove(main)
        while _packed(own, [joined, *(islands.members[island] for island in sorted(apart))]) is None:
            missing = max(1, sum(map(len, own)) - len(joined))
            routes = [route for end, route in islands.routes_from(main).items() if end in apart]
            gains = [sum(len(islands.members[island]) for island in apart & set(route)) for route in routes]
            _, route = min((islands.harm_along(r) / min(gain, missing), r) for r, gain in zip(routes, gains))
            islands.revive_along(route)
            joined += [site for island in apart & set(route) for site in islands.members[island]]
            apart -= set(route)
    return islands.revived
