"""Evaluates OpenQASM expressions, types and indices.

An expression whose operands are known while reading is folded to a constant. One that depends on a
measurement or an input variable becomes a Qiskit classical expression. Evaluating can add instructions to the
circuit, since an expression may measure or call a subroutine.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from openqasm import ast
from qiskit.circuit import Clbit, Qubit
from qiskit.circuit.classical import expr, types

from ....errors import InputError, format_suggestion
from ...sizes import MAX_CLBITS
from ..parsing.syntax import REGISTER_OF
from ..parsing.usage import split_concatenation
from ..state import constant_folding, integers, runtime_expressions, runtime_integers
from ..state.context import Context, Variable
from ..state.values import (
    BitString,
    ClassicalType,
    KnownDuration,
    RuntimeInt,
    SizedAngle,
    SizedInteger,
    Value,
    are_wires,
    as_tuple,
    describe_value,
    is_runtime,
    require_integer,
)
from .operators import ARITHMETIC, apply_operator, apply_unary_operator


def evaluate(context: Context, node: Any, *, real: bool = False) -> Value:
    """Return the value of the expression `node`.

    `real` says that a real number is wanted, as in an angle. Integers are then divided as reals: 1/2 is 0.5.
    """
    context.budget.add_steps()
    match node:
        case ast.IndexExpression():
            return apply_index(context, evaluate(context, node.collection), node.index)
        case ast.Identifier():
            binding = context.look_up(node.name)
            return binding.read() if isinstance(binding, Variable) else binding
        case ast.FloatLiteral(value=math.inf):
            raise InputError("a number is too large, and so is not finite")
        case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
            return node.value
        case ast.IndexedIdentifier():
            value = evaluate(context, node.name)
            for index in node.indices:
                value = apply_index(context, value, index)
            return value
        case ast.BinaryExpression():
            return _evaluate_chain(context, node, real)
        case ast.UnaryExpression():
            value = evaluate(context, node.operand, real=real and node.op.value == "-")
            return apply_unary_operator(context, node, value)
        case ast.HardwareQubit():
            return _get_physical_qubit(context, node.index)
        case ast.FunctionCall(name=name) if name.name == REGISTER_OF:
            return _concatenate(context, node.arguments)
        case ast.FunctionCall():
            return _evaluate_call(context, node)
        case ast.Cast():
            kind = evaluate_type(context, node.type)
            return convert(context, evaluate(context, node.operand, real=kind.is_real), kind)
        case ast.BitstringLiteral():
            return BitString(node.value, node.width)
        case ast.DurationLiteral():
            return KnownDuration(node.value, node.unit.value)
        case ast.ImaginaryLiteral():
            return complex(0, node.value)
        case ast.ArrayLiteral():
            return [evaluate(context, item, real=real) for item in node.values]
        case ast.Concatenation():
            return _concatenate(context, split_concatenation(node))
        case ast.MeasureExpression():
            qubits = evaluate_qubits(context, node.operand)
            clbits = context.builder.allocate_scratch_bits("measured", len(as_tuple(qubits)))
            context.builder.measure(qubits, clbits)
            return clbits if isinstance(qubits, tuple) else clbits[0]
        case ast.DurationOf():
            raise InputError("a circuit cannot hold 'durationof'")
    raise InputError("a circuit cannot hold a measurement that is defined by pulses")


def evaluate_qubits(context: Context, node: ast.Node) -> Value:
    value = evaluate(context, node)
    if not are_wires(value, Qubit):
        raise InputError(f"expected a qubit, not {describe_value(value)}")
    return value


def evaluate_condition(context: Context, node: ast.Expression) -> bool | expr.Expr:
    """Return a `bool` if the condition is known, and otherwise a Boolean expression for the circuit."""
    return _to_bool(context, evaluate(context, node))


def evaluate_integer(context: Context, node: ast.Node, role: str) -> int:
    return require_integer(evaluate(context, node), role)


def evaluate_size(context: Context, node: ast.Node) -> int:
    size = evaluate_integer(context, node, "a size")
    if size < 0:
        raise InputError(f"a size cannot be {size}")
    return size


def evaluate_type(context: Context, node: ast.Type) -> ClassicalType:
    if isinstance(node, ast.ArrayType):
        shape = tuple(evaluate_size(context, size) for size in node.dimensions)
        elements = math.prod(max(size, 1) for size in shape)
        if elements > MAX_CLBITS:
            raise InputError(f"the array has more than the limit of {MAX_CLBITS:,} elements")
        context.budget.add_steps(elements)
        return evaluate_type(context, node.base)._replace(shape=shape)
    name, size = type(node).__name__.removesuffix("Type").lower(), getattr(node, "size", None)
    width = None if size is None else evaluate_size(context, size)
    if name == "bit":
        context.builder.check_capacity(clbits=width or 1)
    elif width is not None and not 0 < width <= integers.MAX_INTEGER_BITS:
        raise InputError(f"the width of a number must be from 1 to {integers.MAX_INTEGER_BITS:,} bits")
    return ClassicalType(name, width)


def convert(context: Context, value: Value, kind: ClassicalType) -> Value:
    """Return `value`, whether known or runtime, cast to the type `kind`."""
    if not is_runtime(value):
        return constant_folding.convert(value, kind, context.warn)
    if kind.is_bits and are_wires(value, Clbit) and len(as_tuple(value)) == (kind.width or 1):
        return as_tuple(value) if kind.width else as_tuple(value)[0]
    value, result_type = context.builder.read(value), runtime_expressions.to_qiskit_type(kind)
    if kind.name not in ("int", "uint"):
        return runtime_expressions.cast(value, result_type)
    if not runtime_integers.is_integer(value):
        value = runtime_expressions.cast(value, result_type)
        if kind.name == "int":
            context.warn("Qiskit does not say what a negative float becomes as an integer at run time")
    # No bit of a long register may be lost.
    is_signed = kind.name == "int"
    width = kind.width or max(result_type.width, runtime_integers.count_bits(value, signed=is_signed))
    return runtime_integers.convert(value, integers.IntegerType(width, is_signed))


def _to_bool(context: Context, value: Value) -> bool | expr.Expr:
    return convert(context, value, ClassicalType("bool"))


def _evaluate_chain(context: Context, node: ast.BinaryExpression, real: bool) -> Value:
    """Evaluate nested binary operators.

    A long sum is a tree that is deep on the left, so that side is walked in a loop instead of by recursion.
    """
    chain = []
    first: ast.Expression = node
    while isinstance(first, ast.BinaryExpression):
        chain.append((first, real))
        real = real and first.op.value in ARITHMETIC
        first = first.lhs
    value = evaluate(context, first, real=real)
    for link, wanted_real in reversed(chain):
        symbol = link.op.value
        if symbol in ("&&", "||"):
            value = _short_circuit(context, symbol, _to_bool(context, value), link.rhs)
            continue
        right = evaluate(context, link.rhs, real=wanted_real and symbol in ARITHMETIC)
        value = apply_operator(context, link, value, right, real=wanted_real)
    return value


def _short_circuit(
    context: Context, symbol: str, left: bool | expr.Expr, right_node: ast.Expression
) -> Value:
    """Evaluate `&&` or `||`, skipping the right side if a known left side decides the result."""
    if isinstance(left, bool):
        return left if left == (symbol == "||") else evaluate_condition(context, right_node)
    operations = context.budget.operations
    right = evaluate_condition(context, right_node)
    if context.budget.operations > operations and context.get_usage(right_node).calls:
        raise InputError(f"a circuit cannot hold a subroutine that runs only if the left of {symbol} lets it")
    return runtime_expressions.build_binary(symbol, left, right)


def _evaluate_call(context: Context, node: ast.FunctionCall) -> Value:
    name = node.name.name
    if name in context.subroutines:
        return context.subroutines[name].call(context, node.arguments)
    function = constant_folding.REAL_FUNCTIONS.get(name) or constant_folding.INTEGER_FUNCTIONS.get(name)
    if function is None and name != "sizeof":
        names = [*context.subroutines, *constant_folding.REAL_FUNCTIONS, *constant_folding.INTEGER_FUNCTIONS]
        raise InputError(f"the function '{name}' is not defined{format_suggestion(name, names)}")
    values = [
        evaluate(context, argument, real=name in constant_folding.REAL_FUNCTIONS)
        for argument in node.arguments
    ]
    if name == "popcount" and len(values) == 1 and are_wires(values[0], Clbit):
        total: Value = 0
        for clbit in as_tuple(values[0]):
            total = runtime_expressions.build_binary("+", total, context.builder.read(clbit))
        return total
    try:
        return (function or _get_size)(*values)
    except (TypeError, ValueError, AttributeError, RuntimeError):
        raise InputError(
            f"cannot take {name} of {' and '.join(map(describe_value, values)) or 'nothing'}"
        ) from None


def _get_size(value: Value, dimension: int = 0) -> int:
    for _ in range(dimension):
        value = value[0]
    return value.width if isinstance(value, SizedInteger) else len(value)


def _get_physical_qubit(context: Context, index: int) -> Qubit:
    """Return the qubit `$index`, adding it and any missing lower ones to the circuit."""
    qubits = context.builder.qubits
    if context.gate_qubits is not None or (qubits and not context.has_physical_qubits):
        raise InputError(f"the physical qubit ${index} cannot be mixed with declared qubits")
    context.has_physical_qubits = True
    context.builder.check_capacity(qubits=index + 1 - len(qubits))
    while len(qubits) <= index:
        context.builder.add_qubit()
    return qubits[index]


def _concatenate(context: Context, nodes: list[ast.Expression]) -> Value:
    parts = [evaluate(context, node) for node in nodes]
    wires = tuple(wire for part in parts for wire in as_tuple(part))
    context.budget.add_steps(len(wires))
    if not any(all(are_wires(part, wire_type) for part in parts) for wire_type in (Qubit, Clbit)):
        raise InputError("++ joins qubits to qubits, or bits to bits")
    if len(set(wires)) < len(wires):
        raise InputError("++ cannot join a register to a part of itself")
    return wires


def apply_index(context: Context, value: Value, index: ast.Index) -> Value:
    """Return `value[index]`: elements of a register or an array, or bits of a number."""
    first, *others = index if isinstance(index, list) else [index]
    if isinstance(value, RuntimeInt):
        value = runtime_expressions.lift(value)
    if isinstance(value, (tuple, list)):
        length = len(value)
    elif isinstance(value, (int, SizedAngle)):
        value = constant_folding.get_bits(value)
        length = value.width
    elif isinstance(value, expr.Expr) and value.type.kind is types.Uint:
        length = value.type.width
    else:
        what = "a single bit" if isinstance(value, Clbit) else describe_value(value)
        raise InputError(f"cannot index {what}")
    chosen = evaluate_index(
        context, first, length, may_vary=not isinstance(value, list) and not are_wires(value, Qubit)
    )
    if isinstance(chosen, expr.Expr):
        return expr.index(runtime_expressions.lift(context.builder.read(value)), chosen)
    if isinstance(chosen, int):
        element = _get_element(value, chosen)
        return apply_index(context, element, others) if others else element  # type: ignore[arg-type]
    elements = [_get_element(value, position) for position in chosen]
    if others:
        return [apply_index(context, element, others) for element in elements]  # type: ignore[arg-type]
    if isinstance(value, int):
        return BitString(sum(bit << position for position, bit in enumerate(elements)), len(elements))
    return runtime_expressions.pack_bits(elements) if isinstance(value, expr.Expr) else type(value)(elements)


def _get_element(value: Value, position: int) -> Value:
    if isinstance(value, (tuple, list)):
        return value[position]
    return BitString(value >> position, 1) if isinstance(value, int) else expr.index(value, position)


def evaluate_index(context: Context, node: ast.Node, length: int, *, may_vary: bool = False) -> Value:
    """Return the position, or the sequence of positions, that `node` selects among `length` elements.

    With `may_vary`, a single position may be a runtime value, and is then returned as a Qiskit expression.
    """
    if isinstance(node, ast.DiscreteSet):
        return [_normalize_index(evaluate(context, item), length) for item in node.values]
    if not isinstance(node, ast.Range):
        value = evaluate(context, node)
        if may_vary and is_runtime(value):
            return _normalize_runtime_index(context.builder.read(value), length)
        return _normalize_index(value, length)
    step = evaluate_step(context, node)
    start, end = (
        None if bound is None else evaluate_integer(context, bound, "an index")
        for bound in (node.start, node.end)
    )
    if any(bound is not None and not -length <= bound < length for bound in (start, end)):
        context.warn("the range is cut short at the edge of the register; a range includes its end")
    if end is not None:
        end = end + length if end < 0 else end
        # Python leaves the end out, and would count a negative one from the far side.
        end = max(end + 1, 0) if step > 0 else end - 1 if end > 0 else None
    chosen: Sequence[int] = range(length)[start:end:step]
    if length and not chosen:
        message = "the range selects nothing; one that counts down needs a step, as in [3:-1:1]"
        # A range such as [i + 1:n - 1] is meant to be empty in the last pass of its loop.
        bindings = map(context.scope.get, context.get_usage(node).mentioned)
        if not any(isinstance(each, Variable) and not each.is_constant for each in bindings):
            raise InputError(message)
        context.warn(message)
    context.budget.add_steps(len(chosen))
    return chosen


def evaluate_step(context: Context, node: ast.Range) -> int:
    step = 1 if node.step is None else evaluate_integer(context, node.step, "a step")
    if not step:
        raise InputError("a range cannot have a step of 0")
    return step


def _normalize_runtime_index(value: Value, length: int) -> expr.Expr:
    if not runtime_integers.is_integer(value):
        raise InputError("an index must be a whole number")
    if runtime_integers.may_be_negative(value):
        is_negative = runtime_integers.build_binary("<", value, 0)
        value = runtime_integers.build_binary(
            "+", value, runtime_integers.build_binary("*", is_negative, length)
        )
    return runtime_integers.resize(value, runtime_integers.count_bits(value))


def _normalize_index(value: Value, length: int) -> int:
    position = require_integer(value, "an index")
    if not -length <= position < length:
        raise InputError(f"index {describe_value(position)} is out of range for a size of {length}")
    return position % length
