"""Prove that two circuits are equivalent when they differ by their Clifford frames.

The inverse of the original, followed by the compiled circuit, is written as Pauli rotations and one final
Clifford. Rotations about equal axes merge across those that commute with them, so each rotation meets its
inverse. Nothing may be left but phases on measured qubits, and operators that leave the ancillas at zero.
"""

import math
from collections.abc import Hashable, Iterable

from ..errors import RefutedError, UndecidedError
from ..messages import format_qubits
from ..model.nonunitary import NonUnitaryOp, wrap_nonunitary
from ..model.problem import EquivalenceProblem
from ..model.steps import Gate
from ..settings import Settings
from .decompose import X, Z
from .local_difference import refute_local_difference
from .pauli_frame import AncillaUsedError, PauliFrame, Rotation
from .phase_polynomials import compare_phase_polynomials

# A Clifford that is not allowed moves some input at least this far.
_CLIFFORD_DISTANCE = 0.5
# A rotation nearly always meets its inverse within so many others. Following no more keeps the time linear.
_SPAN = 4096


def prove_rotations(problem: EquivalenceProblem, settings: Settings) -> float:
    """Return a bound on the distance for all inputs, or raise `UndecidedError` or `RefutedError`.

    The bound holds for all values of the symbols that the steps still have.
    """
    ancillas = (1 << problem.width) - (1 << problem.logical_width)
    try:
        return _RotationProof(problem, settings, ancillas).run()
    except AncillaUsedError:
        return _RotationProof(problem, settings, 0).run()


