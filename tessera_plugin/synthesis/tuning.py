"""Every tunable of the synthesis and the simplification, with the reason for its value.

A tuple of four has one value for each effort. Work is counted by the kernels, in units of about a nanosecond. Costs
are in typical two-qubit gates. Where no other reason is given, a value came from an evolution strategy on circuits
generated for the purpose, and results are flat around it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

# The kernels compute in fixed point, with this for 1. It is also the cost of a typical two-qubit gate.
UNIT = 256


@dataclass(frozen=True)
class MergeSettings:
    """The settings of the merging of rotations."""

    # Above the rounding error of a sum of angles, and far below any angle that could matter.
    clifford_tolerance: float = 1e-12
    # How many terms back a rotation looks for one with the same axis. The limit keeps time and memory linear.
    horizon: int = 2**15


@dataclass(frozen=True)
class CostSettings:
    """The settings of the cost model."""

    # A pulse costs a little even without error rates, or ties would add pulses freely.
    min_pulse_cost: float = 0.04


@dataclass(frozen=True)
class WindowSettings:
    """The settings of the window search."""

    # The ranges of a window's size. Many small greedy searches beat fewer large ones, and beams of width 2 to 8.
    # At most 8 sites fit the kernel.
    sites: tuple[int, int] = (3, 6)
    gates: tuple[int, int] = (8, 20)
    # A window starts at one gate in so many, and ever more rarely at one where windows have failed.
    strides: tuple[int, ...] = (4, 4, 1, 1)
    failures_to_halve: int = 4
    # The chance that the outer wire of a boundary gate joins the window.
    joining_chance: float = 0.55
    # How far ahead a window may look. Scanning is most of its work in a wide circuit.
    reach_in_layers: int = 30
    max_reach: int = 4096

    # A pending term scores decay ** level * (pending_score + distance ** power). A row of the final tableau scores
    # distance ** tableau_power, times a weight that is drawn from a range for each window.
    decay: float = 0.66
    # Terms of a later level cost time, and change no result measurably. At most 16.
    scored_levels: int = 5
    pending_score: float = 1.2
    power: float = 0.85
    tableau_power: float = 0.95
    tableau_weights: tuple[float, float] = (0.06, 0.12)
    # The weight of a gate's own cost in its score.
    cost_weight: float = 0.5
    # In 256ths of a score. It breaks ties differently each time.
    noise: int = 12

    # The rise in cost that is accepted half of the time, in the first sweep and in the last. A hot start needs many
    # sweeps to cool.
    first_temperatures: tuple[float, ...] = (0.03, 0.03, 0.3, 0.33)
    last_temperature: float = 0.015
    # What one more layer costs on each of the longest chains. Chains within the margin of those cost less.
    # Half of this cost adds 4% to the depth and saves no gates.
    layer_cost: float = 0.03
    # Unless idling has a price, this also applies whenever the circuit is deeper than it was given.
    depth_objective_layer_cost: float = 0.3
    # Where idling has a price, one more layer on such a chain costs as much as this many qubits lose in it.
    waiting_qubits: float = 3
    depth_margin: float = 0.05
    min_depth_margin: int = 8
    # In choosing the best sweep: what a relative change of depth is worth against one of cost.
    depth_weight: float = 0.1
    depth_objective_weight: float = 3.0
    deepening_weight: float = 0.3

    # A part of the circuit that gains less than this comes back as it was given.
    min_part_gain: float = 0.01
    # Where the two-qubit gates stay as they are, this share of the pulses must go.
    min_pulse_saving: float = 0.03
    # Where no part gains in its gates, a shallower circuit must save this share of the cost, idling included.
    min_saving_by_depth: float = 0.03

    # At effort 2, twice the work buys about 1.5% fewer gates, and 5% on a routed Hamiltonian.
    work_per_gate: tuple[int, ...] = (0, 1_500, 38_000, 300_000)
    # A circuit that has gained much has more to gain. Its budget grows as this power of its first cost over its last.
    budget_by_gain: float = 0.4
    # Where idling has a price, placement takes much time and gains more with it, so the windows get this share.
    share_with_idling: float = 0.8
    # What even the smallest circuit gets, since Qiskit spends more than that on it.
    min_work: int = 300_000
    base_gates: int = 40
    # Past this size the budget grows only as the square root.
    large_job_gates: int = 5000
    # What Python spends on a sweep.
    work_per_sweep: int = 20_000
    # The search ends after the trial share of its budget, plus `patience` times the work up to its last gain.
    trial_share: float = 0.07
    patience: float = 1.6
    min_gain: float = 0.002
    # Shorter segments lose gates at their ends, and take longer to hand to a thread than they save.
    segment_gates: int = 600
    min_threaded_gates: int = 60
    min_threaded_work: int = 2_500_000

    def tabulate_term_scores(self) -> list[list[int]]:
        """Return the score of a pending term by its level, and then by its distance plus one."""
        curve = [0, *(self.pending_score + distance**self.power for distance in range(16))]
        return [[round(UNIT * self.decay**level * value) for value in curve] for level in range(16)]

    def tabulate_tableau_scores(self) -> list[int]:
        """Return the unweighted score of a row of the final tableau, by its distance plus one."""
        return [0, *(round(UNIT * distance**self.tableau_power) for distance in range(16))]


@dataclass(frozen=True)
class NetworkSettings:
    """The settings of the beam search of Pauli network synthesis."""

    # A table of Steiner trees has 2 ** sites entries. One that serves for a single wire must be smaller.
    max_tabulated_sites: int = 20
    max_sites_tabulated_once: int = 14
    # A round ends after so many terms: the beam collapses to its best state, and the lookahead is filled up.
    terms_per_round: int = 16
    # A term in the lookahead scores (min_weight + decay ** rank) * distance ** power.
    decay: float = 0.76
    min_weight: float = 0.048
    power: float = 0.8
    # The weight of the final tableau, shared among the wires. It keeps the frame from drifting. With much more, the
    # rotations stall.
    tableau_weight: float = 0.7
    # Only couplers that can help one of the first few terms are tried.
    front_terms: int = 4
    # The reward is for each term applied, and the bonus for a gate after which one can be.
    reward: float = 1.8
    reward_per_site: float = 0.13
    bonus: float = 0.9
    # The number of gates without progress after which the first term's weight rises until it is applied.
    patience: float = 2
    patience_per_site: float = 0.3
    # The weight of the gates' own cost in the score.
    cost_weight: float = 0.5
    noise: int = 4

    # In eliminating a wire from the final tableau: the weights of its three rows, lightest first, of all other
    # rows, and of the gates' cost. Each entry is tried if the one before stalls. The last ones finish one row before
    # the next, however poor the couplers on the way, which always gets through.
    elimination_weights: tuple[tuple[tuple[float, float, float], float, float], ...] = (
        ((1, 0.45, 1.4), 0.17, 0.5),
        ((2, 1, 0.5), 0.06, 0.1),
        ((4, 1, 0), 0, 0),
        ((8, 1, 0), 0, 0),
    )
    elimination_power: float = 0.6
    # In choosing the wire and its site: each hop to the site counts against it, and being far from the center for it.
    hop_weight: float = 11
    periphery_weight: float = 1.4

    def compute_max_steps(self, num_sites: int) -> int:
        """Return the most gates in one round. Eliminating a wire takes two or three for each site."""
        return 200 + 30 * num_sites


@dataclass(frozen=True)
class WholeCircuitSettings:
    """The settings for when a whole circuit is synthesized, and with how wide a beam."""

    # Choosing a gate takes time in proportion to the square of the sites.
    max_sites: int = 200
    # The final Clifford takes several gates for each site, so a circuit with fewer than this cannot gain.
    min_gates: int = 30
    min_gates_per_site: float = 3
    # Molecules have under 0.2 rotations for each gate and Hubbard lattices 0.3. QFT, QAOA and arithmetic, where
    # synthesis loses, have 0.5 or more. A matrix hides up to 15 rotations.
    max_rotations_per_gate: float = 0.4
    max_matrix_share: float = 0.3
    # A first, narrow beam must stay below this share of the baseline's gates, all along.
    probe_width: int = 2
    max_share_of_baseline: float = 0.9
    # Gates fall at best as this power of the beam's width: a tenth for each doubling, and less as it widens.
    gain_by_width: float = 0.13
    medium_width: int = 8
    # The budget goes by the gates of the circuit as given.
    work_per_gate_and_site: tuple[int, ...] = (0, 0, 1_500, 12_000)
    max_width: int = 64


@dataclass(frozen=True)
class StateSettings:
    """The settings of the synthesis of a state from the all-zero input."""

    # Leading Clifford gates of less depth are mostly the first layers of something else, and have nothing to give.
    min_layers: int = 3
    # Even the simplest state takes time that grows as the square of the qubits.
    max_qubits: int = 1000
    # For a dense state it grows as the cube, so there is a budget. It is counted in additions of columns, and a site
    # that is looked at counts as several. Random states of a few hundred qubits fit in it.
    min_work: int = 300_000
    work_per_gate: int = 1000
    work_per_site: int = 15
    # In a step: the sites that are tried, the short stabilizers of which all products are tried, and, where all pairs
    # are coupled, the sites onto which one may be cleared.
    sites_tried: int = 4
    stabilizers_combined: int = 6
    partners_tried: int = 3
    # The search stops for a stabilizer that has become free only after so many terms, since it loses its lookahead.
    min_terms_per_stage: int = 8
    # Without a site, each term saves this many gates times its share of all distances. So the rest stay compact.
    compactness_weight: float = 3.0
    # The symmetries are paid for first, so the search may be behind by the gates of so many terms.
    head_start: int = 16
    # Without a device, this stands for what a qubit loses by idling for a layer.
    idle_cost: float = 0.1
    # A smaller gain is not worth hiding the structure of the first gates from the later stages.
    min_gain: float = 0.03


@dataclass(frozen=True)
class LayerSettings:
    """The settings of the recognition of layers of commuting terms."""

    # Qubits with fewer partners than this are routed as well as any network would do.
    min_partners: int = 5
    # The share of a network's pairs that must have a term. It takes two CX for every pair, and routing up to six for
    # each term.
    min_density: float = 0.3
    # Each offer means placing the whole circuit again, so the layers must hold this share of its blocks. Arithmetic
    # has ZZ rotations in a quarter of its blocks, and chemistry in fewer.
    min_share: float = 0.3
    # The same for sparse layers, where less is to be gained.
    min_sparse_share: float = 0.7
    # A network with more gates than this, relative to another, does not make up for them by its depth.
    max_gate_ratio: float = 1.4
    # Ladders take half the gates, but their depth grows with the band, which is how far a qubit's partners reach.
    # Beyond this, most qubits would idle for longer than any device allows.
    max_ladder_band: int = 8


@dataclass(frozen=True)
class SelectionSettings:
    """The settings of the choice among candidates."""

    # Below this effort, the routed circuit is the only candidate.
    min_effort: int = 2
    # For each round: the share of the windows' budget, and how far behind the best a candidate may then be.
    rounds: tuple[tuple[float, float], ...] = ((0.035, 1.3), (0.11, 1.0))
    # A circuit that has gained much in a round will gain more: by about this power of that round's gain,
    # and down to no less than this share.
    further_gains: tuple[tuple[float, float], ...] = ((0.6, 0.5), (1.0, 0.75))
    # The score is a geometric mean of cost and depth. This is the weight of depth, unless the cost has idling in it.
    depth_weights: Mapping[str, float] = field(
        default_factory=lambda: {"error": 0.1, "gates": 0.01, "depth": 0.75}
    )
    # A candidate that is chosen for gaining this share must reach the windows before Qiskit resynthesizes its blocks.
    min_gain_to_count_on: float = 0.35
    # A gate on a dead coupler costs this many typical ones, so that a candidate without one wins.
    dead_gate_cost: float = 1000


@dataclass(frozen=True)
class GivensSettings:
    """The settings of the merging of Givens networks."""

    # Above the rounding error of thousands of rotations, and far below any angle that could matter.
    zero_tolerance: float = 1e-12
    # The share of the blocks that must be Givens rotations straight after another. With fewer there is little to
    # gain, and Clifford circuits have a few by chance.
    min_share: float = 0.05
    # The factor by which merging may deepen a circuit. Beyond it, idling costs what the gates save.
    max_deepening: float = 1.1


@dataclass(frozen=True)
class TCountSettings:
    """The settings of the search for fewer T gates in layers of commuting ones."""

    min_effort: int = 3
    # The effort of the synthesis that follows.
    synthesis_effort: int = 2
    # Sorting into layers can take time quadratic in the number of T gates.
    max_rotations: int = 2000
    # In operations on rows of bits.
    work_per_rotation: int = 20_000
    # The number of Pauli factors in all rotations, times the number of qubits.
    max_synthesis_work: int = 1_000_000
    # The result is dropped if it adds more CX gates than this for each T gate that it saves.
    max_cx_per_saved_t: float = 3.0


@dataclass(frozen=True)
class ApproximationSettings:
    """The settings for spending an error budget."""

    # The estimate leaves out that errors about different axes can add up too, once other rotations have turned them.
    # On molecules that adds up to a fifth, and single inputs scatter around the average.
    share_to_spend: float = 0.7
    # In a Pauli network, a term's gates grow as this power of its length.
    weight_power: float = 0.5
    # A larger rotation is nearer to a Clifford gate than to no gate.
    max_angle: float = 0.78


APPROXIMATION = ApproximationSettings()
MERGING = MergeSettings()
COSTS = CostSettings()
WINDOWS = WindowSettings()
NETWORK = NetworkSettings()
# From the zero input there are fewer sites, and so wider beams, which can look further ahead. No final Clifford has
# to stay cheap.
STATE_NETWORK = NetworkSettings(terms_per_round=32, decay=0.84, tableau_weight=0.4, front_terms=8)
WHOLE_CIRCUIT = WholeCircuitSettings()
STATES = StateSettings()
LAYERS = LayerSettings()
SELECTION = SelectionSettings()
GIVENS = GivensSettings()
T_COUNT = TCountSettings()
