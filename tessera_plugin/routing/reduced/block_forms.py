"""The exact forms of a block in standard gates: its CX count, and itself with a SWAP absorbed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from ...ir.circuit import Matrix, TesseraInstruction
from ...ir.gates import SIGNATURES
from ...ir.unitaries import u_angles
from ...translation.derivation import Decomposition, derive
from ..schedule import Phase, Schedule

_CX_AND_ONE_QUBIT_GATES = frozenset({"cx", *(name for name, (width, _) in SIGNATURES.items() if width == 1)})


@cache
def _in_cx(name: str) -> Decomposition:
    decomposition = derive(name, _CX_AND_ONE_QUBIT_GATES)
    assert decomposition is not None, "every standard gate has a rule that ends in CX"
    return decomposition


@cache
def _cx_count(name: str) -> int:
    return sum(step[0] == "cx" for step in _in_cx(name).steps) if name in SIGNATURES else 3


def written_cx_count(gates: Sequence[TesseraInstruction]) -> int:
    """The CX gates that translating gate by gate gives."""
    return sum(_cx_count(gate.name) for gate in gates if len(gate.qubits) == 2)


def with_swap_absorbed(gates: Sequence[TesseraInstruction]) -> Schedule:
    """A block that ends in a standard gate, then a SWAP, in one CX more than the block alone.

    The SWAP moves ahead of the last one-qubit gates, where its first CX cancels the block's last.
    """
    last = gates[-1]
    a, b = last.qubits
    other = {a: b, b: a}
    if last.name == "cx":
        return [*gates[:-1], last.on([b, a]), last]
    parts = _in_cx(last.name).on(last.qubits, last.params)
    phases = [Phase(part.params[0]) for part in parts if not part.qubits]
    parts = [part for part in parts if part.qubits]
    cut = max(index for index, part in enumerate(parts) if part.name == "cx")
    exchanged = [part.on([other[qubit] for qubit in part.qubits]) for part in parts[cut:]]
    return [*gates[:-1], *parts[:cut], exchanged[0], parts[cut], *exchanged[1:], *phases]


def as_u_gate(matrix: Matrix, qubit: int) -> Schedule:
    angles, phase = u_angles(matrix)
    return [TesseraInstruction("u", [qubit], [], angles), Phase(phase)]
