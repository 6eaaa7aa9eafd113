"""The one place that knows what a target may run: which operation, with which angles, where, at what error."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..ir.circuit import Angle, is_numeric
from ..ir.gates import SIGNATURES

Qubits = tuple[int, ...]
# The lowest and highest value of one angle, which are equal if it is fixed. None leaves it free.
Range = tuple[float, float] | None


@dataclass(frozen=True)
class Native:
    """One operation of a target.

    Attributes:
        name: As in the IR.
        num_qubits: None if it takes any number.
        errors: For each place where it runs, its error rate or None. The place None stands for anywhere.
        ranges: One for each angle, or none if all are free.
        is_gate: False for a measurement, reset, delay or control flow.
    """

    name: str
    num_qubits: int | None
    errors: Mapping[Qubits | None, float | None]
    ranges: tuple[Range, ...] = ()
    is_gate: bool = True

    @property
    def is_restricted(self) -> bool:
        return any(self.ranges)

    def takes(self, angles: Sequence[Angle]) -> bool:
        """As in Qiskit, a symbolic angle passes for any within bounds, but not for a fixed one."""
        return all(
            limits is None
            or (limits[0] <= angle <= limits[1] if is_numeric(angle) else limits[0] < limits[1])
            for limits, angle in zip(self.ranges, angles)
        )


class TargetRules:
    """Plain data. A rate of 1 marks a gate as dead: allowed, but to be avoided.

    Attributes:
        natives: By name.
        restricted: The names of the gates that take only some angles.
    """

    def __init__(self, natives: Iterable[Native]) -> None:
        self.natives = {native.name: native for native in natives}
        self.restricted = frozenset(name for name, native in self.natives.items() if native.is_restricted)

    @classmethod
    def of_basis(cls, names: Iterable[str], edges: Iterable[Qubits] | None = None) -> TargetRules:
        """The standard gates among `names`. Those on two qubits run along the edges, the others anywhere."""
        anywhere: dict[Qubits | None, float | None] = {None: None}
        coupled: dict[Qubits | None, float | None] = anywhere if edges is None else dict.fromkeys(edges)
        widths = {name: SIGNATURES[name][0] for name in names if name in SIGNATURES}
        return cls(Native(name, width, coupled if width == 2 else anywhere) for name, width in widths.items())

    def error(self, name: str, qubits: Sequence[int], angles: Sequence[Angle] = ()) -> float | None:
        """None if the operation may not run so, and 0 if no rate is known. Angles left out are not checked."""
        native = self.natives.get(name)
        if native is None or (native.ranges and not native.takes(angles)):
            return None
        place = tuple(qubits)
        if place in native.errors:
            return native.errors[place] or 0.0
        if None in native.errors and native.num_qubits in (None, len(place)):
            return native.errors[None] or 0.0
        return None

    def allows(self, name: str, qubits: Sequence[int], angles: Sequence[Angle] = ()) -> bool:
        return self.error(name, qubits, angles) is not None

    def is_live(self, name: str, qubits: Sequence[int], angles: Sequence[Angle] = ()) -> bool:
        error = self.error(name, qubits, angles)
        return error is not None and error < 1

    def gates_on(self, qubits: Sequence[int]) -> dict[str, float]:
        """The gates on exactly these qubits in this order, dead ones too, with their errors."""
        errors = ((name, self.error(name, qubits)) for name, native in self.natives.items() if native.is_gate)
        return {name: error for name, error in errors if error is not None}

    def known_errors(self, num_qubits: int) -> dict[Qubits | None, list[float]]:
        """Each place that has gates of this width, with those of their error rates that are known."""
        known: dict[Qubits | None, list[float]] = {}
        for native in self.natives.values():
            if native.is_gate and native.num_qubits == num_qubits:
                for place, error in native.errors.items():
                    known.setdefault(place, []).extend([] if error is None else [error])
        return known

    def live_gates(self, qubits: Sequence[int]) -> dict[str, float]:
        """Those of `gates_on` that are not dead. Some may be `restricted`, and some not standard gates."""
        return {name: error for name, error in self.gates_on(qubits).items() if error < 1}
