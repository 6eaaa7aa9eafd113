"""The `branches` method compares dynamic circuits exactly, by following every measurement outcome.

A branch is a value of the classical memory with its unnormalized quantum state, and a mixture is a set of
branches. Aer can only sample such circuits, and sampling misses small errors and the state that is left at
the end.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..errors import UndecidedError
from ..model.classical import Memory, get_bit_width
from ..model.matrices import Array, apply_matrix
from ..model.steps import Conditional, Gate, Jump, Loop, MeasureOrReset, Step, Store
from ..outcome import Method, Outcome
from ..settings import Settings
from .alignment import AlignedCircuit, AlignedPair
from .distance import Mixture
from .input_search import Adjoint, search_inputs
from .states import draw_even_input

_MIN_PROBABILITY = 1e-14
# A loop is over once the chance of going round again is this far below the squared tolerance.
_LOOP_TAIL = 1e-3
# What touching one branch costs in Python, in amplitude updates.
_BRANCH_OVERHEAD = 2000
# The other circuit's output, this one's state, and the copies that one step makes of it.
_COPIES_HELD = 6
_MAX_INPUT_BITS = 8


class _Branch(NamedTuple):
    """Rows of state vectors, and the index of the entry in the simulator's history that made them."""

    rows: Array
    origin: int


_Branches: TypeAlias = Mapping[Memory, _Branch]
_LinearMap: TypeAlias = Callable[[Array], Array]


def compare_branches(pair: AlignedPair, settings: Settings) -> Outcome:
    """Return the outcome for the worst input found, or raise `UndecidedError` if there are too many branches."""
    pair.problem.check_input_variables()
    count = len(_enumerate_input_memories(pair.original))
    _BranchSimulator(pair, settings).charge(count, count)
    # An input has one row for each value of the input variables. A product state stays pure under a reset.
    state = np.full((count, 1), count**-0.5, dtype=complex)
    for gate in [] if settings.zero_input else draw_even_input(pair, settings):
        state = np.kron(gate.matrix[:, 0], state)

    def run(aligned: AlignedCircuit, state: Array) -> tuple[Mixture, Adjoint]:
        return _BranchSimulator(pair, settings).run(aligned, state)

    return search_inputs(Method.BRANCHES, pair, settings, run, state)


@dataclass
class _Jumps:
    """The branches that have left the body of the innermost loop early."""

    broken: list[_Branches] = field(default_factory=list)
    continued: list[_Branches] = field(default_factory=list)


