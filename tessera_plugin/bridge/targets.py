"""Copies what Tessera needs from a Target into plain data."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import repeat
from typing import Any

from qiskit.circuit import Gate, Instruction, ParameterExpression, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManagerConfig, Target

from ..device.coupling_map import Edge, TesseraCouplingMap, undirected
from ..device.rules import Native, Range, TargetRules
from ..ir.circuit import Angle, is_numeric
from ..ir.gates import SIGNATURES
from ..search.options import Liberties
from ..translation.derivation import derive
from ..translation.native_gates import NativeGates, Qubits
from .reading import IMPOSTOR_PREFIX
from .writing import GATE_CLASSES

# With one of these, a CX costs one gate and Qiskit can synthesise any two-qubit unitary.
_CX_EQUIVALENTS = frozenset({"cx", "cz", "ecr", "rxx", "rzz"})


def target_and_map(device: Any) -> tuple[Target | None, CouplingMap | TesseraCouplingMap | None]:
    """Tells apart the ways in which a user may name a device."""
    if isinstance(device, (CouplingMap, TesseraCouplingMap)):
        return None, device
    target = getattr(device, "target", device)
    if not isinstance(target, Target):
        raise TypeError(f"A device is a backend, Target, CouplingMap or TesseraCouplingMap, not {device!r}.")
    return target, target.build_coupling_map()


def has_operations(target: Target | None) -> bool:
    """The Target that stands in for a bare coupling map has none, and claims to support everything."""
    return target is not None and len(target.operation_names) > 0


def configured_target(config: PassManagerConfig) -> Target | None:
    """The config's own, or one made of its basis and coupling map. None if it has no operations at all."""
    if has_operations(config.target):
        return config.target
    if not config.basis_gates:
        return None
    coupling_map = config.coupling_map
    target = Target(num_qubits=_width_of(coupling_map) if coupling_map else None)
    known = get_standard_gate_name_mapping()
    # Qiskit takes the last three for granted in a bare basis.
    for name in dict.fromkeys([*config.basis_gates, "measure", "reset", "delay"]):
        if name not in known:
            target.add_instruction(get_control_flow_name_mapping().get(name, Instruction), name=name)
        elif coupling_map and known[name].num_qubits == 2:
            target.add_instruction(known[name], dict.fromkeys(coupling_map.get_edges()))
        else:
            target.add_instruction(known[name])
    return target


def _width_of(coupling_map: CouplingMap) -> int:
    """More than its size, if the numbering has gaps."""
    return int(max(coupling_map.physical_qubits, default=-1)) + 1


def rules_of(target: Target) -> TargetRules:
    # Qiskit answers whether an angle is within bounds, but gives the bounds away only in its pickled state.
    states = target.__getstate__()["base"]["gate_map"] if target.has_angle_bounds() else {}
    natives = []
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        errors = {qubits: _known_rate(properties) for qubits, properties in target[name].items()}
        if isinstance(operation, type):
            width, ranges, is_gate = SIGNATURES.get(name, (None,))[0], [], issubclass(operation, Gate)
        else:
            width, is_gate = operation.num_qubits, isinstance(operation, Gate)
            bounds = states.get(name, {}).get("angle_bounds") or repeat(None)
            ranges = [_range(angle, bound) for angle, bound in zip(operation.params, bounds) if is_gate]
        for alias in _names_in_ir(name, operation):
            natives.append(Native(alias, width, errors, tuple(ranges) if any(ranges) else (), is_gate))
    return TargetRules(natives)


def _known_rate(properties: InstructionProperties | None) -> float | None:
    error = getattr(properties, "error", None)
    return None if error is None or math.isnan(error) else float(error)


def _range(angle: Any, bound: Sequence[float] | None) -> Range:
    if is_numeric(angle):
        return float(angle), float(angle)
    return None if bound is None else (bound[0], bound[1])


def _names_in_ir(name: str, operation: Any) -> list[str]:
    """A target goes by name: its own gate called "cz" admits both itself and the standard one."""
    kind = operation if isinstance(operation, type) else getattr(operation, "base_class", None)
    if name == "mcx" and kind is GATE_CLASSES["c3x"]:
        return ["c3x", name]
    if name not in SIGNATURES:
        return [name]
    if name in ("cnot", "c3x"):  # Only the IR has standard gates of these names.
        return [IMPOSTOR_PREFIX + name]
    return [name] if kind is GATE_CLASSES[name] else [name, IMPOSTOR_PREFIX + name]


