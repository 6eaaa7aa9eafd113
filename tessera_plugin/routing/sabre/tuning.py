"""Every tunable of SABRE, with the reason for its value. Tuples of four go by effort."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SabreSettings:
    # The values of the SABRE paper.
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
