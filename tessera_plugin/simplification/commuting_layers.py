"""Writes a Clifford+T circuit as layers of commuting rotations, which hold fewer T gates once they are merged.

Each T gate is moved back through the Clifford gates, and into the earliest layer that it can reach. A layer is then a
phase polynomial, for which `todd` finds fewer terms. Those that commute with the next layer take part in that too.

Each layer that is written equals the given one exactly, so that it can be proved alone. It therefore starts by undoing
the terms that it took over, and has pairs of T gates for its Cliffords. Each term gets a CX ladder of its own.
"""

from __future__ import annotations

from collections import Counter
from functools import reduce
from itertools import combinations
from math import pi
from typing import TypeAlias

from ..ir.circuit import TesseraCircuit, find_used_qubits, make_gate
from ..synthesis.pauli.local_cliffords import NAMED_CLIFFORDS, Z
from ..synthesis.tuning import T_COUNT
from .elementary import (
    Gates,
    apply_gate,
    is_plain,
    make_phase,
    replace_gates,
)
from .tableau import PauliString, Tableau, multiply
from .todd import list_bits, reduce_parities

# A phase of so many times pi / 4 where the string is -1.
_Term: TypeAlias = tuple[PauliString, int]

_T_GATES = {"t": 1, "tdg": -1}
_READ = frozenset({*_T_GATES, *NAMED_CLIFFORDS, "cx", "cy", "cz", "swap"})
_IDENTITY = (0, 0, 0, 0)


def count_t(gates: Gates) -> int:
    return sum(gate.name in _T_GATES for gate in gates)


def reduce_layers(circuit: TesseraCircuit) -> TesseraCircuit:
    """Return the layers, with barriers between them, and then the Clifford gates.

    Return the circuit itself if no T gate goes, if it is too large, or if it has more than Clifford and T gates.
    """
    given = circuit.instructions
    if count_t(given) > T_COUNT.max_rotations or not all(
        gate.name in _READ and is_plain(gate) for gate in given
    ):
        return circuit
    layers = _find_layers(circuit)
    written: list[list[_Term]] = []
    carried: list[_Term] = []
    saved = budget = eighths = 0
    for layer, following in zip(layers, [*layers[1:], []]):
        polynomial = _Polynomial([*layer, *carried])
        odd = [parity for parity, weight in polynomial.weights.items() if weight & 1]
        budget += T_COUNT.work_per_rotation * len(layer)
        fewer, work = reduce_parities(odd, budget)
        budget -= work
        saved += len(layer) + len(carried) - len(fewer)
        terms = polynomial.rewrite(fewer)
        weights = Counter({string: -weight for string, weight in carried})
        for string, weight in terms:
            weights[string] += weight
        written.append([(string, weight) for string, weight in weights.items() if weight % 8])
        eighths += polynomial.constant
        carried = [term for term in terms[: len(fewer)] if _commutes(term[0], following)]
    qubits = find_used_qubits(given)
    num_factors = sum((x | z).bit_count() for terms in written for (x, z, _, _), _ in terms)
    if not saved or num_factors * len(qubits) > T_COUNT.max_synthesis_work:
        return circuit
    gates = [make_phase(eighths % 8 * pi / 4)]
    barrier = make_gate("barrier", qubits)
    for index, terms in enumerate(filter(None, written)):
        gates += [barrier] * bool(index) + [gate for term in terms for gate in _write_term(*term)]
    return replace_gates(circuit, gates + [gate for gate in given if gate.name not in _T_GATES])


def _find_layers(circuit: TesseraCircuit) -> list[list[_Term]]:
    tableau = Tableau(circuit.num_qubits, range(circuit.num_qubits))
    layers: list[list[_Term]] = []
    for gate in circuit.instructions:
        if gate.name not in _T_GATES:
            apply_gate(gate, tableau)
        else:
            string, index = tableau.get_string(gate.qubits[0], Z), len(layers)
            while index and _commutes(string, layers[index - 1]):
                index -= 1
            if index == len(layers):
                layers.append([])
            layers[index].append((string, _T_GATES[gate.name]))
    return layers


def _commutes(string: PauliString, terms: list[_Term]) -> bool:
    x, z, _, _ = string
    return not any((x & other[1] ^ z & other[0]).bit_count() & 1 for other, _ in terms)


class _Polynomial:
    """Commuting terms as weighted parities, with one variable for each string that is independent of those before."""

    def __init__(self, terms: list[_Term]) -> None:
        self.weights: Counter[int] = Counter()
        self.constant = 0
        self._variables: list[PauliString] = []
        width = max(string[0] for string, _ in terms).bit_length()
        pivots: dict[int, tuple[int, int]] = {}
        for string, weight in terms:
            bits, parity = string[0] | string[1] << width, 0
            while pivot := pivots.get(bits.bit_length()):
                bits, parity = bits ^ pivot[0], parity ^ pivot[1]
            if bits:
                own = 1 << len(self._variables)
                pivots[bits.bit_length()], parity = (bits, parity ^ own), own
                self._variables.append(string)
            if self._multiply(parity) != string:
                self.constant, weight = self.constant + weight, -weight
            self.weights[parity] += weight

    def rewrite(self, parities: list[int]) -> list[_Term]:
        """Return a T gate on each of these parities, which have the right signature, and then the Clifford terms."""
        odd = {parity: self.weights[parity] if self.weights[parity] & 1 else 1 for parity in parities}
        missing = Counter(self.weights)
        missing.subtract(odd)
        on_pairs: Counter[int] = Counter()
        for parity, weight in missing.items():
            for a, b in combinations(list_bits(parity) if weight else (), 2):
                on_pairs[1 << a | 1 << b] += weight
        even = {pair: 2 for pair, weight in on_pairs.items() if weight % 4}
        missing.subtract(even)
        for variable in range(len(self._variables)):
            even[1 << variable] = sum(weight for parity, weight in missing.items() if parity >> variable & 1)
        return [
            (self._multiply(parity), weight) for parity, weight in (*odd.items(), *even.items()) if weight % 8
        ]

    def _multiply(self, parity: int) -> PauliString:
        return reduce(multiply, (self._variables[each] for each in list_bits(parity)), _IDENTITY)


def _write_term(string: PauliString, weight: int) -> Gates:
    x, z, power, _ = string
    last, *others = list_bits(x | z)
    before = [make_gate("sx" if z >> qubit & 1 else "h", [qubit]) for qubit in list_bits(x)]
    before += [make_gate("cx", [qubit, last]) for qubit in others]
    if power - (x & z).bit_count() & 2:
        before.append(make_gate("x", [last]))
    after = [make_gate("sxdg", gate.qubits) if gate.name == "sx" else gate for gate in reversed(before)]
    name, count = ("t", weight % 8) if weight % 8 <= 4 else ("tdg", -weight % 8)
    return [*before, *[make_gate(name, [last])] * count, *after]
