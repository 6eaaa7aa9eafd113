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


@dataclass(frozen=True)
class Heuristic:
    """How the beam reckons what is still to pay: the sum over blocks of weight times separation.

    Attributes:
        decay: A block's weight falls by this for each level that it lags the leading one.
        tail: The share of the weight that falls slowly instead, and keeps the layout in shape for later.
        power: Separation grows as this power of the SWAPs needed. Below 1, near blocks go first.
        scale: The separation, in gates, of a pair that is one SWAP apart.
        lateness: Levels lie between the earliest (0) and the latest (1) that the dependencies allow.
        progress: The credit, in gates, for each block that has run.
        least_gain: A SWAP that does not help the leading block must gain this share of its price.
    """

    decay: float
    tail: float
    power: float
    scale: float
    lateness: float
    progress: float
    least_gain: float


@dataclass(frozen=True)
class SearchSettings:
    heuristics: tuple[Heuristic, ...] = (
        Heuristic(decay=0.65, tail=0.1, power=0.75, scale=2.5, lateness=0.5, progress=0.3, least_gain=0.7),
        Heuristic(decay=0.2, tail=0.0, power=0.35, scale=4.5, lateness=1.0, progress=0.5, least_gain=1.0),
        Heuristic(decay=0.45, tail=0.05, power=1.15, scale=1.8, lateness=1.0, progress=0.0, least_gain=0.3),
        Heuristic(decay=0.6, tail=0.0, power=0.3, scale=3.0, lateness=0.5, progress=0.0, least_gain=0.5),
    )
    tail_decay: float = 0.9
    least_weight: float = 0.03
    window_blocks_per_qubit: int = 8
    patience: int = 40
    depth_price: float = 0.1
    depth_objective_price: float = 3.0
    work_per_gate: tuple[int, ...] = (3_000, 10_000, 45_000, 300_000)
    base_gates: int = 50
    large_job_gates: int = 10_000
    entrants: tuple[int, ...] = (4, 8, 16, 32)
    first_share: float = 0.3
    final_share: float = 0.4
    least_width: int = 3
    cull: float = 3
    trips: int = 2
    most_width: int = 2048
    region_factor: float = 2.0
    annealing_moves: int = 600
    simplifying_rounds: tuple[int, ...] = (0, 1, 2, 4)
    work_per_run: int = 100_000
    blocks_per_simplification: int = 50


SEARCH = SearchSettings()
