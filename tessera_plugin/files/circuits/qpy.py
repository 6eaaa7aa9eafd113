"""QPY, Qiskit's binary format, in and out. It holds the layout itself."""

from __future__ import annotations

import io
import struct
from pathlib import Path

from qiskit import QuantumCircuit, qpy

from ..problems import InputError, describe
from .sizes import check_size
from .steps import has_timed_delay

# Magic, format version, Qiskit version, number of circuits.
_FILE_HEADER = struct.Struct("!6xB3xQ")
# Name length, type and length of the global phase, number of qubits, number of classical bits.
_CIRCUIT_HEADER = struct.Struct("!5xII")
_VERSIONS_WITH_THIS_HEADER = range(10, 19)
_FIRST_VERSION_WITH_OFFSETS = 16


def parse(content: bytes, path: Path) -> QuantumCircuit:
    try:
        _check_headers(content, path)
        (circuit,) = qpy.load(io.BytesIO(content))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Damaged data can make the Rust reader panic, which is not an Exception.
        raise InputError(f"{path}: cannot read this QPY file: {describe(error)}") from None
    check_size(path, qubits=circuit.num_qubits, clbits=circuit.num_clbits)
    return circuit


def _check_headers(content: bytes, path: Path) -> None:
    version, num_circuits = _FILE_HEADER.unpack_from(content)
    if num_circuits != 1:
        raise InputError(f"{path}: the file holds {num_circuits} circuits; save one to a file")
    if version in _VERSIONS_WITH_THIS_HEADER:
        # Two bytes give the symbolic encoding and the program type.
        start = _FILE_HEADER.size + 2
        if version >= _FIRST_VERSION_WITH_OFFSETS:
            (start,) = struct.unpack_from("!Q", content, start)
        qubits, clbits = _CIRCUIT_HEADER.unpack_from(content, start)
        check_size(path, qubits=qubits, clbits=clbits)


def dumps(circuit: QuantumCircuit) -> bytes:
    if has_timed_delay(circuit) and not _keeps_delay_units():
        raise InputError("this Qiskit's QPY holds delays in dt only; use --format qasm3")
    return _dump(circuit)


def _keeps_delay_units() -> bool:
    """Qiskit 2.6 saves a delay's number without its unit, so that 20 ns comes back as 20 dt."""
    probe = QuantumCircuit(1)
    probe.delay(20, 0, unit="ns")
    return has_timed_delay(qpy.load(io.BytesIO(_dump(probe)))[0])


def _dump(circuit: QuantumCircuit) -> bytes:
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    return stream.getvalue()
