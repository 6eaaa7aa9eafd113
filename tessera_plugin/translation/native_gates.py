"""Translation for a device whose native gates differ from qubit to qubit and from edge to edge."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import permutations
from math import pi

from ..ir.circuit import Angle, TesseraCircuit, TesseraInstruction, is_numeric
from ..ir.gates import SIGNATURES
from .derivation import Decomposition, Placed, derive
from .lowering import substituted

Qubits = tuple[int, ...]


class NativeGates:
    """Which standard gates run where.

    Args:
        places: Gate name to the qubit tuples it runs on, or None for any.
        restricted: The gates that take only some angles.
        accepts: Whether a restricted gate takes these numeric angles.
        avoided: Native gates that a decomposition uses only when nothing else reaches: the dead ones.
    """

    def __init__(
        self,
        places: Mapping[str, frozenset[Qubits] | None],
        restricted: frozenset[str] = frozenset(),
        accepts: Callable[[str, Sequence[Angle]], bool] | None = None,
        avoided: frozenset[Placed] = frozenset(),
    ) -> None:
        self._places = {name: where for name, where in places.items() if name in SIGNATURES}
        self._restricted = restricted
        self._accepts = accepts
        self._avoided = avoided
        self._decompositions: dict[tuple[str, Qubits, frozenset[str]], Decomposition | None] = {}

    def translate(self, circuit: TesseraCircuit) -> TesseraCircuit:
        """Leaves alone what is legal, and what the rules cannot lower."""
        return substituted(circuit, self._substitute)

    def takes_angles(self, gate: TesseraInstruction) -> bool:
        return (
            gate.name not in self._restricted
            or self._accepts is None
            or self._accepts(gate.name, gate.params)
        )

    def _runs_on(self, name: str, qubits: Qubits) -> bool:
        where = self._places.get(name, frozenset())
        return where is None or qubits in where

    def _substitute(
        self, gate: TesseraInstruction, placed: Qubits, banned: frozenset[str] = frozenset()
    ) -> list[TesseraInstruction] | None:
        if gate.name not in SIGNATURES:
            return None
        native = self._runs_on(gate.name, placed)
        if native and self.takes_angles(gate) and (gate.name, placed) not in self._avoided:
            return None
        if gate.name == "global_phase":
            return [gate]
        if native and not self.takes_angles(gate):
            if gate.name == "rzz" and is_numeric(gate.params[0]):
                wrapped = _rzz_in_first_quadrant(gate)
                if all(self.takes_angles(part) for part in wrapped if part.name == "rzz"):
                    return self._legalised(wrapped, gate, placed, banned | {"rzz"})
            banned |= {gate.name}
        decomposition = self._decomposition(gate.name, placed, banned)
        if decomposition is None:
            return None
        parts = decomposition.on(gate.qubits, gate.params)
        if native and [(part.name, part.qubits) for part in parts] == [(gate.name, gate.qubits)]:
            return None
        if all(part.name not in self._restricted for part in parts):
            return parts
        # An angle that is still symbolic may later be bound out of range, so do not create such a gate.
        unsafe = {p.name for p in parts if p.name in self._restricted and not all(map(is_numeric, p.params))}
        if unsafe and (safe := self._decomposition(gate.name, placed, banned | self._restricted)):
            return safe.on(gate.qubits, gate.params)
        return self._legalised(parts, gate, placed, banned)

    def _legalised(
        self,
        parts: list[TesseraInstruction],
        whole: TesseraInstruction,
        placed: Qubits,
        banned: frozenset[str],
    ) -> list[TesseraInstruction]:
        physical = dict(zip(whole.qubits, placed))
        output = []
        for part in parts:
            replacement = self._substitute(part, tuple(physical[qubit] for qubit in part.qubits), banned)
            output += [part] if replacement is None else replacement
        return output

    def _decomposition(self, name: str, placed: Qubits, banned: frozenset[str]) -> Decomposition | None:
        key = (name, placed, banned)
        if key not in self._decompositions:
            here = {
                (native, positions): tuple(placed[i] for i in positions)
                for native in self._places.keys() - banned - {"global_phase"}
                for positions in permutations(range(len(placed)), SIGNATURES[native][0])
            }
            natives = frozenset(gate for gate, qubits in here.items() if self._runs_on(gate[0], qubits))
            live = frozenset(gate for gate in natives if (gate[0], here[gate]) not in self._avoided)
            self._decompositions[key] = derive(name, live) or derive(name, natives)
        return self._decompositions[key]


def _rzz_in_first_quadrant(gate: TesseraInstruction) -> list[TesseraInstruction]:
    """The same operator with an angle in [0, pi/2]: rzz(pi) is local, and X on one qubit flips the sign."""
    first, second = gate.qubits
    half_turns = round(gate.params[0] / pi)
    rest = gate.params[0] - half_turns * pi
    flip = [TesseraInstruction("x", [first])] if rest < 0 else []
    local = [TesseraInstruction("z", [qubit]) for qubit in (first, second)] if half_turns % 2 else []
    rzz = TesseraInstruction("rzz", [first, second], [], [min(abs(rest), pi / 2)])
    return [*flip, rzz, *flip, *local, TesseraInstruction("global_phase", [], [], [-half_turns * pi / 2])]
