"""Translation for a target whose native gates differ from qubit to qubit and from coupler to coupler.

A gate is legal if the target supports it on its qubits with its angles, and live if its error rate is also
below 1. A restricted gate takes only fixed or bounded angles. On a target with such gates, a decomposition may
go through an intermediate gate (`sx`, `sxdg`, `h` or `cx`) that is not native itself, but can be built from
native gates within their ranges.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import permutations

from ..device.rules import Qubits, TargetRules
from ..ir.circuit import TesseraCircuit, TesseraInstruction, is_numeric
from ..ir.gates import SIGNATURES
from ..ir.products_kernel import exchange_qubits
from .angle_ranges import rewrite_within_range
from .derivation import PlacedGate, derive
from .lowering import substitute_instructions

Gates = list[TesseraInstruction]

# With these and a free rotation, the rules reach every gate. A gate of fixed angle can often make one.
_INTERMEDIATE_GATES = (
    *((name, (position,)) for name in ("sx", "sxdg", "h") for position in (0, 1)),
    *(("cx", positions) for positions in ((0, 1), (1, 0))),
)
_MAX_REPEATS = 64


class NativeGates:
    """Rewrites standard gates in those that a target supports, and in live ones where it can."""

    def __init__(self, rules: TargetRules) -> None:
        self.rules = rules
        self._natives: dict[tuple[Qubits, bool], frozenset[PlacedGate]] = {}
        self._intermediates: dict[tuple[Qubits, bool], dict[PlacedGate, Gates]] = {}

    def translate(self, circuit: TesseraCircuit, only: Collection[str] | None = None) -> TesseraCircuit:
        """Return the translated circuit. A gate that the rules cannot lower stays as it is.

        If `only` is given, just the unlabelled gates with those names are translated.
        """
        if only is None:
            return substitute_instructions(circuit, self._substitute)
        return self.translate_where(circuit, lambda gate: gate.name in only and gate.label is None)

    def translate_where(
        self, circuit: TesseraCircuit, is_chosen: Callable[[TesseraInstruction], bool]
    ) -> TesseraCircuit:
        """Return the circuit with just the chosen gates translated."""
        return substitute_instructions(
            circuit, lambda gate, placed: self._substitute(gate, placed) if is_chosen(gate) else None
        )

    def is_universal_on(self, qubit: int) -> bool:
        """Return whether the live gates of this qubit can make any one-qubit gate."""
        return self._lower(TesseraInstruction("u", [0], [], [1.0, 2.0, 3.0]), (qubit,), live=True) is not None

    def _substitute(self, gate: TesseraInstruction, placed: Qubits) -> Gates | None:
        rules, name = self.rules, gate.name
        if name == "global_phase":
            return [gate]
        if rules.is_live(name, placed, gate.params):
            return None
        if gate.matrix is not None and len(placed) == 2 and rules.is_live(name, placed[::-1]):
            return [replace(gate, qubits=gate.qubits[::-1], matrix=exchange_qubits(gate.matrix))]
        if name not in SIGNATURES:
            return None
        local = gate.on(list(range(len(placed))))
        parts = self._lower(local, placed, live=True)
        if parts is None and not rules.allows(name, placed, gate.params):
            parts = self._lower(local, placed, live=False)
        for part in parts or ():
            part.qubits = [gate.qubits[position] for position in part.qubits]
            part.label = gate.label  # As Qiskit's translator does, so that a noise model still finds it.
        return parts

    def _lower(self, gate: TesseraInstruction, placed: Qubits, *, live: bool) -> Gates | None:
        """Return new native gates that make `gate`, or None. Like `gate`, they name positions in `placed`."""
        natives = self._get_natives_on(placed, live)
        if not self.rules.restricted:
            decomposition = derive(gate.name, natives)
            return None if decomposition is None else decomposition.on(gate.qubits, gate.params)
        if (placed, live) not in self._intermediates:
            self._intermediates[placed, live] = self._build_intermediates(natives, len(placed))
        intermediates = self._intermediates[placed, live]
        # An angle that is still symbolic may later be bound out of range, so first try to create no such gate.
        for max_repeats, allow_symbolic in ((1, False), (1, True), (_MAX_REPEATS, True)):
            parts = self._decompose_within_ranges(
                gate, natives, intermediates, max_repeats, allow_symbolic=allow_symbolic
            )
            if parts is not None:
                return [part.on(part.qubits) for part in parts]
        return None

    def _get_natives_on(self, placed: Qubits, live: bool) -> frozenset[PlacedGate]:
        if (placed, live) not in self._natives:
            get_gates_on = self.rules.get_live_gates if live else self.rules.get_gates_on
            self._natives[placed, live] = frozenset(
                (name, positions)
                for width in range(1, len(placed) + 1)
                for positions in permutations(range(len(placed)), width)
                for name in get_gates_on([placed[position] for position in positions])
                if SIGNATURES.get(name, (0,))[0] == width
            )
        return self._natives[placed, live]

    def _build_intermediates(self, natives: frozenset[PlacedGate], width: int) -> dict[PlacedGate, Gates]:
        """Return a decomposition of each intermediate gate that can be built, perhaps from those before it."""
        intermediates: dict[PlacedGate, Gates] = {}
        for max_repeats in (1, 1, _MAX_REPEATS):
            for name, positions in _INTERMEDIATE_GATES:
                if max(positions) < width and (name, positions) not in natives | intermediates.keys():
                    gate = TesseraInstruction(name, list(positions))
                    parts = self._decompose_within_ranges(gate, natives, intermediates, max_repeats)
                    if parts is not None:
                        intermediates[name, positions] = parts
        return intermediates

    def _decompose_within_ranges(
        self,
        gate: TesseraInstruction,
        natives: frozenset[PlacedGate],
        intermediates: dict[PlacedGate, Gates],
        max_repeats: int,
        *,
        allow_symbolic: bool = False,
    ) -> Gates | None:
        """Return the cheapest decomposition whose angles are all in range, or None.

        A native gate whose angles cannot be brought into range is ruled out, and the search is run again. Only
        with `allow_symbolic` may a bounded angle be symbolic.
        """
        usable, name, positions = natives, gate.name, tuple(gate.qubits)
        while decomposition := derive(name, usable, positions) or derive(
            name, usable.union(intermediates), positions
        ):
            output: Gates = []
            for part in decomposition.on(range(4), gate.params):
                placed = (part.name, tuple(part.qubits))
                legal: Gates | None = intermediates.get(placed, [part])
                if part.name in self.rules.restricted:
                    legal = self._bring_into_range(
                        part, usable - {placed}, intermediates, max_repeats, allow_symbolic=allow_symbolic
                    )
                if legal is None:
                    usable -= {placed}
                    break
                output += legal
            else:
                return output
        return None

    def _bring_into_range(
        self,
        gate: TesseraInstruction,
        others: frozenset[PlacedGate],
        intermediates: dict[PlacedGate, Gates],
        max_repeats: int,
        *,
        allow_symbolic: bool,
    ) -> Gates | None:
        """Return a restricted gate as legal copies of itself, with any corrections written in `others`, or None."""
        native = self.rules.natives[gate.name]
        if not allow_symbolic and any(
            limits and not is_numeric(a) for limits, a in zip(native.ranges, gate.params)
        ):
            return None
        output: Gates = []
        for part in rewrite_within_range(gate, native, max_repeats) or ():
            is_final = part.name in (gate.name, "global_phase")
            legal = (
                [part]
                if is_final
                else self._decompose_within_ranges(part, others, intermediates, max_repeats)
            )
            if legal is None:
                return None
            output += legal
        return output or None