class _RotationProof:
    """One attempt at the proof, which assumes that the inputs in the mask `zeros` stay at zero throughout."""

    def __init__(self, problem: EquivalenceProblem, settings: Settings, zeros: int) -> None:
        self._problem = problem
        self._settings = settings
        self._frame = PauliFrame(problem.original.ends, zeros, _SPAN)
        # The original's non-unitary operations that have yet to meet their counterparts, by key and axes.
        # Each comes with the slot and the wire of every axis.
        self._unmatched: dict[Hashable, list[tuple[NonUnitaryOp, list[int], list[int]]]] = {}
        self._is_dynamic = False

    def run(self) -> float:
        problem, frame = self._problem, self._frame
        original, compiled = wrap_nonunitary(problem)
        self._apply_steps(reversed(original), backwards=True)
        frame.rename(problem.original.starts, problem.compiled.starts)
        frame.drop_threshold = self._settings.drop_threshold
        self._apply_steps(compiled, backwards=False)

        phases = sum(
            1 << output
            for output in (*problem.measured_outputs, *range(problem.logical_width, problem.width))
        )
        left = [
            rotation
            for rotation in frame.rotations
            if rotation and (rotation.operation or rotation.axis & ~(phases << problem.width))
        ]
        large = [rotation for rotation in left if rotation.size > frame.drop_threshold]
        error_bound = (
            frame.error_bound
            + problem.rounding_error
            + sum(rotation.size for rotation in left if rotation.size <= frame.drop_threshold)
        )
        wrong = self._find_wrong_outputs()
        if not (large or wrong):
            return error_bound
        if (bound := compare_phase_polynomials(problem)) is not None:
            return bound
        if self._settings.search_for_faults:
            if not (self._is_dynamic or problem.borrowed or self._settings.zero_input):
                self._refute(large, wrong, error_bound)
            refute_local_difference(problem, self._settings)
        raise UndecidedError(
            f"{len(large)} rotations do not cancel" if large else "the Clifford parts differ"
        )

    def _apply_steps(self, steps: Iterable[Gate | NonUnitaryOp], *, backwards: bool) -> None:
        for step in steps:
            if isinstance(step, NonUnitaryOp):
                self._is_dynamic = True
                (self._record_nonunitary if backwards else self._match_nonunitary)(step)
            else:
                self._frame.apply(step, backwards)

    def _get_axes(self, operation: NonUnitaryOp) -> list[tuple[int, int, int, int]]:
        """Return the bits, sign, kind and wire of each Pauli that the operation acts through, sorted by bits."""
        kinds = (Z,) if operation.is_measurement else (X, Z)
        return sorted(
            (*self._frame.get_axis(kind, wire)[:2], kind, wire) for wire in operation.wires for kind in kinds
        )

    def _record_nonunitary(self, operation: NonUnitaryOp) -> None:
        """Add a non-unitary operation of the original, which blocks rotations until its counterpart comes."""
        axes = self._get_axes(operation)
        slots = [
            self._frame.append_rotation(Rotation(bits, 0, operation=operation), kind, wire)
            for bits, _, kind, wire in axes
        ]
        self._unmatched.setdefault((operation.key, *(axis[:3] for axis in axes)), []).append(
            (operation, slots, [axis[3] for axis in axes])
        )

    def _match_nonunitary(self, operation: NonUnitaryOp) -> None:
        """Cancel a non-unitary operation of the compiled circuit against its counterpart in the original."""
        frame, axes = self._frame, self._get_axes(operation)
        counterparts = self._unmatched.get((operation.key, *(axis[:3] for axis in axes)))
        if counterparts:
            counterpart, slots, counterpart_wires = counterparts.pop()
            if all(frame.clear_path(kind, wire, slots[-1]) for _, _, kind, wire in axes):
                for slot, (_, _, kind, wire) in zip(slots, axes):
                    frame.remove(slot, kind, wire)
                operand_of = {
                    theirs: operation.wires.index(axis[3]) for theirs, axis in zip(counterpart_wires, axes)
                }
                frame.error_bound += counterpart.bound_distance(
                    operation, [operand_of[each] for each in counterpart.wires], prove_body, self._settings
                )
                return
        raise UndecidedError(operation.mismatch_message)

    def _find_wrong_outputs(self) -> list[int]:
        """Return the outputs whose observables the final Clifford changes, given the ancillas at zero."""
        problem, frame = self._problem, self._frame
        if any(self._unmatched.values()):
            raise UndecidedError(
                next(each for each in self._unmatched.values() if each)[0][0].mismatch_message
            )
        ones = (1 << problem.width) - (1 << problem.logical_width) << problem.width
        wrong = []
        for output, wire in enumerate(problem.compiled.ends):
            expected = [(frame.zs[wire], 1 << output + problem.width)]
            if output < problem.logical_width and output not in problem.measured_outputs:
                expected.append((frame.xs[wire], 1 << output))
            if any((bits ^ wanted) & ~ones or phase for (bits, phase, _), wanted in expected):
                wrong.append(output)
        return wrong

    def _refute(self, large: list[Rotation], wrong: list[int], error_bound: float) -> None:
        """Raise `RefutedError` if just a Clifford or just one rotation is left, and it is large enough."""
        problem, settings = self._problem, self._settings
        if wrong and not large:
            difference, distance = "a Clifford operation", _CLIFFORD_DISTANCE
        elif len(large) == 1 and not wrong and not large[0].symbols:
            (rotation,) = large
            difference, distance = f"a rotation by {abs(rotation.angle):.2g}", 2 * math.sin(rotation.size / 2)
            wrong = [
                index
                for index in range(problem.width)
                if (rotation.axis | rotation.axis >> problem.width) >> index & 1
            ]
        else:
            return
        if distance - error_bound > max(settings.tolerance, settings.estimate_resynthesis_error(1)):
            logical = [output for output in wrong if output < problem.logical_width]
            place = format_qubits(logical) if logical else "an ancilla"
            raise RefutedError(f"the outputs differ by {difference}, which shows on {place}")


def prove_body(problem: EquivalenceProblem, settings: Settings) -> float:
    """Prove a body of control flow. A difference inside it refutes nothing, since the body may never run."""
    try:
        return prove_rotations(problem, settings)
    except RefutedError as evidence:
        raise UndecidedError(f"inside control flow, {evidence}") from None
