"""What a compiled circuit costs on a device.

Control flow is priced by its dearest path: a `for` loop counts once per iteration, a branch counts its
dearest arm, and a `while` loop, whose length is unknown, counts once.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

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
    """

    two_qubit_gates: int
    two_qubit_depth: int
    error_sum: float | None
    qubits: frozenset[int]
    coupler_gates: Mapping[Coupler, int]
    dead_qubits: frozenset[int]
    dead_couplers: frozenset[Coupler]

    @property
    def estimated_success(self) -> float | None:
        """The chance that no operation fails, taking failures as independent and idling as free."""
        return None if self.error_sum is None else math.exp(-self.error_sum)

    @property
    def dead_parts(self) -> int:
        """How many dead qubits and couplers are used."""
        return len(self.dead_qubits) + len(self.dead_couplers)


def circuit_metrics(circuit: QuantumCircuit, target: Target | None = None) -> Metrics:
    """Price `circuit`, whose qubit i is the device's qubit i, with the error rates of `target`."""
    rates = {} if target is None else error_rates(target)
    survey = _Survey(rates)
    cost = survey.price_block(circuit, range(circuit.num_qubits))
    return Metrics(
        two_qubit_gates=cost.gates,
        two_qubit_depth=cost.depth,
        error_sum=cost.error_sum if rates else None,
        qubits=frozenset(survey.qubits),
        coupler_gates=dict(survey.coupler_gates),
        dead_qubits=frozenset(survey.dead_qubits),
        dead_couplers=frozenset(survey.dead_couplers),
    )


def error_rates(target: Target) -> dict[tuple[str, tuple[int, ...] | None], float]:
    """The known error rates by operation name and qubits; None for the qubits means "anywhere"."""
    return {
        (name, qubits): properties.error
        for name in target.operation_names
        for qubits, properties in target[name].items()
        if properties is not None and properties.error is not None and not math.isnan(properties.error)
    }


def coupler_of(qubits: Sequence[int]) -> Coupler:
    """The coupler under a gate on two qubits, whichever way the gate points."""
    return min(qubits), max(qubits)


class _Cost(NamedTuple):
    gates: int = 0
    depth: int = 0
    error_sum: float = 0.0


class _Survey:
    """Prices blocks, noting every part of the device that they touch."""

    def __init__(self, rates: Mapping[tuple[str, tuple[int, ...] | None], float]) -> None:
        self._rates = rates
        self.qubits: set[int] = set()
        self.coupler_gates: Counter[Coupler] = Counter()
        self.dead_qubits: set[int] = set()
        self.dead_couplers: set[Coupler] = set()

    def price_block(self, block: QuantumCircuit, physical_qubits: Sequence[int]) -> _Cost:
        physical_of = dict(zip(block.qubits, physical_qubits))
        clock: dict[Bit, int] = {}
        gates, error_sum = 0, 0.0
        for instruction in block.data:
            qubits = tuple(physical_of[qubit] for qubit in instruction.qubits)
            if instruction.is_control_flow():
                cost = self._price_control_flow(instruction, qubits)
            else:
                cost = self._price_operation(instruction.name, qubits)
            gates += cost.gates
            error_sum += cost.error_sum
            wires = instruction.qubits + instruction.clbits
            end = max((clock.get(wire, 0) for wire in wires), default=0) + cost.depth
            clock.update(dict.fromkeys(wires, end))
        return _Cost(gates, max(clock.values(), default=0), error_sum)

    def _price_control_flow(self, instruction: CircuitInstruction, qubits: tuple[int, ...]) -> _Cost:
        operation = instruction.operation
        repeats = len(operation.params[0]) if instruction.name == "for_loop" else 1
        if not repeats or not operation.blocks:
            return _Cost()
        arms = [self.price_block(block, qubits) for block in operation.blocks]
        return _Cost(*(repeats * max(figures) for figures in zip(*arms)))

    def _price_operation(self, name: str, qubits: tuple[int, ...]) -> _Cost:
        if name in _NOT_GATES:
            return _Cost()
        if name != "delay":
            self.qubits.update(qubits)
        gates = int(len(qubits) == 2)
        if gates:
            self.coupler_gates[coupler_of(qubits)] += 1
        error = self._rates.get((name, qubits), self._rates.get((name, None), 0.0))
        if error < DEAD_ERROR:
            return _Cost(gates, gates, -math.log1p(-error))
        if gates:
            self.dead_couplers.add(coupler_of(qubits))
        else:
            self.dead_qubits.update(qubits)
        return _Cost(gates, gates, math.inf)
