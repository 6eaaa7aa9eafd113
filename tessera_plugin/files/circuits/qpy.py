"""QPY, Qiskit's binary format, in and out. It holds the layout itself."""

from __future__ import annotations

import io
import math
import struct
from pathlib import Path

from qiskit import QuantumCircuit, qpy

from ..problems import FormatError, InputError, describe
from .sizes import check_size
from .steps import all_steps, has_timed_delay

# Magic, format version, Qiskit version, number of circuits.
_FILE_HEADER = struct.Struct("!6xB3xQ")
# Name length, type and length of the global phase, number of qubits, number of classical bits.
_CIRCUIT_HEADER = struct.Struct("!5xII")
_VERSIONS_WITH_THIS_HEADER = range(10, 19)
_FIRST_VERSION_WITH_OFFSETS = 16


def parse(content: bytes, path: Path) -> QuantumCircuit:
    try:
        _check_headers(content)
        (circuit,) = qpy.load(io.BytesIO(content))
        check_size(qubits=circuit.num_qubits, clbits=circuit.num_clbits)
        _check_angles(circuit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Damaged data can make the Rust reader panic, which is not an Exception.
        raise InputError(f"{path}: cannot read this QPY file: {describe(error)}") from None
    return circuit


def _check_angles(circuit: QuantumCircuit) -> None:
    """The transpiler would drop an infinite angle, or panic on it."""
    for step in all_steps(circuit):
        if any(isinstance(value, float) and not math.isfinite(value) for value in step.params):
            raise InputError(f"a gate has the parameters {step.params}, which are not finite")


def _check_headers(content: bytes) -> None:
    version, num_circuits = _FILE_HEADER.unpack_from(content)
    if num_circuits != 1:
        raise InputError(f"the file holds {num_circuits} circuits; save one to a file")
    if version in _VERSIONS_WITH_THIS_HEADER:
        # Two bytes give the symbolic encoding and the program type.
        start = _FILE_HEADER.size + 2
        if version >= _FIRST_VERSION_WITH_OFFSETS:
            (start,) = struct.unpack_from("!Q", content, start)
        qubits, clbits = _CIRCUIT_HEADER.unpack_from(content, start)
        check_size(qubits=qubits, clbits=clbits)


def dumps(circuit: QuantumCircuit) -> bytes:
    if has_timed_delay(circuit) and not _keeps_delay_units():
        raise FormatError("this Qiskit's QPY holds delays in dt only", "qasm3")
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
