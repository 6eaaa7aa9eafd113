"""Makes a gate that a file defines mean what the file says.

Qiskit goes by name: it would compile a file's own `gate swap` as its SWAP, whatever the body. So such gates
are renamed before parsing, and become Qiskit's gate afterwards only if the matrices agree.
"""

from __future__ import annotations

import re

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

_SUFFIX = "__from_file"
_DEFINITION = re.compile(r"\bgate\s+([^\W\d]\w*)")
_IDENTIFIER_OR_STRING = re.compile(r""""[^"\n]*"|'[^'\n]*'|(?<![\w.$])[^\W\d]\w*""")
_STANDARD_GATES = {
    name + _SUFFIX: gate for name, gate in get_standard_gate_name_mapping().items() if isinstance(gate, Gate)
}


def rename_defined_gates(code: str) -> str:
    defined = set(_DEFINITION.findall(code)) - {"U"}
    if not defined:
        return code
    return _IDENTIFIER_OR_STRING.sub(lambda word: word[0] + _SUFFIX if word[0] in defined else word[0], code)


def with_original_names(message: str) -> str:
    return message.replace(_SUFFIX, "")


def restore_standard_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """Put Qiskit's gate in place of each renamed one that equals it, as the `ecr` of an export does."""
    if not any(item.name in _STANDARD_GATES or item.is_control_flow() for item in circuit.data):
        return circuit
    restored = circuit.copy_empty_like()
    matches: dict[tuple[object, ...], tuple[Gate, float]] = {}
    for instruction in circuit.data:
        operation = instruction.operation
        if instruction.is_control_flow():
            operation = operation.replace_blocks(
                [restore_standard_gates(block) for block in operation.blocks]
            )
        elif instruction.name in _STANDARD_GATES and not operation.is_parameterized():
            key = (operation.name, *operation.params)
            if key not in matches:
                matches[key] = _standard_form(operation)
            operation, phase = matches[key]
            restored.global_phase += phase
        restored.append(operation, instruction.qubits, instruction.clbits, copy=False)
    return restored


def _standard_form(gate: Gate) -> tuple[Gate, float]:
    """The gate to use, and the global phase by which `gate` leads it."""
    template = _STANDARD_GATES[gate.name]
    if (template.num_qubits, len(template.params)) != (gate.num_qubits, len(gate.params)):
        return gate, 0.0
    standard = template.base_class(*gate.params)
    try:
        defined_matrix = Operator(gate).data
    except QiskitError:
        # The body calls an opaque gate.
        return gate, 0.0
    standard_matrix = Operator(standard).data
    phase = float(np.angle(np.vdot(standard_matrix, defined_matrix)))
    if np.allclose(defined_matrix, np.exp(1j * phase) * standard_matrix, rtol=0, atol=1e-12):
        return standard, phase
    return gate, 0.0
