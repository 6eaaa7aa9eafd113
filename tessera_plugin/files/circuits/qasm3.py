"""Writes OpenQASM 3."""

from __future__ import annotations

import re

from qiskit import QuantumCircuit, qasm3

from ..problems import FormatError
from .clbits import with_registers_in_bit_order

_LOOP_VARIABLE = re.compile(r"\b_loop_i_\d+\b")


def dumps(circuit: QuantumCircuit) -> str:
    try:
        # With constants, the exporter rounds any angle within 1e-9 of a fraction of pi.
        text = qasm3.dumps(with_registers_in_bit_order(circuit), disable_constants=True)
    except qasm3.QASM3ExporterError as error:
        raise FormatError(f"cannot write OpenQASM 3: {error.message.rstrip('.')}", "qpy") from None
    # Qiskit numbers loop variables across the whole process, so a file would depend on those before it.
    names: dict[str, str] = {}
    return _LOOP_VARIABLE.sub(lambda found: names.setdefault(found[0], f"_loop_i_{len(names)}"), text)


def with_parameters_of(original: QuantumCircuit, written: QuantumCircuit) -> QuantumCircuit:
    """Undo the exporter's renaming: it spells t[0] as _t_0_, and t, which is a gate's name, as t_0."""

    def bare(name: str) -> str:
        return re.sub(r"\W", "_", name).strip("_")

    lost = {bare(each.name): each for each in original.parameters if not written.has_parameter(each.name)}
    respelled = {}
    for parameter in written.parameters:
        name = bare(parameter.name)
        partner = lost.get(name, lost.get(re.sub(r"_+\d+$", "", name)))
        if partner is not None and not original.has_parameter(parameter.name):
            respelled[parameter] = partner
    return written.assign_parameters(respelled)
