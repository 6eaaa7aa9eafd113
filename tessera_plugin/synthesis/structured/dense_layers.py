"""Finds the dense layers of a circuit.

A layer is a set of ZZ terms, with an order in which its qubits take their turns. Each qubit may have one X rotation
inside the layer, after its terms with earlier qubits and before those with later ones. A cost layer of QAOA has no
such rotation, and a Fourier transform has one for each Hadamard.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ...device.coupling_map import Edge
from ...ir.circuit import Angle
from ...routing.split_circuit import SplitCircuit
from ..tuning import LAYERS
from .commutation_groups import Group, GroupedCircuit, Operation


@dataclass
class DenseLayer:
    """The terms of one layer, and the order of its qubits.

    Attributes:
        position: The number of other instructions that come before it.
        order: Its qubits, by their turns.
        angles: The ZZ rotations of each pair.
        x_angles: The X rotation of each qubit that has one.
    """

    position: int
    order: list[int]
    angles: dict[Edge, list[Angle]]
    x_angles: dict[int, float]

    def find_reach(self) -> list[int]:
        """Return, for each turn, the last turn of a partner of that qubit or an earlier one, and at least two on."""
        turn = {qubit: index for index, qubit in enumerate(self.order)}
        reach = [min(index + 2, len(turn) - 1) for index in range(len(turn))]
        for pair in self.angles:
            first, second = sorted(turn[qubit] for qubit in pair)
            reach[first] = max(reach[first], second)
        return list(accumulate(reach, max))

    def is_dense(self) -> bool:
        """Return whether enough of the pairs that a network would have to bring together have a term."""
        return may_have_dense_layer(self.angles) and len(self.angles) >= LAYERS.min_density * sum(
            reach - turn for turn, reach in enumerate(self.find_reach())
        )

    def allows(self, order: Sequence[int]) -> bool:
        """Return whether the qubits could take their turns in this order, and leave each term on its side of each X."""
        old, new = ({qubit: index for index, qubit in enumerate(each)} for each in (self.order, order))
        return all(
            (old[a] < old[b]) == (new[a] < new[b])
            for a, b in self.angles
            if a in self.x_angles or b in self.x_angles
        )


def may_have_dense_layer(pairs: Iterable[Edge]) -> bool:
    """Return whether some qubits all have enough partners among themselves."""
    left = list(pairs)
    while True:
        partners = Counter(qubit for pair in left for qubit in pair)
        kept = [(a, b) for a, b in left if min(partners[a], partners[b]) >= LAYERS.min_partners]
        if len(kept) == len(left):
            return bool(kept)
        left = kept


class DenseLayerSplit:
    """A circuit as its dense layers and the rest.

    Attributes:
        rest: The circuit without the layers. Each has its position in this body.
        num_operations: The terms and other operations on several wires, in the whole circuit.
    """

    def __init__(self, split: SplitCircuit) -> None:
        self.layers: list[DenseLayer] = []
        grouped = self._grouped = GroupedCircuit(split)
        self.num_operations = len(grouped.operations)
        self._dense_terms = _find_likely_dense_terms(grouped.operations)
        self._dense_qubits = {qubit for term in self._dense_terms for qubit in term.pair}
        is_held = self._dense_terms.__contains__
        waiting: list[Operation] = []
        # Everything else goes first, so that as much of a layer is ready as can be.
        while waiting := [*filter(is_held, waiting), *grouped.write_until(is_held)]:
            self._take_layer({group.wire for term in waiting for group in term.groups})
        self.rest = grouped.build_circuit()

    def _take_layer(self, qubits: set[int]) -> None:
        """Grow a layer from one of these qubits. Record it if it is dense, and otherwise write its terms."""
        grouped = self._grouped
        turns = self._choose_turns(qubits)
        terms = [term for _, own in turns.values() for term in own]
        self._dense_terms.difference_update(terms)
        angles = defaultdict(list)
        for term in terms:
            angles[term.pair].append(term.angle)
        layer = DenseLayer(0, list(turns), dict(angles), {})
        if not layer.is_dense():
            for term in terms:
                grouped.write(term)
            return
        for qubit, (group, _) in turns.items():
            if group is not grouped.current[qubit] and group.euler:
                # Z rotations commute with the terms, so only the X rotation has to be inside the network.
                grouped.write_z_rotation(qubit, group.euler.before)
                layer.x_angles[qubit] = group.euler.x_angle
                grouped.phases += group.euler.phases
                group.opening, group.z_angles = [], [*group.euler.after, *group.z_angles]
        layer.position = len(grouped.written)
        self.layers.append(layer)
        grouped.remove(terms)

    def _choose_turns(self, qubits: set[int]) -> dict[int, tuple[Group, list[Operation]]]:
        """Return connected qubits in turn, each with a group and its terms there with later qubits.

        The qubit with the most terms goes next. It passes its X rotation once earlier turns have emptied its group.
        """
        current = self._grouped.current
        turns: dict[int, tuple[Group, list[Operation]]] = {}
        taken: Counter[int] = Counter()

        def find_terms(qubit: int) -> tuple[Group, list[Operation]]:
            group = current[qubit]
            if taken[qubit] == len(group.pending) and group.following and group.following.euler:
                group = group.following
            terms = [
                term
                for term in group.pending
                if term.angle is not None
                and (other := term.get_other(group)) is current[other.wire]
                and other.wire in self._dense_qubits
                and other.wire not in turns
            ]
            return group if terms else current[qubit], terms

        def is_joined(qubit: int, group: Group, terms: list[Operation]) -> bool:
            return not turns or qubit in taken or any(term.get_other(group).wire in taken for term in terms)

        while options := {
            qubit: option
            for qubit in sorted(qubits.union(taken).difference(turns))
            if is_joined(qubit, *(option := find_terms(qubit)))
        }:
            pivot = max(options, key=lambda qubit: len(options[qubit][1]))
            group, terms = turns[pivot] = options[pivot]
            taken.update(term.get_other(group).wire for term in terms)
            if len(taken) < LAYERS.min_partners - 1:
                break  # These are stray terms, which would use up turns of the layer behind them.
        return turns


def _find_likely_dense_terms(operations: Sequence[Operation]) -> set[Operation]:
    """Return the terms that look like part of a dense layer, by the partners in their groups and the adjacent ones."""
    terms = [each for each in operations if each.angle is not None]
    partners: dict[Group, dict[int, Group]] = defaultdict(dict)
    for term in terms:
        for group in term.groups:
            other = term.get_other(group)
            partners[group][other.wire] = other
    adjacent: dict[Group, list[Group]] = {group: [] for group in partners}
    for group in partners:
        if (following := group.following) and following.euler:
            adjacent[group].append(following)
            adjacent[following].append(group)

    def count(*groups: Group) -> int:
        return sum(len(partners[group]) for group in groups)

    def fits(group: Group, other: Group) -> bool:
        # At the ends of a Fourier transform a group is small too, but then its neighbor has other partners.
        rivals = [
            count(each, partners[each][other.wire])
            for each in adjacent[group]
            if other.wire in partners[each]
        ]
        is_beside_layer = count(group) <= 2 and count(group, other) < max(rivals, default=0)
        return count(group, *adjacent[group]) >= LAYERS.min_partners and not is_beside_layer

    return {
        term
        for term in terms
        if count(*term.groups) > LAYERS.min_partners and fits(*term.groups) and fits(*term.groups[::-1])
    }