class _BranchSimulator:
    """Runs steps on every branch at once, and counts the work that this takes."""

    def __init__(self, pair: AlignedPair, settings: Settings) -> None:
        self._pair = pair
        self._settings = settings
        self._work = 0
        # For each branch ever made, the branches that it came from, with the adjoint of the map from each.
        self._history: list[list[tuple[int, _LinearMap]]] = []

    def run(self, aligned: AlignedCircuit, state: Array) -> tuple[Mixture, Adjoint]:
        """Return the circuit's output for this input, and the adjoint of the run."""
        padded = np.pad(state, ((0, 0), (0, (1 << self._pair.width) - state.shape[1])))
        memories = _enumerate_input_memories(aligned)
        start = {memory: self._record(row[None]) for memory, row in zip(memories, padded)}
        end = self._run_steps(aligned.steps, start, _Jumps())
        # Variables are not outputs, and the final measurements are about to overwrite their clbits.
        overwritten = sum(1 << measurement.clbit for measurement in self._pair.final_measurements)
        end = self._merge(
            (Memory(memory.clbits & ~overwritten, inputs=memory.inputs), each) for memory, each in end.items()
        )
        origins = {memory: branch.origin for memory, branch in end.items()}
        output = {memory: branch.rows for memory, branch in end.items()}
        return output, partial(self._run_backwards, origins, state.shape)

    def _run_backwards(self, origins: Mapping[Memory, int], shape: tuple[int, ...], output: Mixture) -> Array:
        pending = {origin: output[memory] for memory, origin in origins.items()}
        for index in reversed(range(shape[0], len(self._history))):
            if (rows := pending.pop(index, None)) is not None:
                for source, adjoint in self._history[index]:
                    pending[source] = pending.get(source, 0) + adjoint(rows)
        state = np.zeros(shape, dtype=complex)
        for index, rows in pending.items():
            state[index] = rows[0, : shape[1]]
        return state

    def _record(self, rows: Array, *sources: tuple[int, _LinearMap]) -> _Branch:
        self._history.append([*sources])
        return _Branch(rows, len(self._history) - 1)

    def _run_steps(self, steps: Sequence[Step], mixture: _Branches, jumps: _Jumps) -> _Branches:
        for step in steps:
            if not mixture:
                break
            self.charge(len(mixture), _count_rows(mixture.values()))
            if isinstance(step, Gate):
                undo = partial(_apply_gate, step.invert())
                mixture = {
                    memory: self._record(_apply_gate(step, rows), (origin, undo))
                    for memory, (rows, origin) in mixture.items()
                }
            elif isinstance(step, MeasureOrReset):
                mixture = self._merge(
                    self._collapse(step, memory, branch, bit)
                    for memory, branch in mixture.items()
                    for bit in (0, 1)
                )
            elif isinstance(step, Store):
                mixture = self._merge(
                    (step.target.write(memory, step.value.read(memory)), branch)
                    for memory, branch in mixture.items()
                )
            elif isinstance(step, Conditional):
                mixture = self._run_conditional(step, mixture, jumps)
            elif isinstance(step, Jump):
                (jumps.broken if step.leaves_loop else jumps.continued).append(mixture)
                mixture = {}
            else:
                assert isinstance(step, Loop)
                mixture = self._run_loop(step, mixture)
        return mixture

    def _collapse(
        self, step: MeasureOrReset, memory: Memory, branch: _Branch, bit: int
    ) -> tuple[Memory, _Branch]:
        """Return the branch in which a measurement or reset finds its qubit in the state `bit`."""
        end = 0 if step.clbit is None else bit
        undo = partial(_project, step.wire, end, bit)
        branch = self._record(_project(step.wire, bit, end, branch.rows), (branch.origin, undo))
        return memory if step.clbit is None else memory.with_clbit(step.clbit, bit), branch

    def _run_conditional(self, conditional: Conditional, mixture: _Branches, jumps: _Jumps) -> _Branches:
        shares: list[dict[Memory, _Branch]] = [{} for _ in conditional.bodies]
        for memory, branch in mixture.items():
            shares[conditional.cases.get(conditional.subject.read(memory), -1)][memory] = branch
        return self._join(
            [self._run_steps(body, share, jumps) for body, share in zip(conditional.bodies, shares)]
        )

    def _run_loop(self, loop: Loop, running: _Branches) -> _Branches:
        finished: _Branches = {}

        def iterate(body: Sequence[Step], mixture: _Branches) -> tuple[_Branches, _Branches]:
            jumps = _Jumps()
            mixture = self._run_steps(body, mixture, jumps)
            return self._join([mixture, *jumps.continued]), self._join([finished, *jumps.broken])

        if loop.condition is None:
            for body in loop.bodies:
                running, finished = iterate(body, running)
            return self._join([running, finished])
        for _ in range(self._settings.max_loop_iterations):
            self.charge(len(finished), _count_rows(finished.values()))
            leaving = {memory: each for memory, each in running.items() if not loop.condition.read(memory)}
            finished = self._join([finished, leaving])
            running = {memory: each for memory, each in running.items() if memory not in leaving}
            if sum(map(_sum_probability, running.values())) < _LOOP_TAIL * self._settings.tolerance**2:
                return finished
            running, finished = iterate(loop.bodies[0], running)
        raise UndecidedError(
            f"a while loop is still running after {self._settings.max_loop_iterations} iterations"
        )

    def _join(self, mixtures: Iterable[_Branches]) -> _Branches:
        return self._merge(branch for mixture in mixtures for branch in mixture.items())

    def _merge(self, branches: Iterable[tuple[Memory, _Branch]]) -> _Branches:
        """Mix the branches that share a memory."""
        groups: dict[Memory, list[_Branch]] = {}
        for memory, branch in branches:
            if _sum_probability(branch) > _MIN_PROBABILITY:
                groups.setdefault(memory, []).append(branch)
        merged = {memory: self._mix(group) for memory, group in groups.items()}
        return {memory: branch for memory, branch in merged.items() if len(branch.rows)}

    def _mix(self, group: list[_Branch]) -> _Branch:
        """Return the mixture of these branches, in as few rows as its rank allows."""
        if len(group) == 1:
            return group[0]
        count = _count_rows(group)
        self._work += count**2 * ((1 << self._pair.width) // 4 + count)
        self.charge(1, count)
        rows = np.concatenate([branch.rows for branch in group])
        weights, directions = np.linalg.eigh(rows @ rows.conj().T)
        kept = directions[:, weights > _MIN_PROBABILITY]
        parts = np.split(kept, np.cumsum([len(branch.rows) for branch in group]))
        sources = [(branch.origin, partial(np.matmul, part)) for branch, part in zip(group, parts)]
        return self._record(kept.conj().T @ rows, *sources)

    def charge(self, branches: int, rows: int) -> None:
        """Count the work of one step, and raise `UndecidedError` past the limit on work or memory."""
        width, settings = self._pair.width, self._settings
        if not settings.can_hold(_COPIES_HELD * rows << width):
            raise UndecidedError(
                f"the branches of {width} qubits do not fit in {settings.max_memory_mb:g} MB"
            )
        self._work += branches * _BRANCH_OVERHEAD + (rows << width)
        if self._work > settings.branch_work:
            raise UndecidedError(f"there are too many branches of {width} qubits to follow")


def _count_rows(branches: Iterable[_Branch]) -> int:
    return sum(len(branch.rows) for branch in branches)


def _sum_probability(branch: _Branch) -> float:
    return float(np.vdot(branch.rows, branch.rows).real)


def _apply_gate(gate: Gate, rows: Array) -> Array:
    return apply_matrix(gate.matrix, gate.wires, rows.T).T


def _project(wire: int, start: int, end: int, rows: Array) -> Array:
    """Return the part of the rows in which the wire holds the bit `start`, with that bit changed to `end`."""
    halves = rows.reshape(-1, 2, 1 << wire)
    kept = np.zeros(halves.shape, dtype=complex)
    kept[:, end] = halves[:, start]
    return kept.reshape(rows.shape)


def _enumerate_input_memories(aligned: AlignedCircuit) -> list[Memory]:
    """Return one memory for every combination of values of the input variables."""
    memories = [Memory()]
    for variable in aligned.input_variables:
        width = get_bit_width(variable.type)
        if width is None or len(memories) << width > 1 << _MAX_INPUT_BITS:
            raise UndecidedError(f"the input variables have more than {_MAX_INPUT_BITS} bits")
        memories = [each.with_variable(variable, value) for each in memories for value in range(1 << width)]
    return [memory._replace(inputs=number) for number, memory in enumerate(memories)]
