"""Circuits and instructions as plain data, with the predicates that tell kinds of instruction apart.

A logical qubit is a qubit of the user's circuit, and a physical qubit is one of the device. A jump is a
`break_loop` or a `continue_loop`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A float, or a symbolic expression that supports arithmetic with floats.
Angle: TypeAlias = Any
Matrix: TypeAlias = NDArray[np.complex128]

JUMPS = frozenset({"break_loop", "continue_loop"})
LOOPS = frozenset({"for_loop", "while_loop"})
_BARRIER_AND_JUMPS = JUMPS | {"barrier"}
_NUMBERS = (float, int, np.floating, np.integer)


@dataclass(slots=True)
class TesseraInstruction:
    """One gate, measurement or other operation.

    The first four fields describe a standard gate in full. The others carry what they cannot say, so derive
    one instruction from another with `dataclasses.replace`, not by copying four fields.

    Attributes:
        label: The user's label. A labelled gate is never cancelled, merged or fused.
        blocks: The bodies of a control-flow operation. Their bits bind to `qubits` and `clbits` by position.
        depends_on: Classical state used besides `clbits`: clbit indices, and keys for variables.
        matrix: The matrix of a `unitary`, with the first qubit as the lowest bit.
        is_directive: Like a barrier, it marks a place in the circuit and needs no coupling between its qubits.
        source: The object this was converted from, kept so that unknown operations can be converted back.
    """

    name: str
    qubits: list[int]
    clbits: list[int] = field(default_factory=list)
    params: list[Angle] = field(default_factory=list)
    label: str | None = field(default=None, repr=False)
    blocks: tuple[TesseraCircuit, ...] = field(default=(), repr=False)
    depends_on: tuple[Hashable, ...] = field(default=(), repr=False)
    matrix: Matrix | None = field(default=None, repr=False, compare=False)
    source: Any = field(default=None, repr=False, compare=False)
    is_directive: bool = field(default=False, repr=False, compare=False)

    def on(self, qubits: list[int]) -> TesseraInstruction:
        """Return the same operation on other qubits."""
        return TesseraInstruction(
            self.name,
            qubits,
            self.clbits,
            self.params,
            self.label,
            self.blocks,
            self.depends_on,
            self.matrix,
            self.source,
            self.is_directive,
        )


@dataclass
class TesseraCircuit:
    """An ordered list of instructions.

    Attributes:
        layout: Maps each logical qubit to the physical qubit on which it starts. Empty until a layout pass has run.
        global_phase: In radians.
        permutation: None while instructions name logical qubits. After routing they name physical ones,
            and the state that starts on physical qubit `i` ends on `permutation[i]`.
        source: The registers, name and variables of the circuit this was converted from.
        pinned: The physical qubits of the user's `initial_layout`, if there is one. Routers prefer them.
        zeros: The qubits that a pass may take to start at zero. It then has to keep only the final state. The init
            stage asks for this, and otherwise there are none.
    """

    num_qubits: int
    num_clbits: int = 0
    instructions: list[TesseraInstruction] = field(default_factory=list)
    layout: dict[int, int] = field(default_factory=dict)
    global_phase: Angle = 0.0
    permutation: list[int] | None = None
    source: Any = field(default=None, repr=False, compare=False)
    # Copies share this token, so the pass manager can tell a derived circuit from one built from scratch.
    lineage: object = field(default_factory=object, repr=False, compare=False)
    pinned: frozenset[int] = field(default=frozenset(), repr=False, compare=False)
    zeros: frozenset[int] = field(default=frozenset(), repr=False, compare=False)

    @property
    def final_layout(self) -> dict[int, int]:
        """The map from each logical qubit to the physical qubit on which it ends."""
        if self.permutation is None:
            return dict(self.layout)
        return {logical: self.permutation[physical] for logical, physical in self.layout.items()}

    def with_instructions(self, instructions: list[TesseraInstruction]) -> TesseraCircuit:
        """Return a circuit with these instructions that keeps the layout, phase and everything else."""
        return replace(self, instructions=instructions, layout=dict(self.layout))


def make_gate(name: str, qubits: Iterable[int], *angles: Angle) -> TesseraInstruction:
    return TesseraInstruction(name, list(qubits), [], list(angles))


def is_numeric(angle: Angle) -> bool:
    return isinstance(angle, _NUMBERS)


def has_symbolic_angle(gate: TesseraInstruction) -> bool:
    return not all(map(is_numeric, gate.params))


def find_used_qubits(instructions: Iterable[TesseraInstruction]) -> list[int]:
    return sorted({qubit for instruction in instructions for qubit in instruction.qubits})


def list_wires(instruction: TesseraInstruction) -> list[Hashable]:
    """Return the qubits, and a key for each clbit or variable that the instruction uses."""
    classical = (*instruction.clbits, *instruction.depends_on)
    return [*instruction.qubits, *(("classical", key) for key in classical)]


def acts_on_qubits(instruction: TesseraInstruction) -> bool:
    """Return False for what only spans its qubits: barriers and other directives, control flow and jumps."""
    return not (instruction.name in _BARRIER_AND_JUMPS or instruction.blocks or instruction.is_directive)


def is_interaction(instruction: TesseraInstruction) -> bool:
    """Return whether the instruction is a gate whose two qubits must be coupled."""
    return len(instruction.qubits) == 2 and acts_on_qubits(instruction)


def jumps_out(instruction: TesseraInstruction) -> bool:
    """Return whether the instruction may break or continue the loop around it."""
    if not instruction.blocks:
        return instruction.name in JUMPS
    return instruction.name not in LOOPS and any(
        jumps_out(inner) for block in instruction.blocks for inner in block.instructions
    )


def change_bodies(
    circuit: TesseraCircuit, change: Callable[[TesseraCircuit, list[int]], TesseraCircuit]
) -> TesseraCircuit:
    """Return the circuit with each body of control flow changed, or the circuit itself if each comes back as it is.

    `change` takes a body and the circuit's qubits that it is on.
    """
    changed = {}
    for index, operation in enumerate(circuit.instructions):
        if operation.blocks:
            bodies = tuple(change(body, operation.qubits) for body in operation.blocks)
            if any(new is not old for new, old in zip(bodies, operation.blocks)):
                changed[index] = replace(operation, blocks=bodies)
    if not changed:
        return circuit
    return circuit.with_instructions(
        [changed.get(index, each) for index, each in enumerate(circuit.instructions)]
    )


def iter_flattened(
    instructions: Sequence[TesseraInstruction], outer_qubits: Sequence[int] | None = None
) -> Iterator[TesseraInstruction]:
    """Iterate over every instruction, with control flow replaced by its bodies, on the outermost circuit's qubits."""
    if outer_qubits is not None:
        instructions = [each.on([outer_qubits[qubit] for qubit in each.qubits]) for each in instructions]
    if not any(map(attrgetter("blocks"), instructions)):
        return iter(instructions)
    return chain.from_iterable(_iter_bodies(each) if each.blocks else [each] for each in instructions)


def _iter_bodies(operation: TesseraInstruction) -> Iterator[TesseraInstruction]:
    for block in operation.blocks:
        yield from iter_flattened(block.instructions, operation.qubits)
