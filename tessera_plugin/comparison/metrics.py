"""Computes the two-qubit gates, depth and layers, and the estimated error, of a compiled circuit on a device.

Control flow counts as its most costly path: a `for` loop counts once per iteration, a branch takes the
maximum of each figure over its bodies, and a `while` loop, whose length is unknown, counts once. A qubit or
coupler is *dead* if the calibration gives it an error rate of 1.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from .duration import Duration, compute_duration, count_repeats

if TYPE_CHECKING:
    from qiskit.circuit import Bit, CircuitInstruction, QuantumCircuit
    from qiskit.transpiler import Target

Coupler = tuple[int, int]
"""Two physical qubits, the lower first."""

# Calibration data marks a broken part with this error rate instead of leaving it out.
DEAD_ERROR = 1.0

# These may span two qubits without making them interact.
_NOT_GATES = frozenset({"barrier", "break_loop", "continue_loop"})


@dataclass(frozen=True)
class Metrics:
    """The cost of one compiled circuit.

    Attributes:
        two_qubit_gates: Gates on exactly two qubits.
        two_qubit_depth: The longest chain of such gates that must run one after another.
        error_sum: The sum of -ln(1 - error) over all operations. Infinite if a dead part is used, and
            None if the target has no error rates.
        qubits: The physical qubits that anything but a barrier or delay acts on.
        coupler_gates: How many gates are written on each coupler, in all branches, loops counted once.
        dead_qubits: Qubits that run a one-qubit operation whose error is 1.
        dead_couplers: Couplers that run a gate whose error is 1.
        approximation: What an error budget has spent, as the circuit's metadata states it.
        two_qubit_layers: The distinct sets of couplers that run at once, with each gate as early as it can be.
        duration: The time on the device, and the error of idling.
    """

    two_qubit_gates: int
    two_qubit_depth: int
    error_sum: float | None
    qubits: frozenset[int]
    coupler_gates: Mapping[Coupler, int]
    dead_qubits: frozenset[int]
    dead_couplers: frozenset[Coupler]
    approximation: Mapping[str, float] | None = None
    two_qubit_layers: int = 0
    duration: Duration = field(default_factory=Duration)

    @property
    def infidelity(self) -> float:
        """The estimate of the error that was made on purpose."""
        return self.approximation["infidelity"] if self.approximation else 0.0

    @property
    def estimated_success(self) -> float | None:
        """The chance that no operation fails, taking failures as independent and idling as free."""
        return None if self.error_sum is None else math.exp(-self.error_sum)

    @property
    def total_error(self) -> float | None:
        """The error of operations, of idling and of approximation, as far as the device can say."""
        known = [each for each in (self.error_sum, self.duration.idle_error) if each is not None]
        return sum(known) + self.infidelity if known else None

    @property
    def dead_parts(self) -> int:
        """How many dead qubits and couplers are used."""
        return len(self.dead_qubits) + len(self.dead_couplers)


def compute_metrics(circuit: QuantumCircuit, target: Target | None = None) -> Metrics:
    """Return the metrics of `circuit`, whose qubit i is physical qubit i, with the error rates of `target`."""
    rates = {} if target is None else collect_error_rates(target)
    counter = _CostCounter(rates)
    cost = counter.count_block(circuit, range(circuit.num_qubits))
    return Metrics(
        two_qubit_gates=cost.gates,
        two_qubit_depth=cost.depth,
        error_sum=cost.error_sum if rates else None,
        qubits=frozenset(counter.qubits),
        coupler_gates=dict(counter.coupler_gates),
        dead_qubits=frozenset(counter.dead_qubits),
        dead_couplers=frozenset(counter.dead_couplers),
        approximation=circuit.metadata.get("tessera_approximation"),
        two_qubit_layers=len(counter.layers),
        duration=Duration() if target is None else compute_duration(circuit, target),
    )


def collect_error_rates(target: Target) -> dict[tuple[str, tuple[int, ...] | None], float]:
    """Return the known error rates by operation name and qubits. None for the qubits means any qubits."""
    return {
        (name, qubits): properties.error
        for name in target.operation_names
        for qubits, properties in target[name].items()
        if properties is not None and properties.error is not None and not math.isnan(properties.error)
    }


def to_coupler(qubits: Sequence[int]) -> Coupler:
    """Return the coupler that a gate on these two qubits uses, whichever way the gate points."""
    return min(qubits), max(qubits)


class _Cost(NamedTuple):
    """The two-qubit gates, two-qubit depth and sum of -ln(1 - error) of an instruction or a block."""

    gates: int = 0
    depth: int = 0
    error_sum: float = 0.0


class _CostCounter:
    """Adds up the cost of blocks, and records every qubit, coupler and layer that they use."""

    def __init__(self, rates: Mapping[tuple[str, tuple[int, ...] | None], float]) -> None:
        self._rates = rates
        self.qubits: set[int] = set()
        self.coupler_gates: Counter[Coupler] = Counter()
        self.dead_qubits: set[int] = set()
        self.dead_couplers: set[Coupler] = set()
        self.layers: set[frozenset[Coupler]] = set()

    def count_block(self, block: QuantumCircuit, physical_qubits: Sequence[int]) -> _Cost:
        physical_of = dict(zip(block.qubits, physical_qubits))
        wire_depths: dict[Bit, int] = {}
        layers: dict[int, set[Coupler]] = defaultdict(set)
        gates, error_sum = 0, 0.0
        for instruction in block.data:
            qubits = tuple(physical_of[qubit] for qubit in instruction.qubits)
            if instruction.is_control_flow():
                cost = self._count_control_flow(instruction, qubits)
            else:
                cost = self._count_operation(instruction.name, qubits)
            gates += cost.gates
            error_sum += cost.error_sum
            wires = instruction.qubits + instruction.clbits
            end = max((wire_depths.get(wire, 0) for wire in wires), default=0) + cost.depth
            wire_depths.update(dict.fromkeys(wires, end))
            if cost.gates and not instruction.is_control_flow():
                layers[end].add(to_coupler(qubits))
        self.layers.update(map(frozenset, layers.values()))
        return _Cost(gates, max(wire_depths.values(), default=0), error_sum)

    def _count_control_flow(self, instruction: CircuitInstruction, qubits: tuple[int, ...]) -> _Cost:
        operation, repeats = instruction.operation, count_repeats(instruction)
        if not repeats or not operation.blocks:
            return _Cost()
        branches = [self.count_block(block, qubits) for block in operation.blocks]
        return _Cost(*(repeats * max(figures) for figures in zip(*branches)))

    def _count_operation(self, name: str, qubits: tuple[int, ...]) -> _Cost:
        if name in _NOT_GATES:
            return _Cost()
        if name != "delay":
            self.qubits.update(qubits)
        gates = int(len(qubits) == 2)
        if gates:
            self.coupler_gates[to_coupler(qubits)] += 1
        error = self._rates.get((name, qubits), self._rates.get((name, None), 0.0))
        if error < DEAD_ERROR:
            return _Cost(gates, gates, -math.log1p(-error))
        if gates:
            self.dead_couplers.add(to_coupler(qubits))
        else:
            self.dead_qubits.update(qubits)
        return _Cost(gates, gates, math.inf)
