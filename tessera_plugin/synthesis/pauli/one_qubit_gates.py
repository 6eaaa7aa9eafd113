"""Finds how to write each one-qubit Clifford in the gates that a circuit already uses.

Noise models and simulators go by the names of gates, so a circuit of `h` and `t` must not come back as `rz` and `sx`.
Each Clifford is written as the cheapest word in the given gates, which Dijkstra's algorithm finds.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection
from functools import lru_cache
from itertools import product
from math import pi

import numpy as np

from ...ir.gates import SIGNATURES
from ...ir.unitaries import build_matrix
from .local_cliffords import (
    MATRICES,
    PRODUCT,
    find_elements,
)

# The name and angles of each gate, in time order.
Word = tuple[tuple[str, tuple[float, ...]], ...]

ONE_QUBIT_GATES = frozenset(name for name, (width, _) in SIGNATURES.items() if width == 1) - {"id"}
# Translation can write these in any universal set.
_LAST_RESORT = ("rz", "sx", "x")


def select_one_qubit_gates(used: Collection[str]) -> frozenset[str]:
    """Return the one-qubit gates among these names. With `sx` comes `x`, since two `sx` would take twice as long."""
    return ONE_QUBIT_GATES.intersection([*used, *(["x"] if "sx" in used else [])])


@lru_cache(maxsize=64)
def tabulate_words(preferred: frozenset[str], others: frozenset[str]) -> list[tuple[Word, int]]:
    """Return, for each Clifford up to its phase, the cheapest word and the element that this word makes."""
    penalties = {
        **dict.fromkeys(_LAST_RESORT, 10_000),
        # A simulator knows a Clifford gate by its name, but not by its angles.
        **{name: 200 if SIGNATURES[name][1] else 100 for name in others},
        **dict.fromkeys(preferred, 1),
    }
    steps = [
        (penalty * cost, (name, angles), element)
        for name, penalty in sorted(penalties.items())
        for cost, angles, element in _list_cliffords(name)
    ]
    found: dict[int, tuple[Word, int]] = {}
    frontier: list[tuple[int, Word, int]] = [(0, (), 0)]
    while len(found) < 24:
        cost, word, element = heapq.heappop(frontier)
        if element >> 3 not in found:
            found[element >> 3] = word, element
            for step_cost, gate, step in steps:
                heapq.heappush(frontier, (cost + step_cost, (*word, gate), int(PRODUCT[step, element])))
    return [found[form] for form in range(24)]


@lru_cache
def _list_cliffords(name: str) -> list[tuple[int, tuple[float, ...], int]]:
    """Return the cost, angles and element of each Clifford that one such gate can be. A diagonal one is cheap."""
    cliffords: dict[int, tuple[int, tuple[float, ...], int]] = {}
    for angles in product((0.0, pi / 2, -pi / 2, pi), repeat=SIGNATURES[name][1]):
        matrix = build_matrix(name, *angles)
        element = int(find_elements(matrix))
        if np.allclose(matrix, MATRICES[element]):
            cliffords.setdefault(element >> 3, (1 if abs(matrix[0, 1]) < 0.5 else 10, angles, element))
    return list(cliffords.values())
