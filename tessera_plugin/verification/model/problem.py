"""The problem that every method decides: whether two flattened circuits, each with its layout, do the same.

A wire is the index of a qubit within one circuit. Inputs and outputs are numbered alike in both circuits, the
logical qubits first and then the ancillas. Each circuit says on which wires they start and end.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from ..errors import UndecidedError
from ..messages import CircuitNames
from .flatten import Flattener
from .polynomials import Monomial
from .steps import Gate, MeasureOrReset, Step, collect_clbits, collect_wires
from .values import Values

# Allowed for floating-point error in each gate, on top of all that a proof measures.
_ROUNDING_PER_STEP = 1e-15


@dataclass(frozen=True, eq=False)
class PlacedCircuit:
    """A Qiskit circuit, with the wires on which its qubits start and end: the logical ones, then any ancillas."""

    circuit: QuantumCircuit
    starts: Sequence[int]
    ends: Sequence[int]


class FinalMeasurement(NamedTuple):
    """A measurement of one output that nothing later depends on."""

    output: int
    clbit: int


@dataclass(frozen=True)
class FlatCircuit:
    """One circuit as steps on its own wires, with its layout.

    Attributes:
        starts: The wire on which each input starts: the logical qubits first, then the ancillas.
        ends: The wire on which each output ends, in the same order.
        input_variables: The circuit's classical inputs, in order of name.
        has_product_formula: Whether it holds a Pauli evolution whose terms do not commute.
        has_lost_symbols: Whether a symbolic angle is known only through a matrix at fixed values.
        monomials: The terms that occur in its symbolic angles.
    """

    steps: Sequence[Step]
    starts: Sequence[int]
    ends: Sequence[int]
    input_variables: Sequence[expr.Var] = ()
    has_product_formula: bool = False
    has_lost_symbols: bool = False
    monomials: Set[Monomial] = frozenset()

    @classmethod
    def from_placed(cls, placed: PlacedCircuit, values: Values) -> "FlatCircuit":
        circuit, starts, ends, flattener = placed.circuit, placed.starts, placed.ends, Flattener(values)
        steps = flattener.flatten(circuit)
        variables = sorted(circuit.iter_input_vars(), key=lambda variable: variable.name)
        flat = cls(
            steps,
            starts,
            ends,
            variables,
            flattener.has_product_formula,
            flattener.has_lost_symbols,
            flattener.monomials,
        )
        return flat.widen(circuit.num_qubits)

    @cached_property
    def final_measurements(self) -> dict[int, FinalMeasurement]:
        return (
            find_final_measurements(self.steps, self.ends) if MeasureOrReset in map(type, self.steps) else {}
        )

    def widen(self, width: int) -> "FlatCircuit":
        """Return the circuit on `width` wires. The wires that its layouts leave out become ancillas."""
        if len(self.starts) == width:
            return self
        starts, ends = ([*each, *sorted(set(range(width)) - set(each))] for each in (self.starts, self.ends))
        return replace(self, starts=starts, ends=ends)


@dataclass(frozen=True)
class EquivalenceProblem:
    """Two circuits to compare. They have equally many wires, and the original leaves its ancillas at zero.

    Attributes:
        logical_width: The number of logical qubits. The other inputs are ancillas, which start at zero.
        borrowed: The logical qubits that also start at zero, since Qiskit may have used them as ancillas.
    """

    original: FlatCircuit
    compiled: FlatCircuit
    logical_width: int
    borrowed: frozenset[int] = frozenset()

    @classmethod
    def from_circuits(
        cls, original: FlatCircuit, compiled: FlatCircuit, logical_width: int, borrowed: frozenset[int]
    ) -> "EquivalenceProblem":
        width = max(len(original.starts), len(compiled.starts))
        return cls(original.widen(width), compiled.widen(width), logical_width, borrowed)

    @property
    def circuits(self) -> tuple[FlatCircuit, FlatCircuit]:
        return self.original, self.compiled

    @property
    def width(self) -> int:
        return len(self.original.starts)

    @property
    def rounding_error(self) -> float:
        """The allowance for floating-point error that a proof adds to its bound."""
        return _ROUNDING_PER_STEP * (len(self.original.steps) + len(self.compiled.steps))

    @cached_property
    def _shared_measurements(self) -> list[dict[int, FinalMeasurement]]:
        first, second = (circuit.final_measurements for circuit in self.circuits)
        shared = {each for each in {*first.values()} & {*second.values()} if each.output < self.logical_width}
        return [{index: each for index, each in found.items() if each in shared} for found in (first, second)]

    @cached_property
    def measured_outputs(self) -> frozenset[int]:
        """The outputs that both circuits measure last, so that their phases do not count."""
        return frozenset(measurement.output for measurement in self._shared_measurements[0].values())

    @cached_property
    def bodies(self) -> list[Sequence[Step]]:
        """The steps of each circuit, without the final measurements that both make."""
        return [
            [step for index, step in enumerate(circuit.steps) if index not in final_measurements]
            if final_measurements
            else circuit.steps
            for circuit, final_measurements in zip(self.circuits, self._shared_measurements)
        ]

    def check_input_variables(self) -> None:
        """Raise an UndecidedError unless both circuits have the same input variables."""
        first, second = (
            [(each.name, each.type) for each in circuit.input_variables] for circuit in self.circuits
        )
        if first != second:
            raise UndecidedError("the circuits have different input variables")

    def find_measurement_mismatch(self, names: CircuitNames) -> str | None:
        """Describe a final measurement of a logical qubit that only one circuit makes, or return None.

        This applies only if all other steps are gates. Gates alone can bring the qubits to any state from
        some input, so no choice of gates makes up for the measurement.
        """
        found = [circuit.final_measurements for circuit in self.circuits]
        if {*found[0].values()} != {*found[1].values()} and all(
            sum(not isinstance(step, Gate) for step in circuit.steps) == len(each)
            for circuit, each in zip(self.circuits, found)
        ):
            for name, (ours, theirs) in zip(names, (found, found[::-1])):
                for output, clbit in sorted({*ours.values()} - {*theirs.values()}):
                    if output < self.logical_width:
                        return f"only {name} measures qubit {output} into clbit {clbit}"
        return None


def find_final_measurements(
    steps: Sequence[Step], output_wires: Sequence[int]
) -> dict[int, FinalMeasurement]:
    """Return the final measurements, keyed by their index among the steps."""
    output_on = {wire: output for output, wire in enumerate(output_wires)}
    final_measurements = {}
    later_wires: set[int] = set()
    later_clbits: set[int] = set()
    for index in reversed(range(len(steps))):
        step = steps[index]
        if isinstance(step, Gate):
            later_wires.update(step.wires)
        elif isinstance(step, MeasureOrReset) and step.clbit is not None:
            if step.wire not in later_wires and step.clbit not in later_clbits:
                final_measurements[index] = FinalMeasurement(output_on[step.wire], step.clbit)
            later_clbits.add(step.clbit)
        else:
            later_wires |= collect_wires([step])
            later_clbits |= collect_clbits([step])
    return final_measurements
