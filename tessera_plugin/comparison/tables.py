"""A comparison as text and HTML for people, and as JSON for scripts."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Comparison, Side

SIDE_KEYS = (
    *("two_qubit_gates", "two_qubit_depth", "estimated_success", "dead_parts_used"),
    *("seconds", "verdict", "detail", "failed_pass"),
)

_JSON_VERSION = 1
_VERIFIED = {"equivalent": "yes", "different": "DIFFERENT", "inconclusive": "inconclusive", None: "skipped"}


def as_text(comparison: Comparison) -> str:
    return "\n".join(
        [
            _title(comparison),
            *("  {:<18}{:>14}{:>14}{:>8}".format(*row).rstrip() for row in _rows(comparison)),
            *(f"  {doubt}" for doubt in _doubts(comparison)),
            _conclusion(comparison),
            *([f"  {comparison.python}"] if comparison.python else []),
        ]
    )


def as_html(comparison: Comparison) -> str:
    """It sets no colours, and so suits a notebook's light and dark themes alike."""

    def row_of(cells: Iterable[str], tag: str) -> str:
        label, *figures = map(escape, cells)
        columns = "".join(f'<{tag} style="text-align: right">{figure}</{tag}>' for figure in figures)
        return f'<tr><th style="text-align: left">{label}</th>{columns}</tr>'

    head, *body = _rows(comparison)
    return "\n".join(
        [
            f"<div><p><b>{escape(_title(comparison))}</b></p>",
            f"<table><thead>{row_of(head, 'th')}</thead><tbody>",
            *(row_of(row, "td") for row in body),
            "</tbody></table>",
            *(f"<p>{escape(line)}</p>" for line in [*_doubts(comparison), _conclusion(comparison)]),
            f'<pre style="white-space: pre-wrap">{escape(comparison.python or "")}</pre></div>',
        ]
    )


def _title(comparison: Comparison) -> str:
    device = comparison.device
    width = "" if device.num_qubits is None else f" ({device.num_qubits} qubits)"
    return f"{comparison.name} ({comparison.num_qubits} qubits) on {device.name}{width}"


def _rows(comparison: Comparison) -> list[tuple[str, ...]]:
    sides = comparison.sides
    gates = [side.two_qubit_gates for side in sides]
    depths = [side.two_qubit_depth for side in sides]
    rows = [
        ("", *(side.name for side in sides), ""),
        ("two-qubit gates", *map(str, gates), _change(*gates)),
        ("two-qubit depth", *map(str, depths), _change(*depths)),
    ]
    if comparison.qiskit.metrics.error_sum is not None:
        rows += [
            ("estimated success", *(_probability(side.metrics.error_sum or 0.0) for side in sides), ""),
            ("dead parts used", *(str(side.dead_parts_used) for side in sides), ""),
        ]
    return [
        *rows,
        ("time", *(f"{side.seconds:.2f} s" for side in sides), ""),
        ("verified", *(_VERIFIED[side.verdict] for side in sides), ""),
    ]


def _doubts(comparison: Comparison) -> list[str]:
    doubted = (side for side in comparison.sides if side.verdict in ("different", "inconclusive"))
    return [f"{side.name}, {side.verdict}: {side.detail}" for side in doubted]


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
    if comparison.best is None:
        return "Neither result matches the input."
    verdict = "A tie, so stock Qiskit will do" if comparison.is_tie else f"{comparison.best.name} wins"
    return f"{verdict}. In Python:"


def json_report(device_name: str, results: dict[str, dict[str, object]]) -> dict[str, object]:
    """`results` has, for each file, its `json_result` or else its "error"."""
    entries = [{"file": name, **result} for name, result in results.items()]
    return {"version": _JSON_VERSION, "device": device_name, "results": entries}


def json_result(comparison: Comparison) -> dict[str, object]:
    return {
        "qiskit": _figures(comparison.qiskit),
        "tessera": _figures(comparison.tessera),
        "winner": comparison.winner,
        "python": comparison.python,
    }


def _figures(side: Side) -> dict[str, object]:
    return {key: getattr(side, key) for key in SIDE_KEYS} | {"seconds": round(side.seconds, 4)}
