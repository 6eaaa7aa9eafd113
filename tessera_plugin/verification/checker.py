"""Try the proofs and the simulations on two circuits in turn, until one of them decides.

A proof bounds the distance between the outputs for all inputs, and a simulation runs both circuits on some
inputs. Each has a member of `Method`. A proof is listed in `_PROOFS`, its form for the all-zero input in
`_ZERO_INPUT_PROOFS`, and a simulation in `simulation/dispatch`.
Symbolic angles that no proof covers as symbols are compared at several values.
"""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from qiskit import QuantumCircuit

from .blocks.prove import prove_blocks
from .blocks.same_order import prove_same_order
from .clean_ancillas import BorrowedQubits
from .errors import RefutedError, UndecidedError
from .fresh_blocks.prove import prove_blocks_from_zero
from .givens.prove import prove_givens
from .givens.zero_input import prove_givens_from_zero
from .messages import END_TO_END_NAMES, PASS_NAMES, CircuitNames
from .model.nonunitary import Prover
from .model.polynomials import is_linear
from .model.problem import EquivalenceProblem, FlatCircuit, PlacedCircuit
from .model.values import Values
from .outcome import Method, Outcome
from .paths import prove_paths, prove_paths_from_zero
from .result import Inputs, Verdict
from .rotations.approximation import find_missing_rotations
from .rotations.prove import prove_rotations
from .rotations.zero_input import prove_rotations_from_zero
from .scope import ParameterValues, Scope
from .settings import Settings
from .simulation.dispatch import MAX_NARROW_WIDTH, SIMULATIONS, compare_by_simulation

# The second values have the other signs, and are large enough to show a small error in a coefficient.
_SECOND_SCALES = (-1000.0, -30.0)
# An approximating pass and its check add up the same angles in different orders.
_CLAIM_ROUNDING = 1e-9
# Real values are tried at these scales. The small ones keep within the domain of `arcsin`.
_REAL_SCALES = (1.0, -1.0, 0.3, -0.3, 30.0, -47.0)


class MethodGroup(Enum):
    """Methods that are tried as one, since the choice among them depends on the circuits."""

    SIMULATION = auto()


# One entry in the order of things to try: a proof, or the simulations.
Attempt: TypeAlias = Method | MethodGroup


class _Proof(NamedTuple):
    """A proof method, and whether its bound holds for all values of the parameters."""

    prove: Prover
    is_symbolic: bool


_PROOFS = {
    Method.ROTATIONS: _Proof(prove_rotations, is_symbolic=True),
    Method.BLOCKS: _Proof(prove_blocks, is_symbolic=False),
    Method.GIVENS: _Proof(prove_givens, is_symbolic=True),
    Method.PATHS: _Proof(prove_paths, is_symbolic=True),
}
_ZERO_INPUT_PROOFS = {
    Method.ROTATIONS: _Proof(prove_rotations_from_zero, is_symbolic=True),
    Method.GIVENS: _Proof(prove_givens_from_zero, is_symbolic=True),
    Method.PATHS: _Proof(prove_paths_from_zero, is_symbolic=True),
    Method.BLOCKS: _Proof(prove_blocks_from_zero, is_symbolic=True),
}
_ZERO_INPUT_HINT = "; they agree on the all-zero input, which is all that qubits_initially_zero=True checks"


class _Round(NamedTuple):
    """One way to make an attempt. A round `from_zero` takes the proof's form for the all-zero input."""

    attempt: Attempt
    search_for_faults: bool
    from_zero: bool = False


