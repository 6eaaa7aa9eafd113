"""Finds where to draw the qubits of a device that comes without coordinates.

Classical scaling of the graph distances gives the outline; stress majorization then evens out the edges.
Lattices come out flat, which a spring layout from a random start rarely achieves.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import rustworkx
from numpy.typing import NDArray

from .metrics import Coupler

_ROUNDS = 120


def spread_qubits(num_qubits: int, couplers: Iterable[Coupler]) -> NDArray[np.float64]:
    """One row of x and y for each qubit, with neighbours about 1 apart."""
    if num_qubits < 3:
        return np.column_stack([np.arange(num_qubits, dtype=np.float64), np.zeros(num_qubits)])
    distances = _distances(num_qubits, couplers)
    return _reduce_stress(_classical_scaling(distances), distances)


def _distances(num_qubits: int, couplers: Iterable[Coupler]) -> NDArray[np.float64]:
    graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
    graph.add_nodes_from(range(num_qubits))
    graph.add_edges_from_no_data(list(couplers))
    distances = rustworkx.graph_distance_matrix(graph, null_value=np.inf)
    # Separate pieces are kept a little farther apart than anything within a piece.
    unreachable = np.isinf(distances)
    return np.where(unreachable, distances[~unreachable].max() + 1, distances)


def _classical_scaling(distances: NDArray[np.float64]) -> NDArray[np.float64]:
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.abs(values[[-1, -2]]))
    # Qubits that the graph cannot tell apart land on one spot, where no force would part them.
    return points + np.random.default_rng(0).normal(scale=0.01, size=points.shape)


def _reduce_stress(points: NDArray[np.float64], distances: NDArray[np.float64]) -> NDArray[np.float64]:
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True, rcond=1e-10)
    for _ in range(_ROUNDS):
        x, y = points.T
        drawn = np.hypot(x[:, None] - x, y[:, None] - y)
        pushes = weights * distances / np.maximum(drawn, 1e-9)
        points = solver @ (pushes.sum(axis=1, keepdims=True) * points - pushes @ points)
    return points
