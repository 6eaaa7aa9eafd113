"""Sums of angles that stay quick when many are symbolic."""

from __future__ import annotations

from collections.abc import Iterable

from .circuit import Angle, is_numeric

_SHORT_SUM = 8


def angle_sum(start: Angle, angles: Iterable[Angle]) -> Angle:
    """Qiskit takes cubic time to add one sum to another, but little to add a single term.

    So linear angles are taken apart, and each symbol is added once. In a long sum, any other angle is raised
    to the first power, which makes it a single term.
    """
    constant = 0.0
    factors: dict[Angle, float] = {}
    others = []
    for angle in angles:
        if is_numeric(angle):
            constant += angle
        elif (form := linear_form(angle)) is None:
            others.append(angle)
        else:
            constant += form[0]
            for symbol, slope in form[1].items():
                factors[symbol] = factors.get(symbol, 0.0) + slope
    is_long = others and len(others) + len(getattr(start, "parameters", ())) > _SHORT_SUM
    for angle in others:
        start = start + (angle**1 if is_long else angle)
    for symbol, factor in factors.items():
        start = start + (symbol if factor == 1 else factor * symbol)
    return start + constant if constant else start


def linear_form(angle: Angle) -> tuple[float, dict[Angle, float]] | None:
    """The constant and the factor of each symbol, if the angle is linear in them."""
    try:
        slopes = {symbol: angle.gradient(symbol) for symbol in sorted(angle.parameters, key=str)}
    except (AttributeError, RuntimeError):  # Not one of Qiskit's expressions, or it has no derivative.
        return None
    is_linear = all(map(is_numeric, slopes.values()))
    return (float(angle.bind(dict.fromkeys(slopes, 0.0))), slopes) if is_linear else None
