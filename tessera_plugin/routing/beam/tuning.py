"""The settings of the beam search, each with the reason for its value.

A block is a run of gates on one pair of qubits, and its level is its layer in the dependency graph. The extended
set holds the blocks that are due soon. Work is a count of the kernels' operations, each of which takes two or
three nanoseconds. A tuple of four is indexed by effort.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Heuristic:
    """The parameters of the lookahead, which sums a weight times a distance cost over the extended set.

    Attributes:
        decay: The factor by which a block's weight falls for each level that it lags the most urgent block.
        slow_share: The share of the weight that falls slowly instead, which keeps the layout good for later
            blocks.
        power: The distance cost grows as this power of the SWAPs needed. Below 1, near blocks go first.
        scale: The distance cost, in gates, of a pair that is one SWAP apart.
        lateness: Where levels lie between the earliest (0) and the latest (1) that the dependencies allow.
        in_order: Whether levels follow the order as written, even among blocks that commute.
        progress: The credit, in gates, for each block that has run.
        min_gain: A SWAP that does not help the most urgent block must gain this share of its own cost.
    """

    decay: float
    slow_share: float
    power: float
    scale: float
    lateness: float
    in_order: bool
    progress: float
    min_gain: float


# No one heuristic suits all circuits. These were picked greedily, each for what it added to those before.
# The arguments are decay, slow_share, power, scale, lateness, in_order, progress and min_gain.
BALANCED = Heuristic(0.65, 0.10, 0.75, 2.5, 0.5, True, 0.3, 0.7)  # Arithmetic, and the best overall.
NEAREST_FIRST = Heuristic(0.20, 0.00, 0.35, 4.5, 1.0, False, 0.5, 1.0)  # Large commuting layers, as in QAOA.
SEQUENTIAL = Heuristic(0.45, 0.05, 1.15, 1.8, 1.0, True, 0.0, 0.3)  # Chains and Fourier transforms.
LAYERED = Heuristic(0.50, 0.05, 1.15, 1.8, 1.0, False, 0.0, 0.3)  # Random layers that do not commute.
LATE_LEVELS = Heuristic(0.65, 0.10, 0.75, 2.5, 1.0, False, 0.3, 0.7)  # Branches with much slack.
STAR = Heuristic(0.60, 0.00, 0.30, 3.0, 0.5, True, 0.0, 0.5)  # One qubit that interacts with all others.


@dataclass(frozen=True)
class BeamSettings:
    """The heuristics to try, the budget of work, and how it is shared among the trials."""

    heuristics: tuple[Heuristic, ...] = (BALANCED, NEAREST_FIRST, SEQUENTIAL, LAYERED, LATE_LEVELS, STAR)

    # The extended set. Smaller weights changed no result measurably, and a larger set makes each SWAP slower.
    slow_decay: float = 0.9
    min_weight: float = 0.03
    extended_blocks_per_qubit: int = 4
    # The SWAPs allowed without running a block, on top of the number of sites, before one is forced.
    max_idle_swaps: int = 40

    # A SWAP that fuses with a block adds one gate, and any other three. But rewriting takes more off those others,
    # so that the number of SWAPs counts too. Before it, this cost gives 1.5% fewer gates than 1, and 0.5% than 3.
    # On couplers of different error it gains nothing, and is not used.
    fused_swap_cost_before_rewriting: int = 2

    # At effort 2, twice the work buys about 2% fewer gates, of which half is left after the windows.
    work_per_gate: tuple[int, ...] = (3_000, 7_000, 22_000, 300_000)
    # Where idling has a price, the trials are spread over several regions, and placement follows. At effort 2 that
    # needs more work, and the other efforts have to make room for it.
    factors_with_idling: tuple[float, ...] = (0.55, 0.65, 1.8, 0.55)
    # The layout search gets the work of this many more gates, which Qiskit spends on even the smallest circuit.
    base_gates: int = 30
    # Past this size the budget grows only as the square root, so the beam narrows.
    large_job_gates: int = 10_000
    # What Python spends on starting one run.
    work_per_run: int = 60_000
    # Below this, starting threads costs more than it saves.
    min_threaded_work: int = 1_000_000

    # The share of the qubits that one more layer keeps waiting. Some have not started, and windows remove some depth.
    idle_share: float = 0.5

    # Successive halving. Results hardly change near these values.
    passes: int = 2
    reduction_factor: float = 3
    min_width: float = 1.3
    # In a wider beam, routings that put off a costly block crowd out the others, and the search wanders.
    max_widths: tuple[int, ...] = (48, 48, 48, 512)
    initial_layout_share: float = 0.12
    first_round_share: float = 0.35
    final_round_share: float = 0.55
    # A layout whose routing scores this much above the best so far is not refined.
    margin_to_refine: float = 1.15
    # A routing with so many times the gates of another candidate will not catch up: before the first round, and after.
    margins_to_give_up: tuple[float, float] = (2.2, 1.25)

    # Each round of simplification analyzes the circuit again, so it runs only if it changes enough blocks.
    simplifying_rounds: tuple[int, ...] = (0, 1, 2, 4)
    blocks_per_simplification: int = 50
    # This applies to a circuit that needs no SWAP. Below level 2, Qiskit does not fuse the blocks that a new order
    # brings together.
    min_effort_to_reorder: int = 2


BEAM = BeamSettings()
