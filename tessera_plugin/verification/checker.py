"""`verify`: check the arguments, align the circuits, and try the methods that suit them."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import replace

from qiskit import QuantumCircuit

from .alignment import Pair, align
from .branches import compare_branches
from .flatten import Flattener
from .layouts import resolve_layouts
from .mps import compare_matrix_product_states
from .result import UndecidedError, Verdict, Verification
from .sampling import compare_samples
from .settings import Settings
from .stabilizer import compare_stabilizers
from .states import Finding
from .statevector import compare_statevectors

_METHODS: dict[str, Callable[[Pair, Settings], Finding]] = {
    "statevector": compare_statevectors,
    "stabilizer": compare_stabilizers,
    "mps": compare_matrix_product_states,
    "branches": compare_branches,
    "sampling": compare_samples,
}
# Up to this width nothing is much quicker than state vectors.
_NARROW = 16


def verify(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    *,
    initial_layout: Sequence[int] | None = None,
    final_layout: Sequence[int] | None = None,
    qubits_initially_zero: bool = False,
    seed: int = 0,
    max_memory_mb: float = 1024,
    tolerance: float = 1e-3,
    method: str | None = None,
) -> Verification:
    """Check that `compiled` does what `original` does.

    Equivalent circuits turn the same input into the same outcome distribution and, for each outcome, the
    same state up to a phase, with the qubits where the layouts say and the ancillas back at zero.

    Args:
        original: The circuit before compilation.
        compiled: The circuit after compilation.
        initial_layout: The physical qubit on which each logical qubit starts. By default that of
            `compiled.layout`, or else the identity.
        final_layout: The physical qubit on which each logical qubit ends. By default that of
            `compiled.layout`, or else the initial layout.
        qubits_initially_zero: Check only the all-zero input, rather than random ones.
        seed: Fixes the inputs, the values given to parameters, and any sampling.
        max_memory_mb: The most memory to spend on simulated states.
        tolerance: The largest distance between outputs that counts as equal. A rotation that is off by a
            small angle moves the output by up to half that angle.
        method: One of "statevector", "stabilizer", "mps", "branches" and "sampling"; by default, the
            first suitable one that reaches an answer.

    Raises:
        TypeError: If an argument has the wrong type.
        ValueError: If a layout does not fit the circuits, or an option is out of range.
    """
    for name, circuit in (("original", original), ("compiled", compiled)):
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"{name} must be a QuantumCircuit, not {type(circuit).__name__}")
    _check_options(seed, max_memory_mb, tolerance, method)
    starts, ends = resolve_layouts(original, compiled, initial_layout, final_layout)
    settings = Settings(bool(qubits_initially_zero), int(seed), max_memory_mb, tolerance)
    try:
        flattener = Flattener(_parameter_values(original, compiled, settings))
        pair = align(original, compiled, starts, ends, flattener)
    except UndecidedError as reason:
        return Verification(Verdict.INCONCLUSIVE, "none", str(reason))

    methods = _suitable_methods(pair) if method is None else [method]
    result = _compare(pair, settings, methods)
    if result.verdict is not Verdict.DIFFERENT:
        return result
    if not settings.zero_input:
        exact_methods = [each for each in methods if each != "sampling"]
        if _compare(pair, replace(settings, zero_input=True), exact_methods):
            hint = "they agree on the all-zero input, which is all that qubits_initially_zero=True checks"
            result = replace(result, detail=f"{result.detail}; {hint}")
    if flattener.met_product_formula:
        doubt = "but a Pauli evolution has terms that do not commute, which compilers may approximate"
        return Verification(Verdict.INCONCLUSIVE, result.method, f"{result.detail}, {doubt}")
    return result


def _check_options(seed: object, max_memory_mb: object, tolerance: object, method: object) -> None:
    if not isinstance(seed, numbers.Integral):
        raise TypeError(f"seed must be an integer, not {seed!r}")
    if int(seed) < 0:
        raise ValueError(f"seed must not be negative, but is {seed}")
    for name, value, floor in (("max_memory_mb", max_memory_mb, 1), ("tolerance", tolerance, 1e-6)):
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a number, not {value!r}")
        if not floor <= float(value) < math.inf:
            raise ValueError(f"{name} must be finite and at least {floor:g}, but is {value}")
    if method not in (None, *_METHODS):
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")


def _parameter_values(
    original: QuantumCircuit, compiled: QuantumCircuit, settings: Settings
) -> dict[str, float]:
    """A random value for each parameter. They are matched by name, which survives being saved to a file."""
    random = settings.random().spawn(2)[1]
    # Away from 0 and pi, where many different gates coincide.
    values = {each.name: random.uniform(0.3, 2.8) * random.choice([-1, 1]) for each in original.parameters}
    for parameter in compiled.parameters:
        if parameter.name not in values:
            raise UndecidedError(f"only the compiled circuit has the parameter '{parameter.name}'")
    return values


def _suitable_methods(pair: Pair) -> list[str]:
    if not all(program.is_static and not program.own_readouts for program in pair.programs):
        return ["branches", "sampling"]
    if pair.width <= _NARROW:
        return ["statevector", "stabilizer", "mps"]
    return ["stabilizer", "statevector", "mps"]


def _compare(pair: Pair, settings: Settings, methods: Sequence[str]) -> Verification:
    if pair.step_count == 0 and pair.original.output_wires == pair.compiled.output_wires:
        return Verification(Verdict.EQUIVALENT, "structure", "neither circuit changes the state of any qubit")
    if not settings.zero_input and (mismatch := _measurement_mismatch(pair)):
        return Verification(Verdict.DIFFERENT, "structure", mismatch)
    reasons = []
    for method in methods:
        try:
            verdict, detail = _METHODS[method](pair, settings)
        except UndecidedError as reason:
            reasons.append(str(reason))
        else:
            return Verification(verdict, method, detail)
    return Verification(Verdict.INCONCLUSIVE, "none", "; ".join(reasons))


def _measurement_mismatch(pair: Pair) -> str | None:
    """A final measurement of a logical qubit that only one circuit makes.

    Gates alone can bring the qubits to any state from some input, so no choice of gates makes up for it.
    """
    if pair.original.is_static and pair.compiled.is_static:
        for name, program in zip(("original", "compiled circuit"), pair.programs):
            for output, clbit in sorted(program.own_readouts):
                if output < len(pair.logical_qubits):
                    return f"only the {name} measures {pair.describe_output(output)} into clbit {clbit}"
    return None