def device_of(target: Target | None, coupling_map: CouplingMap | TesseraCouplingMap) -> TesseraCouplingMap:
    if isinstance(coupling_map, TesseraCouplingMap):
        return coupling_map
    edges: list[Edge] = list(coupling_map.get_edges())
    width = max(coupling_map.size(), getattr(target, "num_qubits", None) or 0)
    if target is None or not has_operations(target):
        return TesseraCouplingMap(width, edges)
    two_qubit, one_qubit, readout = _rates(target, 2), _rates(target, 1), _rates(target, 1, "measure")
    if two_qubit and None not in two_qubit:
        # A map given beside a Target may narrow it, but cannot add couplers that the Target lacks.
        supported = {undirected(*edge) for edge in two_qubit if edge is not None}
        if not supported.issuperset(undirected(*edge) for edge in edges):
            edges, width = sorted(supported), target.num_qubits
    couplers = {undirected(*edge) for edge in edges}
    edge_errors = {
        (edge[0], edge[1]): min(rates)
        for edge, rates in two_qubit.items()
        if edge is not None and rates and undirected(*edge) in couplers
    }
    return TesseraCouplingMap(
        width,
        edges,
        edge_errors,
        qubit_errors=_worst_by_qubit(one_qubit, width),
        readout_errors=_worst_by_qubit(readout, width),
    )


def _rates(target: Target, num_qubits: int, only: str | None = None) -> dict[Qubits | None, list[float]]:
    """Where the gates of this width run, or one named operation, with the error rates that are known there."""
    rates: dict[Qubits | None, list[float]] = {}
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if name == only or (
            only is None and isinstance(operation, Gate) and operation.num_qubits == num_qubits
        ):
            for qubits, error in _errors(target, name):
                rates.setdefault(qubits, []).extend([] if error is None or math.isnan(error) else [error])
    return rates


def _errors(target: Target, name: str) -> Iterator[tuple[Qubits | None, float | None]]:
    for qubits, properties in target[name].items():
        yield qubits, getattr(properties, "error", None)


def _worst_by_qubit(rates: dict[Qubits | None, list[float]], width: int) -> dict[int, float | None]:
    """A qubit that lacks what the others have is as good as dead."""
    if not rates or None in rates:
        return {}
    return {qubit: max(rates.get((qubit,), [1.0]), default=None) for qubit in range(width)}


def liberties_for(basis: Collection[str], level: int) -> Liberties:
    """The rewrites whose output the translation stage is sure to handle, and that make this basis cheaper."""
    natives = frozenset(basis) & frozenset(SIGNATURES)
    is_universal = derive("u", natives) is not None
    pays_for_swaps = is_universal and "swap" not in natives and not natives.isdisjoint(_CX_EQUIVALENTS)
    return Liberties(
        reorder=True, change_frames=is_universal, fuse=pays_for_swaps, synthesize=pays_for_swaps and level > 0
    )


def native_gates_of(target: Target) -> NativeGates:
    places: dict[str, frozenset[Qubits] | None] = {}
    restricted, dead = set(), set()
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if name not in SIGNATURES or getattr(operation, "base_class", None) is not GATE_CLASSES[name]:
            continue
        errors = dict(_errors(target, name))
        places[name] = (
            None if None in errors else frozenset(qubits for qubits in errors if qubits is not None)
        )
        dead |= {
            (name, qubits) for qubits, error in errors.items() if qubits and len(qubits) > 1 and error == 1
        }
        is_fixed = not all(isinstance(angle, ParameterExpression) for angle in operation.params)
        if is_fixed or target.gate_has_angle_bounds(name):
            restricted.add(name)
    return NativeGates(places, frozenset(restricted), _AngleCheck(target), frozenset(dead))


class _AngleCheck:
    def __init__(self, target: Target) -> None:
        self._target = target

    def __call__(self, name: str, angles: Sequence[Angle]) -> bool:
        return self._target.instruction_supported(name, parameters=list(angles))
