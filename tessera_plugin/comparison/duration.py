"""Computes how long a compiled circuit runs on a device, and what its qubits lose by idling meanwhile.

Every operation runs as late as it can, so a qubit idles only from its first operation on. It does so until the end,
or until a measurement that is its last operation. A delay is idle time.
Control flow counts as in `metrics`: by its longest body, and a `for` loop once per iteration.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from qiskit.circuit import CircuitInstruction, Delay, QuantumCircuit
    from qiskit.transpiler import Target

_SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}


class Duration(NamedTuple):
    """The seconds that one shot takes, and the summed infidelity of idling. Each is None if the device cannot say."""

    seconds: float | None = None
    idle_error: float | None = None


def compute_duration(circuit: QuantumCircuit, target: Target) -> Duration:
    """Return the duration of `circuit`, whose qubit i is physical qubit i, with the times of `target`."""
    from ..bridge.targets import read_idle_rates

    scheduler = _Scheduler(target)
    if not scheduler.durations:
        return Duration()
    schedule = scheduler.schedule_block(circuit, range(circuit.num_qubits), is_outermost=True)
    if not (rates := read_idle_rates(target)):
        return Duration(schedule.length)
    losses = (rates[qubit] * (start - schedule.busy[qubit]) for qubit, start in schedule.first_use.items())
    return Duration(schedule.length, max(0.0, math.fsum(losses)))


def count_repeats(instruction: CircuitInstruction) -> int:
    """Return how often control flow runs a body. That is taken to be once, unless it is a `for` loop."""
    return len(instruction.operation.params[0]) if instruction.name == "for_loop" else 1


class _Schedule(NamedTuple):
    """The times of an instruction or a block, in seconds.

    Attributes:
        first_use: For each qubit that runs an operation, how long before the end the first one starts.
        busy: For how long each of those qubits runs operations.
    """

    length: float
    first_use: dict[int, float]
    busy: dict[int, float]


class _Scheduler:
    """Schedules blocks from their end backward. An operation of unknown duration takes no time."""

    def __init__(self, target: Target) -> None:
        self._seconds_per_unit = _SECONDS_PER_UNIT | {"dt": target.dt or 0.0}
        self.durations = {
            (name, qubits): properties.duration
            for name in target.operation_names
            for qubits, properties in target[name].items()
            if properties is not None and 0 < (properties.duration or 0) < math.inf
        }

    def schedule_block(
        self, block: QuantumCircuit, physical_qubits: Sequence[int], *, is_outermost: bool = False
    ) -> _Schedule:
        physical_of = dict(zip(block.qubits, physical_qubits))
        # How long before the end each qubit or clbit is next needed.
        needed: dict[Hashable, float] = {}
        first_use: dict[int, float] = {}
        busy: dict[int, float] = defaultdict(float)
        for instruction in reversed(block.data):
            own = self._schedule(instruction, tuple(physical_of[qubit] for qubit in instruction.qubits))
            wires = instruction.qubits + instruction.clbits
            end = max((needed.get(wire, 0.0) for wire in wires), default=0.0)
            needed.update(dict.fromkeys(wires, end + own.length))
            for qubit, start in own.first_use.items():
                if instruction.name == "measure" and is_outermost and qubit not in first_use:
                    busy[qubit] = end  # What it loses afterwards does no harm.
                first_use[qubit] = end + start
                busy[qubit] += own.busy[qubit]
        return _Schedule(max(needed.values(), default=0.0), first_use, busy)

    def _schedule(self, instruction: CircuitInstruction, qubits: tuple[int, ...]) -> _Schedule:
        name = instruction.name
        if instruction.is_control_flow():
            return self._schedule_control_flow(instruction, qubits)
        if name == "delay":
            return _Schedule(self._get_seconds(instruction.operation), {}, {})
        if instruction.is_directive():
            return _Schedule(0.0, {}, {})
        length = self.durations.get((name, qubits)) or self.durations.get((name, None), 0.0)
        times = dict.fromkeys(qubits, length)
        return _Schedule(length, times, times)

    def _get_seconds(self, delay: Delay) -> float:
        """Return the length of a delay. That of a stretch or a symbol is not yet known, and counts as 0."""
        from qiskit.circuit.classical import expr

        length, unit = delay.duration, delay.unit
        if isinstance(length, expr.Value):
            length, unit = length.value.value(), length.value.unit()
        return length * self._seconds_per_unit[unit] if isinstance(length, (int, float)) else 0.0

    def _schedule_control_flow(self, instruction: CircuitInstruction, qubits: tuple[int, ...]) -> _Schedule:
        bodies = [self.schedule_block(block, qubits) for block in instruction.operation.blocks]
        if not (bodies and (repeats := count_repeats(instruction))):
            return _Schedule(0.0, {}, {})
        length, first_use, busy = max(bodies, key=attrgetter("length"))
        return _Schedule(
            repeats * length,
            {qubit: start + (repeats - 1) * length for qubit, start in first_use.items()},
            {qubit: repeats * time for qubit, time in busy.items()},
        )
