"""Tables and the plot. Figures are ratios to stock Qiskit in the same run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from .compilers import RECOMMENDED, STOCK, Measurement

# The heading of each figure.
_HEADINGS = {
    "gates": "gates",
    "depth": "depth",
    "layers": "layers",
    "idle": "idle error",
    "error": "total error",
    "seconds": "time",
}


class Case(NamedTuple):
    device: str
    circuit: str
    seed: int


Results = Mapping[str, Mapping[Case, Measurement]]


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = [list(map(_format_cell, line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in cells)


def _format_cell(cell: object) -> str:
    return f"{cell:.2f}" if isinstance(cell, float) else str(cell)


def compute_ratios(results: Results, compiler: str, figure: str) -> dict[Case, float]:
    """Return each case's ratio to Qiskit, unless a figure is missing, or infinite because of a dead part."""
    pairs = {
        case: (getattr(own, figure), getattr(results[STOCK][case], figure))
        for case, own in results[compiler].items()
    }
    return {
        case: own / stock
        for case, (own, stock) in pairs.items()
        if own and stock and math.isfinite(own + stock)
    }


def compute_mean_ratio(
    results: Results, compiler: str, figure: str, circuit: str | None = None
) -> float | str:
    """Return the geometric mean over all cases, or over those of one circuit."""
    ratios = compute_ratios(results, compiler, figure)
    values = [ratio for case, ratio in ratios.items() if circuit in (None, case.circuit)]
    return geometric_mean(values) if values else "-"


def _is_calibrated(results: Results) -> bool:
    return any(each.error is not None for each in results[STOCK].values())


def _get_objective(results: Results) -> str:
    """Return the figure by which a case is won or lost."""
    return "error" if _is_calibrated(results) else "gates"


def _list_rivals(results: Results) -> list[str]:
    return [compiler for compiler in results if compiler != STOCK]


def format_summary(results: Results) -> str:
    figures = list(_HEADINGS) if _is_calibrated(results) else ["gates", "depth", "seconds"]
    stock_memory = max(each.memory for each in results[STOCK].values())
    rows = []
    for compiler in _list_rivals(results):
        ratios = compute_ratios(results, compiler, _get_objective(results)).values()
        rows.append(
            [
                compiler,
                *(compute_mean_ratio(results, compiler, figure) for figure in figures),
                max((each.memory for each in results[compiler].values()), default=0) / stock_memory,
                max(ratios, default="-"),
                f"{sum(map(_is_loss, ratios))} of {len(ratios)}",
            ]
        )
    return format_table(["compiler", *map(_HEADINGS.get, figures), "peak memory", "worst", "losses"], rows)


def format_by_circuit(results: Results) -> str:
    """Tabulate Qiskit's gates and each compiler's ratios, as means over the devices and the seeds."""
    figures = (
        ["gates", "layers", "idle", "error"] if _is_calibrated(results) else ["gates", "depth", "seconds"]
    )
    rows = []
    for circuit in dict.fromkeys(case.circuit for case in results[STOCK]):
        gates = [max(each.gates, 1) for case, each in results[STOCK].items() if case.circuit == circuit]
        rows.append([circuit, f"{geometric_mean(gates):,.0f}"])
        for compiler in _list_rivals(results):
            means = (compute_mean_ratio(results, compiler, figure, circuit) for figure in figures)
            rows[-1].append(" / ".join(map(_format_cell, means)))
    return format_table(
        [" / ".join(map(_HEADINGS.get, figures)), "qiskit's gates", *_list_rivals(results)], rows
    )


def format_losses(results: Results) -> str:
    """Return a line for each compiler, with the circuits on which it lost or used a dead part."""
    lines = []
    for compiler, measured in results.items():
        lost: dict[str, list[float]] = {}
        for case, ratio in compute_ratios(results, compiler, _get_objective(results)).items():
            if _is_loss(ratio):
                lost.setdefault(case.circuit, []).append(ratio)
        if lost:
            listed = (f"{name} ({len(each)}, up to {max(each):.2f})" for name, each in lost.items())
            lines.append(f"{compiler} loses on {', '.join(listed)}.")
        if dead := sum(each.error == math.inf for each in measured.values()):
            lines.append(f"{compiler} uses a dead part in {dead} of {len(measured)} cases.")
    return "\n".join(lines)


def _is_loss(ratio: float) -> bool:
    # The same errors, summed in another order, differ in their last digits.
    return ratio > 1 + 1e-9


def plot(results: Results, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    # A legend, since labels beside the points collide wherever two compilers come close.
    others = cycle(zip("s^vDPX<>ph*d", cycle(("C0", "C1", "C3", "C4", "C5", "C6", "C9", "C8"))))
    for compiler in results:
        marker, color = {RECOMMENDED: ("o", "C2"), STOCK: ("o", "black")}.get(compiler) or next(others)
        seconds, gates = (
            compute_mean_ratio(results, compiler, "seconds"),
            compute_mean_ratio(results, compiler, "gates"),
        )
        size = 130 if compiler == RECOMMENDED else 55
        axes.scatter(seconds, gates, marker=marker, color=color, s=size, zorder=3, label=compiler)
    if RECOMMENDED in results:
        times, gates = (
            compute_ratios(results, RECOMMENDED, "seconds"),
            compute_ratios(results, RECOMMENDED, "gates"),
        )
        single = [times[case] for case in gates], list(gates.values())
        axes.scatter(*single, color="C2", s=9, alpha=0.35, label="tessera, case by case")
    figure.legend(loc="outside right center", frameon=False)
    axes.axhline(1, color="grey", linewidth=0.6)
    axes.axvline(1, color="grey", linewidth=0.6)
    axes.set_xscale("log", base=2)
    axes.set_yscale("log", base=2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.set(
        xlabel="compile time / Qiskit's",
        ylabel="two-qubit gates / Qiskit's",
        title="Lower and further left is better",
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
