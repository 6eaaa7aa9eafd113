"""Applies an OpenQASM operator to values of any kind, and warns where the file's author may expect another result.

The arithmetic itself is in the `state` package. This module picks the part of it that suits the operands.
"""

from __future__ import annotations

from collections.abc import Iterable

import openqasm
from openqasm import ast
from qiskit.circuit import Clbit, ParameterExpression
from qiskit.circuit.classical import expr

from ..parsing.usage import iter_terms
from ..state import angles, constant_folding, integers, runtime_expressions, runtime_integers
from ..state.context import Context, Variable
from ..state.values import ClassicalType, KnownDuration, RuntimeInt, SizedAngle, SizedUint, Value, are_wires

ARITHMETIC = ("+", "-", "*", "/", "**")
# The low bits of these operators' results do not depend on the width in which they are computed.
_MODULAR = ("+", "-", "*")
_QUANTINUUM_WORD_BITS = 64

_REAL_DIVISION_WARNING = (
    "whole numbers are divided as real numbers here; write int(a / b) to drop the remainder"
)


def apply_unary_operator(context: Context, node: ast.UnaryExpression, value: Value) -> Value:
    symbol = node.op.value
    if isinstance(value, ParameterExpression):
        _check_symbolic_arithmetic(context, symbol, [node.operand])
    if _is_circuit_value(value):
        return runtime_expressions.build_unary(symbol, context.builder.read(value))
    return constant_folding.apply_unary(symbol, value, context.warn)


def apply_operator(
    context: Context, node: ast.BinaryExpression, left: Value, right: Value, *, real: bool
) -> Value:
    """Apply the operator of `node`. With `real`, known integers are divided as real numbers."""
    symbol = node.op.value
    mixes_units = (
        isinstance(left, KnownDuration)
        and isinstance(right, KnownDuration)
        and (left.unit == "dt") != (right.unit == "dt")
    )
    if mixes_units or _is_circuit_value(left) or _is_circuit_value(right):
        return _apply_at_run_time(context, node, left, right)
    if isinstance(left, int) and isinstance(right, int):
        return _apply_to_integers(context, node, left, right, real)
    if isinstance(left, SizedAngle) or isinstance(right, SizedAngle):
        result = angles.apply_binary(symbol, left, right, context.warn)
        if result is not None:
            return result
    elif isinstance(left, ParameterExpression) or isinstance(right, ParameterExpression):
        _check_symbolic_arithmetic(context, symbol, [node.lhs, node.rhs])
    elif not real and isinstance(left, (int, float)) and isinstance(right, (int, float)):
        for side, value in ((node.lhs, left), (node.rhs, right)):
            if isinstance(value, int) and isinstance(side, ast.BinaryExpression) and side.op.value == "/":
                context.warn("whole numbers are divided without the remainder here; write 1.0 / 2 for a half")
    return constant_folding.apply_binary(symbol, left, right)


def _is_circuit_value(value: Value) -> bool:
    """Return whether only the circuit can compute with `value`."""
    return isinstance(value, (expr.Expr, RuntimeInt)) or are_wires(value, Clbit)


def _apply_to_integers(
    context: Context, node: ast.BinaryExpression, left: int, right: int, real: bool
) -> Value:
    symbol = node.op.value
    if symbol == "/" and real and left % right:
        if context.version == 3 and any(map(_is_variable_term, openqasm.walk(node))):
            context.warn(_REAL_DIVISION_WARNING)
        return left / right
    if symbol == "%" and left * right < 0 and left % right:
        context.warn("the remainder takes the sign of the left side, as in C")
    if symbol == "^" and real:
        context.warn("^ is exclusive or in OpenQASM 3; a power is written **")
    if type(left) is int and type(right) is int:
        return integers.compute_exactly(symbol, left, right)
    left, right, promotes = _type_as_qiskit_does(context, node, left, right)
    return integers.apply_binary(symbol, left, right, context.warn, promotes=promotes)


def _is_variable_term(node: ast.Node) -> bool:
    """Return whether `node` is a cast or a name, but not a loop's index from Qiskit, where division is real."""
    return isinstance(node, ast.Cast) or (
        isinstance(node, ast.Identifier) and not node.name.startswith("_loop_i_")
    )