class Checker:
    """Compares circuits that all stand for one original, under the options of `verify`."""

    def __init__(
        self,
        original: QuantumCircuit,
        qubits_initially_zero: bool | None,
        seed: int,
        max_memory_mb: float,
        tolerance: float,
        method: str | None,
    ) -> None:
        _check_options(seed, max_memory_mb, tolerance, method)
        self.settings = Settings(bool(qubits_initially_zero), int(seed), max_memory_mb, tolerance)
        self.is_symbolic = bool(original.parameters)
        self._method = None if method is None else Method(method)
        self._width = original.num_qubits
        self._names = {parameter.name for parameter in original.parameters}
        self._borrowed = BorrowedQubits(original) if qubits_initially_zero is None else None
        self._values = Values(self.settings.seed)
        # A flattened circuit is many times the size of its source.
        self._flatten = lru_cache(maxsize=6)(FlatCircuit.from_placed)

    def assume_zero_input(self) -> None:
        """Check only the all-zero input from now on."""
        self.settings, self._borrowed = replace(self.settings, zero_input=True), None

    def flatten(self, placed: PlacedCircuit) -> FlatCircuit:
        """Return a circuit as steps, with the first values for its parameters."""
        return self._flatten(placed, self._values)

    def order_attempts(self) -> list[Attempt]:
        """Return the proofs and then the simulations."""
        return [*self.order_proofs(), MethodGroup.SIMULATION]

    def order_proofs(self, *, prefer_rotations: bool = False) -> list[Attempt]:
        """Return the proofs, the likelier first. `blocks` does not cover all values of the parameters."""
        # Only passes for the zero input leave all gates but the classical ones as they are.
        last = [Method.GIVENS, Method.PATHS] if self.settings.zero_input else [Method.GIVENS]
        if prefer_rotations or self.is_symbolic:
            return [Method.ROTATIONS, Method.BLOCKS, *last]
        return [Method.BLOCKS, Method.ROTATIONS, *last]

    def compare(
        self,
        original: PlacedCircuit,
        compiled: PlacedCircuit,
        order: Sequence[Attempt],
        *,
        search_for_faults: bool = True,
        names: CircuitNames = END_TO_END_NAMES,
    ) -> Outcome:
        """Make these attempts until one decides. If the user asked for a method, try only that one."""
        settings = replace(self.settings, search_for_faults=search_for_faults, names=names)
        outcome = self._compare(original, compiled, order, settings)
        if (
            outcome.is_different
            and search_for_faults
            and not settings.zero_input
            and outcome.scope.inputs is not Inputs.ZERO
        ):
            settings = replace(settings, zero_input=True, search_for_faults=False)
            if self._compare(original, compiled, self.order_attempts(), settings).is_equivalent:
                return replace(outcome, remark=_ZERO_INPUT_HINT)
        return outcome

    def compare_quickly(self, original: PlacedCircuit, compiled: PlacedCircuit) -> Outcome | None:
        """Return the outcome of the `blocks` proof if the blocks are in the same order, and otherwise None."""
        if self.is_symbolic or self._method not in (None, Method.BLOCKS):
            return None
        try:
            first, second = (self._flatten_comparable(each, PASS_NAMES) for each in (original, compiled))
        except UndecidedError:
            return None
        if first.input_variables or second.input_variables:
            return None
        bound = prove_same_order(EquivalenceProblem.from_circuits(first, second, self._width, frozenset()))
        return None if bound is None else Outcome.from_bound({Method.BLOCKS}, bound, Scope(), self.settings)

    def check_approximation(
        self, before: PlacedCircuit, after: PlacedCircuit, claim: Mapping[str, float]
    ) -> Outcome:
        """Prove that a pass only left out rotations, within its claim. Their error is kept apart from the bound."""
        settings = replace(self.settings, zero_input=False, search_for_faults=False, names=PASS_NAMES)
        try:
            missing = find_missing_rotations(self.flatten(before), compiled := self.flatten(after))
        except UndecidedError as reason:
            return Outcome(Verdict.INCONCLUSIVE, set(), str(reason))
        problem = EquivalenceProblem.from_circuits(missing.rest, compiled, self._width, frozenset())
        outcome = self._attempt(problem, settings, [Method.ROTATIONS])
        if not outcome.is_equivalent:
            # The rotations may have been matched wrongly, so only a distance beyond the claim shows a fault.
            settings = replace(settings, tolerance=settings.tolerance + claim["bound"])
            simulated = self._compare(before, after, [MethodGroup.SIMULATION], settings)
            return simulated if simulated.is_different else outcome
        if missing.bound > claim["bound"] + _CLAIM_ROUNDING:
            finding = (
                f"it left out rotations that add up to {missing.bound:.3g}, but claims {claim['bound']:.3g}"
            )
            return Outcome(Verdict.DIFFERENT, {Method.ROTATIONS}, finding)
        if min(missing.infidelity, 1) > claim["infidelity"] + _CLAIM_ROUNDING:
            return outcome.cast_doubt(
                f"what it left out costs about {missing.infidelity:.3g}, and it claims {claim['infidelity']:.3g}"
            )
        return replace(outcome, asked_for=missing.bound)

    def _compare(
        self, original: PlacedCircuit, compiled: PlacedCircuit, order: Sequence[Attempt], settings: Settings
    ) -> Outcome:
        if self._method is not None:
            order = [self._method if self._method in _PROOFS else MethodGroup.SIMULATION]
        try:
            flat = [self._flatten_comparable(each, settings.names) for each in (original, compiled)]
        except UndecidedError as reason:
            return Outcome(Verdict.INCONCLUSIVE, set(), str(reason))
        borrowed = self._borrowed.find(original.circuit, compiled.circuit) if self._borrowed else frozenset()

        def compare_at(values: Values, order: Sequence[Attempt]) -> Outcome:
            try:
                first, second = self._flatten(original, values), self._flatten(compiled, values)
            except UndecidedError as reason:
                return Outcome(Verdict.INCONCLUSIVE, set(), str(reason))
            problem = EquivalenceProblem.from_circuits(first, second, self._width, borrowed)
            return self._attempt(problem, settings, order)

        outcome = compare_at(self._values, order)
        if outcome.scope.parameter_values is ParameterValues.SAMPLED:
            outcome = self._try_other_values(outcome, flat, order, compare_at)
        if outcome.is_different and any(each.has_product_formula for each in flat):
            return outcome.cast_doubt(
                "a Pauli evolution has terms that do not commute, which compilers may approximate"
            )
        return outcome

    def _flatten_comparable(self, placed: PlacedCircuit, names: CircuitNames) -> FlatCircuit:
        """Flatten the circuit, or raise an UndecidedError if it cannot stand for the original."""
        for parameter in placed.circuit.parameters:
            if parameter.name not in self._names:
                raise UndecidedError(f"only {names.compiled} has the parameter '{parameter.name}'")
        if placed.circuit.num_qubits < self._width:
            raise UndecidedError(f"{names.compiled} has fewer qubits than {names.original}")
        return self.flatten(placed)

    def _try_other_values(
        self,
        outcome: Outcome,
        flat: Sequence[FlatCircuit],
        order: Sequence[Attempt],
        compare_at: Callable[[Values, Sequence[Attempt]], Outcome],
    ) -> Outcome:
        """Return the outcome over several values of the parameters, given that at the first."""
        # What failed at the first values would fail again, unless the method that succeeded there fails too.
        order = sorted(order, key=lambda attempt: not _has_decided(attempt, outcome))
        if outcome.is_equivalent:
            for scale in _SECOND_SCALES:
                second = compare_at(replace(self._values, scale=scale), order)
                if second.verdict is not Verdict.INCONCLUSIVE:
                    break
            outcome = _select_weaker(outcome, second, self.settings)
        ours, theirs = ({each for each in circuit.monomials if not is_linear(each)} for circuit in flat)
        # The free values of products and functions refute nothing. Nor do they show a small multiple of one that
        # grows fast, which real values may.
        if not (ours | theirs if outcome.is_different else ours ^ theirs):
            return outcome
        for has_mixed_signs, scale in product((True, False), _REAL_SCALES):
            real = compare_at(Values(self.settings.seed, scale, False, has_mixed_signs), order)
            if real.is_different:
                return real
        if outcome.is_different:
            reason = (
                "the angles hold different functions of the parameters, and no value tried tells them apart"
            )
            return Outcome(Verdict.INCONCLUSIVE, set(), reason)
        return outcome

    def _attempt(self, problem: EquivalenceProblem, settings: Settings, order: Sequence[Attempt]) -> Outcome:
        """Make these attempts on circuits that have one value for each symbolic angle."""
        has_free_inputs = not (settings.zero_input or problem.borrowed)
        if has_free_inputs and (mismatch := problem.find_measurement_mismatch(settings.names)) is not None:
            return Outcome(Verdict.DIFFERENT, {Method.STRUCTURE}, mismatch)
        is_narrow = MethodGroup.SIMULATION in order and self._width <= MAX_NARROW_WIDTH
        resynthesis_error = settings.estimate_resynthesis_error(len(problem.original.steps))
        reasons: list[str] = []
        undecided: list[Outcome] = []
        for attempt, search_for_faults, from_zero in _plan_rounds(order, settings, is_narrow=is_narrow):
            # Once there is a bound, another method is of use only if resynthesis cannot explain it, or is cheap.
            bounds = [each.bound for each in undecided if each.bound is not None]
            if not (is_narrow or from_zero) and min(bounds, default=math.inf) <= resynthesis_error:
                continue
            try:
                if attempt is MethodGroup.SIMULATION:
                    outcome = compare_by_simulation(problem, settings, self._method)
                else:
                    outcome = _prove(
                        attempt,
                        problem,
                        replace(settings, search_for_faults=search_for_faults),
                        from_zero=from_zero,
                    )
            except UndecidedError as reason:
                reasons.append(str(reason))
                continue
            values = self._get_covered_values(problem, outcome)
            outcome = outcome.restrict(
                Scope(parameter_values=values, is_test=values is ParameterValues.SAMPLED)
            )
            # Matrix product states that agree say less than a bound for all inputs that is too high.
            is_outweighed = bounds and outcome.is_equivalent and Method.MPS in outcome.methods
            if outcome.verdict is Verdict.INCONCLUSIVE:
                undecided.append(outcome)
                if attempt is MethodGroup.SIMULATION:
                    break
            elif not is_outweighed:
                return outcome
        if undecided:
            return min(undecided, key=lambda each: each.bound or math.inf)
        return Outcome(Verdict.INCONCLUSIVE, set(), "; ".join(dict.fromkeys(reasons)))

    def _get_covered_values(self, problem: EquivalenceProblem, outcome: Outcome) -> ParameterValues:
        if not any(circuit.monomials for circuit in problem.circuits):
            return ParameterValues.ALL if self.is_symbolic else ParameterValues.NO_PARAMETERS
        proofs = _ZERO_INPUT_PROOFS if outcome.scope.inputs is Inputs.ZERO else _PROOFS
        is_symbolic = all(method in proofs and proofs[method].is_symbolic for method in outcome.methods)
        if (
            is_symbolic
            and outcome.bound is not None
            and not any(each.has_lost_symbols for each in problem.circuits)
        ):
            return ParameterValues.ALL
        return ParameterValues.SAMPLED


