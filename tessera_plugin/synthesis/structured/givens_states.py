"""Writes a Givens network that acts on a basis state as the Slater determinant that it prepares.

Only the columns of the m occupied modes matter then, and only the space that they span. That takes at most
m (n - m) rotations. Qubits count as known from `circuit.zeros`, for as long as they stay in a product state.
"""

from __future__ import annotations

import cmath
from collections import defaultdict
from collections.abc import Sequence, Set

import numpy as np

from ...ir.circuit import Matrix, TesseraCircuit, TesseraInstruction, has_symbolic_angle
from ...ir.unitaries import get_matrix
from ...routing.reduced.nodes_kernel import Instructions, has_matrix
from ..tuning import GIVENS
from .givens_decomposition import decompose_slater_determinant, write_network
from .givens_gates import are_gaussian, measure_size
from .givens_layers import find_chains

_BASIS = np.eye(2, dtype=np.complex128)

_Gates = list[tuple[TesseraInstruction, Matrix]]


def prepare_slater_determinants(circuit: TesseraCircuit) -> TesseraCircuit:
    """Return a circuit with the same final state, or the circuit itself unless that saves gates or depth.

    Each Givens rotation must be one gate, as `extract_givens_rotations` leaves it.
    """
    if not circuit.zeros:
        return circuit
    start = _Start(circuit.zeros)
    for instruction in circuit.instructions:
        start.add(instruction)
    chains = find_chains(start.pairs)
    chain_of = {qubit: index for index, chain in enumerate(chains) for qubit in chain}
    networks: dict[int, _Gates] = defaultdict(list)
    for gate, matrix in start.network:
        networks[chain_of[gate.qubits[0]]].append((gate, matrix))
    old: Instructions = []
    new: Instructions = []
    phase, has_changed = 0.0, False
    for index, gates in networks.items():
        old += (given := [gate for gate, _ in gates])
        found = _write_determinant(gates, chains[index], start.bits)
        has_changed |= found is not None
        new += given if found is None else found[0]
        phase += 0.0 if found is None else found[1]
    if not has_changed:
        return circuit
    # The gates before the networks are left out, since they act on known states and a later pass drops them.
    old_size, new_size = (measure_size(each + start.rest, circuit.num_qubits) for each in (old, new))
    if new_size >= old_size or new_size[1] > GIVENS.max_deepening * old_size[1]:
        return circuit
    result = circuit.with_instructions(start.preparation + new + start.rest)
    result.global_phase = circuit.global_phase + phase
    return result


def _write_determinant(
    gates: _Gates, chain: Sequence[int], bits: dict[int, int]
) -> tuple[Instructions, float] | None:
    """Return other gates that prepare the state of a chain, and the phase that they lack. None if there are more."""
    budget = sum(len(gate.qubits) == 2 for gate, _ in gates)
    if len(chain) < 3:  # One block, which `reduce_fresh_blocks` writes with one CX.
        return None
    mode_of = {qubit: mode for mode, qubit in enumerate(chain)}
    unitary = np.eye(len(chain), dtype=np.complex128)
    for gate, matrix in gates:
        modes, singles = [mode_of[qubit] for qubit in gate.qubits], slice(1, 1 + len(gate.qubits))
        unitary[modes] = matrix[singles, singles] / matrix[0, 0] @ unitary[modes]
    found = decompose_slater_determinant(unitary, [bits[qubit] for qubit in chain], budget)
    if found is None:
        return None
    occupations, network, phase = found
    flips = [TesseraInstruction("x", [qubit]) for qubit, bit in zip(chain, occupations) if bit != bits[qubit]]
    phase += sum(cmath.phase(matrix[0, 0]) for _, matrix in gates)
    return [*flips, *write_network(network, chain)], phase


class _Start:
    """Cuts a circuit into three parts that may run one after the other.

    Attributes:
        preparation: The gates that leave their qubits in a product state.
        network: The Gaussian gates that follow on basis states, with their matrices. They form chains.
        rest: Everything else.
        bits: The value with which each qubit enters the network.
        pairs: The pairs that the network joins.
    """

    def __init__(self, zeros: Set[int]) -> None:
        self.preparation: Instructions = []
        self.network: _Gates = []
        self.rest: Instructions = []
        self.bits: dict[int, int] = {}
        self.pairs: dict[frozenset[int], None] = {}
        self._states = dict.fromkeys(zeros, _BASIS[0])
        self._open = set(zeros)
        # For each end of a chain, its other end.
        self._other_end = {qubit: qubit for qubit in zeros}

    def add(self, gate: TesseraInstruction) -> None:
        if not (gate.qubits and self._open.issuperset(gate.qubits) and self._take(gate)):
            self._open.difference_update(gate.qubits)
            self.rest.append(gate)

    def _take(self, gate: TesseraInstruction) -> bool:
        """Put the gate in the preparation or the network, and return whether it fits in either."""
        qubits, states = gate.qubits, self._states
        is_known = all(qubit in states for qubit in qubits)
        if gate.name == "ccx" and gate.label is None and is_known:
            if None in (bits := [_find_bit(states[qubit]) for qubit in qubits]):
                return False
            states[qubits[2]] = _BASIS[int(bits[2] != all(bits[:2]))]
            self.preparation.append(gate)
            return True
        if len(qubits) > 2 or not has_matrix(gate) or has_symbolic_angle(gate):
            return False
        matrix = get_matrix(gate)
        if is_known and (after := _apply_to_product(matrix, [states[qubit] for qubit in qubits])):
            states.update(zip(qubits, after))
            self.preparation.append(gate)
            return True
        entering = {qubit: _find_bit(states[qubit]) for qubit in qubits if qubit in states}
        is_gaussian = are_gaussian(matrix) if len(qubits) == 2 else abs(matrix[0, 1]) <= GIVENS.zero_tolerance
        if None in entering.values() or not is_gaussian or not self._join(qubits):
            return False
        for qubit, bit in entering.items():
            self.bits[qubit] = bit or 0
            del states[qubit]
        self.network.append((gate, matrix))
        return True

    def _join(self, qubits: Sequence[int]) -> bool:
        """Make the qubits neighbours in a chain. Return False if that would branch or close a ring."""
        if len(qubits) == 1 or frozenset(qubits) in self.pairs:
            return True
        ends = self._other_end
        if not all(qubit in ends for qubit in qubits) or ends[qubits[0]] == qubits[1]:
            return False
        first, second = (ends.pop(qubit) for qubit in qubits)
        ends[first], ends[second] = second, first
        self.pairs[frozenset(qubits)] = None
        return True


def _find_bit(state: Matrix) -> int | None:
    """Return which basis state this is, up to a phase, if it is one."""
    return next((bit for bit in (0, 1) if abs(state[1 - bit]) <= GIVENS.zero_tolerance), None)


def _apply_to_product(matrix: Matrix, states: list[Matrix]) -> list[Matrix] | None:
    """Return the state of each qubit after the gate, up to a phase, or None if they are then entangled."""
    if len(states) == 1:
        return [matrix @ states[0]]
    second, weights, first = np.linalg.svd((matrix @ np.kron(states[1], states[0])).reshape(2, 2))
    return [first[0], second[:, 0]] if weights[1] <= GIVENS.zero_tolerance else None
