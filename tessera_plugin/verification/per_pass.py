"""`run_verified` proves a compilation pass by pass, and names the pass that broke it.

The circuit is recorded after each pass. A segment is the run of passes between two of these snapshots. Each
segment is proved on its own, and by the triangle inequality the sum of their bounds is a bound for the whole
compilation.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from ..bridge.garbage_collection import pause_collection
from .checker import Attempt, Checker, MethodGroup
from .messages import END_TO_END_NAMES, PASS_NAMES
from .model.copies import copy_circuit
from .outcome import Method, Outcome
from .result import Inputs, Verdict, Verification
from .scope import Scope
from .snapshots import Snapshot, record_snapshots

# How many later segments may be tried for one that undoes a fault.
_MAX_MERGE_ATTEMPTS = 3
# The `rotations` proof is several times faster than `blocks`, unless more of the instructions are matrices than this.
_MAX_MATRIX_SHARE = 0.25


def run_verified(
    pass_manager: PassManager,
    circuit: QuantumCircuit,
    *,
    qubits_initially_zero: bool | None = None,
    seed: int = 0,
    max_memory_mb: float = 1024,
    tolerance: float = 1e-3,
    method: str | None = None,
    callback: Callable[..., object] | None = None,
    progress: Callable[[str, int, int], object] | None = None,
) -> tuple[QuantumCircuit, Verification]:
    """Return `pass_manager.run(circuit)`, and whether that does what `circuit` does.

    Each pass makes one kind of change, so it can be proved at a width at which the whole cannot.
    `circuit` is never changed, even by a pass that edits an operation in place.
    The options up to `method` are those of `verify`. If a stage assumes the all-zero input, as
    `init_method="tessera"` does, the verdict is for that input, unless `qubits_initially_zero` is False.

    Args:
        callback: Called after each pass has run, as by `PassManager.run`.
        progress: Called before each proof with the name of the last pass that it covers, the number of
            passes checked so far, and their total.

    Raises:
        TypeError: If an argument has the wrong type.
        ValueError: If an option is out of range.
    """
    if not isinstance(pass_manager, PassManager):
        raise TypeError(f"pass_manager must be a Qiskit PassManager, not {type(pass_manager).__name__}")
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"circuit must be a QuantumCircuit, not {type(circuit).__name__}")
    checker = Checker(copy_circuit(circuit), qubits_initially_zero, seed, max_memory_mb, tolerance, method)
    compiled, snapshots = record_snapshots(pass_manager, circuit, callback)
    if isinstance(snapshots, str):
        detail = f"{snapshots} is not proved: it leaves a layout that does not fit the circuit"
        return compiled, Verification(Verdict.INCONCLUSIVE, "none", detail)
    if snapshots[-1].assumes_zero_input and qubits_initially_zero is None:
        checker.assume_zero_input()
    with pause_collection():
        return compiled, _PerPassAudit(checker, snapshots, progress).run()


class _Segment(NamedTuple):
    """The passes between two snapshots, given by index, and the outcome of comparing those snapshots."""

    first: int
    last: int
    outcome: Outcome

    @property
    def is_bounded(self) -> bool:
        return self.outcome.bound is not None


class _PerPassAudit:
    """Chooses which snapshots to compare, and combines the outcomes into one `Verification`."""

    def __init__(
        self, checker: Checker, snapshots: list[Snapshot], progress: Callable[[str, int, int], object] | None
    ) -> None:
        self._checker = checker
        self._snapshots = snapshots
        self._progress = progress
        self._end = len(snapshots) - 1
        self._assumes_zero_input = checker.settings.zero_input and snapshots[-1].assumes_zero_input

    def run(self) -> Verification:
        """Try the proofs by segment, then one end-to-end proof, then every method on what is undecided."""
        segments = self._merge_canceling(
            [segment for first, last in self._group_passes() for segment in self._bisect(first, last)]
        )
        if by_segment := self._conclude(segments):
            return by_segment
        # One pass may undo what another did, or round it again, and then a single proof gives a lower bound.
        if not (self._checker.is_symbolic or self._assumes_zero_input):
            end_to_end = self._check(0, self._end, [Method.BLOCKS], search_for_faults=False).outcome
            if end_to_end.is_equivalent:
                return end_to_end.verification
        if all(segment.is_bounded for segment in segments) or by_segment.verdict is Verdict.DIFFERENT:
            return by_segment

        end_to_end = self._check(0, self._end, self._checker.order_attempts()).outcome
        if end_to_end.is_equivalent:
            return end_to_end.verification
        segments = [segment if segment.is_bounded else self._simulate(segment) for segment in segments]
        if not end_to_end.is_different or any(segment.outcome.is_different for segment in segments):
            return self._conclude(segments, end_to_end)
        suspects = [segment for segment in segments if not segment.is_bounded]
        if len(suspects) == 1:
            return self._conclude([suspects[0]._replace(outcome=end_to_end)])
        if not suspects:
            return end_to_end.verification
        names = " or ".join(dict.fromkeys(self._snapshots[segment.last].name for segment in suspects))
        return replace(end_to_end.verification, detail=f"{end_to_end.detail}; the fault is in {names}")

    def _conclude(self, segments: list[_Segment], end_to_end: Outcome | None = None) -> Verification:
        """Report the first faulty segment, or else the first undecided one, or else the sum of the bounds.

        The bound of `end_to_end`, if it has one, is reported when the segments give no sum.
        """
        for segment in segments:
            if segment.outcome.is_different:
                name = self._snapshots[segment.last].name
                detail = f"{name} broke the circuit: {segment.outcome.detail}"
                return replace(segment.outcome.verification, detail=detail, failed_pass=name)
        for segment in segments:
            if not segment.is_bounded:
                detail = f"{self._snapshots[segment.last].name} is not proved: {segment.outcome.detail}"
                if end_to_end is not None and end_to_end.bound is not None:
                    return replace(end_to_end.verification, method="none", detail=detail)
                return Verification(Verdict.INCONCLUSIVE, "none", detail)
        total = Outcome.from_sum(
            [segment.outcome for segment in segments], self._checker.settings
        ).verification
        if total:
            return replace(total, detail=f"{total.detail}, pass by pass")
        worst = max(segments, key=lambda segment: segment.outcome.bound or 0)
        first, last = (self._snapshots[index].name for index in (worst.first + 1, worst.last))
        passes = last if worst.last == worst.first + 1 else f"the passes from {first} to {last}"
        return replace(total, detail=f"{total.detail}; {worst.outcome.bound:.1e} of it comes from {passes}")

    def _group_passes(self) -> Iterator[tuple[int, int]]:
        """Yield the first and last snapshot of each segment to try first.

        Qiskit's own passes change little each, so consecutive ones that keep the layout share a segment.
        """

        def can_group(index: int) -> bool:
            before, after = self._snapshots[index - 1 : index + 1]
            return after.is_from_qiskit and (before.starts, before.ends) == (after.starts, after.ends)

        cuts = [index for index in range(1, self._end) if not (can_group(index) and can_group(index + 1))]
        return pairwise([0, *cuts, self._end])

    def _bisect(self, first: int, last: int) -> Iterator[_Segment]:
        """Check a segment, and halve it while it cannot be proved, down to single passes."""
        given = self._snapshots[first].circuit
        has_few_matrices = given.count_ops().get("unitary", 0) < _MAX_MATRIX_SHARE * len(given)
        order = self._checker.order_proofs(prefer_rotations=has_few_matrices)
        segment = self._check(first, last, order, search_for_faults=last - first == 1)
        if segment.is_bounded or last - first == 1:
            yield segment
        else:
            yield from self._bisect(first, (first + last) // 2)
            yield from self._bisect((first + last) // 2, last)

    def _merge_canceling(self, segments: list[_Segment]) -> list[_Segment]:
        """Return the segments, with failed ones merged where a later pass undoes what an earlier one did."""
        result: list[_Segment] = []
        while segments:
            segment, *segments = segments
            if not segment.is_bounded and not any(each.outcome.is_different for each in result):
                later = [index for index, each in enumerate(segments) if not each.is_bounded]
                for index in later[:_MAX_MERGE_ATTEMPTS]:
                    both = self._check(
                        segment.first,
                        segments[index].last,
                        self._checker.order_proofs(),
                        search_for_faults=False,
                    )
                    if both.is_bounded:
                        segment, segments = both, segments[index + 1 :]
                        break
            result.append(segment)
        return result

    def _simulate(self, segment: _Segment) -> _Segment:
        """Simulate a segment. If that is inconclusive too, keep the proofs' reason, which says where to look."""
        again = self._check(segment.first, segment.last, [MethodGroup.SIMULATION])
        return segment if again.outcome.verdict is Verdict.INCONCLUSIVE else again

    def _check(
        self, first: int, last: int, order: Sequence[Attempt], *, search_for_faults: bool = True
    ) -> _Segment:
        if self._progress is not None:
            self._progress(self._snapshots[last].name, first, self._end)
        names = END_TO_END_NAMES if (first, last) == (0, self._end) else PASS_NAMES
        before, after = self._snapshots[first], self._snapshots[last]
        if last == first + 1 and after.approximation:
            outcome = self._checker.check_approximation(before, after, after.approximation)
        elif any(each.approximation for each in self._snapshots[first + 1 : last + 1]):
            outcome = Outcome(Verdict.INCONCLUSIVE, set(), "an approximation can only be checked on its own")
        else:
            outcome = self._checker.compare_quickly(before, after) or self._checker.compare(
                before, after, order, search_for_faults=search_for_faults, names=names
            )
        # The answer is for the input that the stage declared, also where a pass happens to hold for all.
        return _Segment(
            first, last, outcome.restrict(Scope(Inputs.ZERO)) if self._assumes_zero_input else outcome
        )