def _plan_rounds(order: Sequence[Attempt], settings: Settings, *, is_narrow: bool) -> list[_Round]:
    """Return the rounds in which to make these attempts."""
    proofs = [attempt for attempt in order if attempt in _PROOFS]
    rounds = []
    if settings.zero_input:
        # There is no fault to search for if a proof from the zero input succeeds.
        for proof in proofs:
            rounds += [_Round(proof, False), _Round(proof, False, proof in _ZERO_INPUT_PROOFS)]
    # Simulation finds a fault in a narrow circuit sooner than the proofs' own search does.
    rounds += [_Round(attempt, settings.search_for_faults and not is_narrow) for attempt in order]
    rounds += [_Round(proof, True) for proof in proofs if is_narrow and settings.search_for_faults]
    return list(dict.fromkeys(rounds))


def _prove(method: Method, problem: EquivalenceProblem, settings: Settings, *, from_zero: bool) -> Outcome:
    problem.check_input_variables()
    try:
        proof, inputs = (
            (_ZERO_INPUT_PROOFS[method], Inputs.ZERO) if from_zero else (_PROOFS[method], Inputs.ALL)
        )
        return Outcome.from_bound({method}, proof.prove(problem, settings), Scope(inputs), settings)
    except RefutedError as evidence:
        scope = Scope(Inputs.ZERO if settings.zero_input else Inputs.ALL)
        return Outcome(Verdict.DIFFERENT, {method}, str(evidence), scope=scope)


def _has_decided(attempt: Attempt, outcome: Outcome) -> bool:
    return attempt in outcome.methods if attempt in _PROOFS else outcome.methods.isdisjoint(_PROOFS)


def _select_weaker(first: Outcome, second: Outcome, settings: Settings) -> Outcome:
    """Return the outcome that holds at two sets of values, given that the first is equivalent."""
    if not second.is_equivalent:
        return second
    bound = max(first.bound or 0.0, second.bound or 0.0)
    scope = Scope.intersect([first.scope, second.scope])
    return Outcome.from_bound({*first.methods, *second.methods}, bound, scope, settings)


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
    names = [each.value for each in (*SIMULATIONS, *_PROOFS)]
    if method not in (None, *names):
        raise ValueError(f"method must be one of {', '.join(names)}, not {method!r}")
