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
    sites: tuple[int, int] = (4, 7)
    gates: tuple[int, int] = (6, 20)
    stride: int = 3
    joining_chance: float = 0.7
    failures_to_halve: int = 2
    resort: int = 1
    reach_in_layers: int = 30
    most_reach: int = 4096
    width: int = 2
    decay: float = 0.8
    open_score: float = 0.5
    power: float = 0.8
    closing_power: float = 0.6
    closing_weights: tuple[float, float] = (0.075, 0.3)
    price_weight: float = 0.5
    noise: int = 8
    hopeless: int = 0
    temperatures: tuple[float, float] = (0.3, 0.03)
    large_job_gates: int = 5000
    least_threaded_gates: int = 60
    patience: float = 2.0
    trial: float = 0.15
    least_gain: float = 0.002
    work_per_sweep: int = 20_000
    depth_weight: float = 0.1
    depth_objective_weight: float = 3.0
    depth_objective_price: float = 1.0
    depth_price: float = 0.1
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


MERGING = MergeSettings()
PRICING = PriceSettings()
WINDOWS = WindowSettings()
