"""Measurements, resets, stores, control flow and opaque operations, as the proofs see them.

A proof pairs each with its counterpart, the same operation in the other circuit, and then checks the bodies
of control flow recursively.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

from qiskit.circuit import ParameterExpression
from qiskit.circuit.classical import expr

from ..errors import UndecidedError
from ..messages import format_qubits
from ..settings import Settings
from .classical import Expression
from .fusion import remove_swaps
from .polynomials import to_polynomial
from .problem import EquivalenceProblem, FlatCircuit
from .steps import (
    Conditional,
    Gate,
    Jump,
    Loop,
    MeasureOrReset,
    OpaqueOp,
    Step,
    Store,
    collect_clbits,
    collect_wires,
    walk,
)

# A proof method. It returns a bound on the distance, or raises `UndecidedError`.
Prover: TypeAlias = Callable[[EquivalenceProblem, Settings], float]


@dataclass(frozen=True, eq=False)
class NonUnitaryOp:
    """A step that is not a gate, with what is needed to find its counterpart.

    Attributes:
        wires: The wires that it acts on. They may leave out those that a router only borrowed in its bodies.
        key: Equal for counterparts. It counts the earlier uses of each clbit and variable, which fixes their
            order.
        storage: The clbits and variables that it reads or writes.
    """

    step: Step
    wires: tuple[int, ...]
    key: Hashable
    storage: set[int | str]

    @property
    def is_measurement(self) -> bool:
        return isinstance(self.step, MeasureOrReset) and self.step.clbit is not None

    @property
    def mismatch_message(self) -> str:
        kinds = {MeasureOrReset: "a measurement" if self.is_measurement else "a reset", Store: "a store"}
        kind = f"'{self.step.name}'" if isinstance(self.step, OpaqueOp) else kinds.get(type(self.step))
        place = f" on {format_qubits(self.wires)}" if self.wires else ""
        return f"{kind or 'control flow'}{place} has no match in the other circuit"

    def bound_distance(
        self, counterpart: "NonUnitaryOp", order: Sequence[int], prove: Prover, settings: Settings
    ) -> float:
        """Return a bound on the distance to an operation with the same key.

        Operand `order[i]` of the counterpart corresponds to operand `i` of this operation.
        """
        if not isinstance(self.step, Conditional | Loop):
            if list(order) != sorted(order):
                raise UndecidedError("an opaque operation has its operands in another order")
            return 0.0
        assert isinstance(counterpart.step, Conditional | Loop)
        ours, theirs = (
            sorted(collect_wires([operation.step]) - set(operation.wires))
            for operation in (self, counterpart)
        )
        # A wire that only one body borrows is paired with an idle one, so it is proved to be left alone.
        first = [*self.wires, *ours, *range(-len(theirs), 0)]
        second = [*(counterpart.wires[index] for index in order), *range(-len(ours), 0), *theirs]
        bound = max(
            prove(
                EquivalenceProblem(
                    FlatCircuit(body, first, first), FlatCircuit(other, second, second), len(first)
                ),
                settings,
            )
            for body, other in zip(self.step.bodies, counterpart.step.bodies)
        )
        return bound * (settings.max_loop_iterations if isinstance(self.step, Loop) else 1)


def wrap_nonunitary(problem: EquivalenceProblem) -> list[list[Gate | NonUnitaryOp]]:
    """Return the body of each circuit, with every step that is not a gate wrapped in a `NonUnitaryOp`.

    If the compiler has widened or narrowed control flow, only the wires in use count, not the declared ones.
    """
    declared = [
        [step.declared_wires for step in body if isinstance(step, Conditional | Loop)]
        for body in problem.bodies
    ]
    first, second = (sorted(map(len, each)) for each in declared)
    # The proof of a body has no wire for a qubit that nested control flow lists but leaves idle.
    use_declared_wires = first == second and all(
        set(circuit.starts).issuperset(chain(*each)) for circuit, each in zip(problem.circuits, declared)
    )
    return [_wrap_steps(body, use_declared_wires=use_declared_wires) for body in problem.bodies]


def _wrap_steps(steps: Sequence[Step], *, use_declared_wires: bool) -> list[Gate | NonUnitaryOp]:
    uses: Counter[int | str] = Counter()

    def wrap(step: Step) -> NonUnitaryOp:
        if any(isinstance(inner, Jump) for inner in walk([step])):
            raise UndecidedError("a loop has a break or a continue")
        storage: set[int | str] = {*collect_clbits([step]), *_iter_variables(step)}
        uses.update(storage)
        wires = (
            step.declared_wires
            if use_declared_wires and isinstance(step, Conditional | Loop)
            else _find_active_wires(step)
        )
        key = (_make_key(step), len(wires), frozenset((each, uses[each]) for each in storage))
        return NonUnitaryOp(step, wires, key, storage)

    return [step if isinstance(step, Gate) else wrap(step) for step in steps]


def _make_key(step: Step) -> Hashable:
    """Return the part of an operation's key that does not depend on its wires or its position."""
    if isinstance(step, MeasureOrReset):
        return "collapse", step.clbit
    if isinstance(step, OpaqueOp):
        return "opaque", step.name, step.clbits, *map(_make_parameter_key, step.params)
    cases = (frozenset(step.cases.items()), len(step.bodies)) if isinstance(step, Conditional) else ()
    return type(step).__name__, cases, *(each.get_signature() for each in _get_expressions(step))


def _make_parameter_key(value: Any) -> Hashable:
    if isinstance(value, ParameterExpression):
        return frozenset(to_polynomial(value).items())
    if not isinstance(value, int | float | complex | str):
        raise UndecidedError(f"an opaque operation has a parameter of the type {type(value).__name__}")
    return value


def _get_expressions(step: Step) -> list[Expression]:
    if isinstance(step, Store):
        return [step.target, step.value]
    if isinstance(step, Conditional):
        return [step.subject]
    return [step.condition] if isinstance(step, Loop) and step.condition else []


def _iter_variables(step: Step) -> Iterator[str]:
    for inner in walk([step]):
        for expression in _get_expressions(inner):
            yield from (each.name for each in expr.iter_vars(expression.node) if each.standalone)


def _find_active_wires(step: Step) -> tuple[int, ...]:
    """Return the wires that a step acts on, without those that SWAPs in its bodies only pass through."""
    if isinstance(step, OpaqueOp):
        return step.wires
    wires = collect_wires([step])
    if isinstance(step, Conditional | Loop):
        names, wires = range(max(wires, default=0) + 1), set()
        for body in step.bodies:
            fused, last_names = remove_swaps(body, names)
            wires |= collect_wires(fused) | {wire for wire in names if last_names[wire] != wire}
    return tuple(sorted(wires))
