"""What waiting costs: how long each qubit of a circuit idles, and how much of its state it loses meanwhile.

A qubit that idles for a time t has an infidelity of about t (1/T1 + 2/T2) / 6. Gates are taken to run as late as they
can, so a qubit idles only from its first gate on. Time is counted in layers: one two-qubit gate and the one-qubit
pulses around it.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import median

from ..ir.circuit import TesseraInstruction, acts_on_qubits, is_interaction, iter_flattened, list_wires

# Compiled circuits have about this many pulses on their longest path for each two-qubit gate.
_PULSES_PER_LAYER = 1.5
# The number of CX that a gate takes, where that is not two. Most matrices are generic.
_CX_COUNTS = {"cx": 1, "cnot": 1, "cy": 1, "cz": 1, "ch": 1, "ecr": 1, "swap": 3, "unitary": 3}


@dataclass(frozen=True)
class Timing:
    """A device's durations and coherence times, in the form that the costs need.

    Attributes:
        idle_loss: The infidelity that each qubit gains by idling for one layer.
        readout_layers: How long a measurement or a reset takes.
    """

    idle_loss: tuple[float, ...]
    readout_layers: float

    @classmethod
    def from_times(
        cls, gate: float, pulse: float, readout: float, idle_rates: Sequence[float]
    ) -> Timing | None:
        """Return the timing for these typical durations and these idle rates, or None if either is not known."""
        if not (gate and idle_rates):
            return None
        layer = gate + _PULSES_PER_LAYER * pulse
        return cls(tuple(layer * rate for rate in idle_rates), readout / layer)


def compute_idle_rates(coherence: Sequence[tuple[float | None, float | None]]) -> list[float]:
    """Return the infidelity that each qubit gains in a second of idling, given its T1 and T2.

    A qubit without both times is taken to be typical. If none has both, the list is empty.
    """
    rates = [(1 / t1 + 2 / t2) / 6 if t1 and t2 and t1 > 0 and t2 > 0 else None for t1, t2 in coherence]
    known = [rate for rate in rates if rate is not None]
    if not any(known):
        return []
    typical = median(known)
    return [typical if rate is None else rate for rate in rates]


def estimate_cx_count(gate: TesseraInstruction) -> int:
    """Return roughly how many CX a two-qubit gate takes, going by its name."""
    return _CX_COUNTS.get(gate.name, 2)


def estimate_total_cx_count(instructions: Sequence[TesseraInstruction]) -> int:
    """Return roughly how many CX the instructions take, those in control flow included."""
    return sum(map(estimate_cx_count, filter(is_interaction, iter_flattened(instructions))))


def count_idle_layers(instructions: Sequence[TesseraInstruction], readout_layers: float) -> dict[int, float]:
    """Return how long each qubit idles between its first gate and the end, or its final measurement."""
    idle: dict[int, float] = {}
    # Going backward: when each qubit or classical resource is next needed, and when each qubit next has a gate.
    needed: dict[Hashable, float] = {}
    next_gate: dict[Hashable, float] = {}
    for each in reversed(instructions):
        qubits = each.qubits
        if len(qubits) == 1 and not (each.clbits or each.blocks) and each.name != "reset":
            if (waited := needed.get(qubits[0], 0.0) - next_gate.get(qubits[0], 0.0)) and acts_on_qubits(
                each
            ):
                idle[qubits[0]] = idle.get(qubits[0], 0.0) + waited
                next_gate[qubits[0]] = needed[qubits[0]]
            continue
        keys = list_wires(each)
        end = max([needed.get(key, 0.0) for key in keys], default=0.0)
        if each.blocks or is_interaction(each):
            length: float = estimate_total_cx_count([each])
        else:
            is_awaited = any(key in (next_gate if key in qubits else needed) for key in keys)
            length = readout_layers if acts_on_qubits(each) and is_awaited else 0.0
        needed.update(dict.fromkeys(keys, end + length))
        for qubit in qubits if each.blocks or acts_on_qubits(each) else ():
            if qubit in next_gate or each.blocks or not each.clbits:
                idle[qubit] = idle.get(qubit, 0.0) + end - next_gate.get(qubit, 0.0)
            next_gate[qubit] = end + length
    return idle
