"""Exact ways to write a block (a run of gates on one pair of qubits) in standard gates, without synthesis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from ...ir.circuit import Matrix, TesseraInstruction
from ...ir.gates import SIGNATURES
from ...ir.unitaries import compute_u_angles
from ...translation.derivation import Decomposition, derive
from ..schedule import Phase, Schedule

_CX_AND_ONE_QUBIT_GATES = frozenset({"cx", *(name for name, (width, _) in SIGNATURES.items() if width == 1)})


@cache
def _decompose_to_cx(name: str) -> Decomposition:
    decomposition = derive(name, _CX_AND_ONE_QUBIT_GATES)
    assert decomposition is not None, "every standard gate has a rule that ends in CX"
    return decomposition


def absorb_swap(gates: Sequence[TesseraInstruction]) -> Schedule:
    """Return a block followed by a SWAP, written with one CX more than the block alone.

    The block must end in a standard gate. The SWAP moves ahead of the last one-qubit gates of that gate's
    decomposition, where its first CX cancels the block's last.
    """
    last = gates[-1]
    a, b = last.qubits
    other = {a: b, b: a}
    if last.name == "cx":
        return [*gates[:-1], last.on([b, a]), last]
    parts = _decompose_to_cx(last.name).on(last.qubits, last.params)
    phases = [Phase(part.params[0]) for part in parts if not part.qubits]
    parts = [part for part in parts if part.qubits]
    cut = max(index for index, part in enumerate(parts) if part.name == "cx")
    exchanged = [part.on([other[qubit] for qubit in part.qubits]) for part in parts[cut:]]
    return [*gates[:-1], *parts[:cut], exchanged[0], parts[cut], *exchanged[1:], *phases]


def write_u_gate(matrix: Matrix, qubit: int) -> Schedule:
    """Return a one-qubit matrix as a `u` gate and a global phase."""
    angles, phase = compute_u_angles(matrix)
    return [TesseraInstruction("u", [qubit], [], angles), Phase(phase)]
