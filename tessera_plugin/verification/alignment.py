"""Put the two circuits on the same wires, with the idle ones dropped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from .flatten import Flattener
from .fusion import remove_swaps
from .result import UndecidedError
from .steps import Collapse, Gate, Step, clbits_of, rewire, walk, wires_of


class Readout(NamedTuple):
    """A measurement of one output that nothing later depends on."""

    output: int
    clbit: int


@dataclass(frozen=True)
class Program:
    """One circuit on the shared wires.

    Attributes:
        steps: All but the final measurements that both circuits make.
        output_wires: The wire on which each output ends: the logical qubits first, then the ancillas.
        own_readouts: The final measurements that the other circuit lacks; they are still among the steps.
        input_variables: The circuit's classical inputs, in order of name.
    """

    steps: Sequence[Step]
    output_wires: Sequence[int]
    own_readouts: frozenset[Readout]
    input_variables: Sequence[expr.Var]

    @property
    def gates(self) -> list[Gate]:
        """The steps, for a method that handles nothing but gates."""
        gates = [step for step in self.steps if isinstance(step, Gate)]
        if len(gates) != len(self.steps):
            raise UndecidedError("the circuits are dynamic")
        return gates

    @property
    def is_static(self) -> bool:
        """Whether there are only gates and final measurements."""
        return sum(not isinstance(step, Gate) for step in self.steps) == len(self.own_readouts)


@dataclass(frozen=True)
class Pair:
    """Two programs that should turn the same input into the same output.

    Attributes:
        input_width: The wires below this hold the input; the rest are ancillas and start at zero.
        logical_qubits: The qubit of the original circuit that each output, ancillas aside, stands for.
        readouts: The final measurements that both circuits make.
    """

    original: Program
    compiled: Program
    width: int
    input_width: int
    logical_qubits: Sequence[int]
    readouts: frozenset[Readout]

    @property
    def programs(self) -> tuple[Program, Program]:
        return self.original, self.compiled

    @property
    def measured_outputs(self) -> list[int]:
        return sorted({readout.output for readout in self.readouts})

    @property
    def step_count(self) -> int:
        return sum(1 for program in self.programs for _ in walk(program.steps))

    def describe_output(self, output: int) -> str:
        return f"qubit {self.logical_qubits[output]}" if output < len(self.logical_qubits) else "an ancilla"


def align(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    initial_layout: Sequence[int],
    final_layout: Sequence[int],
    flattener: Flattener,
) -> Pair:
    """Name every wire after the logical qubit that starts on it, and keep those that matter."""
    ancillas = sorted(set(range(compiled.num_qubits)) - set(initial_layout))
    name_of = {physical: name for name, physical in enumerate([*initial_layout, *ancillas])}
    original_steps, original_ends = remove_swaps(flattener.flatten(original), range(original.num_qubits))
    compiled_steps, last_names = remove_swaps(
        flattener.flatten(compiled), [name_of[physical] for physical in range(compiled.num_qubits)]
    )
    compiled_ends = [last_names[physical] for physical in final_layout]

    busy = wires_of(original_steps) | wires_of(compiled_steps)
    logical_qubits = [
        logical
        for logical, (expected, actual) in enumerate(zip(original_ends, compiled_ends))
        if expected != actual or expected in busy
    ]
    kept = busy | {ends[logical] for ends in (original_ends, compiled_ends) for logical in logical_qubits}
    wire_of = {name: wire for wire, name in enumerate(sorted(kept))}

    sides = []
    for steps, ends in ((original_steps, original_ends), (compiled_steps, compiled_ends)):
        outputs = [wire_of[ends[logical]] for logical in logical_qubits]
        outputs += sorted(set(wire_of.values()) - set(outputs))
        compact = [rewire(step, wire_of) for step in steps]
        sides.append((compact, outputs, _readouts(compact, outputs)))
    shared = frozenset.intersection(*(frozenset(readouts.values()) for _, _, readouts in sides))
    first, second = (
        Program(
            steps=[step for at, step in enumerate(steps) if readouts.get(at) not in shared],
            output_wires=outputs,
            own_readouts=frozenset(readouts.values()) - shared,
            input_variables=sorted(circuit.iter_input_vars(), key=lambda variable: variable.name),
        )
        for circuit, (steps, outputs, readouts) in zip((original, compiled), sides)
    )
    input_width = sum(name < original.num_qubits for name in kept)
    return Pair(first, second, len(kept), input_width, logical_qubits, shared)


def _readouts(steps: Sequence[Step], output_wires: Sequence[int]) -> dict[int, Readout]:
    """The final measurements, by their place among the steps."""
    output_on = {wire: output for output, wire in enumerate(output_wires)}
    readouts = {}
    later_wires: set[int] = set()
    later_clbits: set[int] = set()
    for at in reversed(range(len(steps))):
        step = steps[at]
        if isinstance(step, Collapse) and step.clbit is not None:
            if step.wire not in later_wires and step.clbit not in later_clbits:
                readouts[at] = Readout(output_on[step.wire], step.clbit)
            later_clbits.add(step.clbit)
        else:
            later_wires |= wires_of([step])
            later_clbits |= clbits_of([step])
    return readouts
