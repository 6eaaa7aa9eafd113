"""The settings of the layout algorithms, each with the reason for its value.

Work is a count of the kernels' operations, and a site is an index into the coupling graph. A tuple of four is
indexed by effort.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..routing.beam.tuning import BALANCED, LATE_LEVELS, LAYERED, NEAREST_FIRST, SEQUENTIAL, STAR, Heuristic


@dataclass(frozen=True)
class TrialSpec:
    """How one trial of the layout search builds its initial layout, and the heuristic that it routes with.

    Attributes:
        on_path: Whether the qubits are placed along a path. Otherwise simulated annealing places them.
        half_life: The number of layers from the start of the circuit over which a gate's weight halves.
        mobility: How strongly a qubit with many partners is expected to move from one to the next.
        sweeps: How many times each qubit on a path moves toward the mean position of its partners.
        closed: Whether the path should end next to its start.
    """

    heuristic: Heuristic
    on_path: bool = False
    half_life: float = inf
    mobility: float = 0.0
    sweeps: int = 0
    closed: bool = False


@dataclass(frozen=True)
class TrialSettings:
    """The trials of the layout search, in the order in which the budget admits them.

    A pilot is a trial that runs once with a narrow beam, whatever the budget.
    """

    max_trials: tuple[int, ...] = (4, 8, 16, 48)
    # Picked greedily, so that the first few always make a good set.
    specs: tuple[TrialSpec, ...] = (
        TrialSpec(BALANCED, mobility=2),
        TrialSpec(NEAREST_FIRST),
        TrialSpec(SEQUENTIAL, on_path=True),
        TrialSpec(LAYERED, mobility=1),
        TrialSpec(BALANCED, half_life=20, mobility=1),
        TrialSpec(LATE_LEVELS, half_life=8),
        TrialSpec(LATE_LEVELS, half_life=20, mobility=1),
        TrialSpec(NEAREST_FIRST, half_life=8),
        TrialSpec(SEQUENTIAL, mobility=1),
        TrialSpec(BALANCED, on_path=True),
        TrialSpec(LAYERED, half_life=8),
        TrialSpec(STAR, mobility=2),
    )
    # A cycle of the device, such as one heavy hexagon, halves the distances of a path, and annealing seldom finds it.
    # On more qubits a cycle loses to a compact region, and would only displace a better trial.
    cycle_spec: TrialSpec = TrialSpec(LAYERED, on_path=True, closed=True)
    cycle_position: int = 3
    max_cycle_qubits: int = 16
    # For a circuit that is nearly a chain or a ring, where annealed layouts win only if they fold it usefully.
    chain_specs: tuple[TrialSpec, ...] = (
        TrialSpec(BALANCED, on_path=True),
        TrialSpec(SEQUENTIAL, on_path=True),
        TrialSpec(BALANCED, mobility=2),
        TrialSpec(NEAREST_FIRST, on_path=True),
        TrialSpec(NEAREST_FIRST),
        TrialSpec(LATE_LEVELS, on_path=True),
    )
    # For a layout that couples all but the rarest pairs. Each is a pilot, and all but the last are trials too.
    near_embedding_heuristics: tuple[Heuristic, ...] = (BALANCED, NEAREST_FIRST, SEQUENTIAL)
    # Annealing cannot untangle a long, thin circuit on a small budget, so a path is always tried.
    # Smoothing makes its order good from either end of the circuit.
    pilots: tuple[TrialSpec, ...] = (
        TrialSpec(BALANCED, mobility=2),
        TrialSpec(BALANCED, on_path=True, mobility=2, sweeps=20),
    )


@dataclass(frozen=True)
class InitialLayoutSettings:
    """The settings for choosing regions of the device and building initial layouts in them."""

    # The size of a region, relative to the circuit. On a heavy-hex lattice, a ring needs more room than other circuits.
    region_factor: float = 1.6
    ring_region_factor: float = 1.8
    max_regions: int = 5
    # Routing roughly doubles the gates; this only weighs them against readout in ranking regions.
    gates_after_routing: float = 2.0
    path_steps_per_site: int = 12
    # A qubit can stay in place and still reach about this many partners.
    partners_within_reach: int = 4
    # Temperatures are in typical costs of a one-site move. Starting cooler kept the flaws of the first layout.
    initial_temperatures: tuple[float, ...] = (0.7, 2.0)
    final_temperature: float = 0.03
    stages: int = 16
    max_moves_per_qubit: int = 20_000
    # For paths, in typical coupler costs. A cool start repairs a path; a hot one can move it, or open out a loop.
    initial_path_temperatures: tuple[float, ...] = (0.4, 1.5)
    final_path_temperature: float = 0.15
    # The share of the gates that a chain or an embedded lattice must cover to be worth starting from.
    min_chain_share: float = 0.8
    min_embedded_share: float = 0.8
    # How many of the most central sites are tried as the center of the region for Pauli network synthesis.
    synthesis_centers: int = 12
    # The beam of the search for a caterpillar. A narrower one runs into dead ends on heavy-hex.
    caterpillar_width: int = 200


@dataclass(frozen=True)
class EmbeddingSettings:
    """The budgets and pruning of the search for a layout that needs no SWAP.

    The pattern is the circuit's interaction graph.
    """

    # The number of independent searches is fixed, so that the thread count changes nothing.
    num_searches: int = 2
    # Spent in full only on a pattern that passes the quick tests and still has no embedding.
    finding_work: tuple[int, ...] = (10_000_000, 50_000_000, 300_000_000, 1_500_000_000)
    # Smaller patterns get far less: if they embed at all, a few restarts find it.
    hard_size: int = 70
    min_restarts: int = 20
    # Dead couplers often leave a long chain just short of fitting, which no budget would prove.
    calibrated_share: float = 0.15
    # The share of the budget for each try at a pattern without its rarest pairs.
    quick_share: float = 0.05
    # The work, for each qubit, of looking for a cheaper embedding.
    improving_work: tuple[int, ...] = (10_000, 30_000, 50_000, 400_000)
    # A smaller pattern gets the work of this size, since it has as many places to try.
    min_improving_size: int = 16
    # A long enough chain of qubits is then annealed. Temperatures are in what a poor site adds to the cost.
    min_chain_length: int = 12
    # The moves go by the square of its length.
    chain_moves: tuple[int, ...] = (1, 2, 6, 30)
    chain_temperatures: tuple[float, float] = (3, 0.3)
    chain_stages: int = 12
    # The (neighbor_penalty, noise) of alternate restarts. Tight fits need dense packing, and trees need room.
    site_orders: tuple[tuple[int, int], ...] = ((1000, 900), (100, 1000))
    # Placing a qubit restricts the domains of at most this many others, within this many hops.
    max_near: int = 48
    max_hops: int = 24
    # Pruning assumes that what is unplaced will cost at least this quantile of the device's costs.
    low_quantile: float = 0.15


@dataclass(frozen=True)
class CandidateSettings:
    """The settings of the modules in `candidates`."""

    # The layout search leaves about this share of the gates of its first, narrow beam.
    share_left_of_pilot: float = 0.8
    # Where a Pauli network competes, rewriting may yet divide the gates of the routed circuit by so much.
    max_gain_by_rewriting: int = 4
    # In restoring SWAPs. A wrong choice shows within a few blocks, as a wire with a neighbor too many.
    swap_beam_width: int = 12
    max_extra_spread: int = 8
    # A pair is a link of a chain only if it has this share of the gates of the median pair.
    min_share_of_chain_link: float = 0.3
    # The most pairs to relay, their share of the gates, and the most spare qubits between the two of a pair.
    max_relays: int = 10
    max_relayed_share: float = 0.1
    max_relay_length: int = 3
    # A detour around dead couplers is worth a warning if it adds this share of the gates.
    detour_share_to_warn: float = 0.3
    # Preparing the leading state means placing the rest again, so it must hold this share of the gates.
    min_state_share: float = 0.1
    # With more gates than this, relative to the baseline, it does not make up for them by its depth.
    max_state_gate_ratio: float = 1.3


@dataclass(frozen=True)
class SpreadingSettings:
    """The settings of the search for a GHZ state's tree. Costs are in typical two-qubit gates."""

    # What a qubit loses by idling for a layer, on a device without times. It is usual for superconducting qubits.
    idle_cost: float = 0.15
    # What a layer costs besides: where idling has a price, and where depth is the only measure of it.
    depth_costs: tuple[float, float] = (0.3, 3.0)
    # Roots are tried until their trees have so many sites in all, each with these weights for the hops from it.
    grown_sites: int = 1200
    pulls: tuple[float, ...] = (1.0, 4.0)
    # A step takes time in proportion to the sites, so the work is their product.
    steps_per_site: int = 10
    max_work: int = 60_000
    temperature: float = 0.3


CANDIDATES = CandidateSettings()
SPREADING = SpreadingSettings()
TRIALS = TrialSettings()
INITIAL_LAYOUTS = InitialLayoutSettings()
EMBEDDING = EmbeddingSettings()
