"""A comparison as text for people and as JSON for scripts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..files.devices.device import Device
from .contest import Comparison, Side

_JSON_VERSION = 1
_VERIFIED = {"equivalent": "yes", "different": "DIFFERENT", "inconclusive": "inconclusive", None: "skipped"}


def as_table(path: Path, comparison: Comparison, device: Device) -> str:
    sides = comparison.sides
    gates = [side.metrics.two_qubit_gates for side in sides]
    depths = [side.metrics.two_qubit_depth for side in sides]
    rows = [
        ("", *(side.name for side in sides), ""),
        ("two-qubit gates", *map(str, gates), _change(*gates)),
        ("two-qubit depth", *map(str, depths), _change(*depths)),
    ]
    if comparison.qiskit.metrics.error_sum is not None:
        rows += [
            ("estimated success", *(_probability(side.metrics.error_sum or 0.0) for side in sides), ""),
            ("dead parts used", *(str(side.metrics.dead_parts) for side in sides), ""),
        ]
    rows += [
        ("time", *(f"{side.seconds:.2f} s" for side in sides), ""),
        ("verified", *(_VERIFIED[side.verdict] for side in sides), ""),
    ]
    return "\n".join(
        [
            f"{path} ({comparison.num_qubits} qubits) on {device.name} ({device.num_qubits} qubits)",
            *("  {:<18}{:>14}{:>14}{:>8}".format(*row).rstrip() for row in rows),
            *(
                f"  {side.name}, {side.verdict}: {side.verdict_detail}"
                for side in sides
                if side.verdict in ("different", "inconclusive")
            ),
            _conclusion(comparison),
        ]
    )


def _change(before: int, after: int) -> str:
    return f"{after / before - 1:+.0%}" if before and before != after else ""


def _probability(error_sum: float) -> str:
    """Worked from the logarithm, since a large circuit's chance is too small for a float."""
    if math.isinf(error_sum):
        return "0"
    if error_sum < math.log(1000):
        return f"{math.exp(-error_sum):.3g}"
    exponent, fraction = divmod(-error_sum / math.log(10), 1)
    return f"{10**fraction:.1f}e{exponent:.0f}"


def _conclusion(comparison: Comparison) -> str:
    winner = comparison.winner
    if winner is None:
        return "Neither result matches the input."
    verdict = "A tie, so stock Qiskit will do" if comparison.is_tie else f"{winner.name} wins"
    return f"{verdict}. In Python:\n  {winner.recipe.as_python()}"


def as_json(
    device_name: str,
    paths: Sequence[Path],
    comparisons: Mapping[Path, Comparison],
    errors: Mapping[Path, str],
) -> dict[str, object]:
    results = [
        {"file": str(path), **({"error": errors[path]} if path in errors else _result(comparisons[path]))}
        for path in paths
    ]
    return {"version": _JSON_VERSION, "device": device_name, "results": results}


def _result(comparison: Comparison) -> dict[str, object]:
    winner = comparison.winner
    return {
        "qiskit": _figures(comparison.qiskit),
        "tessera": _figures(comparison.tessera),
        "winner": winner.name.lower() if winner else None,
        "python": winner.recipe.as_python() if winner else None,
    }


def _figures(side: Side) -> dict[str, object]:
    return {
        "two_qubit_gates": side.metrics.two_qubit_gates,
        "two_qubit_depth": side.metrics.two_qubit_depth,
        "estimated_success": side.metrics.estimated_success,
        "dead_parts_used": side.metrics.dead_parts,
        "seconds": round(side.seconds, 4),
        "verdict": side.verdict,
    }
