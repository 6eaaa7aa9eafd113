"""Generated circuits of the kinds that are run on hardware: shallow, wide, and started from the zero state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from random import Random

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import XXPlusYYGate, efficient_su2, zz_feature_map

from .circuits import Families, regular_graph, symbolic_qaoa
from .hamiltonians import hubbard, uccsd


def kicked_ising(rng: Random, size: int = 40, steps: int = 6, *, barriers: bool = False) -> QuantumCircuit:
    """Return Trotter steps of an Ising chain. With `barriers`, every layer of bonds stays as it is written."""
    circuit, field, coupling = QuantumCircuit(size), rng.uniform(0.3, 1.2), rng.uniform(0.3, 1.2)
    for _ in range(steps):
        circuit.rx(field, range(size))
        for first in (0, 1):
            circuit.rzz(coupling, range(first, size - 1, 2), range(first + 1, size, 2))
            if barriers:
                circuit.barrier()
    return circuit


def heisenberg_ladder(rng: Random, rungs: int = 10, steps: int = 3) -> QuantumCircuit:
    """Return Trotter steps from the Neel state, on a ladder, which does not fit a heavy-hex lattice."""
    legs = [(site, site + 2) for first in (0, 1) for site in range(2 * rungs - 2) if site // 2 % 2 == first]
    circuit, angle = QuantumCircuit(2 * rungs), rng.uniform(0.2, 0.5)
    circuit.x([site for site in range(2 * rungs) if site % 4 in (1, 2)])
    for a, b in [*legs, *((site, site + 1) for site in range(0, 2 * rungs, 2))] * steps:
        for add in (circuit.rxx, circuit.ryy, circuit.rzz):
            add(angle, a, b)
    return circuit


def dense_qaoa(rng: Random, size: int = 14) -> QuantumCircuit:
    """Return one round with a weight on every pair, as in a portfolio problem."""
    circuit, (gamma, beta) = QuantumCircuit(size), ParameterVector("angle", 2)
    circuit.h(range(size))
    for pair in combinations(range(size), 2):
        circuit.rzz(rng.uniform(-1, 1) * gamma, *pair)
    circuit.rx(beta, range(size))
    return circuit


def _add_orbital_rotation(circuit: QuantumCircuit, modes: Sequence[int], rng: Random) -> None:
    for layer in range(len(modes)):
        for pair in list(pairwise(modes))[layer % 2 :: 2]:
            circuit.append(XXPlusYYGate(rng.uniform(0, math.pi), rng.uniform(0, math.tau)), pair)


def cluster_jastrow(rng: Random, orbitals: int = 10, electrons: int = 3) -> QuantumCircuit:
    """Return a local unitary cluster Jastrow (LUCJ) ansatz: one chain for each spin, joined at every fourth site."""
    circuit, chains = QuantumCircuit(2 * orbitals), (range(orbitals), range(orbitals, 2 * orbitals))
    for chain in chains:
        circuit.x(chain[:electrons])
        _add_orbital_rotation(circuit, chain, rng)
    for pair in [*pairwise(chains[0]), *pairwise(chains[1]), *list(zip(*chains))[::4]]:
        circuit.cp(rng.uniform(0, 1), *pair)
    for chain in chains:
        _add_orbital_rotation(circuit, chain, rng)
    return circuit


def ghz_state(_: Random, size: int = 50) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    circuit.h(0)
    circuit.cx(range(size - 1), range(1, size))
    return circuit


def graph_state(rng: Random, size: int = 30) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    circuit.h(range(size))
    for edge in regular_graph(rng, size):
        circuit.cz(*edge)
    return circuit


def kernel_entry(rng: Random, size: int = 12) -> QuantumCircuit:
    """Return the overlap of the feature maps of two data points."""
    feature_map = zz_feature_map(size, reps=2, entanglement="circular")
    first, second = (
        feature_map.assign_parameters([rng.uniform(0, 3) for _ in range(size)]) for _ in range(2)
    )
    return first.compose(second.inverse())


def half_filled_hubbard(rng: Random, rows: int = 2, columns: int = 4) -> QuantumCircuit:
    circuit = QuantumCircuit(2 * rows * columns)
    circuit.x(range(0, circuit.num_qubits, 2))
    return circuit.compose(hubbard(rng, rows, columns))


WORKLOADS: Families = {
    "ansatz_chain": lambda _: efficient_su2(36, reps=3),
    "ansatz_ring": lambda _: efficient_su2(30, reps=2, entanglement="circular"),
    "ghz": ghz_state,
    "graph_state": graph_state,
    "heisenberg_ladder": heisenberg_ladder,
    "hubbard": half_filled_hubbard,
    "ising_barriers": lambda rng: kicked_ising(rng, barriers=True),
    "ising_chain": kicked_ising,
    "kernel": kernel_entry,
    "lucj": cluster_jastrow,
    "qaoa_dense": dense_qaoa,
    "qaoa_sparse": lambda rng: symbolic_qaoa(rng, 24, 2),
    "uccsd": lambda rng: uccsd(rng, 4, 1),
}
