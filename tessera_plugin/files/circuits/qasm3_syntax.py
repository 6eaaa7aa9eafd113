"""Turns OpenQASM 3 text into a syntax tree with the reference parser, or says where the syntax breaks."""

from __future__ import annotations

import contextlib
import io
import re

import antlr4  # type: ignore[import-untyped]
import openqasm3
from openqasm3 import ast

from ..problems import InputError
from .defined_gates import rename_defined_gates, with_original_names
from .qasm_source import QasmSource

_POSITION = re.compile(r"^L(?P<line>\d+):C\d+: ")


def parse_program(source: QasmSource) -> ast.Program:
    code = rename_defined_gates(source.text)
    with contextlib.suppress(Exception):
        return _parse_quickly(code)
    try:
        # The parser prints its complaint as well as raising it.
        with contextlib.redirect_stderr(io.StringIO()):
            return openqasm3.parse(code)
    except openqasm3.parser.QASM3ParsingError as error:
        raise InputError(with_original_names(_describe_syntax_error(error, source))) from None
    except RecursionError:
        raise InputError(f"{source.path}: blocks or expressions are nested too deeply") from None


def _parse_quickly(code: str) -> ast.Program:
    """Parse in ANTLR's SLL mode, which is over ten times faster on gates with angles.

    SLL gives the same tree as the default mode or fails, so after a failure the default has the last word.
    """
    from openqasm3._antlr.qasm3Lexer import qasm3Lexer
    from openqasm3._antlr.qasm3Parser import qasm3Parser

    lexer = qasm3Lexer(antlr4.InputStream(code))
    parser = qasm3Parser(antlr4.CommonTokenStream(lexer))
    for recognizer in (lexer, parser):
        recognizer.removeErrorListeners()
        recognizer.addErrorListener(_StopAtFirstError())
    parser._interp.predictionMode = antlr4.PredictionMode.SLL
    builder = openqasm3.parser.QASMNodeVisitor()  # type: ignore[no-untyped-call]
    return builder.visitProgram(parser.program())


class _StopAtFirstError(antlr4.error.ErrorListener.ErrorListener):
    """Without this, ANTLR skips what it cannot read and carries on."""

    def syntaxError(self, *details: object) -> None:
        raise SyntaxError


def _describe_syntax_error(error: Exception, source: QasmSource) -> str:
    if position := _POSITION.match(str(error)):
        return f"{source.locate_line(int(position['line']))}: {_POSITION.sub('', str(error))}"
    causes = error.__cause__.args if error.__cause__ else ()
    token = getattr(causes[0], "offendingToken", None) if causes else None
    if token is None:
        return f"{source.path}: syntax error"
    found = "the end of the file" if token.text == "<EOF>" else f"'{token.text}'"
    return f"{source.locate_line(token.line)}: syntax error at or just before {found}"
