"""The elementary gates that the simplifications read and write: Pauli rotations, Clifford gates and controlled Paulis.

Whatever is written here is exact. Where that takes a global phase, it is among the gates as a `global_phase`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import pi

from ..device.timing import estimate_cx_count
from ..ir.angles import add_angles
from ..ir.circuit import Angle, TesseraCircuit, TesseraInstruction, is_numeric, make_gate
from ..ir.gates import SIGNATURES, SYMMETRIC, T_ANGLES, XX_PLUS_YY_LABEL
from ..ir.peephole import combine_adjacent_gates
from ..ir.terms import get_symbols
from ..ir.unitaries import compute_u_angles
from ..synthesis.pauli.entanglers import ROTATION_AXES
from ..synthesis.pauli.local_cliffords import NAMED_CLIFFORDS, X, Y, Z
from ..synthesis.tuning import MERGING
from ..translation.derivation import derive
from .tableau import Factor, Tableau

Gates = list[TesseraInstruction]

# The axis of each rotation on each of its qubits.
AXES: dict[str, tuple[int, ...]] = {
    "rx": (X,),
    "ry": (Y,),
    **dict.fromkeys(["rz", "p", "t", "tdg"], (Z,)),
    **ROTATION_AXES,
}
# The axis of each controlled gate's last qubit. Its other qubits are controls.
TARGET_AXES = (
    {"cy": Y} | dict.fromkeys(["cx", "ccx", "c3x", "mcx"], X) | dict.fromkeys(["cz", "ccz", "mcphase"], Z)
)
PAULI_NAMES = {X: "x", Y: "y", Z: "z"}

_ELEMENTARY = frozenset({*NAMED_CLIFFORDS, *AXES, *TARGET_AXES, "swap", "global_phase"})
# The translation rules hide the two rotations of these between CX. Each has the qubit of its phase, and the sign of YY.
_EXCHANGES = {"xx_plus_yy": (0, 1), "xx_minus_yy": (1, -1)}
# The gate that turns each axis into Z.
_TO_Z = {X: "h", Y: "sx"}
# These are diag(1, exp(i k pi / 4)) for each k, and the same about X for each even k.
_EIGHTH_TURNS = {
    Z: dict(enumerate([[], ["t"], ["s"], ["s", "t"], ["z"], ["z", "t"], ["sdg"], ["tdg"]])),
    X: {0: [], 2: ["sx"], 4: ["x"], 6: ["sxdg"]},
    Y: {0: [], 2: ["sdg", "sx", "s"], 4: ["y"], 6: ["sdg", "sxdg", "s"]},
}
_INVERSES = {name: name for name in ["x", "y", "z", "h", "cx", "cy", "cz", "swap", "ccx", "ccz"]}
_INVERSES |= {"s": "sdg", "sdg": "s", "sx": "sxdg", "sxdg": "sx"}


def make_phase(angle: Angle) -> TesseraInstruction:
    return make_gate("global_phase", [], angle)


def is_plain(instruction: TesseraInstruction) -> bool:
    """Return whether nothing marks the instruction as one to keep."""
    return instruction.label in (None, XX_PLUS_YY_LABEL) and not instruction.is_directive


def decompose(gate: TesseraInstruction) -> Gates | None:
    """Return a gate as elementary gates, or None if it is not known or has to stay."""
    if not is_plain(gate):
        return None
    if gate.name in _ELEMENTARY:
        return [gate]
    if gate.matrix is not None and len(gate.qubits) == 1:
        angles, phase = compute_u_angles(gate.matrix)
        return [make_phase(phase), *(decompose(make_gate("u", gate.qubits, *angles)) or ())]
    if gate.name in _EXCHANGES:
        (theta, beta), (qubit, sign) = gate.params, _EXCHANGES[gate.name]
        before, after = (make_gate("rz", [gate.qubits[qubit]], each * beta) for each in (sign, -sign))
        xx, yy = make_gate("rxx", gate.qubits, 0.5 * theta), make_gate("ryy", gate.qubits, 0.5 * sign * theta)
        return [before, xx, yy, after]
    decomposition = derive(gate.name, _ELEMENTARY) if gate.name in SIGNATURES else None
    return None if decomposition is None else decomposition.on(gate.qubits, gate.params)


def get_angle(rotation: TesseraInstruction) -> Angle:
    return T_ANGLES.get(rotation.name) or rotation.params[0]


def get_factors(gate: TesseraInstruction) -> list[Factor]:
    """Return the Paulis whose product is a rotation's axis, or which must all be -1 for a controlled gate to act."""
    axes = AXES.get(gate.name) or (*[Z] * (len(gate.qubits) - 1), TARGET_AXES[gate.name])
    return [(gate.qubits[0], axes[0])] if len(axes) == 1 else list(zip(gate.qubits, axes))