def _apply_at_run_time(context: Context, node: ast.BinaryExpression, left: Value, right: Value) -> Value:
    symbol, read = node.op.value, context.builder.read
    if symbol in ("==", "!=") and isinstance(right, int):
        if context.builder.is_slice(left):
            equal = runtime_expressions.build_bits_equal(list(map(read, left)), right)
            return equal if symbol == "==" else expr.logic_not(equal)
        left = reinterpret_for_equality(context, node.lhs, left, [right])
    elif symbol in ("==", "!=") and isinstance(left, int):
        right = reinterpret_for_equality(context, node.rhs, right, [left])
    left, right = read(left), read(right)
    if context.version == 2 and symbol in (*_MODULAR, "<<") and runtime_integers.is_integer(left):
        # Quantinuum computes on whole machine words.
        left = runtime_integers.resize(left, _QUANTINUUM_WORD_BITS)
    left, right, promotes = _type_as_qiskit_does(context, node, left, right)
    return runtime_expressions.build_binary(symbol, left, right, promotes=promotes)


def _type_as_qiskit_does(
    context: Context, node: ast.BinaryExpression, left: Value, right: Value
) -> tuple[Value, Value, bool]:
    """Return the operands, and whether narrow ones are promoted to an `int`.

    They are, except in what Qiskit's exporter wrote. Qiskit gives a literal the width of the other operand and
    wraps the result at that width, but writes neither down.
    """
    if node.op.value in integers.SHIFTS or not context.source.is_qiskit_export:
        return left, right, True
    kinds = [
        runtime_integers.get_type(each)
        for each in (left, right)
        if runtime_integers.is_integer(each)
        and type(each) is not int
        and not runtime_expressions.is_bool(each)
    ]
    if not kinds or any(kind.is_signed for kind in kinds):
        return left, right, True
    width = max(kind.width for kind in kinds)
    is_known = isinstance(left, int) and isinstance(right, int)
    if width < integers.INT_BITS and node.op.value in _MODULAR and not is_known:
        context.warn(f"this wraps round at {width} bits, as in Qiskit, whose export the file seems to be")
    left, right = (
        SizedUint(each, width) if type(each) is int and not each >> width else each for each in (left, right)
    )
    return left, right, False


def reinterpret_for_equality(context: Context, node: ast.Node, value: Value, numbers: Iterable[int]) -> Value:
    """Return `value`, the result of `node`, for a test of whether it equals any of `numbers`.

    An `int[2]` is never 3, yet the specification's own examples test `int[2](bits) == 3`. Such a cast is
    therefore read as unsigned.
    """
    if not isinstance(value, RuntimeInt) or not value.has_sign_bit:
        return value
    if not any(number >> (value.width - 1) == 1 for number in numbers):
        return value
    if isinstance(node, ast.Cast):
        context.warn(
            f"int[{value.width}] is read as uint[{value.width}], as it could never equal this number"
        )
        return runtime_expressions.lift(value)
    context.warn(f"a signed int[{value.width}] can never equal this number")
    return value


def _check_symbolic_arithmetic(context: Context, symbol: str, operands: list[ast.Expression]) -> None:
    """Warn if the language may round or wrap this result of an input or a loop's index, as no `Parameter` does."""
    if context.gate_qubits is not None:
        return
    if any(_find_type(context, operand).is_coarse_angle for operand in operands):
        context.warn(constant_folding.UNROUNDED_WARNING)
    if symbol not in ("/", "-"):
        return
    can_wrap = False
    for term in iter_terms(operands, ARITHMETIC):
        kind = _find_type(context, term)
        if kind.is_real:
            return
        can_wrap |= kind.name == "uint" and (kind.width or 0) >= integers.INT_BITS
    if symbol == "/":
        context.warn(_REAL_DIVISION_WARNING)
    elif can_wrap:
        context.warn("a negative result stays negative here, and does not wrap round as a uint would")


def _find_type(context: Context, term: ast.Expression) -> ClassicalType:
    """Return the type of a variable, an element of one, an integer literal or a cast. Any other term is a float."""
    while isinstance(term, ast.IndexExpression):
        term = term.collection
    if isinstance(term, ast.IntegerLiteral) or (
        isinstance(term, ast.Cast) and isinstance(term.type, (ast.IntType, ast.UintType))
    ):
        return ClassicalType("int")
    binding = context.scope.get(term.name) if isinstance(term, ast.Identifier) else None
    return (
        binding.kind if isinstance(binding, Variable) and _is_variable_term(term) else ClassicalType("float")
    )
