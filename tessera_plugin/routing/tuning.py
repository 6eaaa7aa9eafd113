"""Every tunable of the searches, with the reason for its value."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SabreSettings:
    """The first four are the values of the SABRE paper. Tuples go by effort."""

    lookahead: int = 20
    lookahead_weight: float = 0.5
    decay: float = 0.001
    decay_interval: int = 5
    # SWAPs without a gate before one is forced through. Honest progress never needs nearly so many.
    patience_per_qubit: int = 10
    # As many as Qiskit runs, so that the two compare like for like.
    routing_trials: tuple[int, ...] = (5, 5, 20, 20)
    layout_trials: tuple[int, ...] = (5, 5, 20, 20)
    layout_round_trips: tuple[int, ...] = (1, 2, 2, 4)


SABRE = SabreSettings()


@dataclass(frozen=True)
class EmbeddingSettings:
    """Work is counted by the kernel, in units of about a nanosecond. Tuples of four go by effort."""

    searchers: int = 2
    finding_work: tuple[int, ...] = (10_000_000, 50_000_000, 300_000_000, 1_500_000_000)
    improving_work: tuple[int, ...] = (20_000, 50_000, 150_000, 600_000)
    site_orders: tuple[tuple[int, int], ...] = ((1000, 900), (100, 1000))
    most_near: int = 48
    farthest_hops: int = 24
    low_quantile: float = 0.15


EMBEDDING = EmbeddingSettings()
