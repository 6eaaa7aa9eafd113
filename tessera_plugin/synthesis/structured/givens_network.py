"""Merges the Givens networks of a chain through the diagonal gates between them.

A network applies one n by n unitary W to the modes of its chain. From the last network to the first:

1. Factor W = G V, where V leaves alone the modes that the diagonal gates before the network touch.
2. Write G, which has about n - 1 rotations for each of those modes.
3. V commutes with the diagonal gates, so multiply it into the network before them.

Only the first network is written whole, in at most n (n - 1) / 2 rotations. The result is exact on every input.
"""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ir.circuit import TesseraCircuit
from ...routing.reduced.nodes_kernel import Instructions
from ..tuning import GIVENS
from .givens_decomposition import (
    Network,
    count_rotations,
    decompose_brick_wall,
    split_off_modes,
    write_network,
)
from .givens_gates import measure_size
from .givens_layers import GaussianGate, Layer, split_into_layers


class _Run(NamedTuple):
    """The network of one chain in one layer, and the modes that are touched between it and the run before."""

    layer: int
    gates: list[GaussianGate]
    touched: list[int]

    @property
    def rotated(self) -> list[int]:
        """The lower mode of each gate on two qubits."""
        return [gate.mode for gate in self.gates if len(gate.instruction.qubits) == 2]


def merge_givens_networks(circuit: TesseraCircuit) -> TesseraCircuit:
    """Return the circuit with its networks merged, or itself unless that saves gates and keeps it about as shallow.

    Each Givens rotation must be one gate, as `extract_givens_rotations` leaves it.
    """
    chains, layers = split_into_layers(circuit.instructions)
    written: list[Instructions] = [[] for _ in layers]
    phase, has_changed = 0.0, False
    for index, chain in enumerate(chains):
        for runs in _group_runs(layers, index, len(chain)):
            if (networks := _merge_runs(runs, len(chain))) is None:
                for run in runs:
                    written[run.layer] += [gate.instruction for gate in run.gates]
                continue
            has_changed = True
            for run, network in zip(runs, networks):
                written[run.layer] += write_network(network, chain)
                # The new gates leave the empty state as it is.
                phase += sum(cmath.phase(gate.matrix[0, 0]) for gate in run.gates)
    if not has_changed:
        return circuit
    merged = circuit.with_instructions(
        [each for gates, layer in zip(written, layers) for each in gates + layer.operations]
    )
    merged.global_phase = circuit.global_phase + phase
    (old_count, old_depth), (new_count, new_depth) = (
        measure_size(each.instructions, each.num_qubits) for each in (circuit, merged)
    )
    return merged if new_count < old_count and new_depth <= GIVENS.max_deepening * old_depth else circuit


def _group_runs(layers: Sequence[Layer], chain: int, size: int) -> Iterator[list[_Run]]:
    """Yield the runs of a chain, in groups that can be merged."""
    runs: list[_Run] = []
    touched: set[int] = set()
    is_blocked = False
    for index, layer in enumerate(layers):
        if chain in layer.networks:
            # For half of the modes, G would be as long as a whole network. Nor does V gain by joining mere phases.
            if runs and (is_blocked or 2 * len(touched) >= size or not runs[0].rotated):
                yield runs
                runs = []
            runs.append(_Run(index, layer.networks[chain], sorted(touched)))
            touched, is_blocked = set(), False
        touched.update(layer.touched.get(chain, ()))
        is_blocked |= chain in layer.blocked
    yield runs


def _merge_runs(runs: Sequence[_Run], size: int) -> list[Network] | None:
    """Return a new network for each run, or None unless they have fewer rotations in all."""
    pairs = [mode for run in runs for mode in run.rotated]
    if len(set(pairs)) == len(pairs):  # Each pair that is joined at all needs a rotation.
        return None
    budget = len(pairs) - 1
    unitary = np.eye(size, dtype=np.complex128)
    networks = []
    for run in reversed(runs):
        for instruction, mode, matrix in reversed(run.gates):
            width = len(instruction.qubits)
            unitary[:, mode : mode + width] @= matrix[1 : 1 + width, 1 : 1 + width] / matrix[0, 0]
        if run is not runs[0]:
            network, unitary = split_off_modes(unitary, run.touched)
            networks.append(network)
            budget -= count_rotations(network)
    first = decompose_brick_wall(unitary, budget) if budget >= 0 else None
    return None if first is None else [first, *reversed(networks)]
