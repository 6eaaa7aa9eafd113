"""Every tunable of the layouts, with the reason for its value. Tuples of four go by effort."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..routing.beam.tuning import BALANCED, DEFERRING, LAYERED, MARCHING, NEAREST, ROAMING, Heuristic


@dataclass(frozen=True)
class Recipe:
    """An entrant of the layout search. See `attractions` for `half_life` and `roaming`, `smoothed` for `sweeps`."""

    heuristic: Heuristic
    on_path: bool = False
    half_life: float = inf
    roaming: float = 0.0
    sweeps: int = 0


@dataclass(frozen=True)
class EntrantSettings:
    most_entrants: tuple[int, ...] = (4, 8, 16, 48)
    # Picked greedily, so that any first few make a good field.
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
    # How many of the most central sites are tried as the centre of the region for whole-circuit synthesis.
    synthesis_centres: int = 12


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


ENTRANTS = EntrantSettings()
SEEDS = SeedSettings()
EMBEDDING = EmbeddingSettings()
