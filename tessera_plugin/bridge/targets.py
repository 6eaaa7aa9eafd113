"""Converts Qiskit's `Target` and `CouplingMap` to Tessera's `TargetRules` and `TesseraCouplingMap`.

It also works out which rewrites a router may make for a target. An error rate of 1 marks a qubit, coupler or
gate as dead, which keeps the searches away from it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import repeat
from statistics import median
from typing import Any

from qiskit.circuit import Gate, Instruction, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManagerConfig, Target

from ..device.coupling_map import Edge, TesseraCouplingMap, undirected
from ..device.rules import NativeOperation, Range, TargetRules
from ..device.timing import Timing, compute_idle_rates
from ..ir.circuit import is_numeric
from ..ir.gates import SIGNATURES
from ..search.options import AllowedRewrites
from ..translation.derivation import derive
from ..translation.native_gates import NativeGates
from .reading import CUSTOM_PREFIX
from .writing import GATE_CLASSES

# With one of these, a CX costs one gate and Qiskit can synthesize any two-qubit unitary.
_CX_EQUIVALENTS = frozenset({"cx", "cz", "ecr", "rxx", "rzz"})


def get_target_and_map(device: Any) -> tuple[Target | None, CouplingMap | TesseraCouplingMap | None]:
    """Return the target and the coupling map of a backend, `Target` or coupling map. Either may be None."""
    if isinstance(device, (CouplingMap, TesseraCouplingMap)):
        return None, device
    target = getattr(device, "target", device)
    if not isinstance(target, Target):
        raise TypeError(f"A device is a backend, Target, CouplingMap or TesseraCouplingMap, not {device!r}.")
    return target, target.build_coupling_map()


def has_operations(target: Target | None) -> bool:
    """Return whether the target lists any operation.

    The `Target` that stands in for a bare coupling map has none, and claims to support everything.
    """
    return target is not None and len(target.operation_names) > 0


def get_configured_target(config: PassManagerConfig) -> Target | None:
    """Return the config's target, or one made of its basis and coupling map, or None if it names no operations."""
    if has_operations(config.target):
        return config.target
    if not config.basis_gates:
        return None
    coupling_map = config.coupling_map
    target = Target(num_qubits=_get_width(coupling_map) if coupling_map else None)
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


def get_configured_map(config: PassManagerConfig) -> CouplingMap | None:
    if config.coupling_map is None and config.target is not None:
        return config.target.build_coupling_map()
    return config.coupling_map


def _get_width(coupling_map: CouplingMap) -> int:
    """Return the highest qubit plus one, which exceeds the map's size if the numbering has gaps."""
    return int(max(coupling_map.physical_qubits, default=-1)) + 1


def to_target_rules(target: Target) -> TargetRules:
    """Return the target's operations, error rates and angle bounds as plain data."""
    bounds_of, natives = _read_angle_bounds(target), []
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        errors = {qubits: _read_error_rate(properties) for qubits, properties in target[name].items()}
        if isinstance(operation, type):
            width, ranges, is_gate = SIGNATURES.get(name, (None,))[0], [], issubclass(operation, Gate)
        else:
            width, is_gate = operation.num_qubits, isinstance(operation, Gate)
            bounds = bounds_of.get(name) or repeat(None)
            ranges = [
                _read_angle_range(angle, bound) for angle, bound in zip(operation.params, bounds) if is_gate
            ]
        for alias in _get_ir_names(name, operation):
            natives.append(
                NativeOperation(alias, width, errors, tuple(ranges) if any(ranges) else (), is_gate)
            )
    return TargetRules(natives, _read_timing(target))


def _read_angle_bounds(target: Target) -> dict[str, Any]:
    """Return the bounds on the angles of each gate that has any. Qiskit gives them away only in its pickled state."""
    if not target.has_angle_bounds():
        return {}
    state = target.__getstate__()["base"]
    if "angle_bounds" in state:  # Qiskit 2.4
        return state["angle_bounds"]
    return {
        name: state["gate_map"][name]["angle_bounds"] for name in target if target.gate_has_angle_bounds(name)
    }


def _read_timing(target: Target) -> Timing | None:
    if not target.qubit_properties:
        return None
    durations: dict[int | str, list[float]] = {1: [], 2: [], "measure": []}
    for name in target.operation_names:
        kind = name if name == "measure" else SIGNATURES.get(name, (0,))[0]
        if kind in durations:
            given = (getattr(properties, "duration", None) for properties in target[name].values())
            durations[kind] += [duration for duration in given if duration and 0 < duration < math.inf]
    pulse, gate, readout = (median(each or [0.0]) for each in durations.values())
    return Timing.from_times(gate, pulse, readout, read_idle_rates(target))


def read_idle_rates(target: Target) -> list[float]:
    """Return the infidelity that each qubit gains in a second of idling, or an empty list if the target cannot say."""
    qubits = target.qubit_properties or ()
    return compute_idle_rates([(getattr(each, "t1", None), getattr(each, "t2", None)) for each in qubits])


