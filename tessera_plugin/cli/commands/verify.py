"""`tessera verify`: does a compiled file do what its original does?"""

from __future__ import annotations

import re
from argparse import Namespace
from typing import TYPE_CHECKING

from ...files.circuits.files import open_circuit_file
from ...files.circuits.layout_comment import RecordedLayout
from ...files.problems import InputError
from ..reporting import ExitCode, report

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_EXIT_CODES = {
    "equivalent": ExitCode.OK,
    "different": ExitCode.DIFFERENT,
    "inconclusive": ExitCode.INCONCLUSIVE,
}


def run(arguments: Namespace) -> ExitCode:
    original_file, compiled_file = (
        open_circuit_file(arguments.original),
        open_circuit_file(arguments.compiled),
    )
    original, compiled = original_file.parse(), compiled_file.parse()
    layout = compiled_file.recorded_layout(compiled)
    if layout is None:
        report("warning", f"{compiled_file.path} records no layout, so its qubits are taken to be in order")
        layout = RecordedLayout.identity(original.num_qubits)
    if len(layout.initial) != original.num_qubits:
        raise InputError(
            f"{compiled_file.path} was compiled from a circuit of {len(layout.initial)} qubits,"
            f" but {original_file.path} has {original.num_qubits}"
        )

    from ...verification import verify

    verification = verify(
        original,
        _with_parameters_of(original, _wide_enough_for(layout, compiled)),
        initial_layout=layout.initial,
        final_layout=layout.final,
        seed=arguments.seed,
    )
    print(verification)
    return _EXIT_CODES[verification.verdict.value]


def _wide_enough_for(layout: RecordedLayout, compiled: QuantumCircuit) -> QuantumCircuit:
    """OpenQASM 3 does not declare physical qubits, so idle ones above the last in use go missing."""
    from qiskit.circuit import Qubit
    from qiskit.converters import circuit_to_dag, dag_to_circuit

    width = 1 + max(layout.initial + layout.final, default=-1)
    # The DAG sheds the importer's own layout, with which Qiskit would warn of the new qubits.
    widened = circuit_to_dag(compiled)
    widened.add_qubits([Qubit() for _ in range(width - compiled.num_qubits)])
    return dag_to_circuit(widened)


def _with_parameters_of(original: QuantumCircuit, compiled: QuantumCircuit) -> QuantumCircuit:
    """Verification pairs parameters by name, but OpenQASM 3 spells the vector element t[0] as _t_0_."""

    def bare(name: str) -> str:
        return re.sub(r"\W", "_", name).strip("_")

    partners = {bare(parameter.name): parameter for parameter in original.parameters}
    respelled = {
        parameter: partners[bare(parameter.name)]
        for parameter in compiled.parameters
        if not original.has_parameter(parameter.name) and bare(parameter.name) in partners
    }
    return compiled.assign_parameters(respelled)