def apply_gate(gate: TesseraInstruction, tableau: Tableau) -> None:
    """Apply an elementary gate that is not a rotation."""
    if gate.name in NAMED_CLIFFORDS:
        tableau.apply_one_qubit_clifford(gate.qubits[0], NAMED_CLIFFORDS[gate.name])
    elif gate.name == "cx":
        tableau.apply_cx(*gate.qubits)
    elif gate.name == "swap":
        tableau.apply_swap(*gate.qubits)
    elif gate.name in TARGET_AXES and len(gate.qubits) == 2 and not gate.params:
        tableau.apply_controlled_pauli(*get_factors(gate))
    elif gate.name in TARGET_AXES:
        tableau.apply_unknown(get_factors(gate))
    else:  # What is left of a multi-controlled phase.
        tableau.apply_unknown([(qubit, Z) for qubit in gate.qubits])


def count_turns(angle: Angle, unit: float = pi / 2) -> int | None:
    """Return the angle as a multiple of the unit, or None if it is not one."""
    if not is_numeric(angle) or abs(angle) > 1000:
        return None
    turns = round(angle / unit)
    return turns if abs(angle - turns * unit) < MERGING.clifford_tolerance else None


def change_angle(rotation: TesseraInstruction, angle: Angle) -> Gates:
    """Return the rotation by another angle, in named gates if that is a multiple of pi / 4 for which there are any."""
    factors = get_factors(rotation)
    is_phase_gate = rotation.name in ("p", *T_ANGLES)
    gates = [make_phase(0.5 * get_angle(rotation))] if is_phase_gate else []
    eighths = count_turns(angle, pi / 4)
    if eighths is not None and len(factors) == 2 and eighths % 2 == 0:
        quarters = eighths // 2
        gates += [gate for factor in factors for gate in change_angle(make_rotation(factor, 0.0), angle)]
        return [*gates, *write_controlled(factors) * (quarters % 2), make_phase(0.5 * angle)]
    if eighths is not None and len(factors) == 1 and eighths % 8 in _EIGHTH_TURNS[factors[0][1]]:
        names = _EIGHTH_TURNS[factors[0][1]][eighths % 8]
        return [*gates, *(make_gate(name, rotation.qubits) for name in names), make_phase(-0.5 * angle)]
    if is_phase_gate:
        return [*gates, make_gate("p", rotation.qubits, angle), make_phase(-0.5 * angle)]
    return [make_gate(rotation.name, rotation.qubits, angle)]


def make_rotation(factor: Factor, angle: Angle) -> TesseraInstruction:
    return make_gate(f"r{PAULI_NAMES[factor[1]]}", factor[:1], angle)


def write_controlled(factors: Sequence[Factor], angle: Angle | None = None) -> Gates:
    """Return the gate that gives a phase where all the Paulis are -1. That phase is pi unless it is given."""
    if not factors:
        return [make_phase(pi if angle is None else angle)]
    ordered = sorted(factors, key=lambda factor: factor[1] != Z)
    qubits, axis = [qubit for qubit, _ in ordered], ordered[-1][1]
    turns = [make_gate(_TO_Z[own], [qubit]) for qubit, own in ordered[:-1] if own != Z]
    if angle is not None or (axis == Z and len(qubits) > 3):
        name = {1: "p", 2: "cp"}.get(len(qubits), "mcphase")
        return [make_gate(name, qubits, pi if angle is None else angle)]
    name = (
        "c" * (len(qubits) - 1) + PAULI_NAMES[axis]
        if len(qubits) < 4
        else "c3x"
        if len(qubits) == 4
        else "mcx"
    )
    return [
        *turns,
        make_gate(name, qubits),
        *(make_gate(_INVERSES[each.name], each.qubits) for each in turns),
    ]


def count_cx(gates: Iterable[TesseraInstruction]) -> int:
    """Return roughly how many CX the gates take."""
    return sum(
        estimate_cx_count(gate) if width == 2 else 6 * (width - 2)
        for gate in gates
        if (width := len(gate.qubits)) > 1
    )


def cancel_inverses(gates: Gates) -> Gates:
    """Return the gates without the pairs that undo each other, such as the two halves of a CX ladder."""
    return combine_adjacent_gates(TesseraCircuit(0, 0, gates), _cancel, strict=False).instructions


def _cancel(first: TesseraInstruction, second: TesseraInstruction) -> Gates | None:
    if _INVERSES.get(first.name) != second.name:
        return None
    return [] if first.qubits in (second.qubits, first.name in SYMMETRIC and second.qubits[::-1]) else None


def replace_gates(circuit: TesseraCircuit, gates: Gates) -> TesseraCircuit:
    """Return the circuit with these gates, and with their `global_phase` gates added to its phase.

    A parameter that no gate has any more stays in the phase, since whoever binds the circuit expects to find it.
    """
    result = circuit.with_instructions([gate for gate in gates if not _is_phase(gate)])
    phases = [gate.params[0] for gate in gates if _is_phase(gate)]
    lost = _find_symbols(circuit.instructions) - _find_symbols(result.instructions)
    phases += [each for symbol in sorted(lost, key=str) for each in (symbol, -symbol)]
    result.global_phase = add_angles(circuit.global_phase, phases, result.instructions)
    return result


def _find_symbols(gates: Gates) -> set[Angle]:
    angles = (angle for gate in gates for angle in gate.params if type(angle) is not float)
    return set().union(*map(get_symbols, angles))


def _is_phase(gate: TesseraInstruction) -> bool:
    return gate.name == "global_phase" and gate.label is None
