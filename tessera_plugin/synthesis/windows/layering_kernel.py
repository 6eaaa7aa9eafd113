# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
# mypy: allow-untyped-decorators
"""Sorts a circuit into layers of two-qubit gates between two sweeps, and measures its depth and cost.

The layers are those of an as-soon-as-possible schedule in which every two-qubit gate takes one step.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint8_t, uint16_t
from cython.cimports.tessera_plugin.synthesis.pauli.operations import (
    CONTROLLED_PAULI,
    LOCAL_CLIFFORD,
    OPAQUE,
    ROTATION,
    Op,
    evolve_axis,
    extend_tail,
    is_entangling,
    make_op,
    map_axis,
)

from ..pauli.operations import OPERATION


@cython.final
@cython.cclass
class LayeredCircuit:
    """A circuit in layers, with each wire's one-qubit Cliffords merged into one at its end.

    Attributes:
        depth: The longest chain of two-qubit gates.
        gates: The number of two-qubit gates.
        cost: The cost of those, which is `gate_cost`, plus that of the one-qubit pulses and of idling.
    """

    ops = cython.declare(object, visibility="readonly")
    depth = cython.declare(int32_t, visibility="readonly")
    gates = cython.declare(int32_t, visibility="readonly")
    cost = cython.declare(int64_t, visibility="readonly")
    gate_cost = cython.declare(int64_t, visibility="readonly")
    num_wires: int32_t

    def __init__(
        self,
        given: Op[::1],
        num_wires: int,
        costs: Any,
        inverted: cython.bint,
        is_inverse: cython.bint = False,
    ) -> None:
        """Sort the given circuit, or if `inverted` its inverse up to signs, which the next sweep runs through.

        `is_inverse` says that the result runs against the real order of time.
        """
        self.num_wires = num_wires
        ops: Op[::1] = np.empty(given.shape[0] + num_wires, OPERATION)
        layer: int32_t[::1] = np.empty(ops.shape[0], np.int32)
        clock: int32_t[::1] = np.zeros(num_wires, np.int32)
        x: uint8_t[::1] = np.full(num_wires, 1, np.uint8)
        z: uint8_t[::1] = np.full(num_wires, 2, np.uint8)
        count: int32_t = 0
        for index in range(given.shape[0]):
            op = given[given.shape[0] - 1 - index if inverted else index]
            if op.kind == LOCAL_CLIFFORD:
                p, q = evolve_axis(op, 1) if inverted else op.p, evolve_axis(op, 2) if inverted else op.q
                x[op.a], z[op.a] = map_axis(p, x[op.a], z[op.a]), map_axis(q, x[op.a], z[op.a])
                continue
            op.p, op.q = map_axis(op.p, x[op.a], z[op.a]), map_axis(op.q, x[op.b], z[op.b])
            ops[count], layer[count] = op, max(clock[op.a], clock[op.b])
            clock[op.a] = clock[op.b] = layer[count] + is_entangling(op.kind)
            self.depth = max(self.depth, clock[op.a])
            self.gates += is_entangling(op.kind)
            count += 1
        wire: int32_t
        for wire in range(self.num_wires):
            ops[count], layer[count] = make_op(LOCAL_CLIFFORD, wire, wire, x[wire], z[wire], 0), self.depth
            count += 1
        self.sort(ops, layer[:count])
        self.add_costs(self.ops, costs.controlled_pauli, costs.two_qubit_rotation, costs.pulse)
        if costs.idle.any():
            self.cost += round(costs.idle @ self.count_idle_layers(self.ops, is_inverse)[: len(costs.idle)])

    @cython.cfunc
    def sort(self, ops: Op[::1], layer: int32_t[::1]) -> cython.void:
        starts: int32_t[::1] = np.zeros(self.depth + 2, np.int32)
        self.ops = np.empty(layer.shape[0], OPERATION)
        layered: Op[::1] = self.ops
        for index in range(layer.shape[0]):
            starts[layer[index] + 1] += 1
        for index in range(self.depth):
            starts[index + 1] += starts[index]
        for index in range(layer.shape[0]):
            layered[starts[layer[index]]] = ops[index]
            starts[layer[index]] += 1

    @cython.cfunc
    def add_costs(
        self,
        ops: Op[::1],
        controlled_pauli: uint16_t[:, ::1],
        rotation: uint16_t[:, ::1],
        pulse: int32_t[::1],
    ) -> cython.void:
        """Add up the costs. However often the axis changes between two gates, two pulses do it."""
        axis: int32_t[::1] = np.full(self.num_wires, 2, np.int32)
        basis_changes: int32_t[::1] = np.zeros(self.num_wires, np.int32)
        for index in range(ops.shape[0]):
            op = ops[index]
            if op.kind >= OPAQUE or op.a >= pulse.shape[0]:
                continue
            for side in range(1 + cython.cast(int32_t, op.a != op.b)):
                wire = op.b if side else op.a
                own = op.q if side or op.kind == LOCAL_CLIFFORD else op.p
                basis_changes[wire], axis[wire] = basis_changes[wire] + (axis[wire] != own), own
                if op.kind != ROTATION:
                    self.cost += min(basis_changes[wire], 2) * pulse[wire]
                    basis_changes[wire] = 0
            if is_entangling(op.kind):
                self.gate_cost += (
                    controlled_pauli[op.a, op.b] if op.kind == CONTROLLED_PAULI else rotation[op.a, op.b]
                )
        self.cost += self.gate_cost

    @cython.cfunc
    def count_idle_layers(self, ops: Op[::1], is_inverse: cython.bint) -> Any:
        """Return how long each wire idles after its first two-qubit gate, with every gate as late as it can be."""
        clock: int32_t[::1] = np.zeros(self.num_wires, np.int32)
        idle: int32_t[::1] = np.zeros(self.num_wires, np.int32)
        last_gate: int32_t[::1] = np.zeros(self.num_wires, np.int32)
        for index in range(ops.shape[0]):
            op = ops[index if is_inverse else ops.shape[0] - 1 - index]
            end = clock[op.a] = clock[op.b] = max(clock[op.a], clock[op.b])
            if is_entangling(op.kind):
                idle[op.a] += end - last_gate[op.a]
                idle[op.b] += end - last_gate[op.b]
                clock[op.a] = clock[op.b] = last_gate[op.a] = last_gate[op.b] = end + 1
        return idle.base

    def split(self, cuts: list[int]) -> list[tuple[Any, Any, Any]]:
        """Return the operations between each two cuts, with the clock and the tail of each wire at their start."""
        ops: Op[::1] = self.ops
        clock: int32_t[::1] = np.zeros(self.num_wires, np.int32)
        tail: int32_t[::1] = np.zeros(self.num_wires, np.int32)
        clocks, tails, segments = [], [], []
        index: int32_t
        for segment in range(len(cuts) - 1):
            segments.append(self.ops[cuts[segment] : cuts[segment + 1]])
            clocks.append(np.array(clock))
            for index in range(cuts[segment], cuts[segment + 1]):
                op = cython.address(ops[index])
                clock[op.a] = clock[op.b] = max(clock[op.a], clock[op.b]) + is_entangling(op.kind)
        for segment in range(len(cuts) - 1, 0, -1):
            for index in range(cuts[segment] - 1, cuts[segment - 1] - 1, -1):
                op = cython.address(ops[index])
                op.tail_a, op.tail_b = tail[op.a], tail[op.b]
                tail[op.b] = extend_tail(op, op.q, op.tail_b)
                tail[op.a] = extend_tail(op, op.p, op.tail_a)
            tails.append(np.array(tail))
        return list(zip(segments, clocks, tails[::-1]))
