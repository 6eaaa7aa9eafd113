"""Turns a device's error rates into prices, and decides which dead parts a circuit cannot do without."""

from __future__ import annotations

import math
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from statistics import median
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ..ir.circuit import TesseraInstruction, acts_on_qubits, flattened, is_interaction
from .chip import GATE_PRICE, Chip, ints
from .coupling_map import Edge, TesseraCouplingMap, undirected

_Part = TypeVar("_Part")

# A live coupler's price is capped, and a dead one costs well above the cap, within what kernels can add up.
_HIGHEST_LIVE_PRICE = 128 * GATE_PRICE
_DEAD_PRICE = 512 * GATE_PRICE


class DeadPartsWarning(UserWarning):
    """The compiled circuit uses a qubit or coupler whose error rate is 1, because nothing else fits."""


class Calibration:
    """What routing needs to know of one device. Get it with `calibration_of`, which keeps it for reuse."""

    def __init__(self, device: TesseraCouplingMap) -> None:
        self.num_qubits = device.num_qubits
        self.couplers = sorted({undirected(*edge) for edge in device.edges})
        self._broken_qubits = _dead(device.qubit_errors)
        self._broken_readouts = _dead(device.readout_errors)
        self._broken_couplers = _dead(device.edge_errors)
        self.has_dead_parts = bool(self._broken_couplers or self._broken_qubits or self._broken_readouts)
        qubits = range(device.num_qubits)
        # When every part of one kind reads as dead, that reading cannot guide any choice.
        self.dead_qubits = _unless_all(self._broken_qubits, qubits) | _unless_all(
            self._broken_readouts, qubits
        )
        broken = _unless_all(self._broken_couplers, self.couplers)
        self.dead_couplers = frozenset(
            edge for edge in self.couplers if edge in broken or not self.dead_qubits.isdisjoint(edge)
        )
        # These lead to a qubit that cannot be measured, which does no harm to one that never is.
        self.sound_couplers = frozenset(
            edge
            for edge in self.dead_couplers - broken
            if self.dead_qubits.intersection(edge).isdisjoint(self._broken_qubits)
        )
        self._gate_loss = np.array(_losses(device.qubit_errors, qubits))
        self._readout_loss = np.array(_losses(device.readout_errors, qubits))
        self._edge_loss = np.array(_losses(device.edge_errors, self.couplers))
        self._chips: dict[bool, Chip] = {}

    def chip(self, revived: Collection[Edge] = (), *, by_error: bool = True) -> Chip:
        """The whole device with its live couplers and the `revived` dead ones."""
        if revived:
            return self._priced(revived, by_error)
        if by_error not in self._chips:
            self._chips[by_error] = self._priced((), by_error)
        return self._chips[by_error]

    def warn_of_dead_parts(self, instructions: Sequence[TesseraInstruction]) -> None:
        """Warns if these instructions, on physical qubits, use anything dead."""
        if not self.has_dead_parts:
            return
        qubits: set[int] = set()
        couplers: set[Edge] = set()
        for instruction in flattened(instructions):
            if instruction.name == "delay" or not acts_on_qubits(instruction):
                continue
            broken = self._broken_readouts if instruction.clbits else self._broken_qubits
            qubits |= broken.intersection(instruction.qubits)
            if is_interaction(instruction):
                couplers.add(undirected(*instruction.qubits))
        _warn_of(qubits, couplers & self._broken_couplers)

    def _among(self, couplers: Collection[Edge]) -> NDArray[np.bool_]:
        return np.array([edge in couplers for edge in self.couplers], dtype=bool)

    def _priced(self, revived: Collection[Edge], by_error: bool) -> Chip:
        edges = ints(self.couplers).reshape(-1, 2)
        dead = self._among(self.dead_couplers)
        # Each two-qubit gate comes with about one one-qubit gate on either end.
        loss = self._edge_loss + self._gate_loss[edges].sum(axis=1)
        if not by_error:
            scale, price = 0.0, np.full(len(edges), GATE_PRICE)
        else:
            # Without any gate error to go by, readout is weighed against a gate of 0.5% error.
            loss = loss if loss.any() else np.full(len(edges), 0.005)
            known = loss[(loss > 0) & ~dead]
            scale = GATE_PRICE / (float(np.median(known)) if len(known) else 0.005)
            price = np.clip(np.rint(loss * scale), 1, _HIGHEST_LIVE_PRICE)
        price[dead & ~self._among(self.sound_couplers)] = _DEAD_PRICE
        kept = ~dead | self._among(revived)
        gate_price = np.minimum(self._gate_loss * scale, _HIGHEST_LIVE_PRICE)
        readout_price = np.minimum(self._readout_loss * scale, _DEAD_PRICE)
        gate_price[list(self._broken_qubits & self.dead_qubits)] = _DEAD_PRICE
        readout_price[list(self.dead_qubits)] = 8 * _DEAD_PRICE
        return Chip(ints(range(self.num_qubits)), edges[kept], ints(price[kept]), gate_price, readout_price)


_CALIBRATIONS: WeakKeyDictionary[TesseraCouplingMap, Calibration] = WeakKeyDictionary()


def calibration_of(device: TesseraCouplingMap) -> Calibration:
    if (calibration := _CALIBRATIONS.get(device)) is None:
        calibration = _CALIBRATIONS[device] = Calibration(device)
    return calibration


def _warn_of(qubits: Collection[int], couplers: Collection[Edge]) -> None:
    parts = [
        f"{kind} {', '.join(map(str, sorted(found)))}"
        for kind, found in (("qubits", qubits), ("couplers", couplers))
        if found
    ]
    if parts:
        message = f"The circuit could not be kept off the device's dead parts; it uses {' and '.join(parts)}."
        warnings.warn(message, DeadPartsWarning, stacklevel=2)


def _dead(rates: Mapping[_Part, float]) -> frozenset[_Part]:
    return frozenset(part for part, rate in rates.items() if rate >= 1)


def _unless_all(dead: frozenset[_Part], parts: Collection[_Part]) -> frozenset[_Part]:
    return dead if len(dead) < len(parts) else frozenset()


def _losses(rates: Mapping[_Part, float], parts: Iterable[_Part]) -> list[float]:
    """-ln(1 - e) for each part; the median stands in where the rate is unknown or the part is dead."""
    known = {part: -math.log1p(-rate) for part, rate in rates.items() if rate < 1}
    typical = median(known.values()) if known else 0.0
    return [known.get(part, typical) for part in parts]
