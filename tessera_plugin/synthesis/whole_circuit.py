"""Runs Pauli network synthesis of a whole circuit, for as long as it may yet beat a baseline, such as the routed one.

Synthesis wins on chemistry and Clifford circuits and loses on most others, so it gives up as early as it can: first on
a count of gates, then on a count of rotations, then on a narrow beam. Only then does it widen the beam.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..device.connectivity import count_interactions
from ..ir.circuit import Angle, TesseraInstruction, acts_on_qubits, find_used_qubits, list_wires
from ..ir.gates import SIGNATURES
from ..routing.split_circuit import split_off_final_ops
from ..search.options import SearchOptions
from ..search.workers import Workers
from .cost_model import CostModel
from .network.from_zero import StateSynthesizer
from .network.search import PauliNetwork, PauliNetworkSynthesizer
from .pauli.encoder_kernel import CircuitEncoder
from .pauli.operations import CONTROLLED_PAULI, are_entangling, are_rotations
from .pauli.output_frame import OutputFrame
from .pauli.rotation_circuit import RotationCircuit
from .selection import Estimate
from .tuning import WHOLE_CIRCUIT


class SynthesizedCircuit(NamedTuple):
    """Instructions on physical qubits, the parts of their global phase, and where each wire starts and ends."""

    instructions: list[TesseraInstruction]
    phases: list[Angle]
    start: list[int]
    end: list[int]


def is_promising(instructions: Sequence[TesseraInstruction]) -> bool:
    """Return False if synthesis cannot help. This only counts gates, and runs no search.

    That is so if the circuit is too small or too wide, holds too many matrices, or has an opaque operation that
    needs routing.
    """
    multi_qubit = [each for each in instructions if len(each.qubits) > 1]
    gates = [each for each in multi_qubit if _is_synthesizable(each)]
    opaque = [each for each in multi_qubit if not _is_synthesizable(each)]
    num_sites = len(find_used_qubits(gates))
    names = list(map(attrgetter("name"), gates))
    return (
        0 < num_sites <= WHOLE_CIRCUIT.max_sites
        and len(gates) >= max(WHOLE_CIRCUIT.min_gates, WHOLE_CIRCUIT.min_gates_per_site * num_sites)
        and names.count("unitary") <= WHOLE_CIRCUIT.max_matrix_share * len(gates)
        # Such a gate is at most two CX for its rotation, which is too few for `max_rotations_per_gate`.
        and sum(map(bool, map(attrgetter("params"), gates)))
        <= 2 * WHOLE_CIRCUIT.max_rotations_per_gate * len(gates)
        and not count_interactions(opaque)
        and not any(each.name != "barrier" and (each.is_directive or acts_on_qubits(each)) for each in opaque)
        # Between barriers, a SWAP is meant to run.
        and not (opaque and "swap" in names)
    )


class EncodedCircuit(NamedTuple):
    """A circuit for `WholeCircuitSearch`.

    Attributes:
        num_sites: Only so many of the first wires may take part in two-qubit gates.
        gates: Its two-qubit gates.
        is_unitary: Whether it has no opaque operation before the final ones.
    """

    rotations: RotationCircuit
    num_sites: int
    gates: int
    is_unitary: bool


class Attempt(NamedTuple):
    """A network, and the number of the synthesizer that found it."""

    synthesizer: int
    network: PauliNetwork


def encode_if_few_rotations(
    instructions: Sequence[TesseraInstruction], wires: Sequence[int], num_sites: int
) -> EncodedCircuit | None:
    """Return the circuit with wire i for qubit `wires[i]`, or None if it has too many rotations for a search."""
    body, final_ops = split_off_final_ops(instructions, len(wires))
    if _has_qubit_ending_in_measurement(body):
        return None
    ordered, num_segments = _group_opaque_operations(body)
    wire_of = {qubit: wire for wire, qubit in enumerate(wires)}
    circuit = RotationCircuit(CircuitEncoder([*ordered, *final_ops], wire_of, lambda *_: CONTROLLED_PAULI))
    gates = int(are_entangling(circuit.operations).sum())
    if (
        are_rotations(circuit.operations).sum() > WHOLE_CIRCUIT.max_rotations_per_gate * gates
        or gates < WHOLE_CIRCUIT.min_gates_per_site * num_sites * num_segments
    ):
        return None
    return EncodedCircuit(circuit, num_sites, gates, len(circuit.encoded.opaque) == len(final_ops))


class WholeCircuitSearch:
    """The search for a Pauli network: first `probe`, and then `widen` if that got through.

    Args:
        layouts: Those to try. Each has the physical qubit of every wire.
        from_zero: Whether only the final state from the all-zero input has to be kept.
    """

    def __init__(
        self,
        circuit: EncodedCircuit,
        layouts: Sequence[list[int]],
        cost_model: CostModel,
        options: SearchOptions,
        *,
        may_permute: bool,
        from_zero: bool,
    ) -> None:
        self._circuit, self._layouts, self._options = circuit, layouts, options
        self._random = options.random("whole circuit")
        rotations, num_sites = circuit.rotations, circuit.num_sites
        costs = [cost_model.build_costs(layout) for layout in layouts]
        self._synthesizers: list[PauliNetworkSynthesizer | StateSynthesizer] = [
            PauliNetworkSynthesizer(rotations, each, num_sites, may_permute=may_permute) for each in costs
        ]
        # Nothing is known of the state behind an opaque operation.
        if from_zero and circuit.is_unitary:
            given = OutputFrame(rotations.operations, len(layouts[0]))
            self._synthesizers += [StateSynthesizer(rotations, given, each, num_sites) for each in costs]

    def probe(self, baseline_gates: int) -> Attempt | None:
        """Return the best that a narrow beam finds, or None if that does not stay ahead of the baseline."""
        limit = WHOLE_CIRCUIT.max_share_of_baseline * baseline_gates
        return self._find_best(range(len(self._synthesizers)), WHOLE_CIRCUIT.probe_width, limit)

    def widen(self, probe: Attempt, baseline: Estimate) -> SynthesizedCircuit | None:
        """Return the best that wider beams find, or None once they cannot catch up with the baseline."""
        index, best = probe
        if best.gates >= (to_beat := baseline.improve(1).gates):
            # A synthesis that is behind must catch up with more than the first round's gains.
            to_beat = baseline.improve(2).gates
        size = self._circuit.gates * self._circuit.num_sites
        budget = WHOLE_CIRCUIT.work_per_gate_and_site[self._options.effort] * size
        widest = min(int(WHOLE_CIRCUIT.probe_width * budget / (best.work + 1)), WHOLE_CIRCUIT.max_width)
        # While the synthesis is behind, a beam of medium width must show that the widest is worth its time.
        widths = [widest] if best.gates < to_beat else [min(widest, WHOLE_CIRCUIT.medium_width), widest]
        for narrower, width in pairwise([WHOLE_CIRCUIT.probe_width, *widths]):
            if best.gates * (narrower / max(widest, narrower)) ** WHOLE_CIRCUIT.gain_by_width > to_beat:
                return None
            # The limit is loose, since gates are not written at an even rate.
            if width > narrower and (wider := self._find_best([index] * 2, width, 2 * best.gates)):
                best = min(best, wider.network, key=attrgetter("cost"))
        start = self._layouts[index % len(self._layouts)]
        written = self._synthesizers[index].write(best, start)
        return SynthesizedCircuit(*written, start, [start[wire] for wire in best.ends_on[: len(start)]])

    def _find_best(self, chosen: Sequence[int], width: int, max_gates: float) -> Attempt | None:
        """Search once with each chosen synthesizer, and return the cheapest result."""

        def may_go_on(gates_written: int, gates_read: int) -> bool:
            return gates_written <= max_gates * gates_read / self._circuit.gates

        jobs = [(self._synthesizers[index], self._random.getrandbits(64)) for index in chosen]
        with Workers(self._options.threads) as workers:
            found = workers.map(lambda job: job[0].run(width, job[1], may_go_on, workers), jobs)
        finished = [Attempt(index, each) for index, each in zip(chosen, found) if each is not None]
        return min(finished, key=attrgetter("network.cost"), default=None)


def _is_synthesizable(instruction: TesseraInstruction) -> bool:
    is_known = instruction.name in SIGNATURES or instruction.matrix is not None
    return is_known and instruction.label is None and len(instruction.qubits) <= 2


def _has_qubit_ending_in_measurement(body: Sequence[TesseraInstruction]) -> bool:
    """Return whether some qubit's last operation is a measurement, after which a synthesis would go on using it."""
    last = {qubit: each for each in body if each.name != "barrier" for qubit in each.qubits}
    return any(each.clbits and not each.blocks for each in last.values())


def _group_opaque_operations(
    instructions: Sequence[TesseraInstruction],
) -> tuple[Sequence[TesseraInstruction], int]:
    """Return an order with few segments between opaque operations, and their number. Each ends in a Clifford."""
    if all(map(_is_synthesizable, instructions)):
        return instructions, 1
    # Gates have even stages, and opaque operations odd ones.
    stage_of: dict[Hashable, int] = {}
    stages = []
    for each in instructions:
        keys = list_wires(each)
        stage = max([stage_of.get(key, 0) for key in keys], default=0)
        stages.append(stage + (stage + (not _is_synthesizable(each))) % 2)
        stage_of.update(dict.fromkeys(keys, stages[-1]))
    busy = {stage for stage, each in zip(stages, instructions) if len(each.qubits) == 2 and not stage % 2}
    return [instructions[index] for index in np.argsort(stages, kind="stable").tolist()], len(busy)
