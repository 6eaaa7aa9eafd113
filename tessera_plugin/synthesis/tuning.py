"""Every tunable of the rewriting, with the reason for its value. Tuples of four go by effort."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class MergeSettings:
    clifford_tolerance: float = 1e-12
    horizon: int = 2**15


@dataclass(frozen=True)
class PriceSettings:
    least_pulse: float = 0.04


@dataclass(frozen=True)
class WindowSettings:
    sites: tuple[int, int] = (3, 5)
    gates: tuple[int, int] = (9, 15)
    stride: int = 2
    joining_chance: float = 0.55
    failures_to_halve: int = 4
    deepening_factor: int = 1
    reach_in_layers: int = 60
    most_reach: int = 4096
    width: int = 1
    decay: float = 0.66
    open_score: float = 1.2
    power: float = 0.85
    closing_power: float = 0.95
    closing_weights: tuple[float, float] = (0.06, 0.12)
    price_weight: float = 0.5
    noise: int = 16
    temperatures: tuple[float, float] = (0.33, 0.015)
    large_job_gates: int = 5000
    least_work: int = 500_000
    base_gates: int = 40
    least_threaded_gates: int = 60
    patience: float = 2.0
    trial: float = 0.2
    least_gain: float = 0.002
    work_per_sweep: int = 20_000
    depth_weight: float = 0.1
    depth_objective_weight: float = 3.0
    depth_objective_price: float = 1.0
    depth_price: float = 0.03
    depth_margin: float = 0.05
    least_margin: int = 8
    stretch_gates: int = 600
    work_per_gate: tuple[int, ...] = (0, 5_000, 60_000, 400_000)

    def term_scores(self) -> list[list[int]]:
        """By level, then by cost plus one."""
        curve = [0, *(self.open_score + cost**self.power for cost in range(16))]
        return [[round(256 * self.decay**level * value) for value in curve] for level in range(16)]

    def closing_scores(self) -> list[int]:
        return [0, *(round(256 * cost**self.closing_power) for cost in range(16))]


@dataclass(frozen=True)
class WholeSettings:
    most_tabulated: int = 20
    most_tabulated_once: int = 14
    leg_terms: int = 16
    decay: float = 0.76
    least_weight: float = 0.048
    power: float = 0.8
    closing_weight: float = 0.7
    front: int = 4
    reward: float = 1.8
    reward_per_site: float = 0.13
    bonus: float = 0.9
    patience: float = 2
    patience_per_site: float = 0.3
    elimination_power: float = 0.6
    elimination_weights: tuple[tuple[tuple[float, float, float], float], ...] = (
        ((1, 0.45, 1.4), 0.17),
        ((2, 1, 0.5), 0.06),
        ((4, 1, 0), 0),
        ((8, 1, 0), 0),
    )
    distance_weight: float = 11
    rim_weight: float = 1.4
    price_weight: float = 0.5
    noise: int = 4

    def most_steps(self, size: int) -> int:
        return 200 + 30 * size


@dataclass(frozen=True)
class RaceSettings:
    least_effort: int = 2
    most_sites: int = 200
    least_gates: int = 30
    least_gates_per_site: float = 3
    most_matrix_share: float = 0.3
    most_rotations_per_gate: float = 0.4
    probe_width: int = 2
    most_of_rival: float = 0.9
    left_by_windows: float = 0.92
    left_by_width: float = 0.7
    work_per_gate: tuple[int, ...] = (0, 0, 30_000, 150_000)
    most_width: int = 64
    samples: int = 2
    sample_gates: int = 120
    sample_effort: float = 0.5


RACE = RaceSettings()
WHOLE = WholeSettings()
MERGING = MergeSettings()
PRICING = PriceSettings()
WINDOWS = WindowSettings()