def _read_error_rate(properties: InstructionProperties | None) -> float | None:
    error = getattr(properties, "error", None)
    return None if error is None or math.isnan(error) else float(error)


def _read_angle_range(angle: Any, bound: Sequence[float] | None) -> Range:
    if is_numeric(angle):
        return float(angle), float(angle)
    return None if bound is None else (bound[0], bound[1])


def _get_ir_names(name: str, operation: Any) -> list[str]:
    """Return the names, in Tessera's circuits, of the instructions that this operation of a target admits.

    A target goes by name, so its own gate called "cz" admits both itself and the standard one.
    """
    kind = operation if isinstance(operation, type) else getattr(operation, "base_class", None)
    if name == "mcx" and kind is GATE_CLASSES["c3x"]:
        return ["c3x", name]
    if name not in SIGNATURES:
        return [name]
    if name in ("cnot", "c3x"):  # Only the IR has standard gates of these names.
        return [CUSTOM_PREFIX + name]
    return [name] if kind is GATE_CLASSES[name] else [name, CUSTOM_PREFIX + name]


def to_device(
    coupling_map: CouplingMap | TesseraCouplingMap,
    rules: TargetRules | None = None,
    target_width: int | None = None,
    *,
    tessera_translates: bool = False,
) -> TesseraCouplingMap:
    """Return the coupling map as a `TesseraCouplingMap`, with the error rates of `rules`.

    Args:
        target_width: The target's number of qubits, which may exceed the map's.
        tessera_translates: Tessera's translation follows. Qiskit's would use a dead gate even beside a live
            one.
    """
    if isinstance(coupling_map, TesseraCouplingMap):
        return coupling_map
    edges: list[Edge] = list(coupling_map.get_edges())
    width = max(_get_width(coupling_map), target_width or 0)
    gaps = dict.fromkeys(set(range(_get_width(coupling_map))) - set(coupling_map.physical_qubits), 1.0)
    if rules is None or not rules.natives:
        return TesseraCouplingMap(width, edges, qubit_errors=gaps)
    two_qubit = rules.get_known_errors(2)
    if two_qubit and None not in two_qubit:
        # A map given beside a Target may narrow it, but cannot add couplers that the Target lacks.
        supported = {undirected(*edge) for edge in two_qubit if edge is not None}
        if not supported.issuperset(undirected(*edge) for edge in edges):
            edges, width, gaps = sorted(supported), target_width or width, {}
    edge_errors = {}
    for a, b in edges:
        rates = [*two_qubit.get((a, b), ()), *two_qubit.get((b, a), ())]
        has_live_gate = rules.get_live_gates((a, b)) or rules.get_live_gates((b, a))
        live = [rate for rate in rates if rate < 1]
        is_dead = len(live) < len(rates) and not (tessera_translates and has_live_gate)
        edge_errors[a, b] = 1.0 if is_dead else min(live, default=None)
    readout = rules.natives.get("measure")
    return TesseraCouplingMap(
        width,
        edges,
        edge_errors,
        qubit_errors=_compute_qubit_errors(rules, width) | gaps,
        readout_errors={
            qubit: readout.errors.get((qubit,)) if rules.allows("measure", (qubit,)) else 1.0
            for qubit in range(width)
            if readout is not None
        },
        _timing=rules.timing,
    )


def _compute_qubit_errors(rules: TargetRules, width: int) -> dict[int, float | None]:
    """Return the error rate of each qubit's worst gate, or 1 if its gates cannot do what the others' can."""
    translator, rates, qubits = NativeGates(rules), rules.get_known_errors(1), range(width)
    usable = set(filter(translator.is_universal_on, qubits)) or {
        q for q in qubits if rules.get_gates_on((q,))
    }
    return {q: max(rates.get((q,), ()), default=None) if q in usable or not usable else 1.0 for q in qubits}


def find_allowed_rewrites(
    rules: TargetRules, level: int, *, tessera_translates: bool = False
) -> AllowedRewrites:
    """Return the rewrites whose output the translation stage is sure to handle, and that pay off in this basis.

    Qiskit's translation and synthesis go by a gate's name, whatever angles the target allows it.
    """
    names = frozenset(rules.natives) & frozenset(SIGNATURES)
    restricted_widths = (
        set() if tessera_translates else {SIGNATURES[name][0] for name in rules.restricted & names}
    )
    is_universal = derive("u", names) is not None and 1 not in restricted_widths
    is_swap_made_of_cx = is_universal and "swap" not in names and not names.isdisjoint(_CX_EQUIVALENTS)
    # From level 2, Qiskit synthesizes blocks anyway.
    min_level = 2 if restricted_widths else 1
    return AllowedRewrites(
        reorder=True,
        change_frames=is_universal,
        fuse=is_swap_made_of_cx,
        synthesize=is_swap_made_of_cx and level >= min_level,
        elide=is_swap_made_of_cx and level >= min_level,
    )
