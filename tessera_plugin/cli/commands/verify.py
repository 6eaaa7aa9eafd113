"""`tessera verify`: does a compiled file do what its original does?"""

from __future__ import annotations

from argparse import Namespace

from ...comparison.progress import progress_line
from ...files.circuits.files import open_circuit_file
from ...files.circuits.layout_comment import RecordedLayout
from ...files.problems import InputError
from ..reporting import ExitCode, report

_PASS_BY_PASS = (
    "a wide circuit that was both routed and rewritten can be proved only pass by pass,"
    " as 'tessera compile --verify' does"
)


def run(arguments: Namespace) -> ExitCode:
    original_file, compiled_file = map(open_circuit_file, (arguments.original, arguments.compiled))
    with progress_line("reading"):
        original, compiled = original_file.parse(), compiled_file.parse_with_layout()
    layout = RecordedLayout.of_circuit(compiled)
    if layout is None:
        report("warning", f"{compiled_file.path} records no layout, so its qubits are taken to be in order")
        layout = RecordedLayout.identity(original.num_qubits)
        layout.attach_to(compiled)
    if len(layout.initial) != original.num_qubits:
        raise InputError(
            f"{compiled_file.path} was compiled from a circuit of {len(layout.initial)} qubits,"
            f" but {original_file.path} has {original.num_qubits}"
        )

    from ...files.circuits.qasm3 import with_parameters_of
    from ...verification import verify

    with progress_line("proving"):
        verification = verify(
            original,
            with_parameters_of(original, compiled),
            initial_layout=layout.initial,
            final_layout=layout.final,
            seed=arguments.seed,
        )
    print(verification)
    if ExitCode.of(verification) is ExitCode.INCONCLUSIVE:
        report("note", _PASS_BY_PASS)
    return ExitCode.of(verification)
