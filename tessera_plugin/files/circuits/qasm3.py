"""OpenQASM 3, in and out."""

from __future__ import annotations

import re
import warnings
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMVisitor
from qiskit import QuantumCircuit, qasm3
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.expression import ValueResolver

from ..problems import InputError, describe
from .clbits import with_registers_in_bit_order
from .defined_gates import restore_standard_gates, with_original_names
from .qasm3_syntax import parse_program
from .qasm_source import QasmSource
from .sizes import check_size

_PHYSICAL_QUBIT = re.compile(r"\$(\d+)")
_LOOP_VARIABLE = re.compile(r"\b_loop_i_\d+\b")
_POSITION = re.compile(r"^\d+,\d+: ")


def parse(source: QasmSource) -> QuantumCircuit:
    # Naming $n creates every qubit up to n.
    highest = max(_PHYSICAL_QUBIT.finditer(source.text), key=lambda match: float(match[1]), default=None)
    if highest:
        check_size(source.locate_offset(highest.start()), qubits=float(highest[1]) + 1)
    program = parse_program(source)
    _OpenEndedRanges().visit(program)
    with warnings.catch_warnings():
        # The importer warns of its own doing when physical qubits first appear out of order.
        warnings.filterwarnings("ignore", "Trying to add bits to a QuantumCircuit having a layout")
        return restore_standard_gates(_Converter(source).convert(program).circuit)


class _OpenEndedRanges(QASMVisitor[None]):
    """Leaves out the end of an index range that runs to the edge of its register.

    OpenQASM includes a range's end and Python does not, so the importer steps one past it. For q[0:-1] and
    q[2:-1:0] that wraps round, and the operation silently gets no qubits.
    """

    def visit_IndexedIdentifier(self, node: ast.IndexedIdentifier) -> None:
        for index in node.indices:
            self._open(index)

    def visit_IndexExpression(self, node: ast.IndexExpression) -> None:
        self._open(node.index)
        self.generic_visit(node)

    @staticmethod
    def _open(index: ast.IndexElement) -> None:
        for part in index if isinstance(index, list) else ():
            if isinstance(part, ast.RangeDefinition) and part.end is not None:
                descending = part.step is not None and openqasm3.dumps(part.step).startswith("-")
                if openqasm3.dumps(part.end) == ("0" if descending else "-1"):
                    part.end = None


class _Converter(ConvertVisitor):
    """Qiskit's importer, checking each size before it allocates and giving every error its line."""

    def __init__(self, source: QasmSource) -> None:
        super().__init__()
        self._source = source

    def visit(self, node: ast.QASMNode, context: Any = None) -> Any:
        try:
            self._check_declaration(node, context)
            return super().visit(node, context)
        except InputError:
            raise
        except Exception as error:
            cause = with_original_names(_POSITION.sub("", describe(error)))
            raise InputError(f"{self._locate(node)}: {cause}") from None

    def _check_declaration(self, node: ast.QASMNode, context: Any) -> None:
        def total(declared: int, size: ast.Expression | None) -> int:
            return declared + (1 if size is None else ValueResolver(context).resolve(size)[0])

        if isinstance(node, ast.QubitDeclaration):
            check_size(self._locate(node), qubits=total(context.circuit.num_qubits, node.size))
        elif isinstance(node, ast.ClassicalDeclaration) and isinstance(node.type, ast.BitType):
            check_size(self._locate(node), clbits=total(context.circuit.num_clbits, node.type.size))

    def _locate(self, node: ast.QASMNode) -> str:
        return self._source.locate_line(node.span.start_line) if node.span else str(self._source.path)


def dumps(circuit: QuantumCircuit) -> str:
    try:
        # With constants, the exporter rounds any angle within 1e-9 of a fraction of pi.
        text = qasm3.dumps(with_registers_in_bit_order(circuit), disable_constants=True)
    except qasm3.QASM3ExporterError as error:
        raise InputError(f"cannot write OpenQASM 3: {error.message.rstrip('.')}; use --format qpy") from None
    # Qiskit numbers loop variables across the whole process, so a file would depend on those before it.
    names: dict[str, str] = {}
    return _LOOP_VARIABLE.sub(lambda found: names.setdefault(found[0], f"_loop_i_{len(names)}"), text)
