"""Translation for a device whose native gates differ from qubit to qubit and from edge to edge."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import permutations

from ..device.rules import Qubits, TargetRules
from ..ir.circuit import TesseraCircuit, TesseraInstruction, is_numeric
from ..ir.gates import SIGNATURES
from ..ir.products import with_qubits_exchanged
from .angle_ranges import within_range
from .derivation import Placed, derive
from .lowering import substituted

Gates = list[TesseraInstruction]

# With these and a free rotation, the rules reach every gate. A gate of fixed angle can often stand in for one.
_STEPPING_STONES = (
    *((name, (position,)) for name in ("sx", "sxdg", "h") for position in (0, 1)),
    *(("cx", positions) for positions in ((0, 1), (1, 0))),
)
_MOST_REPEATS = 64


class NativeGates:
    """Writes standard gates in those that a target's rules allow, and in live ones if it can."""

    def __init__(self, rules: TargetRules) -> None:
        self.rules = rules
        self._natives: dict[tuple[Qubits, bool], frozenset[Placed]] = {}
        self._stones: dict[tuple[Qubits, bool], dict[Placed, Gates]] = {}

    def translate(self, circuit: TesseraCircuit, only: Collection[str] | None = None) -> TesseraCircuit:
        """Leaves alone what is legal, what the rules cannot lower, and with `only`, all but such unlabelled gates."""

        def substitute_some(gate: TesseraInstruction, placed: Qubits) -> Gates | None:
            return (
                self._substitute(gate, placed) if gate.name in (only or ()) and gate.label is None else None
            )

        return substituted(circuit, self._substitute if only is None else substitute_some)

    def is_universal_on(self, qubit: int) -> bool:
        """Whether live gates make any one-qubit gate there."""
        return (
            self._lowered(TesseraInstruction("u", [0], [], [1.0, 2.0, 3.0]), (qubit,), live=True) is not None
        )

    def _substitute(self, gate: TesseraInstruction, placed: Qubits) -> Gates | None:
        rules, name = self.rules, gate.name
        if name == "global_phase":
            return [gate]
        if rules.is_live(name, placed, gate.params):
            return None
        if gate.matrix is not None and len(placed) == 2 and rules.is_live(name, placed[::-1]):
            return [replace(gate, qubits=gate.qubits[::-1], matrix=with_qubits_exchanged(gate.matrix))]
        if name not in SIGNATURES:
            return None
        local = gate.on(list(range(len(placed))))
        parts = self._lowered(local, placed, live=True)
        if parts is None and not rules.allows(name, placed, gate.params):
            parts = self._lowered(local, placed, live=False)
        for part in parts or ():
            part.qubits = [gate.qubits[position] for position in part.qubits]
        return parts

    def _lowered(self, gate: TesseraInstruction, placed: Qubits, *, live: bool) -> Gates | None:
        """New gates, which like `gate` name positions in `placed`."""
        natives = self._natives_on(placed, live)
        if not self.rules.restricted:
            decomposition = derive(gate.name, natives)
            return None if decomposition is None else decomposition.on(gate.qubits, gate.params)
        if (placed, live) not in self._stones:
            self._stones[placed, live] = self._stepping_stones(natives, len(placed))
        stones = self._stones[placed, live]
        # An angle that is still symbolic may later be bound out of range, so first try to create no such gate.
        for repeats, trusting in ((1, False), (1, True), (_MOST_REPEATS, True)):
            if (parts := self._fitted(gate, natives, stones, repeats, trusting=trusting)) is not None:
                return [part.on(part.qubits) for part in parts]
        return None

    def _natives_on(self, placed: Qubits, live: bool) -> frozenset[Placed]:
        if (placed, live) not in self._natives:
            gates_on = self.rules.live_gates if live else self.rules.gates_on
            self._natives[placed, live] = frozenset(
                (name, positions)
                for width in range(1, len(placed) + 1)
                for positions in permutations(range(len(placed)), width)
                for name in gates_on([placed[position] for position in positions])
                if SIGNATURES.get(name, (0,))[0] == width
            )
        return self._natives[placed, live]

    def _stepping_stones(self, natives: frozenset[Placed], width: int) -> dict[Placed, Gates]:
        """Those that the natives make within their ranges, each perhaps by way of the ones before."""
        stones: dict[Placed, Gates] = {}
        for repeats in (1, 1, _MOST_REPEATS):
            for name, positions in _STEPPING_STONES:
                if max(positions) < width and (name, positions) not in natives | stones.keys():
                    gate = TesseraInstruction(name, list(positions))
                    if (parts := self._fitted(gate, natives, stones, repeats)) is not None:
                        stones[name, positions] = parts
        return stones

    def _fitted(
        self,
        gate: TesseraInstruction,
        natives: frozenset[Placed],
        stones: dict[Placed, Gates],
        repeats: int,
        *,
        trusting: bool = False,
    ) -> Gates | None:
        """The cheapest decomposition, with every gate given up whose angles cannot be brought into range."""
        usable, name, positions = natives, gate.name, tuple(gate.qubits)
        while decomposition := derive(name, usable, positions) or derive(
            name, usable.union(stones), positions
        ):
            output: Gates = []
            for part in decomposition(gate.params):
                placed = (part.name, tuple(part.qubits))
                legal: Gates | None = stones.get(placed, [part])
                if part.name in self.rules.restricted:
                    legal = self._in_range(part, usable - {placed}, stones, repeats, trusting=trusting)
                if legal is None:
                    usable -= {placed}
                    break
                output += legal
            else:
                return output
        return None

    def _in_range(
        self,
        gate: TesseraInstruction,
        others: frozenset[Placed],
        stones: dict[Placed, Gates],
        repeats: int,
        *,
        trusting: bool,
    ) -> Gates | None:
        native = self.rules.natives[gate.name]
        if not trusting and any(
            limits and not is_numeric(a) for limits, a in zip(native.ranges, gate.params)
        ):
            return None
        output: Gates = []
        for part in within_range(gate, native, repeats) or ():
            is_final = part.name in (gate.name, "global_phase")
            if (legal := [part] if is_final else self._fitted(part, others, stones, repeats)) is None:
                return None
            output += legal
        return output or None
