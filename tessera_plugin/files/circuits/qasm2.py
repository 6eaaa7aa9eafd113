"""OpenQASM 2, in and out."""

from __future__ import annotations

import re
from dataclasses import replace

from qiskit import qasm2
from qiskit.circuit import CircuitInstruction, ClassicalRegister, IfElseOp, QuantumCircuit

from ..problems import InputError
from .clbits import with_registers_in_bit_order
from .defined_gates import rename_defined_gates, restore_standard_gates, with_original_names
from .qasm_source import QasmSource
from .sizes import check_size
from .steps import has_timed_delay

_REGISTER = re.compile(r"\b(?P<kind>[qc])reg\s+(?P<name>\w+)\s*\[\s*(?P<size>\d+)")
_OPAQUE = re.compile(r"\bopaque\s+(?P<name>\w+)\s*(?:\([\w\s,]*\))?\s*\w+(?:\s*,\s*\w+)*\s*;")
_POSITION = re.compile(r"<input>:(?P<line>\d+),\d+: ")

# The parser panics on an index past 64 bits.
_HUGE_INDEX = re.compile(r"\[\s*(?P<value>\d{20,})")


def parse(source: QasmSource) -> QuantumCircuit:
    code, older_gates = _supply_older_gates(rename_defined_gates(source.text), _check_registers(source))
    try:
        circuit = qasm2.loads(
            code,
            include_path=(),
            custom_instructions=older_gates,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2Error as error:
        position = _POSITION.match(error.message)
        where = source.locate_line(int(position["line"])) if position else source.path
        raise InputError(f"{where}: {with_original_names(_POSITION.sub('', error.message))}") from None
    return restore_standard_gates(circuit)


def _supply_older_gates(code: str, register_names: set[str]) -> tuple[str, list[qasm2.CustomInstruction]]:
    """The code to parse, and those gates of Qiskit's older qelib1.inc (swap, rzz...) with free names."""
    gates = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in register_names}

    # Qiskit counts a supplied gate twice if it is also declared opaque, as its own exports declare `delay`,
    # and then takes every gate defined later for another.
    def drop_if_supplied(declaration: re.Match[str]) -> str:
        name = declaration["name"]
        if name not in gates:
            return declaration.group()
        gates[name] = replace(gates[name], builtin=True)
        return "\n" * declaration.group().count("\n")

    return _OPAQUE.sub(drop_if_supplied, code), list(gates.values())


def _check_registers(source: QasmSource) -> set[str]:
    """Refuse absurd sizes, and return the names of the registers."""
    names = set()
    totals = {"q": 0.0, "c": 0.0}
    for register in _REGISTER.finditer(source.text):
        names.add(register["name"])
        totals[register["kind"]] += float(register["size"])
        check_size(source.locate_offset(register.start()), qubits=totals["q"], clbits=totals["c"])
    if huge := _HUGE_INDEX.search(source.text):
        raise InputError(f"{source.locate_offset(huge.start())}: index {huge['value']} is out of range")
    return names


def dumps(circuit: QuantumCircuit) -> str:
    # The exporter writes a delay's number without its unit, and readers take that to be dt.
    if has_timed_delay(circuit):
        raise InputError("OpenQASM 2 holds delays in dt only; use --format qasm3")
    ordered = with_registers_in_bit_order(circuit)
    flat = ordered.copy_empty_like()
    for instruction in ordered.data:
        for part in _split_condition(instruction) if instruction.name == "if_else" else [instruction]:
            flat.append(part, copy=False)
    try:
        return qasm2.dumps(flat)
    except qasm2.QASM2Error as error:
        raise InputError(f"{error.message.rstrip('.')}; use --format qasm3 or qpy") from None


def _split_condition(instruction: CircuitInstruction) -> list[CircuitInstruction]:
    """An OpenQASM 2 `if` guards one operation, but compiling may have turned that into several."""
    condition = instruction.operation.condition
    body, *otherwise = instruction.operation.blocks
    if otherwise or not isinstance(condition, tuple) or not isinstance(condition[0], ClassicalRegister):
        return [instruction]
    outer = dict(zip(body.qubits + body.clbits, instruction.qubits + instruction.clbits))
    if any(outer[clbit] in condition[0] for step in body.data[:-1] for clbit in step.clbits):
        # The later steps would test a register that has changed.
        return [instruction]
    parts = []
    for step in body.data:
        qubits = [outer[qubit] for qubit in step.qubits]
        clbits = [outer[clbit] for clbit in step.clbits]
        if step.name == "barrier":
            # It cannot be conditional, and does nothing either way.
            parts.append(CircuitInstruction(step.operation, qubits))
            continue
        part_body = QuantumCircuit(qubits, list(dict.fromkeys([*clbits, *condition[0]])))
        part_body.append(step.operation, qubits, clbits)
        parts.append(CircuitInstruction(IfElseOp(condition, part_body), qubits, part_body.clbits))
    return parts
