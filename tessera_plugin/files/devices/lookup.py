"""Finds the device that a name, a file or one of Qiskit's objects describes."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import Any

from ..errors import InputError, format_suggestion, require_extra
from .device import Device, build_target
from .json_file import read_device
from .shapes import SHAPES, generate_device


def as_device(device: Any) -> Device:
    """Return the device for a name, a path, a backend, a `Target` or a coupling map."""
    if isinstance(device, (str, os.PathLike)):
        return find_device(os.fspath(device), stacklevel=4)

    from ...bridge.targets import get_target_and_map, to_device
    from ...device.coupling_map import undirected

    target, coupling_map = get_target_and_map(device)
    if target is not None:
        return Device(str(getattr(device, "name", None) or target.description or "the target"), target)
    chip = to_device(coupling_map)
    qubits = range(chip.num_qubits)
    target = build_target(
        chip.num_qubits,
        {edge: chip.edge_errors.get(undirected(a, b)) for a, b in chip.edges for edge in ((a, b), (b, a))},
        gate_errors=[chip.qubit_errors.get(qubit) for qubit in qubits],
        readout_errors=[chip.readout_errors.get(qubit) for qubit in qubits],
    )
    return Device("the coupling map", target)


def find_device(name: str, *, stacklevel: int = 3) -> Device:
    """Return the device that `name` stands for: a JSON file, a shape, an IBM snapshot or a registered backend."""
    if name.lower().endswith(".json"):
        return read_device(Path(name))
    if ":" in name or name.lower() in SHAPES:
        return generate_device(name)
    if name.lower().startswith("fake"):
        return _load_snapshot(name, "fake_")

    from ...translation.backends import list_backends

    registered = {known.lower(): known for known in list_backends()}
    if name.lower() in registered:
        return _load_registered(name, registered[name.lower()])
    if prefix := re.match("ibmq?_", name.lower()):
        device = _load_snapshot(name, prefix[0])
        # The name looks like that of a live device.
        warnings.warn(
            f"'{name}' is an offline snapshot of {device.snapshot_date}, not the live device",
            stacklevel=stacklevel,
        )
        return device
    hint = format_suggestion(name.lower(), [*registered, *(shape.example for shape in SHAPES.values())])
    raise InputError(f"unknown device '{name}'{hint}; see 'tessera list'")


def list_snapshot_backends() -> dict[str, Any]:
    """Return the classes of IBM's calibration snapshots by name. Instantiating them all would take seconds."""
    from qiskit_ibm_runtime import fake_provider

    members = (getattr(fake_provider, name) for name in dir(fake_provider))
    return {member.backend_name: member for member in members if getattr(member, "backend_name", None)}


def _load_snapshot(name: str, prefix: str) -> Device:
    """Return the snapshot whose name, with this prefix in place of "fake_", is `name`."""
    require_extra("ibm", needed_by=f"device '{name}'")
    backends = {known.replace("fake_", prefix): each for known, each in list_snapshot_backends().items()}
    if name.lower() not in backends:
        raise InputError(
            f"unknown device '{name}'{format_suggestion(name.lower(), backends)}; see 'tessera list'"
        )
    backend = backends[name.lower()]()
    return Device(name, backend.target, snapshot_date=f"{backend.properties().last_update_date:%Y-%m-%d}")


def _load_registered(name: str, registered_name: str) -> Device:
    from ...translation.backends import get_backend

    backend = get_backend(registered_name)
    coupling_map = backend.coupling_map
    target = build_target(coupling_map.num_qubits, dict.fromkeys(coupling_map.edges), backend.basis_gates)
    return Device(name, target)
