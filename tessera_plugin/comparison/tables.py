"""Formats a comparison as a text table, as an HTML table for notebooks, and as JSON for scripts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from html import escape

from .data import SIDE_KEYS, ComparisonData, Side

_JSON_VERSION = 1
# The zero input is worth a note if it leaves at most this share of the gates.
_MAX_SHARE_FROM_ZERO = 0.8
_VERDICT_LABELS = {
    "equivalent": "yes",
    "different": "DIFFERENT",
    "inconclusive": "inconclusive",
    None: "skipped",
}


def as_text(comparison: ComparisonData) -> str:
    return "\n".join(
        [
            _format_title(comparison),
            *("  {:<18}{:>14}{:>14}{:>8}".format(*row).rstrip() for row in _build_rows(comparison)),
            *(f"  {note}" for note in _list_notes(comparison)),
            _format_conclusion(comparison),
            *(f"  {line}" for line in (comparison.python or "").splitlines()),
        ]
    )


def as_html(comparison: ComparisonData) -> str:
    """Return the table as HTML. It sets no colours, and so suits a notebook's light and dark themes alike."""

    def format_row(cells: Iterable[str], tag: str) -> str:
        label, *figures = map(escape, cells)
        columns = "".join(f'<{tag} style="text-align: right">{figure}</{tag}>' for figure in figures)
        return f'<tr><th style="text-align: left">{label}</th>{columns}</tr>'

    head, *body = _build_rows(comparison)
    return "\n".join(
        [
            f"<div><p><b>{escape(_format_title(comparison))}</b></p>",
            f"<table><thead>{format_row(head, 'th')}</thead><tbody>",
            *(format_row(row, "td") for row in body),
            "</tbody></table>",
            *(
                f"<p>{escape(line)}</p>"
                for line in [*_list_notes(comparison), _format_conclusion(comparison)]
            ),
            f'<pre style="white-space: pre-wrap">{escape(comparison.python or "")}</pre></div>',
        ]
    )


def _format_title(comparison: ComparisonData) -> str:
    device = comparison.device
    width = "" if device.num_qubits is None else f" ({device.num_qubits} qubits)"
    snapshot = "" if device.snapshot_date is None else f", an offline snapshot of {device.snapshot_date}"
    return f"{comparison.name} ({comparison.num_qubits} qubits) on {device.name}{width}{snapshot}"


def _build_rows(comparison: ComparisonData) -> list[tuple[str, ...]]:
    """Return the rows, header first. Each has a label, Qiskit's figure, Tessera's and the relative change."""
    sides = comparison.sides

    def build_row(label: str, key: str, format_figure: Callable[[float], str] = str) -> list[tuple[str, ...]]:
        """Return one row, or none if the device lacks the data for it."""
        figures = [getattr(side, key) for side in sides]
        return [] if None in figures else [(label, *map(format_figure, figures), _format_change(*figures))]

    rows = [
        ("", *(side.name for side in sides), ""),
        *build_row("two-qubit gates", "two_qubit_gates"),
        *build_row("two-qubit depth", "two_qubit_depth"),
        *build_row("distinct layers", "two_qubit_layers"),
        *build_row("duration", "duration", lambda seconds: f"{seconds * 1e6:,.2f} us"),
        *build_row("idle error", "idle_error", "{:.3g}".format),
    ]
    if comparison.qiskit.metrics.error_sum is not None:
        chances = (_format_probability(side.metrics.error_sum or 0.0) for side in sides)
        rows.append(("estimated success", *chances, ""))
        rows.append(("dead parts used", *(str(side.dead_parts_used) for side in sides), ""))
    if any(side.metrics.approximation for side in sides):
        rows.append(("infidelity spent", *(f"{side.metrics.infidelity:.2g}" for side in sides), ""))
    return [
        *rows,
        ("level", *(str(side.level) for side in sides), ""),
        ("compile time", *(f"{side.seconds:.2f} s" for side in sides), ""),
        ("verified", *(_VERDICT_LABELS[side.verdict] for side in sides), ""),
    ]


def _list_notes(comparison: ComparisonData) -> list[str]:
    """Return what stands below the table: why a side is not proved, and what input both sides were given."""
    unproved = (side for side in comparison.sides if side.verdict in ("different", "inconclusive"))
    notes = [f"{side.name}, {side.verdict}: {side.detail}" for side in unproved]
    if comparison.tessera.recipe.zero_input:
        return [*notes, "Both sides assume the all-zero input, as Qiskit does by default."]
    notes += [
        "Both sides hold for any input (qubits_initially_zero=False), which can cost Qiskit gates.",
        "To give both the all-zero input, pass --zero-input, or zero_input=True in Python.",
    ]
    gates, from_zero = comparison.tessera.two_qubit_gates, comparison.two_qubit_gates_from_zero
    if from_zero is not None and from_zero < _MAX_SHARE_FROM_ZERO * gates:
        change = _format_change(gates, from_zero)
        notes.append(
            f'Then init_method="tessera" keeps only the final state, in {from_zero} two-qubit gates ({change}).'
        )
    return notes


def _format_change(before: float, after: float) -> str:
    return f"{after / before - 1:+.0%}" if before and abs(after / before - 1) > 1e-9 else ""


def _format_probability(error_sum: float) -> str:
    """Format exp(-error_sum) from its logarithm, since a large circuit's chance is too small for a float."""
    if math.isinf(error_sum):
        return "0"
    if error_sum < math.log(1000):
        return f"{math.exp(-error_sum):.3g}"
    exponent, fraction = divmod(-error_sum / math.log(10), 1)
    mantissa, carry = f"{10**fraction:.1e}".split("e")
    return f"{mantissa}e{exponent + int(carry):.0f}"


def _format_conclusion(comparison: ComparisonData) -> str:
    if comparison.best is None:
        return "Neither result matches the input."
    if comparison.is_tie:
        return "A tie, so stock Qiskit will do. In Python:"
    return f"{comparison.best.name} wins. The objective is {comparison.objective}. In Python:"


def build_json_report(device_name: str, results: dict[str, dict[str, object]]) -> dict[str, object]:
    """Return the object that `--json` prints. `results` maps each file to its JSON result or to its "error"."""
    entries = [{"file": name, **result} for name, result in results.items()]
    return {"version": _JSON_VERSION, "device": device_name, "results": entries}


def build_json_result(comparison: ComparisonData) -> dict[str, object]:
    return {
        "qiskit": _build_json_side(comparison.qiskit),
        "tessera": _build_json_side(comparison.tessera),
        "winner": comparison.winner,
        "python": comparison.python,
        "objective": comparison.objective,
        "zero_input": comparison.tessera.recipe.zero_input,
        "two_qubit_gates_from_zero": comparison.two_qubit_gates_from_zero,
        "snapshot_date": comparison.device.snapshot_date,
    }


def _build_json_side(side: Side) -> dict[str, object]:
    figures = {key: getattr(side, key) for key in SIDE_KEYS} | {"seconds": round(side.seconds, 4)}
    return figures | {"approximation": side.metrics.approximation} if side.metrics.approximation else figures
