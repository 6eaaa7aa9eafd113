"""`run_verified`: prove a compilation pass by pass, and name the pass that broke it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from ..bridge.garbage import collection_paused
from .checker import Checker
from .claim import Side
from .outcome import Outcome
from .result import UndecidedError, Verdict, Verification
from .snapshots import Snapshot, record

# How many later steps may be tried for one that undoes a fault.
_MAX_REPAIRS = 3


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
    The options up to `method` are those of `verify`.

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
    checker = Checker(circuit, qubits_initially_zero, seed, max_memory_mb, tolerance, method)
    compiled, snapshots = record(pass_manager, circuit, callback)
    with collection_paused():
        return compiled, _Audit(checker, snapshots, progress).verdict()


@dataclass(frozen=True)
class _Step:
    """What is known of the passes between two snapshots."""

    first: int
    last: int
    outcome: Outcome


class _Audit:
    def __init__(
        self, checker: Checker, snapshots: list[Snapshot], progress: Callable[[str, int, int], object] | None
    ) -> None:
        self._checker = checker
        self._snapshots = snapshots
        self._progress = progress
        self._end = len(snapshots) - 1
        # A flattened circuit is many times the size of its snapshot.
        self._side = lru_cache(maxsize=3)(self._read)

    def verdict(self) -> Verification:
        steps = self._repaired(
            [step for first, last in self._stretches() for step in self._steps(first, last)]
        )
        if all(step.outcome.bound is not None for step in steps):
            return self._sum(steps)
        if not any(step.outcome.is_different for step in steps):
            whole = self._check(0, self._end, simulate=True).outcome
            if whole.verdict is Verdict.EQUIVALENT:
                return whole.verification
            steps = [
                step if step.outcome.bound is not None else self._check(step.first, step.last, simulate=True)
                for step in steps
            ]
            return self._conclude(steps, whole)
        return self._conclude(steps, None)

    def _conclude(self, steps: list[_Step], whole: Outcome | None) -> Verification:
        doubts = [step for step in steps if step.outcome.bound is None]
        if faults := [step for step in doubts if step.outcome.is_different]:
            return self._blamed(faults[0], faults[0].outcome)
        if whole is not None and whole.is_different:
            if len(doubts) == 1:
                return self._blamed(doubts[0], whole)
            names = ", ".join(dict.fromkeys(self._name(step) for step in doubts))
            return replace(
                whole.verification,
                detail=whole.detail + (f"; the passes not proved are {names}" if names else ""),
            )
        if not doubts:
            return self._sum(steps)
        return Verification(
            Verdict.INCONCLUSIVE, "none", f"{self._name(doubts[0])} is not proved: {doubts[0].outcome.detail}"
        )

    def _blamed(self, step: _Step, evidence: Outcome) -> Verification:
        name = self._name(step)
        return Verification(
            Verdict.DIFFERENT, evidence.method, f"{name} broke the circuit: {evidence.detail}", name
        )

    def _sum(self, steps: list[_Step]) -> Verification:
        total = Outcome.total([step.outcome for step in steps], self._checker.settings)
        if total.verdict is Verdict.EQUIVALENT:
            return replace(total.verification, detail=f"{total.detail}, pass by pass")
        whole = self._check(0, self._end, simulate=self._checker.is_narrow).outcome
        if whole.verdict is Verdict.EQUIVALENT:
            return whole.verification
        worst = max(steps, key=lambda step: step.outcome.bound or 0)
        share = f"{worst.outcome.bound:.2g} of it comes from {self._name(worst)}"
        if worst.last - worst.first > 1:
            share += " and the passes just before it"
        return replace(total.verification, detail=f"{total.detail}; {share}")

    def _stretches(self) -> Iterator[tuple[int, int]]:
        """Qiskit's own passes change little each, so those that keep the layout are first tried together."""
        first, snapshots = 0, self._snapshots

        def is_quiet(at: int) -> bool:
            before, after = snapshots[at - 1 : at + 1]
            return after.is_stock and (before.starts, before.ends) == (after.starts, after.ends)

        for at in range(1, self._end + 1):
            if at == self._end or not (is_quiet(at) and is_quiet(at + 1)):
                yield first, at
                first = at

    def _steps(self, first: int, last: int) -> Iterator[_Step]:
        step = self._check(first, last, refute=last - first == 1)
        if step.outcome.bound is not None or last - first == 1:
            yield step
        else:
            yield from self._steps(first, (first + last) // 2)
            yield from self._steps((first + last) // 2, last)

    def _repaired(self, steps: list[_Step]) -> list[_Step]:
        """The steps, with any that fail merged where a later pass undoes what an earlier one did."""
        result: list[_Step] = []
        while steps:
            step, *steps = steps
            if step.outcome.bound is None and not any(each.outcome.is_different for each in result):
                later = [at for at, each in enumerate(steps) if each.outcome.bound is None]
                for at in later[:_MAX_REPAIRS]:
                    both = self._check(step.first, steps[at].last, refute=False)
                    if both.outcome.bound is not None:
                        step, steps = both, steps[at + 1 :]
                        break
            result.append(step)
        return result

    def _check(self, first: int, last: int, *, refute: bool = True, simulate: bool = False) -> _Step:
        if self._progress is not None:
            self._progress(self._snapshots[last].name, first, self._end)
        try:
            outcome = self._checker.compare(
                self._side(first), self._side(last), refute=refute, simulate=simulate
            )
        except UndecidedError as reason:
            outcome = Outcome(Verdict.INCONCLUSIVE, "none", str(reason))
        return _Step(first, last, outcome)

    def _read(self, at: int) -> Side:
        return self._checker.read(*self._snapshots[at][1:4])

    def _name(self, step: _Step) -> str:
        return self._snapshots[step.last].name
