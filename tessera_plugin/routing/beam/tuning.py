"""Every tunable of the beam search, with the reason for its value.

Tuples of four go by effort. Work is counted by the kernels, in units of two or three nanoseconds.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Heuristic:
    """How the beam reckons what is still to pay: the sum over blocks of weight times separation.

    Attributes:
        decay: A block's weight falls by this for each level that it lags the leading one.
        tail: The share of the weight that falls slowly instead, and keeps the layout in shape for later.
        power: Separation grows as this power of the SWAPs needed. Below 1, near blocks go first.
        scale: The separation, in gates, of a pair that is one SWAP apart.
        lateness: Levels lie between the earliest (0) and the latest (1) that the dependencies allow.
        in_order: Levels follow the order as written, even among blocks that commute.
        progress: The credit, in gates, for each block that has run.
        least_gain: A SWAP that does not help the leading block must gain this share of its price.
    """

    decay: float
    tail: float
    power: float
    scale: float
    lateness: float
    in_order: bool
    progress: float
    least_gain: float


# No one heuristic suits all circuits. These were picked greedily, each for what it added to those before.
#                   decay  tail power scale  late in_order progress least_gain
BALANCED = Heuristic(0.65, 0.10, 0.75, 2.5, 0.5, True, 0.3, 0.7)  # Arithmetic, and the best all-rounder.
NEAREST = Heuristic(0.20, 0.00, 0.35, 4.5, 1.0, False, 0.5, 1.0)  # Large commuting layers, as in QAOA.
MARCHING = Heuristic(0.45, 0.05, 1.15, 1.8, 1.0, True, 0.0, 0.3)  # Chains and Fourier transforms.
LAYERED = Heuristic(0.50, 0.05, 1.15, 1.8, 1.0, False, 0.0, 0.3)  # Random layers that do not commute.
DEFERRING = Heuristic(0.65, 0.10, 0.75, 2.5, 1.0, False, 0.3, 0.7)  # Branches with much slack.
ROAMING = Heuristic(0.60, 0.00, 0.30, 3.0, 0.5, True, 0.0, 0.5)  # One qubit that meets all others.


@dataclass(frozen=True)
class SearchSettings:
    heuristics: tuple[Heuristic, ...] = (BALANCED, NEAREST, MARCHING, LAYERED, DEFERRING, ROAMING)

    # The window: weights below the least changed no result measurably, and a swap's cost grows with its size.
    tail_decay: float = 0.9
    least_weight: float = 0.03
    window_blocks_per_qubit: int = 8
    # SWAPs without a block, beyond the number of sites, before one is forced through.
    patience: int = 40

    # Set so that a whole transpile takes about as long as Qiskit's at levels 0-2, and twice as long at 3.
    # Four times the work buys about 3% fewer gates.
    work_per_gate: tuple[int, ...] = (3_000, 8_000, 42_000, 300_000)
    # The layout search gets this much more, which Qiskit spends on even the smallest circuit.
    base_gates: int = 50
    # Past this size the budget grows only as the square root, so the beam narrows.
    large_job_gates: int = 10_000
    # What Python spends on starting one run.
    work_per_run: int = 100_000
    # Below this, starting threads costs more than it saves.
    least_threaded_work: int = 1_000_000

    # The tournament. Results are flat around all of these.
    passes: int = 2
    cull: float = 3
    least_width: int = 2
    most_width: int = 2048
    seeding_share: float = 0.15
    first_share: float = 0.35
    final_share: float = 0.5

    # Each round of simplification analyses the circuit again, so it must have something to show for it.
    simplifying_rounds: tuple[int, ...] = (0, 1, 2, 4)
    blocks_per_simplification: int = 50
    # For a circuit that needs no SWAP. Below level 2, Qiskit does not fuse the blocks that a new order brings together.
    least_effort_to_reorder: int = 2


SEARCH = SearchSettings()
