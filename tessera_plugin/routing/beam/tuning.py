"""Every tunable of the searches, with the reason for its value.

Tuples of four go by effort. Work is counted by the kernels, in units of two or three nanoseconds.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf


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
class Recipe:
    """An entrant of the layout search. See `attractions` for `half_life` and `roaming`, `smoothed` for `sweeps`."""

    heuristic: Heuristic
    on_path: bool = False
    half_life: float = inf
    roaming: float = 0.0
    sweeps: int = 0


@dataclass(frozen=True)
class SearchSettings:
    heuristics: tuple[Heuristic, ...] = (BALANCED, NEAREST, MARCHING, LAYERED, DEFERRING, ROAMING)
    # Picked greedily too, so that any first few make a good field.
    recipes: tuple[Recipe, ...] = (
        Recipe(BALANCED, roaming=2),
        Recipe(NEAREST),
        Recipe(MARCHING, on_path=True),
        Recipe(LAYERED, roaming=1),
        Recipe(BALANCED, half_life=20, roaming=1),
        Recipe(DEFERRING, half_life=8),
        Recipe(DEFERRING, half_life=20, roaming=1),
        Recipe(NEAREST, half_life=8),
        Recipe(MARCHING, roaming=1),
        Recipe(BALANCED, on_path=True),
        Recipe(LAYERED, half_life=8),
        Recipe(ROAMING, roaming=2),
    )
    # For a circuit that is nearly a row or a ring, where annealed layouts win only if they fold it usefully.
    row_recipes: tuple[Recipe, ...] = (
        Recipe(BALANCED, on_path=True),
        Recipe(MARCHING, on_path=True),
        Recipe(BALANCED, roaming=2),
        Recipe(NEAREST, on_path=True),
        Recipe(NEAREST),
        Recipe(DEFERRING, on_path=True),
    )
    # From a layout that couples all but the rarest pairs. Each of these is a probe, and all but the last enter too.
    near_fit_heuristics: tuple[Heuristic, ...] = (BALANCED, NEAREST, MARCHING)
    # Annealing cannot untangle a long, thin circuit on a small budget, so a path is always tried.
    # Smoothing makes its order good from either end of the circuit.
    probes: tuple[Recipe, ...] = (
        Recipe(BALANCED, roaming=2),
        Recipe(BALANCED, on_path=True, roaming=2, sweeps=20),
    )

    # The window: weights below the least changed no result measurably, and a swap's cost grows with its size.
    tail_decay: float = 0.9
    least_weight: float = 0.03
    window_blocks_per_qubit: int = 8
    # SWAPs without a block, beyond the number of sites, before one is forced through.
    patience: int = 40
    # What a layer of depth is worth in gates. A tenth costs no gates on average and saves about 6% of depth.
    depth_price: float = 0.1
    depth_objective_price: float = 2.0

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
    most_entrants: tuple[int, ...] = (4, 8, 16, 48)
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


@dataclass(frozen=True)
class SeedSettings:
    # A region of this size, relative to the circuit, still holds a path through all its qubits on a heavy-hex lattice.
    region_factor: float = 1.8
    most_regions: int = 5
    # Routing roughly doubles the gates; this only weighs them against readout in ranking regions.
    gates_after_routing: float = 2.0
    path_steps_per_site: int = 12
    # A qubit can stay put and still reach about this many partners.
    partners_at_home: int = 4
    # Heats are in typical prices of a one-site move. Starting cooler kept the flaws of the first layout.
    first_heats: tuple[float, ...] = (0.7, 2.0)
    last_heat: float = 0.03
    stages: int = 16
    most_moves_per_qubit: int = 20_000
    # For paths, in typical coupler prices. A cool start mends a path; a hot one can move it, or open out a loop.
    first_path_heats: tuple[float, ...] = (0.4, 1.5)
    last_path_heat: float = 0.15
    # The share of the gates that a row or an embedded lattice must hold to be worth starting from.
    least_row_share: float = 0.8
    least_lattice_share: float = 0.8


@dataclass(frozen=True)
class EmbeddingSettings:
    # Independent searches, a fixed number so that the thread count changes nothing.
    searchers: int = 2
    # Spent in full only on a pattern that passes the quick tests and still has no embedding.
    finding_work: tuple[int, ...] = (10_000_000, 50_000_000, 300_000_000, 1_500_000_000)
    # Smaller patterns get far less: if they embed at all, a few restarts find it.
    hard_size: int = 70
    fewest_restarts: int = 20
    # Dead couplers often leave a long chain just short of fitting, which no budget would prove.
    calibrated_share: float = 0.15
    # For each try at a pattern without its rarest pairs.
    quick_share: float = 0.05
    # For each qubit.
    improving_work: tuple[int, ...] = (10_000, 30_000, 70_000, 400_000)
    # (packing, noise) of alternate restarts: tight fits need packing, and trees need room.
    site_orders: tuple[tuple[int, int], ...] = ((1000, 900), (100, 1000))
    # How far placing a qubit confines others.
    most_near: int = 48
    farthest_hops: int = 24
    # Pruning supposes that what is unplaced will cost at least this quantile of the chip's prices.
    low_quantile: float = 0.15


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


SEARCH = SearchSettings()
SEEDS = SeedSettings()
EMBEDDING = EmbeddingSettings()
SABRE = SabreSettings()
